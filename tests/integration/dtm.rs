//! The files that `-c` makes of a module, and importing its `.dtm`.

use std::fs;

use crate::snippets::{compiled, exits_with, module, program};
use crate::support::{Sandbox, project_path};

const SHAPES: &str = "(module shapes :version \"1.2.0\")
(import helper)
(include \"part.dt\")
(def sides (fn extern-c int (void) (+ (helper) part)))
(def same (macro extern (form) form))
";

fn with_shapes() -> Sandbox {
    let dir = Sandbox::new();
    dir.write("src/shapes.dt", SHAPES)
        .write("src/helper.dt", module("helper", "", "3"))
        .write("src/part.dt", b"; Latin-1: \xe9\n(def part (var intern int 1))")
        .write("main.dt", program("(import shapes :version \"^1\")", "(same (sides))"));
    dir
}

#[test]
fn a_module_builds_into_files_for_dale_and_for_c() {
    let dir = with_shapes();
    dir.dalec(&["-c", "src/shapes.dt"]).success();
    let mut built = dir.list();
    built.retain(|name| name.starts_with("lib"));
    let endings = ["-nomacros.bc", "-nomacros.o", "-nomacros.so", ".bc", ".dtm", ".o", ".so"];
    assert_eq!(built, endings.map(|ending| format!("libshapes{ending}")));
    let symbols = |file| dir.run("nm", &["--defined-only", "--extern-only", file]).success().stdout;
    assert!(symbols("libshapes.o").contains("same"));
    assert!(!symbols("libshapes-nomacros.o").contains("same"));

    fs::remove_dir_all(dir.path("src")).unwrap();
    let outcome = exits_with(dir.dalec(&["run", "main.dt", "--timings"]), 4);
    assert!(!compiled(&outcome).contains(&"shapes"), "{outcome}");
    // For another target, the module is compiled again from the text that it carries.
    let cross = ["-c", "main.dt", "--target", "i686-linux-gnu", "--timings"];
    assert_eq!(compiled(&dir.dalec(&cross).success()), ["helper", "shapes"]);

    dir.write("main.c", "int sides(void); int main(void) { return sides(); }");
    for library in ["libshapes-nomacros.o", "./libshapes-nomacros.so"] {
        dir.run("cc", &["main.c", library, "-o", "from-c"]).success();
        exits_with(dir.run("./from-c", &[]), 4);
    }
}

#[test]
fn a_module_from_the_first_release_still_opens() {
    let dir = with_shapes();
    fs::remove_dir_all(dir.path("src")).unwrap();
    let folder = project_path("tests/fixtures/format-1");
    exits_with(dir.dalec(&["run", "main.dt", "-M", folder.to_str().unwrap()]), 4);
}

#[test]
fn the_command_line_can_name_and_place_a_module_and_keep_it_from_run_time() {
    let dir = Sandbox::new();
    dir.write("a.dt", "(def five (fn extern-c int (void) 5))")
        .write("out/keep", "")
        .write("main.dt", program("(import named)", "(five)"));
    let symbols = || dir.run("nm", &["--extern-only", "out/libnamed-nomacros.o"]).stdout;
    dir.dalec(&["-c", "a.dt", "-m", "out/named", "-o", "a.o"]).success();
    assert!(symbols().contains(" five\n"));
    assert_eq!(dir.read("a.o"), dir.read("out/libnamed-nomacros.o"));
    dir.dalec(&["check", "main.dt"]).failure().mentions("cannot find the module `named`");
    exits_with(dir.dalec(&["run", "main.dt", "-M", "out", "--static-module=named"]), 5);

    dir.dalec(&["-c", "a.dt", "-m", "out/named", "--enable-cto"]).success();
    assert!(!symbols().contains(" five\n"));
}

#[test]
fn a_macro_that_was_removed_cannot_be_called() {
    let dir = with_shapes();
    dir.dalec(&["-c", "-R", "-r", "src/shapes.dt"]).success();
    (dir.dalec(&["check", "main.dt"]).failure())
        .mentions("main.dt:2:35: error: the macro `same` was removed from the module `shapes`");
    dir.write("main.dt", program("(import shapes)", "(sides)"));
    exits_with(dir.dalec(&["run", "main.dt"]), 4);
}

#[test]
fn each_kind_of_unusable_file_is_named() {
    let whole = fs::read(project_path("tests/fixtures/format-1/libshapes.dtm")).unwrap();
    let mut damaged = whole.clone();
    damaged[whole.len() / 2] ^= 1;
    let original = b"\x02\x00\x02\x00!=\x00\x00\x01\x00%\x00\x00";
    let dir = Sandbox::new();
    dir.write("libcut.dtm", &whole[..whole.len() - 1])
        .write("libdamaged.dtm", damaged)
        .write("libnewer.dtm", "(dale-module (format 2) (something else))\n")
        .write("libold.dtm", original)
        .write("librenamed.dtm", whole)
        .write("libdrt.dtm", original)
        .write("libcstdio.dtm", original);
    let names = ["cut", "damaged", "newer", "old", "renamed", "cstdio"];
    dir.write("main.dt", names.map(|name| format!("(import {name})\n")).concat());
    let outcome = (dir.dalec(&["check", "main.dt"]).failure())
        .mentions("main.dt:1:1: error: the module file `libcut.dtm` is truncated")
        .mentions("`libdamaged.dtm` is damaged")
        .mentions("`libnewer.dtm` has the newer format 2")
        .mentions("upgrade dalec")
        .mentions("`libold.dtm` was written by the original Dale compiler")
        .mentions("build the module again from its source")
        .mentions("`librenamed.dtm` holds the module `shapes`");
    assert_eq!(outcome.stderr.matches("error: ").count(), 5, "{outcome}");
}

#[test]
fn a_module_follows_a_new_build_of_one_that_it_imports() {
    let dir = Sandbox::new();
    let base = |padding, value| {
        let point = format!("(def point (struct extern ({padding} (x int))))");
        format!("(module base) {point} (def origin (var extern point ((x {value}))))")
    };
    dir.write("src/base.dt", base("", 1))
        .write("src/top.dt", module("top", "(import base)", "(@: origin x)"))
        .write("main.dt", program("(import top)", "(top)"));
    dir.dalec(&["-c", "src/base.dt"]).success();
    dir.dalec(&["src/top.dt", "-o", "top"]).failure().mentions("has no `main`");
    dir.dalec(&["src/top.dt"]).success();
    dir.write("src/base.dt", base("(before int)", 2));
    dir.dalec(&["-c", "src/base.dt"]).success();
    assert_eq!(compiled(&exits_with(dir.dalec(&["run", "main.dt", "--timings"]), 2)), ["top"]);

    fs::remove_file(dir.path("libbase.dtm")).unwrap();
    dir.dalec(&["check", "main.dt"])
        .failure()
        .mentions("cannot find the module `base`")
        .mentions("this text is in `libtop.dtm`");
}

#[test]
fn a_prefix_map_keeps_the_folder_out_of_a_dtm() {
    let build = |dir: &Sandbox| {
        let (source, map) = (dir.path("src/shapes.dt"), format!("{}=.", dir.root().display()));
        dir.dalec(&["-c", source.to_str().unwrap(), "--prefix-map", &map]).success();
        fs::read(dir.path("libshapes.dtm")).unwrap()
    };
    let dir = with_shapes();
    assert!(build(&dir) == build(&with_shapes()));
    fs::remove_dir_all(dir.path("src")).unwrap();
    dir.dalec(&["check", "main.dt", "--target", "i686-linux-gnu"]).success();
}

#[test]
fn a_module_keeps_its_lookup_option_when_it_is_compiled_from_its_dtm() {
    let dir = Sandbox::new();
    let text = "(module chosen) (import base)
        (namespace used (def pick (fn extern int (void) 1)))
        (using-namespace used (namespace inner
          (def pick (fn extern int (void) 2))
          (def picked (fn extern int (void) (pick)))))";
    dir.write("src/chosen.dt", text)
        .write("src/base.dt", module("base", "", "0"))
        .write("main.dt", program("(import chosen)", "(inner.picked)"));
    exits_with(dir.dalec(&["run", "main.dt", "-M", "src"]), 2);
    dir.dalec(&["-c", "src/chosen.dt", "--lookup", "using-first"]).success();
    dir.write("base.dt", module("base", "(def more (var extern int 0))", "3"));
    let outcome = exits_with(dir.dalec(&["run", "main.dt", "--timings"]), 1);
    assert_eq!(compiled(&outcome), ["base", "chosen"]);
}

#[test]
fn code_for_another_target_has_macros_only_on_demand() {
    let dir = with_shapes();
    let foreign = ["--target", "thumbv7m-none-eabi"];
    let has_macro = |flags: &[&str]| {
        let printed = dir.dalec(&[&["-s", "ir", "src/shapes.dt", "-o", "-"], flags].concat());
        printed.success().stdout.contains("same")
    };
    assert!(has_macro(&[]) && has_macro(&[&foreign[..], &["-R"]].concat()));
    assert!(!has_macro(&foreign) && !has_macro(&["--no-stdlib"]));

    dir.dalec(&[&["-c", "src/shapes.dt"], &foreign[..]].concat()).success();
    assert_eq!(dir.read("libshapes.o"), dir.read("libshapes-nomacros.o"));
    dir.dalec(&[&["check", "main.dt"], &foreign[..]].concat()).success();
}
