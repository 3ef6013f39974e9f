#[state(serde)]
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Auth {
    user: String,
    #[secret]
    access_token: Option<String>,
}

#[state(serde)]
impl Auth {
    #[action]
    fn sign_in(&mut self, #[secret] password: String) {
        self.access_token = Some(password);
    }
}

#[action(serde, name = "[Auth] Refreshed")]
#[serde(tag = "kind", content = "data")]
pub enum Refreshed {
    Token(u32, #[secret] String),
    Denied,
}
