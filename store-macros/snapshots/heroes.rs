#[state]
#[derive(Default)]
pub struct Heroes {
    all: Vec<Hero>,
    #[selector]
    pub results: Vec<Hero>,
}

#[state]
impl Heroes {
    #[selector]
    pub fn count(&self) -> usize {
        self.all.len()
    }

    #[action]
    pub fn add_hero(&mut self, hero: Hero) {
        self.all.push(hero)
    }

    #[action(cancel_uncompleted)]
    pub async fn search_heroes(
        ctx: Ctx<Self>,
        term: String,
        #[inject] api: &HeroApi,
    ) -> Result<(), ApiError> {
        let found = api.search(&term).await?;
        ctx.update(|s| s.results = found);
        Ok(())
    }

    #[action(on = SignedOut)]
    fn forget(&mut self) {
        *self = Self::default()
    }
}

#[action]
pub struct SignedOut;
