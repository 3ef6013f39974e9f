//! Refuses action names that would take the place of something the user's module needs.

use crate::errors::Errors;
use crate::model::{Handler, Trigger};
use crate::syntax::tokens;

/// The standard prelude, and the types of ours that every state's module uses.
const PRELUDE: &str = "AsMut AsRef AsyncFn AsyncFnMut AsyncFnOnce Box Clone Copy Ctx Default \
    DoubleEndedIterator Drop Eq Err ExactSizeIterator Extend Fn FnMut FnOnce From FromIterator \
    Future Into IntoFuture IntoIterator Iterator None Ok Option Ord PartialEq PartialOrd Result \
    Send Sized Some Store String Sync ToOwned ToString TryFrom TryInto Unpin Vec";

/// Reports such a name and takes it away, so that no struct is emitted under it.
pub fn action(handler: &mut Handler, state: &str, errors: &mut Errors) {
    let (Trigger::Declared(Some(ident)), None) = (&handler.trigger, &handler.options.ident) else {
        return;
    };
    let (name, function) = (ident.to_string(), &handler.function);
    let clash = if name == state {
        "collide with the state"
    } else if PRELUDE.split(' ').any(|taken| taken == name) {
        "shadow the prelude's"
    } else if function.plain_params().any(|param| tokens::mentions(&param.ty, &name)) {
        "collide with the type of its own payload"
    } else {
        return;
    };
    errors.at(
        &function.sig.ident,
        format!(
            "an action named `{name}` would {clash}; name it with `#[action(ident = {name}Action)]`"
        ),
    );
    handler.trigger = Trigger::Declared(None);
}
