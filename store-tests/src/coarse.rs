//! A type whose `==` sees less than it holds.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

/// Text that equals the same text in another case.
#[derive(Clone, Debug, Default, Eq, Serialize, Deserialize)]
pub struct Caseless(pub String);

impl From<&str> for Caseless {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl PartialEq for Caseless {
    fn eq(&self, other: &Self) -> bool {
        self.0.eq_ignore_ascii_case(&other.0)
    }
}

impl Hash for Caseless {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.to_ascii_lowercase().hash(hasher);
    }
}
