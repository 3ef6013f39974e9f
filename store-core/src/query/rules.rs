//! The options of a query.

use std::any::{Any, TypeId};
use std::hash::Hash;
use std::marker::PhantomData;
use std::time::Duration;

use crate::engine::{Limits, Retry};
use crate::graph::{Asker, NodeId};
use crate::model::action::Action;

const DEFAULT_KEEP: Duration = Duration::from_mins(5);

/// Gives the nodes in one store that an action makes stale.
pub(super) type Targets = Box<dyn Fn(Asker<'_>, &dyn Any) -> Vec<NodeId> + Send + Sync>;

pub(super) struct Rules {
    pub(super) stale: Option<Duration>,
    pub(super) keep: Duration,
    pub(super) every: Option<Duration>,
    pub(super) debounce: Option<Duration>,
    pub(super) limits: Limits,
    pub(super) services: Vec<TypeId>,
    pub(super) stale_on: Vec<(TypeId, Targets)>,
}

/// The options of a query with the parameters `K`, being described.
#[must_use]
pub struct Options<K> {
    query: TypeId,
    pub(super) rules: Rules,
    key: PhantomData<fn(K)>,
}

impl<K: 'static> Options<K> {
    pub(super) fn new(query: TypeId) -> Self {
        let (stale, every, debounce, limits, services, stale_on) = Default::default();
        let rules =
            Rules { stale, keep: DEFAULT_KEEP, every, debounce, limits, services, stale_on };
        Self { query, rules, key: PhantomData }
    }

    /// The `stale` option.
    pub fn stale(mut self, age: Duration) -> Self {
        self.rules.stale = Some(age);
        self
    }

    /// The `keep` option.
    pub fn keep(mut self, time: Duration) -> Self {
        self.rules.keep = time;
        self
    }

    /// The `every` option.
    pub fn every(mut self, period: Duration) -> Self {
        // Timers keep no shorter one, and zero would never let the executor go on.
        self.rules.every = Some(period.max(Duration::from_millis(1)));
        self
    }

    /// The `debounce` option.
    pub fn debounce(mut self, wait: Duration) -> Self {
        self.rules.debounce = Some(wait);
        self
    }

    /// The `timeout` option.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.rules.limits.timeout = Some(limit);
        self
    }

    /// The `retry` option.
    pub fn retry(mut self, times: u32, backoff: Duration) -> Self {
        self.rules.limits.retry = Some(Retry { times, backoff });
        self
    }

    /// An `#[inject]` parameter.
    pub fn needs<T: ?Sized + 'static>(mut self) -> Self {
        self.rules.services.push(TypeId::of::<T>());
        self
    }

    /// The `stale_on` option.
    pub fn stale_on<A: Action>(mut self) -> Self
    where
        K: Send,
    {
        let query = self.query;
        self.rules
            .stale_on
            .push((TypeId::of::<A>(), Box::new(move |asker, _| asker.members::<K>(query))));
        self
    }

    /// The `stale_on(.., key = ..)` option.
    pub fn stale_on_key<A: Action>(mut self, key: fn(&A) -> K) -> Self
    where
        K: Eq + Hash,
    {
        let query = self.query;
        let targets: Targets = Box::new(move |asker, action| {
            let action = action.downcast_ref().expect("actions are routed by their type");
            asker.find_member(query, &key(action)).into_iter().collect()
        });
        self.rules.stale_on.push((TypeId::of::<A>(), targets));
        self
    }
}
