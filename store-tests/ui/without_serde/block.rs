use store_core::prelude::*;

#[state]
struct Auth(String);

#[state(serde)]
impl Auth {
    #[action]
    fn sign_in(&mut self, #[secret] token: String) {
        self.0 = token;
    }

    #[action]
    fn sign_out(&mut self) {
        self.0.clear();
    }
}

fn main() {}
