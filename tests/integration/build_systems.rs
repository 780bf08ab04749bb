//! Incremental builds with Ninja and Make, through `--depfile`.

use std::fs::{self, File};
use std::path::Path;
use std::time::{Duration, SystemTime};
use std::{env, iter};

use crate::snippets::{module, program};
use crate::support::{Outcome, Sandbox, project_path, run};

/// Runs a build tool that finds `dalec` on its path.
fn build(dir: &Sandbox, tool: &str) -> Outcome {
    let bin = Path::new(env!("CARGO_BIN_EXE_dalec")).parent().expect("a folder").to_owned();
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths(iter::once(bin).chain(env::split_paths(&path))).expect("a PATH");
    run(dir.command(tool).env("PATH", path).env_remove("MAKEFLAGS")).success()
}

/// Replaces text, late enough for the file system's clock to have moved on.
fn edit(dir: &Sandbox, name: &str, old: &str, new: &str) {
    std::thread::sleep(Duration::from_millis(20));
    dir.write(name, dir.read(name).replace(old, new));
}

#[test]
fn ninja_rebuilds_only_what_an_edit_affects() {
    let dir = Sandbox::new();
    for name in ["build.ninja", "main.c", "shapes.dt", "geometry.dt", "units.dt"] {
        dir.write(name, fs::read(project_path("samples/ninja").join(name)).unwrap());
    }
    let rebuilt = || {
        let log = build(&dir, "ninja").stdout;
        (log.contains("dalec -O2"), log.contains("-c main.c"))
    };
    let area = || dir.run("./shapes", &["3", "4"]).success().stdout;

    assert_eq!((rebuilt(), area().as_str()), ((true, true), "120000 square centimetres\n"));
    assert_eq!(rebuilt(), (false, false));
    edit(&dir, "units.dt", "100", "10");
    assert_eq!((rebuilt(), area().as_str()), ((true, false), "1200 square centimetres\n"));
    edit(&dir, "geometry.dt", "(* ", "(+ ");
    assert_eq!((rebuilt(), area().as_str()), ((true, false), "70 square centimetres\n"));
    edit(&dir, "main.c", " square centimetres", "");
    assert_eq!((rebuilt(), area().as_str()), ((false, true), "70\n"));
}

#[test]
fn make_reads_odd_paths_and_survives_a_deleted_dependency() {
    let names =
        ["a $b #c", "size=4", "=x", "50%", "a*", "a?", "a[x]", r"a\#b", r"a\;b|c", "a&", "~"];
    for odd in names {
        let dir = Sandbox::new();
        let include = format!("(import used) (include {odd:?})");
        dir.write("Makefile", "a.o: a.dt\n\tdalec -c a.dt -o a.o --depfile a.d\n-include a.d\n")
            .write("a.dt", program(&include, "0"))
            .write("used.dt", module("used", "", "0"))
            .write(odd, "")
            .write("ax", "");
        let rebuilt = || build(&dir, "make").stdout.contains("dalec -c");
        assert!(rebuilt() && !rebuilt(), "{odd}");
        edit(&dir, "ax", "", ";");
        assert!(!rebuilt(), "{odd} was taken for a pattern");
        edit(&dir, odd, "", ";");
        assert!(rebuilt() && !rebuilt(), "{odd}");

        dir.write("a.dt", program("", "0"));
        let long_ago = SystemTime::now() - Duration::from_secs(60);
        File::open(dir.path("a.dt")).unwrap().set_modified(long_ago).unwrap();
        fs::remove_file(dir.path(odd)).unwrap();
        assert!(rebuilt() && !rebuilt(), "{odd}");
    }
}

#[test]
fn a_path_that_make_cannot_read_is_refused() {
    for odd in ["ends ", r"ends\", "member(of)", r"a\=b"] {
        let dir = Sandbox::new();
        dir.write("a.dt", program(&format!("(include {odd:?})"), "0")).write(odd, "");
        let outcome = dir.dalec(&["-c", "a.dt", "--depfile", "a.d"]);
        outcome.failure().mentions("a dependency file cannot hold the path");
    }
}
