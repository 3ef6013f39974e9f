//! Compares two `store-core` folders, a release's and today's, and prints what would break users.

mod features;
mod listing;
mod traits;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<ExitCode> {
    let folders = Vec::from_iter(std::env::args_os().skip(1).map(PathBuf::from));
    let [released, today] = &folders[..] else {
        return Err("usage: api-compat RELEASED_FOLDER TODAYS_FOLDER".into());
    };
    let api = read(&released.join("public-api.txt"))?;
    let breaks = [
        listing::breaks(&api, &read(&today.join("public-api.txt"))?),
        features::breaks(&read(&released.join("Cargo.toml"))?, &read(&today.join("Cargo.toml"))?),
        traits::breaks(
            &listing::declared(&api, "trait"),
            &parse_all(&released.join("src"))?,
            &parse_all(&today.join("src"))?,
        ),
    ]
    .concat();
    for line in &breaks {
        eprintln!("{line}");
    }
    Ok(if breaks.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn read(file: &Path) -> Result<String> {
    Ok(fs::read_to_string(file).map_err(|error| format!("{}: {error}", file.display()))?)
}

fn parse_all(folder: &Path) -> Result<Vec<syn::File>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(parse_all(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let file = syn::parse_file(&read(&path)?);
            files.push(file.map_err(|error| format!("{}: {error}", path.display()))?);
        }
    }
    Ok(files)
}
