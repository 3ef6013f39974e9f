//! Sycamore, as the graph shapes use it.

#[allow(clippy::duplicate_mod, reason = "each library has its own copy of the shapes")]
#[path = "../shapes/mod.rs"]
mod shapes;

pub(super) use shapes::WORKLOADS;
use sycamore_reactive as sycamore;

#[derive(Clone)]
struct Signal(sycamore::Signal<i64>);

impl Signal {
    fn get(&self) -> i64 {
        self.0.get()
    }

    fn set(&self, value: i64) {
        self.0.set(value);
    }
}

#[derive(Clone)]
struct Memo<T: 'static>(sycamore::ReadSignal<T>);

impl<T: Clone> Memo<T> {
    fn get(&self) -> T {
        self.0.get_clone()
    }
}

/// An effect has no guard: it ends with its scope.
struct Effect;

struct Graph;

impl Graph {
    fn run<R>(body: impl FnOnce(&Self) -> R) -> R {
        let root = sycamore::create_root(|| ());
        let result = root.run_in(|| body(&Self));
        root.dispose();
        result
    }

    fn signal(&self, value: i64) -> Signal {
        Signal(sycamore::create_signal(value))
    }

    fn memo<T: PartialEq>(&self, body: impl Fn() -> T + 'static) -> Memo<T> {
        Memo(sycamore::create_selector(body))
    }

    fn effect(&self, body: impl Fn() + 'static) -> Effect {
        sycamore::create_effect(body);
        Effect
    }

    fn batch(&self, body: impl FnOnce()) {
        sycamore::batch(body);
    }

    fn make_and_free<T>(&self, make: impl FnOnce() -> Vec<T>) {
        sycamore::create_child_scope(|| drop(std::hint::black_box(make()))).dispose();
    }
}
