//! A form that a hint suggests compiles in place of the value that it is about.

use serde_json::Value;

use crate::support::Sandbox;

const PRELUDE: &str = "(import unique-ptr) (import vector)
    (std.concepts.instantiate UniquePtr int) (std.concepts.instantiate Vector int)
    (namespace shapes (def Point (struct intern ((x int)))))
    (def Pinned (struct intern ((x int))))
    (def setf-copy-disabled (fn intern void ((self Pinned))))";

const TYPES: [&str; 16] = [
    "bool",
    "char",
    "int",
    "uint8",
    "int64",
    "size",
    "double",
    "(const int)",
    "(p int)",
    "(p (const int))",
    "(p void)",
    "(p (p int))",
    "(p shapes.Point)",
    "(p (Vector int))",
    "(p (fn int ((text (p char)))))",
    "(p (array-of 2 int))",
];

/// Checks one form a line, and gives each suggested form with the index of its line.
fn suggestions(dir: &Sandbox, lines: &[String]) -> Vec<(usize, String)> {
    dir.write("main.dt", format!("{}\n{}", PRELUDE.replace('\n', " "), lines.join("\n")));
    let outcome = dir.dalec(&["check", "main.dt", "--error-format", "json"]);
    let suggestion = |line: &str| {
        let report: Value = serde_json::from_str(line).expect("JSON");
        let form = report["hint"].as_str()?.split('`').find(|part| part.contains(" ..."))?;
        Some((report["line"].as_u64()? as usize - 2, form.to_owned()))
    };
    outcome.stderr.lines().filter_map(suggestion).collect()
}

/// Each case is a function's result type, its parameter `x`'s type, its last form, and what stands
/// for `VALUE` in that. Gives how many had a suggestion.
fn follow_hints(cases: &[[&str; 4]]) -> usize {
    let dir = Sandbox::new();
    let function = |index: usize, value: &str| {
        let [result, parameter, body, _] = cases[index];
        let body = body.replace("VALUE", value);
        format!("(def f{index} (fn intern {result} ((x {parameter})) {body}))")
    };
    let wrong: Vec<String> =
        (0..cases.len()).map(|index| function(index, cases[index][3])).collect();
    let fixed: Vec<String> = suggestions(&dir, &wrong)
        .into_iter()
        .map(|(index, form)| function(index, &form.replace("...", cases[index][3])))
        .collect();
    dir.write("fixed.dt", format!("{PRELUDE}\n{}", fixed.join("\n")));
    dir.dalec(&["check", "fixed.dt", "--deny-warnings", "--allow", "returned-local-address"])
        .success();
    fixed.len()
}

#[test]
fn hints_about_a_value_of_another_type_compile() {
    let mut followed = 0;
    for wanted in TYPES {
        let mut cases: Vec<_> = TYPES.map(|found| [wanted, found, "VALUE", "x"]).into();
        cases.extend(["5", "1.5", "(+ x 1)"].map(|value| [wanted, "int", "(do 0 VALUE)", value]));
        followed += follow_hints(&cases);
    }
    assert!(followed > 80, "only {followed} hints were followed");
}

#[test]
fn hints_about_branches_and_copies_compile() {
    let copy = "(let ((_copy \\ VALUE)) 0)";
    let cases = [
        ["int64", "int", "(if true 1 VALUE)", "x"],
        ["double", "uint8", "(if true 1 VALUE)", "x"],
        ["int", "(ref (UniquePtr int))", copy, "(@ x)"],
        ["int", "(ref (const (UniquePtr int)))", copy, "(@ x)"],
        ["int", "(ref Pinned)", copy, "(@ x)"],
    ];
    assert_eq!(follow_hints(&cases), 3);
}
