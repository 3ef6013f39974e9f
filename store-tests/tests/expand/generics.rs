//! Generic states and events.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::Hash;

use serde::{Deserialize, Serialize};
use store_core::AnyAction;
use store_core::prelude::*;

use crate::store_of;

trait Entity: Clone + Debug + PartialEq + Send + Sync + 'static {
    type Id: Clone + Debug + Hash + Ord + Send + Sync;

    fn id(&self) -> Self::Id;
}

impl Entity for u8 {
    type Id = bool;

    fn id(&self) -> bool {
        *self > 9
    }
}

impl Entity for char {
    type Id = u32;

    fn id(&self) -> u32 {
        (*self).into()
    }
}

type Found<T> = Result<T, &'static str>;

#[state]
struct Table<T: Entity> {
    rows: BTreeMap<T::Id, T>,
}

#[state]
impl<T> Table<T>
where
    T: Entity,
{
    fn empty() -> Self {
        Self { rows: BTreeMap::new() }
    }

    #[selector]
    fn row(&self, id: &T::Id) -> Option<&T> {
        self.rows.get(id)
    }

    #[selector]
    fn has(id: T::Id, #[select(Self::ROW.with(id))] row: &Option<T>) -> bool {
        row.as_ref().is_some_and(|row| row.id() == id)
    }

    #[action]
    fn put(&mut self, row: T) {
        self.rows.insert(row.id(), row);
    }

    #[action(queue, key = id, cancel_on = Put<T>)]
    async fn take(ctx: Ctx<Self>, id: T::Id) -> Found<T> {
        ctx.update(|s| s.rows.remove(&id)).flatten().ok_or("no such row")
    }

    #[action(on = Seen<T, 1>)]
    fn seen(&mut self, event: &Seen<T, 1>) {
        self.put(event.0[0].clone());
    }
}

#[action]
struct Seen<T, const N: usize>([T; N]);

#[test]
fn each_instance_is_a_state_of_its_own() {
    let builder = Store::builder().state_with(Table::<u8>::empty).state_with(Table::<char>::empty);
    let store = builder.build().unwrap();
    store.dispatch(Put::new(12_u8));
    store.dispatch(Seen(['a']));
    assert_eq!(store.select(Table::<u8>::ROW.with(true)), Some(12));
    assert!(store.select(Table::<char>::HAS.with(97)));
    assert_eq!(store.dispatch(Take::<char>::new(97)).wait().unwrap(), 'a');
    assert!(!store.select(Table::<char>::HAS.with(97)));
}

#[state]
#[derive(Default)]
struct Slot<T, const N: usize = 2> {
    value: Option<T>,
}

#[state]
impl<T, const N: usize> Slot<T, N> {
    #[selector]
    fn room(&self) -> usize {
        N - usize::from(self.value.is_some())
    }

    #[action]
    fn vacate(&mut self) {
        self.value.take();
    }
}

#[test]
fn an_action_is_bounded_only_by_its_fields() {
    /// Not `Clone`, `Debug` or `Sync`.
    #[derive(Default)]
    struct Awkward(#[expect(dead_code)] Cell<u8>);

    let store = Store::builder()
        .state_with(|| Slot::<_, 3> { value: Some(Awkward::default()) })
        .build()
        .unwrap();
    let action = Vacate::<Awkward, 3>::new();
    assert_eq!(format!("{:?}", action.clone()), "Vacate");
    store.dispatch(action);
    assert_eq!(store.select(Slot::<Awkward, 3>::ROOM), 3);
}

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
struct Stack<T> {
    #[selector]
    items: Vec<T>,
}

#[state(serde)]
impl<T> Stack<T> {
    #[selector]
    fn top(&self) -> Option<&T> {
        self.items.last()
    }

    #[action]
    fn push(&mut self, item: T) {
        self.items.push(item);
    }
}

#[test]
fn a_block_need_not_repeat_the_bounds_of_its_payloads_and_values() {
    let store = store_of::<Stack<u8>>();
    store.dispatch(Push::new(1_u8));
    assert_eq!(
        (store.select(Stack::<u8>::ITEMS), store.select(Stack::<u8>::TOP)),
        (vec![1], Some(1))
    );
    assert_eq!(AnyAction::new(Push::new(1_u8)).to_json().unwrap(), serde_json::json!({"item": 1}));
}

#[state]
#[derive(Default)]
struct Inbox<T> {
    #[selector]
    last: Option<T>,
}

#[state]
impl<T: Send + 'static> Inbox<T> {
    #[action]
    async fn receive(ctx: Ctx<Self>, message: T) {
        ctx.update(|s| s.last = Some(message));
    }
}

#[test]
fn narrowing_an_update_asks_for_no_more_bounds() {
    let store = store_of::<Inbox<u8>>();
    store.dispatch(Receive::new(1_u8)).wait().unwrap();
    assert_eq!(store.select(Inbox::<u8>::LAST), Some(1));
}

#[test]
fn a_serde_state_updates_without_serde_bounds() {
    #[state(serde)]
    #[derive(Default, serde::Serialize, serde::Deserialize)]
    struct Resource<T> {
        value: Option<T>,
        #[selector]
        busy: bool,
    }

    #[state]
    impl<T: Send + 'static> Resource<T> {
        #[action]
        async fn refresh(ctx: Ctx<Self>) {
            ctx.update(|s| s.busy = true);
        }
    }

    let store = store_of::<Resource<u8>>();
    store.dispatch(Refresh::<u8>::new()).wait().unwrap();
    assert!(store.select(Resource::<u8>::BUSY));
}
