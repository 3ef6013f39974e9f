//! Exactly which selectors run again after a write, for the code that people usually write.

use store_core::prelude::*;

use crate::{ran, reruns};

#[state]
#[derive(Default)]
struct Shop {
    items: Vec<u32>,
    r#type: String,
    open: bool,
    depth: u32,
}

#[state]
impl Shop {
    #[selector]
    fn count(&self) -> usize {
        ran("count", self.items.len())
    }

    #[selector]
    fn label(&self) -> String {
        ran("label", format!("{} shop", self.r#type))
    }

    #[selector]
    #[tracing::instrument(skip(self))]
    fn closed(&self) -> bool {
        if !(self.open) { ran("closed", true) } else { ran("closed", false) }
    }

    #[selector]
    #[inline]
    fn total(&self) -> u32 {
        ran("total", self.sum_from(0))
    }

    #[selector]
    fn has_items(#[select(Self::COUNT)] count: usize) -> bool {
        ran("has_items", count > 0)
    }

    #[selector]
    fn levels(&self) -> u32 {
        ran("levels", (0..self.depth).sum())
    }

    fn sum_from(&self, position: usize) -> u32 {
        self.items.get(position).map_or(0, |item| item + self.sum_from(position + 1))
    }

    #[action]
    fn add(&mut self, item: u32) {
        self.items.push(item);
    }

    #[action]
    fn reverse(&mut self) {
        self.items.reverse();
    }

    #[action]
    fn rename(&mut self, name: &str) {
        tracing::info!(old = self.r#type, "renaming");
        assert!(!self.r#type.starts_with('#'), "{}", self.r#type);
        self.r#type = name.to_owned();
    }

    #[action]
    fn restock(&mut self) {
        self.add(1);
        self.open = true;
    }

    #[action]
    fn measure(&mut self) {
        self.depth = Self::sum_from(self, 0) + 2;
    }

    #[action]
    fn deepen(&mut self, by: u32) -> anyhow::Result<()> {
        anyhow::ensure!(by > 0, "no change");
        (0..by).for_each(|_| self.depth += 1);
        Ok(())
    }

    #[action]
    fn ping(&mut self) {}

    #[action]
    fn inspect(&self) -> anyhow::Result<usize> {
        Ok(self.items.len())
    }
}

fn after(action: impl store_core::Action) -> String {
    let select_all = |store: &Store| {
        store.select(Shop::HAS_ITEMS);
        store.select(Shop::LABEL);
        store.select(Shop::CLOSED);
        store.select(Shop::TOTAL);
        store.select(Shop::LEVELS);
    };
    reruns(&Store::builder().state::<Shop>().build().unwrap(), select_all, action)
}

#[test]
fn a_write_reruns_the_readers_of_its_field() {
    assert_eq!(after(Add { item: 3 }), "count has_items total");
}

#[test]
fn an_equal_result_stops_there() {
    assert_eq!(after(Reverse), "count total");
}

#[test]
fn known_macros_count_only_the_fields_they_are_given() {
    assert_eq!(after(Rename { name: "toy".into() }), "label");
}

#[test]
fn a_call_within_the_block_counts_what_the_method_does() {
    assert_eq!(after(Restock), "closed count has_items total");
}

#[test]
fn a_call_by_path_is_followed_whatever_its_receiver() {
    assert_eq!(after(Measure), "count levels total");
}

#[test]
fn closures_and_macros_that_are_not_given_the_state_add_nothing() {
    assert_eq!(after(Deepen { by: 2 }), "levels");
}

#[test]
fn a_handler_that_cannot_write_reruns_nothing() {
    assert_eq!(after(Ping), "");
    assert_eq!(after(Inspect), "");
}

#[state]
#[derive(Default)]
struct Pair((u8, u8), u8);

#[state]
impl Pair {
    #[selector]
    fn inner(&self) -> u8 {
        ran("inner", self.0.1)
    }

    #[selector]
    fn outer(&self) -> u8 {
        ran("outer", self.1)
    }

    #[action]
    fn bump_inner(&mut self) {
        self.0.1 += 1;
    }

    #[action]
    fn bump_outer(&mut self) {
        self.1 += 1;
    }
}

#[test]
fn tuple_fields_are_tracked_by_position() {
    let store = Store::builder().state::<Pair>().build().unwrap();
    let select_all = |store: &Store| _ = (store.select(Pair::INNER), store.select(Pair::OUTER));
    assert_eq!(reruns(&store, select_all, BumpInner), "inner");
    assert_eq!(reruns(&store, select_all, BumpOuter), "outer");
}

/// A tuple struct whose fields double in number for each `*`.
macro_rules! wide {
    ([] $($field:tt)*) => {
        #[state]
        #[derive(Default)]
        struct Wide($($field),*);
    };
    ([* $($more:tt)*] $($field:tt)*) => { wide!([$($more)*] $($field)* $($field)*); };
}

wide!([* * * * * * * * *] u8);

#[state]
impl Wide {
    #[selector]
    fn early(&self) -> u8 {
        ran("early", self.70)
    }

    #[selector]
    fn late(&self) -> u8 {
        ran("late", self.511)
    }

    #[action]
    fn bump_late(&mut self) {
        self.511 += 1;
    }
}

#[test]
fn any_number_of_fields_works() {
    let store = Store::builder().state::<Wide>().build().unwrap();
    let select_all = |store: &Store| _ = (store.select(Wide::EARLY), store.select(Wide::LATE));
    assert_eq!(reruns(&store, select_all, BumpLate), "late");
    assert_eq!(store.select(Wide::LATE), 1);
}
