//! Names the one target that differs, so that the source can say `cfg(browser)`.

use std::env::var;

fn main() {
    let is = |key: &str, value: &str| var(key).is_ok_and(|found| found == value);
    if is("CARGO_CFG_TARGET_ARCH", "wasm32") && is("CARGO_CFG_TARGET_OS", "unknown") {
        println!("cargo::rustc-cfg=browser");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
