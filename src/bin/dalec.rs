//! The Dale compiler.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    dalec::cli::dalec(std::env::args_os())
}
