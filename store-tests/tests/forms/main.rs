//! Forms.

mod checking;
mod editing;
mod submitting;

use serde::{Deserialize, Serialize};
use store_core::Error;
use store_core::forms::{Errors, Form, Validate, fields};

const NONE: [&str; 0] = [];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Address {
    city: String,
    post_code: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Order {
    name: String,
    least: u32,
    most: u32,
    tags: Vec<String>,
    address: Address,
}

fields!(Order {
    NAME: String = name,
    LEAST: u32 = least,
    MOST: u32 = most,
    TAGS: Vec<String> = tags,
    ADDRESS: Address = address,
    /// Named as the server names it.
    POST_CODE: String = address.post_code as "address.postCode",
});

impl Validate for Order {
    fn validate(&self, errors: &mut Errors<Self>) {
        if self.name.is_empty() {
            errors.add(Self::NAME, "is required");
        }
        if self.most < self.least {
            errors.add(Self::MOST, "is below the least");
        }
    }
}

fn named(name: &str) -> Form<Order> {
    Form::new(Order { name: name.into(), ..Order::default() })
}
