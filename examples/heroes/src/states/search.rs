//! Search as you type.

use serde::{Deserialize, Serialize};
use store_core::prelude::*;

use super::heroes::Heroes;
use crate::api::{ApiError, Hero, HeroApi};

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
pub struct Search {
    #[selector]
    pub term: String,
    found: Vec<u32>,
}

#[state(serde)]
impl Search {
    /// Only ids are kept here, so a renamed or deleted hero is never shown as it was.
    #[selector]
    pub fn results(&self, #[select(Heroes::ALL)] all: &[Hero]) -> Vec<Hero> {
        all.iter().filter(|hero| self.found.contains(&hero.id)).cloned().collect()
    }

    /// Without `cancel_uncompleted`, the slow answer for "m" would overwrite the one for "mag".
    #[action(cancel_uncompleted)]
    pub async fn search_heroes(
        ctx: Ctx<Self>,
        term: &str,
        #[inject] api: &HeroApi,
    ) -> Result<(), ApiError> {
        ctx.update(|s| s.term = term.into());
        let found = match term.trim() {
            "" => Vec::new(),
            term => api.search(term).await?,
        };
        ctx.update(|s| s.found = found.iter().map(|hero| hero.id).collect());
        Ok(())
    }
}
