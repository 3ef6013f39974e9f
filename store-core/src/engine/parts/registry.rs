//! From an action's type to its handlers. `B` is the body of an asynchronous one.

use std::any::{Any, TypeId};
use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use super::methods::MethodId;
use super::outcome::Failure;
use super::scope::Scope;
use super::status::KeyedStatus;
use crate::graph::SlotId;
use crate::model::action::{Action, AnyAction, Output};
use crate::model::error::{CancelReason, Error, contain};
use crate::model::key::Key;
use crate::model::state::StateId;
use crate::support::id_map::IdMap;
use crate::support::type_map::TypeMap;

type GuardFn = Box<dyn Fn(&Scope<'_>, &AnyAction) -> Result<bool, Error> + Send + Sync>;
type SyncClosure<A> =
    dyn Fn(&Scope<'_>, &A, &mut Option<<A as Action>::Output>) -> Result<(), Failure> + Send + Sync;

/// A synchronous handler. Only the declaring one fills in the output.
pub(crate) struct SyncFn<A: Action>(pub(crate) Box<SyncClosure<A>>);

pub(crate) trait SyncBody: Any + Send + Sync {
    fn call(&self, scope: &Scope<'_>, action: &AnyAction) -> Result<Output, Failure>;
}

impl<A: Action> SyncBody for SyncFn<A> {
    fn call(&self, scope: &Scope<'_>, action: &AnyAction) -> Result<Output, Failure> {
        let mut output = None;
        (self.0)(scope, action.expect(), &mut output)?;
        Ok(output.map(Output::new).unwrap_or_default())
    }
}

pub(crate) enum Body<B> {
    Sync(Box<dyn SyncBody>),
    Async(B),
}

pub(crate) struct KeyOption {
    pub(crate) of: Box<dyn Fn(&AnyAction) -> Key + Send + Sync>,
    pub(crate) new_status: fn() -> Box<dyn KeyedStatus>,
}

/// The options that any handler may have.
#[derive(Default)]
pub(crate) struct Options {
    pub(crate) key: Option<KeyOption>,
    pub(crate) guards: Vec<GuardFn>,
    pub(crate) cancel_on: Vec<TypeId>,
}

/// A method of a state, for one of the action types that it serves.
pub(crate) struct HandlerSpec<B> {
    pub(crate) state: StateId,
    pub(crate) name: &'static str,
    pub(crate) action: TypeId,
    #[cfg(feature = "serde")]
    pub(crate) parser: Option<crate::model::action::Parser>,
    pub(crate) declares: bool,
    pub(crate) options: Options,
    pub(crate) body: Body<B>,
}

/// A handler that is in a store.
pub(crate) struct Handler<B> {
    pub(crate) spec: HandlerSpec<B>,
    pub(crate) method: MethodId,
}

impl<B> Handler<B> {
    #[inline]
    pub(crate) fn key_of(&self, action: &AnyAction) -> Result<Key, Error> {
        let Some(key) = &self.spec.options.key else { return Ok(Key::NONE) };
        contain(&format_args!("the key of {self}"), || (key.of)(action))
    }

    /// Calls a synchronous one.
    pub(crate) fn call(&self, scope: &Scope<'_>, action: &AnyAction) -> Result<Output, Error> {
        let Body::Sync(body) = &self.spec.body else { unreachable!("it is asynchronous") };
        contain(self, || body.call(scope, action))?.map_err(Failure::into_error)
    }

    #[inline]
    pub(crate) fn async_body(&self) -> &B {
        let Body::Async(body) = &self.spec.body else { unreachable!("it is synchronous") };
        body
    }

    pub(crate) fn check_guards(&self, scope: &Scope<'_>, action: &AnyAction) -> Result<(), Error> {
        for guard in &self.spec.options.guards {
            if !contain(&format_args!("the guard of {self}"), || guard(scope, action))?? {
                return Err(Error::canceled(CancelReason::Guard));
            }
        }
        Ok(())
    }
}

impl<B> fmt::Display for Handler<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "handler `{}::{}`", self.spec.state, self.spec.name)
    }
}

/// Later handlers have greater numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct HandlerId(SlotId, u64);

type Handlers<B> = IdMap<u64, Arc<Handler<B>>>;

/// What one action type leads to.
pub(crate) struct Route<B> {
    synchronous: Handlers<B>,
    asynchronous: Handlers<B>,
    /// Those whose runs the action cancels.
    pub(crate) canceled: Handlers<B>,
    pub(crate) declaring: Option<Arc<Handler<B>>>,
    /// Set if a dispatch is nothing more than a call of this synchronous handler.
    pub(crate) direct: Option<Arc<Handler<B>>>,
    /// A revision of the status table at which one more success would change nothing.
    pub(crate) succeeded_at: Cell<u64>,
}

impl<B> Route<B> {
    /// In the order of calling.
    pub(crate) fn handlers(&self) -> impl Iterator<Item = &Arc<Handler<B>>> {
        self.synchronous.values().chain(self.asynchronous.values())
    }

    pub(crate) fn len(&self) -> usize {
        self.synchronous.len() + self.asynchronous.len()
    }

    fn list_for(&mut self, handler: &Handler<B>) -> &mut Handlers<B> {
        match handler.spec.body {
            Body::Sync(_) => &mut self.synchronous,
            Body::Async(_) => &mut self.asynchronous,
        }
    }

    fn find_direct(&mut self) {
        let is_alone = self.len() == 1 && self.canceled.is_empty();
        let only =
            self.synchronous.newest().filter(|_| is_alone).and_then(|n| self.synchronous.get(n));
        let is_plain = |Options { key, guards, .. }: &Options| key.is_none() && guards.is_empty();
        self.direct = only.filter(|only| is_plain(&only.spec.options)).cloned();
    }
}

pub(crate) struct Registry<B> {
    routes: TypeMap<Route<B>>,
    by_slot: Vec<Handlers<B>>,
    count: u64,
}

impl<B> Default for Registry<B> {
    fn default() -> Self {
        Self { routes: TypeMap::default(), by_slot: Vec::new(), count: 0 }
    }
}

impl<B> Registry<B> {
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn route(&self, action: TypeId) -> Option<&Route<B>> {
        self.routes.get(action)
    }

    pub(crate) fn add(&mut self, handler: Handler<B>) -> HandlerId {
        self.count += 1;
        let (number, slot, handler) = (self.count, handler.method.slot, Arc::new(handler));
        self.edit_routes(&handler, &|list| {
            // An action can be named twice in `cancel_on`.
            if list.newest() != Some(number) {
                list.insert(number, handler.clone());
            }
        });
        if handler.spec.declares {
            self.route_mut(handler.spec.action).declaring = Some(handler.clone());
        }
        slot.entry(&mut self.by_slot).insert(number, handler);
        HandlerId(slot, number)
    }

    pub(crate) fn remove(&mut self, HandlerId(slot, number): HandlerId) -> Option<Arc<Handler<B>>> {
        let handler = slot.entry(&mut self.by_slot).remove(number)?;
        self.edit_routes(&handler, &|list| _ = list.remove(number));
        if handler.spec.declares {
            self.route_mut(handler.spec.action).declaring = None;
        }
        Some(handler)
    }

    pub(crate) fn handlers_of(
        &self,
        slot: SlotId,
    ) -> impl Iterator<Item = (HandlerId, &Arc<Handler<B>>)> {
        let handlers = self.by_slot.get(slot.index()).into_iter().flat_map(IdMap::iter);
        handlers.map(move |(number, handler)| (HandlerId(slot, number), handler))
    }

    /// The parsers of the handled `serde` actions with this name: several for a generic state.
    #[cfg(feature = "serde")]
    pub(crate) fn parsers(&self, name: &str) -> Vec<crate::model::action::Parser> {
        let first_handlers =
            self.routes.keys().filter_map(|key| self.route(key)?.handlers().next());
        first_handlers
            .filter_map(|handler| handler.spec.parser)
            .filter(|p| p.name == name)
            .collect()
    }

    fn edit_routes(&mut self, handler: &Handler<B>, edit: &dyn Fn(&mut Handlers<B>)) {
        for &action in &handler.spec.options.cancel_on {
            let route = self.route_mut(action);
            edit(&mut route.canceled);
            route.find_direct();
        }
        let route = self.route_mut(handler.spec.action);
        edit(route.list_for(handler));
        route.find_direct();
    }

    fn route_mut(&mut self, action: TypeId) -> &mut Route<B> {
        self.routes.get_or_insert_with(action, || {
            let (synchronous, asynchronous, canceled) = Default::default();
            Route {
                synchronous,
                asynchronous,
                canceled,
                declaring: None,
                direct: None,
                succeeded_at: Cell::new(u64::MAX),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::methods::Methods;
    use super::*;
    use crate::StoreStarted;

    #[crate::state]
    struct Cart;

    const ACTION: TypeId = TypeId::of::<StoreStarted>();

    fn handler(name: &'static str, is_sync: bool) -> Handler<()> {
        let call = SyncFn::<StoreStarted>(Box::new(|_, _, _| Ok(())));
        let spec = HandlerSpec {
            state: StateId::new::<Cart>(),
            name,
            action: ACTION,
            #[cfg(feature = "serde")]
            parser: None,
            declares: false,
            options: Options::default(),
            body: if is_sync { Body::Sync(Box::new(call)) } else { Body::Async(()) },
        };
        Handler { spec, method: Methods::default().add(SlotId(0)) }
    }

    #[test]
    fn synchronous_handlers_go_first_and_one_alone_is_direct() {
        let mut registry = Registry::default();
        let ids =
            [("a", false), ("b", true), ("c", true)].map(|(n, s)| registry.add(handler(n, s)));
        let route = registry.route(ACTION).unwrap();
        assert!(
            route.handlers().map(|h| h.spec.name).eq(["b", "c", "a"]) && route.direct.is_none()
        );
        assert!(registry.remove(ids[0]).is_some() && registry.remove(ids[2]).is_some());
        assert_eq!(registry.route(ACTION).unwrap().direct.as_ref().unwrap().spec.name, "b");
        assert!(registry.handlers_of(SlotId(0)).map(|(id, _)| id).eq([ids[1]]));
    }
}
