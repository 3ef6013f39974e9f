//! Seeing, refusing and replacing actions.

use super::*;

#[tokio::test(start_paused = true)]
async fn a_plugin_sees_children_and_batch_members_before_their_handlers() {
    let log = Log::default();
    let seen = log.clone();
    let plugin = on_add(move |host, n| {
        seen.push(format_args!("{} + {n}", host.select(Counter::COUNT)));
        Verdict::pass()
    });
    let store = log.builder().plugin(plugin).build().unwrap();
    store.dispatch_all((Add { n: 1 }, Add { n: 2 }));
    assert_eq!(store.dispatch(AddLater { n: 4 }).await, Ok(7));
    assert_eq!(log.take(), ["0 + 1", "1 + 2", "3 + 4"]);
}

#[test]
fn a_refused_action_has_its_life_cycle_but_no_handler() {
    let log = Log::default();
    let store = log.spied_store();
    store.add_plugin(on_add(|_, _| Verdict::refuse(Error::canceled("read-only")))).unwrap();
    store.dispatch(Add { n: 1 });
    assert_eq!(log.take(), ["#2 [Counter] Add dispatched", "#2 [Counter] Add canceled: read-only"]);
    assert_eq!(store.select(Add::STATUS), Status::Canceled("read-only".into()));
}

#[test]
fn a_refusal_with_an_error_arrives_once() {
    let log = Log::default();
    let plugin = on_add(|_, n| Verdict::refuse(Error::new(format!("not {n}"))));
    let store = log.builder().plugin(plugin).build().unwrap();
    assert_eq!(store.dispatch(Add { n: 1 }).wait().unwrap_err().to_string(), "not 1");
    store.dispatch(Add { n: 2 });
    assert_eq!(log.take(), ["unhandled: not 2"]);
}

#[test]
fn plugins_rule_in_the_order_they_were_added() {
    let store = (Log::default().builder())
        .plugin(on_add(|_, n| Verdict::replace(Add { n: n + 1 })))
        .plugin(on_add(|_, n| Verdict::replace(Add { n: n * 10 })))
        .build()
        .unwrap();
    store.add_plugin(on_add(|_, n| Verdict::replace(Add { n: n + 3 }))).unwrap();
    assert_eq!(store.dispatch(Add { n: 1 }).wait(), Ok(23));
}

#[test]
fn later_plugins_are_not_asked_about_a_refused_action() {
    let log = Log::default();
    let store = (log.builder())
        .plugin(on_add(|_, _| Verdict::refuse(Error::canceled("no"))))
        .plugin(on_add(|_, _| panic!("asked")))
        .build()
        .unwrap();
    assert_eq!(store.dispatch(Add { n: 1 }).wait(), Err(Error::canceled("no")));
    assert_eq!(log.take(), [""; 0]);
}

#[test]
fn only_the_replacement_is_heard_of_and_a_missing_output_is_an_error() {
    let log = Log::default();
    let store = log.spied_store();
    store.add_plugin(on_add(|_, _| Verdict::replace(Zero))).unwrap();
    let error = store.dispatch(Add { n: 1 }).wait().unwrap_err();
    assert!(error.to_string().contains("a plugin replaced the action"), "{error}");
    assert_eq!(
        log.take(),
        ["#2 [Counter] Zero dispatched", "#2 wrote counter.count", "#2 [Counter] Zero successful"]
    );
    assert_eq!(store.select(Add::STATUS), Status::Idle);
}

#[test]
fn a_plugin_can_reset_the_store_before_the_handlers() {
    let store = Store::of(|| Counter { count: 100, busy: false });
    store.dispatch(Zero);
    let plugin = on_add(|host, _| {
        host.reset();
        Verdict::pass()
    });
    store.add_plugin(plugin).unwrap();
    assert_eq!(store.dispatch(Add { n: 1 }).wait(), Ok(101));
}

#[test]
fn what_a_plugin_dispatches_comes_after_the_action_in_hand() {
    let plugin = on_add(|host, _| {
        host.dispatch(Zero);
        Verdict::pass()
    });
    let store = Log::default().builder().plugin(plugin).build().unwrap();
    assert_eq!(store.dispatch(Add { n: 5 }).wait(), Ok(5));
    assert_eq!(store.select(Counter::COUNT), 0);
}

#[test]
fn a_plugin_that_dispatches_without_end_is_stopped() {
    let log = Log::default();
    let plugin = on_add(|host, n| {
        host.dispatch(Add { n });
        Verdict::pass()
    });
    log.builder().plugin(plugin).build().unwrap().dispatch(Add { n: 0 });
    let reports = log.take();
    assert!(matches!(&reports[..], [only] if only.contains("[Counter] Add")), "{reports:?}");
}
