//! Settings that outlive the program, and a release that changes their shape.
//!
//! The first release stored `"name": "Ada Lovelace"`. This one splits the name, which takes a
//! migration, and adds `font_size`, which takes nothing.

use std::path::Path;

use anyhow::Context;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use store_core::prelude::*;
use store_core::storage::Storage;

#[state(persist(version = 1, migrate = [split_name]))]
#[derive(Serialize, Deserialize)]
struct Settings {
    first_name: String,
    last_name: String,
    #[selector]
    font_size: u8,
    #[persist(skip)]
    #[selector]
    is_editing: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let (first_name, last_name) = Default::default();
        Self { first_name, last_name, font_size: 14, is_editing: false }
    }
}

#[state]
impl Settings {
    #[selector]
    fn signature(&self) -> String {
        format!("{}, {}", self.last_name, self.first_name)
    }

    #[action]
    fn zoom_in(&mut self) {
        self.font_size += 2;
        self.is_editing = true;
    }
}

fn split_name(data: &mut Value) -> anyhow::Result<()> {
    let name = data["name"].as_str().context("there is no name")?.to_owned();
    let (first, last) = name.rsplit_once(' ').unwrap_or(("", &name));
    data["first_name"] = first.into();
    data["last_name"] = last.into();
    Ok(())
}

/// An app would write `Storage::data_dir("my-app")?`.
fn open(folder: &Path) -> Result<Store, store_core::Error> {
    Store::builder().state::<Settings>().plugin(Storage::files(folder)).build()
}

fn folder_of_first_release() -> std::io::Result<tempfile::TempDir> {
    let folder = tempfile::tempdir()?;
    let old = r#"{"format": 1, "version": 0, "data": {"name": "Ada Lovelace"}}"#;
    std::fs::write(folder.path().join("settings.json"), old)?;
    Ok(folder)
}

fn main() -> anyhow::Result<()> {
    let folder = folder_of_first_release()?;
    for run in 1..=2 {
        let store = open(folder.path())?;
        let (name, size) = (store.select(Settings::SIGNATURE), store.select(Settings::FONT_SIZE));
        println!("run {run}: {name} at {size} pt, editing: {}", store.select(Settings::IS_EDITING));
        store.dispatch(ZoomIn);
        // Dropping the store saves too, but only `flush` can return a failure.
        store.flush()?;
    }
    print!("{}", std::fs::read_to_string(folder.path().join("settings.json"))?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_settings_are_migrated_and_new_ones_are_kept() -> anyhow::Result<()> {
        let folder = folder_of_first_release()?;
        let store = open(folder.path())?;
        assert_eq!(store.select(Settings::FONT_SIZE), 14);
        store.dispatch(ZoomIn);
        drop(store);

        let store = open(folder.path())?;
        assert_eq!(store.select(Settings::SIGNATURE), "Lovelace, Ada");
        assert_eq!(store.select(Settings::FONT_SIZE), 16);
        assert!(!store.select(Settings::IS_EDITING));
        Ok(())
    }
}
