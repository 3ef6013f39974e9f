//! Prints the public API in a file of rustdoc's JSON, one item to a line.
//!
//! The traits of a type share a line. Their methods, blanket impls and the auto traits that a type
//! lacks are left out, since they follow from the rest.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::error::Error;

use public_api::PublicItem;

/// Compiler internals, which no program can name.
const UNSTABLE_TRAITS: [&str; 4] = ["Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"];

fn main() -> Result<(), Box<dyn Error>> {
    let json = std::env::args_os().nth(1).ok_or("usage: api-listing RUSTDOC_JSON")?;
    let api = public_api::Builder::from_rustdoc_json(json).omit_blanket_impls(true).build()?;
    for line in listing(&Vec::from_iter(api.items())) {
        println!("{line}");
    }
    Ok(())
}

fn listing(items: &[&PublicItem]) -> Vec<String> {
    let items = Vec::from_iter(items.iter().map(|item| (item, shorten(&render(item)))));
    let is_trait = |text: &str| text.starts_with("pub trait ");
    let traits: HashSet<_> =
        items.iter().filter(|(_, text)| is_trait(text)).map(|(item, _)| item.id()).collect();

    // An item comes once for each path that leads to it. It is listed at the last, which leaves the
    // prelude with names only, and an impl stays with its type rather than its trait.
    let mut places = HashMap::new();
    let mut trait_impls = HashSet::new();
    let mut groups: HashMap<_, BTreeSet<_>> = HashMap::new();
    for (index, (item, text)) in items.iter().enumerate() {
        let is_under_trait = item.parent_id().is_some_and(|parent| traits.contains(&parent));
        let place = places.entry((item.id(), text)).or_insert((false, index));
        *place = (!is_under_trait, index).max(*place);
        if let Some((head, name, target)) = split_trait_impl(text) {
            trait_impls.insert(item.id());
            if !name.starts_with('!') && !UNSTABLE_TRAITS.contains(&name) {
                groups.entry((head, target)).or_default().insert(name);
            }
        }
    }

    let kept = BTreeSet::from_iter(places.into_values().map(|(_, index)| index));
    let kept = kept.into_iter().map(|index| &items[index]);
    let lines = kept.filter_map(|(item, text)| match split_trait_impl(text) {
        Some((head, _, target)) => {
            let names = Vec::from_iter(groups.remove(&(head, target))?);
            Some(format!("{head} {} for {target}", names.join(" + ")))
        }
        // Without generics, the head of an inherent impl says nothing.
        None if text.starts_with("impl ") => None,
        None => {
            let is_in_trait_impl = item.parent_id().is_some_and(|id| trait_impls.contains(&id));
            (!is_in_trait_impl || text.starts_with("pub type ")).then(|| text.clone())
        }
    });
    lines.collect()
}

/// The item's text, with the colon that `public-api` leaves out of `Select<Value: Clone>`.
fn render(item: &PublicItem) -> String {
    item.tokens().fold(String::new(), |text, token| {
        let word = token.text();
        let is_joined =
            text.ends_with(char::is_alphanumeric) && word.starts_with(char::is_alphabetic);
        text + if is_joined { ": " } else { "" } + word
    })
}

/// `impl<T> Clone for Map<T>` as `impl<T>`, `Clone` and `Map<T>`.
fn split_trait_impl(text: &str) -> Option<(&str, &str, &str)> {
    let (before, target) = text.split_once(" for ").filter(|_| text.starts_with("impl"))?;
    let count = |text: &str, part: &str| text.matches(part).count();
    let is_balanced = |head| count(head, "<") + count(head, "->") == count(head, ">");
    let (space, _) = before.match_indices(' ').find(|&(at, _)| is_balanced(&before[..at]))?;
    Some((&before[..space], &before[space + 1..], target))
}

/// Drops our crate's name, and the standard library's modules, which move between its releases.
/// Other crates keep their paths, so that they stand out.
fn shorten(text: &str) -> String {
    let is_separator = |letter: char| !letter.is_alphanumeric() && !"_:".contains(letter);
    let words = text.split_inclusive(is_separator).map(|word| match word.split_once("::") {
        Some(("store_core", rest)) => rest.to_owned(),
        Some(("core" | "alloc" | "std", rest)) => match rest.rsplit_once("::") {
            // These would read as our own `Error`.
            Some((_, name)) if name.starts_with("Error") => {
                format!("{}::{name}", rest.split("::").next().unwrap_or(rest))
            }
            Some((_, name)) => name.to_owned(),
            None => rest.to_owned(),
        },
        _ => word.to_owned(),
    });
    words.collect()
}
