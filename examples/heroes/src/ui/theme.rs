//! Colours from the terminal's own palette, so that they suit light and dark ones.

use ratatui::prelude::*;
use ratatui::widgets::{Block, BorderType, Padding};

pub const ACCENT: Color = Color::Cyan;
pub const FAINT: Color = Color::DarkGray;

pub fn panel<'a>(title: &str) -> Block<'a> {
    let block = Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(FAINT)
        .padding(Padding::horizontal(1));
    if title.is_empty() { block } else { block.title(format!(" {title} ").fg(Color::Reset).bold()) }
}
