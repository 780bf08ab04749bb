//! Errors as the user sees them. Each program in `tests/errors/` has its output in a snapshot
//! beside it; `INSTA_UPDATE=always` rewrites those.

use serde_json::{Value, json};

use crate::support::{Sandbox, dale_files, project_path, run};

const FAULTY: &str = "\
(def call (macro intern (void) (q (+ 1 missing))))
(def main (fn extern-c int (void)
  (def n (var auto int 1))
  (def n (var auto int 2))
  (call)))
";

#[test]
fn each_kind_of_error_matches_its_snapshot() {
    let folder = project_path("tests/errors");
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(&folder);
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _bound = settings.bind_to_scope();
    for path in dale_files(&folder) {
        let file = path.strip_prefix(&folder).expect("a file in the folder");
        let sandbox = Sandbox::new();
        let mut command = sandbox.capped_dalec_command();
        command.current_dir(&folder).arg(file).args(["-M", "lib", "-o"]).arg(sandbox.path("out"));
        let errors = without_library_lines(&run(&mut command).failure().stderr);
        insta::assert_snapshot!(file.with_extension("").display().to_string(), errors);
    }
}

#[test]
fn json_has_one_object_a_line_with_every_place() {
    let sandbox = Sandbox::new();
    let name = "a \"b\".dt";
    let outcome = sandbox.write(name, FAULTY).dalec(&[name, "--error-format", "json"]).failure();
    let parse = |line| serde_json::from_str::<Value>(line).expect("an object");
    let [repeated, unknown] = &outcome.stderr.lines().map(parse).collect::<Vec<_>>()[..] else {
        panic!("expected two errors: {outcome}");
    };
    let place = |at: &Value| json!([at["file"], at["line"], at["column"], at["end_column"]]);
    assert_eq!(repeated["severity"], "error");
    assert_eq!(repeated["line"], 4);
    assert_eq!(repeated["related"][0]["line"], 3);
    assert_eq!(place(unknown), json!([name, 1, 40, 47]));
    assert_eq!(place(&unknown["expansions"][0]), json!([name, 5, 3, 9]));
    assert_eq!(unknown["expansions"][0]["macro"], "call");

    let placeless = sandbox.dalec(&["missing.dt", "--error-format", "json"]).failure().stderr;
    let placeless: Value = serde_json::from_str(&placeless).expect("an object");
    assert_eq!(placeless["message"], "cannot read `missing.dt`: no such file");
    assert!(placeless.get("line").is_none());
}

#[test]
fn colour_is_for_terminals_or_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write("a.dt", FAULTY);
    let is_coloured = |arguments| sandbox.dalec(arguments).failure().stderr.contains('\x1B');
    assert!(!is_coloured(&["a.dt"]));
    assert!(is_coloured(&["a.dt", "--color", "always"]));
    assert!(!is_coloured(&["a.dt", "--color", "always", "--error-format", "json"]));
}

/// `script`, from util-linux, gives the compiler a terminal.
#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_colour_unless_it_is_declined() {
    let sandbox = Sandbox::new();
    sandbox.write("a.dt", FAULTY);
    let is_coloured = |flags: &str, no_color: &str| {
        let mut command = sandbox.command("script");
        command.args(["-qec", &format!("\"$DALEC\" a.dt {flags}"), "/dev/null"]);
        command.env("DALEC", env!("CARGO_BIN_EXE_dalec")).env("SHELL", "/bin/sh");
        command.env("TERM", "xterm").env("NO_COLOR", no_color);
        run(&mut command).failure().stdout.contains("\x1B[1m")
    };
    assert!(is_coloured("", ""));
    assert!(!is_coloured("", "1"));
    assert!(!is_coloured("--color never", ""));
}

#[test]
fn control_characters_in_the_source_do_not_reach_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("a.dt", "(include \"\x1B[2J\u{9B}\x07.dt\") ; \x1B]0;title\x07");
    let errors = sandbox.dalec(&["a.dt"]).failure().stderr;
    assert!(!errors.contains(|c: char| c.is_control() && c != '\n'), "{errors:?}");
}

/// Places in the standard library move whenever it is edited.
fn without_library_lines(errors: &str) -> String {
    let unplaced = |line: &str| match (line.split_once(".dt:"), line.split_once(": note: ")) {
        (Some((file, _)), Some((_, note))) if file.starts_with('<') => {
            format!("{file}.dt: note: {note}\n")
        }
        _ => format!("{line}\n"),
    };
    errors.lines().map(unplaced).collect()
}
