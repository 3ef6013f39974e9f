//! Bursts of runs that are all pending at once, and then end. One operation is one burst.

use std::sync::Arc;

use store_core::Action;
use store_core::prelude::*;
use tokio::sync::Semaphore;

use crate::Workload;
use crate::probe::{Parked, give_turns};
use crate::work::BURST;

/// More than twice the 8,192 ended keys that a handler may remember.
const EARLIER_KEYS: u64 = 20_000;

#[state]
#[derive(Default)]
struct Requests {
    answered: u64,
}

#[state]
impl Requests {
    #[action]
    async fn request(ctx: Ctx<Self>, answers: Answers) {
        answers.wait(&ctx).await;
    }

    #[action(cancel_uncompleted, key = key)]
    async fn request_key(ctx: Ctx<Self>, key: u64, answers: Answers) {
        let _ = key;
        answers.wait(&ctx).await;
    }

    #[action(cancel_uncompleted)]
    async fn stay_pending(_ctx: Ctx<Self>, parked: Parked) {
        parked.task().await;
    }
}

/// A semaphore keeps its waiters inside their futures, so it adds nothing to the heap that stays.
#[derive(Clone, Debug)]
struct Answers {
    permits: Arc<Semaphore>,
    waiters: Parked,
}

impl Answers {
    async fn wait(&self, ctx: &Ctx<Requests>) {
        let _guard = self.waiters.start();
        self.permits.acquire().await.expect("nothing closes it").forget();
        ctx.update(|requests| requests.answered += 1);
    }
}

struct Client {
    store: Store,
    answers: Answers,
}

impl Client {
    async fn new() -> Self {
        // Tokio's run queue never shrinks, and a burst alone takes it to 1 MiB. That is not ours.
        (0..2 * BURST).for_each(|_| drop(tokio::spawn(async {})));
        give_turns().await;
        let answers = Answers { permits: Arc::new(Semaphore::new(0)), waiters: Parked::new() };
        Self { store: Store::of(Requests::default), answers }
    }

    /// Has used many keys, one at a time, so that the bounded tables per key are full already.
    async fn with_earlier_keys() -> Self {
        let client = Self::new().await;
        for key in 0..EARLIER_KEYS {
            let request = client.store.dispatch(RequestKey { key, answers: client.answers() });
            client.answers.permits.add_permits(1);
            request.await.expect("the action succeeds");
        }
        give_turns().await;
        client
    }

    fn answers(&self) -> Answers {
        self.answers.clone()
    }

    fn pending(&self) -> u64 {
        self.answers.waiters.alive()
    }

    async fn start<A: Action>(&self, action: impl Fn(u64, Answers) -> A) {
        (0..BURST).for_each(|n| drop(self.store.dispatch(action(n, self.answers()))));
        give_turns().await;
        assert_eq!(self.pending(), BURST);
    }

    async fn answer_all(&self) {
        self.answers.permits.add_permits(BURST as usize);
        give_turns().await;
    }

    #[track_caller]
    fn assert_ended(&self, answered: u64) {
        assert_eq!(self.pending(), 0);
        assert_eq!(self.store.read(|requests: &Requests| requests.answered), answered);
    }
}

pub(super) fn completed() -> Workload {
    Workload::on_tokio(
        Client::new(),
        async |client, _| {
            client.start(|_, answers| Request { answers }).await;
            client.answer_all().await;
        },
        async |client, ops| client.assert_ended(ops * BURST),
    )
}

pub(super) fn reset() -> Workload {
    Workload::on_tokio(
        Client::new(),
        async |client, _| {
            client.start(|_, answers| Request { answers }).await;
            client.store.reset();
            give_turns().await;
        },
        async |client, _| client.assert_ended(0),
    )
}

pub(super) fn keyed() -> Workload {
    Workload::on_tokio(
        Client::with_earlier_keys(),
        async |client, op| {
            client.start(|n, answers| RequestKey { key: op * BURST + n, answers }).await;
            client.answer_all().await;
        },
        async |client, ops| client.assert_ended(EARLIER_KEYS + ops * BURST),
    )
}

/// The later run starts at the height of the burst, so it has the last place of any table.
pub(super) fn outlived() -> Workload {
    Workload::on_tokio(
        async { (Client::new().await, Parked::new()) },
        async |(client, parked), _| {
            client.start(|_, answers| Request { answers }).await;
            client.store.dispatch(StayPending { parked: *parked });
            client.answer_all().await;
        },
        async |(client, parked), ops| {
            client.assert_ended(ops * BURST);
            parked.assert_only_last_remains(ops);
        },
    )
}
