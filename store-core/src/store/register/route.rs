//! Describing one handler for one action type: its options, then its function.

use std::any::TypeId;
use std::hash::Hash;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use super::call::{Call, Inputs};
use crate::engine::{
    Body, Delay, Failure, Handler, Key, Need, Options, Policy, Registration, Retry, SyncFn,
};
use crate::model::action::{Action, Output};
use crate::model::fields::Fields;
use crate::model::state::{StateId, StateType};
use crate::select::Select;
use crate::store::ctx::Ctx;
use crate::support::platform::{MaybeSend, boxed};

/// The handler declares the action, so what it returns is the output.
pub struct Declares;
/// The handler serves an action declared elsewhere, so what it returns is dropped.
pub struct Observes;

/// What becomes of the `T` that a handler of `A` returns.
pub trait Role<A: Action, T> {
    const DECLARES: bool;

    fn output(returned: T) -> Option<A::Output>;
}

impl<A: Action> Role<A, A::Output> for Declares {
    const DECLARES: bool = true;

    #[inline]
    fn output(returned: A::Output) -> Option<A::Output> {
        Some(returned)
    }
}

impl<A: Action, T> Role<A, T> for Observes {
    const DECLARES: bool = false;

    #[inline]
    fn output(_: T) -> Option<A::Output> {
        None
    }
}

/// A handler of `S` for `A`, being described.
#[must_use]
pub struct Route<'a, S, A, R> {
    registration: &'a mut Registration,
    method: &'static str,
    options: Options,
    types: PhantomData<fn(S, A, R)>,
}

macro_rules! options {
    ($($(#[$doc:meta])* $name:ident($($argument:ident: $type:ty),*) => $setter:ident($value:expr);)*) => {
        $(
            $(#[$doc])*
            pub fn $name(mut self, $($argument: $type),*) -> Self {
                self.options.$setter($value);
                self
            }
        )*
    };
}

impl<'a, S: StateType, A: Action, R> Route<'a, S, A, R> {
    pub(super) fn new(registration: &'a mut Registration, method: &'static str) -> Self {
        Self { registration, method, options: Options::default(), types: PhantomData }
    }

    options! {
        /// Any policy.
        policy(policy: Policy) => set_policy(policy);
        /// The `cancel_uncompleted` option.
        cancel_uncompleted() => set_policy(Policy::CancelUncompleted);
        /// The `ignore_uncompleted` option.
        ignore_uncompleted() => set_policy(Policy::IgnoreUncompleted);
        /// The `share_uncompleted` option.
        share_uncompleted() => set_policy(Policy::ShareUncompleted);
        /// The `queue` option.
        queue() => set_policy(Policy::Queue);
        /// The `debounce` option.
        debounce(wait: Duration) => set_delay(Delay::Debounce(wait));
        /// The `throttle` option.
        throttle(window: Duration) => set_delay(Delay::Throttle(window));
        /// The `timeout` option.
        timeout(limit: Duration) => set_timeout(limit);
        /// The `retry` option.
        retry(times: u32, backoff: Duration) => set_retry(Retry { times, backoff });
        /// The `cache` option.
        cache(lifetime: Duration) => set_cache(lifetime);
    }

    /// An `#[inject]` parameter, for `build()` to check.
    pub fn needs<T: ?Sized + 'static>(self) -> Self {
        self.registration.needs.push(Need::new::<T>(StateId::new::<S>(), self.method));
        self
    }

    /// The `key` option.
    pub fn key<K: Eq + Hash + Send + Sync + 'static>(mut self, key: fn(&A) -> K) -> Self {
        self.options.set_key(Box::new(move |action| Key::new(key(action.expect()))));
        self
    }

    /// The `cancel_on` option.
    pub fn cancel_on<B: Action>(mut self) -> Self {
        self.options.cancel_on.push(TypeId::of::<B>());
        self
    }

    /// The `guard = ..` option.
    pub fn guard(mut self, guard: fn(&S, &A) -> bool) -> Self {
        self.options.guards.push(Box::new(move |site, action| {
            site.inner.graph.read_state(&Fields::ALL, |state| guard(state, action.expect()))
        }));
        self
    }

    /// The `guard(select = ..)` option.
    pub fn guard_select<Q: Select<Value = bool> + 'static>(
        mut self,
        selector: fn(&A) -> Q,
    ) -> Self {
        self.options.guards.push(Box::new(move |site, action| {
            Ok(*Call::<S>::new(site).select(selector(action.expect()))?)
        }));
        self
    }

    /// Ends the description with a synchronous function.
    pub fn synchronous<T, F>(self, handler: F)
    where
        R: Role<A, T>,
        F: Fn(&Call<'_, S>, &A) -> Result<T, Failure> + Send + Sync + 'static,
    {
        let call = SyncFn::<A>(Box::new(move |site, action| {
            handler(&Call::new(site), action).map(R::output)
        }));
        self.finish(R::DECLARES, Body::Sync(Arc::new(call)));
    }

    /// Ends the description with an asynchronous function.
    pub fn asynchronous<T, F, Fut>(self, handler: F)
    where
        R: Role<A, T>,
        F: Fn(Ctx<S>, A) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<T, Failure>> + MaybeSend + 'static,
    {
        let call = Body::Async(Box::new(move |attempt, action| {
            let work = handler(Ctx::new(attempt), action.expect::<A>().clone());
            boxed(async { Ok(R::output(work.await?).map(Output::new).unwrap_or_default()) })
        }));
        self.finish(R::DECLARES, call);
    }

    fn finish(self, declares: bool, body: Body) {
        let Self { registration, method: name, options, .. } = self;
        let (state, action) = (StateId::new::<S>(), TypeId::of::<A>());
        registration.handlers.push(Handler {
            state,
            name,
            action,
            #[cfg(feature = "serde")]
            parser: crate::model::action::Parser::of::<A>(),
            declares,
            options,
            body,
        });
    }
}
