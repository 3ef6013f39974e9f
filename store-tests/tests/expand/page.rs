//! The listings of `docs/expansion.md` are what the macros really write.

const PAGE: &str = include_str!("../../../docs/expansion.md");
const SNAPSHOT: &str = include_str!("../../../store-macros/snapshots/heroes.expanded");
const LEFT_OUT: [&str; 8] = [
    "::store_core::__private::",
    "::store_core::",
    "::core::result::Result::",
    "::core::option::",
    "::core::clone::",
    "::core::fmt::",
    "::std::string::",
    "::core::",
];

/// Without what a formatter is free to change.
fn squeezed(code: &str) -> String {
    code.replace(|c: char| c.is_whitespace() || matches!(c, ',' | '{' | '}'), "")
}

#[test]
fn every_listing_is_part_of_the_snapshot() {
    let snapshot = SNAPSHOT.replace("Option::Some", "Some");
    let snapshot = squeezed(&LEFT_OUT.iter().fold(snapshot, |code, path| code.replace(path, "")));
    let listings: Vec<_> =
        PAGE.split("```").filter_map(|block| block.strip_prefix("text")).collect();
    assert!(!listings.is_empty());
    for item in listings.iter().flat_map(|listing| listing.split("\n\n")) {
        assert!(snapshot.contains(&squeezed(item)), "not in the expansion:\n{item}");
    }
}
