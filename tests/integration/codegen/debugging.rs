//! `-g`, as gdb sees it.

use crate::support::{Sandbox, cross_targets, run};

const PROGRAM: &str = r#"(import cstdio)
(def Node (struct intern ((my-value int) (next (p Node)))))
(def call-count (var intern int 7))
(namespace sums
  (def add-up (fn extern-c int ((node Node) (limit int))
    (let ((total int 0))
      (for (i int 0) (< i limit) (incv i)
        (setv total (+ total (@: node my-value)))
        (incv call-count))
      (let ((total double 2.5))
        (printf "%f\n" total))
      total))))
(def main (fn extern-c int ((count int) (arguments (p (p char))))
  (def first (var auto Node ((my-value 5))))
  (setf (: first next) (# first))
  (printf "%d\n" (sums.add-up first (+ count 1)))
  0))
"#;

#[test]
fn gdb_steps_through_dale_lines_and_prints_dale_names() {
    let dir = compiled(&[]);
    let commands = [
        "break program.dt:8",
        "run",
        "bt",
        "next",
        "next",
        "print total",
        "print node.next->'my-value'",
        "print 'call-count'",
        "delete",
        "break program.dt:11",
        "continue",
        "print total",
        "next",
        "print total",
    ];
    let expected = [
        "#0  sums.add-up (node=..., limit=2) at program.dt:8",
        "in main (count=1, arguments=",
        "at program.dt:16",
        "\n9\t",
        "\n7\t",
        "$1 = 5\n$2 = 5\n$3 = 8\n",
        "$4 = 2.5\n12\t",
        "$5 = 10\n",
    ];
    assert_in_order(&gdb(&dir, &commands), &expected);
}

#[test]
fn optimised_code_keeps_its_lines_and_values() {
    let session = gdb(&compiled(&["-O2"]), &["break program.dt:11", "run", "bt", "print total"]);
    assert_in_order(&session, &["#0  sums.add-up (", "program.dt:11", "program.dt:16", "$1 = 2.5"]);
}

#[test]
fn foreign_targets_get_the_same_information() {
    for target in cross_targets() {
        let dir = compiled(&["--target", target.triple, "--prefix-map", "/=/mapped"]);
        assert_eq!(dir.run_on(Some(&target), "./program").success().stdout, "2.500000\n10\n");
        // WebAssembly keeps DWARF in sections that readelf cannot read.
        if target.words.contains(&"linux") {
            let dump = dir.run("readelf", &["--debug-dump=info", "program"]).success().stdout;
            assert_in_order(&dump, &["program.dt", "/mapped/", "sums.add-up", "limit", "my-value"]);
        }
    }
}

fn compiled(flags: &[&str]) -> Sandbox {
    let dir = Sandbox::new();
    dir.write("program.dt", PROGRAM);
    run(dir.dalec_command().args(["-g", "program.dt", "-o", "program"]).args(flags)).success();
    dir
}

fn gdb(dir: &Sandbox, commands: &[&str]) -> String {
    let mut gdb = dir.command("gdb");
    gdb.args(["-batch", "-nx"]).env_remove("DEBUGINFOD_URLS");
    gdb.args(commands.iter().flat_map(|command| ["-ex", command]));
    run(gdb.arg("./program")).success().stdout
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    let mut rest = text;
    for part in parts {
        let found = rest.find(part).unwrap_or_else(|| panic!("no {part:?} in its place:\n{text}"));
        rest = &rest[found + 1..];
    }
}
