//! One state with a handler for each option, all calling one fake server.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use store_core::prelude::*;
use store_core::{CancelReason, Dispatch, Error, Executor};
pub use store_tests::ended;
use store_tests::{App, Log, Manual};

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("HTTP {0}")]
pub struct Http(pub u16);

pub struct Server {
    time: Manual,
    /// The id of each call, and when it was made in milliseconds.
    pub calls: Log<(u32, u128)>,
    /// The status codes that the next calls fail with.
    pub failures: Mutex<VecDeque<u16>>,
}

impl Server {
    async fn get(&self, ctx: Ctx<Api>, id: u32, millis: u64) -> Result<u32, Http> {
        self.calls.push((id, self.time.now().as_millis()));
        let failure = self.failures.lock().pop_front();
        ctx.on_cancel(|api| api.undone += 1);
        self.time.sleep(Duration::from_millis(millis)).await;
        failure.map_or(Ok(()), |code| Err(Http(code)))?;
        ctx.update(|api| api.landed.push(id));
        Ok(id * 10)
    }
}

fn is_transient(error: &Http) -> bool {
    error.0 >= 500
}

#[action]
pub struct SignedOut;

#[action]
pub struct Left;

#[state]
#[derive(Clone, Default)]
pub struct Api {
    #[selector]
    pub landed: Vec<u32>,
    #[selector]
    pub undone: u32,
    #[selector]
    pub is_admin: bool,
}

macro_rules! api {
    ($($name:ident: ($($option:tt)*);)* { $($more:tt)* }) => {
        #[state]
        impl Api {
            $(
                #[action($($option)*)]
                pub async fn $name(ctx: Ctx<Self>, id: u32, millis: u64, #[inject] server: &Server) -> Result<u32, Http> {
                    server.get(ctx, id, millis).await
                }
            )*
            $($more)*
        }
    };
}

api! {
    overlapping: ();
    newest: (cancel_uncompleted);
    newest_per_id: (cancel_uncompleted, key = id);
    newest_per_pair: (cancel_uncompleted, key = (id, millis));
    first: (ignore_uncompleted, key = id);
    shared: (share_uncompleted, key = id);
    shared_by_all: (share_uncompleted, key = ());
    queued: (queue);
    queued_per_id: (queue, key = id);
    debounced: (debounce = "300ms");
    debounced_queue: (debounce = Duration::from_millis(10), queue);
    throttled: (throttle = "1s");
    throttled_per_id: (throttle = "1s", key = id);
    limited: (timeout = "5s");
    retried: (retry(times = 3, backoff = "100ms", when = is_transient));
    patient: (timeout = "1s", retry(times = 1, backoff = "100ms"));
    cached: (cache = "5m", key = id);
    fetch: (cache = "5m", share_uncompleted, key = id);
    while_signed_in: (cancel_on = [SignedOut, Left]);
    admin_only: (guard(select = Api::IS_ADMIN), cancel_uncompleted);
    search: (cancel_uncompleted, key = id, debounce = "300ms", retry(times = 1, backoff = "100ms"));
    {
        #[action]
        pub fn set_admin(&mut self, is_admin: bool) {
            self.is_admin = is_admin;
        }

        fn is_new(&self, action: &Land) -> bool {
            !self.landed.contains(&action.id)
        }

        #[action(guard = Self::is_new)]
        pub fn land(&mut self, id: u32) {
            self.landed.push(id);
        }

        #[action(atomic)]
        pub fn land_all(&mut self, ids: &[u32]) -> Result<(), Http> {
            for &id in ids {
                assert_ne!(id, 13, "unlucky");
                if id == 0 {
                    return Err(Http(400));
                }
                self.landed.push(id);
            }
            Ok(())
        }

        #[action(queue)]
        pub async fn line_up(ctx: Ctx<Self>, then: Option<store_core::AnyAction>) -> Result<(), Error> {
            let Some(next) = then else { return Ok(()) };
            ctx.dispatch(next).await
        }

        #[action(share_uncompleted, key = ())]
        pub async fn join_in(ctx: Ctx<Self>, then: Option<store_core::AnyAction>) -> Result<(), Error> {
            let Some(next) = then else { return Ok(()) };
            ctx.dispatch(next).await
        }

        #[action]
        pub async fn relay(ctx: Ctx<Self>, next: store_core::AnyAction) -> Result<(), Error> {
            ctx.dispatch_all((next,)).await
        }
    }
}

pub fn start() -> (App, Arc<Server>) {
    let time = Manual::default();
    let server =
        Arc::new(Server { time: time.clone(), calls: Log::new(), failures: Mutex::default() });
    (App::on(time, Store::builder().state::<Api>().provide(server.clone())), server)
}

#[track_caller]
pub fn reason<T: Clone + std::fmt::Debug + Send + Sync + 'static>(
    dispatch: Dispatch<T>,
) -> CancelReason {
    ended(dispatch).unwrap_err().cancel_reason().expect("a cancellation").clone()
}
