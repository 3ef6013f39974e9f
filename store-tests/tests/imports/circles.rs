//! Finds the circles among imports.

use std::collections::{BTreeSet, VecDeque};

use crate::resolve::{Imports, describe};

type Edge = (String, String);

/// Enough circles to show every import that lies on one, shortest first, an import to a line.
pub fn find(imports: &Imports) -> Vec<String> {
    let mut circles = Vec::from_iter(imports.keys().filter_map(|edge| through(edge, imports)));
    circles.sort_by_key(Vec::len);

    let mut shown = BTreeSet::new();
    let mut texts = Vec::new();
    for circle in circles {
        if !shown.contains(circle[0]) {
            shown.extend(circle.iter().copied());
            texts.push(circle.iter().map(|edge| describe(edge, &imports[*edge]) + "\n").collect());
        }
    }
    texts
}

/// The shortest circle that starts with `first`.
fn through<'a>(first: &'a Edge, imports: &'a Imports) -> Option<Vec<&'a Edge>> {
    let mut reached = BTreeSet::from([&first.1]);
    let mut routes = VecDeque::from([vec![first]]);
    while let Some(route) = routes.pop_front() {
        let (_, end) = route[route.len() - 1];
        if *end == first.0 {
            return Some(route);
        }
        for edge in imports.keys().filter(|(from, _)| from == end) {
            if reached.insert(&edge.1) {
                routes.push_back([&route[..], &[edge]].concat());
            }
        }
    }
    None
}
