//! What is different when rust-analyzer, and not the compiler, runs the macros.

/// rust-analyzer sets this for the process that runs macros, and for no build.
pub fn is_running() -> bool {
    std::env::var_os("RUST_ANALYZER_INTERNALS_DO_NOT_USE").is_some()
}
