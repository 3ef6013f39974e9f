//! A form as a value to keep in a state. Start at [`Form`].
//!
//! Needs the `forms` feature.

mod check;
mod errors;
mod field;
mod form;
#[cfg(feature = "serde")]
mod stored;
mod submit;

#[doc(inline)]
pub use crate::__form_fields as fields;
pub use errors::Errors;
pub use field::{Change, Field, FieldId, Fields};
pub use form::{Form, SubmitStatus, Validate};
