//! What an action does to handlers other than by calling them: `cancel_on` and `invalidate_on`.

use super::admission::{ask, invalidate};
use super::finish::{cancel_method, cancel_run};
use super::shared::{Disturb, Instance, Locked};
use crate::model::action::AnyAction;
use crate::model::error::CancelReason;
use crate::model::key::Key;

/// Gives the key that an action is about.
pub(crate) type KeyOf = Box<dyn Fn(&AnyAction) -> Key + Send + Sync>;

pub(crate) fn cancel_all() -> Disturb {
    Box::new(|locked, instance, action| {
        cancel_method(locked, instance.method(), &CancelReason::Action(action.name()));
    })
}

/// The newest run goes first, as in [`cancel_all`].
pub(crate) fn cancel_key(key_of: KeyOf) -> Disturb {
    with_key(key_of, |locked, instance, action, key| {
        while let Some(run) = ask(locked, instance, |policy, _| policy.newest_run(key)) {
            cancel_run(locked, run, CancelReason::Action(action.name()));
        }
    })
}

pub(crate) fn invalidate_all() -> Disturb {
    Box::new(|locked, instance, _| invalidate(locked, instance, None))
}

pub(crate) fn invalidate_key(key_of: KeyOf) -> Disturb {
    with_key(key_of, |locked, instance, _, key| invalidate(locked, instance, Some(key)))
}

fn with_key(key_of: KeyOf, disturb: fn(&Locked, Instance<'_>, &AnyAction, &Key)) -> Disturb {
    Box::new(move |locked, instance, action| {
        let culprit = format_args!("the key of `{}` for {}", action.name(), instance.handler);
        if let Some(key) = locked.reporter.contain(&culprit, || key_of(action)) {
            disturb(locked, instance, action, &key);
        }
    })
}
