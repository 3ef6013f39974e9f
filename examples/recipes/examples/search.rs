//! Search as you type, in two ways: with handler options, and on the action stream.

use std::sync::Arc;
use std::time::Duration;

use futures::StreamExt;
use recipes::Remote;
use store_core::prelude::*;
use store_core::{Builder, Error};
use tokio::time::{sleep, timeout};

type Cities = Remote<&'static str>;

const PAUSE: Duration = Duration::from_millis(300);

#[state]
#[derive(Default)]
struct Finder {
    #[selector]
    results: Vec<&'static str>,
}

#[state]
impl Finder {
    /// The first way: wait for a pause in the typing, and drop a request that is out of date.
    #[action(debounce = PAUSE, cancel_uncompleted)]
    async fn search(ctx: Ctx<Self>, term: String, #[inject] cities: &Cities) {
        Self::search_now(ctx, term, cities).await;
    }

    #[action(cancel_uncompleted)]
    async fn search_now(ctx: Ctx<Self>, term: String, #[inject] cities: &Cities) {
        let found = cities.find(|city| city.starts_with(&term)).await;
        ctx.update(|s| s.results = found);
    }
}

#[action]
struct Typed(String);

/// The second way: the view only says what was typed, and this task decides when to search.
/// It ends when the store closes.
fn search_after_pauses(store: &Store) -> impl Future<Output = ()> + use<> {
    let (mut typed, store) = (store.actions::<Typed>().dispatched(), store.downgrade());
    async move {
        let mut waiting = None;
        loop {
            let next = match waiting.take() {
                None => typed.next().await,
                Some(term) => match timeout(PAUSE, typed.next()).await {
                    Ok(next) => next,
                    Err(_paused) => {
                        store.dispatch(SearchNow { term });
                        continue;
                    }
                },
            };
            let Some(next) = next else { break };
            // A stream that lagged has lost only old keystrokes, and the newest follows.
            waiting = next.ok().map(|event| event.action().0.clone());
        }
    }
}

fn app() -> (Arc<Cities>, Builder) {
    let cities = Arc::new(Cities::new(["Lagos", "Lima", "Lisbon", "Oslo", "Ottawa"]));
    (cities.clone(), Store::builder().state::<Finder>().provide(cities))
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    let (cities, app) = app();
    let store = app.build()?;
    let _shown = store.subscribe(Finder::RESULTS, |found| println!("{found:?}"));

    for term in ["L", "Li", "Lis"] {
        sleep(PAUSE / 3).await;
        store.dispatch(Search { term: term.into() });
    }
    store.idle().await;

    tokio::spawn(search_after_pauses(&store));
    let mut searched = store.actions::<SearchNow>().completed();
    for term in ["O", "Os"] {
        sleep(PAUSE / 3).await;
        store.dispatch(Typed(term.into()));
    }
    searched.next().await;
    println!("5 keystrokes, {} requests", cities.requests());
    Ok(())
}

#[cfg(test)]
mod tests {
    use store_core::Stage::{Canceled, Successful};
    use store_core::testing::TestStore;

    use super::*;

    #[test]
    fn fast_typing_makes_one_request() {
        let (cities, app) = app();
        let store = TestStore::new(app);
        for term in ["L", "Li", "Lis"] {
            store.dispatch(Search { term: term.into() });
            store.advance(PAUSE / 3);
        }
        assert_eq!((cities.requests(), store.select(Search::PENDING)), (0, true));
        store.run_until_idle();
        assert_eq!((cities.requests(), store.select(Finder::RESULTS)), (1, vec!["Lisbon"]));
        assert_eq!(store.outcomes::<Search>(), [Canceled, Canceled, Successful]);
    }

    #[test]
    fn an_answer_to_an_old_term_is_never_shown() {
        let (cities, app) = app();
        let store = TestStore::new(app);
        store.dispatch(Search { term: "L".into() });
        store.advance(PAUSE + Cities::LATENCY / 2);
        store.dispatch(Search { term: "Os".into() });
        store.advance(Cities::LATENCY);
        assert_eq!((cities.requests(), store.select(Finder::RESULTS)), (1, vec![]));
        store.run_until_idle();
        assert_eq!(store.select(Finder::RESULTS), ["Oslo"]);
    }

    #[test]
    fn the_stream_searches_once_after_each_pause() {
        let (cities, app) = app();
        let store = TestStore::builder(app).exhaustive().build();
        store.spawn(search_after_pauses(&store));
        for (first, last) in [("L", "Li"), ("O", "Os")] {
            store.dispatch(Typed(first.into()));
            store.advance(PAUSE / 3);
            store.dispatch(Typed(last.into()));
            store.advance(PAUSE);
            assert_eq!(store.receive::<SearchNow>().term, last);
            store.run_until_idle();
        }
        assert_eq!((cities.requests(), store.select(Finder::RESULTS)), (2, vec!["Oslo"]));
    }
}
