//! A source file, read once for all the attributes in it.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::Path;
use std::rc::Rc;

use super::lexer::{self, Token};

pub struct File {
    text: String,
    line_starts: Vec<usize>,
    pub tokens: Vec<Token>,
    /// The words that may name a derive, an attribute or another macro somewhere in it.
    pub macros: HashSet<String>,
    /// Those that may name a function: before parentheses, or given to a macro such as `view!`.
    pub called: HashSet<String>,
}

thread_local! {
    static LAST: RefCell<Option<Rc<File>>> = const { RefCell::new(None) };
}

impl File {
    pub fn read(path: &Path) -> Option<Rc<Self>> {
        let text = std::fs::read_to_string(path).ok()?;
        let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
        LAST.with_borrow_mut(|last| {
            if last.as_ref().is_none_or(|file| file.text != text) {
                *last = Self::new(text).map(Rc::new);
            }
            last.clone()
        })
    }

    pub fn new(text: &str) -> Option<Self> {
        let tokens = lexer::tokens(text)?;
        let ends = text.match_indices('\n').map(|(at, _)| at + 1);
        let macros = words(&tokens, '#', |next| matches!(next, Token::Mark('!', _)));
        let called =
            words(&tokens, '!', |next| matches!(next, Token::Group(it) if it.opener == '('));
        let line_starts = [0].into_iter().chain(ends).collect();
        Some(Self { text: text.to_owned(), line_starts, tokens, macros, called })
    }

    /// Both count from one, and the column counts characters.
    pub fn offset(&self, line: usize, column: usize) -> Option<usize> {
        let start = *self.line_starts.get(line.checked_sub(1)?)?;
        Some(start + self.text[start..].char_indices().nth(column.checked_sub(1)?)?.0)
    }
}

/// The words inside a group that follows `mark`, and those whose next token `is_sign`.
fn words(tokens: &[Token], mark: char, is_sign: fn(&Token) -> bool) -> HashSet<String> {
    let (mut found, mut groups) = (HashSet::new(), vec![(tokens, false)]);
    while let Some((tokens, is_inside)) = groups.pop() {
        for (at, token) in tokens.iter().enumerate() {
            match token {
                Token::Group(group) => {
                    let is_marked = matches!(tokens[..at], [.., Token::Mark(it, _)] if it == mark);
                    groups.push((&group.tokens, is_inside || is_marked));
                }
                Token::Word(word) if is_inside || tokens.get(at + 1).is_some_and(is_sign) => {
                    found.insert(word.clone());
                }
                _ => {}
            }
        }
    }
    found
}
