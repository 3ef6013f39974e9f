//! Makes a doctest of every Rust block in the README and the manual.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("..");
    let mut pages = vec![root.join("README.md")];
    for entry in fs::read_dir(root.join("docs"))? {
        pages.push(entry?.path());
    }
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages.sort();

    let mut modules = String::new();
    for page in pages {
        let name = page.file_stem().unwrap_or_default().to_string_lossy().replace('-', "_");
        writeln!(
            modules,
            "#[doc = include_str!({page:?})] pub mod r#{} {{}}",
            name.to_lowercase()
        )?;
    }
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("manual.rs"), modules)?;
    println!("cargo::rerun-if-changed=../docs");
    Ok(())
}
