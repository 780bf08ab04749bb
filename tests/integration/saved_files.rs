//! Source files as people and their editors save them.

use crate::support::{Sandbox, run};

const PROGRAM: &str = "\
; Grüße
(import cstdio)
(def main (fn extern-c int (void)
  #| a comment
     of two lines |#
  (printf \"héllo
wörld\\n\") ; the end
  0))
";

const PROJECT: &str = "; Démo\n(project demo\n  (main \"main.dt\"))\n";

#[test]
fn every_way_to_save_a_file_gives_the_same_program() {
    let ir_of = |bytes: &[u8]| {
        Sandbox::new().write("a.dt", bytes).dalec(&["a.dt", "-s", "ir", "-o", "-"]).success().stdout
    };
    let clean = ir_of(PROGRAM.as_bytes());
    assert!(clean.contains(r"h\C3\A9llo\0Aw\C3\B6rld\0A"), "{clean}");
    for (name, bytes) in variants(PROGRAM) {
        assert_eq!(ir_of(&bytes), clean, "{name}");
    }
}

#[test]
fn every_way_to_save_a_file_gives_the_same_place() {
    for (name, bytes) in variants("; é\n(def x (var intern int\n1x))\n") {
        let errors = Sandbox::new().write("a.dt", bytes).dalec(&["check", "a.dt"]).failure().stderr;
        let line = if name == "a #! line" { 4 } else { 3 };
        assert!(errors.starts_with(&format!("a.dt:{line}:1: error: ")), "{name}: {errors}");
    }
}

#[test]
fn every_way_to_save_a_project_file_is_read() {
    for (name, bytes) in variants(PROJECT) {
        let sandbox = Sandbox::new();
        sandbox.write("dale.project", bytes).write("main.dt", PROGRAM);
        assert_eq!(sandbox.dalec(&["run"]).success().stdout, "héllo\nwörld\n", "{name}");
    }
}

#[test]
fn latin1_bytes_in_a_string_are_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("a.dt", latin1(PROGRAM));
    let ir = sandbox.dalec(&["a.dt", "-s", "ir", "-o", "-"]).success().stdout;
    assert!(ir.contains(r"h\E9llo\0Aw\F6rld\0A"), "{ir}");
}

#[test]
fn paths_may_hold_any_character() {
    let sandbox = Sandbox::new();
    let folder = "my \"café\" $HOME's `id`; *";
    let (source, output) = (format!("{folder}/a b$x.dt"), format!("./{folder}/ü 'out'"));
    sandbox.write(format!("{folder}/päth $1.dt"), PROGRAM);
    sandbox.write(&source, "(include \"päth $1.dt\")");
    sandbox.dalec(&[&source, "-g", "-o", &output]).success();
    assert_eq!(sandbox.run(&output, &[]).success().stdout, "héllo\nwörld\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_path_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;

    let sandbox = Sandbox::new();
    let name = std::ffi::OsStr::from_bytes(b"caf\xE9.dt");
    let ran = run(sandbox.write(name, PROGRAM).dalec_command().arg("run").arg(name));
    assert_eq!(ran.success().stdout, "héllo\nwörld\n");
}

#[test]
fn characters_that_look_like_syntax_are_named() {
    let cases = [
        ("(main “main.dt”)", "curly quote `“` (U+201C)"),
        ("(main ‘main.dt’)", "curly quote `‘` (U+2018)"),
        ("(main\u{A0}\"main.dt\")", "non-breaking space (U+00A0)"),
    ];
    for (form, name) in cases {
        let sandbox = Sandbox::new();
        let text = format!("(project demo\n  {form})");
        sandbox.write("a.dt", &text).write("dale.project", &text);
        sandbox.dalec(&["a.dt"]).failure().mentions("a.dt:2:").mentions(name);
        sandbox.dalec(&["build"]).failure().mentions("dale.project:2:").mentions(name);
    }
}

#[test]
fn what_is_not_a_program_gets_a_plain_message() {
    let sandbox = Sandbox::new();
    sandbox
        .write("empty.dt", "")
        .write("folder.dt/inside", "")
        .write("binary.dt", b"\x7FELF\x02\x01\x01\0\0\0\0\xFF")
        .write("unmarked.dt", &utf16(PROGRAM, u16::to_le_bytes)[2..])
        .write("truncated.dt", &utf16(PROGRAM, u16::to_le_bytes)[..9])
        .write("library.dt", "(def one (fn extern int (void) 1))");
    let cases = [
        ("empty.dt", "empty"),
        ("folder.dt", "it is a folder"),
        ("binary.dt", "it is a binary file"),
        ("unmarked.dt", "UTF-16 with no byte-order mark"),
        ("truncated.dt", "not valid UTF-16"),
        ("missing.dt", "no such file"),
        ("library.dt", "`main`"),
    ];
    for (name, reason) in cases {
        let errors = run(sandbox.capped_dalec_command().arg(name)).failure().mentions(name).stderr;
        assert!(errors.replace(name, "").contains(reason), "{errors}");
        assert!(errors.lines().count() <= 3, "{errors}");
    }
    assert!(!sandbox.path("a.out").exists());
}

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (comment, code) = text.split_once('\n').expect("a first line");
    let crlf = text.replace('\n', "\r\n");
    vec![
        ("UTF-8 with a mark", format!("\u{FEFF}{text}").into()),
        ("UTF-16LE", utf16(&crlf, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("CRLF", crlf.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs and form feeds", text.replace("  ", "\t").replace("\n(", "\n\x0C(").into()),
        ("no final newline", text.trim_end().into()),
        ("a #! line", format!("#!/usr/bin/env -S dalec run\n{text}").into()),
        ("a Latin-1 comment", [latin1(comment), format!("\n{code}").into()].concat()),
    ]
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    std::iter::once(0xFEFF).chain(text.encode_utf16()).flat_map(bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).expect("Latin-1")).collect()
}
