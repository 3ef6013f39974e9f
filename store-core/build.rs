//! Names the conditions that the source asks about in many places.

use std::env::var;

fn main() {
    let is = |key: &str, value: &str| var(key).is_ok_and(|found| found == value);
    let browser = is("CARGO_CFG_TARGET_ARCH", "wasm32") && is("CARGO_CFG_TARGET_OS", "unknown");
    if browser {
        println!("cargo::rustc-cfg=browser");
    }
    // Forced inlining would only slow a debug build down, and grow a page.
    if !browser && (is("OPT_LEVEL", "2") || is("OPT_LEVEL", "3")) {
        println!("cargo::rustc-cfg=for_speed");
    }
    // These write actions into a log.
    let has = |feature: &str| var(format!("CARGO_FEATURE_{feature}")).is_ok();
    if has("LOGGER") || has("DEVTOOLS") || (has("TESTING") && !browser) {
        println!("cargo::rustc-cfg=names_actions");
    }
    println!("cargo::rustc-check-cfg=cfg(for_speed, names_actions)");
    println!("cargo::rerun-if-changed=build.rs");
}
