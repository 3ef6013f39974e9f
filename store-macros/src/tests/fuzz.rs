//! Mutates valid input at random. The answer is code or errors, and never a panic.
//!
//! `STORE_TEST_ROUNDS=100000` runs longer.

use fastrand::Rng;
use proc_macro2::{Group, TokenStream, TokenTree};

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
    serde, | on = | vis = | where
"#;

#[test]
fn mutated_input_never_panics() {
    let corpus: Vec<_> = samples().iter().flat_map(|sample| invocations(sample)).collect();
    let pieces = PIECES.split(['|', '\n']).filter(|piece| !piece.trim().is_empty());
    let pieces: Vec<TokenStream> = pieces.map(|piece| piece.parse().unwrap()).collect();
    let seeds = std::env::var("STORE_TEST_ROUNDS").map_or(4_000, |seeds| seeds.parse().unwrap());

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
        // The compiler calls an attribute only on an item that parses.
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

/// syn accepts `_` as the name of a field or a generic parameter, and the compiler does not.
fn is_item(tokens: &TokenStream) -> bool {
    let text = tokens.to_string();
    match syn::parse2(tokens.clone()) {
        Ok(syn::Item::Struct(_) | syn::Item::Enum(_)) if text.contains(" _ :") => false,
        item => item.is_ok() && !text.contains("< _"),
    }
}

/// Inserts, replaces, repeats or removes a token, at any depth.
fn mutate(tokens: TokenStream, pieces: &[TokenStream], rng: &mut Rng) -> TokenStream {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    let groups: Vec<_> =
        (0..tokens.len()).filter(|&at| matches!(tokens[at], TokenTree::Group(_))).collect();
    if let Some(at) = rng.choice(groups).filter(|_| rng.u8(..4) > 0)
        && let TokenTree::Group(group) = &tokens[at]
    {
        tokens[at] = Group::new(group.delimiter(), mutate(group.stream(), pieces, rng)).into();
        return tokens.into_iter().collect();
    }
    let start = rng.usize(..=tokens.len());
    let end = tokens.len().min(start + rng.usize(..3));
    let replacement: Vec<_> = match rng.u8(..6) {
        0 => Vec::new(),
        1 => [&tokens[start..end], &tokens[start..end]].concat(),
        _ => pieces[rng.usize(..pieces.len())].clone().into_iter().collect(),
    };
    tokens.splice(start..end, replacement);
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
