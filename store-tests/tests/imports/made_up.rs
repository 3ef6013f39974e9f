//! The check itself, on small crates.

use crate::modules::Crate;
use crate::resolve::{self, Imports, describe};
use crate::{circles, layers};

fn imports(files: &[(&str, &str)]) -> Imports {
    let read = |wanted: &str| files.iter().find(|file| file.0 == wanted).map(|file| file.1.into());
    resolve::imports(&Crate::load(&read))
}

fn edges(files: &[(&str, &str)]) -> Vec<String> {
    imports(files).iter().map(|(edge, names)| describe(edge, names)).collect()
}

/// The imports of a crate whose `a.rs` has this code.
fn edges_of(code: &str) -> Vec<String> {
    edges(&[
        ("lib.rs", "extern crate self as me; mod a; mod b; pub use b::Thing as Renamed;"),
        ("a.rs", code),
        ("b/mod.rs", "mod inner; pub(crate) use self::inner::Thing;"),
        ("b/inner.rs", "pub struct Thing;"),
    ])
}

#[test]
fn a_circle_is_shown_once_with_its_names() {
    let imports = imports(&[
        ("lib.rs", "mod a; mod b; mod c; mod outside;"),
        ("a.rs", "use crate::b::{B, make}; pub struct A;"),
        ("b.rs", "pub struct B(super::c::C); pub fn make() {}"),
        ("c.rs", "use crate::a::A; pub struct C;"),
        ("outside.rs", "use crate::a::A;"),
    ]);
    let circle = "a.rs -> b.rs: B, make\nb.rs -> c.rs: C\nc.rs -> a.rs: A\n";
    assert_eq!(circles::find(&imports), [circle]);
}

#[test]
fn a_diamond_is_no_circle() {
    let imports = imports(&[
        ("lib.rs", "mod a; mod b; mod c; struct Top(a::A, b::B);"),
        ("a.rs", "pub struct A(crate::c::C);"),
        ("b.rs", "pub struct B(crate::c::C);"),
        ("c.rs", "pub struct C;"),
    ]);
    assert_eq!((imports.len(), circles::find(&imports).len()), (4, 0));
}

#[test]
fn every_spelling_leads_to_the_defining_file() {
    for code in [
        "use crate::Renamed;",
        "use crate::{b::{Thing as _}};",
        "use crate::b::*;",
        "use crate::b::{self as other}; type T = Vec<other::Thing>;",
        "pub use me::b::Thing;",
        "fn f() { use super::b::Thing; }",
        "fn f() { crate::b::Thing::new(); }",
        "mod inline { impl super::super::Renamed {} }",
        "fn f() { vec![(0..crate::b::Thing::COUNT)]; }",
        "macro_rules! m { () => { $crate::Renamed } }",
        "#[action(on = crate::Renamed)] fn f() {}",
        "#[cfg(browser)] use crate::Renamed;",
    ] {
        assert_eq!(edges_of(code), ["a.rs -> b/inner.rs: Thing"], "{code}");
    }
}

#[test]
fn some_mentions_are_no_imports() {
    for code in [
        "/// [`crate::Renamed`]\nstruct A;",
        "#[cfg(test)] mod tests { use crate::Renamed; }",
        "use other::b::Thing;",
        "pub(in crate::b) struct A;",
        "fn f() { quote!(crate::Renamed); vec![quote!(crate::Renamed)]; }",
    ] {
        assert_eq!(edges_of(code), [""; 0], "{code}");
    }
}

#[test]
fn a_reexport_is_an_import_once_the_file_uses_it() {
    let count_circles = |code: &str| {
        let parent = format!("mod run; pub use run::run; struct Shared; {code}");
        let child = "use super::Shared; pub fn run() {}";
        let files = [("lib.rs", "mod a;"), ("a/mod.rs", &parent), ("a/run.rs", child)];
        circles::find(&imports(&files)).len()
    };
    assert_eq!(count_circles(""), 0);
    assert_eq!(count_circles("fn f(run: u8) { run; } fn g() { m!(x.run, run = 1); }"), 0);
    assert_eq!(count_circles("fn f(run: u8) {} fn g() { let run = run(); }"), 1);
    assert_eq!(count_circles("fn f() { self::run::run() }"), 1);
}

#[test]
fn macros_and_what_they_declare_belong_to_their_file() {
    let edges = edges(&[
        ("lib.rs", "mod a; #[path = \"other.rs\"] mod b; pub use b::Declared;"),
        ("a.rs", "use crate::Declared; crate::exported!();"),
        ("other.rs", "declare!(Declared); #[macro_export] macro_rules! exported { () => {} }"),
    ]);
    assert_eq!(edges, ["a.rs -> other.rs: Declared, exported"]);
}

#[test]
fn each_cfg_of_a_name_counts() {
    let root = "mod a; mod b; #[cfg(x)] use a as os; #[cfg(not(x))] use b as os; type T = os::S;";
    let edges = edges(&[("lib.rs", root), ("a.rs", "pub struct S;"), ("b.rs", "pub struct S;")]);
    assert_eq!(edges, ["lib.rs -> a.rs: S", "lib.rs -> b.rs: S"]);
}

#[test]
fn globs_of_each_other_are_a_circle() {
    let imports = imports(&[
        ("lib.rs", "mod a; mod b;"),
        ("a.rs", "pub use crate::b::*; pub struct A(Unknown);"),
        ("b.rs", "pub use crate::a::*; pub struct B;"),
    ]);
    assert_eq!(circles::find(&imports), ["a.rs -> b.rs: B\nb.rs -> a.rs: A\n"]);
}

#[test]
fn a_layer_imports_from_itself_and_earlier_ones() {
    let imports = imports(&[
        ("lib.rs", "mod a; mod b;"),
        ("a/mod.rs", "pub struct A;"),
        ("b.rs", "use crate::a::A;"),
    ]);
    assert!(layers::breaches(&imports, &[&["a"], &["b"]]).is_empty());
    assert!(layers::breaches(&imports, &[&["b", "a"]]).is_empty());
    assert_eq!(layers::breaches(&imports, &[&["b"], &["a"]]), ["b.rs -> a/mod.rs: A"]);
    assert_eq!(layers::breaches(&imports, &[&["a"]]), ["`b` is in no layer"]);
}
