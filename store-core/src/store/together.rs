//! Writing several states as one change.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::engine::Scope;
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::state::StateId;

/// Nested writes, of which the plugins hear only when no state is borrowed any more.
pub(super) struct Together<'a> {
    written: RefCell<Vec<(Scope<'a>, Fields)>>,
}

impl<'a> Together<'a> {
    pub(super) fn run<R>(work: impl FnOnce(&Self) -> R) -> R {
        let together = Self { written: RefCell::default() };
        let result = catch_unwind(AssertUnwindSafe(|| work(&together)));
        for (scope, fields) in together.written.into_inner() {
            scope.tell_of_write(fields);
        }
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// The plugins hear nothing of a write that was not `kept`.
    pub(super) fn write<S: 'static, R>(
        &self,
        scope: Scope<'a>,
        fields: Fields,
        write: impl FnOnce(&mut S) -> R,
        is_kept: impl FnOnce(&R) -> bool,
    ) -> Result<R, Error> {
        let typed =
            |state: &mut dyn Any| write(state.downcast_mut().expect("a slot keeps its type"));
        let written = scope.write_untold(&fields, typed)?;
        if written.as_ref().map_or(true, is_kept) {
            self.written.borrow_mut().push((scope, fields));
        }
        Ok(written.unwrap_or_else(|panic| resume_unwind(panic)))
    }
}

/// The scope of a state other than that of `own`.
pub(super) fn other<'a>(own: &Scope<'a>, state: StateId) -> Result<Scope<'a>, Error> {
    let other = own.reach(state);
    if other.slot.id == own.slot.id {
        return Err(Error::misuse(format_args!(
            "state `{state}` cannot be written twice in one change: use the `&mut` you already have"
        )));
    }
    Ok(other)
}
