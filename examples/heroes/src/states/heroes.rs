//! The heroes, as the server last told of them.

use serde::{Deserialize, Serialize};
use store_core::prelude::*;

use crate::api::{ApiError, Hero, HeroApi};

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
pub struct Heroes {
    #[selector]
    pub all: Vec<Hero>,
}

#[state(serde)]
impl Heroes {
    #[selector]
    pub fn by_id(&self, id: u32) -> Option<&Hero> {
        self.all.iter().find(|hero| hero.id == id)
    }

    #[on_init]
    async fn start(ctx: Ctx<Self>) {
        ctx.dispatch(LoadHeroes);
    }

    #[action(share_uncompleted)]
    pub async fn load_heroes(ctx: Ctx<Self>, #[inject] api: &HeroApi) -> Result<(), ApiError> {
        let all = api.all().await?;
        ctx.update(|s| s.all = all);
        Ok(())
    }

    #[action]
    pub async fn add_hero(
        ctx: Ctx<Self>,
        name: &str,
        #[inject] api: &HeroApi,
    ) -> Result<Hero, ApiError> {
        let hero = api.add(name).await?;
        ctx.update(|s| s.put(hero.clone()));
        Ok(hero)
    }

    #[action(queue, key = id)]
    pub async fn rename_hero(
        ctx: Ctx<Self>,
        id: u32,
        name: &str,
        #[inject] api: &HeroApi,
    ) -> Result<Hero, ApiError> {
        let hero = api.rename(id, name).await?;
        ctx.update(|s| s.put(hero.clone()));
        Ok(hero)
    }

    #[action(ignore_uncompleted, key = id)]
    pub async fn delete_hero(
        ctx: Ctx<Self>,
        id: u32,
        #[inject] api: &HeroApi,
    ) -> Result<(), ApiError> {
        api.delete(id).await?;
        ctx.update(|s| s.all.retain(|hero| hero.id != id));
        Ok(())
    }

    fn put(&mut self, hero: Hero) {
        match self.all.binary_search_by_key(&hero.id, |hero| hero.id) {
            Ok(index) => self.all[index] = hero,
            Err(index) => self.all.insert(index, hero),
        }
    }
}
