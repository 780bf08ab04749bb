//! A failed `std.assert`, which ends the program with a signal.

use crate::support::Sandbox;

#[test]
fn a_failed_assertion_names_its_place_and_aborts() {
    let source = r#"(import assert)
(def main (fn extern-c int (void)
  (let ((n int 1))
    (std.assert (> (- n 1000) (strcmp "100%s\n" "\"\\"))))
  (puts "not reached")))
"#;
    let dir = Sandbox::new();
    dir.write("100%d.dt", source);
    dir.dalec(&["100%d.dt", "-o", "checked"]).success();
    let outcome = dir.run("./checked", &[]);
    let condition = r#"(> (- n 1000) (strcmp "100%s\n" "\"\\"))"#;
    assert_eq!(outcome.stderr, format!("100%d.dt:4:17: Assertion '{condition}' failed.\n"));
    assert_eq!((outcome.code, outcome.stdout.as_str()), (None, ""));
}
