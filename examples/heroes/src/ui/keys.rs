//! What each key does.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use store_core::AnyAction;
use store_core::prelude::*;
use store_core::router::Navigate;
use store_core::undo::{Redo, Undo};

use super::App;
use crate::states::editor::{DiscardName, EditName, Editor, SaveName};
use crate::states::heroes::{DeleteHero, LoadHeroes};
use crate::states::pages::{Page, Pages};
use crate::states::search::{Search, SearchHeroes};
use crate::states::session::{SelectHero, Session};

pub const TABS: [(Page, &str); 3] =
    [(Page::Dashboard, "Dashboard"), (Page::Heroes, "Heroes"), (Page::Search, "Search")];

const PLAIN: KeyModifiers = KeyModifiers::NONE;
const CTRL: KeyModifiers = KeyModifiers::CONTROL;
const ALT: KeyModifiers = KeyModifiers::ALT;
const RELOAD: Key = (CTRL, KeyCode::Char('r'));

/// Which of the [`TABS`] a page belongs to.
pub fn tab_of(page: Page) -> usize {
    match page {
        Page::Dashboard => 0,
        Page::Heroes | Page::NewHero | Page::Hero(_) => 1,
        Page::Search => 2,
    }
}

/// The page's own keys, for the help line.
pub fn hints(page: Page) -> &'static [(&'static str, &'static str)] {
    match page {
        Page::Dashboard => &[("arrows", "select"), ("enter", "open"), ("/", "search")],
        Page::Heroes => &[("↑↓", "select"), ("enter", "open"), ("a", "add"), ("d", "delete")],
        Page::Search => &[("↑↓", "select"), ("enter", "open"), ("ctrl+u", "clear")],
        Page::NewHero | Page::Hero(_) => &[("enter", "save"), ("ctrl+u", "clear")],
    }
}

impl App {
    pub fn press(&mut self, key: KeyEvent) {
        self.catch_up();
        self.notice = None;
        let (store, page) = (&self.store, self.store.select(Pages::ROUTE));
        match (key.modifiers - KeyModifiers::SHIFT, key.code, page) {
            (CTRL, KeyCode::Char('c'), _)
            | (PLAIN, KeyCode::Char('q'), Page::Dashboard | Page::Heroes) => self.has_quit = true,
            (CTRL, KeyCode::Char('o'), _) => self.server.set_down(!self.server.is_down()),
            (modifiers, code, _) => {
                let key = (modifiers, code);
                let on_page = || match page {
                    Page::Dashboard | Page::Heroes => browsing(store, page, key),
                    Page::Search => searching(store, key),
                    Page::NewHero | Page::Hero(_) => editing(store, key),
                };
                store.dispatch_iter(on_page().or_else(|| anywhere(page, key)));
            }
        }
    }
}

type Key = (KeyModifiers, KeyCode);

fn anywhere(page: Page, key: Key) -> Option<AnyAction> {
    let tab = |steps: usize| Navigate::to(TABS[(tab_of(page) + steps) % TABS.len()].0);
    Some(AnyAction::new(match key {
        RELOAD => return Some(AnyAction::new(LoadHeroes)),
        (_, KeyCode::Tab) => tab(1),
        (_, KeyCode::BackTab) => tab(TABS.len() - 1),
        (_, KeyCode::Esc) | (ALT, KeyCode::Left) => Navigate::Back,
        (ALT, KeyCode::Right) => Navigate::Forward,
        _ => return None,
    }))
}

fn browsing(store: &Store, page: Page, key: Key) -> Option<AnyAction> {
    match (key, page) {
        ((PLAIN, KeyCode::Char('/')), _) => Some(AnyAction::new(Navigate::to(Page::Search))),
        ((PLAIN, KeyCode::Char('a')), _) => Some(AnyAction::new(Navigate::to(Page::NewHero))),
        ((PLAIN, KeyCode::Char('d') | KeyCode::Delete), Page::Heroes) => {
            Some(AnyAction::new(DeleteHero { id: store.select(Session::HIGHLIGHTED)? }))
        }
        // The dashboard's cards stand two abreast.
        ((PLAIN, KeyCode::Left), Page::Dashboard) => step(store, -1),
        ((PLAIN, KeyCode::Right), Page::Dashboard) => step(store, 1),
        ((PLAIN, KeyCode::Up), Page::Dashboard) => step(store, -2),
        ((PLAIN, KeyCode::Down), Page::Dashboard) => step(store, 2),
        _ => choosing(store, key),
    }
}

fn searching(store: &Store, key: Key) -> Option<AnyAction> {
    let term = store.select(Search::TERM);
    let is_retry = key == RELOAD && store.select(SearchHeroes::STATUS).error().is_some();
    match if is_retry { Some(term) } else { typed(term, key) } {
        Some(term) => Some(AnyAction::new(SearchHeroes { term })),
        None => choosing(store, key),
    }
}

fn editing(store: &Store, key: Key) -> Option<AnyAction> {
    Some(match key {
        (_, KeyCode::Enter) => AnyAction::new(SaveName),
        (_, KeyCode::Esc) if store.select(Editor::IS_UNSAVED) => AnyAction::new(DiscardName),
        (CTRL, KeyCode::Char('z')) => AnyAction::new(Undo::<Editor>::new()),
        (CTRL, KeyCode::Char('y')) => AnyAction::new(Redo::<Editor>::new()),
        _ => AnyAction::new(EditName { name: typed(store.select(Editor::NAME), key)? }),
    })
}

fn choosing(store: &Store, key: Key) -> Option<AnyAction> {
    match key {
        (PLAIN, KeyCode::Up) => step(store, -1),
        (PLAIN, KeyCode::Down) => step(store, 1),
        (_, KeyCode::Enter) => {
            Some(AnyAction::new(Navigate::to(Page::Hero(store.select(Session::HIGHLIGHTED)?))))
        }
        _ => None,
    }
}

fn step(store: &Store, by: isize) -> Option<AnyAction> {
    let (listed, highlighted) = store.select((Session::LISTED, Session::HIGHLIGHTED));
    let index = listed.iter().position(|hero| Some(hero.id) == highlighted)?;
    Some(AnyAction::new(SelectHero { id: listed.get(index.checked_add_signed(by)?)?.id }))
}

/// The text after the key, if the key edits text.
fn typed(mut text: String, key: Key) -> Option<String> {
    match key {
        // Windows reports AltGr as both modifiers.
        (modifiers, KeyCode::Char(letter)) if [PLAIN, CTRL | ALT].contains(&modifiers) => {
            text.push(letter);
        }
        (_, KeyCode::Backspace) | (CTRL, KeyCode::Char('h')) => drop(text.pop()?),
        (CTRL, KeyCode::Char('u')) => text.clear(),
        _ => return None,
    }
    Some(text)
}
