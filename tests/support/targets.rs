//! The foreign targets whose programs the tests run.

use super::project_path;

#[derive(Clone, Debug)]
pub struct CrossTarget {
    pub triple: &'static str,
    /// The words of `if-target` that hold for it.
    pub words: [&'static str; 3],
    /// The command that runs a program, whose path comes after it.
    pub runner: Vec<String>,
    /// The folder of its C library.
    pub sysroot: String,
}

/// The targets that `DALEC_TEST_TARGETS` selects: `all`, `none`, or triples between commas.
/// When it is not set, all: a missing emulator or C library then fails its tests.
pub fn cross_targets() -> Vec<CrossTarget> {
    let mut targets = known_targets();
    match std::env::var("DALEC_TEST_TARGETS").as_deref() {
        Err(_) | Ok("all") => {}
        Ok("none" | "") => targets.clear(),
        Ok(list) => {
            let find = |triple| targets.iter().find(|target| target.triple == triple).cloned();
            let chosen = |triple| find(triple).unwrap_or_else(|| panic!("cannot run {triple}"));
            return list.split(',').map(chosen).collect();
        }
    }
    targets
}

/// The words of `if-target` that hold for this machine.
pub fn host_words() -> [&'static str; 3] {
    let system = if cfg!(target_os = "macos") { "darwin" } else { std::env::consts::OS };
    let architecture = if cfg!(target_arch = "x86") { "i686" } else { std::env::consts::ARCH };
    [architecture, system, if usize::BITS == 64 { "ptr64" } else { "ptr32" }]
}

/// Whether a program is on the search path.
fn is_installed(program: &str) -> bool {
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&search_path).any(|folder| folder.join(program).is_file())
}

/// The C compiler that targets are compared with.
pub fn clang() -> &'static str {
    ["clang-22", "clang"].into_iter().find(|name| is_installed(name)).expect("clang is installed")
}

fn known_targets() -> Vec<CrossTarget> {
    let linux = |triple, architecture, width, emulator: &str| {
        let sysroot = format!("/usr/{triple}");
        // Without the path, the target's loader may pick this machine's own 32-bit C library.
        let libraries = format!("LD_LIBRARY_PATH={sysroot}/lib");
        let runner = vec![emulator.into(), "-L".into(), sysroot.clone(), "-E".into(), libraries];
        CrossTarget { triple, words: [architecture, "linux", width], runner, sysroot }
    };
    let script = project_path("tests/support/wasi.mjs").display().to_string();
    let mut targets = vec![
        linux("x86_64-linux-gnu", "x86_64", "ptr64", "qemu-x86_64"),
        linux("aarch64-linux-gnu", "aarch64", "ptr64", "qemu-aarch64"),
        linux("riscv64-linux-gnu", "riscv64", "ptr64", "qemu-riscv64"),
        linux("i686-linux-gnu", "i686", "ptr32", "qemu-i386"),
        linux("arm-linux-gnueabihf", "arm", "ptr32", "qemu-arm"),
        CrossTarget {
            triple: "wasm32-wasip1",
            words: ["wasm32", "wasi", "ptr32"],
            runner: vec!["node".into(), "--no-warnings".into(), script],
            sysroot: "/usr/lib/wasm32-wasi".into(),
        },
    ];
    targets.retain(|target| target.words != host_words());
    targets
}
