//! Mutates valid input at random. The answer is code or errors, and never a panic.
//!
//! `STORE_TEST_ROUNDS=100000` runs longer.

use fastrand::Rng;
use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote;

use super::{Invocation, invocations, samples};
use crate::pipeline;

/// Pieces that tend to keep the input parseable while changing what it means.
const PIECES: &str = r#"
    #[action] | #[action(on = [A, B<T>], key = f)] | #[action(key = (id, x), cache = 1)]
    #[action = 1] | #[selector] | #[selector(ident = A, crate = a)] | #[select]
    #[select(Self::LINE)] | #[inject] | #[secret] | #[on_init] | #[on_change] | #[on_remove(x)]
    #[cfg(a)] | #[cfg_attr(a, cfg(b), c)] | #[cfg_attr] | #[derive] | #[repr(packed)]
    #[doc(hidden)] | #[instrument(skip(self))] | #[expect(a)] | #[serde(flatten)]
    #[serde(rename(serialize = 1))] | #[serde(untagged)] | #[serde] | #[deprecated] | async
    unsafe | const | mut | ref | pub | pub(in super::a) | pub(self) | dyn | impl | & | &'a | &mut
    self | &self, | self: Box<Self>, | Self | [u8; Self::N] | ctx | _ | __ | _1 | r#fn | self_ | é
    ß | send | () | (a, b) | [u8] | ! | <'a> | <T> | <const N: usize> | Option<&str>
    Result<&A, B> | m!(self) | "" | "1.s" | "{self" | b"x" | 0 | 0.1 | -1 | , | = | . | :: | retry
    serde, | on = | vis = | where | part = A, | parts = [A, b::C], | ; | -> | fn | {}
"#;

fn corpus() -> Vec<Invocation> {
    samples().iter().flat_map(|sample| invocations(sample)).collect()
}

fn pieces() -> Vec<TokenStream> {
    let pieces = PIECES.split(['|', '\n']).filter(|piece| !piece.trim().is_empty());
    pieces.map(|piece| piece.parse().unwrap()).collect()
}

fn seeds() -> u64 {
    std::env::var("STORE_TEST_ROUNDS").map_or(4_000, |seeds| seeds.parse().unwrap())
}

#[test]
fn valid_syntax_gives_valid_syntax() {
    let (corpus, pieces, seeds) = (corpus(), pieces(), seeds());

    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let Invocation { attribute, options, item } = &corpus[rng.usize(..corpus.len())];
        let (mut attribute, mut options, mut item) = (*attribute, options.clone(), item.clone());
        match rng.u8(..10) {
            0 => {
                attribute = [pipeline::state, pipeline::selector, pipeline::action][rng.usize(..3)]
            }
            1 => options = mutate(options, &pieces, rng),
            _ => {}
        }
        for _ in 0..rng.usize(1..8) {
            let mutated = mutate(item.clone(), &pieces, rng);
            if is_item(&mutated) {
                item = mutated;
            }
        }

        let _culprit = Culprit(format!("seed {seed}: ({options}) on {item}"));
        let output = attribute(options, item);
        if let Err(error) = syn::parse2::<syn::File>(output.clone()) {
            panic!("the output is not Rust: {error}\n{output}");
        }
        *(if output.to_string().contains("compile_error") {
            &mut refused
        } else {
            &mut accepted
        }) += 1;
    }
    assert!(
        accepted > seeds / 10 && refused > seeds / 10,
        "{accepted} accepted, {refused} refused"
    );
}

/// The compiler calls an attribute on an item with a syntax error too.
#[test]
fn cut_and_corrupted_items_never_panic() {
    let (corpus, pieces) = (corpus(), pieces());
    let mut broken = 0;
    for seed in 0..seeds() {
        let rng = &mut Rng::with_seed(seed);
        let Invocation { attribute, options, item } = &corpus[rng.usize(..corpus.len())];
        let item = corrupt(item.clone(), &pieces, rng);
        broken += u64::from(!is_item(&item));
        let _culprit = Culprit(format!("seed {seed}: ({options}) on {item}"));
        attribute(options.clone(), item);
    }
    assert!(broken > seeds() / 2, "only {broken} items were broken");
}

#[test]
fn a_broken_body_is_handed_back_and_costs_nothing_else() {
    let (corpus, pieces) = (corpus(), pieces());
    let mut broken = 0;
    for seed in 0..seeds() {
        let rng = &mut Rng::with_seed(seed);
        let Invocation { attribute, options, item } = &corpus[rng.usize(..corpus.len())];
        let Ok(mut block) = syn::parse2::<syn::ItemImpl>(item.clone()) else { continue };
        let Some(member) = rng.choice(&mut block.items) else { continue };
        let syn::ImplItem::Fn(syn::ImplItemFn { attrs, vis, sig, block: body, .. }) = member else {
            continue;
        };
        let statements = &body.stmts;
        let statements = corrupt(quote!(#(#statements)*), &pieces, rng);
        let body = quote!({ #statements });
        if syn::parse2::<syn::Block>(body.clone()).is_ok() {
            continue;
        }
        *member = syn::ImplItem::Verbatim(quote!(#(#attrs)* #vis #sig #body));
        broken += 1;

        let _culprit = Culprit(format!("seed {seed}: {body}"));
        let output = attribute(options.clone(), quote!(#block)).to_string();
        let intact = attribute(options.clone(), item.clone()).to_string();
        assert!(output.contains(&body.to_string()));
        assert!(!output.contains("compile_error") && !output.contains("cannot read"));
        assert_eq!(declared(&output.replace(&body.to_string(), "")), declared(&intact));
    }
    assert!(broken > seeds() / 10, "only {broken} bodies were broken");
}

/// The actions, handles and routes of an expansion.
fn declared(expansion: &str) -> Vec<&str> {
    let starts = ["struct ", "const ", "declare :: < ", "observe :: < "];
    let rests = starts.iter().flat_map(|start| expansion.split(start).skip(1));
    let names = rests.filter_map(|rest| rest.split(' ').next());
    names.filter(|name| name.starts_with(char::is_uppercase)).collect()
}

/// Mutates the tokens, and may drop the end of one group, as while it is being typed.
fn corrupt(mut tokens: TokenStream, pieces: &[TokenStream], rng: &mut Rng) -> TokenStream {
    if rng.bool() {
        tokens = cut(tokens, rng);
    }
    for _ in 0..rng.usize(..4) {
        tokens = mutate(tokens, pieces, rng);
    }
    tokens
}

fn cut(tokens: TokenStream, rng: &mut Rng) -> TokenStream {
    edit_one_group(tokens, rng, &|tokens, rng| tokens.truncate(rng.usize(..=tokens.len())))
}

/// syn accepts `_` as the name of a field or a generic parameter, and the compiler does not.
fn is_item(tokens: &TokenStream) -> bool {
    let text = tokens.to_string();
    match syn::parse2(tokens.clone()) {
        Ok(syn::Item::Struct(_) | syn::Item::Enum(_)) if text.contains(" _ :") => false,
        item => item.is_ok() && !text.contains("< _"),
    }
}

/// Inserts, replaces, repeats or removes a token.
fn mutate(tokens: TokenStream, pieces: &[TokenStream], rng: &mut Rng) -> TokenStream {
    edit_one_group(tokens, rng, &|tokens, rng| {
        let start = rng.usize(..=tokens.len());
        let end = tokens.len().min(start + rng.usize(..3));
        let replacement: Vec<_> = match rng.u8(..6) {
            0 => Vec::new(),
            1 => [&tokens[start..end], &tokens[start..end]].concat(),
            _ => pieces[rng.usize(..pieces.len())].clone().into_iter().collect(),
        };
        tokens.splice(start..end, replacement);
    })
}

/// Edits the tokens themselves, or those of a group at any depth.
fn edit_one_group(
    tokens: TokenStream,
    rng: &mut Rng,
    edit: &dyn Fn(&mut Vec<TokenTree>, &mut Rng),
) -> TokenStream {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    let groups: Vec<_> =
        (0..tokens.len()).filter(|&at| matches!(tokens[at], TokenTree::Group(_))).collect();
    if let Some(at) = rng.choice(groups).filter(|_| rng.u8(..4) > 0)
        && let TokenTree::Group(group) = &tokens[at]
    {
        tokens[at] =
            Group::new(group.delimiter(), edit_one_group(group.stream(), rng, edit)).into();
    } else {
        edit(&mut tokens, rng);
    }
    tokens.into_iter().collect()
}

/// Shows the input that a panic came from.
struct Culprit(String);

impl Drop for Culprit {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.0);
        }
    }
}
