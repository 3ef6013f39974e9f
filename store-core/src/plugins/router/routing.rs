//! The router's state, and the handler that navigates.

use super::cursor::Cursor;
use super::guard::Guards;
use super::{Navigate, Navigated, Route, RouterError, Transition, Url};
use crate::Error;
use crate::plugin::{Cause, Host};
use crate::prelude::*;

/// The state that a [`Router`](super::Router) adds, with the selectors for the current route.
///
/// In a snapshot it is its address, so the route type needs no serde traits.
#[cfg_attr(feature = "serde", state(name = "router", serde))]
#[cfg_attr(not(feature = "serde"), state(name = "router"))]
#[derive(Debug)]
pub struct Routing<R: Route> {
    route: R,
    url: Url,
    neighbours: (bool, bool),
}

#[state]
impl<R: Route> Routing<R> {
    /// The current route. It is the home route until the first navigation has passed its guards.
    #[selector]
    pub fn route(&self) -> &R {
        &self.route
    }

    /// The current address.
    #[selector]
    pub fn url(&self) -> &Url {
        &self.url
    }

    /// The parameter at this place in the path, counting from 0.
    #[selector]
    pub fn segment(&self, index: usize) -> Option<&str> {
        self.url.segments().get(index).copied()
    }

    /// The first value of `key` in the query.
    #[selector]
    pub fn query(&self, key: &str) -> Option<&str> {
        self.url.query(key)
    }

    /// What follows `#`.
    #[selector]
    pub fn fragment(&self) -> Option<&str> {
        self.url.fragment()
    }

    /// Whether [`Navigate::Back`] has a page to go to.
    #[selector]
    pub fn can_go_back(&self) -> bool {
        self.neighbours.0
    }

    /// Whether [`Navigate::Forward`] has a page to go to.
    #[selector]
    pub fn can_go_forward(&self) -> bool {
        self.neighbours.1
    }

    #[action(on = Navigate, cancel_uncompleted)]
    async fn navigate(
        ctx: Ctx<Self>,
        navigation: &Navigate,
        #[inject] navigator: &Navigator<R>,
    ) -> Result<(), Error> {
        let Navigator { host, guards, cursor } = navigator;
        let position = while_current(&ctx, || cursor.aim(navigation))?;
        let url = match navigation {
            Navigate::To(url) | Navigate::Replace(url) | Navigate::Follow { url, .. } => {
                url.clone()
            }
            Navigate::Back | Navigate::Forward => {
                navigator.travel(&ctx, position).await?;
                cursor.history().place().url
            }
        };
        let from = ctx.read(|s| s.route.clone());
        let Transition { from, to, url } = guards.resolve(host, from, url).await?;
        // A navigation that this one superseded may have left the history elsewhere.
        let returned = navigator.travel(&ctx, position).await;
        // A new address can go anywhere, so an entry that is gone does not trap the user.
        if !matches!(navigation, Navigate::To(_) | Navigate::Replace(_)) {
            returned?;
        }
        let shown = ctx.update(|s| {
            cursor.show(&url, matches!(navigation, Navigate::To(_)))?;
            (s.route, s.url, s.neighbours) = (to.clone(), url, cursor.neighbours());
            Ok::<_, RouterError>(())
        });
        shown.transpose().map_err(Error::new)?;
        ctx.dispatch(Navigated { from, to });
        Ok(())
    }
}

impl<R: Route> Routing<R> {
    pub(super) fn at(route: R, url: Url) -> Self {
        Self { route, url, neighbours: (false, false) }
    }
}

/// Runs `step` with the store locked, unless another thread has canceled the navigation.
fn while_current<R: Route, T>(
    ctx: &Ctx<Routing<R>>,
    step: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    ctx.try_read(|_| match ctx.is_canceled() {
        true => Err(Error::canceled(crate::CancelReason::Superseded)),
        false => step(),
    })?
}

/// What the handler, the plugin and the history's listener share.
pub(super) struct Navigator<R> {
    pub(super) host: Host,
    pub(super) guards: Guards<R>,
    pub(super) cursor: Cursor,
}

impl<R: Route> Navigator<R> {
    async fn travel(&self, ctx: &Ctx<Routing<R>>, position: usize) -> Result<(), Error> {
        self.cursor.settle(&self.host).await;
        while_current(ctx, || self.cursor.head_for(position).map_err(Error::new))?;
        self.cursor.settle(&self.host).await;
        if self.cursor.history().place().position == position {
            return Ok(());
        }
        Err(Error::new(RouterError::History("it did not move to the entry asked for".into())))
    }

    pub(super) fn history_moved(&self) {
        match self.cursor.moved() {
            Some(navigation) => drop(self.host.dispatch(navigation)),
            None => self.align(Cause::Plugin),
        }
    }

    /// A server's page has the address without its fragment, which no browser sends.
    #[cfg(all(feature = "query", feature = "serde"))]
    pub(super) fn keep_fragment(&self) {
        let url = self.cursor.history().place().url;
        let lacks_only_that = |state: &Routing<R>| {
            state.url.fragment().is_none()
                && url.fragment().is_some_and(|it| state.url.clone().with_fragment(it) == url)
        };
        if self.host.try_read(lacks_only_that) == Ok(true)
            && let Some(route) = R::from_url(&url)
        {
            // If the state cannot be written, the server's address stands.
            let _ = self.host.update(Cause::Restore, |state: &mut Routing<R>| {
                (state.route, state.url) = (route, url)
            });
        }
    }

    /// Makes the history and the state agree, unless a navigation is about to.
    pub(super) fn align(&self, cause: Cause) {
        let is_behind = self.host.try_read(|state: &Routing<R>| {
            if !self.cursor.is_at_rest() {
                return false;
            }
            if let Err(error) = self.cursor.align(&state.url) {
                self.host.report(Error::new(error));
            }
            state.neighbours != self.cursor.neighbours()
        });
        // An error means that the state is gone, or that the handler is writing it.
        if is_behind == Ok(true) {
            let catch_up = |state: &mut Routing<R>| state.neighbours = self.cursor.neighbours();
            // The same goes here, and for a caller further up that is about to do this itself.
            let _ = self.host.update(cause, catch_up);
        }
    }
}

#[cfg(feature = "serde")]
mod json {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Route, RouterError, Routing, Url};

    #[derive(Serialize, Deserialize)]
    struct Address {
        url: Url,
    }

    impl<R: Route> Serialize for Routing<R> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            Address { url: self.url.clone() }.serialize(serializer)
        }
    }

    impl<'de, R: Route> Deserialize<'de> for Routing<R> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let Address { url } = Address::deserialize(deserializer)?;
            match R::from_url(&url) {
                Some(route) => Ok(Self::at(route, url)),
                None => Err(D::Error::custom(RouterError::UnknownUrl(url))),
            }
        }
    }
}
