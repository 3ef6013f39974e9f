//! The pages. They only read selectors: no state here has a `loading` or an `error` field.

use ratatui::layout::Constraint::{Fill, Length, Max};
use ratatui::prelude::*;
use ratatui::widgets::{List, ListState, Paragraph, Wrap};
use store_core::prelude::*;
use store_core::undo::History;

use super::theme::{ACCENT, FAINT, panel};
use crate::api::Hero;
use crate::states::editor::{Editor, SaveName};
use crate::states::heroes::{DeleteHero, LoadHeroes};
use crate::states::pages::{Page, Pages};
use crate::states::search::{Search, SearchHeroes};
use crate::states::session::Session;

pub fn draw(frame: &mut Frame, area: Rect, store: &Store) {
    let (title, page): (_, fn(&mut Frame, Rect, &Store)) = match store.select(Pages::ROUTE) {
        Page::Dashboard => ("Top heroes".into(), dashboard),
        Page::Heroes => ("All heroes".into(), all_heroes),
        Page::Search => ("Search".into(), search),
        Page::NewHero => ("New hero".into(), editor),
        Page::Hero(id) => (format!("Hero {id}"), editor),
    };
    let block = panel(&title);
    frame.render_widget(&block, area);
    page(frame, block.inner(area), store);
}

fn dashboard(frame: &mut Frame, area: Rect, store: &Store) {
    let (top, highlighted) = store.select((Session::LISTED, Session::HIGHLIGHTED));
    if top.is_empty() {
        return all_heroes(frame, area, store);
    }
    let rows: [_; 2] = Layout::vertical([Max(7); 2]).areas(area);
    let cards = rows.map(|row| Layout::horizontal([Fill(1); 2]).spacing(1).areas::<2>(row));
    for (hero, card) in top.iter().zip(cards.into_iter().flatten()) {
        let color = if Some(hero.id) == highlighted { ACCENT } else { FAINT };
        let mut text =
            vec![Line::from(hero.name.as_str()).bold(), hero.power.as_str().italic().into()];
        if card.height > 5 {
            text.insert(0, Line::default());
        }
        let block = panel("").border_style(color).title(format!(" {} ", hero.id));
        frame.render_widget(
            Paragraph::new(text).centered().wrap(Wrap { trim: true }).block(block),
            card,
        );
    }
}

fn all_heroes(frame: &mut Frame, area: Rect, store: &Store) {
    let empty = match store.select(LoadHeroes::STATUS) {
        Status::Pending => "Loading…",
        Status::Failed(_) => "The heroes could not be loaded. Press ctrl+r to try again.",
        _ => "No heroes are left. Press a to add one.",
    };
    list(frame, area, store, empty);
}

fn search(frame: &mut Frame, area: Rect, store: &Store) {
    let [top, results] = Layout::vertical([Length(3), Fill(1)]).areas(area);
    let term = store.select(Search::TERM);
    let (status, empty) = match store.select(SearchHeroes::STATUS) {
        _ if term.trim().is_empty() => ("".into(), "Type \"mag\" quickly, and watch the actions."),
        Status::Pending => (" searching… ".blue(), ""),
        Status::Failed(_) => (" failed: ctrl+r tries again ".red(), ""),
        _ => (format!(" {} found ", store.with(Search::RESULTS, Vec::len)).green(), "Nobody."),
    };
    field(frame, top, &term, status);
    list(frame, results, store, empty);
}

fn editor(frame: &mut Frame, area: Rect, store: &Store) {
    let [about, name, undo] = Layout::vertical([Length(3), Length(3), Length(1)]).areas(area);
    let (hero, is_unsaved) = store.select((Editor::HERO, Editor::IS_UNSAVED));
    let status = match &hero {
        _ if store.select(SaveName::PENDING) => " saving… ".blue(),
        _ if is_unsaved => " not saved ".yellow(),
        Some(_) => " saved ".green(),
        None => "".into(),
    };
    let introduction = match hero {
        Some(hero) => Line::from(vec![hero.name.bold(), " ".into(), hero.power.italic()]),
        None => "What is the new hero called?".into(),
    };
    let introduction = Paragraph::new(vec![Line::default(), introduction]);
    frame.render_widget(introduction.wrap(Wrap { trim: true }), about);
    field(frame, name, &store.select(Editor::NAME), status);
    let offer = |text: &'static str, can| text.fg(if store.select(can) { ACCENT } else { FAINT });
    let offers = [
        offer(" ctrl+z undo ", History::<Editor>::CAN_UNDO),
        offer(" ctrl+y redo ", History::<Editor>::CAN_REDO),
    ];
    frame.render_widget(Line::from_iter(offers), undo);
}

fn list(frame: &mut Frame, area: Rect, store: &Store, if_empty: &str) {
    let (heroes, highlighted) = store.select((Session::LISTED, Session::HIGHLIGHTED));
    if heroes.is_empty() {
        return frame
            .render_widget(Paragraph::new(if_empty).wrap(Wrap { trim: true }).fg(FAINT), area);
    }
    let width = |hero: &Hero| Span::raw(&hero.name).width();
    let column = heroes.iter().map(width).max().unwrap_or(0) + 2;
    let rows = heroes.iter().map(|hero| {
        let row = Line::from(vec![
            format!("{:>2}  ", hero.id).fg(FAINT),
            format!("{}{}", hero.name, " ".repeat(column - width(hero))).bold(),
            hero.power.as_str().fg(FAINT),
        ]);
        if store.select(DeleteHero::PENDING.with(hero.id)) { row.crossed_out() } else { row }
    });
    let selected = heroes.iter().position(|hero| Some(hero.id) == highlighted);
    let list = List::new(rows).highlight_symbol("▸ ").highlight_style(ACCENT);
    frame.render_stateful_widget(list, area, &mut ListState::default().with_selected(selected));
}

/// A one-line text field with the cursor at its end, which stays in view.
fn field(frame: &mut Frame, area: Rect, text: &str, status: Span) {
    let block = panel("Name").border_style(ACCENT).title(Line::from(status).right_aligned());
    let inside = block.inner(area);
    let width = Span::raw(text).width().min(usize::from(u16::MAX / 2)) as u16;
    let hidden = width.saturating_sub(inside.width.saturating_sub(1));
    frame.render_widget(Paragraph::new(text).scroll((0, hidden)).block(block), area);
    frame.set_cursor_position((inside.x + (width - hidden), inside.y));
}
