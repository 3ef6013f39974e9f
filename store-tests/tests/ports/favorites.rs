//! Marking favourites, written once for any kind of row.

use std::fmt::Debug;
use std::hash::Hash;

use futures::future::BoxFuture;
use store_core::Error;
use store_core::prelude::*;

struct Server<K>(fn(K, bool) -> BoxFuture<'static, std::io::Result<bool>>);

#[state]
#[derive(Default)]
struct Favorites<K>(Entities<K, bool>);

#[state]
impl<K: Clone + Debug + Eq + Hash + Send + Sync + 'static> Favorites<K> {
    #[selector]
    fn is_on(&self, id: K) -> bool {
        self.0.get(&id) == Some(&true)
    }

    #[action(key = id, cancel_uncompleted)]
    async fn set(
        ctx: Ctx<Self>,
        id: K,
        on: bool,
        #[inject] server: &Server<K>,
    ) -> Result<(), Error> {
        let (undone, before) = (id.clone(), ctx.update(|s| s.0.insert(id.clone(), on)).flatten());
        ctx.unless_successful(move |s| _ = s.0.insert(undone, before.unwrap_or(false)));
        let on = server.0(id.clone(), on).await.map_err(Error::handled)?;
        ctx.update(|s| s.0.insert(id, on));
        Ok(())
    }
}

mod tests {
    use std::sync::Arc;

    use futures::FutureExt;
    use store_core::testing::TestStore;
    use tokio::time::sleep;

    use super::*;
    use crate::SECOND;

    #[test]
    fn a_refusal_takes_back_one_kind_and_leaves_the_other() {
        let accepting = Server::<u32>(|_, on| sleep(SECOND).map(move |()| Ok(on)).boxed());
        let refusing =
            Server::<char>(|_, _| sleep(SECOND).map(|()| Err(std::io::Error::other("no"))).boxed());
        let app = Store::builder().state::<Favorites<u32>>().state::<Favorites<char>>();
        let store = TestStore::new(app.provide(Arc::new(accepting)).provide(Arc::new(refusing)));
        let both = (Favorites::IS_ON.with(1_u32), Favorites::IS_ON.with('a'));
        store.dispatch_all((Set::new(1_u32, true), Set::new('a', true)));
        assert_eq!(store.select(both), (true, true));
        store.run_until_idle();
        assert_eq!(store.select(both), (true, false));
    }
}
