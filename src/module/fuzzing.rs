//! Imports a `.dtm` made from any bytes. Random bytes never pass a checksum, so they are also
//! given a correct frame, and then a correct header.

use std::fs;
use std::time::Duration;

use lexpr::Value;

use super::archive::entry;
use super::{Compilation, Flags, Settings, Store, dtm};
use crate::target::Target;
use crate::{check, comptime};

/// A module's code runs as it is compiled, so inputs that may reach C functions are passed over.
const WAYS_OUT: [&str; 5] = ["extern-c", "symbol", "macro", "(import ", "(include "];

/// How many of the three files that the bytes make were loaded into a program.
pub(crate) fn import_untrusted(bytes: &[u8]) -> usize {
    let holds = |word: &&str| bytes.windows(word.len()).any(|window| window == word.as_bytes());
    if WAYS_OUT.iter().any(holds) {
        return 0;
    }
    let files =
        [bytes.to_vec(), dtm::frame(bytes, bytes), dtm::frame(header(bytes).as_bytes(), bytes)];
    files.iter().filter(|file| is_loaded(file)).count()
}

fn header(text: &[u8]) -> String {
    let parts = [
        entry("name", ["m".into()]),
        entry("version", []),
        entry("flags", [Value::symbol("no-drt")]),
        entry("standard-imports", []),
        entry("imports", []),
        entry(
            "file",
            [
                "m.dt".into(),
                String::from_utf8(text.to_vec()).map_or_else(|_| Value::bytes(text), Value::from),
            ],
        ),
    ];
    entry("modules", [entry("module", parts)]).to_string()
}

fn is_loaded(file: &[u8]) -> bool {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let main = folder.path().join("main.dt");
    fs::write(&main, "(import m)").expect("a writable folder");
    fs::write(folder.path().join("libm.dtm"), file).expect("a writable folder");
    let options = check::Options { drt: false, ..check::Options::plain(Target::host()) };
    let store = Store::without_cache(Settings {
        check: options.clone(),
        comptime: comptime::Options { timeout: Some(Duration::from_secs(1)), ..Default::default() },
        include_paths: Vec::new(),
        module_paths: vec![folder.path().to_owned()],
        project_paths: Default::default(),
        on_compile: Box::new(|_| {}),
        may_cache: Box::new(|| false),
        workers: None,
    });
    let flags = Flags { no_drt: true, ..Flags::default() };
    let mut compilation =
        Compilation::of_file(&store, &main, None, options, flags).expect("a file of ours");
    compilation.check();
    let checked = compilation.finish().checked;
    // Summaries and bodies are decoded only when they are used.
    let program = checked.program();
    program.items().for_each(|item| program.references(item, |_| {}));
    program.functions.iter().flat_map(|it| &it.body).for_each(|it| it.references(|_| {}));
    program.units.iter().any(|unit| unit.name.is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODULE: &str = "(module m)
        (def Point (struct extern ((x int) (y (array-of 2 double)))))
        (def origin (var extern Point ((x 1))))
        (def x-of (fn extern int ((point (ref Point))) (+ (@:@ point x) 10)))";

    #[test]
    fn a_sound_text_and_a_sound_header_are_each_loaded() {
        let header = header(MODULE.as_bytes());
        assert_eq!(import_untrusted(MODULE.as_bytes()), 1);
        assert!(is_loaded(&dtm::frame(header.as_bytes(), b"")));
        assert!(!is_loaded(header.as_bytes()));
    }

    #[test]
    fn damaged_texts_and_headers_are_refused_or_loaded() {
        const COUNT: usize = 80;
        let mut rng = fastrand::Rng::with_seed(1);
        for sound in [MODULE.to_owned(), header(MODULE.as_bytes())] {
            let damaged = (0..COUNT).map(|_| {
                let mut bytes = sound.clone().into_bytes();
                let (place, donor) = (rng.usize(..bytes.len()), rng.usize(..bytes.len()));
                bytes[place] = if rng.bool() { bytes[donor] } else { rng.u8(..) };
                bytes
            });
            let loaded: usize = damaged.map(|bytes| import_untrusted(&bytes)).sum();
            assert!(0 < loaded && loaded < COUNT, "{loaded} were loaded");
        }
    }
}
