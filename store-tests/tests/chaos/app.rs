//! Two states, with a handler for every option and for some combinations of them.

use std::fmt;
use std::sync::Arc;

use store_core::prelude::*;
use store_core::{AnyAction, Error};

use crate::attempts::{attempt, synchronous};
use crate::world::World;

/// The payload of every action. What a handler does with it is rolled as it goes.
#[derive(Clone)]
pub struct Plan {
    pub id: usize,
    pub key: usize,
    pub world: Arc<World>,
    pub _token: Arc<()>,
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.id)
    }
}

/// A state whose every write leaves a number greater than all before.
pub trait Side: store_core::State {
    const INDEX: usize;

    fn fresh(world: &Arc<World>) -> Self;
    fn stamp_mut(&mut self) -> &mut u64;
}

macro_rules! side {
    ($name:ident, $index:literal) => {
        #[state]
        #[derive(Clone)]
        pub struct $name {
            #[selector]
            pub stamp: u64,
            _world: Arc<World>,
        }

        impl Side for $name {
            const INDEX: usize = $index;

            fn fresh(world: &Arc<World>) -> Self {
                Self { stamp: world.ledger().stamp($index), _world: world.clone() }
            }

            fn stamp_mut(&mut self) -> &mut u64 {
                &mut self.stamp
            }
        }
    };
}

side!(Left, 0);
side!(Right, 1);

/// What the checks need to know of a handler's options.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    pub name: &'static str,
    /// At most one attempt for each key is alive.
    pub exclusive: bool,
    pub shared: bool,
    pub queued: bool,
    pub retries: usize,
    pub halted_by_both: bool,
}

pub struct Kind {
    pub make: fn(Plan) -> AnyAction,
    pub is_pending: fn(&Store) -> Result<bool, Error>,
    plan: fn(&AnyAction) -> Option<&Plan>,
}

pub fn plan_of(action: &AnyAction) -> Option<&Plan> {
    KINDS.iter().find_map(|kind| (kind.plan)(action))
}

/// Handled by both states, in both ways.
#[action]
pub struct Both {
    key: usize,
    plan: Plan,
}

#[action]
pub struct Nobody {
    plan: Plan,
}

impl Both {
    fn new(key: usize, plan: Plan) -> Self {
        Self { key, plan }
    }
}

impl Nobody {
    pub fn new(_key: usize, plan: Plan) -> Self {
        Self { plan }
    }
}

macro_rules! kinds {
    ($($action:ident),*) => {
        pub static KINDS: &[Kind] = &[$(Kind {
            make: |plan| AnyAction::new($action::new(plan.key, plan)),
            is_pending: |store| store.try_select($action::PENDING),
            plan: |action| action.downcast_ref::<$action>().map(|action| &action.plan),
        }),*];
    };
}

macro_rules! handlers {
    ($($action:ident $name:ident ($($option:tt)*) { $($field:ident: $value:expr),* })* ; $($more:tt)*) => {
        kinds!(Plain, Atomic, Guarded, Both, Nobody, $($action),*);

        #[state]
        impl Left {
            $(
                #[action($($option)*)]
                pub async fn $name(ctx: Ctx<Self>, key: usize, plan: Plan) -> Result<(), Error> {
                    let traits = Traits { name: stringify!($name), $($field: $value,)* ..Traits::default() };
                    attempt(ctx, key, &plan, traits).await
                }
            )*
            $($more)*
        }
    };
}

handlers! {
    Overlap overlap () {}
    Newest newest (cancel_uncompleted, key = key) { exclusive: true }
    First first (ignore_uncompleted, key = key) { exclusive: true }
    Shared shared (share_uncompleted, key = key) { exclusive: true, shared: true }
    Queued queued (queue, key = key) { exclusive: true, queued: true }
    Debounced debounced (debounce = "10ms") {}
    Throttled throttled (throttle = "20ms", key = key) {}
    Limited limited (timeout = "15ms") {}
    Retried retried (retry(times = 2, backoff = "4ms")) { retries: 2 }
    Cached cached (cache = "30ms", key = key) {}
    Halted halted (cancel_on = Both) { halted_by_both: true }
    Search search (cancel_uncompleted, key = key, debounce = "5ms", retry(times = 1, backoff = "4ms"))
        { exclusive: true, retries: 1 }
    Fetch fetch (share_uncompleted, key = key, cache = "30ms", timeout = "40ms")
        { exclusive: true, shared: true }
    Gather gather (share_uncompleted, key = key, debounce = "5ms") { exclusive: true, shared: true }
    Save save (queue, key = key, throttle = "5ms", timeout = "20ms", retry(times = 1, backoff = "4ms"))
        { exclusive: true, queued: true, retries: 1 }
    ;

    #[action]
    pub fn plain(&mut self, key: usize, plan: Plan) -> Result<(), Error> {
        synchronous(self, key, &plan, false)
    }

    #[action(atomic)]
    pub fn atomic(&mut self, key: usize, plan: Plan) -> Result<(), Error> {
        synchronous(self, key, &plan, true)
    }

    fn is_allowed(&self, action: &Guarded) -> bool {
        action.key == 0
    }

    #[action(guard = Self::is_allowed)]
    pub fn guarded(&mut self, key: usize, plan: Plan) -> Result<(), Error> {
        plan.world.check(key == 0, "a guard keeps its handler from running");
        synchronous(self, key, &plan, false)
    }

    #[action(on = Both, cancel_uncompleted)]
    async fn both(ctx: Ctx<Self>, event: &Both) -> Result<(), Error> {
        let traits = Traits { name: "left", exclusive: true, ..Traits::default() };
        attempt(ctx, 0, &event.plan, traits).await
    }
}

#[state]
impl Right {
    #[action(on = Both, queue)]
    async fn both_later(ctx: Ctx<Self>, event: &Both) -> Result<(), Error> {
        let traits = Traits { name: "right", exclusive: true, queued: true, ..Traits::default() };
        attempt(ctx, 0, &event.plan, traits).await
    }

    #[action(on = Both)]
    fn both(&mut self, event: &Both) -> Result<(), Error> {
        event.plan.world.ledger().doom(|attempt| attempt.traits.halted_by_both);
        synchronous(self, event.key, &event.plan, false)
    }
}
