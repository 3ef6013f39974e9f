//! No file of the library imports one that imports it, and none imports from a later layer.
//!
//! An import is a name that leads to an item of another file. What takes types or expansion to see
//! is missed: a method call, a macro in scope by its place alone, and the output of an attribute.

mod circles;
mod layers;
mod made_up;
mod modules;
mod paths;
mod resolve;

use std::fs;
use std::path::{Path, PathBuf};

use modules::Crate;
use resolve::Imports;

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn imports_of(package: &str) -> Imports {
    let source = in_repository(package).join("src");
    resolve::imports(&Crate::load(&|file| fs::read_to_string(source.join(file)).ok()))
}

#[track_caller]
fn assert_no_circles(package: &str) {
    let circles = circles::find(&imports_of(package));
    assert!(circles.is_empty(), "circles of imports in {package}/src:\n\n{}", circles.join("\n"));
}

#[test]
fn the_runtime_has_no_circles() {
    assert_no_circles("store-core");
}

#[test]
fn the_macros_have_no_circles() {
    assert_no_circles("store-macros");
}

#[test]
fn the_adapters_have_no_circles() {
    for entry in fs::read_dir(in_repository("adapters")).unwrap() {
        let entry = entry.unwrap();
        if entry.path().join("Cargo.toml").exists() {
            assert_no_circles(&format!("adapters/{}", entry.file_name().display()));
        }
    }
}

#[test]
fn the_runtime_imports_nothing_from_a_later_layer() {
    let order: &[&[&str]] = &[
        &["support"],
        &["model", "codec", "entities"],
        &["graph"],
        &["engine"],
        &["select", "store"],
        &["query", "snapshot", "testing", "plugins", "private"],
    ];
    let breaches = layers::breaches(&imports_of("store-core"), order);
    assert!(breaches.is_empty(), "the layers of store-core/src:\n\n{}\n", breaches.join("\n"));
}
