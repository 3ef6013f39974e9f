//! Two plugins of your own: one clears every state on signing out (NGXS's log-out meta reducer),
//! and one keeps an audit trail.

use std::sync::mpsc::{Receiver, Sender, channel};

use store_core::plugin::{Cause, Host, Plugin, Verdict, Write};
use store_core::prelude::*;
use store_core::{ActionEvent, AnyAction, Error};

#[action]
struct SignOut;

/// No state has to remember to handle `SignOut`, and no request under way writes after it.
struct ClearOnSignOut;

impl Plugin for ClearOnSignOut {
    fn intercept(&self, host: &Host, action: &AnyAction) -> Verdict {
        if action.is::<SignOut>() {
            host.reset();
        }
        Verdict::pass()
    }
}

/// Is told with the store locked, so it leaves the slow part to whoever holds the receiver.
struct Audit(Sender<String>);

impl Audit {
    fn record(&self, host: &Host, entry: String) {
        if let Err(lost) = self.0.send(entry) {
            host.report(Error::new(format!("nobody reads the audit trail: {}", lost.0)));
        }
    }
}

impl Plugin for Audit {
    fn on_write(&self, host: &Host, write: &Write<'_>) {
        let writer = match write.cause() {
            Cause::Action { name, .. } => name.to_owned(),
            other => format!("{other:?}"),
        };
        self.record(host, format!("{writer} wrote {}", write.state().name()));
    }

    fn on_event(&self, host: &Host, event: &ActionEvent) {
        if event.error().is_some() {
            self.record(host, event.to_string());
        }
    }
}

#[state]
#[derive(Default)]
struct Wallet {
    #[selector]
    balance: u32,
}

#[state]
impl Wallet {
    #[action]
    fn deposit(&mut self, amount: u32) {
        self.balance += amount;
    }

    #[action]
    async fn await_transfer(ctx: Ctx<Self>, amount: u32) {
        tokio::time::sleep(std::time::Duration::from_secs(60)).await;
        ctx.update(|s| s.balance += amount);
    }
}

fn run() -> Result<(Store, Receiver<String>), Error> {
    let (sender, trail) = channel();
    let store =
        Store::builder().state::<Wallet>().plugin(ClearOnSignOut).plugin(Audit(sender)).build()?;
    store.dispatch(Deposit { amount: 20 });
    store.dispatch(AwaitTransfer { amount: 500 });
    store.dispatch(SignOut);
    Ok((store, trail))
}

fn main() -> Result<(), Error> {
    let (store, trail) = run()?;
    trail.try_iter().for_each(|entry| println!("{entry}"));
    println!("balance: {}", store.select(Wallet::BALANCE));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn signing_out_leaves_nothing_but_the_trail() {
        let (store, trail) = run().unwrap();
        store.idle().await;
        assert_eq!(store.select(Wallet::BALANCE), 0);
        assert_eq!(
            Vec::from_iter(trail.try_iter()),
            [
                "[Wallet] Deposit wrote wallet",
                "[Wallet] AwaitTransfer canceled: its state was reset, replaced or removed",
                "Reset wrote wallet",
            ]
        );
    }
}
