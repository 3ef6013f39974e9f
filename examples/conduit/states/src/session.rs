//! Who is signed in. Queries that take the user as an input lose their data when that changes.

use serde::{Deserialize, Serialize};
use store_core::Error;
use store_core::prelude::*;
use store_core::router::Navigate;

use crate::api::{Api, ApiError};
use crate::pages::Page;

#[state(serde)]
#[derive(Serialize, Deserialize)]
pub struct Session {
    #[selector]
    pub user: Option<String>,
}

#[state]
impl Session {
    pub fn of(user: Option<String>) -> Self {
        Self { user }
    }

    #[selector]
    pub fn is_signed_in(&self) -> bool {
        self.user.is_some()
    }

    #[action(ignore_uncompleted)]
    pub async fn sign_in(ctx: Ctx<Self>, name: String, #[inject] api: &Api) -> Result<(), Error> {
        let user = api.post("session", &Some(name)).await.map_err(Error::handled)?;
        ctx.update(|s| s.user = user);
        ctx.dispatch(Navigate::replace(Page::HOME)).await
    }

    /// To see what the app does meanwhile.
    #[action]
    pub async fn start_outage(_: Ctx<Self>, #[inject] api: &Api) -> Result<(), ApiError> {
        api.post("outage", &10).await
    }

    /// The reset also takes the user's draft, and leads home.
    #[action(ignore_uncompleted)]
    pub async fn sign_out(
        _: Ctx<Self>,
        #[inject] api: &Api,
        #[inject] store: &WeakStore,
    ) -> Result<(), Error> {
        let _: Option<String> =
            api.post("session", &None::<String>).await.map_err(Error::handled)?;
        if let Some(store) = store.upgrade() {
            store.reset();
        }
        Ok(())
    }
}
