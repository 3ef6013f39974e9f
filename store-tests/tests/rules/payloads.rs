//! The `Eq` and the destructors of what an action carries are user code too.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use store_core::ActionEvent;
use store_core::plugin::{Host, Interests, Plugin};
use store_core::prelude::*;

use crate::app::*;

#[derive(Clone, Debug)]
struct Touchy;

impl Hash for Touchy {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl PartialEq for Touchy {
    fn eq(&self, _: &Self) -> bool {
        panic!("not comparable")
    }
}

impl Eq for Touchy {}

#[state]
#[derive(Default)]
struct Loads;

#[state]
impl Loads {
    #[action(queue, key = id)]
    async fn load(_ctx: Ctx<Self>, id: Touchy, #[inject] time: &store_tests::Manual) {
        let _ = id;
        store_core::Executor::sleep(time, std::time::Duration::from_millis(1)).await;
    }
}

#[test]
fn keys_that_cannot_be_compared_count_as_different() {
    let time = store_tests::Manual::default();
    let app = App::on(time.clone(), Store::builder().state::<Loads>().provide(Arc::new(time)));
    let loads = [(); 2].map(|()| app.dispatch(Load { id: Touchy }));
    app.time.advance(1);
    assert_eq!(loads.map(ended), [Ok(()), Ok(())]);
    assert!(!app.select(Load::PENDING));
}

#[action]
struct Carry(#[expect(dead_code, reason = "it is only dropped")] Parcel);

#[derive(Clone)]
struct Parcel(#[expect(dead_code, reason = "it is only dropped")] Arc<SetOnDrop>);

impl std::fmt::Debug for Parcel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

struct SetOnDrop(store_core::Signal<bool>);

impl Drop for SetOnDrop {
    fn drop(&mut self) {
        self.0.set(true);
    }
}

#[state]
#[derive(Default)]
struct Depot;

#[state]
impl Depot {
    #[action(on = Carry)]
    fn carry(&mut self) {}
}

struct Onlooker;

impl Plugin for Onlooker {
    fn interests(&self) -> Interests {
        Interests::NONE.events()
    }

    fn on_event(&self, _: &Host, _: &ActionEvent) {}
}

#[test]
fn an_action_that_only_a_plugin_has_heard_of_is_dropped_outside_the_lock() {
    let (app, other) = (App::from(Store::builder().state::<Depot>().plugin(Onlooker)), app());
    let is_dropped = other.signal(false);
    app.dispatch(Carry(Parcel(Arc::new(SetOnDrop(is_dropped.clone())))));
    assert!(is_dropped.get());
}
