//! Two states whose handlers run whatever a test hands them.

use std::fmt;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;
use parking_lot::Mutex;
use store_core::Error;
use store_core::prelude::*;
pub use store_tests::{App, OnDrop, ended};

pub type Outcome = Result<(), Error>;
type Work<S> = Box<dyn FnOnce(Ctx<S>) -> BoxFuture<'static, Outcome> + Send>;

/// A closure as a payload. It runs once.
pub struct Once<F>(Arc<Mutex<Option<F>>>);

impl<F> Once<F> {
    fn new(closure: F) -> Self {
        Self(Arc::new(Mutex::new(Some(closure))))
    }

    fn take(&self) -> F {
        self.0.lock().take().expect("each job runs once")
    }
}

impl<F> Clone for Once<F> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F> fmt::Debug for Once<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

pub type Job<S> = Once<Work<S>>;
pub type SyncJob = Once<Box<dyn FnOnce(&mut Left) -> Outcome + Send>>;

pub fn job<S, F>(work: impl FnOnce(Ctx<S>) -> F + Send + 'static) -> Job<S>
where
    F: Future<Output = Outcome> + Send + 'static,
{
    Once::new(Box::new(|ctx| work(ctx).boxed()))
}

pub fn run<F>(work: impl FnOnce(Ctx<Left>) -> F + Send + 'static) -> Run
where
    F: Future<Output = Outcome> + Send + 'static,
{
    Run { job: job(work) }
}

pub fn newest<F>(work: impl FnOnce(Ctx<Left>) -> F + Send + 'static) -> Newest
where
    F: Future<Output = Outcome> + Send + 'static,
{
    Newest { job: job(work) }
}

pub fn edit(work: impl FnOnce(&mut Left) -> Outcome + Send + 'static) -> Edit {
    Edit { job: Once::new(Box::new(work)) }
}

pub async fn forever<S>(_: Ctx<S>) -> Outcome {
    std::future::pending().await
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("boom {0}")]
pub struct Boom(pub u32);

pub fn boom(code: u32) -> Outcome {
    Err(Error::new(Boom(code)))
}

#[action]
pub struct Both(pub Job<Left>, pub Job<Right>);

#[action]
pub struct Ping;

#[action]
pub struct Nobody;

#[state]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Left {
    #[selector]
    pub n: i32,
    #[selector]
    pub notes: Vec<&'static str>,
}

#[state]
impl Left {
    #[action]
    pub fn add(&mut self, by: i32) -> Result<i32, Boom> {
        self.n += by;
        Ok(self.n)
    }

    #[action]
    pub fn note(&mut self, text: &'static str) {
        self.notes.push(text);
    }

    #[action]
    pub fn edit(&mut self, job: SyncJob) -> Outcome {
        job.take()(self)
    }

    #[action]
    pub async fn run(ctx: Ctx<Self>, job: Job<Self>) -> Outcome {
        job.take()(ctx).await
    }

    #[action(cancel_uncompleted)]
    pub async fn newest(ctx: Ctx<Self>, job: Job<Self>) -> Outcome {
        job.take()(ctx).await
    }

    #[action(on = Both)]
    async fn both(ctx: Ctx<Self>, event: &Both) -> Outcome {
        event.0.take()(ctx).await
    }

    #[action(on = Ping)]
    async fn ping_later(ctx: Ctx<Self>, #[select(Right::M)] m: i32) {
        ctx.update(|s| s.notes.push(if m == 1 { "after both sync handlers" } else { "too early" }));
    }

    #[action(on = Ping)]
    fn ping(&mut self) {
        self.n += 1;
    }
}

#[state]
#[derive(Default)]
pub struct Right {
    #[selector]
    pub m: i32,
}

#[state]
impl Right {
    #[action(on = Both)]
    async fn both(ctx: Ctx<Self>, event: &Both) -> Outcome {
        event.1.take()(ctx).await
    }

    #[action(on = Ping)]
    fn ping(&mut self, #[select(Left::N)] n: i32) {
        self.m = n;
    }
}

#[selector]
pub fn sum(#[select(Left::N)] n: i32, #[select(Right::M)] m: i32) -> i32 {
    n + m
}

pub fn app() -> App {
    App::from(Store::builder().state::<Left>().state::<Right>())
}
