//! Work that is wide or long, but ends, is never taken for a runaway and takes no stack.

use futures::FutureExt;
use store_core::prelude::*;
use store_core::{CancelReason, Dispatch};
use store_tests::Log;

use crate::app::*;
use crate::threads::{spawn, with};

const ROWS: u32 = 510_000;

#[state]
#[derive(Default)]
struct Table {
    #[selector]
    rows: u32,
}

#[state]
impl Table {
    #[action]
    fn insert(&mut self) {
        self.rows += 1;
    }

    #[action]
    async fn import(ctx: Ctx<Self>) -> Outcome {
        ctx.dispatch_iter((0..ROWS).map(|_| Insert)).await
    }

    #[action]
    fn import_below(&self, levels: u32, #[inject] store: &WeakStore) {
        match levels {
            0 => (0..ROWS).for_each(|_| drop(store.dispatch(Insert))),
            _ => drop(store.dispatch(ImportBelow { levels: levels - 1 })),
        }
    }

    #[action]
    fn walk(&mut self, levels: u32, children: u32, #[inject] store: &WeakStore) {
        self.rows += 1;
        if let Some(levels) = levels.checked_sub(1) {
            (0..children).for_each(|_| drop(store.dispatch(Walk { levels, children })));
        }
    }

    #[action]
    async fn page(ctx: Ctx<Self>, left: u32) -> Outcome {
        ctx.update(|s| s.rows += 1);
        match left {
            0 => forever(ctx).await,
            _ => ctx.dispatch(Page { left: left - 1 }).cancel_on_drop().await,
        }
    }
}

#[state]
#[derive(Default)]
struct Startup;

#[state]
impl Startup {
    #[on_init]
    async fn load(ctx: Ctx<Self>) -> Outcome {
        ctx.dispatch(Import).await
    }
}

fn table() -> App {
    App::from(Store::builder().state::<Table>())
}

#[track_caller]
fn assert_completes(app: &App, rows: u32) {
    app.time.run();
    let reports = Vec::from_iter(app.reports.take().iter().map(ToString::to_string));
    assert_eq!((app.select(Table::ROWS), reports), (rows, vec![]));
    assert!(app.idle().now_or_never().is_some());
}

#[test]
fn a_flat_import_from_an_init_hook_completes() {
    assert_completes(&App::from(Store::builder().state::<Table>().state::<Startup>()), ROWS);
}

#[test]
fn a_flat_import_at_the_end_of_a_long_chain_completes() {
    let app = table();
    app.dispatch(ImportBelow { levels: 50_000 });
    assert_completes(&app, ROWS);
}

#[test]
fn a_tall_tree_of_one_action_type_completes() {
    let app = table();
    app.dispatch(Walk { levels: 18, children: 2 });
    assert_completes(&app, (1 << 19) - 1);
}

#[test]
fn a_broad_tree_of_one_action_type_completes() {
    let app = table();
    app.dispatch(Walk { levels: 3, children: 80 });
    assert_completes(&app, 1 + 80 + 80 * 80 + 80 * 80 * 80);
}

#[test]
fn a_subscriber_that_writes_may_be_called_any_number_of_times_for_a_listeners_writes() {
    let app = app();
    let (canceled, label) = (app.signal(0), app.signal(0));
    let count = with!(canceled => move || canceled.update(|n| *n += 1));
    let _listener = app.actions::<Run>().canceled().subscribe(move |_| count());
    let _subscriber = app.subscribe(&canceled, with!(label => move |&n| label.set(n)));
    (0..12_000).for_each(|_| drop(app.dispatch(run(forever))));
    app.reset();
    assert_eq!((canceled.get(), label.get()), (12_000, 12_000));
    assert!(app.reports.is_empty());
}

/// Ends a chain of runs that each await the next, on a small stack.
fn assert_chain_is_canceled(reason: CancelReason, end: fn(&App, &Dispatch)) {
    const LINKS: u32 = 20_000;
    let work = move || {
        let (app, ends) = (table(), Log::<()>::new());
        let canceled = app.actions::<Page>().canceled();
        let _listener = canceled.subscribe(with!(ends => move |_| ends.push(())));
        let root = app.dispatch(Page { left: LINKS - 1 });
        app.time.run();
        assert_eq!(app.select(Table::ROWS), LINKS);
        end(&app, &root);
        app.time.run();
        assert_eq!(ended(root).unwrap_err().cancel_reason(), Some(&reason));
        assert_eq!(ends.take().len(), LINKS as usize);
        assert!(app.reports.is_empty());
    };
    spawn(work).join();
}

#[test]
fn canceling_a_long_chain_of_children_takes_no_stack() {
    assert_chain_is_canceled(CancelReason::Requested, |_, root| root.cancel());
}

#[test]
fn nor_does_resetting_its_state() {
    assert_chain_is_canceled(CancelReason::StateReset, |app, _| app.reset());
}

#[test]
fn nor_does_closing_its_store() {
    assert_chain_is_canceled(CancelReason::StoreClosed, |app, _| app.close());
}
