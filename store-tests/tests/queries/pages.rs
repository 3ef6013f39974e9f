//! Endless lists.

use std::sync::Arc;

use parking_lot::Mutex;
use store_core::prelude::*;
use store_core::testing::TestStore;

use crate::app::*;

/// Newest first.
struct Rows(Mutex<Vec<u32>>);

#[derive(Clone, Debug, PartialEq)]
struct Page {
    rows: Vec<u32>,
    next: Option<u32>,
}

fn next_of(page: &Page) -> Option<u32> {
    page.next
}

/// The cursor is an offset, which is what makes rows repeat when a list shifts.
#[selector(next = next_of, timeout = "150ms")]
async fn feed(
    size: usize,
    offset: Option<u32>,
    #[inject] all: &Rows,
    #[inject] server: &Server,
) -> Result<Page, Down> {
    let start = offset.unwrap_or(0) as usize;
    let (rows, total) = {
        let all = all.0.lock();
        (all.iter().copied().skip(start).take(size).collect(), all.len())
    };
    server.get(&format!("from {start}")).await?;
    Ok(Page { rows, next: (start + size < total).then_some((start + size) as u32) })
}

struct List {
    _guard: Subscription,
    store: TestStore,
    server: Arc<Server>,
    all: Arc<Rows>,
}

impl List {
    /// With that many pages of two rows loaded, out of seven rows.
    fn with_pages(count: usize) -> Self {
        let all = Arc::new(Rows(Mutex::new((1..=7).rev().collect())));
        let (store, server) = app_with(|builder| builder.provide(all.clone()));
        let _guard = store.subscribe(FEED.with(2), |_| {});
        (0..count).for_each(|_| _ = store.fetch_more(FEED.with(2)).wait().unwrap());
        Self { _guard, store, server, all }
    }

    fn rows(&self) -> Vec<u32> {
        let feed = self.store.select(FEED.with(2));
        feed.data()
            .iter()
            .flat_map(|pages| pages.iter())
            .flat_map(|page| page.rows.clone())
            .collect()
    }
}

#[test]
fn pages_are_added_until_the_end() {
    let list = List::with_pages(9);
    assert_eq!((list.rows(), list.server.count()), (vec![7, 6, 5, 4, 3, 2, 1], 4));
    assert!(!list.store.select(FEED.with(2)).data().unwrap().has_more());
}

#[test]
fn quick_calls_share_one_page_and_need_not_be_awaited() {
    let list = List::with_pages(1);
    (0..3).for_each(|_| _ = list.store.fetch_more(FEED.with(2)));
    list.store.run_until_idle();
    assert_eq!(list.rows(), [7, 6, 5, 4]);
}

#[test]
fn a_refresh_fetches_every_page_in_order_and_shows_them_together() {
    let list = List::with_pages(3);
    list.all.0.lock().insert(0, 8);
    list.store.refresh(FEED.with(2));
    list.store.advance(LATENCY * 2);
    assert_eq!(list.rows(), [7, 6, 5, 4, 3, 2]);
    list.store.run_until_idle();
    assert_eq!(list.rows(), [8, 7, 6, 5, 4, 3]);
    assert_eq!(list.server.calls()[3..], ["from 0", "from 2", "from 4"]);
}

#[test]
fn a_list_that_has_shrunk_loses_its_last_pages() {
    let list = List::with_pages(4);
    list.all.0.lock().truncate(3);
    list.store.refresh(FEED.with(2));
    assert_eq!(list.store.fetch(FEED.with(2)).wait().unwrap().len(), 2);
}

#[test]
fn a_refresh_and_a_new_page_repeat_no_row_and_lose_none_in_either_order() {
    for is_refresh_first in [true, false] {
        let list = List::with_pages(2);
        let change = || {
            list.all.0.lock().insert(0, 8);
            list.store.refresh(FEED.with(2));
        };
        if is_refresh_first {
            change();
        }
        let more = list.store.fetch_more(FEED.with(2));
        if !is_refresh_first {
            change();
        }
        assert_eq!(more.wait().unwrap().len(), 3);
        assert_eq!(list.rows(), [8, 7, 6, 5, 4, 3]);
    }
}

#[test]
fn a_page_that_fails_costs_none_of_the_others_and_can_be_asked_for_again() {
    let list = List::with_pages(1);
    list.server.set_down(true);
    list.store.fetch_more(FEED.with(2)).wait().unwrap_err();
    list.store.advance(secs(60));
    assert_eq!((list.rows(), list.server.count()), (vec![7, 6], 2));
    list.server.set_down(false);
    list.store.fetch_more(FEED.with(2)).wait().unwrap();
    assert_eq!((list.rows(), list.store.select(FEED.with(2)).error()), (vec![7, 6, 5, 4], None));
}
