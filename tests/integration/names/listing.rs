//! `dalec names`.

use serde_json::{Value, json};

use crate::support::Sandbox;

const LIBRARY: &str = "(module geo)
(def Point (struct extern ((x int))))
(def norm (fn extern int ((a (ref (const Point)))) 0))
(def origin (fn extern Point (void) (Point ((x 0)))))
";

const PLUGIN: &str = "(module plugin)
(import geo)
(def draw (fn extern int ((scale int) (a (p Point))) 0))
(def quoted (macro extern ((a Point) rest) a))
(def unrelated (fn extern int ((n int)) n))
";

const PROGRAM: &str = "(import geo)
(import plugin (unrelated))
(def v (var intern int 1))
(namespace a
  (def v (var intern int 2))
  (def f (fn intern int ((yes bool)) 0))
  (namespace-export \"v\"))
(namespace b (namespace-import a \"v\"))
(private (def vault (var intern bool true)))
(def f (fn intern int ((n int)) 0))
(def main (fn extern-c int (void)
  (def v (var auto int 3))
  (using-namespace a (f v))))
";

fn names(arguments: &[&str]) -> String {
    let dir = Sandbox::new();
    dir.write("geo.dt", LIBRARY).write("plugin.dt", PLUGIN).write("main.dt", PROGRAM);
    dir.dalec(&[&["names", "main.dt"], arguments].concat()).success().stdout
}

fn names_as_json(arguments: &[&str]) -> Value {
    serde_json::from_str(&names(&[arguments, &["--format", "json"]].concat())).expect("JSON")
}

fn members<'a>(list: &'a Value, key: &str) -> Vec<&'a Value> {
    list.as_array().expect("a list").iter().map(|item| &item[key]).collect()
}

#[test]
fn text_lists_the_names_that_match() {
    let expected = "\
a.v    variable  int   -  main.dt:5:3
b.v    variable  int   -  main.dt:5:3 (defined as a.v)
v      variable  int   -  main.dt:3:1
vault  variable  bool  -  main.dt:9:10 (private)
";
    assert_eq!(names(&["v*"]), expected);
}

#[test]
fn json_and_sexp_hold_the_same_facts() {
    let expected = json!([{
        "name": "norm", "kind": "function", "signature": "int ((ref (const Point)))",
        "module": "geo", "place": { "file": "geo.dt", "line": 3, "column": 1 },
        "private": false, "defined_as": null,
    }]);
    assert_eq!(names_as_json(&["norm"]), expected);

    let list = lexpr::from_str(&names(&["norm", "--format", "sexp"])).expect("an S-expression");
    assert_eq!(list[0]["name"][0], "norm");
    assert_eq!(list[0]["module"][0], "geo");
    assert_eq!(list[0]["place"][0]["line"][0], 3);
}

#[test]
fn without_a_pattern_everything_in_scope_is_listed() {
    let list = names_as_json(&[]);
    let has = |name: &str| members(&list, "name").contains(&&json!(name));
    assert!(["+", "Point", "a.f", "main", "unrelated"].into_iter().all(has));
    assert!(!has("draw"));
}

#[test]
fn extending_searches_every_module() {
    let list = names_as_json(&["--extending", "Point"]);
    assert_eq!(members(&list, "name"), ["norm", "plugin::draw", "plugin::quoted"]);
    assert_eq!(members(&list, "signature")[2], "(Point rest)");
}

#[test]
fn why_shows_the_frames_the_winner_and_what_it_hid() {
    let expected = "\
`v` at main.dt:13:25 is the variable `a.v`
1. using-namespace a
     winner: a.v  variable  int  -  main.dt:5:3
2. scope
     hidden: v  local  int  -  main.dt:12:3
3. private
4. root
     hidden: v  variable  int  -  main.dt:3:1
";
    assert_eq!(names(&["--why", "13:25"]), expected);
}

#[test]
fn why_shows_the_overloads_that_a_call_passed_over() {
    let search = names_as_json(&["--why", "13:23"]);
    assert_eq!(members(&search["frames"], "kind"), ["using-namespace", "scope", "private", "root"]);
    assert_eq!(search["frames"][0]["bindings"][0]["verdict"], "unsuitable");
    assert_eq!(search["frames"][3]["bindings"][0]["verdict"], "winner");
}

#[test]
fn why_explains_a_name_that_is_not_found() {
    let dir = Sandbox::new();
    dir.write("main.dt", "(def T (struct intern ((n int))))\n(def f (fn intern int (void) T))");
    let outcome = dir.dalec(&["names", "main.dt", "--why", "2:30"]).failure();
    assert!(outcome.stdout.contains("has no suitable binding"), "{outcome}");
    assert!(outcome.stdout.contains("unsuitable: T  type"), "{outcome}");
}

#[test]
fn bad_questions_are_errors() {
    let dir = Sandbox::new();
    dir.write("main.dt", "(def v (var intern int 1))\n");
    let ask = |question: &[&str]| dir.dalec(&[&["names", "main.dt"], question].concat());
    ask(&["--why", "1:1"]).failure().mentions("main.dt:1:1: error: no name is looked up here");
    ask(&["--why", "9:1"]).failure().mentions("has no text at 9:1");
    ask(&["--why", "1:99"]).failure().mentions("has no text at 1:99");
    ask(&["--extending", "Absent"]).failure().mentions("`Absent` is not a type");
    assert_ne!(ask(&["[a"]).mentions("expected a `]`").code, Some(0));
}

fn ask(text: &str, arguments: &[&str]) -> Value {
    let dir = Sandbox::new();
    dir.write("m.dt", "(module m) (def f (fn extern int (void) 1))");
    dir.write("n.dt", "(module n) (def f (fn extern int (void) 2))").write("main.dt", text);
    let outcome = dir.dalec(&[&["names", "main.dt", "--format", "json"], arguments].concat());
    serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{outcome}"))
}

/// Each binding's verdict, after the kind of its frame.
fn verdicts(search: &Value) -> Vec<String> {
    let frames = search["frames"].as_array().expect("frames").iter();
    let text = |value: &Value| value.as_str().expect("text").to_owned();
    let each = |frame: &Value| -> Vec<String> {
        let all = members(&frame["bindings"], "verdict").into_iter();
        all.map(|verdict| format!("{} {}", text(&frame["kind"]), text(verdict))).collect()
    };
    frames.flat_map(each).collect()
}

#[test]
fn why_names_no_winner_of_an_ambiguous_name() {
    let text = "(import m) (import n)\n(def main (fn extern-c int (void)\n(f)))";
    assert_eq!(verdicts(&ask(text, &["--why", "3:2"])), ["root refused", "root refused"]);
    assert_eq!(ask(text, &["--at", "3:2"])["binding"], Value::Null);
}

#[test]
fn why_follows_a_hygienic_name_to_its_definition() {
    let text = "(namespace a (def v (var intern int 1))\n(def get (macro (attr hygienic) intern (void) (q\nv))))
        (def main (fn extern-c int (void) (def v (var auto int 2)) (+ v (a.get))))";
    let found = verdicts(&ask(text, &["--why", "3:1"]));
    assert_eq!(found, ["macro-definition winner", "scope hidden"]);
}

#[test]
fn why_shows_a_hook_that_was_found_beside_its_type() {
    let text = "(namespace a (def T (struct intern ((n int))))
        (def destroy (fn intern void ((_t (ref T))) (return))))
        (def f (fn intern void ((t (ref a.T)))\n(destroy (@ t))))";
    assert_eq!(verdicts(&ask(text, &["--why", "4:2"])), ["argument-types winner"]);
}

const FACTS: &str = "\
(import stdlib)
(def Point (struct intern ((x int) (y float))))
(def norm (fn intern float ((point Point)) (@: point y)))
(def main (fn extern-c int (void)
  (let ((point Point ((x 1))) (n \\ 2))
    (let ((n \\ (norm point))) (norm point) n)
    (+ n (@: point x)))))
";

fn places(list: &Value) -> Vec<(u64, u64)> {
    let number = |value: &Value| value.as_u64().expect("a number");
    let all = list.as_array().expect("a list").iter();
    all.map(|place| (number(&place["line"]), number(&place["column"]))).collect()
}

#[test]
fn at_gives_the_definition_type_and_uses_of_each_kind_of_name() {
    let expectations = [
        ("7:8", "local", Some("int"), (5, 32), vec![(7, 8)]),
        ("6:12", "local", None, (6, 12), vec![(6, 44)]),
        ("6:22", "local", Some("Point"), (5, 10), vec![(6, 22), (6, 37), (7, 14)]),
        ("3:6", "function", None, (3, 6), vec![(6, 17), (6, 32)]),
        ("3:36", "type", None, (2, 6), vec![(3, 36), (5, 16)]),
        ("3:54", "member", Some("float"), (2, 37), vec![(3, 54)]),
        ("2:29", "member", None, (2, 29), vec![(5, 24), (7, 20)]),
    ];
    for (place, kind, ty, definition, uses) in expectations {
        let summary = ask(FACTS, &["--at", place]);
        assert_eq!(
            (&summary["binding"]["kind"], &summary["type"]),
            (&json!(kind), &json!(ty)),
            "{place}"
        );
        assert_eq!(places(&json!([summary["binding"]["place"]])), [definition], "{place}");
        assert_eq!(places(&summary["uses"]), uses, "{place}");
    }
}

#[test]
fn at_gives_the_type_of_an_expression_and_refuses_empty_space() {
    let dir = Sandbox::new();
    dir.write("main.dt", FACTS);
    assert_eq!(dir.dalec(&["names", "main.dt", "--at", "6:16"]).success().stdout, "type: float\n");
    dir.dalec(&["names", "main.dt", "--at", "2:1"])
        .failure()
        .mentions("no name or expression here");
}
