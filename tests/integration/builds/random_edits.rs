//! After each of a series of random edits, the incremental executable is a clean build's.
//!
//! `DALEC_EDIT_SEEDS=100 cargo test --release --test integration random_edits` tries more series.

use std::fs;

use fastrand::Rng;

use super::{Build, Project};

const MODULES: usize = 5;
const EDITS: usize = 25;
const FLAGS: [&[&str]; 5] = [&[], &["-g"], &["-O2"], &["-O1", "-g"], &["--cpu", "x86-64-v2"]];

/// The parts of a module that edits change.
#[derive(Clone, Copy, Debug)]
enum Knob {
    Comments,
    SmallBody,
    PrivateBody,
    PrivateFunctions,
    Template,
    MacroHelper,
    Constant,
    Variable,
    Members,
    PrivateMembers,
    Included,
    IncludedComments,
    Hook,
    Instance,
    Below,
    Called,
}

const KNOBS: [Knob; 16] = {
    use Knob::*;
    [
        Comments,
        SmallBody,
        PrivateBody,
        PrivateFunctions,
        Template,
        MacroHelper,
        Constant,
        Variable,
        Members,
        PrivateMembers,
        Included,
        IncludedComments,
        Hook,
        Instance,
        Below,
        Called,
    ]
};

/// For each module, a number from 0 to 3 for each knob.
struct Model([[usize; KNOBS.len()]; MODULES]);

impl Model {
    fn get(&self, module: usize, knob: Knob) -> usize {
        self.0[module][knob as usize]
    }

    fn below(&self, module: usize) -> Option<usize> {
        self.get(module, Knob::Below).checked_rem(module)
    }

    fn text(&self, m: usize) -> String {
        let get = |knob| self.get(m, knob);
        let each =
            |knob, text: &dyn Fn(usize) -> String| (0..get(knob)).map(text).collect::<String>();
        let comments = "; A comment.\n".repeat(get(Knob::Comments));
        let private = each(Knob::PrivateFunctions, &|n| {
            format!("(def unused{n} (fn intern int (void) (for (i int 0) (< i 2) (incv i) 0) 0))\n")
        });
        let members = each(Knob::Members, &|n| format!("(member{n} int) "));
        let private_members = each(Knob::PrivateMembers, &|n| format!("(member{n} int) "));
        let hook = match get(Knob::Hook) {
            0 => String::new(),
            count => format!(
                "(def init (fn extern bool ((item (ref Item{m}))) (setf (:@ item last) {count})))"
            ),
        };
        let element = ["int", "int64", "uint8", "int"][get(Knob::Instance)];
        let (import, imported) = match self.below(m) {
            Some(b) => (
                format!("(import m{b}) (def ran (var intern int (m{b}.small)))"),
                format!(
                    "(let ((item Item{b}))
                       (+ (+ (+ ran (m{b}.small)) (+ (m{b}.template) (m{b}.computed)))
                          (+ (+ (+ m{b}.CONSTANT m{b}.variable) (+ (m{b}.line) (m{b}.included)))
                             (+ (cast (sizeof Item{b}) int) {}))))",
                    if self.get(b, Knob::Hook) == 0 { "(do item 0)" } else { "(@: item last)" }
                ),
            ),
            None => (String::new(), "0".to_owned()),
        };
        format!(
            "{comments}(module m{m}) (import macros) (import vector)
             {import}
             {private}
             (def Item{m} (struct extern ({members}(last int))))
             {hook}
             (std.concepts.instantiate Vector {element})
             (namespace m{m}
               (include \"part{m}.dt\")
               (def CONSTANT (var extern (const int) {}))
               (def variable (var extern int {}))
               (def Private (struct intern ({private_members}(last int))))
               (def private (fn intern int (void) (+ {} (cast (sizeof Private) int))))
               (def small (fn extern int (void) (+ {} (private))))
               (def helper (fn intern int (void) {}))
               (def computed (macro extern (void) (std.macros.mnfv mc (helper))))
               (def template (macro extern (void) (q {})))
               (def line-of (macro extern (x) (std.macros.mnfv mc (@:@ x begin-line))))
               (def line (macro extern (void) (q {})))
               (def total (fn extern int (void)
                 (let ((all (Vector {element})))
                   (push-back all (cast 1 {element}))
                   (+ (cast (@ ($ all 0)) int) {imported})))))",
            get(Knob::Constant),
            get(Knob::Variable),
            get(Knob::PrivateBody),
            get(Knob::SmallBody),
            get(Knob::MacroHelper),
            get(Knob::Template),
            if m == 1 { "(m1.line-of x)" } else { "0" },
        )
    }

    fn included_text(&self, m: usize) -> String {
        let comments = "; A comment.\n".repeat(self.get(m, Knob::IncludedComments));
        format!("{comments}(def included (fn extern int (void) {}))", self.get(m, Knob::Included))
    }

    fn called(&self) -> impl Iterator<Item = usize> {
        (0..MODULES).filter(|module| self.get(*module, Knob::Called) > 0)
    }

    /// What the program must print, apart from the line number that module 1 gives.
    fn expected(&self, line: usize) -> usize {
        let imported = |b: usize| {
            let get = |knob| self.get(b, knob);
            let small =
                get(Knob::SmallBody) + get(Knob::PrivateBody) + 4 * get(Knob::PrivateMembers) + 4;
            let named = [
                Knob::Template,
                Knob::MacroHelper,
                Knob::Constant,
                Knob::Variable,
                Knob::Included,
                Knob::Hook,
            ];
            let size = 4 * get(Knob::Members) + 4;
            2 * small + named.map(get).iter().sum::<usize>() + size + if b == 1 { line } else { 0 }
        };
        self.called().map(|module| 1 + self.below(module).map_or(0, imported)).sum()
    }

    /// Writes only the files that differ, and gives what the program must print.
    fn write(&self, project: &Project) -> String {
        let update = |path: String, text: String| {
            if fs::read_to_string(project.path(&path)).ok().as_ref() != Some(&text) {
                project.write(path, text);
            }
        };
        for module in 0..MODULES {
            update(format!("src/m{module}.dt"), self.text(module));
            update(format!("src/part{module}.dt"), self.included_text(module));
        }
        let imports: String = (0..MODULES).map(|module| format!("(import m{module})")).collect();
        let sum = self.called().fold("0".to_owned(), |sum, it| format!("(+ {sum} (m{it}.total))"));
        project.write_main(&imports, &sum);
        let line = self.text(1).lines().position(|line| line.contains("(m1.line-of x)"));
        self.expected(line.expect("the line") + 1).to_string()
    }
}

/// Builds with a cache that holds only the standard library, and gives the executable.
fn clean_build(project: &Project, flags: &[&str]) -> Vec<u8> {
    for entry in fs::read_dir(project.path("clean/entries")).into_iter().flatten().flatten() {
        let name = entry.file_name().into_string().expect("a UTF-8 name");
        let is_module = (0..MODULES).any(|module| name.starts_with(&format!("m{module}.")));
        if is_module || name.starts_with("object-") || name.starts_with("stamp-") {
            fs::remove_file(entry.path()).expect("a removable entry");
        }
    }
    let mut command = project.build_command(flags);
    let build = Build::of(command.args(["-j", "1", "-o", "demo"]).env("DALEC_CACHE", "clean"));
    assert_eq!(build.compiled.len(), MODULES);
    fs::read(project.path("demo")).expect("a built program")
}

#[test]
fn an_incremental_build_is_a_clean_build() {
    let seeds = std::env::var("DALEC_EDIT_SEEDS").map_or(2, |count| count.parse().unwrap());
    let mut compiled = 0;
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let project = Project::new("", "0");
        let mut model = Model([(); MODULES].map(|()| KNOBS.map(|_| rng.usize(..4))));
        let (mut flags, mut history) = (FLAGS[seed as usize % 2 * 2], Vec::new());
        for _ in 0..=EDITS {
            let expected = model.write(&project);
            compiled += project.build(&[flags, &["-j", "3"]].concat()).compiled.len();
            assert_eq!(project.output(), expected, "seed {seed}, after {history:?}");
            let is_same = project.executable() == clean_build(&project, flags);
            assert!(is_same, "seed {seed}, after {history:?}");

            // Most modules import the first two.
            let (module, knob) =
                (rng.usize(..MODULES + 3) % MODULES, KNOBS[rng.usize(..KNOBS.len())]);
            let setting = &mut model.0[module][knob as usize];
            *setting = (*setting + rng.usize(1..4)) % 4;
            if rng.usize(..6) == 0 {
                flags = FLAGS[rng.usize(..FLAGS.len())];
            }
            history.push((module, knob, flags));
        }
    }
    assert!(compiled < seeds as usize * EDITS * MODULES / 2, "{compiled} modules were compiled");
}
