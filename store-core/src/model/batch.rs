//! Actions of mixed types to dispatch together.

use crate::model::action::{Action, AnyAction};

/// A tuple of up to twelve actions, for `dispatch_all`. Only this crate implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tuple of actions",
    note = "`dispatch_all` takes a tuple such as `(Load, Save)`; for a list, use \
            `dispatch_iter`"
)]
pub trait Batch: sealed::Members {}

pub(crate) mod sealed {
    pub trait Members {
        fn members(self) -> impl Iterator<Item = super::AnyAction>;
    }
}

macro_rules! batches {
    () => {
        batches!(@one);
    };
    ($first:ident $($rest:ident)*) => {
        batches!(@one $first $($rest)*);
        batches!($($rest)*);
    };
    (@one $($member:ident)*) => {
        impl<$($member: Action),*> Batch for ($($member,)*) {}

        impl<$($member: Action),*> sealed::Members for ($($member,)*) {
            #[allow(non_snake_case, reason = "each member is named after its type")]
            fn members(self) -> impl Iterator<Item = AnyAction> {
                let ($($member,)*) = self;
                [$(AnyAction::new($member)),*].into_iter()
            }
        }
    };
}

batches!(A B C D E F G H I J K L);
