//! Signing in with JWTs: a stored token, a guarded route, one token refresh for any number of
//! 401s, and a sign-out that leaves nothing of the user, in any window.
//!
//! To see it in Redux DevTools, pass the monitor's address, as for the `devtools` recipe.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use futures::StreamExt;
use recipes::{AccountServer, Tokens};
use reqwest::{Client, RequestBuilder, StatusCode};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use store_core::Builder;
use store_core::devtools::DevTools;
use store_core::prelude::*;
use store_core::router::{Decision, MemoryHistory, Navigate, Route, Router, Routing, Url};
use store_core::storage::Storage;
use store_core::undo::History;
use store_core::websocket::{ConnectTo, WebSocket};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Page {
    Login,
    Inbox,
}

impl Route for Page {
    fn from_url(url: &Url) -> Option<Self> {
        [Self::Login, Self::Inbox].into_iter().find(|page| page.to_url() == *url)
    }

    fn to_url(&self) -> Url {
        Url::root().join(if *self == Self::Login { "login" } else { "inbox" })
    }
}

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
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
        Ok(ctx.dispatch(Navigate::to(Page::Inbox)).await?)
    }

    /// It starts again after a sign-out, and so serves the next user too.
    #[on_init(background)]
    async fn stay_connected(ctx: Ctx<Self>, #[inject] api: &Api) {
        let Some(mut all) = api.store.upgrade().map(|it| it.watch(Self::TOKENS)) else { return };
        while let Some(tokens) = all.next().await {
            if let Some(tokens) = tokens {
                ctx.dispatch(ConnectTo::new(format!("{}?token={}", api.live_url, tokens.access)));
            }
        }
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

    /// `erase` cancels every run first, so no late response can bring the user's data back.
    #[action]
    fn sign_out(&self, #[inject] store: &WeakStore) -> Result<()> {
        Ok(store.upgrade().context("the store is closed")?.erase()?)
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

    #[action(guard(select = Auth::IS_SIGNED_IN), key = id, cache = "5m")]
    async fn load_message(ctx: Ctx<Self>, id: u32, #[inject] api: &Api) -> Result<()> {
        let message = api.get(&format!("messages/{id}")).await?;
        ctx.update(|s| s.messages.insert(id, message));
        Ok(())
    }
}

/// A reply that is being written. Each is a child store, with its own undo.
#[state(persist)]
#[derive(Clone, Default, Serialize, Deserialize)]
struct Draft {
    #[selector]
    text: String,
}

#[state]
impl Draft {
    #[action]
    fn write(&mut self, text: &str) {
        self.text += text;
    }
}

fn reply_to(store: &Store, id: u32) -> Result<Store> {
    let reply = store.child().named(format!("reply-{id}")).state::<Draft>();
    Ok(reply.plugin(History::<Draft>::new()).build()?)
}

/// The HTTP client. It holds its store weakly, since the store holds it.
struct Api {
    http: Client,
    url: String,
    live_url: String,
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

/// One window of the app, opened on a link to the inbox. Windows that share a folder follow each
/// other, as tabs do in a browser.
fn app(server: &AccountServer, folder: &Path) -> Result<Builder> {
    let (http, url) = (Client::builder().no_proxy().build()?, server.url().to_owned());
    let live_url = server.live_url().to_owned();
    let router = Router::new(Page::Login).history(MemoryHistory::new("/inbox"));
    let router = router.guard(|store, asked| {
        if asked.to == Page::Login || store.select(Auth::IS_SIGNED_IN) {
            Decision::allow()
        } else {
            Decision::redirect(Page::Login)
        }
    });
    Ok(Store::builder()
        .state::<Auth>()
        .state::<Inbox>()
        .plugin(Storage::files(folder).follow())
        .plugin(router)
        .plugin(WebSocket::new(&live_url))
        .provide_with(|store| Arc::new(Api { http, url, live_url, store: store.downgrade() })))
}

fn as_ada() -> SignIn {
    SignIn { user: "ada".into(), password: "lovelace".into() }
}

#[tokio::main]
async fn main() -> Result<()> {
    let (server, folder) = (AccountServer::start().await?, tempfile::tempdir()?);
    let show = |when: &str, store: &Store| {
        let (page, count, drafts) =
            store.select((Routing::<Page>::ROUTE, Inbox::COUNT, Store::CHILDREN));
        println!("{when}: {page:?}, {count} messages, drafts {drafts:?}");
    };
    let store = app(&server, folder.path())?.build()?;
    show("at first", &store);
    store.dispatch(as_ada()).await?;
    store.close();

    let store = app(&server, folder.path())?.build()?;
    if let Some(monitor) = std::env::args().nth(1) {
        store.add_plugin(DevTools::new().url(monitor))?;
    }
    server.skip_hours(1);
    store.dispatch_iter((1..=5).map(LoadMessage::new)).await?;
    reply_to(&store, 1)?.dispatch(Write::new("Dear Charles".into()));
    show(&format!("after a restart and {} refresh", server.refreshes()), &store);

    let in_flight = store.dispatch(LoadMessage { id: 6 });
    store.dispatch(SignOut).await?;
    show("after signing out", &store);
    println!("the request that was under way: {:?}", in_flight.await);
    Ok(())
}

#[cfg(test)]
mod tests {
    use store_core::storage::{Engine, Files};
    use store_core::websocket::{Connection, ConnectionStatus};
    use store_core::{CancelReason, Select};
    use tempfile::TempDir;

    use super::*;

    const PAGE: store_core::Selector<Page> = Routing::<Page>::ROUTE;

    async fn signed_in() -> Result<(AccountServer, TempDir, Store)> {
        let (server, folder) = (AccountServer::start().await?, tempfile::tempdir()?);
        let store = app(&server, folder.path())?.build()?;
        store.dispatch(as_ada()).await?;
        store.flush()?;
        Ok((server, folder, store))
    }

    async fn until<Q: Select<Value: Clone + PartialEq>>(
        store: &Store,
        selector: Q,
        value: Q::Value,
    ) {
        assert!(store.watch(selector).any(|it| std::future::ready(it == value)).await);
    }

    #[tokio::test]
    async fn a_wrong_password_does_not_get_past_the_guards() -> Result<()> {
        let (server, folder) = (AccountServer::start().await?, tempfile::tempdir()?);
        let store = app(&server, folder.path())?.build()?;
        let refused = store.dispatch(SignIn { user: "ada".into(), password: "?".into() }).await;
        assert_eq!(refused.unwrap_err().to_string(), "wrong user or password");
        let guarded = store.dispatch(LoadMessage { id: 1 }).await.unwrap_err();
        assert_eq!(guarded.cancel_reason(), Some(&CancelReason::Guard));
        assert_eq!(store.select(PAGE), Page::Login);
        Ok(())
    }

    #[tokio::test]
    async fn the_stored_token_opens_the_guarded_page_after_a_restart() -> Result<()> {
        let (server, folder, store) = signed_in().await?;
        store.close();
        assert_eq!(app(&server, folder.path())?.build()?.select(PAGE), Page::Inbox);
        Ok(())
    }

    #[tokio::test]
    async fn concurrent_requests_share_one_refresh() -> Result<()> {
        let (server, _folder, store) = signed_in().await?;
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
        let (server, _folder, store) = signed_in().await?;
        server.skip_hours(25);
        let error = store.dispatch(LoadMessage { id: 1 }).await.unwrap_err();
        assert_eq!(error.to_string(), "the session has expired");
        assert_eq!(store.select((Auth::IS_SIGNED_IN, PAGE)), (false, Page::Login));
        Ok(())
    }

    #[tokio::test]
    async fn signing_out_leaves_nothing_for_the_next_user() -> Result<()> {
        let (_server, folder, store) = signed_in().await?;
        store.dispatch(LoadMessage { id: 1 }).await?;
        let (open, closed) = (reply_to(&store, 1)?, reply_to(&store, 2)?);
        for reply in [&open, &closed] {
            reply.dispatch(Write::new("private".into()));
        }
        closed.close();
        store.flush()?;
        until(&store, Connection::STATUS, ConnectionStatus::Connected).await;

        let in_flight = store.dispatch(LoadMessage { id: 2 });
        store.dispatch(SignOut).await?;
        assert_eq!(in_flight.await.unwrap_err().cancel_reason(), Some(&CancelReason::StateReset));
        assert_eq!(
            store.select((PAGE, Inbox::COUNT, LoadMessage::STATUS, Connection::STATUS)),
            (Page::Login, 0, Status::Idle, ConnectionStatus::Disconnected)
        );
        store.flush()?;
        assert!(open.is_closed());
        assert_eq!(Files::new(folder.path()).keys("")?, ["~erased"]);

        store.dispatch(as_ada()).await?;
        store.dispatch(LoadMessage { id: 1 }).await?;
        assert_eq!(store.select(Inbox::COUNT), 1, "the cache has forgotten that message");
        let reply = reply_to(&store, 1)?.select((Draft::TEXT, History::<Draft>::CAN_UNDO));
        assert_eq!(reply, (String::new(), false));
        until(&store, Connection::STATUS, ConnectionStatus::Connected).await;
        Ok(())
    }

    #[tokio::test]
    async fn another_window_signs_out_too_though_it_is_refreshing_its_token() -> Result<()> {
        let (server, folder, store) = signed_in().await?;
        let other = app(&server, folder.path())?.build()?;
        until(&other, Connection::STATUS, ConnectionStatus::Connected).await;
        let _held = server.hold_refreshes().await;
        let rejected = other.select(Auth::TOKENS).context("signed in")?.access;
        let refresh = other.dispatch(Refresh { rejected });

        store.dispatch(SignOut).await?;
        assert_eq!(refresh.await.unwrap_err().cancel_reason(), Some(&CancelReason::StateReset));
        until(&other, Connection::STATUS, ConnectionStatus::Disconnected).await;
        assert_eq!(other.select((Auth::IS_SIGNED_IN, PAGE)), (false, Page::Login));
        Ok(())
    }
}
