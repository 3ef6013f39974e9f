//! The name field, for a new hero or one that exists.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use store_core::Error;
use store_core::prelude::*;
use store_core::router::{Navigate, Navigated};
use store_core::undo::History;

use super::heroes::{AddHero, Heroes, RenameHero};
use super::pages::Page;
use crate::api::Hero;

#[state(serde)]
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Editor {
    /// The hero as saved, or `None` for a new one.
    #[selector]
    pub hero: Option<Hero>,
    #[selector]
    pub name: String,
}

#[state(serde)]
impl Editor {
    #[selector]
    pub fn is_unsaved(&self) -> bool {
        self.name.trim() != self.saved_name()
    }

    #[action]
    pub fn edit_name(&mut self, name: String) {
        self.name = name;
    }

    #[action]
    pub fn discard_name(&mut self) {
        self.name = self.saved_name().into();
    }

    /// If the request fails, the name stays in the field.
    #[action(ignore_uncompleted, cancel_on = Navigated<Page>)]
    pub async fn save_name(ctx: Ctx<Self>) -> Result<(), Error> {
        let Self { hero, name } = ctx.read(Self::clone);
        let saved = match &hero {
            Some(Hero { id, .. }) => ctx.dispatch(RenameHero { id: *id, name }).await?,
            None => ctx.dispatch(AddHero { name }).await?,
        };
        let page = Page::Hero(saved.id);
        ctx.update(|s| s.hero = Some(saved));
        if hero.is_none() {
            ctx.dispatch(Navigate::replace(page));
        }
        Ok(())
    }

    #[action(on = Navigated<Page>)]
    fn open(&mut self, event: &Navigated<Page>, #[select(Heroes::ALL)] all: &[Hero]) {
        self.hero = all.iter().find(|hero| event.to == Page::Hero(hero.id)).cloned();
        self.discard_name();
    }

    fn saved_name(&self) -> &str {
        self.hero.as_ref().map_or("", |hero| &hero.name)
    }
}

/// A burst of typing is one step, and undo never reaches back to another hero.
pub fn undo() -> History<Editor> {
    History::<Editor>::new()
        .track(|editor| &mut editor.name)
        .group::<EditName>(Duration::from_millis(700))
        .clear_on::<Navigated<Page>>()
}
