//! Where the user is. This is the one state that is kept between runs.

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::router::{Navigate, Navigated, Route, Url};

use super::heroes::Heroes;
use super::pages::{Page, Pages};
use super::search::Search;
use crate::api::Hero;

pub const TOP_HEROES: usize = 4;

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
pub struct Session {
    page: Url,
    selected: u32,
}

#[state(serde)]
impl Session {
    /// The heroes that the current page offers.
    #[selector]
    pub fn listed(
        #[select(Pages::ROUTE)] page: &Page,
        #[select(Heroes::ALL)] all: &[Hero],
        #[select(Search::RESULTS)] results: &[Hero],
    ) -> Vec<Hero> {
        match page {
            Page::Dashboard => all.iter().take(TOP_HEROES).cloned().collect(),
            Page::Heroes => all.to_vec(),
            Page::Search => results.to_vec(),
            Page::NewHero | Page::Hero(_) => Vec::new(),
        }
    }

    /// The selected hero, or its neighbour if this page does not list it.
    #[selector]
    pub fn highlighted(&self, #[select(Self::LISTED)] listed: &[Hero]) -> Option<u32> {
        listed.iter().find(|hero| hero.id >= self.selected).or(listed.last()).map(|hero| hero.id)
    }

    #[action]
    pub fn select_hero(&mut self, id: u32) {
        self.selected = id;
    }

    #[action(on = Navigated<Page>)]
    fn remember(&mut self, event: &Navigated<Page>) {
        self.page = event.to.to_url();
        if let Page::Hero(id) = event.to {
            self.selected = id;
        }
    }

    #[on_init]
    async fn resume(ctx: Ctx<Self>) {
        let page = ctx.read(|s| s.page.clone());
        if page != Url::root() {
            ctx.dispatch(Navigate::to(page));
        }
    }
}
