//! A navigation stack in which any screen may appear many times, each with work of its own.

use futures::future::BoxFuture;
use store_core::prelude::*;
use store_core::{Error, State};

use crate::SECOND;

struct Facts(fn(i32) -> BoxFuture<'static, std::io::Result<String>>);

#[state]
#[derive(Default)]
struct Counter {
    count: i32,
    #[selector]
    fact: Option<String>,
}

#[state]
impl Counter {
    #[action]
    fn step(&mut self, by: i32) {
        self.count += by;
    }

    #[action(cancel_uncompleted)]
    async fn get_fact(ctx: Ctx<Self>, #[inject] facts: &Facts) -> std::io::Result<()> {
        let fact = facts.0(ctx.read(|s| s.count)).await?;
        ctx.update(|s| s.fact = Some(fact));
        Ok(())
    }
}

#[action]
struct Stop;

#[state]
#[derive(Default)]
struct Stopwatch {
    #[selector]
    seconds: u32,
}

#[state]
impl Stopwatch {
    #[action(ignore_uncompleted, cancel_on = Stop)]
    async fn start(ctx: Ctx<Self>) {
        loop {
            ctx.sleep(SECOND).await;
            ctx.update(|s| s.seconds += 1);
        }
    }
}

fn push<S: State + Default>(stack: &Store) -> Result<Store, Error> {
    stack.child().named(stack.select(Store::CHILDREN).len().to_string()).state::<S>().build()
}

fn pop_from(stack: &Store, depth: usize) {
    let names = stack.select(Store::CHILDREN).into_iter().skip(depth);
    names.filter_map(|name| stack.find_child(&name)).for_each(|screen| screen.close());
}

mod tests {
    use std::sync::Arc;

    use futures::FutureExt;
    use store_core::Stage;
    use store_core::testing::TestStore;

    use super::*;

    #[test]
    fn each_screen_has_its_own_work_which_ends_with_it() {
        let facts =
            Facts(|n| tokio::time::sleep(SECOND * 2).map(move |()| Ok(format!("{n}!"))).boxed());
        let store = TestStore::new(Store::builder().provide(Arc::new(facts)));
        let [first, second] = [(); 2].map(|()| push::<Stopwatch>(&store).unwrap());
        let counter = push::<Counter>(&store).unwrap();
        first.dispatch(Start);
        second.dispatch(Start);
        counter.dispatch_all((Step { by: 7 }, GetFact));
        store.advance(SECOND * 2);
        assert_eq!(counter.select(Counter::FACT), Some("7!".into()));
        counter.dispatch(GetFact);
        pop_from(&store, 1);
        store.advance(SECOND);
        assert_eq!(first.select(Stopwatch::SECONDS), 3);
        assert_eq!(store.outcomes::<GetFact>(), [Stage::Successful, Stage::Canceled]);
        first.dispatch(Stop);
        assert_eq!(store.outcomes::<Start>(), [Stage::Canceled; 2]);
    }
}
