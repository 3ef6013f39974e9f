//! Dispatches that could be left waiting for ever.

use futures::FutureExt;
use futures::channel::oneshot;
use store_core::prelude::*;
use store_core::{Error, ErrorKind};
use store_tests::{App, Log, ended};

#[action]
struct Nobody;

#[state]
#[derive(Default)]
struct Line;

#[state]
impl Line {
    /// Awaits its children only when they have long been in the queue behind it.
    #[action(queue)]
    async fn join(ctx: Ctx<Self>, children: usize, #[inject] gates: &Gates) -> Result<(), Error> {
        let children = ctx.dispatch_iter((0..children).map(|_| Join::new(0)));
        let gate = gates.take().pop();
        if let Some(gate) = gate {
            gate.await?;
        }
        children.await
    }
}

type Gates = Log<futures::future::BoxFuture<'static, Result<(), Error>>>;

#[test]
fn every_member_of_a_batch_that_waits_for_its_parent_fails() {
    let (gates, (open, gate)) = (Gates::new(), oneshot::channel::<()>());
    gates.push(gate.map(|opened| opened.map_err(Error::new)).boxed());
    let app = App::from(Store::builder().state::<Line>().provide(gates.into()));
    let parent = app.dispatch(Join::new(3));
    open.send(()).unwrap();
    app.time.run();
    assert_eq!(ended(parent).unwrap_err().kind(), ErrorKind::Misuse);
    assert_eq!(app.reports.take().len(), 2);
}

#[test]
fn a_batch_from_a_computed_is_refused_and_leaves_the_store_idle() {
    let app = App::from(Store::builder());
    let store = app.downgrade();
    let impure = app.computed(move || drop(store.upgrade().unwrap().dispatch_all((Nobody,))));
    let _subscription = app.subscribe(impure.clone(), |()| {});
    assert_eq!(app.reports.take_one().error().kind(), ErrorKind::Misuse);
    assert_eq!(app.idle().now_or_never(), Some(()));
}

#[test]
fn subscribers_live_on_after_a_loop_between_two_stores_was_stopped() {
    let (here, there) = (App::from(Store::builder()), App::from(Store::builder()));
    let (ping, pong, seen) = (here.signal(0), there.signal(0), Log::<i32>::new());
    let _subscriptions = [(&here, &ping, &pong), (&there, &pong, &ping)].map(|(app, from, to)| {
        let (to, seen) = (to.clone(), seen.clone());
        app.subscribe(from.clone(), move |&n| match n {
            1.. => to.set(n + 1),
            0 => {}
            _ => seen.push(n),
        })
    });
    ping.set(1);
    assert_eq!(here.reports.take().len() + there.reports.take().len(), 1);
    ping.set(-1);
    pong.set(-2);
    assert_eq!(seen.take().last(), Some(&-2));
    ping.set(-3);
    assert_eq!(seen.take(), [-3]);
}
