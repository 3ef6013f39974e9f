//! Copies code out of the manual. Doctests would have to build the frameworks, not just check them.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

const PAGE: &str = "../../docs/ui/other-uis.md";

fn main() -> Result<(), Box<dyn Error>> {
    let page = fs::read_to_string(PAGE)?;
    for ui in ["iced", "ratatui"] {
        let code = first_block(&page, ui).ok_or(format!("{PAGE} has no code under `## {ui}`"))?;
        fs::write(Path::new(&env::var("OUT_DIR")?).join(format!("{ui}.rs")), code)?;
    }
    println!("cargo::rerun-if-changed={PAGE}");
    Ok(())
}

fn first_block<'a>(page: &'a str, heading: &str) -> Option<&'a str> {
    let section = page.split("\n## ").find(|section| section.lines().next() == Some(heading))?;
    Some(section.split_once("```rust")?.1.split_once("```")?.0)
}
