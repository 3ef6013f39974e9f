//! This library, as the graph shapes use it.

#[path = "../shapes/mod.rs"]
mod shapes;

pub(super) use shapes::WORKLOADS;
use store_core::{ReadSignal as Memo, Store, Subscription as Effect};

type Signal = store_core::Signal<i64>;

struct Graph(Store);

impl Graph {
    fn run<R>(body: impl FnOnce(&Self) -> R) -> R {
        body(&Self(Store::builder().build().expect("an empty store builds")))
    }

    fn signal(&self, value: i64) -> Signal {
        self.0.signal(value)
    }

    fn memo<T>(&self, body: impl Fn() -> T + Send + 'static) -> Memo<T>
    where
        T: PartialEq + Send + Sync + 'static,
    {
        self.0.computed(body)
    }

    fn effect(&self, body: impl Fn() + Send + 'static) -> Effect {
        self.0.effect(body)
    }

    fn batch(&self, body: impl FnOnce()) {
        self.0.batch(body);
    }

    fn make_and_free<T>(&self, make: impl FnOnce() -> Vec<T>) {
        drop(std::hint::black_box(make()));
    }
}
