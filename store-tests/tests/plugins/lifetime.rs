//! Starting, flushing and stopping plugins.

use super::*;

struct Name(&'static str);

#[state]
#[derive(Default)]
struct Greeter(String);

#[state]
impl Greeter {
    #[on_init]
    fn greet(&mut self, #[inject] name: &Name) {
        self.0 += name.0;
    }

    #[on_remove]
    fn leave(&mut self) {
        self.0.clear();
    }
}

#[test]
fn a_plugin_hears_of_the_store_from_start_to_close() {
    let log = Log::default();
    let store = log.builder().plugin(Spy(log.clone())).build().unwrap();
    let _host = host_of(&store);
    drop(store);
    assert_eq!(
        log.take(),
        [
            "start",
            "added counter",
            "#1 [Store] Started dispatched",
            "#1 [Store] Started successful",
            "stop at Some(0)",
        ]
    );
}

#[test]
fn a_plugin_is_added_and_removed_while_the_store_runs() {
    let log = Log::default();
    let store = log.builder().build().unwrap();
    store.dispatch(Add { n: 1 });
    store.add_plugin(Spy(log.clone())).unwrap();
    store.dispatch(Add { n: 1 });
    store.remove_plugin::<Spy>();
    store.remove_plugin::<Spy>();
    store.dispatch(Add { n: 1 });
    drop(store);
    let lines = log.take();
    assert_eq!(lines[..2], ["start", "added counter"]);
    assert_eq!(lines[5..], ["stop at Some(2)"]);
}

#[test]
fn from_a_closure_that_holds_the_lock_both_are_queued() {
    let log = Log::default();
    let store = log.builder().build().unwrap();
    store.read(|_: &Counter| store.add_plugin(Spy(log.clone()))).unwrap();
    assert_eq!(log.take(), ["start", "added counter"]);
    store.read(|_: &Counter| store.remove_plugin::<Spy>());
    assert_eq!(log.take(), ["stop at Some(0)"]);
}

#[test]
fn a_plugin_can_remove_itself() {
    struct Once;

    impl Plugin for Once {
        fn intercept(&self, host: &Host, _: &AnyAction) -> Verdict {
            host.remove_plugin::<Self>();
            Verdict::refuse(Error::canceled("once"))
        }
    }

    let store = Store::of(Counter::default);
    store.add_plugin(Once).unwrap();
    assert_eq!(store.dispatch(Add { n: 1 }).wait(), Err(Error::canceled("once")));
    assert_eq!(store.dispatch(Add { n: 1 }).wait(), Ok(1));
}

#[test]
fn a_plugin_brings_states_and_services_and_loads_before_init_hooks() {
    struct Loader;

    impl Plugin for Loader {
        fn start(&mut self, host: &Host) -> Result<(), Error> {
            host.provide(Arc::new(Name("Ada")));
            host.add_state::<Greeter>()
        }

        fn on_state_added(&self, host: &Host, _: &StateInfo) {
            host.update(Cause::Load, |greeter: &mut Greeter| greeter.0 += "Hello, ").unwrap();
        }
    }

    let (built, running) = (Store::builder().plugin(Loader).build(), Store::builder().build());
    let (built, running) = (built.unwrap(), running.unwrap());
    running.add_plugin(Loader).unwrap();
    for store in [built, running] {
        assert_eq!(store.read(|greeter: &Greeter| greeter.0.clone()), "Hello, Ada");
    }
}

#[test]
fn a_plugin_hears_of_lazy_states_and_their_hooks() {
    let log = Log::default();
    let store = log.spied_store();
    host_of(&store).provide(Arc::new(Name("Ada")));
    store.add_state::<Greeter>().unwrap();
    assert_eq!(log.take()[..2], ["added greeter", "#2 [Store] Init dispatched"]);
    store.remove_state::<Greeter>();
    assert_eq!(log.take(), ["Hook wrote greeter.0", "removed greeter"]);
}

#[test]
fn a_failed_start_fails_the_build_and_stops_earlier_plugins() {
    let log = Log::default();
    let failing = AtStart(|_: &Host| Err(Error::new("no licence")));
    let error = log.builder().plugin(Spy(log.clone())).plugin(failing).build().unwrap_err();
    assert_eq!(error.to_string(), "no licence");
    assert_eq!(log.take(), ["start", "added counter", "stop at Some(0)"]);
}

#[test]
fn a_closed_store_takes_no_plugin() {
    let log = Log::default();
    let store = Store::of(Counter::default);
    store.close();
    assert_eq!(store.add_plugin(Spy(log.clone())).unwrap_err().kind(), ErrorKind::StoreClosed);
    assert_eq!(log.take(), [""; 0]);
}

struct Unflushable(&'static str);

impl Plugin for Unflushable {
    fn flush(&self, _: &Host) -> Result<(), Error> {
        Err(Error::new(self.0))
    }
}

#[test]
fn flush_returns_the_first_error_and_reports_the_rest() {
    let log = Log::default();
    let store = log.builder().plugin(Unflushable("a")).plugin(Unflushable("b")).build().unwrap();
    assert_eq!(store.flush().unwrap_err().to_string(), "a");
    assert_eq!(log.take(), ["unhandled: b"]);
    assert_eq!(store.read(|_: &Counter| store.flush()).unwrap_err().kind(), ErrorKind::Misuse);
}

#[tokio::test(start_paused = true)]
async fn a_plugin_has_tasks_timers_and_the_hook() {
    let log = Log::default();
    let store = log.builder().build().unwrap();
    let host = host_of(&store);
    let (start, in_task) = (host.now(), host.clone());
    host.spawn(async move {
        in_task.sleep(SECOND).await;
        in_task.report(Error::new(format!("after {:?}", in_task.now() - start)));
    });
    sleep(SECOND * 2).await;
    assert_eq!(log.take(), ["unhandled: after 1s"]);
}
