//! Undo and redo in a shopping list: typing is grouped, the filter is left alone, and what comes
//! from the server cannot be undone.

use std::time::Duration;

use store_core::prelude::*;
use store_core::undo::{History, Redo, Undo};

#[state]
#[derive(Clone, Default)]
struct List {
    items: Vec<String>,
    filter: String,
}

#[state]
impl List {
    #[selector]
    fn shown(&self) -> Vec<String> {
        self.items.iter().filter(|item| item.contains(&self.filter)).cloned().collect()
    }

    #[action]
    fn add_item(&mut self) {
        self.items.push(String::new());
    }

    #[action]
    fn press(&mut self, key: char) {
        if let Some(item) = self.items.last_mut() {
            item.push(key);
        }
    }

    #[action]
    fn filter_by(&mut self, text: &str) {
        self.filter = text.into();
    }

    #[action]
    fn received(&mut self, items: Vec<String>) {
        self.items = items;
    }
}

fn store() -> Result<Store, store_core::Error> {
    let history = History::<List>::new()
        .track(|list| &mut list.items)
        .group::<Press>(Duration::from_millis(500))
        .clear_on::<Received>();
    Store::builder().state::<List>().plugin(history).build()
}

fn add(store: &Store, item: &str) {
    store.dispatch(AddItem);
    store.dispatch_iter(item.chars().map(Press::new));
}

fn main() -> Result<(), store_core::Error> {
    let store = store()?;
    let view = (List::SHOWN, History::<List>::CAN_UNDO, History::<List>::CAN_REDO);
    let _view = store.subscribe(view, |(shown, can_undo, can_redo)| {
        println!("{shown:?} undo: {can_undo}, redo: {can_redo}");
    });

    store.dispatch(Received { items: vec!["bread".into()] });
    add(&store, "tea");
    store.dispatch(Undo::<List>::new());
    store.dispatch(Redo::<List>::new());
    store.dispatch(FilterBy { text: "t".into() });
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn undo_stops_at_what_the_server_sent() {
        let store = store().unwrap();
        store.dispatch(Received { items: vec!["bread".into()] });
        add(&store, "tea");
        store.dispatch(Undo::<List>::new());
        assert_eq!(store.select(List::SHOWN), ["bread", ""]);
        store.dispatch(Undo::<List>::new());
        assert_eq!(store.select(List::SHOWN), ["bread"]);
        assert!(!store.select(History::<List>::CAN_UNDO));
    }

    #[tokio::test(start_paused = true)]
    async fn undo_leaves_the_filter() {
        let store = store().unwrap();
        for item in ["bread", "tea", "toast"] {
            add(&store, item);
        }
        store.dispatch(FilterBy { text: "t".into() });
        store.dispatch(Undo::<List>::new());
        assert_eq!(store.select(List::SHOWN), ["tea"]);
    }
}
