//! The live list of actions.

use ratatui::prelude::*;
use store_core::{ActionEvent, Stage};

use super::theme::{FAINT, panel};
use crate::feed::{Feed, cause, payload};

pub fn draw(frame: &mut Frame, area: Rect, feed: &Feed) {
    let block = panel("Actions");
    let mut lines: Vec<_> = feed.rows().flat_map(describe).collect();
    lines.drain(..lines.len().saturating_sub(block.inner(area).height.into()));
    frame.render_widget(&block, area);
    for (line, row) in lines.iter().zip(block.inner(area).rows()) {
        frame.render_widget(line, row);
        if line.width() > row.width.into() {
            frame.render_widget(Line::from("…".fg(FAINT)).right_aligned(), row);
        }
    }
}

fn describe(event: &ActionEvent) -> impl Iterator<Item = Line<'static>> {
    let (mark, color) = match event.stage() {
        Stage::Dispatched => ("… ", Color::Blue),
        Stage::Successful => ("✓ ", Color::Green),
        Stage::Errored => ("✗ ", Color::Red),
        Stage::Canceled => ("⊘ ", Color::Yellow),
    };
    let payload = format!(" {}", payload(event.action())).fg(FAINT);
    let action = Line::from(vec![mark.fg(color).bold(), event.action_name().into(), payload]);
    let why =
        cause(event).map(|cause| Line::from(format!("  {}: {cause}", event.stage())).fg(color));
    std::iter::once(action).chain(why)
}
