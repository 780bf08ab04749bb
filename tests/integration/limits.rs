//! The stated limits: input within them compiles, and input beyond them is refused, both under a
//! cap on memory and time.

use std::fs::File;

use crate::support::{Outcome, Sandbox, run};

const NESTING: usize = 4096;
const FILE_BYTES: usize = 64 << 20;

#[test]
fn a_file_may_be_as_large_as_the_limit_and_no_larger() {
    let program = returning("0") + ";";
    let padded = |length: usize| program.clone() + &" ".repeat(length - program.len());
    compile(&padded(FILE_BYTES)).success();
    compile(&padded(FILE_BYTES + 1)).failure().mentions("64 MiB");
}

#[test]
fn a_huge_or_endless_file_is_refused_unread() {
    let sandbox = Sandbox::new();
    let sparse = File::create(sandbox.path("huge.dt")).expect("a new file");
    sparse.set_len(16 << 30).expect("a sparse file");
    run(sandbox.capped_dalec_command().arg("huge.dt")).failure().mentions("64 MiB");
    compile("(include \"huge.dt\")").failure().mentions("a.dt:1:");
    compile("(include \"/dev/zero\")").failure().mentions("a.dt:1:");
}

#[test]
fn every_kind_of_form_nests_to_the_limit() {
    // `main` takes two levels.
    let depth = NESTING - 2;
    for opening in ["(+ 0 ", "(do ", "(new-scope ", "(if false 1 ", "(- "] {
        compile(&returning(&nested(opening, "0", depth))).success();
    }
    let pointer = nested("(p ", "int", depth);
    compile(&format!("(def x (var extern {pointer})) {}", returning("0"))).success();
    compile(&(nested("(namespace a ", "(def x (var intern int))", depth) + &returning("0")))
        .success();
    let quoted = format!("(def m (macro intern (void) (q {})))", nested("(do ", "0", depth - 1));
    compile(&(quoted + &returning("(m)"))).success();
}

#[test]
fn deeper_nesting_is_refused() {
    compile(&returning(&nested("(do ", "0", NESTING - 1))).failure().mentions("4096 levels");
    let refusal = compile(&"(".repeat(10_000_000)).failure().mentions("a.dt:1:4097: error: ");
    assert!(refusal.stderr.len() < 1000, "{refusal}");
}

#[test]
fn macros_expand_to_the_limit_and_no_further() {
    let counting_down = |steps: usize| {
        let definition = "(import macros) (import cstdlib)
            (def down (macro intern (n)
              (def left (var auto int (atoi (@:@ n token-str))))
              (def less (var auto \\ (std.macros.mnfv mc (- left 1))))
              (if (= left 1) less (std.macros.qq down (uq less)))))\n";
        format!("{definition}{}", returning(&format!("(down {steps})")))
    };
    compile(&counting_down(NESTING)).success();
    let refusal = compile(&counting_down(NESTING + 2)).failure().mentions("`down`");
    assert!(refusal.stderr.replace(',', "").contains("4096"), "{refusal}");
    assert!(refusal.stderr.lines().count() < 60, "{refusal}");
}

#[test]
fn endless_expansion_is_refused_wherever_it_stands() {
    let cases = [
        ("(q (m))", "(m)".into()),
        ("(q (do (m) (m)))", "(m)".into()),
        ("(q (+ 1 (m)))", returning("(m)")),
        ("(q (+ (m) (m)))", returning("(m)")),
        ("(q (do (m) (m)))", returning("(m)")),
        ("(q (p (m)))", "(def x (var intern (m)))".into()),
    ];
    for (body, call) in cases {
        compile(&format!("(def m (macro intern (void) {body}))\n{call}"))
            .failure()
            .mentions("`m`")
            .mentions("a.dt:2:");
    }
}

#[test]
fn growth_that_doubles_at_each_level_is_refused() {
    let doubling = |last: &str| {
        let step =
            |n| format!("(def m{n} (macro intern (x) (std.macros.qq m{} ((uq x) (uq x)))))", n + 1);
        let steps: String = (0..50).map(step).collect();
        compile(&format!(
            "{steps} (def m50 (macro intern (x) (std.macros.qq {last})))\n{}",
            returning("(m0 1)")
        ))
    };
    doubling("q (uq x)").failure().mentions("quotes more than");
    doubling("def (uq x) 1").failure().mentions("expected a name");

    let twice = "(def twice (macro intern (x) (std.macros.qq do (uq x) (uq x))))";
    let nested = format!("{}0{}", "(twice ".repeat(50), ")".repeat(50));
    compile(&format!("{twice}\n{}", returning(&nested)))
        .failure()
        .mentions("`twice` expands to more than");

    let level = |n| format!("(def S{} (struct intern ((a S{n}) (b S{n}))))\n", n + 1);
    let structs: String = (0..40).map(level).collect();
    compile(&format!("(def S0 (struct intern ((a char))))\n{structs}"))
        .failure()
        .mentions("`S17` has more than");
}

#[test]
fn a_variant_may_have_thousands_of_alternatives() {
    const COUNT: usize = 5000;
    let each = |text: fn(usize) -> String| (0..COUNT).map(text).collect::<String>();
    let structs = each(|n| format!("(def S{n} (struct intern ((m int))))\n"));
    let alternatives = each(|n| format!("(A{n} ((s S{n})))\n"));
    // The clauses are not in the order of the tags.
    let clauses = each(|n| format!("(A{} (+ {n} (@: (@:@ v s) m)))\n", COUNT - 1 - n));
    let calls = [0, 255, 256, 2500, 4743, 4744, COUNT - 1]
        .map(|n| format!("(printf \"%d \" (number (A{n} (S{n} ((m {n}))))))"));
    let program = format!(
        "(import variant) {structs} (def-variant V ({alternatives}))
         (def number (fn intern int ((v V)) (case v {clauses})))
         (def main (fn extern-c int (void) {} 0))",
        calls.concat()
    );
    let sandbox = Sandbox::new();
    let outcome =
        run(sandbox.write("a.dt", &program).capped_dalec_command().args(["run", "a.dt"])).success();
    assert_eq!(outcome.stdout, "4999 ".repeat(calls.len()));
}

#[test]
fn a_form_that_a_macro_makes_too_deep_or_large_is_refused() {
    let deepening = "(import macros)
        (def m (macro intern (form)
          (def i (var auto int 0))
          (label again)
          (setv form (std.macros.link-nodes-list mc 2 (std.macros.mnfv mc \"do\") form))
          (setv i (+ i 1))
          (if (< i 5000) (goto again) form)))\n";
    compile(&format!("{deepening}{}", returning("(m 0)"))).failure().mentions("`m`");

    let doubling = "(def m (macro intern (form) (std.macros.qq m ((uq form) (uq form)))))\n";
    compile(&format!("{doubling}{}", returning("(m 0)"))).failure().mentions("`m`");
}

#[test]
fn cycles_are_shown() {
    let sandbox = Sandbox::new();
    sandbox.write("a.dt", "(include \"b.dt\")").write("b.dt", "(include \"c.dt\")");
    sandbox.write("c.dt", "(include \"./a.dt\")");
    let included = run(sandbox.capped_dalec_command().arg("a.dt")).failure();
    included.mentions("a.dt -> b.dt -> c.dt -> a.dt");

    sandbox.write("main.dt", "(import hen)").write("hen.dt", "(module hen) (import egg)");
    sandbox.write("egg.dt", "(module egg) (import hen)");
    run(sandbox.capped_dalec_command().arg("main.dt")).failure().mentions("hen -> egg -> hen");
}

#[test]
fn long_forms_and_tokens_have_no_limit() {
    compile(&returning(&"(+ 1 1) ".repeat(20_000))).success();
    let name = "n".repeat(100_000);
    let text = "x".repeat(1_000_000);
    compile(&returning(&format!("(def {name} (var auto \\ \"{text}\")) 0"))).success();
    let refusal = compile(&returning(&name)).failure();
    assert!(refusal.stderr.len() < 5000, "{refusal}");
}

#[test]
fn a_cond_may_have_thousands_of_clauses() {
    let clauses = "((= 1 2) 1) ".repeat(3000);
    compile(&format!("(import stdlib) {}", returning(&format!("(cond {clauses} (true 0))"))))
        .success();
}

#[test]
fn thousands_of_errors_are_all_reported() {
    let names: String = (0..2000).map(|number| format!("unknown{number}\n")).collect();
    let errors = compile(&returning(&names)).failure().stderr;
    assert_eq!(errors.matches(": error: ").count(), 2000);
}

fn compile(text: &str) -> Outcome {
    run(Sandbox::new().write("a.dt", text).capped_dalec_command().arg("a.dt"))
}

fn returning(body: &str) -> String {
    format!("(def main (fn extern-c int (void) {body}))")
}

fn nested(opening: &str, inner: &str, depth: usize) -> String {
    [&opening.repeat(depth), inner, &")".repeat(depth)].concat()
}
