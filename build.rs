//! Embeds the standard library, names this build of the compiler for its module cache, and
//! compiles the few lines of C that let it survive a macro's crash.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rerun-if-changed=runtime");
    if env::var("TARGET")?.ends_with("-linux-gnu") {
        // At a fixed address, LLVM's tables need no relocating each time the compiler starts.
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("library.rs"), library_table()?)?;
    fs::write(out.join("build_id.rs"), build_id()?.to_string())?;
    cc::Build::new().file("src/comptime/guard.c").try_compile("guard")?;
    Ok(())
}

/// A slice of `(path, hash, text)` for the files of `runtime/`, sorted by path.
fn library_table() -> Result<String, Box<dyn Error>> {
    let mut table = String::from("&[\n");
    for path in files_under("runtime")? {
        if let Some(name) = path.strip_prefix("runtime/").filter(|name| name.ends_with(".dt")) {
            let hash = xxh3_64(&fs::read(&path)?);
            let whole = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join(&path);
            writeln!(table, "({name:?}, {hash}, include_str!({whole:?})),")?;
        }
    }
    Ok(table + "]")
}

/// Differs between any two builds that might compile a module differently, wherever they were made.
fn build_id() -> Result<u64, Box<dyn Error>> {
    let mut hasher = Xxh3::new();
    for variable in ["CARGO_PKG_VERSION", "TARGET", "CARGO_FEATURE_LLVM19"] {
        hasher.update(format!("{:?}", env::var(variable).ok()).as_bytes());
    }
    for path in files_under("src")? {
        hasher.update(path.as_bytes());
        hasher.update(&xxh3_64(&fs::read(&path)?).to_le_bytes());
    }
    Ok(hasher.digest())
}

/// Sorted, and without hidden files such as an editor's.
fn files_under(folder: &str) -> io::Result<Vec<String>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let path = format!("{folder}/{name}");
        if name.starts_with('.') {
            continue;
        } else if entry.file_type()?.is_dir() {
            files.extend(files_under(&path)?);
        } else {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
