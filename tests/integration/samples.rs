//! Builds and runs the programs in `samples/`.

use std::fs::{self, File};

use crate::support::{Outcome, Sandbox, cross_targets, dale_files, project_path, run};

#[test]
fn no_sample_has_a_warning() {
    let files = dale_files(&project_path("samples"));
    let (in_project, alone): (Vec<_>, Vec<_>) =
        files.iter().partition(|file| file.starts_with(sample("two-libraries")));
    assert!(!in_project.is_empty() && !alone.is_empty());
    let dir = Sandbox::new();
    for file in alone {
        run(dir.dalec_command().args(["check", "--deny-warnings"]).arg(file)).success();
    }
    let mut project = dir.dalec_command();
    run(project.current_dir(sample("two-libraries")).args(["check", "--deny-warnings"])).success();
}

#[test]
fn hello() {
    let dir = build("hello.dt", &[]);
    assert_eq!(dir.run("./sample", &[]).success().stdout, "Hello, world!\n");
}

#[test]
fn word_frequencies() {
    let dir = build("word-frequencies.dt", &[]);
    let text = "The cat, the dog; THE END.\nA dog and a cat and a bird";
    let top = feed(&dir, &["./sample", "4"], text).success();
    assert_eq!(top.stdout, "     3 a\n     3 the\n     2 and\n     2 cat\n");
    assert_eq!(feed(&dir, &["./sample"], text).success().stdout.lines().count(), 7);
    assert_eq!(feed(&dir, &["./sample"], "").success().stdout, "");
}

#[test]
fn json() {
    let dir = build("json.dt", &[]);
    let text = r#" {"a":[1,-2.5e-1,true,null,{}],"b\n\"":{"c":[],"d":"é"},"e":false} "#;
    let value: serde_json::Value = serde_json::from_str(text).expect("valid JSON");
    let printed = feed(&dir, &["./sample"], text).success().stdout;
    assert_eq!(printed, format!("{value:#}\n"));

    let too_deep = "[".repeat(100_000);
    let faults = [
        ("", 0),
        ("[1,]", 3),
        ("{\"a\" 1}", 5),
        ("01", 1),
        ("\"\\x\"", 2),
        ("\"open", 5),
        (&too_deep, 201),
    ];
    for (text, offset) in faults {
        feed(&dir, &["./sample"], text).failure().mentions(&format!("at byte {offset}\n"));
    }
}

#[test]
fn mandelbrot() {
    const WIDTH: usize = 30;
    let dir = build("mandelbrot.dt", &["-O2"]);
    dir.run("./sample", &["set.ppm", &WIDTH.to_string()]).success();
    let image = fs::read(dir.path("set.ppm")).expect("an image");
    let pixels = image.strip_prefix(b"P6\n30 20\n255\n").expect("a PPM header");
    assert_eq!(pixels.len(), WIDTH * 20 * 3);
    let pixel = |x: usize, y: usize| &pixels[(y * WIDTH + x) * 3..][..3];
    assert_eq!(pixel(20, 10), [0, 0, 0], "zero is in the set");
    assert_eq!(pixel(0, 0), [4, 8, 24], "the corner escapes at once");
    dir.run("./sample", &["missing/set.ppm"]).failure().mentions("missing/set.ppm");
}

#[test]
fn state_machine() {
    let dir = build("state-machine.dt", &[]);
    let trace =
        "lock: opened\npush: closed\nlock: locked\npull: locked\nunlock: closed\npull: opened\n";
    assert_eq!(dir.run("./sample", &[]).success().stdout, trace);

    let source = fs::read_to_string(sample("state-machine.dt")).expect("the sample");
    let line = 1 + source.lines().position(|line| line.contains("-> locked")).expect("a rule");
    dir.write("typo.dt", source.replace("-> locked", "-> looked"));
    let refusal = dir.dalec(&["check", "typo.dt"]).failure();
    refusal.mentions(&format!("typo.dt:{line}:")).mentions("the machine has no such state");
}

#[test]
fn dale_calls_c() {
    let dir = Sandbox::new();
    dir.run("cc", &["-c", &sample("c-interop/polygon.c")]).success();
    dir.dalec(&[&sample("c-interop/calls-c.dt"), "polygon.o", "-o", "sample"]).success();
    let expected = "area 9 around (2, 1)\narea 18 around (4, 11)\n";
    assert_eq!(dir.run("./sample", &[]).success().stdout, expected);
}

#[test]
fn c_calls_dale() {
    let dir = Sandbox::new();
    dir.dalec(&["-c", &sample("c-interop/statistics.dt"), "-o", "statistics.o"]).success();
    dir.run("cc", &[&sample("c-interop/calls-dale.c"), "statistics.o", "-o", "sample"]).success();
    assert_eq!(dir.run("./sample", &[]).success().stdout, "6 came up 3 times\n");
}

#[test]
fn portable() {
    // The check value that the definition of CRC-32 gives.
    let (text, crc) = ("123456789", "cbf43926");
    let native = feed(&build("portable.dt", &[]), &["./sample"], text).success();
    assert!(native.stdout.starts_with(crc), "{}", native.stdout);

    for target in cross_targets() {
        let system = match target.words[0] {
            "wasm32" => "WASI",
            "arm" => "ARM",
            _ => continue,
        };
        let dir = build("portable.dt", &["--target", target.triple]);
        let command: Vec<&str> =
            target.runner.iter().map(String::as_str).chain(["./sample"]).collect();
        let printed = feed(&dir, &command, text).success().stdout;
        assert_eq!(printed, format!("{crc}, on {system} with 32-bit pointers\n"));
    }
}

fn sample(name: &str) -> String {
    project_path("samples").join(name).display().to_string()
}

/// A folder that holds the compiled program, named `sample`.
fn build(name: &str, flags: &[&str]) -> Sandbox {
    let dir = Sandbox::new();
    run(dir.dalec_command().args(flags).args([&sample(name), "-o", "sample"])).success();
    dir
}

fn feed(dir: &Sandbox, command: &[&str], input: &str) -> Outcome {
    let input = File::open(dir.write("input", input).path("input")).expect("the input");
    run(dir.command(command[0]).args(&command[1..]).stdin(input))
}
