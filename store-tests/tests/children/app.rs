//! An editor: a workspace with a user, and a document in each tab.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::{Builder, ChildBuilder};

pub const SECOND: Duration = Duration::from_secs(1);

#[action]
pub struct Ping;

#[state(serde)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Auth {
    #[selector]
    pub user: String,
}

#[state]
impl Auth {
    #[action]
    pub fn sign_in(&mut self, user: &str) {
        self.user = user.to_owned();
    }

    #[action]
    pub async fn refresh(ctx: Ctx<Self>) {
        ctx.sleep(SECOND).await;
    }
}

#[state(persist)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Document {
    #[selector]
    pub title: String,
    #[selector]
    pub pings: u32,
    #[selector]
    pub saves: u32,
}

#[state]
impl Document {
    #[selector]
    pub fn heading(&self, #[select(Auth::USER)] user: &str) -> String {
        format!("{} by {user}", self.title)
    }

    #[selector]
    pub fn starts_with(&self, letter: char) -> bool {
        self.title.starts_with(letter)
    }

    #[action]
    pub fn rename(&mut self, title: &str) {
        self.title = title.to_owned();
    }

    #[action(cancel_uncompleted)]
    pub async fn save(ctx: Ctx<Self>) {
        ctx.sleep(SECOND).await;
        ctx.update(|s| s.saves += 1);
    }

    #[action(on = Ping)]
    fn count(&mut self) {
        self.pings += 1;
    }
}

pub fn workspace() -> Builder {
    Store::builder().state::<Auth>()
}

pub fn root() -> TestStore {
    TestStore::new(workspace())
}

pub fn document(parent: &Store) -> ChildBuilder {
    parent.child().state::<Document>()
}

#[track_caller]
pub fn tab(parent: &Store, name: &str) -> Store {
    document(parent).named(name).build().unwrap()
}

pub fn rename(store: &Store, title: &str) {
    store.dispatch(Rename { title: title.into() }).wait().unwrap();
}

pub fn sign_in(store: &Store, user: &str) {
    store.dispatch(SignIn { user: user.into() }).wait().unwrap();
}

/// Calls `code` in a synchronous handler of the store's `Auth`.
pub fn in_a_handler(store: &Store, code: impl FnOnce() + Send + 'static) {
    #[action]
    struct Now;

    let mut code = Some(code);
    let _handler = store.add_handler(move |_: &mut Auth, _: &Now| code.take().unwrap()());
    store.dispatch(Now).wait().unwrap();
}
