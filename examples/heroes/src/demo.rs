//! A short tour without a screen, which prints the life cycle of each action.

use std::io::Write;
use std::sync::mpsc::{Receiver, channel};

use anyhow::{Context, ensure};
use store_core::router::Navigate;
use store_core::undo::Undo;
use store_core::{ActionEvent, Builder, Store};

use crate::api::Hero;
use crate::feed::{Tap, cause, payload};
use crate::server::Server;
use crate::states::editor::{EditName, Editor, SaveName};
use crate::states::heroes::{DeleteHero, Heroes};
use crate::states::pages::{Page, Pages};
use crate::states::search::{Search, SearchHeroes};

struct Tour<'a, W> {
    store: Store,
    events: Receiver<ActionEvent>,
    out: &'a mut W,
}

/// Fails if a step does not end as the tour says it will.
pub async fn play(builder: Builder, server: &Server, out: &mut impl Write) -> anyhow::Result<()> {
    let (sender, events) = channel();
    let store = builder.plugin(Tap(move |event| drop(sender.send(event)))).build()?;
    writeln!(out, "Tour of Heroes, on the API at http://{}", server.address())?;
    let mut tour = Tour { store: store.clone(), events, out };

    store.idle().await;
    let all = store.select(Heroes::ALL);
    ensure!(!all.is_empty(), "the heroes could not be loaded");
    tour.tell("Start, and load the heroes", format!("{} heroes", all.len())).await?;

    store.dispatch(SearchHeroes { term: "m".into() });
    store.dispatch(SearchHeroes { term: "ma".into() });
    store.dispatch(SearchHeroes { term: "mag".into() }).await?;
    let found = store.select(Search::RESULTS);
    tour.tell("Search as you type: the newest search wins", names(&found)).await?;

    let id = found.first().context("the search found nobody")?.id;
    store.dispatch(Navigate::to(Page::Hero(id))).await?;
    store.dispatch(EditName { name: "Mgapie".into() }).await?;
    store.dispatch(Undo::<Editor>::new()).await?;
    let field = || format!("the field holds {:?}", store.select(Editor::NAME));
    tour.tell("Open a hero, mistype the name and undo", field()).await?;

    server.set_down(true);
    store.dispatch(EditName { name: "Magpie Prime".into() }).await?;
    ensure!(store.dispatch(SaveName).await.is_err(), "a server that is down saved a name");
    ensure!(store.dispatch(Navigate::Back).await.is_err(), "an unsaved name was left behind");
    tour.tell("Save while the server is down: nothing is lost", field()).await?;

    server.set_down(false);
    store.dispatch(SaveName).await?;
    tour.tell("Save again", names(&store.select(Search::RESULTS))).await?;

    store.dispatch(Navigate::to(Page::NewHero)).await?;
    store.dispatch(EditName { name: "Nova".into() }).await?;
    store.dispatch(SaveName).await?;
    store.idle().await;
    tour.tell("Add a hero", format!("now at {}", store.select(Pages::URL))).await?;

    store.dispatch(DeleteHero { id }).await?;
    tour.tell("Delete a hero", names(&store.select(Search::RESULTS))).await
}

impl<W: Write> Tour<'_, W> {
    /// Prints a step that has just been played.
    async fn tell(&mut self, step: &str, outcome: String) -> anyhow::Result<()> {
        self.store.idle().await;
        writeln!(self.out, "\n{step}")?;
        for event in self.events.try_iter() {
            let why = cause(&event).map(|cause| format!(": {cause}"));
            let action = format!("{} {}", event.action_name(), payload(event.action()));
            let (stage, why) = (event.stage(), why.unwrap_or_default());
            writeln!(self.out, "  {stage:<10}  {}{why}", action.trim_end())?;
        }
        Ok(writeln!(self.out, "  => {outcome}")?)
    }
}

fn names(heroes: &[Hero]) -> String {
    heroes.iter().map(|hero| hero.name.as_str()).collect::<Vec<_>>().join(", ")
}
