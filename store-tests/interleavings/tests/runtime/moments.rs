//! A check and the step that it guards happen at one moment.

use shuttle::thread;
use store_core::Error;
use store_core::prelude::*;

use crate::app::*;
use crate::executor::block_on;
use crate::rig::explore;

/// Has another thread dispatch through a run's context while `end` cancels the run.
fn assert_no_child_follows_the_undo(
    store: &Store,
    dispatch: fn(&Ctx<Tally>),
    end: fn(&Store, &store_core::Dispatch),
) {
    let (parent, ctx) = lend_ctx(store);
    ctx.on_cancel(|s| s.n = 0);
    let child = thread::spawn(move || dispatch(&ctx));
    end(store, &parent);
    child.join().unwrap();
    assert_eq!(store.select(Tally::N), 0);
}

fn add(ctx: &Ctx<Tally>) {
    ctx.dispatch(Add::new(1));
}

#[test]
fn no_child_starts_after_its_parent_is_canceled() {
    explore(|store, _| assert_no_child_follows_the_undo(&store, add, |_, run| run.cancel()));
}

#[test]
fn no_child_starts_after_its_parents_state_is_reset() {
    explore(|store, _| assert_no_child_follows_the_undo(&store, add, |store, _| store.reset()));
}

#[test]
fn no_member_of_a_batch_starts_after_its_parent_is_canceled() {
    explore(|store, _| {
        let both = |ctx: &Ctx<Tally>| drop(ctx.dispatch_all((Add::new(1), Add::new(1))));
        assert_no_child_follows_the_undo(&store, both, |_, run| run.cancel());
    });
}

#[test]
fn a_store_handle_is_refused_in_the_poll_of_a_run_that_knows_it_is_canceled() {
    explore(|store, rig| {
        let (later, weak) = (rig.threads.later(), store.downgrade());
        let parent = store.dispatch(Run::new(Job::new(|ctx| async move {
            later.await;
            if ctx.is_canceled() {
                weak.dispatch(Add::new(1));
            }
            Ok(())
        })));
        parent.cancel();
        rig.threads.join();
        assert_eq!(store.select(Tally::N), 0);
    });
}

#[state]
#[derive(Default)]
struct Audit;

#[state]
impl Audit {
    #[action]
    async fn compare(
        _ctx: Ctx<Self>,
        #[select(Tally::N)] n: i32,
        #[select(Tally::TWIN)] twin: i32,
    ) -> Result<(i32, i32), Error> {
        Ok((n, twin))
    }
}

#[test]
fn the_selected_parameters_of_a_handler_are_never_torn() {
    explore(|store, _| {
        store.add_state::<Audit>().unwrap();
        let other = elsewhere(&store, Add::new(1));
        let (n, twin) = block_on(store.dispatch(Compare)).unwrap();
        other.join().unwrap().unwrap();
        assert_eq!(n, twin);
    });
}
