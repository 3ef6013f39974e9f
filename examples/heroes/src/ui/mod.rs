//! The terminal: keys become actions, and selectors become the screen.

mod action_pane;
mod keys;
mod pages;
mod screen;
mod theme;

use anyhow::Context;
use crossterm::event::{Event, EventStream};
use futures::StreamExt;
use ratatui::DefaultTerminal;
use store_core::prelude::*;
use store_core::{ActionEvent, Builder, CancelReason, Error};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use crate::feed::{Feed, Tap};
use crate::server::Server;
use crate::states::editor::Editor;
use crate::states::pages::Pages;
use crate::states::search::Search;
use crate::states::session::Session;

pub struct App {
    pub store: Store,
    server: Server,
    news: UnboundedReceiver<News>,
    feed: Feed,
    /// What went wrong, shown until the next key.
    notice: Option<String>,
    has_quit: bool,
}

enum News {
    Event(ActionEvent),
    Error(String),
}

/// Takes over the terminal until the user quits.
pub async fn run(builder: Builder, server: Server) -> anyhow::Result<()> {
    let mut app = App::new(builder, server)?;
    let mut terminal = ratatui::try_init().context("could not set the terminal up")?;
    let ended = app.interact(&mut terminal).await;
    ratatui::try_restore().context("could not restore the terminal")?;
    app.store.flush().context("could not remember the page and the selection")?;
    ended
}

impl App {
    pub fn new(builder: Builder, server: Server) -> Result<Self, Error> {
        let (events, news) = unbounded_channel();
        let errors = events.clone();
        // The UI awaits no dispatch, so every failure arrives here.
        let builder = builder.on_unhandled_error(move |report| {
            let text = match report.action_name() {
                Some(action) => format!("{action} failed: {}", report.error()),
                None => report.error().to_string(),
            };
            drop(errors.send(News::Error(text)));
        });
        let store =
            builder.plugin(Tap(move |event| drop(events.send(News::Event(event))))).build()?;
        Ok(Self { store, server, news, feed: Feed::default(), notice: None, has_quit: false })
    }

    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    async fn interact(&mut self, terminal: &mut DefaultTerminal) -> anyhow::Result<()> {
        let mut input = EventStream::new();
        // Time travel changes these without an action.
        let lists = (Session::LISTED, Session::HIGHLIGHTED, Search::TERM);
        let mut changes = self.store.watch((Pages::URL, Editor::HERO, Editor::NAME, lists));
        while !self.has_quit {
            terminal.draw(|frame| self.draw(frame))?;
            tokio::select! {
                event = input.next() => match event.transpose()? {
                    Some(Event::Key(key)) if !key.is_release() => self.press(key),
                    Some(_) => {}
                    None => break,
                },
                Some(news) = self.news.recv() => self.note(news),
                _ = changes.next() => {}
            }
        }
        Ok(())
    }

    fn catch_up(&mut self) {
        while let Ok(news) = self.news.try_recv() {
            self.note(news);
        }
    }

    fn note(&mut self, news: News) {
        match news {
            News::Error(text) => self.notice = Some(text),
            News::Event(event) => {
                if let Some(CancelReason::Refused(why)) =
                    event.error().and_then(Error::cancel_reason)
                {
                    self.notice = Some(why.clone());
                }
                self.feed.record(event);
            }
        }
    }
}
