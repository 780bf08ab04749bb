//! The cache of compiled modules, in every state that it may be found in.

use std::fs::{self, File, FileTimes, Permissions};
use std::os::unix::fs::{PermissionsExt, chown, symlink};
use std::path::PathBuf;
use std::process::Command;
use std::time::SystemTime;

use xxhash_rust::xxh3::xxh3_64;

use crate::snippets::{compiled, exits_with, module, program};
use crate::support::{Outcome, Sandbox, run};

fn with_program() -> Sandbox {
    let dir = Sandbox::new();
    let twice = "(def same (macro extern (form) form))";
    dir.write("six.dt", module("six", twice, "6"))
        .write("main.dt", program("(import six)", "(same (six))"));
    dir
}

/// The compiler, with a cache of its own.
fn dalec(dir: &Sandbox, arguments: &[&str]) -> Command {
    let mut command = dir.dalec_command();
    command.env("DALEC_CACHE", dir.path("cache")).args(arguments);
    command
}

fn run_program(dir: &Sandbox) -> Outcome {
    exits_with(run(&mut dalec(dir, &["run", "main.dt", "--timings"])), 6)
}

fn entries(dir: &Sandbox) -> Vec<PathBuf> {
    let entries = fs::read_dir(dir.path("cache/entries")).expect("a cache");
    entries.flatten().map(|entry| entry.path()).collect()
}

#[test]
fn sixteen_compilers_fill_one_cache_at_once() {
    let dir = with_program();
    let outputs: Vec<_> = (0..16).map(|number| format!("{number}.o")).collect();
    let start = |output: &String| dalec(&dir, &["-c", "main.dt", "-o", output]).spawn().unwrap();
    for mut compiler in outputs.iter().map(start).collect::<Vec<_>>() {
        assert!(compiler.wait().unwrap().success());
    }
    let object = |name| fs::read(dir.path(name)).unwrap();
    assert!(outputs.iter().all(|output| object(output) == object(&outputs[0])));
    assert_eq!(entries(&dir).len(), 2, "one for drt, and one for the module");
    assert_eq!(compiled(&run_program(&dir)), [""; 0]);
}

#[test]
fn a_damaged_entry_is_replaced() {
    let dir = with_program();
    run_program(&dir);
    let damages: [fn(&mut Vec<u8>); 4] = [
        // In the linker's command, this spoils the path of the dynamic loader.
        |bytes| {
            let position = bytes.windows(8).position(|text| text == b"ld-linux").unwrap_or(0);
            bytes[position] ^= 1;
        },
        Vec::clear,
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| *bytes.last_mut().unwrap() ^= 1,
    ];
    for damage in damages {
        for entry in entries(&dir) {
            let mut bytes = fs::read(&entry).unwrap();
            damage(&mut bytes);
            fs::write(entry, bytes).unwrap();
        }
        assert_eq!(compiled(&run_program(&dir)), ["six"]);
    }
    assert_eq!(compiled(&run_program(&dir)), [""; 0]);
}

#[test]
fn the_cache_is_private_and_can_be_shown_and_cleared() {
    let dir = with_program();
    run_program(&dir);
    for folder in ["cache", "cache/entries"] {
        assert_eq!(fs::metadata(dir.path(folder)).unwrap().permissions().mode() & 0o777, 0o700);
    }
    let shown = run(&mut dalec(&dir, &["cache"])).success().stdout;
    assert!(shown.contains(dir.path("cache").to_str().unwrap()), "{shown}");
    assert!(shown.contains(&format!("entries: {}\n", entries(&dir).len())), "{shown}");

    dir.write("cache/not-ours", "kept");
    run(&mut dalec(&dir, &["cache", "clear"])).success();
    assert_eq!((entries(&dir).len(), dir.read("cache/not-ours").as_str()), (0, "kept"));
}

#[test]
fn a_cache_is_kept_if_it_is_moved_behind_a_link_or_others_could_only_read_it() {
    let dir = with_program();
    run_program(&dir);
    fs::rename(dir.path("cache/entries"), dir.path("elsewhere")).unwrap();
    symlink("../elsewhere", dir.path("cache/entries")).unwrap();
    fs::set_permissions(dir.path("elsewhere"), Permissions::from_mode(0o755)).unwrap();
    assert_eq!(compiled(&run_program(&dir)), [""; 0]);
    assert_eq!(fs::metadata(dir.path("elsewhere")).unwrap().permissions().mode() & 0o777, 0o700);
}

#[test]
fn the_cache_of_another_user_is_neither_read_nor_written() {
    const NOBODY: u32 = 65534;
    let dir = with_program();
    run_program(&dir);
    if chown(dir.path("cache/entries"), Some(NOBODY), None).is_err() {
        return eprintln!("skipped: only root can give a folder away");
    }
    let times = || entries(&dir).into_iter().map(|it| it.metadata().unwrap().modified().unwrap());
    let before: Vec<_> = times().collect();
    assert_eq!(compiled(&run_program(&dir)), ["six"]);
    run(&mut dalec(&dir, &["cache", "clear"])).failure().mentions("it belongs to another user");
    assert_eq!(times().collect::<Vec<_>>(), before);
}

#[test]
fn the_oldest_entries_go_when_the_cache_is_over_its_bound() {
    let dir = with_program();
    run_program(&dir);
    let old = dir.path("cache/entries/old");
    let file = File::create(&old).unwrap();
    // A file with a hole takes no room.
    file.set_len(1 << 30).unwrap();
    let long_ago = SystemTime::UNIX_EPOCH;
    file.set_times(FileTimes::new().set_accessed(long_ago).set_modified(long_ago)).unwrap();
    let count = entries(&dir).len();
    dir.write("six.dt", dir.read("six.dt") + "; edited");
    assert_eq!(compiled(&run_program(&dir)), ["six"]);
    assert_eq!((old.exists(), entries(&dir).len()), (false, count - 1));
}

/// An entry is trusted once its checksum is right, so a forged one is a way to cause a panic.
#[test]
fn a_panic_asks_for_a_report_and_shows_the_form() {
    let dir = with_program();
    run_program(&dir);
    let is_six = |path: &PathBuf| path.file_stem().is_some_and(|stem| stem == "six");
    let entry = entries(&dir).into_iter().find(is_six).unwrap();
    let kept = &fs::read(&entry).unwrap()[8..100];
    fs::write(&entry, [&xxh3_64(kept).to_le_bytes(), kept].concat()).unwrap();
    exits_with(run(&mut dalec(&dir, &["check", "main.dt"])), 101)
        .mentions("internal compiler error: ")
        .mentions(concat!("This is a bug in dalec ", env!("CARGO_PKG_VERSION")))
        .mentions("Please report it")
        .mentions("main.dt:1:1: error: the compiler failed within this form")
        .mentions("1 | (import six)");
}

#[test]
fn the_cache_follows_the_environment_and_may_be_nowhere() {
    let dir = with_program();
    let with = |variables: &[(&str, PathBuf)]| {
        let mut command = dalec(&dir, &["run", "main.dt"]);
        command.env_remove("DALEC_CACHE").env_remove("XDG_CACHE_HOME").env_remove("HOME");
        let outcome = exits_with(run(command.envs(variables.iter().cloned())), 6);
        assert_eq!(outcome.stderr, "");
    };
    with(&[]);
    with(&[("HOME", dir.path("home"))]);
    // This stands in for a read-only folder, since even root cannot make a folder inside a file.
    with(&[("XDG_CACHE_HOME", dir.path("main.dt"))]);
    with(&[("HOME", dir.path("home")), ("XDG_CACHE_HOME", dir.path("xdg"))]);
    assert!(dir.path("xdg/dalec/entries").is_dir() && !dir.path("home").exists());
    fs::create_dir(dir.path("home")).unwrap();
    with(&[("HOME", dir.path("home"))]);
    assert!(dir.path("home/.cache/dalec/entries").is_dir());
}

#[test]
fn output_is_the_same_whatever_the_folder_the_cache_and_the_threads() {
    let build = |dir: &Sandbox, cache: &str, jobs| {
        // A call into the C library gives the linked files symbol versions.
        let declaration = "(import six) (def getpid (fn extern-c int (void)))";
        dir.write("main.dt", program(declaration, "(same (+ (six) (getpid)))"));
        let map = format!("{}=/src", dir.root().canonicalize().unwrap().display());
        for product in [&["-o", "main"][..], &["-c", "-m", "saved"]] {
            let mut command = dalec(dir, &["main.dt", "-g", "--prefix-map", &map, "-j", jobs]);
            run(command.args(product).env("DALEC_CACHE", cache)).success();
        }
        ["main", "libsaved.dtm", "libsaved.o", "libsaved.bc", "libsaved.so"]
            .map(|name| fs::read(dir.path(name)).unwrap())
    };
    let (here, there) = (with_program(), with_program());
    let cold = build(&here, "cache", "1");
    assert!(cold == build(&here, "cache", "4"), "a warm cache changed the output");
    assert!(cold == build(&here, "main.dt/cache", "1"), "having no cache changed the output");
    assert!(cold == build(&there, "cache", "2"), "another folder changed the output");
}
