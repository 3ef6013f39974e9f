//! Checks the order of the folders and files at the top of a crate.

use std::collections::BTreeSet;

use crate::resolve::{Imports, describe};

/// The imports from a later layer, and the modules that `order` gives no place.
pub fn breaches(imports: &Imports, order: &[&[&str]]) -> Vec<String> {
    let layer = |file| order.iter().position(|layer| layer.contains(&top(file)));
    let mut breaches = BTreeSet::new();
    for (edge @ (from, to), names) in imports {
        for file in [from, to] {
            if file != "lib.rs" && layer(file).is_none() {
                breaches.insert(format!("`{}` is in no layer", top(file)));
            }
        }
        if let (Some(from), Some(to)) = (layer(from), layer(to))
            && from < to
        {
            breaches.insert(describe(edge, names));
        }
    }
    Vec::from_iter(breaches)
}

fn top(file: &str) -> &str {
    file.split(['/', '.']).next().unwrap_or(file)
}
