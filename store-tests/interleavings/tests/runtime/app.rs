//! One state whose asynchronous handlers run whatever a scenario hands them.

use std::fmt;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;
use store_core::Error;
use store_core::prelude::*;

use crate::rig::{Log, Rig};

pub type Outcome = Result<(), Error>;
type Work = Box<dyn FnOnce(Ctx<Tally>) -> BoxFuture<'static, Outcome> + Send>;

/// A closure as a payload. It runs once.
#[derive(Clone, Default)]
pub struct Job(Log<Work>);

impl Job {
    pub fn new<F>(work: impl FnOnce(Ctx<Tally>) -> F + Send + 'static) -> Self
    where
        F: Future<Output = Outcome> + Send + 'static,
    {
        let job = Self::default();
        job.0.push(Box::new(|ctx| work(ctx).boxed()));
        job
    }

    /// Suspends, and adds one when another thread has woken it.
    pub fn add_later(rig: &Rig) -> Self {
        let later = rig.threads.later();
        Self::new(|ctx| async move {
            later.await;
            ctx.update(|s| s.add(1));
            Ok(())
        })
    }

    pub fn forever() -> Self {
        Self::new(|_| std::future::pending())
    }

    async fn run(self, ctx: Ctx<Tally>) -> Outcome {
        self.0.pop().expect("each job runs once")(ctx).await
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

#[state]
#[derive(Default)]
pub struct Tally {
    #[selector]
    pub n: i32,
    /// Always written together with `n`.
    #[selector]
    pub twin: i32,
    #[selector]
    pub notes: Vec<&'static str>,
    _token: Arc<()>,
}

#[state]
impl Tally {
    pub fn holding(token: Arc<()>) -> Self {
        Self { _token: token, ..Self::default() }
    }

    #[action]
    pub fn add(&mut self, by: i32) {
        self.n += by;
        self.twin += by;
    }

    #[action]
    pub async fn run(ctx: Ctx<Self>, job: Job) -> Outcome {
        job.run(ctx).await
    }

    #[action(cancel_uncompleted)]
    pub async fn newest(ctx: Ctx<Self>, job: Job) -> Outcome {
        job.run(ctx).await
    }

    #[action(share_uncompleted, key = ())]
    pub async fn shared(ctx: Ctx<Self>, job: Job) -> Outcome {
        job.run(ctx).await
    }

    #[action(queue)]
    pub async fn queued(ctx: Ctx<Self>, job: Job) -> Outcome {
        job.run(ctx).await
    }

    #[action(debounce = "1s")]
    pub async fn debounced(ctx: Ctx<Self>, job: Job) -> Outcome {
        job.run(ctx).await
    }

    #[selector]
    pub fn is_small(&self) -> bool {
        self.n < 10
    }

    #[action(cancel_unless = Self::IS_SMALL)]
    pub async fn while_small(ctx: Ctx<Self>, job: Job) -> Outcome {
        job.run(ctx).await
    }

    #[action(timeout = "1s")]
    pub async fn limited(ctx: Ctx<Self>, job: Job) -> Outcome {
        job.run(ctx).await
    }
}

/// Dispatches from another thread. Joining it gives the outcome.
pub fn elsewhere<A>(store: &Store, action: A) -> shuttle::thread::JoinHandle<Outcome>
where
    A: store_core::Action<Output = ()>,
{
    let store = store.downgrade();
    shuttle::thread::spawn(move || crate::executor::block_on(store.dispatch(action)))
}

/// Starts a run that never ends by itself, and gives its context.
pub fn lend_ctx(store: &Store) -> (store_core::Dispatch, Ctx<Tally>) {
    let lent = Log::default();
    let lender = lent.clone();
    let dispatch = store.dispatch(Run::new(Job::new(move |ctx| {
        lender.push(ctx);
        std::future::pending()
    })));
    (dispatch, lent.pop().expect("the handler has started"))
}
