//! Workers, `-j` and Make's jobserver.

use super::Project;
use crate::support::run;

/// Notes the process that compiles a module, and how many others are at it meanwhile.
const PROBE: &str = "(import cstdlib)
  (def probe (macro extern (void)
    (system \"mkdir busy/$PPID; sleep 0.2; ls busy | wc -l >> counts; rmdir busy/$PPID\")
    (q (do))))";

/// Six modules that do not import each other. `forms` gives each one's, from its number.
fn wide(forms: impl Fn(usize) -> String) -> Project {
    let imports: String = (0..6).map(|number| format!("(import m{number})")).collect();
    let project = Project::new(&imports, "0");
    project.module("probe", PROBE).write("busy/.keep", "");
    (0..6).for_each(|number| _ = project.module(&format!("m{number}"), &forms(number)));
    project
}

fn most_at_once(start: impl Fn(&Project)) -> usize {
    let project = wide(|_| "(import probe) (probe)".to_owned());
    start(&project);
    let counts: Vec<usize> =
        project.read("counts").lines().map(|it| it.parse().expect("a number")).collect();
    assert_eq!(counts.len(), 6, "each module is compiled once");
    counts.into_iter().max().expect("a count")
}

#[test]
fn modules_are_checked_as_many_at_once_as_the_flag_allows() {
    assert_eq!(most_at_once(|project| _ = project.build(&["-j", "1"])), 1);
    assert!((2..=3).contains(&most_at_once(|project| _ = project.build(&["-j", "3"]))));
}

#[test]
fn makes_jobserver_is_obeyed_and_gets_its_tokens_back() {
    let with_make = |recipe: &'static str| {
        most_at_once(move |project| {
            project.write("Makefile", format!("all:\n\t{recipe}\n"));
            let mut make = project.command("make");
            make.args(["-j2", concat!("DALEC=", env!("CARGO_BIN_EXE_dalec"))]);
            assert_eq!(run(&mut make).success().stderr, "");
        })
    };
    assert_eq!(with_make("+$(DALEC) build -j 5"), 2);
    assert_eq!(with_make("$(DALEC) build"), 1);
}

#[test]
fn errors_warnings_and_what_macros_print_come_in_one_order() {
    let forms = |number| match number {
        1 | 4 => format!("(def f{number} (fn extern int (void) unknown{number}))"),
        2 | 3 => format!(
            "(import cstdio) (def say (macro intern (void) (puts \"from {number}\") (q (do)))) (say)"
        ),
        _ => format!("(def f{number} (fn extern int (void) (def idle (var auto int 0)) 0))"),
    };
    let outcomes = ["1", "2", "6"].map(|jobs| {
        let outcome = run(&mut wide(forms).build_command(&["-j", jobs])).failure();
        (outcome.stdout, outcome.stderr)
    });
    assert_eq!(outcomes[0].0, "from 2\nfrom 3\n");
    let places = ["m0.dt:2", "m5.dt:2", "m1.dt:2", "m4.dt:2"].map(|it| outcomes[0].1.find(it));
    assert!(places[0].is_some() && places.is_sorted(), "{}", outcomes[0].1);
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{outcomes:#?}");
}

#[test]
fn a_modules_macro_can_read_standard_input() {
    let project = wide(|number| match number {
        3 => "(import cstdio) (def typed (var extern int (getchar)))".to_owned(),
        _ => String::new(),
    });
    project.edit("src/main.dt", "\"%d\" 0", "\"%c\" typed");
    project.write("input", "k");
    let input = std::fs::File::open(project.path("input")).unwrap();
    run(project.build_command(&["-j", "4"]).stdin(input)).success();
    assert_eq!(project.output(), "k");
}

#[test]
fn an_import_that_a_macro_writes_and_a_cycle_are_handled_as_without_workers() {
    let hidden = "(def bring (macro intern (void) (q (import late)))) (bring)";
    let project = wide(|number| if number < 3 { hidden } else { "" }.to_owned());
    project.module("late", "(def late (fn extern int (void) 8))");
    project.edit("src/main.dt", "\"%d\" 0", "\"%d\" (late)");
    let all = ["late", "m0", "m1", "m2", "m3", "m4", "m5"];
    assert_eq!(project.build(&["-j", "4"]).compiled, all);
    assert_eq!(project.output(), "8");

    (3..6).for_each(|n| {
        _ = project.module(&format!("m{n}"), &format!("(import m{})", 3 + (n + 1) % 3))
    });
    project.module("late", "(def late (fn extern int (void) 8)) (def more (var extern int 0))");
    run(&mut project.build_command(&["-j", "4"])).failure().mentions("m3 -> m4 -> m5 -> m3");
}

#[test]
fn each_module_has_the_random_numbers_that_a_program_starts_with() {
    let project = Project::new("(import a) (import b)", "(+ (- a (rand)) (- b a))");
    for name in ["a", "b"] {
        project.module(name, &format!("(import cstdlib) (def {name} (var extern int (rand)))"));
    }
    project.build(&["-j1"]);
    assert_eq!(project.output(), "0");
}
