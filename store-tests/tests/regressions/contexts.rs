//! What a context says of itself.

use store_core::prelude::*;
use store_tests::assert_mentions;

#[state]
struct Mirror;

#[state]
impl Mirror {
    #[action]
    async fn describe(ctx: Ctx<Self>) -> Result<String, store_core::Error> {
        Ok(format!("{ctx:?}"))
    }
}

#[test]
fn a_context_names_its_action() {
    assert_mentions!(Store::of(|| Mirror).dispatch(Describe).wait().unwrap(), "[Mirror] Describe");
}
