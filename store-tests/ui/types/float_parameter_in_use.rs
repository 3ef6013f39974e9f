use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn scaled(&self, by: f64) -> f64 {
        self.0.len() as f64 * by
    }
}

fn main() {
    let store = Store::of(Heroes::default);
    store.select(Heroes::SCALED.with(2.0));
    let _shown = store.subscribe(Heroes::SCALED.with(3.0), |_| {});
}
