//! One list for every failure that nobody deals with, in which a 403 is not a 503.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use store_core::prelude::*;
use store_core::{AnyAction, Error};

#[derive(Debug, thiserror::Error)]
#[error("the server answered {0}")]
struct HttpError(u16);

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    /// Trying again will not help.
    Forbidden,
    Unavailable,
    Other(String),
}

#[state]
#[derive(Default)]
struct Notifications {
    /// Each has the action that failed, if there was one.
    shown: Entities<u32, (Kind, Option<AnyAction>)>,
    last_id: u32,
}

#[state]
impl Notifications {
    #[selector]
    fn list(&self) -> Vec<(u32, Kind)> {
        self.shown.iter().map(|(&id, (kind, _))| (id, kind.clone())).collect()
    }

    #[selector]
    fn is_shown(&self, id: u32) -> bool {
        self.shown.contains_key(&id)
    }

    #[action]
    fn notify(&mut self, error: Error, action: Option<AnyAction>, #[inject] store: &WeakStore) {
        let kind = match error.downcast_ref() {
            Some(HttpError(403)) => Kind::Forbidden,
            Some(HttpError(503)) => Kind::Unavailable,
            _ => Kind::Other(error.to_string()),
        };
        self.last_id += 1;
        // An outage stays, with its button to try again.
        if kind != Kind::Unavailable {
            store.dispatch(Expire { id: self.last_id });
        }
        self.shown.insert(self.last_id, (kind, action));
    }

    /// The timer ends with its row.
    #[action(cancel_unless = Self::IS_SHOWN.with(id))]
    async fn expire(ctx: Ctx<Self>, id: u32) {
        ctx.sleep(Duration::from_secs(5)).await;
        ctx.dispatch(Dismiss { id });
    }

    #[action]
    fn dismiss(&mut self, id: u32) {
        self.shown.remove(&id);
    }

    #[action]
    fn try_again(&mut self, id: u32, #[inject] store: &WeakStore) {
        if let Some((_, Some(action))) = self.shown.remove(&id) {
            store.dispatch(action);
        }
    }
}

/// It knows nothing of notifications.
#[state]
#[derive(Default)]
struct Files {
    #[selector]
    requests: u32,
}

#[state]
impl Files {
    /// Stands in for a server that is down at first, and never gives the payroll.
    #[action]
    async fn download(ctx: Ctx<Self>, name: &'static str) -> Result<(), HttpError> {
        ctx.update(|s| s.requests += 1);
        match (name, ctx.select(Self::REQUESTS)) {
            ("payroll", _) => Err(HttpError(403)),
            (_, 1) => Err(HttpError(503)),
            _ => Ok(()),
        }
    }
}

fn open() -> Result<Store, Error> {
    // The hook is given before there is a store for it to dispatch to.
    let built = Arc::new(OnceLock::<WeakStore>::new());
    let hooked = built.clone();
    let app = Store::builder().state::<Notifications>().state::<Files>();
    let app = app.on_unhandled_error(move |report| match hooked.get() {
        Some(store) => {
            _ = store.dispatch(Notify::new(report.error().clone(), report.action().cloned()))
        }
        None => eprintln!("{report}"),
    });
    let store = app.build()?;
    built.get_or_init(|| store.downgrade());
    Ok(store)
}

#[tokio::main(flavor = "current_thread", start_paused = true)]
async fn main() -> Result<(), Error> {
    let store = open()?;
    let _shown = store.subscribe(Notifications::LIST, |list| println!("{list:?}"));
    store.dispatch(Download { name: "menu" });
    store.dispatch(Download { name: "payroll" });
    store.idle().await;
    store.dispatch(TryAgain { id: 1 }).await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_refusal_fades_and_an_outage_stays_until_it_is_tried_again() {
        let store = open().unwrap();
        store.dispatch(Download { name: "menu" });
        store.dispatch(Download { name: "payroll" });
        assert_eq!(
            store.select(Notifications::LIST),
            [(1, Kind::Unavailable), (2, Kind::Forbidden)]
        );
        store.idle().await;
        assert_eq!(store.select(Notifications::LIST), [(1, Kind::Unavailable)]);
        store.dispatch(TryAgain { id: 1 });
        assert_eq!(store.select((Notifications::LIST, Files::REQUESTS)), (vec![], 3));
    }

    #[tokio::test(start_paused = true)]
    async fn an_error_that_its_caller_takes_is_not_listed_and_dismissing_ends_the_timer() {
        let store = open().unwrap();
        store.dispatch(Download { name: "payroll" }).await.unwrap_err();
        assert_eq!(store.select(Notifications::LIST), []);
        store.dispatch(Download { name: "payroll" });
        assert!(store.select(Expire::PENDING));
        store.dispatch(Dismiss { id: 1 });
        assert!(!store.select(Expire::PENDING));
    }
}
