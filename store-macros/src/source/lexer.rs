//! Splits Rust source into words, marks and groups, and drops comments and literals.
//!
//! The compiler's lexer gives a macro no positions, and would report errors of its own.

use std::ops::Range;

pub enum Token {
    Word(String),
    /// A punctuation character, and its offset.
    Mark(char, usize),
    Group(Group),
}

pub struct Group {
    pub opener: char,
    pub range: Range<usize>,
    pub tokens: Vec<Token>,
}

/// `None` unless every bracket, comment and literal is closed.
pub fn tokens(source: &str) -> Option<Vec<Token>> {
    let (mut current, mut outer) = (Vec::new(), Vec::new());
    let mut rest = source;
    while let Some(first) = rest.chars().next() {
        let offset = source.len() - rest.len();
        if let Some(after) = after_ignored(rest, first) {
            rest = after?;
            continue;
        }
        if is_in_word(first) {
            let word = rest.strip_prefix("r#").unwrap_or(rest);
            let end = word.find(|letter| !is_in_word(letter)).unwrap_or(word.len());
            current.push(Token::Word(word[..end].to_owned()));
            rest = &word[end..];
            continue;
        }
        match first {
            '(' | '[' | '{' => outer.push((first, offset, std::mem::take(&mut current))),
            ')' | ']' | '}' => {
                let (opener, start, siblings) = outer.pop()?;
                let tokens = std::mem::replace(&mut current, siblings);
                current.push(Token::Group(Group { opener, range: start..offset, tokens }));
            }
            _ => current.push(Token::Mark(first, offset)),
        }
        rest = &rest[first.len_utf8()..];
    }
    outer.is_empty().then_some(current)
}

fn is_in_word(letter: char) -> bool {
    letter == '_' || letter.is_alphanumeric()
}

/// If `text` starts with space, a comment or a literal: what follows it, if it ends.
fn after_ignored(text: &str, first: char) -> Option<Option<&str>> {
    match first {
        '/' if text.starts_with("//") => Some(Some(text.split_once('\n').map_or("", |it| it.1))),
        '/' if text.starts_with("/*") => Some(after_comment(text)),
        '"' => Some(after_quote(&text[1..], '"')),
        '\'' => {
            let mut letters = text[1..].chars();
            let is_char = letters.next() == Some('\\') || letters.next() == Some('\'');
            is_char.then(|| after_quote(&text[1..], '\''))
        }
        'r' | 'b' | 'c' => {
            let hashes = text.strip_prefix(['b', 'c']).unwrap_or(text).strip_prefix('r')?;
            let content = hashes.trim_start_matches('#').strip_prefix('"')?;
            let end = format!("\"{}", &hashes[..hashes.len() - content.len() - 1]);
            Some(content.split_once(&end).map(|(_, after)| after))
        }
        _ => first.is_whitespace().then(|| Some(text.trim_start())),
    }
}

fn after_comment(mut text: &str) -> Option<&str> {
    let mut depth = 0;
    loop {
        if let Some(inside) = text.strip_prefix("/*") {
            (text, depth) = (inside, depth + 1);
        } else if let Some(after) = text.strip_prefix("*/") {
            (text, depth) = (after, depth - 1);
            if depth == 0 {
                return Some(text);
            }
        } else {
            text = &text[text.chars().next()?.len_utf8()..];
        }
    }
}

fn after_quote(text: &str, quote: char) -> Option<&str> {
    let mut letters = text.chars();
    loop {
        match letters.next()? {
            '\\' => _ = letters.next(),
            letter if letter == quote => return Some(letters.as_str()),
            _ => {}
        }
    }
}
