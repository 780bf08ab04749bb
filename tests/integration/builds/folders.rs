//! A project is the same from any of its folders, and paths are still the user's.

use super::{Build, Project};
use crate::support::run;

#[test]
fn a_project_builds_the_same_bytes_from_any_folder() {
    let project = Project::new("(import assert) (import g)", "(do (std.assert (= (g) 1)) (g))");
    project
        .module("g", "(include \"value.dt\")")
        .write("value.dt", "(def g (fn extern int (void) 1))");
    project.write("deep/er/g.dt", "(module g) (def g (fn extern int (void) 66))");
    project.write("deep/er/value.dt", "(def g (fn extern int (void) 67))");
    run(project.dalec_command().args(["-c", "g.dt"]).current_dir(project.path("deep/er")))
        .success();
    project.build(&["-g"]);
    let from_root = project.executable();
    for folder in ["src", "deep/er"] {
        std::fs::remove_file(project.path("build/demo")).unwrap();
        let build = Build::of(project.build_command(&["-g"]).current_dir(project.path(folder)));
        assert_eq!((build.compiled.len(), build.generated), (0, Some(0)), "from {folder}");
        assert!(project.executable() == from_root, "from {folder}");
    }
}

#[test]
fn paths_in_flags_and_messages_are_relative_to_where_the_command_is_typed() {
    let forms = "(import g) (def access (fn extern-c int ((path (p (const char))) (mode int))))";
    let project = Project::new(forms, "(+ (g) (access \"mine\" 0))");
    project.write("here/mine/g.dt", "(module g) (def g (fn extern int (void) 5))");
    let dalec = |arguments: &[&str]| {
        let mut command = project.dalec_command();
        run(command.args(arguments).args(["-M", "mine"]).current_dir(project.path("here")))
    };
    assert_eq!(dalec(&["run"]).success().stdout, "5");
    dalec(&["build", "-o", "out", "--depfile", "out.d"]).success();
    let rule = project.read("here/out.d");
    assert!(
        rule.starts_with("out: \\\n  ../src/main.dt ") && rule.contains("\nmine/g.dt:"),
        "{rule}"
    );
    assert!(project.path("here/out").is_file());

    project.edit("here/mine/g.dt", "5", "five");
    project.edit("src/main.dt", "(import g)", "(oops) (import g)");
    let errors = dalec(&["check"]).failure().stderr;
    for place in ["../src/main.dt:2:", "mine/g.dt:1:"] {
        assert!(errors.lines().any(|line| line.starts_with(place)), "{errors}");
    }
}
