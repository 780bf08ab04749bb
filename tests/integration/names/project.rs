//! `dale.project`.

use crate::support::{Sandbox, project_path};

const MAIN: &str = "(import geo)\n(def main (fn extern-c int (void) (area)))";

fn geo(version: &str, area: i32) -> String {
    format!("(module geo :version \"{version}\") (def area (fn extern int (void) {area}))")
}

#[test]
fn the_sample_builds_and_runs() {
    let dir = Sandbox::new();
    for name in
        ["dale.project", "src/main.dt", "vendor/metric/metric.dt", "vendor/imperial/imperial.dt"]
    {
        let source = project_path("samples/two-libraries").join(name);
        dir.write(name, std::fs::read(source).expect("a sample file"));
    }
    let expected = "42.2 km\n26 miles 385 yards\n";
    assert_eq!(dir.dalec(&["run"]).success().stdout, expected);
    dir.dalec(&["build"]).success();
    assert_eq!(dir.run("./build/marathon", &[]).success().stdout, expected);
}

#[test]
fn a_project_chooses_modules_and_versions() {
    let dir = Sandbox::new();
    dir.write("main.dt", MAIN).write("geo.dt", geo("1.0.0", 1)).write("v2/geo.dt", geo("2.1.0", 2));
    let run = |clause: &str| {
        dir.write("dale.project", format!("(project demo (main \"main.dt\")\n{clause})"));
        dir.dalec(&["run"])
    };
    assert_eq!(run("(module geo \"^2\" (path \"v2\"))").code, Some(2));
    assert_eq!(run("(module geo (path \"v2/geo.dt\"))").code, Some(2));
    run("(module geo \"^3\" (path \"v2\"))").failure().mentions("^3").mentions("2.1.0");
    run("(module geo \"^2\")").failure().mentions("^2").mentions("1.0.0");
    run("(link \"no-such-library\")").failure().mentions("no-such-library");

    dir.write("outer.dt", "(module outer) (import geo)");
    dir.write("main.dt", MAIN.replace("geo", "outer"));
    run("(lookup strict)").failure().mentions("add `(import geo)`");
}

#[test]
fn a_malformed_project_gets_an_error_at_its_place() {
    let dir = Sandbox::new();
    dir.write("m", MAIN);
    let cases = [
        ("", "1:1: error: expected `(project NAME"),
        ("(package a)", "1:2: error: expected `(project NAME"),
        ("(project)", "1:1: error: expected the project's name"),
        ("(project a/b)", "1:10: error: expected a project name"),
        ("(project a)", "1:1: error: expected a `(main \"FILE\")` clause"),
        ("(project a\n  (main \"m\")", "1:1: error: this `(` is never closed"),
        ("(project a (main \"m\"))\n(more)", "2:1: error: expected nothing after"),
        ("(project a . b)", "1:12: error: expected a `(main ...)`"),
        ("(project a #!)", "1:12: error: expected a `(main ...)`"),
        ("(project a\n (main m))", "2:8: error: expected a path in quotes"),
        ("(project a\n (main \"é\"))", "2:8: error: `é` does not exist"),
        ("(project a (main \"m\")\n (main \"m\"))", "2:2: error: expected only one `main`"),
        ("(project a\n (mian \"m\"))", "2:3: error: expected a `(main ...)`"),
        ("(project a\n (lookup lax))", "2:10: error: expected `strict` or `using-first`"),
        ("(project a\n (link m))", "2:8: error: expected a library name in quotes"),
        ("(project a\n (module g \"one\"))", "2:12: error: expected a version requirement"),
        ("(project a\n (module g (dir \"m\")))", "2:13: error: expected `(path"),
        ("(project a (module g)\n (module g))", "2:2: error: module `g` is listed twice"),
    ];
    for (text, error) in cases {
        dir.write("dale.project", text);
        dir.dalec(&["build"]).failure().mentions("dale.project:").mentions(error);
    }
}

#[test]
fn a_project_has_the_comments_and_escapes_of_source() {
    let dir = Sandbox::new();
    dir.write("A?é.dt", MAIN).write("A.dt", MAIN).write("geo.dt", geo("1.0.0", 7));
    let clauses = [
        r#"#| (lookup #| nested |# lax) |# (main "A?é.dt") ; note"#,
        r#"(main "\101\?\u00e9.dt")"#,
        // The first release read this as Scheme does.
        r#"(main "\x41;.dt")"#,
    ];
    for clause in clauses {
        dir.write("dale.project", format!("(project demo {clause}\n)"));
        let outcome = dir.dalec(&["run"]);
        assert_eq!(outcome.code, Some(7), "{outcome}");
    }
}
