use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Page {
    text: String,
}

#[state]
impl Page {
    #[selector]
    fn length(&self) -> usize {
        self.text.len()
    }

    #[action]
    async fn load(ctx: Ctx<Self>, url: String) {
        let text = size::fetch(&url).await.unwrap_or_default();
        ctx.update(|s| s.text = text);
    }
}

fn main() {
    let store = Store::of(Page::default);
    store.subscribe(Page::LENGTH, |length| size::show(*length)).detach();
    store.dispatch(Load { url: "/".into() });
    // The store lives as long as the page.
    std::mem::forget(store);
}
