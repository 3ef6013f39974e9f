//! Deciding whether a navigation may happen.

use super::{Route, RouterError, Url};
use crate::plugin::Host;
use crate::support::platform::{BoxFuture, Portable, boxed};
use crate::{CancelReason, Error, MaybeSend, MaybeSync};

const MAX_REDIRECTS: usize = 20;

/// The navigation that a guard is asked about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition<R> {
    /// The current route.
    pub from: R,
    /// The route that is asked for.
    pub to: R,
    /// The address that is asked for, with its query and fragment.
    pub url: Url,
}

/// A guard's answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Decision(Answer);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Answer {
    Allow,
    Refuse(CancelReason),
    Redirect(Url),
}

impl Decision {
    /// Lets the navigation go on to the next guard.
    pub fn allow() -> Self {
        Self(Answer::Allow)
    }

    /// Ends the navigation as canceled. The route stays.
    pub fn refuse(reason: impl Into<CancelReason>) -> Self {
        Self(Answer::Refuse(reason.into()))
    }

    /// Goes to `target` instead, about which every guard is asked in turn.
    pub fn redirect(target: impl Into<Url>) -> Self {
        Self(Answer::Redirect(target.into()))
    }
}

type Guard<R> = dyn Fn(Host, Transition<R>) -> BoxFuture<Result<Decision, Error>> + Send + Sync;

pub(super) struct Guards<R>(Vec<Box<Guard<R>>>);

impl<R: Route> Guards<R> {
    pub(super) fn new() -> Self {
        Self(Vec::new())
    }

    pub(super) fn add<F>(
        &mut self,
        guard: impl Fn(Host, Transition<R>) -> F + MaybeSend + MaybeSync + 'static,
    ) where
        F: Future<Output = Result<Decision, Error>> + MaybeSend + 'static,
    {
        let guard = Portable::new(guard);
        self.0.push(Box::new(move |host, transition| boxed(guard(host, transition))));
    }

    /// Where a navigation to `url` ends up.
    pub(super) async fn resolve(
        &self,
        host: &Host,
        from: R,
        mut url: Url,
    ) -> Result<Transition<R>, Error> {
        let mut visited = Vec::new();
        while visited.len() <= MAX_REDIRECTS {
            let unknown = || Error::new(RouterError::UnknownUrl(url.clone()));
            let to = R::from_url(&url).ok_or_else(unknown)?;
            let transition = Transition { from: from.clone(), to, url };
            url = match self.ask(host, &transition).await? {
                Answer::Allow => return Ok(transition),
                Answer::Refuse(reason) => return Err(Error::canceled(reason)),
                Answer::Redirect(target) => target,
            };
            visited.push(transition.url);
        }
        // A guard may answer differently the second time, so a repeat only shortens the report.
        if let Some(repeat) = (1..visited.len()).find(|&i| visited[..i].contains(&visited[i])) {
            visited.truncate(repeat + 1);
        }
        Err(Error::new(RouterError::RedirectLoop(visited)))
    }

    async fn ask(&self, host: &Host, transition: &Transition<R>) -> Result<Answer, Error> {
        for guard in &self.0 {
            let Decision(answer) = guard(host.clone(), transition.clone()).await?;
            if answer != Answer::Allow {
                return Ok(answer);
            }
        }
        Ok(Answer::Allow)
    }
}
