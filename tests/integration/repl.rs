//! The REPL, through a pipe and through a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use crate::support::{Outcome, Sandbox, run};

const DALECI: &str = env!("CARGO_BIN_EXE_daleci");
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const UP: &str = "\x1b[A";
const LEFT: &str = "\x1b[D";

#[test]
fn a_pipe_gets_each_type_and_then_the_output() {
    let outcome = piped(
        "(+ 1 2)
         (+ 3 _)
         (import cstdio)
         (printf \"%d\\n\"
                 _)
         (+ 1.0 _)
         1.5 (return) _
         (do (def local (var auto int 4)) (printf \"%d\\n\" local))
         local",
    );
    assert_eq!(results(&outcome), "int int int 6 float void float int 4");
    outcome.success().mentions("/dev/stdin:6:10: error:").mentions("/dev/stdin:9:10: error:");
}

#[test]
fn definitions_can_be_replaced() {
    let outcome = piped(
        "(import cstdio)
         (def show (fn intern void ((n int)) (printf \"%d\\n\" n) (return)))
         (def scale (var intern int 10))
         (def f (fn extern-c int ((n int)) (* n scale)))
         (def g (fn intern int (void) (f 2)))
         (show (g))
         (def f (fn extern-c int ((n int)) (+ n scale)))
         (show (g))
         (def scale (var intern int (* scale 3)))
         (show (g))
         (def f (fn extern-c int ((n int)) (nonesuch)))
         (def scale (var intern int nonesuch))
         (show (+ scale (f 1)))
         (def m (macro intern (void) (q 1)))
         (def m (macro intern (void) (q 2)))
         (def S (struct intern ((a int))))
         (def S (struct intern ((b int))))
         (def g (var intern S ((b 5))))
         (show (+ (m) (@: g b)))",
    );
    assert_eq!(results(&outcome), "void 20 void 12 void 32 void 61 void 7");
    assert_eq!(outcome.stderr.matches(": error: ").count(), 2, "{outcome}");
}

#[test]
fn a_declared_function_may_be_defined_after_a_failed_attempt() {
    let outcome = piped(
        "(import cstdio)
         (def odd (fn intern bool ((n int))))
         (def even (fn intern bool ((n int)) (if (= n 0) true (odd (- n 1)))))
         (even 1)
         (def odd (fn intern bool ((n int)) (nonesuch)))
         (def odd (fn intern bool ((n int)) (if (= n 0) false (even (- n 1)))))
         (printf \"%d%d\\n\" (even 4) (even 5))",
    );
    assert_eq!(results(&outcome), "bool int 10");
    assert_eq!(outcome.stderr.matches(": error: ").count(), 2, "{outcome}");
    outcome.mentions("called `odd`, which is not defined");
}

#[test]
fn macros_may_define_or_compute() {
    let outcome = piped(
        "(import cstdio) (import enum) (import vector)
         (def-enum Colour intern int (red green))
         (std.concepts.instantiate Vector int)
         (def numbers (var intern (p (Vector int)) (malloc' 1 (Vector int))))
         (init (@ numbers))
         (for (i int 0) (< i 3) (incv i) (push-back (@ numbers) (* i i)))
         (namespace n (def two (var intern int 2)))
         (using-namespace n (printf \"%d\\n\" (+ two (@ (back (@ numbers))))))
         green",
    );
    assert!(results(&outcome).ends_with("int 6 Colour"), "{outcome}");
    assert_eq!(outcome.stderr, "");
}

#[test]
fn a_crash_or_bad_text_does_not_end_the_session_but_exit_does() {
    let outcome = piped(
        "(import cstdlib) 7
         (@ (nullptr int))
         (abort)
         )
         (import nonesuch)
         unknown
         (exit _) (abort)
         (abort)",
    );
    assert_eq!(outcome.code, Some(7), "{outcome}");
    assert_eq!(outcome.stderr.matches(": error: ").count(), 5, "{outcome}");
    piped("(+ 1").success().mentions("/dev/stdin:1:1: error:");
    Sandbox::new().dalec(&["repl", "--target", "wasm32-wasip1"]).failure().mentions("--target");
}

#[test]
fn a_terminal_shows_values() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::start(&sandbox);
    terminal.enter("(def P (struct intern ((x float) (name (p (const char))) (ok bool))))", "");
    terminal.enter(
        "(P ((x 0.1) (name \"a\\n\") (ok true)))",
        "((x 0.1) (name \"a\\n\") (ok true)) : P",
    );
    terminal.enter(
        "(array-of 2 char (array #\\a #\\SPACE))",
        "(array #\\a #\\SPACE) : (array-of 2 char)",
    );
    terminal.enter("(cast -1 uint8)", "255 : uint8");
    terminal.enter("(cast -2.5 long-double)", "-2.5 : long-double");
    terminal.enter("(do (nullptr int))", "(nullptr int) : (p int)");
    terminal.finish();
}

#[test]
fn a_terminal_edits_completes_and_remembers() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::start(&sandbox);
    terminal.enter("(namespace deep (def long-name (var intern int\r  20)))", "");
    terminal.enter("(* 2 dee\tlo\t)", "40 : int");
    terminal.enter(&format!("{UP}{}1", LEFT.repeat(17)), "240 : int");
    terminal.enter("(sizeo\t int16)", "2 : size");
    terminal.finish();

    let mut terminal = Terminal::start(&sandbox);
    terminal.enter(UP, "2 : size");
    terminal.finish();
}

#[test]
fn a_terminal_survives_errors_crashes_and_ctrl_c() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::start(&sandbox);
    terminal.enter("(import cstdio) (def kept (var intern int 41))", "");
    terminal.enter("(nonesuch)", "is not in scope");
    terminal.enter("(/ kept (- kept 41))", "divided by zero");
    terminal.send("(do (printf \"%s\\n\" \"on\") (setv kept 42) (label top) (goto top))\r");
    terminal.expect("on\r\n");
    terminal.send(CTRL_C);
    terminal.expect("was interrupted");
    terminal.expect_prompt();
    terminal.send("(abandoned");
    terminal.expect("abandoned");
    terminal.send(CTRL_C);
    terminal.expect_prompt();
    terminal.enter("kept", "42 : int");
    terminal.finish();
}

#[test]
fn ctrl_c_stops_code_that_resists() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::start(&sandbox);
    sandbox.write("prelude.dt", crate::foreign::PRELUDE);
    terminal.enter("(include \"prelude.dt\") (def nothing (fn intern int ((n int)) 0))", "");
    for (before, body) in [
        ("0", "(sleep (cast 100 uint))"),
        ("0", "(getchar)"),
        ("0", "(free (calloc (cast 100000 size) (cast 10 size)))"),
        ("(ignore 2)", "0"),
        ("(handle 2 (# nothing))", "0"),
        ("(signal 2 zero)", "0"),
        ("(block-all)", "(pause)"),
    ] {
        terminal.send(&format!("(do {before} (puts \"on\") (while true {body}))\r"));
        terminal.expect("on\r\n");
        terminal.send(CTRL_C);
        terminal.expect("was interrupted");
        terminal.expect_prompt();
        terminal.enter("(+ 40 2)", "42 : int");
    }
    terminal.finish();
}

#[test]
fn entries_share_a_state_that_is_not_the_repls() {
    let sandbox = Sandbox::new();
    sandbox.write("inner/data", "").write("part.dt", "(def two (var intern int 2))").write(
        "input",
        "(import cstdio) (import unistd) (chdir \"inner\") (close 2) (include \"part.dt\")
         (printf \"%d %d\\n\" two (access \"data\" 0)) (nonesuch)",
    );
    let outcome =
        run(sandbox.command(DALECI).stdin(File::open(sandbox.path("input")).expect("the input")));
    assert_eq!(results(&outcome), "int int int 2 0");
    outcome.success().mentions("`nonesuch`");
}

fn piped(input: &str) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("input", input);
    run(sandbox.command(DALECI).stdin(File::open(sandbox.path("input")).expect("the input")))
}

/// The lines after the banner, on one line.
fn results(outcome: &Outcome) -> String {
    outcome.stdout.lines().skip(1).collect::<Vec<_>>().join(" ")
}

/// `daleci` on a pseudo-terminal, which `script` provides.
struct Terminal {
    script: Child,
    output: Receiver<Vec<u8>>,
    /// Shown, and not yet expected.
    screen: String,
}

impl Terminal {
    /// It is there to end hangs.
    const TIME_CAP: Duration = Duration::from_secs(180);
    /// Turns on bracketed paste, which the editor does once it has the terminal.
    const EDITOR_STARTS: &str = "\x1b[?2004h";

    fn start(sandbox: &Sandbox) -> Self {
        let mut script = sandbox
            .command("script")
            .args(["--quiet", "--return", "--command", "exec \"$DALECI\"", "/dev/null"])
            .envs([("DALECI", DALECI), ("TERM", "xterm"), ("SHELL", "/bin/sh"), ("NO_COLOR", "1")])
            .env("XDG_STATE_HOME", sandbox.root())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("the `script` command");
        let mut stdout = script.stdout.take().expect("a pipe");
        let (sender, output) = mpsc::channel();
        thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(length @ 1..) = stdout.read(&mut chunk) {
                let _ = sender.send(chunk[..length].to_vec());
            }
        });
        let mut terminal = Self { script, output, screen: String::new() };
        terminal.expect_prompt();
        terminal
    }

    /// Types the keys and Enter, and waits for the answer and the next prompt.
    #[track_caller]
    fn enter(&mut self, keys: &str, answer: &str) {
        self.send(&format!("{keys}\r"));
        self.expect(answer);
        self.expect_prompt();
    }

    fn send(&mut self, keys: &str) {
        let stdin = self.script.stdin.as_mut().expect("a pipe");
        stdin.write_all(keys.as_bytes()).expect("a running REPL");
    }

    #[track_caller]
    fn expect_prompt(&mut self) {
        self.expect(Self::EDITOR_STARTS);
        self.expect("> ");
    }

    /// Fails as soon as the REPL has moved on to the next prompt without showing the text.
    #[track_caller]
    fn expect(&mut self, text: &str) {
        loop {
            if let Some((_, rest)) = self.screen.split_once(text) {
                self.screen = rest.to_owned();
                return;
            }
            let has_moved_on = self.screen.contains(Self::EDITOR_STARTS);
            let chunk = (!has_moved_on).then(|| self.output.recv_timeout(Self::TIME_CAP).ok());
            let Some(chunk) = chunk.flatten() else {
                panic!("expected {text:?} in {:?}", self.screen);
            };
            self.screen += &String::from_utf8_lossy(&chunk);
        }
    }

    fn finish(mut self) {
        self.send(CTRL_D);
        assert!(self.script.wait().expect("a child").success());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.script.kill().and_then(|()| self.script.wait());
    }
}
