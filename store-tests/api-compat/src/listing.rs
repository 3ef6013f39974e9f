//! Compares two listings of the public API, as `api-listing` writes them.

use std::collections::BTreeSet;

pub fn breaks(released: &str, today: &str) -> Vec<String> {
    let public = Public::of(released);
    let (before, now) = (public.items(released), public.items(today));
    let mut breaks = Vec::from_iter(before.difference(&now).map(|item| format!("gone: {item}")));

    // An enum with `#[non_exhaustive]` has that at the start of its line.
    let exhaustive = before.iter().filter_map(|item| item.strip_prefix("pub enum ")).map(path);
    for name in exhaustive {
        for item in now.difference(&before) {
            let member = item.trim_start_matches("#[non_exhaustive] ").strip_prefix("pub ");
            let rest = member.and_then(|member| member.strip_prefix(name));
            if rest.is_some_and(|rest| rest.starts_with("::") || rest.starts_with('<')) {
                breaks.push(format!("new in an exhaustive enum: {item}"));
            }
        }
    }
    breaks
}

/// The names, without their modules, of the listing's items of one kind.
pub fn declared<'a>(listing: &'a str, kind: &str) -> BTreeSet<&'a str> {
    let start = format!("pub {kind} ");
    let items = listing.lines().filter_map(|line| line.split_once(&start));
    items.filter_map(|(_, item)| path(item).rsplit("::").next()).collect()
}

fn is_in_path(letter: char) -> bool {
    letter.is_alphanumeric() || "_:".contains(letter)
}

/// The path that `text` starts with.
fn path(text: &str) -> &str {
    text.split(|letter| !is_in_path(letter)).next().unwrap_or(text).trim_end_matches(':')
}

/// What the users of the release can name.
struct Public<'a> {
    modules: BTreeSet<&'a str>,
    types: BTreeSet<&'a str>,
}

impl<'a> Public<'a> {
    fn of(listing: &'a str) -> Self {
        let types = ["enum", "struct", "trait"].iter().flat_map(|kind| declared(listing, kind));
        let modules = listing.lines().filter_map(|line| line.strip_prefix("pub mod "));
        Self { modules: modules.collect(), types: types.collect() }
    }

    fn items(&self, listing: &str) -> BTreeSet<String> {
        let mut items = BTreeSet::new();
        for line in listing.lines() {
            let words = line.split_inclusive(|letter| !is_in_path(letter));
            items.extend(one_per_trait(words.map(|word| self.without_home(word)).collect()));
        }
        items
    }

    /// A type that users cannot name, such as a sealing trait, is free to change its module.
    fn without_home<'w>(&self, word: &'w str) -> &'w str {
        let Some(start) = word.find(char::is_uppercase) else { return word };
        let (modules, rest) = word.split_at(start);
        let name = path(rest).split("::").next().unwrap_or(rest);
        match modules.strip_suffix("::") {
            Some("") | None => word,
            Some(home) if self.modules.contains(home) || self.types.contains(name) => word,
            Some(_) => rest,
        }
    }
}

/// `impl<T> A + B for C<T>` as `impl<T> A for C<T>` and `impl<T> B for C<T>`.
fn one_per_trait(line: String) -> Vec<String> {
    if !line.starts_with("impl") {
        return vec![line];
    }
    let words = outer_words(&line);
    let Some(end) = words.iter().position(|word| *word == "for") else { return vec![line] };
    let (head, target) = (words[0], words[end..].join(" "));
    let names = words[1..end].split(|word| *word == "+");
    names.map(|name| format!("{head} {} {target}", name.join(" "))).collect()
}

/// Splits at the spaces that are outside angle brackets.
fn outer_words(line: &str) -> Vec<&str> {
    let (mut depth, mut previous) = (0, ' ');
    let words = line.split(|letter| {
        match letter {
            '<' => depth += 1,
            '>' if previous != '-' => depth -= 1,
            _ => {}
        }
        previous = letter;
        letter == ' ' && depth == 0
    });
    words.collect()
}

#[cfg(test)]
mod tests {
    use super::breaks;

    #[test]
    fn a_type_may_gain_a_trait_but_not_lose_one() {
        let fewer = "impl<F: Fn() -> u8 + Send> Clone + From<Box<dyn A + B>> for S<F>";
        let more = "impl<F: Fn() -> u8 + Send> Clone + Eq + From<Box<dyn A + B>> for S<F>";
        assert_eq!(breaks(fewer, more), [""; 0]);
        assert_eq!(breaks(more, fewer), ["gone: impl<F: Fn() -> u8 + Send> Eq for S<F>"]);
    }

    #[test]
    fn a_signature_stays() {
        assert_eq!(breaks("pub fn f(u8)", "pub fn f(u16)"), ["gone: pub fn f(u8)"]);
        assert_eq!(breaks("pub trait T: Send", "pub trait T: Send + Sync").len(), 1);
    }

    #[test]
    fn only_what_users_cannot_name_may_move() {
        assert_eq!(breaks("pub trait T: a::Sealed", "pub trait T: b::c::Sealed"), [""; 0]);
        assert_eq!(breaks("pub struct a::S", "pub struct b::S").len(), 1);
        assert_eq!(breaks("pub mod a\npub const a::N: u8", "pub mod a\npub const N: u8").len(), 1);
    }

    #[test]
    fn only_a_non_exhaustive_enum_may_grow() {
        let grown = "pub enum E\npub E::New(u8)\npub fn E::method()\npub Else::New";
        assert_eq!(breaks("pub enum E", grown), ["new in an exhaustive enum: pub E::New(u8)"]);
        let open = "#[non_exhaustive] pub enum E";
        assert_eq!(breaks(open, &format!("{open}\npub E::New")), [""; 0]);
        assert_eq!(breaks("pub enum E", open), ["gone: pub enum E"]);
    }
}
