//! The many spellings of a target triple.

use super::{Os, Target};

/// The target that a triple names, or a message that suggests close ones.
pub(super) fn parse(triple: &str) -> Result<Target, String> {
    let exact = || Target::all().iter().find(|t| t.name == triple || t.triple == triple);
    let respelled = || {
        let name = respell(triple)?;
        Target::all().iter().find(|target| target.name == name)
    };
    exact().or_else(respelled).cloned().ok_or_else(|| unknown(triple))
}

/// The triple as the catalogue would spell it.
fn respell(triple: &str) -> Option<String> {
    let mut words = triple.split('-');
    let written_arch = words.next()?;
    let words: Vec<&str> = words
        .filter(|word| !matches!(*word, "unknown" | "pc" | "apple" | "w64" | "redhat" | "suse"))
        .collect();
    let (os, environment) = match words[..] {
        ["linux"] | ["none", "linux"] => (Os::Linux, None),
        ["linux", environment] | ["none", "linux", environment] => (Os::Linux, Some(environment)),
        ["wasi" | "wasip1"] => (Os::Wasi, None),
        ["mingw32"] | ["windows", "gnu"] => (Os::Windows, None),
        [system] if is_darwin(system) => (Os::Darwin, None),
        ["none"] | ["elf"] | ["none", "elf"] => (Os::BareMetal, None),
        ["none", environment] => (Os::BareMetal, Some(environment)),
        _ => return None,
    };
    let arch = match (written_arch, os) {
        ("amd64", _) => "x86_64",
        ("x86" | "i386" | "i486" | "i586", _) => "i686",
        ("aarch64", Os::Darwin) => "arm64",
        ("arm64", Os::Linux | Os::BareMetal) => "aarch64",
        ("armv7" | "armv7a" | "armv7l" | "armhf", Os::Linux) => "arm",
        ("arm" | "armv7", Os::BareMetal) => "armv7a",
        ("riscv64gc", Os::Linux) | ("riscv64imac", Os::BareMetal) => "riscv64",
        ("riscv32imac", _) => "riscv32",
        (arch, _) => arch,
    };
    Some(match (os, environment) {
        (Os::Linux, Some(environment)) => format!("{arch}-linux-{environment}"),
        (Os::Linux, None) if arch == "arm" => "arm-linux-gnueabihf".to_owned(),
        (Os::Linux, None) => format!("{arch}-linux-gnu"),
        (Os::Wasi, _) => format!("{arch}-wasip1"),
        (Os::Windows, _) => format!("{arch}-pc-windows-gnu"),
        (Os::Darwin, _) => format!("{arch}-apple-darwin"),
        (Os::BareMetal, _) => format!("{arch}-none-{}", environment.unwrap_or("elf")),
    })
}

/// A version may follow the system's name, as in `darwin23.1.0`.
fn is_darwin(system: &str) -> bool {
    let name = system.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    matches!(name, "darwin" | "macos" | "macosx")
}

fn unknown(triple: &str) -> String {
    const SUGGESTIONS: usize = 3;
    const CLOSE_ENOUGH: f64 = 0.5;
    const NEAR_THE_BEST: f64 = 0.1;

    let likeness = |spelling: &str| {
        let edits = strsim::normalized_damerau_levenshtein(triple, spelling);
        if spelling.starts_with(triple) { edits.max(CLOSE_ENOUGH) } else { edits }
    };
    let mut close: Vec<(f64, &str)> = Target::all()
        .iter()
        .map(|target| (likeness(target.name).max(likeness(target.triple)), target.name))
        .filter(|(score, _)| *score >= CLOSE_ENOUGH)
        .collect();
    close.sort_by(|a, b| b.0.total_cmp(&a.0));
    let Some(&(best, _)) = close.first() else {
        return format!("unknown target `{triple}`; --list-targets shows the supported ones");
    };
    let names: Vec<String> = close
        .iter()
        .take_while(|(score, _)| best - score <= NEAR_THE_BEST)
        .take(SUGGESTIONS)
        .map(|(_, name)| format!("`{name}`"))
        .collect();
    format!("unknown target `{triple}`; did you mean {}?", names.join(" or "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accepts_gnu_llvm_and_rust_spellings() {
        for (spelling, name) in [
            ("x86_64-pc-linux-gnu", "x86_64-linux-gnu"),
            ("arm64-linux", "aarch64-linux-gnu"),
            ("aarch64-none-linux-gnu", "aarch64-linux-gnu"),
            ("riscv64gc-unknown-linux-gnu", "riscv64-linux-gnu"),
            ("i386-linux-gnu", "i686-linux-gnu"),
            ("arm-unknown-linux-gnueabihf", "arm-linux-gnueabihf"),
            ("wasm32-wasi", "wasm32-wasip1"),
            ("x86_64-w64-mingw32", "x86_64-pc-windows-gnu"),
            ("aarch64-apple-darwin", "arm64-apple-darwin"),
            ("x86_64-apple-darwin23.1.0", "x86_64-apple-darwin"),
            ("aarch64-unknown-none", "aarch64-none-elf"),
            ("riscv64gc-unknown-none-elf", "riscv64gc-none-elf"),
            ("riscv32imac-unknown-none-elf", "riscv32-none-elf"),
            ("arm-none-eabi", "armv7a-none-eabi"),
        ] {
            assert_eq!(parse(spelling).map(|target| target.name), Ok(name));
        }
    }

    #[test]
    fn each_target_has_its_own_name_and_triple() {
        for target in Target::all() {
            assert_eq!(parse(target.name).as_ref(), Ok(target));
            assert_eq!(parse(target.triple).as_ref(), Ok(target));
        }
    }

    #[test]
    fn refuses_another_abi_and_suggests_the_supported_one() {
        for (spelling, suggestion) in [
            ("arch64-linux-gnu", "`aarch64-linux-gnu`"),
            ("x86_64-unknown-linux-musl", "`x86_64-linux-gnu`"),
            ("arm-linux-gnueabi", "`arm-linux-gnueabihf`"),
            ("x86_64-pc-windows-msvc", "`x86_64-pc-windows-gnu`"),
            ("wasm32", "`wasm32-wasip1`"),
            ("vax", "--list-targets"),
        ] {
            let message = parse(spelling).unwrap_err();
            assert!(message.contains(suggestion), "{message}");
        }
    }
}
