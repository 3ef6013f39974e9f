//! The frame around the pages: tabs above, actions beside, help below.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::prelude::*;
use ratatui::widgets::{Paragraph, Wrap};

use super::keys::{TABS, hints, tab_of};
use super::theme::{ACCENT, FAINT};
use super::{App, action_pane, pages};
use crate::states::editor::Editor;
use crate::states::pages::{Page, Pages};

/// In a narrower terminal the actions go below the page.
const WIDE: u16 = 96;

impl App {
    pub fn draw(&mut self, frame: &mut Frame) {
        self.catch_up();
        let page = self.store.select(Pages::ROUTE);
        let notice = |text| Line::from(format!(" ! {text}")).red().bold();
        let own = self.notice.as_ref().map_or_else(|| help(hints(page)), notice);
        let own_height = if own.width() > frame.area().width.into() { 4 } else { 1 };
        let rows = Layout::vertical([Length(1), Fill(1), Length(own_height), Length(1)]);
        let [header, body, own_keys, common_keys] = rows.areas(frame.area());
        let [main, side] = match body.width {
            WIDE.. => Layout::horizontal([Fill(1), Fill(1)]).areas(body),
            _ => Layout::vertical([Fill(2), Fill(1)]).areas(body),
        };
        frame.render_widget(self.server_status().right_aligned(), header);
        frame.render_widget(tabs(page), header);
        pages::draw(frame, main, &self.store);
        action_pane::draw(frame, side, &self.feed);

        frame.render_widget(Paragraph::new(own).wrap(Wrap { trim: false }), own_keys);
        let esc = if self.store.select(Editor::IS_UNSAVED) { "discard" } else { "back" };
        let outage = if self.server.is_down() { "end the outage" } else { "cause an outage" };
        let common = [
            ("tab", "pages"),
            ("esc", esc),
            ("ctrl+o", outage),
            ("ctrl+r", "reload"),
            ("ctrl+c", "quit"),
        ];
        frame.render_widget(help(&common), common_keys);
    }

    fn server_status(&self) -> Line<'static> {
        let status =
            if self.server.is_down() { "● API down ".red() } else { "● API up ".green() };
        Line::from(vec![format!("{}  ", self.store.select(Pages::URL)).fg(FAINT), status])
    }
}

fn tabs(page: Page) -> Line<'static> {
    let tabs = TABS.iter().enumerate().map(|(index, (_, title))| {
        let tab = Span::from(format!(" {title} "));
        if index == tab_of(page) { tab.fg(ACCENT).reversed().bold() } else { tab }
    });
    std::iter::once(" ★ Tour of Heroes   ".yellow().bold()).chain(tabs).collect()
}

fn help(keys: &[(&str, &str)]) -> Line<'static> {
    let hint =
        |(key, does): &(&str, &str)| [format!(" {key}").fg(ACCENT), format!(" {does} ").into()];
    keys.iter().flat_map(hint).collect()
}
