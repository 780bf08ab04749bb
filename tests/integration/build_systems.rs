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
    let dir = Sandbox::new();
    let odd = "a $b #c.dt";
    dir.write("Makefile", "a.o: a.dt\n\tdalec -c a.dt -o a.o --depfile a.d\n-include a.d\n")
        .write("a.dt", program(&format!("(import used) (include \"{odd}\")"), "0"))
        .write("used.dt", module("used", "", "0"))
        .write(odd, "");
    let rebuilt = || build(&dir, "make").stdout.contains("dalec -c");
    assert!(rebuilt() && !rebuilt());
    edit(&dir, odd, "", ";");
    assert!(rebuilt() && !rebuilt());

    dir.write("a.dt", program("", "0"));
    let long_ago = SystemTime::now() - Duration::from_secs(60);
    File::open(dir.path("a.dt")).unwrap().set_modified(long_ago).unwrap();
    fs::remove_file(dir.path("used.dt")).unwrap();
    assert!(rebuilt() && !rebuilt());
}
