//! The filter that all text passes on its way into the log.

use std::fmt::{self, Display, Write};

use crate::model::report::disguises_a_line;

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
            if disguises_a_line(letter) {
                write!(self.out, "{}", letter.escape_default())
            } else {
                self.out.write_char(letter)
            }
        })
    }
}
