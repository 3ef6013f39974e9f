//! See what a store does: a readable log with what changed, and a table of counts and timings.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use store_core::logger::{Logger, Profiler};
use store_core::prelude::*;
use store_core::{Error, StoreStarted};

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
struct Session {
    #[selector]
    user: Option<String>,
    #[secret]
    token: Option<String>,
}

#[state]
impl Session {
    #[action(cancel_uncompleted)]
    async fn sign_in(
        ctx: Ctx<Self>,
        user: String,
        #[secret] password: String,
    ) -> Result<(), Error> {
        tokio::time::sleep(Duration::from_millis(20)).await;
        if password != "correct horse" {
            return Err(Error::handled("wrong password"));
        }
        ctx.dispatch(SignedIn { user, token: "c2VjcmV0".into() }).await
    }

    #[action]
    fn signed_in(&mut self, user: String, #[secret] token: String) {
        *self = Self { user: Some(user), token: Some(token) };
    }
}

async fn run(logger: Logger) -> Result<Profiler, Error> {
    let profiler = Profiler::new();
    let store = Store::builder()
        .state::<Session>()
        .plugin(logger.diff().filter(|action| !action.is::<StoreStarted>()))
        .plugin(profiler.clone())
        .build()?;
    let _view = store.subscribe(Session::USER, |user| println!("signed in as {user:?}"));

    store.dispatch(SignIn::new("ad".into(), "hunter2".into()));
    store.dispatch(SignIn::new("ada".into(), "hunter2".into()));
    store.idle().await;
    store.dispatch(SignIn::new("ada".into(), "correct horse".into())).await?;
    Ok(profiler)
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    // A program that has a `tracing` subscriber uses `Logger::tracing()`.
    let profiler = run(Logger::console()).await?;
    println!("\n{profiler}");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn the_log_tells_the_story_without_the_secrets() {
        let (lines, log) = std::sync::mpsc::channel();
        let logger = Logger::lines(move |line| lines.send(format!("{line}\n")).unwrap());
        let sign_ins = run(logger).await.unwrap().actions()[SignIn::NAME];
        assert_eq!((sign_ins.timing.count, sign_ins.errored, sign_ins.canceled), (3, 1, 1));

        let log: String = log.try_iter().collect();
        assert!(log.contains("SignIn errored after 20.0ms: wrong password"), "{log}");
        assert!(log.contains(r#"changed session.user: null -> "ada""#), "{log}");
        assert!(!["hunter2", "horse", "c2VjcmV0"].iter().any(|s| log.contains(s)), "{log}");
    }
}
