use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn add(&mut self, name: String) {
        self.0.push(name.);
    }

    #[selector]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[action]
    async fn load(ctx: Ctx<Self>, #[inject] first: &String) {
        ctx.update(|s| s.0.push(first.clone()));
    }
}

fn main() {
    let store = Store::of(Heroes::default);
    store.dispatch(Add { name: "Storm".into() });
    store.dispatch(Load);
    store.select(Heroes::COUNT);
}
