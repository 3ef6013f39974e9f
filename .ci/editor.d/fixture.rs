//! The file that check.py edits. It finds its places by their text.

use store_core::prelude::*;

pub struct Api;

impl Api {
    async fn fetch(&self, id: u32) -> String {
        id.to_string()
    }
}

#[state]
#[derive(Default)]
pub struct Roster {
    #[selector]
    pub names: Vec<String>,
    pub n: u32,
}

#[state]
impl Roster {
    #[selector]
    pub fn count(&self) -> usize {
        self.names.len()
    }

    #[action]
    pub fn add_name(&mut self, name: String) {
        self.names.push(name);
        self.n += 1;
    }

    #[action]
    pub async fn load_name(ctx: Ctx<Self>, id: u32, #[inject] api: &Api) {
        let name = api.fetch(id).await;
        ctx.update(|s| s.names.push(name));
    }
}

#[selector]
pub fn summary(#[select(Roster::NAMES)] names: &[String]) -> String {
    let text = names.join(", ");
    text.to_uppercase()
}

pub fn elsewhere(store: &Store) -> (usize, String) {
    store.dispatch(AddName { name: "Magma".into() });
    store.dispatch(LoadName { id: 7 });
    (store.select(Roster::COUNT), store.select(SUMMARY))
}
