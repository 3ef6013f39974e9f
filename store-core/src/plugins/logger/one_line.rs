//! The filter that all text passes on its way into the log.

use std::fmt::{self, Display, Write};

const MOST_CHARACTERS: usize = 1000;

/// Displays a value cut to length, and without anything that could start or disguise a line.
pub(super) struct OneLine<T>(pub(super) T);

impl<T: Display> Display for OneLine<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = Escaper { out: &mut *f, room: MOST_CHARACTERS };
        // Passing the error on would make `to_string` panic over a value that fails to format.
        write!(out, "{}", self.0).or_else(|_| f.write_char('…'))
    }
}

/// Fails once it is full, which spares formatting the rest of a large value.
struct Escaper<W> {
    out: W,
    room: usize,
}

impl<W: Write> Write for Escaper<W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|letter| {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            if is_unsafe(letter) {
                write!(self.out, "{}", letter.escape_default())
            } else {
                self.out.write_char(letter)
            }
        })
    }
}

/// Control characters, Unicode's own line breaks, and what reverses the direction of text.
fn is_unsafe(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
