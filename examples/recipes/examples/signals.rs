//! A sign-in service written with signals only, then combined with a state's selectors.

use std::time::{Duration, SystemTime};

use store_core::prelude::*;
use store_core::{ReadSignal, Signal};

const SESSION_LENGTH: Duration = Duration::from_mins(15);

#[derive(Clone, PartialEq)]
struct Session {
    user: String,
    expires: SystemTime,
}

/// No state and no action. Only the service can write; everyone else gets what is derived.
struct SignInService {
    session: Signal<Option<Session>>,
    now: ReadSignal<SystemTime>,
    /// Who is signed in. It becomes `None` by itself when the session expires.
    user: ReadSignal<Option<String>>,
}

impl SignInService {
    fn new(store: &Store) -> Self {
        let session = store.signal(None::<Session>);
        let now = store.select_signal(Clock::every(Duration::from_secs(1)));
        let user = store.computed({
            let (session, now) = (session.clone(), now.clone());
            // Without a session the clock is not read, and so does not tick.
            move || session.get().filter(|s| now.get() < s.expires).map(|s| s.user)
        });
        Self { session, now, user }
    }

    fn sign_in(&self, user: &str, password: &str) -> Result<(), &'static str> {
        if password != "lovelace" {
            return Err("wrong password");
        }
        let expires = self.now.get() + SESSION_LENGTH;
        self.session.set(Some(Session { user: user.into(), expires }));
        Ok(())
    }

    fn sign_out(&self) {
        self.session.set(None);
    }
}

#[state]
#[derive(Default)]
struct Mail {
    recipients: Vec<String>,
}

#[state]
impl Mail {
    #[selector]
    fn count_for(&self, user: &str) -> usize {
        self.recipients.iter().filter(|recipient| *recipient == user).count()
    }

    #[action]
    fn deliver(&mut self, to: &str) {
        self.recipients.push(to.into());
    }
}

/// Signals and selectors are one graph, so a computed may read both.
fn banner(store: &Store, service: &SignInService) -> ReadSignal<String> {
    let (user, weak) = (service.user.clone(), store.downgrade());
    store.computed(move || match user.get() {
        Some(user) => format!("{user} has {} new", weak.select(Mail::COUNT_FOR.with(user.clone()))),
        None => "please sign in".into(),
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let store = Store::builder().state::<Mail>().build()?;
    let service = SignInService::new(&store);
    let banner = banner(&store, &service);
    let _shown = store.effect(move || println!("{}", banner.get()));

    service.sign_in("ada", "lovelace")?;
    store.dispatch(Deliver { to: "ada".into() });
    store.dispatch(Deliver { to: "grace".into() });
    service.sign_out();
    Ok(())
}

#[cfg(test)]
mod tests {
    use store_core::testing::TestStore;

    use super::*;

    #[test]
    fn the_service_needs_no_state() {
        let store = TestStore::new(Store::builder());
        let service = SignInService::new(&store);
        assert_eq!(service.sign_in("ada", "babbage"), Err("wrong password"));
        assert_eq!(service.user.get(), None);
        service.sign_in("ada", "lovelace").unwrap();
        assert_eq!(service.user.get().as_deref(), Some("ada"));
        service.sign_out();
        assert_eq!(service.user.get(), None);
    }

    #[test]
    fn the_banner_follows_the_signals_the_state_and_the_clock() {
        let store = TestStore::new(Store::builder().state::<Mail>());
        let (service, (screen, shown)) = (SignInService::new(&store), std::sync::mpsc::channel());
        let _shown = store
            .subscribe(banner(&store, &service), move |text| screen.send(text.clone()).unwrap());

        service.sign_in("ada", "lovelace").unwrap();
        store.dispatch(Deliver { to: "ada".into() });
        store.dispatch(Deliver { to: "grace".into() });
        store.advance(SESSION_LENGTH - Duration::from_secs(1));
        let so_far = Vec::from_iter(shown.try_iter());
        assert_eq!(so_far, ["please sign in", "ada has 0 new", "ada has 1 new"]);

        store.advance(Duration::from_secs(1));
        assert_eq!(Vec::from_iter(shown.try_iter()), ["please sign in"]);
    }
}
