//! What is found around the attribute that follows `/*here*/`.

use super::file::File;
use super::{Neighbours, Taken};

fn around(source: &str) -> Option<Neighbours> {
    let before = &source[..source.find("/*here*/").unwrap() + "/*here*/".len()];
    let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
    let file = File::new(source)?;
    Neighbours::at(&file, file.offset(before.matches('\n').count() + 1, column).unwrap())
}

/// The names that are taken for a block after `items`.
fn taken(items: &str) -> String {
    let found = around(&format!("{items} /*here*/#[state] impl S {{}}")).unwrap();
    let mut names: Vec<_> = found.taken.iter().map(|(name, by)| format!("{name}={by:?}")).collect();
    names.sort();
    names.join(" ")
}

#[test]
fn finds_each_kind_of_name() {
    assert_eq!(
        taken("pub(crate) enum A {} #[action] struct B(u8); type C = u8; pub trait r#D {}"),
        "A=Unmarked B=Event C=Other D=Other"
    );
    assert_eq!(
        taken(
            "#[state] struct S { #[selector] pub a: Map<A, B>, b: u8, #[selector(ident = X)] c: u8 }"
        ),
        r#"S=State(["a"])"#
    );
    assert_eq!(
        taken("use crate::a::{Ab, b::Cd as Ef, MAX, run}; use std::fmt::Error;"),
        "Ab=Import Ef=Import Error=ImportedType"
    );
    assert_eq!(
        taken("#[cfg_attr(test, derive(Eq), serde(a))] #[rustfmt::skip] struct A;"),
        "A=Unmarked"
    );
    let block = "#[store_core::state] impl T {
        #[action] pub async fn load_all() {}
        #[action(queue, ident = Other)] fn named() {}
        #[action(on = Load)] fn on_load() {}
        fn helper() {}
    }";
    assert_eq!(taken(block), "LoadAll=Action Other=Action");
}

#[test]
fn leaves_out_whatever_may_not_take_a_name() {
    for items in [
        "#[cfg(test)] struct A;",
        "#[renamed] struct A;",
        "#[cfg_attr(a, state)] struct A;",
        "fn f() { struct A; }",
        "m! { struct A; }",
        "const A: u8 = 0; fn B() {}",
        "use thiserror::Error;",
        "use crate::Derived; #[derive(Derived)] #[cfg(a)] struct A;",
        "use crate::*;",
        "#[state(actions = t)] impl T { #[action] fn a() {} }",
        "#[state] impl T { #[cfg(a)] #[action] fn a() {} }",
        "#[state] impl T { #[action] #[cfg_attr(a, b)] fn a() {} }",
    ] {
        assert_eq!(taken(items), "", "{items}");
    }
}

#[test]
fn an_import_is_a_type_if_a_state_holds_it_and_nothing_may_call_it() {
    let state = "#[state] struct S { a: Vec<Login> }";
    assert_eq!(taken(&format!("use other::Login; {state}")), "Login=ImportedType S=State([])");
    for call in ["Login()", "view! { <Login/> }"] {
        let items = format!("use crate::Login; {state} fn page() {{ {call} }}");
        assert_eq!(taken(&items), "Login=Import S=State([])");
    }
}

#[test]
fn comments_and_literals_hide_nothing_and_hold_nothing() {
    let noise = r##"
        // struct A; {
        /* é /* struct B; */ } */
        const C: &'static str = "\"; struct D; {";
        const E: (char, char, u8) = ('{', '\'', b'"');
        const F: &[u8] = br#"" ; struct G; {"#;
        fn h<'a>(r: &'a u8) {} /* ß */ struct Real;"##;
    assert_eq!(taken(noise), "Real=Unmarked");
    assert_eq!(taken(&noise.replace('\n', "\r\n")), "Real=Unmarked");
}

#[test]
fn only_the_attributes_own_scope_counts() {
    let found = around("struct A; mod m { /*here*/#[state] impl S {} struct B; }").unwrap();
    assert_eq!(found.taken, [("B".to_owned(), Taken::Unmarked)].into());
    let later = around("/*here*/#[state] impl S {} #[state] impl T { #[action] fn a() {} }");
    assert!(later.unwrap().taken.is_empty());
}

#[test]
fn nothing_is_known_where_a_macro_may_interfere() {
    for source in [
        "macro_rules! m { () => { struct A; /*here*/#[state] impl S {} } }",
        "m! { mod a { struct A; /*here*/#[state] impl S {} } }",
        "struct A; /*here*/#[wraps_state] impl S {}",
        "struct A; /*here*/#[state] impl S {",
    ] {
        assert!(around(source).is_none(), "{source}");
    }
}

#[test]
fn derives_above_the_attribute() {
    let found =
        around("#[derive(Copy, std::clone::Clone)] /*here*/#[action] #[derive(Debug)] struct A;");
    assert_eq!(found.unwrap().derives_above, ["Copy", "Clone"]);
}
