//! A table of 100,000 rows with a filter and a selection, where a change redraws only its row.

use store_core::prelude::*;

const ROWS: u32 = 100_000;
const PAGE_LENGTH: usize = 20;

#[state]
struct Table {
    /// Columns are collections of their own, so that a change of stock does not filter again.
    names: Entities<u32, String>,
    stock: Entities<u32, u32>,
    /// A set that is tracked per key.
    selection: Entities<u32, ()>,
    filter: String,
}

#[derive(Clone, Debug, PartialEq)]
struct Row {
    name: String,
    stock: u32,
    is_selected: bool,
}

#[state]
impl Table {
    fn new() -> Self {
        Self {
            names: (0..ROWS).map(|id| (id, format!("part {id}"))).collect(),
            stock: (0..ROWS).map(|id| (id, 10)).collect(),
            selection: Entities::new(),
            filter: String::new(),
        }
    }

    #[selector]
    fn matching(&self) -> Vec<u32> {
        let matching = self.names.iter().filter(|(_, name)| name.contains(&self.filter));
        matching.map(|(&id, _)| id).collect()
    }

    #[selector]
    fn page(number: usize, #[select(Self::MATCHING)] ids: &[u32]) -> Vec<u32> {
        ids.chunks(PAGE_LENGTH).nth(number).unwrap_or_default().to_vec()
    }

    /// Depends on one key of each collection.
    #[selector]
    fn row(&self, id: u32) -> Option<Row> {
        let (name, stock) = (self.names.get(&id)?.clone(), *self.stock.get(&id)?);
        Some(Row { name, stock, is_selected: self.selection.contains_key(&id) })
    }

    #[selector]
    fn selected_count(&self) -> usize {
        self.selection.len()
    }

    #[action]
    fn set_filter(&mut self, filter: String) {
        self.filter = filter;
    }

    #[action]
    fn toggle(&mut self, id: u32) {
        if self.selection.swap_remove(&id).is_none() && self.names.contains_key(&id) {
            self.selection.insert(id, ());
        }
    }

    #[action]
    fn set_stock(&mut self, id: u32, stock: u32) {
        self.stock.update(&id, |old| *old = stock);
    }
}

/// Gives each row of a page a subscriber of its own, as a view does for the rows on screen.
fn show_page(
    store: &Store,
    number: usize,
    draw: impl Fn(&Row) + Clone + Send + 'static,
) -> Vec<Subscription> {
    let show_row = |id| {
        let draw = draw.clone();
        store.subscribe(Table::ROW.with(id), move |row| row.iter().for_each(&draw))
    };
    store.select(Table::PAGE.with(number)).into_iter().map(show_row).collect()
}

fn main() {
    let store = Store::of(Table::new);
    let _count = store.subscribe(Table::MATCHING, |ids| println!("{} rows match", ids.len()));
    let _selected = store.subscribe(Table::SELECTED_COUNT, |count| println!("{count} selected"));

    store.dispatch(SetFilter { filter: "part 4242".into() });
    let _rows = show_page(&store, 0, |row| println!("  {row:?}"));
    store.dispatch(Toggle { id: 42_421 });
    store.dispatch(SetStock { id: 42_427, stock: 0 });
    store.dispatch(SetStock { id: 7, stock: 0 });
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Sender, channel};
    use std::time::Duration;

    use store_core::plugin::Plugin;

    use super::*;

    struct Reruns(Sender<&'static str>);

    impl Plugin for Reruns {
        fn on_selector(&self, name: &'static str, _: Duration) {
            self.0.send(name).unwrap();
        }
    }

    #[test]
    fn the_filter_decides_what_the_pages_hold() {
        let store = Store::of(Table::new);
        assert_eq!(store.select(Table::PAGE.with(1)), Vec::from_iter(20..40));
        store.dispatch(SetFilter { filter: "99999".into() });
        assert_eq!(
            store.select((Table::PAGE.with(0), Table::PAGE.with(1))),
            (vec![99_999], vec![])
        );
    }

    #[test]
    fn a_change_reruns_and_redraws_one_row_of_a_thousand() {
        let (store, (screen, drawn), (log, reruns)) = (Store::of(Table::new), channel(), channel());
        let draw = move |row: &Row| screen.send(row.clone()).unwrap();
        let _rows: Vec<_> = (0..50).map(|page| show_page(&store, page, draw.clone())).collect();
        let _page = store.subscribe(Table::PAGE.with(0), |_| {});
        assert_eq!(drawn.try_iter().count(), 1000);
        store.add_plugin(Reruns(log)).unwrap();

        store.dispatch(SetStock { id: 7, stock: 3 });
        store.dispatch(Toggle { id: 8 });
        store.dispatch(SetStock { id: 50_000, stock: 0 });
        let row = |name: &str, stock, is_selected| Row { name: name.into(), stock, is_selected };
        assert_eq!(
            Vec::from_iter(drawn.try_iter()),
            [row("part 7", 3, false), row("part 8", 10, true)]
        );
        assert_eq!(Vec::from_iter(reruns.try_iter()), ["Table::ROW"; 2]);
    }

    #[test]
    fn only_rows_that_exist_are_selected() {
        let store = Store::of(Table::new);
        store.dispatch_iter([1, 2, 1, ROWS].map(Toggle::new));
        assert_eq!(store.select(Table::SELECTED_COUNT), 1);
    }
}
