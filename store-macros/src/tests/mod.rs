//! Tests that call the expander directly. What the output does is tested in `store-tests`.

mod fuzz;
mod masks;
mod snapshots;

use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::TokenStream;
use quote::ToTokens;

use crate::pipeline;

type Attribute = fn(TokenStream, TokenStream) -> TokenStream;

/// An item as the compiler would hand it to one of our attributes.
struct Invocation {
    attribute: Attribute,
    options: TokenStream,
    item: TokenStream,
}

/// The inputs in `snapshots/`.
fn samples() -> Vec<PathBuf> {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("snapshots")).unwrap();
    let mut files: Vec<_> = folder.map(|file| file.unwrap().path()).collect();
    files.retain(|file| file.extension().unwrap() == "rs");
    files.sort();
    assert!(!files.is_empty());
    files
}

/// Every item of a sample starts with one of our attributes.
fn invocations(sample: &Path) -> Vec<Invocation> {
    let file = syn::parse_file(&fs::read_to_string(sample).unwrap()).unwrap();
    let invocation = |item: &syn::Item| {
        let mut tokens = item.to_token_stream().into_iter();
        let first: TokenStream = tokens.by_ref().take(2).collect();
        let attr =
            syn::parse::Parser::parse2(syn::Attribute::parse_outer, first).unwrap().remove(0);
        let attribute: Attribute = match attr.path().to_token_stream().to_string().as_str() {
            "state" => pipeline::state,
            "selector" => pipeline::selector,
            _ => pipeline::action,
        };
        let options = attr.meta.require_list().map(|list| list.tokens.clone()).unwrap_or_default();
        Invocation { attribute, options, item: tokens.collect() }
    };
    file.items.iter().map(invocation).collect()
}
