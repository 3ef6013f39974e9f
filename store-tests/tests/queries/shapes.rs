//! The ways to write a query.

use std::sync::Arc;
use std::time::Duration;

use store_core::prelude::*;

use crate::app::*;

#[derive(Debug, PartialEq)]
struct NotClone(u32);

type Answer<T> = Result<T, Down>;

#[selector]
async fn bare(a: u32, b: &str, c: Option<&str>) -> NotClone {
    NotClone(a + (b.len() + c.map_or(0, str::len)) as u32)
}

fn lifetime() -> Duration {
    secs(1)
}

#[selector(ident = OTHER_NAME, stale = lifetime())]
async fn aliased(#[inject] server: Arc<Server>) -> Answer<String> {
    server.get("aliased").await
}

#[selector]
async fn loose(source: u8, key: u8) -> anyhow::Result<u8> {
    Ok(source + key)
}

struct NoEq(f32);

#[selector(eq = |a, b| a.0.to_bits() == b.0.to_bits())]
async fn measured() -> Result<NoEq, Down> {
    Ok(NoEq(0.5))
}

#[state]
struct Shelf<T: Send + 'static> {
    #[selector]
    item: T,
}

#[state]
impl<T: Clone + PartialEq + Send + Sync + 'static> Shelf<T> {
    #[selector(guard(select = Self::HAS_ROOM.with(count)))]
    async fn copies(count: usize, #[select(Self::ITEM)] item: &T) -> Vec<T> {
        vec![item.clone(); count]
    }

    #[selector]
    fn has_room(count: usize) -> bool {
        count < 3
    }
}

#[test]
fn each_shape_gives_its_data() {
    let (store, _) = app_with(|builder| builder.state_with(|| Shelf { item: 'x' }));
    assert_eq!(
        *store.fetch(BARE.with((1, "ab".into(), Some("c".into())))).wait().unwrap(),
        NotClone(4)
    );
    assert_eq!(*store.fetch(OTHER_NAME).wait().unwrap(), "aliased");
    assert_eq!(*store.fetch(LOOSE.with((1, 2))).wait().unwrap(), 3);
    assert_eq!(store.fetch(MEASURED).wait().unwrap().0, 0.5);
    assert_eq!(*store.fetch(Shelf::<char>::COPIES.with(2)).wait().unwrap(), ['x', 'x']);
    assert!(store.fetch(Shelf::<char>::COPIES.with(3)).wait().unwrap_err().is_canceled());
}

#[test]
fn the_function_can_still_be_called() {
    assert_eq!(futures::executor::block_on(bare(1, "", None)), NotClone(1));
}
