//! The Dale REPL.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    dalec::cli::daleci(std::env::args_os())
}
