//! Describing one handler for one action type: its options, then its function.

use std::any::TypeId;
use std::hash::Hash;
use std::marker::PhantomData;
use std::time::Duration;

use super::call::{Call, Inputs};
use crate::engine::{
    self, AsyncBody, AsyncOptions, Body, ByKey, Delay, Disturb, Failure, HandlerSpec, KeyOption,
    Need, Options, Policy, Registration, Retry, SyncFn, disturb,
};
use crate::model::action::{Action, Output};
use crate::model::fields::Fields;
use crate::model::key::Key;
use crate::model::state::StateId;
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

/// A handler of `S` for `A`, being described. `K` is the type of its key.
#[must_use]
pub struct Route<'a, S, A, R, K = ()> {
    registration: &'a mut Registration,
    state: &'static StateId,
    method: &'static str,
    options: Options,
    asynchronous: AsyncOptions,
    types: PhantomData<fn(S, A, R, K)>,
}

impl<'a, S: 'static, A: Action, R, K> Route<'a, S, A, R, K> {
    pub(super) fn new(
        registration: &'a mut Registration,
        state: &'static StateId,
        method: &'static str,
    ) -> Self {
        let (options, asynchronous) = Default::default();
        Self { registration, state, method, options, asynchronous, types: PhantomData }
    }

    /// Any policy. Inlined, so that a constant one links only the code that it needs.
    #[inline(always)]
    pub fn policy(mut self, policy: Policy) -> Self {
        self.asynchronous.rules.policy = policy;
        if matches!(policy, Policy::Queue | Policy::ShareUncompleted) {
            self.asynchronous.check_for_deadlock = Some(engine::check_for_deadlock);
        }
        if policy == Policy::Queue { self.gated().supervised() } else { self.gated() }
    }

    /// The `cancel_uncompleted` option.
    pub fn cancel_uncompleted(self) -> Self {
        self.policy(Policy::CancelUncompleted)
    }

    /// The `ignore_uncompleted` option.
    pub fn ignore_uncompleted(self) -> Self {
        self.policy(Policy::IgnoreUncompleted)
    }

    /// The `share_uncompleted` option.
    pub fn share_uncompleted(self) -> Self {
        self.policy(Policy::ShareUncompleted)
    }

    /// The `queue` option.
    pub fn queue(self) -> Self {
        self.policy(Policy::Queue)
    }

    /// The `debounce` option.
    pub fn debounce(mut self, wait: Duration) -> Self {
        self.asynchronous.rules.delay = Some(Delay::Debounce(wait));
        self.gated().supervised()
    }

    /// The `throttle` option.
    pub fn throttle(mut self, window: Duration) -> Self {
        self.asynchronous.rules.delay = Some(Delay::Throttle(window));
        self.gated().supervised()
    }

    /// The `timeout` option.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.asynchronous.limits.timeout = Some(limit);
        self.supervised()
    }

    /// The `retry` option.
    pub fn retry(mut self, times: u32, backoff: Duration) -> Self {
        self.asynchronous.limits.retry = Some(Retry { times, backoff });
        self.supervised()
    }

    /// The `cache` option.
    pub fn cache(mut self, lifetime: Duration) -> Self {
        self.asynchronous.rules.cache = Some(lifetime);
        self.gated()
    }

    /// An `#[inject]` parameter, for `build()` to check.
    pub fn needs<T: ?Sized + 'static>(self) -> Self {
        self.registration.needs.push(Need::new::<T>(*self.state, self.method));
        self
    }

    /// The `key` option.
    pub fn key<Given: Eq + Hash + Send + Sync + 'static>(
        mut self,
        key: fn(&A) -> Given,
    ) -> Route<'a, S, A, R, Given> {
        self.options.key =
            Some(KeyOption { of: erase(key), new_status: || Box::<ByKey>::default() });
        let Self { registration, state, method, options, asynchronous, .. } = self;
        Route { registration, state, method, options, asynchronous, types: PhantomData }
    }

    /// The `cancel_on` option.
    pub fn cancel_on<B: Action>(self) -> Self {
        self.disturbed_by::<B>(disturb::cancel_all())
    }

    /// The `cancel_on(.., key = ..)` option.
    pub fn cancel_on_key<B: Action>(mut self, key: fn(&B) -> K) -> Self
    where
        K: Eq + Hash + Send + Sync + 'static,
    {
        self.asynchronous.rules.lists_runs = true;
        self.gated().disturbed_by::<B>(disturb::cancel_key(erase(key)))
    }

    /// The `invalidate_on` option.
    pub fn invalidate_on<B: Action>(self) -> Self {
        self.disturbed_by::<B>(disturb::invalidate_all())
    }

    /// The `invalidate_on(.., key = ..)` option.
    pub fn invalidate_on_key<B: Action>(self, key: fn(&B) -> K) -> Self
    where
        K: Eq + Hash + Send + Sync + 'static,
    {
        self.disturbed_by::<B>(disturb::invalidate_key(erase(key)))
    }

    /// The `cancel_unless` option.
    pub fn cancel_unless<Q: Select<Value = bool> + 'static>(
        mut self,
        selector: fn(&A) -> Q,
    ) -> Self {
        self.asynchronous.gate = Some(&engine::CONDITIONAL_GATE);
        self.asynchronous.condition =
            Some(Box::new(move |asker, action| selector(action.expect()).__own_node(asker)));
        self
    }

    /// The `guard = ..` option.
    pub fn guard(mut self, guard: fn(&S, &A) -> bool) -> Self {
        self.options.guards.push(Box::new(move |scope, action| {
            scope
                .resources
                .graph
                .read_slot(scope.slot, &Fields::ALL, |state| guard(state, action.expect()))
        }));
        self
    }

    /// The `guard(select = ..)` option.
    pub fn guard_select<Q: Select<Value = bool> + 'static>(
        mut self,
        selector: fn(&A) -> Q,
    ) -> Self {
        self.options.guards.push(Box::new(move |scope, action| {
            Ok(*Call::<S>::new(scope).select(selector(action.expect()))?)
        }));
        self
    }

    /// Ends the description with a synchronous function.
    pub fn synchronous<T, F>(self, handler: F)
    where
        R: Role<A, T>,
        F: Fn(&Call<'_, S>, &A) -> Result<T, Failure> + Send + Sync + 'static,
    {
        let call = SyncFn::<A>(Box::new(move |scope, action, output| {
            *output = R::output(handler(&Call::new(scope), action)?);
            Ok(())
        }));
        self.finish(R::DECLARES, Body::Sync(Box::new(call)));
    }

    /// Ends the description with an asynchronous function.
    pub fn asynchronous<T, F, Fut>(mut self, handler: F)
    where
        R: Role<A, T>,
        F: Fn(Ctx<S>, A) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<T, Failure>> + MaybeSend + 'static,
    {
        let body = AsyncBody {
            call: Box::new(move |attempt, action| {
                let work = handler(Ctx::new(attempt), action.expect::<A>().clone());
                boxed(async { Ok(R::output(work.await?).map(Output::new).unwrap_or_default()) })
            }),
            options: std::mem::take(&mut self.asynchronous),
            has_warned: false.into(),
        };
        self.finish(R::DECLARES, Body::Async(body));
    }

    fn gated(mut self) -> Self {
        self.asynchronous.gate.get_or_insert(&engine::GATE);
        self
    }

    fn disturbed_by<B: Action>(mut self, disturb: Disturb) -> Self {
        self.options.disturbed_by.push(TypeId::of::<B>());
        self.asynchronous.disturbances.push((TypeId::of::<B>(), disturb));
        self
    }

    fn supervised(mut self) -> Self {
        self.asynchronous.supervisor = Some(engine::supervise);
        self
    }

    fn finish(self, declares: bool, body: Body<AsyncBody>) {
        let Self { registration, state, method: name, options, .. } = self;
        registration.handlers.push(HandlerSpec {
            state: *state,
            name,
            action: TypeId::of::<A>(),
            #[cfg(names_actions)]
            action_name: A::NAME,
            #[cfg(feature = "serde")]
            parser: crate::model::action::Parser::of::<A>(),
            declares,
            options,
            body,
        });
    }
}

fn erase<A: Action, K: Eq + Hash + Send + Sync + 'static>(key: fn(&A) -> K) -> disturb::KeyOf {
    Box::new(move |action| Key::new(key(action.expect())))
}
