//! The app under test.

use std::future::pending;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use store_core::Builder;
use store_core::prelude::*;
use store_core::testing::TestStore;
use tokio::task::yield_now;
use tokio::time::sleep;

pub struct Step(pub u32);

#[action]
pub struct Finished;

#[state]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Counter {
    #[selector]
    pub count: u32,
    pub at_start: u32,
}

#[state]
impl Counter {
    #[on_init]
    fn remember(&mut self) {
        self.at_start = self.count;
    }

    #[action]
    pub fn add(&mut self, amount: u32) {
        self.count += amount;
    }

    #[action]
    pub fn take_step(&mut self, #[inject] step: &Step) {
        self.count += step.0;
    }

    /// Appends a digit, so that the count shows the order of the runs.
    #[action]
    pub async fn append(ctx: Ctx<Self>, digit: u32, after: Duration) -> Result<u32, String> {
        sleep(after).await;
        ctx.update(|s| s.count = s.count * 10 + digit);
        Ok(ctx.select(Self::COUNT))
    }

    #[action]
    pub async fn hop(ctx: Ctx<Self>, hops: u32) {
        for _ in 0..hops {
            tokio::spawn(yield_now()).await.unwrap();
        }
        ctx.update(|s| s.count = hops);
    }

    #[action]
    pub async fn relay(ctx: Ctx<Self>) {
        ctx.dispatch(Add { amount: 5 });
        ctx.dispatch(Finished);
    }

    #[action]
    pub async fn fail(_: Ctx<Self>) -> Result<(), String> {
        yield_now().await;
        Err("the disk is full".into())
    }

    #[action]
    pub async fn hang(_: Ctx<Self>) {
        pending::<()>().await;
    }

    #[action]
    pub async fn spin(_: Ctx<Self>) {
        loop {
            yield_now().await;
        }
    }
}

pub fn app() -> Builder {
    Store::builder().state::<Counter>().provide(Arc::new(Step(1)))
}

pub fn test_store() -> TestStore {
    TestStore::new(app())
}

pub fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// The message with which `test` fails.
#[track_caller]
pub fn failure<T>(test: impl FnOnce() -> T) -> String {
    let panic = catch_unwind(AssertUnwindSafe(test)).err().expect("the test should have failed");
    let literal = panic.downcast_ref::<&str>().map(ToString::to_string);
    literal.or_else(|| panic.downcast_ref().cloned()).expect("a panic with a message")
}
