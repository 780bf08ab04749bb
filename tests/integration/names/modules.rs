//! Names across modules that were compiled separately.

use std::collections::HashSet;

use serde_json::Value;

use crate::support::{Sandbox, project_path};

#[test]
fn a_saved_module_keeps_its_exports_aliases_and_version() {
    let dir = Sandbox::new();
    dir.write(
        "source.dt",
        r#"(module kit :version "1.4.0")
           (namespace a (def f (fn extern int (void) 3)) (namespace-export "f"))
           (namespace b (namespace-import a "*") (namespace-export "*"))
           (private (def secret (fn extern int (void) 0)))"#,
    );
    dir.dalec(&["-c", "source.dt"]).success();
    dir.write(
        "main.dt",
        r#"(import kit :version "~1.4")
           (namespace-import b "*")
           (def main (fn extern-c int (void) (+ (f) (kit::a.f))))"#,
    );
    dir.dalec(&["main.dt", "-o", "main"]).success();
    assert_eq!(dir.run("./main", &[]).code, Some(6));

    dir.write(
        "main.dt",
        "(import kit)\n(namespace-delete a)\n(def main (fn extern-c int (void) (b.f) (secret)))",
    );
    let refused = dir.dalec(&["main.dt"]).failure();
    refused.mentions("`b.f` is not in scope").mentions("`secret` is not in scope");
}

#[test]
fn a_program_holds_one_version_of_a_module() {
    let dir = Sandbox::new();
    dir.write("base.dt", r#"(module base :version "1.0.0")"#);
    dir.write("user.dt", r#"(module user) (import base :version "^1")"#);
    dir.dalec(&["-c", "user.dt"]).success();
    dir.write("base.dt", r#"(module base :version "2.0.0")"#);
    dir.write("main.dt", "(import base) (import user) (def main (fn extern-c int (void) 0))");
    dir.dalec(&["main.dt"]).failure().mentions("2.0.0").mentions("^1");
}

#[test]
fn import_prefers_a_saved_module_then_a_source_then_the_library() {
    let dir = Sandbox::new();
    let module = |n: i32| format!("(module ctype) (def which (fn extern int (void) {n}))");
    dir.write("src/main.dt", "(import ctype) (def main (fn extern-c int (void) (which)))");
    let run = || dir.dalec(&["run", "-M", "mods", "src/main.dt"]);
    dir.write("mods/unrelated.dt", "");
    run().failure().mentions("`which` is not in scope");
    dir.write("src/ctype.dt", module(2));
    assert_eq!(run().code, Some(2));
    dir.write("mods/ctype.dt", module(3));
    assert_eq!(run().code, Some(3));
    dir.write("saved.dt", module(4));
    dir.dalec(&["-c", "saved.dt"]).success();
    assert_eq!(run().code, Some(4));
}

#[test]
fn a_second_definition_shows_both_places() {
    let dir = Sandbox::new();
    dir.write("main.dt", "(namespace a (def v (var intern int 1)))\n(def a.v (var intern int 2))");
    dir.dalec(&["main.dt"]).failure().mentions("main.dt:2:").mentions("main.dt:1:");
}

#[test]
fn a_private_name_is_hidden_from_an_included_file() {
    let dir = Sandbox::new();
    dir.write("main.dt", "(private (def secret (var intern int 1)))\n(include \"inner.dt\")");
    dir.write("inner.dt", "(def main (fn extern-c int (void) secret))");
    dir.dalec(&["main.dt"]).failure().mentions("inner.dt:1:").mentions("private to its file");
}

#[test]
fn no_two_standard_modules_clash() {
    let files = std::fs::read_dir(project_path("runtime")).expect("the library's folder");
    let names = files.filter_map(|file| file.ok()?.file_name().into_string().ok());
    let imports = names.filter_map(|name| Some(format!("(import {})", name.strip_suffix(".dt")?)));
    let dir = Sandbox::new();
    dir.write("all.dt", imports.collect::<String>());
    let listing = dir.dalec(&["names", "all.dt", "--format", "json"]).success().stdout;
    let rows: Vec<Value> = serde_json::from_str(&listing).expect("JSON");
    assert!(rows.iter().any(|row| row["module"] == "vector"));

    let mut seen = HashSet::new();
    let is_repeat = |row: &&Value| {
        let is_overloadable = row["kind"] == "function" || row["kind"] == "macro";
        let signature = if is_overloadable { row["signature"].to_string() } else { String::new() };
        !seen.insert([row["name"].to_string(), row["kind"].to_string(), signature])
    };
    let repeats: Vec<_> = rows.iter().filter(is_repeat).collect();
    assert!(repeats.is_empty(), "{repeats:#?}");
}
