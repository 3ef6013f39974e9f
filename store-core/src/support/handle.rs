//! What makes two handles the same.

/// `PartialEq`, `Eq` and `Hash` by one expression, whatever the parameters implement.
macro_rules! handle_traits {
    ($name:ident, |$this:ident| $identity:expr) => {
        handle_traits!($name<>, |$this| $identity);
    };
    ($name:ident<$($parameter:ident),*>, |$this:ident| $identity:expr) => {
        impl<$($parameter: 'static),*> PartialEq for $name<$($parameter),*> {
            fn eq(&self, other: &Self) -> bool {
                ({ let $this = self; $identity }) == ({ let $this = other; $identity })
            }
        }

        impl<$($parameter: 'static),*> Eq for $name<$($parameter),*> {}

        impl<$($parameter: 'static),*> std::hash::Hash for $name<$($parameter),*> {
            fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
                let $this = self;
                std::hash::Hash::hash(&$identity, hasher);
            }
        }
    };
}
pub(crate) use handle_traits;
