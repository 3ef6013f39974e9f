//! `cancel_on` and `invalidate_on` by key, and keys that are fields of a parameter.

use std::time::Duration;

use store_core::Stage::{Canceled, Successful};
use store_core::prelude::*;
use store_core::testing::TestStore;

#[derive(Clone, Debug)]
struct Query {
    page: u32,
    filter: (String,),
}

#[action]
struct Close {
    page: u32,
}

#[action]
struct Edited(u32);

#[action]
struct Leave;

#[state]
#[derive(Default)]
struct Pages {
    fetches: u32,
}

fn page_of(close: &Close) -> u32 {
    assert_ne!(close.page, 13, "unlucky");
    close.page
}

#[state]
impl Pages {
    #[action(
        key = query.page as u32,
        cache = "1h",
        cancel_on(Close, key = page_of),
        cancel_on = Leave,
        invalidate_on(Edited, key = |edited| edited.0),
        invalidate_on = [Leave],
    )]
    async fn load(ctx: Ctx<Self>, query: Query) -> Option<u32> {
        ctx.sleep(Duration::from_secs(1)).await;
        ctx.update(|s| {
            s.fetches += 1;
            s.fetches
        })
    }

    #[action(key = (query.filter.0 as String, user), queue, cancel_on(Close, key = |it| (it.page.to_string(), 1)))]
    async fn search(ctx: Ctx<Self>, query: &Query, user: u8) {
        ctx.sleep(Duration::from_secs(1)).await;
    }
}

fn query(page: u32) -> Query {
    Query { page, filter: (page.to_string(),) }
}

fn pages() -> TestStore {
    TestStore::new(Store::builder().state::<Pages>())
}

#[test]
fn only_the_runs_of_that_key_are_canceled() {
    let store = pages();
    store.dispatch_iter([1, 2, 1].map(|page| Load { query: query(page) }));
    store.dispatch_iter([1, 1, 2].map(|user| Search { query: query(1), user }));
    store.dispatch(Close { page: 1 });
    assert_eq!(store.select((Load::PENDING.with(1), Load::PENDING.with(2))), (false, true));
    assert!(store.select(Search::PENDING.with(("1".into(), 2))));
    store.run_until_idle();
    assert_eq!(store.outcomes::<Load>(), [Canceled, Successful, Canceled]);
    assert_eq!(store.outcomes::<Search>(), [Canceled, Canceled, Successful]);
}

#[test]
fn an_action_clears_one_key_of_the_cache_or_all() {
    let store = pages();
    let load =
        || [1, 2].map(|page| store.dispatch(Load { query: query(page) }).wait().unwrap().unwrap());
    assert_eq!([load(), load()], [[1, 2]; 2]);
    store.dispatch(Edited(2));
    assert_eq!(load(), [1, 3]);
    store.dispatch(Leave);
    assert_eq!(load(), [4, 5]);
}

#[test]
fn a_run_under_way_at_the_invalidation_is_not_cached() {
    let store = pages();
    let stale = store.dispatch(Load { query: query(1) });
    store.dispatch(Edited(1));
    assert_eq!(
        (stale.wait(), store.dispatch(Load { query: query(1) }).wait()),
        (Ok(Some(1)), Ok(Some(2)))
    );
}

#[test]
fn a_key_that_panics_is_reported_and_cancels_nothing() {
    let store = pages();
    let load = store.dispatch(Load { query: query(13) });
    store.dispatch(Close { page: 13 }).wait().unwrap();
    store_tests::assert_mentions!(store.take_errors()[0], "the key of `Close`", "unlucky");
    assert!(load.wait().is_ok());
}

#[test]
fn an_event_in_the_parent_reaches_a_childs_keys() {
    let store = TestStore::new(Store::builder());
    let child = store.child().state::<Pages>().build().unwrap();
    let load = |page| child.dispatch(Load { query: query(page) });
    let [first, second] = [1, 2].map(load);
    store.dispatch(Close { page: 1 });
    assert_eq!((first.wait().unwrap_err().is_canceled(), second.wait()), (true, Ok(Some(1))));
    store.dispatch(Edited(2));
    assert_eq!(load(2).wait(), Ok(Some(2)));
}
