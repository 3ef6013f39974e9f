//! The services that handlers inject.

use std::any::{Any, TypeId, type_name};
use std::cell::RefCell;
use std::sync::Arc;

use crate::model::error::{Error, ErrorKind};
use crate::model::state::{StateId, without_paths};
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
    service: TypeId,
    service_name: &'static str,
    state: StateId,
    method: &'static str,
}

impl Need {
    pub(crate) fn new<T: ?Sized + 'static>(state: StateId, method: &'static str) -> Self {
        Self { service: TypeId::of::<T>(), service_name: type_name::<T>(), state, method }
    }
}

#[derive(Default)]
pub(crate) struct Services(RefCell<TypeMap<Box<dyn Any + Send>>>);

impl Services {
    /// Returns the service of that type that was there before.
    pub(crate) fn insert(&self, Service(id, service): Service) -> impl Send + use<> {
        self.0.borrow_mut().insert(id, service)
    }

    pub(crate) fn get<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Error> {
        let services = self.0.borrow();
        let service = services.get(TypeId::of::<T>()).and_then(|service| service.downcast_ref());
        service.map(|service: &Portable<Arc<T>>| Arc::clone(service)).ok_or_else(|| {
            let name = without_paths(type_name::<T>());
            Error::store(
                ErrorKind::MissingService,
                format_args!("no service `{name}` was provided"),
            )
        })
    }

    pub(crate) fn check(&self, needs: &[Need]) -> Result<(), Error> {
        let services = self.0.borrow();
        let Some(need) = needs.iter().find(|need| services.get(need.service).is_none()) else {
            return Ok(());
        };
        let (Need { state, method, .. }, name) = (need, without_paths(need.service_name));
        Err(Error::store(
            ErrorKind::MissingService,
            format_args!(
                "`{state}::{method}` injects `{name}`, which was not provided: add \
                 `.provide::<{name}>(Arc::new(..))` to the builder"
            ),
        ))
    }

    pub(crate) fn take(&self) -> impl Send + use<> {
        self.0.take()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[crate::state]
    struct Cart;

    #[test]
    fn a_need_is_named_until_its_service_is_provided() {
        let (services, needs) =
            (Services::default(), [Need::new::<str>(StateId::new::<Cart>(), "pay")]);
        let missing = services.check(&needs).unwrap_err().to_string();
        assert!(missing.starts_with("`Cart::pay` injects `str`"), "{missing}");
        services.insert(Service::new(Arc::<str>::from("old")));
        services.insert(Service::new(Arc::<str>::from("new")));
        assert_eq!((services.check(&needs), &*services.get::<str>().unwrap()), (Ok(()), "new"));
        assert_eq!(services.get::<u8>().unwrap_err().kind(), ErrorKind::MissingService);
    }
}
