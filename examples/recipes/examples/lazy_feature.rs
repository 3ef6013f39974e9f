//! A feature whose state is added, and loaded, on the way to its page, and removed on leaving.

use std::sync::Arc;

use recipes::{NotFound, Remote};
use store_core::prelude::*;
use store_core::router::{Decision, Navigate, Navigated, Route, Router, Url};
use store_core::{Builder, Error};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Page {
    Home,
    Report(u32),
}

impl Route for Page {
    fn from_url(url: &Url) -> Option<Self> {
        match url.segments()[..] {
            [] => Some(Self::Home),
            ["reports", id] => id.parse().ok().map(Self::Report),
            _ => None,
        }
    }

    fn to_url(&self) -> Url {
        match self {
            Self::Home => Url::root(),
            Self::Report(id) => Url::root().join("reports").join(id),
        }
    }
}

#[state]
#[derive(Default)]
struct Reports {
    #[selector]
    title: &'static str,
}

#[state]
impl Reports {
    #[action(cancel_uncompleted)]
    async fn load(
        ctx: Ctx<Self>,
        id: u32,
        #[inject] server: &Remote<&'static str>,
    ) -> Result<(), NotFound> {
        let title = server.get(id).await?;
        ctx.update(|s| s.title = title);
        Ok(())
    }

    #[action(on = Navigated<Page>)]
    fn leave(&self, navigated: &Navigated<Page>, #[inject] store: &WeakStore) {
        if !matches!(navigated.to, Page::Report(_)) {
            store.upgrade().inspect(|store| store.remove_state::<Self>());
        }
    }
}

fn app() -> Builder {
    // The page shows only once its data is there. A newer navigation cancels this one.
    let router = Router::new(Page::Home).async_guard(|store, asked| async move {
        if let Page::Report(id) = asked.to {
            if store.select(Reports::TITLE.if_present()).is_none() {
                store.add_state_with(Reports::default)?;
            }
            store.dispatch(Load { id }).cancel_on_drop().await?;
        }
        Ok(Decision::allow())
    });
    Store::builder().provide(Arc::new(Remote::new(["Sales", "Costs"]))).plugin(router)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let store = app().build()?;
    // A header that is on every page, also where the feature is not.
    let _header = store.subscribe(Reports::TITLE.if_present(), |title| println!("{title:?}"));
    for address in ["/reports/1", "/reports/2", "/"] {
        store.dispatch(Navigate::to(address)).await?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use store_core::router::Routing;
    use store_core::testing::TestStore;

    use super::*;

    fn shown(store: &Store) -> (Page, Option<&'static str>) {
        store.select((Routing::ROUTE, Reports::TITLE.if_present()))
    }

    #[test]
    fn the_feature_comes_before_its_page_and_goes_with_it() {
        let store = TestStore::new(app());
        let navigation = store.dispatch(Navigate::to(Page::Report(1)));
        assert_eq!(shown(&store), (Page::Home, Some("")));
        navigation.wait().unwrap();
        assert_eq!(shown(&store), (Page::Report(1), Some("Sales")));
        store.dispatch(Navigate::to(Page::Report(2))).wait().unwrap();
        assert_eq!(shown(&store), (Page::Report(2), Some("Costs")));
        store.dispatch(Navigate::to(Page::Home)).wait().unwrap();
        assert_eq!(shown(&store), (Page::Home, None));
    }

    #[test]
    fn a_page_whose_data_fails_is_not_shown() {
        let store = TestStore::new(app());
        let error = store.dispatch(Navigate::to(Page::Report(9))).wait().unwrap_err();
        assert_eq!((error.downcast_ref(), shown(&store).0), (Some(&NotFound(9)), Page::Home));
    }
}
