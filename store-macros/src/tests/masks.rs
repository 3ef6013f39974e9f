//! The mask of the first method of a block, for cases that are hard to see from outside.

use crate::errors::Errors;
use crate::input::{self, Item};
use crate::tracking::{Mask, Masks};

#[track_caller]
fn mask(methods: &str) -> String {
    let tokens = format!("impl S {{ {methods} }}").parse().unwrap();
    let Item::Impl(block) = input::item(tokens, &mut Errors::default()) else { panic!() };
    match Masks::of(&block).of_method(0) {
        Mask::Fields(touched) => {
            let calls = touched.shared_calls.iter().map(|call| format!("{}?", call.name));
            touched.fields.iter().cloned().chain(calls).collect::<Vec<_>>().join(" ")
        }
        Mask::Everything => "*".into(),
    }
}

#[test]
fn tokens_that_only_look_like_something_else() {
    assert_eq!(mask("fn f(&self) { self::helper(self.a..self.b) }"), "a b");
    assert_eq!(mask("fn f(&self) { (self.callback)(1); self.0(2) }"), "0 callback");
    assert_eq!(mask("fn f(&self) { while !(self.a) { x != (self.b); } }"), "a b");
    assert_eq!(mask(r#"fn f(&self) { println!("self {myself}", self.a) }"#), "a");
    assert_eq!(mask("fn f(&self) { S { a: 1, ..*self } }"), "*");
    assert_eq!(mask("fn f(&self) { 0..self }"), "*");
}

#[test]
fn a_macro_is_known_by_its_whole_path() {
    assert_eq!(mask("fn f(&self) { ::std::vec![self.a]; log::info!(self.b) }"), "a b");
    assert_eq!(mask("fn f(&self) { mine::vec![self.a] }"), "*");
    assert_eq!(mask("fn f(&self) { use mine::other as vec; vec![self.a] }"), "*");
    assert_eq!(mask("fn f(&self) { use mine::*; vec![self.a] }"), "*");
    assert_eq!(mask(r#"fn f(&self) { mine!("{self}") }"#), "*");
    assert_eq!(mask(r#"fn f(&self) { mine!("self.a") }"#), "*");
    assert_eq!(mask(r#"fn f(&self) { mine!(include!("body.rs")) }"#), "*");
}

#[test]
fn expressions_in_instrument_count() {
    assert_eq!(mask("#[instrument(skip(self), fields(n = self.a))] fn f(&self) { self.b }"), "a b");
    assert_eq!(mask("#[instrument(fields(n = self.other()))] fn f(&mut self) {}"), "*");
}

#[test]
fn a_call_is_followed_only_if_no_trait_can_take_it() {
    let callees =
        "fn shared(&self) { self.a } fn unique(self: &mut Self) { self.b } fn own(self) {}";
    assert_eq!(mask(&format!("fn f(&self) {{ self.shared::<u8>() }} {callees}")), "a");
    assert_eq!(mask(&format!("fn f(&mut self) {{ self.unique() }} {callees}")), "b");
    assert_eq!(mask(&format!("fn f(&mut self) {{ self.shared() }} {callees}")), "a shared?");
    for doubt in
        ["self.shared(1)", "self.shared::<u8>()", "use a::B; self.shared()", "m!(); self.shared()"]
    {
        assert_eq!(mask(&format!("fn f(&mut self) {{ {doubt} }} {callees}")), "*", "{doubt}");
    }
    assert_eq!(mask(&format!("fn f(&mut self) {{ Self::shared(self) }} {callees}")), "a");
    assert_eq!(mask(&format!("fn f(&self) {{ Self::shared(self, self) }} {callees}")), "*");
    assert_eq!(mask(&format!("fn f(&self) {{ self.own() }} {callees}")), "*");
}

#[test]
fn a_body_that_does_not_parse_counts_as_everything() {
    assert_eq!(mask("fn f(&mut self) { self.a. }"), "*");
    assert_eq!(mask("fn f(&self) { self.g() } fn g(&self) { self.a self.b }"), "*");
}

#[test]
fn a_long_chain_of_calls_takes_no_stack() {
    let chain: String =
        (0..5_000).map(|n| format!("fn m{n}(&self) {{ self.m{}() }}", n + 1)).collect();
    assert_eq!(mask(&format!("{chain} fn m5000(&self) {{ self.end + self.m0() }}")), "end");
}
