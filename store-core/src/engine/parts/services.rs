//! The services that handlers inject.

use std::any::{Any, TypeId, type_name};
use std::sync::Arc;

use crate::graph::Asker;
use crate::model::error::{Error, ErrorKind};
use crate::model::state::{StateId, without_paths};
use crate::model::store_id::{PerStore, StoreId};
use crate::support::cell::RefCell;
use crate::support::platform::{MaybeSend, MaybeSync, Portable};
use crate::support::type_map::TypeMap;

/// An `Arc<T>` with its type erased.
pub(crate) struct Service(TypeId, Box<dyn Any + Send>);

impl Service {
    pub(crate) fn new<T: MaybeSend + MaybeSync + ?Sized + 'static>(service: Arc<T>) -> Self {
        Self(TypeId::of::<T>(), Box::new(Portable::new(service)))
    }
}

/// A service that a handler or a hook injects.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    pub(crate) service: TypeId,
    state: StateId,
    method: &'static str,
    missing: fn(&Self) -> Error,
}

impl Need {
    pub(crate) fn new<T: ?Sized + 'static>(state: StateId, method: &'static str) -> Self {
        Self {
            service: TypeId::of::<T>(),
            state,
            method,
            missing: |need| need.error(type_name::<T>()),
        }
    }

    fn error(&self, service: &str) -> Error {
        let (Self { state, method, .. }, name) = (self, without_paths(service));
        Error::store(
            ErrorKind::MissingService,
            format_args!(
                "`{state}::{method}` injects `{name}`, which was not provided: add \
                 `.provide::<{name}>(Arc::new(..))` to the builder"
            ),
        )
    }
}

/// A store has those of its ancestors too, unless it provides its own.
#[derive(Default)]
pub(crate) struct Services(RefCell<PerStore<TypeMap<Box<dyn Any + Send>>>>);

impl Services {
    /// Makes room for a new child's.
    pub(crate) fn open(&self, store: StoreId) {
        self.0.borrow_mut().entry(store);
    }

    /// Returns the service of that type that was there before.
    pub(crate) fn insert(
        &self,
        store: StoreId,
        Service(id, service): Service,
    ) -> impl Send + use<> {
        self.0.borrow_mut()[store].insert(id, service)
    }

    pub(crate) fn get<T: ?Sized + 'static>(&self, asker: Asker<'_>) -> Result<Arc<T>, Error> {
        let services = self.0.borrow();
        let mut stores = asker.graph.upward(asker.store);
        let service =
            stores.find_map(|store| services[store].get(TypeId::of::<T>())?.downcast_ref());
        service.map(|service: &Portable<Arc<T>>| Arc::clone(service)).ok_or_else(|| {
            let name = without_paths(type_name::<T>());
            Error::store(
                ErrorKind::MissingService,
                format_args!("no service `{name}` was provided"),
            )
        })
    }

    pub(crate) fn check(&self, asker: Asker<'_>, needs: &[Need]) -> Result<(), Error> {
        let services = self.0.borrow();
        let has = |need: &Need| {
            asker.graph.upward(asker.store).any(|store| services[store].get(need.service).is_some())
        };
        needs.iter().find(|need| !has(need)).map_or(Ok(()), |need| Err((need.missing)(need)))
    }

    /// Whether this very store provides it.
    #[cfg(feature = "query")]
    pub(crate) fn has_own(&self, store: StoreId, service: TypeId) -> bool {
        self.0.borrow()[store].get(service).is_some()
    }

    pub(crate) fn take(&self, store: StoreId) -> impl Send + use<> {
        std::mem::take(&mut self.0.borrow_mut()[store])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Graph;
    use crate::model::report::Reporter;

    #[crate::state]
    struct Cart;

    #[test]
    fn a_need_is_named_until_its_service_is_provided() {
        let (services, needs) =
            (Services::default(), [Need::new::<str>(StateId::new::<Cart>(), "pay")]);
        let graph = Graph::new(std::sync::Weak::<()>::new(), Reporter::new(None), false);
        let child = StoreId::first(1);
        graph.open_child(child, StoreId::ROOT);
        services.open(child);
        let (root, child) = (graph.at(StoreId::ROOT), graph.at(child));
        let missing = services.check(child, &needs).unwrap_err().to_string();
        assert!(missing.starts_with("`Cart::pay` injects `str`"), "{missing}");
        services.insert(root.store, Service::new(Arc::<str>::from("old")));
        services.insert(root.store, Service::new(Arc::<str>::from("new")));
        assert_eq!(
            (services.check(child, &needs), &*services.get::<str>(child).unwrap()),
            (Ok(()), "new")
        );
        services.insert(child.store, Service::new(Arc::<str>::from("own")));
        assert_eq!(
            [root, child].map(|asker| services.get::<str>(asker).unwrap()),
            ["new".into(), "own".into()]
        );
        assert_eq!(services.get::<u8>(root).unwrap_err().kind(), ErrorKind::MissingService);
    }
}
