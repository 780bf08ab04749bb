//! Builds of many modules: what is done again, and that the result is always a clean build's.

mod cut_off;
mod folders;
mod mishaps;
mod parallel;
mod random_edits;
mod stale;
mod stamp;
mod watch;

use std::fs;
use std::ops::Deref;
use std::process::Command;

use crate::snippets::compiled;
use crate::support::{Outcome, Sandbox, project_path, run};

/// A project named `demo`, whose main file prints a number.
struct Project(Sandbox);

/// What one build did.
struct Build {
    /// The modules, apart from the library's.
    compiled: Vec<String>,
    /// How many objects it generated, if it linked.
    generated: Option<usize>,
    outcome: Outcome,
}

impl Project {
    /// `forms` come before a `main` that prints the `int` expression `value`.
    fn new(forms: &str, value: &str) -> Self {
        let project = Self(Sandbox::new());
        project.write("dale.project", "(project demo (main \"src/main.dt\"))");
        project.write_main(forms, value);
        project
    }

    fn write_main(&self, forms: &str, value: &str) {
        let main = format!("(def main (fn extern-c int (void) (printf \"%d\" {value}) 0))");
        self.write("src/main.dt", format!("(import cstdio)\n{forms}\n{main}\n"));
    }

    fn module(&self, name: &str, forms: &str) -> &Self {
        self.write(format!("src/{name}.dt"), format!("(module {name})\n{forms}\n"));
        self
    }

    #[track_caller]
    fn edit(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "`{old}` is not in {path}");
        self.write(path, text.replacen(old, new, 1));
    }

    fn build_command(&self, flags: &[&str]) -> Command {
        let mut command = self.dalec_command();
        command.arg("build").args(flags);
        command
    }

    #[track_caller]
    fn build(&self, flags: &[&str]) -> Build {
        Build::of(&mut self.build_command(flags))
    }

    /// What the program prints.
    #[track_caller]
    fn output(&self) -> String {
        self.run("./build/demo", &[]).success().stdout
    }

    fn executable(&self) -> Vec<u8> {
        fs::read(self.path("build/demo")).expect("a built program")
    }
}

impl Deref for Project {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.0
    }
}

impl Build {
    #[track_caller]
    fn of(command: &mut Command) -> Self {
        let outcome = run(command.arg("--timings")).success();
        let count = outcome.stderr.lines().find_map(|it| it.strip_prefix("objects generated: "));
        let generated = count.and_then(|count| count.split(' ').next()?.parse().ok());
        let is_users = |name: &&str| !project_path(&format!("runtime/{name}.dt")).exists();
        let compiled = compiled(&outcome).into_iter().filter(is_users).map(str::to_owned).collect();
        Self { compiled, generated, outcome }
    }
}
