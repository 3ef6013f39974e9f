//! Rule 12: a run's future is dropped inside its runtime, whichever thread ends the run.

use std::sync::mpsc::channel;

use store_core::Dispatch;
use store_core::prelude::*;
use tokio::runtime::{Builder, Handle, Runtime};

use crate::app::*;
use crate::threads::receive;

/// Nothing drives it unless the test does, so no poll is under way when a run is ended.
fn runtime() -> Runtime {
    Builder::new_current_thread().enable_all().build().unwrap()
}

/// Ends a suspended run from outside its runtime, in every setting.
fn assert_dropped_inside(end: fn(Store, &Dispatch)) {
    for (is_ambient, was_driven) in [(false, false), (false, true), (true, false), (true, true)] {
        let (home, (sender, dropped)) = (runtime(), channel());
        let builder = Store::builder().state::<Left>();
        let builder = if is_ambient { builder } else { builder.executor(home.handle().clone()) };
        let store = builder.build().unwrap();

        let context = is_ambient.then(|| home.enter());
        let dispatch = store.dispatch(newest(async move |ctx| {
            // A pooled connection spawns its own return here, which takes a runtime.
            let _lease = OnDrop(move || {
                sender.send(Handle::try_current().ok().map(|handle| handle.id())).unwrap();
            });
            forever(ctx).await
        }));
        drop(context);
        if was_driven {
            home.block_on(tokio::task::yield_now());
        }

        end(store, &dispatch);
        home.block_on(tokio::task::yield_now());
        assert_eq!(
            receive(&dropped),
            Some(home.handle().id()),
            "ambient: {is_ambient}, driven: {was_driven}"
        );
    }
}

#[test]
fn when_it_is_superseded() {
    assert_dropped_inside(|store, _| drop(store.dispatch(newest(async |_| Ok(())))));
}

#[test]
fn when_it_is_canceled() {
    assert_dropped_inside(|_store, dispatch| dispatch.cancel());
}

#[test]
fn when_it_is_canceled_from_another_runtime() {
    assert_dropped_inside(|_store, dispatch| runtime().block_on(async { dispatch.cancel() }));
}

#[test]
fn when_its_state_is_reset_replaced_or_removed() {
    assert_dropped_inside(|store, _| store.reset());
    assert_dropped_inside(|store, _| store.replace(Left::default()));
    assert_dropped_inside(|store, _| store.remove_state::<Left>());
}

#[test]
fn when_its_store_is_closed_or_dropped() {
    assert_dropped_inside(|store, _| store.close());
    assert_dropped_inside(|store, _| drop(store));
}
