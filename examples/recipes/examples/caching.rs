//! One generic state for any REST collection: each id is fetched once, until it expires or is
//! refreshed.

use std::sync::Arc;

use recipes::{NotFound, Remote};
use store_core::prelude::*;
use store_core::{Builder, Error};

#[state]
struct Resource<T> {
    rows: Entities<u32, T>,
}

#[state]
impl<T: Clone + std::fmt::Debug + PartialEq + Send + Sync + 'static> Resource<T> {
    fn new() -> Self {
        Self { rows: Entities::new() }
    }

    #[selector]
    fn by_id(&self, id: u32) -> Option<&T> {
        self.rows.get(&id)
    }

    /// `share_uncompleted` covers a request that is under way, and `cache` one that has ended.
    #[action(key = id, share_uncompleted, cache = "5m")]
    async fn fetch(ctx: Ctx<Self>, id: u32, #[inject] api: &Remote<T>) -> Result<(), NotFound> {
        let row = api.get(id).await?;
        ctx.update(|s| s.rows.insert(id, row));
        Ok(())
    }

    #[action]
    async fn refresh(ctx: Ctx<Self>, id: u32) -> Result<(), Error> {
        ctx.invalidate(Fetch::<T>::new(id));
        ctx.dispatch(Fetch::<T>::new(id)).await
    }

    #[action]
    async fn create(ctx: Ctx<Self>, row: T, #[inject] api: &Remote<T>) -> Result<u32, Error> {
        let id = api.post(row.clone()).await;
        ctx.update(|s| s.rows.insert(id, row));
        Ok(id)
    }

    /// Edits to one row reach the server in the order they were made.
    #[action(key = id, queue)]
    async fn update(
        ctx: Ctx<Self>,
        id: u32,
        row: T,
        #[inject] api: &Remote<T>,
    ) -> Result<(), NotFound> {
        api.put(id, row.clone()).await?;
        ctx.update(|s| s.rows.insert(id, row));
        Ok(())
    }

    #[action]
    async fn delete(ctx: Ctx<Self>, id: u32, #[inject] api: &Remote<T>) -> Result<(), NotFound> {
        api.delete(id).await?;
        ctx.invalidate(Fetch::<T>::new(id));
        ctx.update(|s| s.rows.remove(&id));
        Ok(())
    }
}

#[derive(Clone, Debug, PartialEq)]
struct User(&'static str);

#[derive(Clone, Debug, PartialEq)]
struct Team(&'static str);

fn app(users: &Arc<Remote<User>>) -> Builder {
    Store::builder()
        .state_with(Resource::<User>::new)
        .state_with(Resource::<Team>::new)
        .provide(users.clone())
        .provide(Arc::new(Remote::new([Team("Compilers")])))
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    let users = Arc::new(Remote::new([User("Ada")]));
    let store = app(&users).build()?;
    let _shown = store.subscribe(Resource::<User>::BY_ID.with(1), |user| println!("{user:?}"));

    for _ in 0..3 {
        store.dispatch(Fetch::<User>::new(1)).await?;
    }
    println!("3 fetches, {} request", users.requests());
    store.dispatch(Refresh::<User>::new(1)).await?;
    println!("after a forced refresh, {} requests", users.requests());

    store.dispatch(Update::new(1, User("Ada Lovelace"))).await?;
    store.dispatch(Delete::<User>::new(1)).await?;
    let id = store.dispatch(Create::new(Team("Tools"))).await?;
    println!("team {id}: {:?}", store.select(Resource::<Team>::BY_ID.with(id)));
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use store_core::testing::TestStore;

    use super::*;

    fn set_up() -> (Arc<Remote<User>>, TestStore) {
        let users = Arc::new(Remote::new([User("Ada"), User("Grace")]));
        (users.clone(), TestStore::new(app(&users)))
    }

    fn user(store: &Store, id: u32) -> Option<User> {
        store.select(Resource::<User>::BY_ID.with(id))
    }

    #[test]
    fn each_id_is_fetched_once_until_it_expires() -> Result<(), Error> {
        let (users, store) = set_up();
        store.dispatch_iter([1, 2, 1].map(Fetch::<User>::new)).wait()?;
        store.advance(Duration::from_secs(299));
        store.dispatch(Fetch::<User>::new(1)).wait()?;
        assert_eq!((users.requests(), user(&store, 2)), (2, Some(User("Grace"))));

        store.advance(Duration::from_secs(2));
        store.dispatch(Fetch::<User>::new(1)).wait()?;
        assert_eq!(users.requests(), 3);
        Ok(())
    }

    #[test]
    fn a_forced_refresh_sees_what_the_cache_hides() -> anyhow::Result<()> {
        let (users, store) = set_up();
        store.dispatch(Fetch::<User>::new(1)).wait()?;
        store.block_on(users.put(1, User("Countess")))?;
        store.dispatch(Fetch::<User>::new(1)).wait()?;
        assert_eq!(user(&store, 1), Some(User("Ada")));
        store.dispatch(Refresh::<User>::new(1)).wait()?;
        assert_eq!(user(&store, 1), Some(User("Countess")));
        Ok(())
    }

    #[test]
    fn a_row_is_created_updated_and_deleted() -> Result<(), Error> {
        let (_, store) = set_up();
        let id = store.dispatch(Create::new(User("Edsger"))).wait()?;
        assert_eq!((id, user(&store, id)), (3, Some(User("Edsger"))));
        store.dispatch(Update::new(id, User("Dijkstra"))).wait()?;
        assert_eq!(user(&store, id), Some(User("Dijkstra")));

        store.dispatch(Fetch::<User>::new(id)).wait()?;
        store.dispatch(Delete::<User>::new(id)).wait()?;
        let gone = store.dispatch(Fetch::<User>::new(id)).wait().unwrap_err();
        assert_eq!((gone.downcast_ref(), user(&store, id)), (Some(&NotFound(id)), None));
        Ok(())
    }

    #[test]
    fn each_type_has_its_own_rows_and_cache() -> Result<(), Error> {
        let (_, store) = set_up();
        store.dispatch_all((Fetch::<User>::new(1), Fetch::<Team>::new(1))).wait()?;
        assert_eq!(user(&store, 1), Some(User("Ada")));
        assert_eq!(store.select(Resource::<Team>::BY_ID.with(1)), Some(Team("Compilers")));
        Ok(())
    }
}
