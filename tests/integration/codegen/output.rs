//! The IR that people read, and the code that the optimiser makes.

use std::fs;

use crate::snippets::{exits_with, program};
use crate::support::{Sandbox, cross_targets, run};

#[test]
fn ir_keeps_source_names() {
    let source = "(def Point (struct extern ((across int) (down int))))
        (def origin (var extern Point ((down 1))))
        (def height (fn extern-c int ((point (ref Point)))
          (def drop (var auto int (@:@ point down)))
          (label finished)
          drop))";
    let ir = ir(source, &[]);
    for name in ["%Point = type", "@origin =", "@height(ptr %point)", "%drop =", "finished:"] {
        assert!(ir.contains(name), "no {name} in\n{ir}");
    }
}

#[test]
fn inline_functions_are_inlined_even_unoptimised() {
    let source = "(def twice (fn (attr inline) intern int ((n int)) (+ n n)))
        (def four-times (fn extern-c int ((n int)) (twice (twice n))))";
    let ir = ir(source, &[]);
    assert!(ir.contains("@four-times(") && !ir.contains("@\"twice"), "{ir}");
}

#[test]
fn simple_loops_vectorise_for_the_chosen_processor() {
    let source = "(import stdlib)
        (def scale (fn extern-c void ((values (p float)) (count int) (factor float))
          (for (i int 0) (< i count) (incv i)
            (setf ($ values i) (* (@$ values i) factor)))
          (return)))";
    let flags = ["--target=x86_64-linux-gnu", "-O2"];
    assert!(ir(source, &flags).contains("fmul <4 x float>"));
    for wider in ["--cpu=haswell", "--features=+avx2"] {
        assert!(ir(source, &[&flags[..], &[wider]].concat()).contains("fmul <8 x float>"));
    }
}

#[test]
fn a_loop_over_a_vector_behind_a_pointer_vectorises() {
    let source = "(import vector)
        (std.concepts.instantiate Vector float)
        (def scale (fn extern-c void ((values (ref (Vector float))) (factor float))
          (for (i size 0) (< i (size (@ values))) (incv i)
            (setf ($ (@ values) i) (* (@$ (@ values) i) factor)))
          (return)))";
    assert!(ir(source, &["--target=x86_64-linux-gnu", "-O2"]).contains("fmul <4 x float>"));
}

#[test]
fn a_counter_is_taken_not_to_overflow_but_other_sums_wrap() {
    let source = "(import stdlib)
        (def visit (fn extern-c void ((n int))))
        (def up (fn extern-c int ((last int))
          (for (i int 0) (<= i last) (setv i (+ i 3)) (visit i))))
        (def until-negative (fn extern-c int ((i int))
          (for true (> i 0) (setv i (+ i 5)) (visit i))))";
    let ir = ir(source, &["-O1"]);
    let step =
        |amount: &str| ir.lines().find(|line| line.contains(" = add ") && line.ends_with(amount));
    assert!(step(", 3").unwrap().contains("nsw"), "{ir}");
    assert!(!step(", 5").unwrap().contains("nsw"), "{ir}");
}

#[test]
fn whole_program_optimisation_makes_a_smaller_executable() {
    let dir = Sandbox::new();
    dir.write("a.dt", program("", "7"));
    let size = |level| {
        dir.dalec(&["a.dt", level, "-o", "a"]).success();
        assert_eq!(dir.run("./a", &[]).code, Some(7));
        fs::metadata(dir.path("a")).unwrap().len()
    };
    assert!(size("-O4") < size("-O3"));
}

#[test]
fn a_global_array_has_the_alignment_that_c_assumes() {
    let source = "(def table (var extern-c (array-of 4 int) (array 1 2 3 4)))";
    let ir = ir(source, &["--target=x86_64-linux-gnu"]);
    assert!(ir.contains("i32 4], align 16"), "{ir}");
}

#[test]
fn a_cold_function_is_marked_so() {
    let marked = |attributes: &str| {
        let source = format!("(def rare (fn {attributes} extern-c int (void) 0))");
        ir(&source, &[]).contains("{ cold ")
    };
    assert!(marked("(attr cold)") && !marked(""));
}

#[test]
fn a_large_program_is_the_same_on_any_number_of_threads() {
    const FUNCTIONS: usize = 1500;
    let mut source = "(def calls (var intern int 0)) (def f0 (fn intern int (void) 0))".to_owned();
    for n in 1..=FUNCTIONS {
        let body = format!("(setv calls (+ calls 1)) (+ (f{}) 1)", n - 1);
        source += &format!("\n(def f{n} (fn intern int (void) {body}))");
    }
    let dir = Sandbox::new();
    dir.write("main.dt", program(&source, &format!("(- (+ (f{FUNCTIONS}) 9) calls)")));
    let build = |jobs| {
        dir.dalec(&["-g", "main.dt", "-j", jobs]).success();
        fs::read(dir.path("a.out")).unwrap()
    };
    assert!(build("1") == build("3"));
    exits_with(dir.run("./a.out", &[]), 9);
    let units = dir.run("readelf", &["--debug-dump=info", "a.out"]).success().stdout;
    assert!(units.matches("DW_TAG_compile_unit").count() > 1, "the program was not split");
}

#[test]
fn foreign_programs_are_the_same_each_time() {
    let dir = Sandbox::new();
    dir.write("main.dt", program("", "0"));
    for target in cross_targets() {
        let build = |output| {
            dir.dalec(&["main.dt", "--target", target.triple, "-o", output]).success();
            fs::read(dir.path(output)).unwrap()
        };
        assert!(build("first") == build("second"), "{}", target.triple);
    }
}

fn ir(source: &str, flags: &[&str]) -> String {
    let dir = Sandbox::new();
    dir.write("main.dt", source);
    run(dir.dalec_command().args(["-s", "ir", "main.dt", "-o", "-"]).args(flags)).success().stdout
}
