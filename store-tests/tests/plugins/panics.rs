//! A panic in a plugin is contained, and names it.

use super::*;

/// Panics in the method with this name.
struct Faulty(&'static str);

impl Faulty {
    fn at(&self, method: &str) {
        assert!(self.0 != method, "in {method}");
    }
}

impl Plugin for Faulty {
    fn start(&mut self, _: &Host) -> Result<(), Error> {
        self.at("start");
        Ok(())
    }

    fn intercept(&self, _: &Host, _: &AnyAction) -> Verdict {
        self.at("intercept");
        Verdict::pass()
    }

    fn on_event(&self, _: &Host, _: &ActionEvent) {
        self.at("on_event");
    }

    fn on_write(&self, _: &Host, _: &Write<'_>) {
        self.at("on_write");
    }

    fn on_selector(&self, _: &'static str, _: Duration) {
        self.at("on_selector");
    }

    fn on_state_added(&self, _: &Host, _: &StateInfo) {
        self.at("on_state_added");
    }

    fn on_state_removed(&self, _: &Host, _: &StateInfo) {
        self.at("on_state_removed");
    }

    fn flush(&self, _: &Host) -> Result<(), Error> {
        self.at("flush");
        Ok(())
    }

    fn stop(&self, _: &Host) {
        self.at("stop");
    }
}

fn message(method: &str) -> String {
    format!("plugin `Faulty` panicked: in {method}")
}

#[test]
fn in_an_observer_it_is_reported_and_troubles_nobody_else() {
    let run = |method| {
        let (reports, seen) = (Log::default(), Log::default());
        let builder = reports.builder().plugin(Faulty(method)).plugin(Spy(seen.clone()));
        let store = builder.build().unwrap();
        assert_eq!(store.dispatch(Add { n: 1 }).wait(), Ok(1));
        assert_eq!(store.select(Counter::COUNT), 1);
        store.remove_state::<Counter>();
        drop(store);
        let mut reports = reports.take();
        reports.dedup();
        (reports, seen.take())
    };
    let (_, undisturbed) = run("none");
    for method in
        ["on_event", "on_write", "on_selector", "on_state_added", "on_state_removed", "stop"]
    {
        let expected = (vec![format!("unhandled: {}", message(method))], undisturbed.clone());
        assert_eq!(run(method), expected);
    }
}

#[test]
fn in_intercept_it_fails_the_action() {
    let store = Store::of(Counter::default);
    store.add_plugin(Faulty("intercept")).unwrap();
    assert_eq!(store.dispatch(Add { n: 5 }).wait().unwrap_err().to_string(), message("intercept"));
    store.remove_plugin::<Faulty>();
    assert_eq!(store.dispatch(Add { n: 1 }).wait(), Ok(1));
}

#[test]
fn in_start_and_flush_it_goes_to_the_caller() {
    let store = Store::of(Counter::default);
    assert_eq!(store.add_plugin(Faulty("start")).unwrap_err().to_string(), message("start"));
    store.add_plugin(Faulty("flush")).unwrap();
    assert_eq!(store.flush().unwrap_err().to_string(), message("flush"));
}

#[test]
fn while_a_handler_is_panicking_too_both_are_reported() {
    let log = Log::default();
    let store = log.builder().plugin(Faulty("on_write")).build().unwrap();
    assert!(store.dispatch(Crash).wait().unwrap_err().to_string().ends_with("half-way"));
    assert_eq!(log.take(), [format!("unhandled: {}", message("on_write"))]);
}

#[tokio::test(start_paused = true)]
async fn in_a_spawned_task_it_is_reported() {
    let log = Log::default();
    let store = log.builder().build().unwrap();
    host_of(&store).spawn(async { panic!("in a task") });
    sleep(SECOND).await;
    let reports = log.take();
    assert!(matches!(&reports[..], [only] if only.ends_with("in a task")), "{reports:?}");
}
