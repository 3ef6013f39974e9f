//! Signing in with JWTs: a guard, one token refresh for any number of 401s, and a sign-out that
//! leaves nothing behind.

use std::sync::Arc;

use anyhow::{Context, Result};
use recipes::{AccountServer, Tokens};
use reqwest::{Client, RequestBuilder, StatusCode};
use serde::de::DeserializeOwned;
use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Auth {
    #[selector]
    #[secret]
    tokens: Option<Tokens>,
}

#[state]
impl Auth {
    #[selector]
    fn is_signed_in(&self) -> bool {
        self.tokens.is_some()
    }

    #[action(cancel_uncompleted)]
    async fn sign_in(
        ctx: Ctx<Self>,
        user: String,
        #[secret] password: String,
        #[inject] api: &Api,
    ) -> Result<()> {
        let tokens = fetch(api.post("sign-in").json(&(user, password))).await?;
        let tokens = tokens.context("wrong user or password")?;
        ctx.update(|s| s.tokens = Some(tokens));
        Ok(())
    }

    /// Every request that was turned away with the token `rejected` shares one run.
    #[action(share_uncompleted, key = rejected)]
    async fn refresh(
        ctx: Ctx<Self>,
        #[secret] rejected: String,
        #[inject] api: &Api,
    ) -> Result<()> {
        // A 401 that arrives after the refresh has ended needs no second one.
        let Some(old) = ctx.select(Self::TOKENS).filter(|old| old.access == rejected) else {
            return Ok(());
        };
        let Some(new) = fetch(api.post("refresh").bearer_auth(old.refresh)).await? else {
            ctx.dispatch(SignOut);
            anyhow::bail!("the session has expired");
        };
        ctx.update(|s| s.tokens = Some(new));
        Ok(())
    }

    /// `reset` cancels every run first, so no late response can bring the user's data back.
    #[action]
    fn sign_out(&mut self, #[inject] store: &WeakStore) {
        store.upgrade().inspect(Store::reset);
    }
}

#[state]
#[derive(Default)]
struct Inbox {
    messages: Entities<u32, String>,
}

#[state]
impl Inbox {
    #[selector]
    fn count(&self) -> usize {
        self.messages.len()
    }

    #[action(guard(select = Auth::IS_SIGNED_IN))]
    async fn load_message(ctx: Ctx<Self>, id: u32, #[inject] api: &Api) -> Result<()> {
        let message = api.get(&format!("messages/{id}")).await?;
        ctx.update(|s| s.messages.insert(id, message));
        Ok(())
    }
}

/// The HTTP client. It holds its store weakly, since the store holds it.
struct Api {
    http: Client,
    url: String,
    store: WeakStore,
}

impl Api {
    /// Sends the access token. After a 401, it refreshes the token and tries once more.
    async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        let request =
            |token: &str| self.http.get(format!("{}/{path}", self.url)).bearer_auth(token);
        let token = self.access_token()?;
        if let Some(body) = fetch(request(&token)).await? {
            return Ok(body);
        }
        self.store.dispatch(Refresh { rejected: token }).await?;
        fetch(request(&self.access_token()?)).await?.context("a fresh token was turned away")
    }

    fn post(&self, path: &str) -> RequestBuilder {
        self.http.post(format!("{}/{path}", self.url))
    }

    fn access_token(&self) -> Result<String> {
        Ok(self.store.try_select(Auth::TOKENS)?.context("not signed in")?.access)
    }
}

/// The body of the response, or `None` for a 401.
async fn fetch<T: DeserializeOwned>(request: RequestBuilder) -> Result<Option<T>> {
    let response = request.send().await?;
    if response.status() == StatusCode::UNAUTHORIZED {
        return Ok(None);
    }
    Ok(Some(response.error_for_status()?.json().await?))
}

fn app(server: &AccountServer) -> Result<Store> {
    let (http, url) = (Client::builder().no_proxy().build()?, server.url().to_owned());
    let api = |store: &Store| Arc::new(Api { http, url, store: store.downgrade() });
    Ok(Store::builder().state::<Auth>().state::<Inbox>().provide_with(api).build()?)
}

#[tokio::main]
async fn main() -> Result<()> {
    let server = AccountServer::start().await?;
    let store = app(&server)?;
    println!("before signing in: {:?}", store.dispatch(LoadMessage { id: 1 }).await);

    store.dispatch(SignIn { user: "ada".into(), password: "lovelace".into() }).await?;
    server.skip_hours(1);
    store.dispatch_iter((1..=5).map(LoadMessage::new)).await?;
    println!("{} messages, {} refresh", store.select(Inbox::COUNT), server.refreshes());

    let in_flight = store.dispatch(LoadMessage { id: 6 });
    store.dispatch(SignOut);
    println!("after signing out: {:?}, {} messages", in_flight.await, store.select(Inbox::COUNT));
    Ok(())
}

#[cfg(test)]
mod tests {
    use store_core::CancelReason;

    use super::*;

    async fn signed_in() -> Result<(AccountServer, Store)> {
        let server = AccountServer::start().await?;
        let store = app(&server)?;
        store.dispatch(SignIn { user: "ada".into(), password: "lovelace".into() }).await?;
        Ok((server, store))
    }

    #[tokio::test]
    async fn a_wrong_password_does_not_get_past_the_guard() -> Result<()> {
        let store = app(&AccountServer::start().await?)?;
        let refused = store.dispatch(SignIn { user: "ada".into(), password: "?".into() }).await;
        assert_eq!(refused.unwrap_err().to_string(), "wrong user or password");
        let guarded = store.dispatch(LoadMessage { id: 1 }).await.unwrap_err();
        assert_eq!(guarded.cancel_reason(), Some(&CancelReason::Guard));
        Ok(())
    }

    #[tokio::test]
    async fn concurrent_requests_share_one_refresh() -> Result<()> {
        let (server, store) = signed_in().await?;
        store.dispatch(LoadMessage { id: 0 }).await?;
        assert_eq!(server.refreshes(), 0);

        let expired = store.select(Auth::TOKENS).context("signed in")?.access;
        server.skip_hours(1);
        store.dispatch_iter((1..=10).map(LoadMessage::new)).await?;
        assert_eq!((store.select(Inbox::COUNT), server.refreshes()), (11, 1));

        store.dispatch(Refresh { rejected: expired }).await?;
        assert_eq!(server.refreshes(), 1, "a late 401 starts no second refresh");
        Ok(())
    }

    #[tokio::test]
    async fn an_expired_refresh_token_signs_the_user_out() -> Result<()> {
        let (server, store) = signed_in().await?;
        server.skip_hours(25);
        let error = store.dispatch(LoadMessage { id: 1 }).await.unwrap_err();
        assert_eq!(error.to_string(), "the session has expired");
        assert!(!store.select(Auth::IS_SIGNED_IN));
        Ok(())
    }

    #[tokio::test]
    async fn signing_out_cancels_work_in_flight_and_clears_every_state() -> Result<()> {
        let (_server, store) = signed_in().await?;
        store.dispatch(LoadMessage { id: 1 }).await?;
        let in_flight = store.dispatch(LoadMessage { id: 2 });
        store.dispatch(SignOut);
        assert_eq!(in_flight.await.unwrap_err().cancel_reason(), Some(&CancelReason::StateReset));
        assert_eq!(store.select((Auth::IS_SIGNED_IN, Inbox::COUNT)), (false, 0));
        Ok(())
    }
}
