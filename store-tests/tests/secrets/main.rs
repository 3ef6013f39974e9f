//! `#[secret]` values stay out of `Debug` and out of JSON, wherever serde puts them.

#[path = "../devtools/monitor.rs"]
#[allow(dead_code, reason = "the DevTools tests use the rest")]
mod monitor;
mod nested;
mod plugins;
mod restoring;
#[path = "../websocket/support/mod.rs"]
mod support;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use store_core::prelude::*;
use store_core::{Action, AnyAction};

fn secret() -> String {
    "hunter2".into()
}

#[action(serde)]
#[derive(PartialEq)]
struct Creds {
    user: String,
    #[secret]
    password: String,
}

fn creds(user: &str, password: &str) -> Creds {
    Creds { user: user.into(), password: password.into() }
}

#[track_caller]
fn masked(action: impl Action) -> Value {
    let action = AnyAction::new(action);
    let json = action.to_json().unwrap();
    let shown = format!("{action:?} {action:#?} {json}");
    assert!(!shown.contains(&secret()), "{shown}");
    json
}

#[state(serde)]
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Auth {
    user: String,
    #[secret]
    #[selector]
    access_token: Option<String>,
}

#[state(serde)]
impl Auth {
    #[action]
    fn sign_in(&mut self, user: String, #[secret] r#ref: &str) {
        (self.user, self.access_token) = (user, Some(r#ref.to_owned()));
    }
}

#[test]
fn a_secret_parameter_is_masked_but_reaches_the_handler() {
    let action = SignIn::new("ann".into(), secret());
    assert_eq!(format!("{action:?}"), r#"SignIn { user: "ann", ref: "***" }"#);
    assert_eq!(masked(action.clone()), json!({"user": "ann", "ref": "***"}));

    let store = Store::builder().state::<Auth>().build().unwrap();
    store.dispatch(action);
    assert_eq!(store.select(Auth::ACCESS_TOKEN), Some(secret()));
}

#[test]
fn a_state_masks_its_debug_and_still_serializes_in_full() {
    let auth = Auth { user: "ann".into(), access_token: Some(secret()) };
    assert_eq!(format!("{auth:?}"), r#"Auth { user: "ann", access_token: "***" }"#);
    assert_eq!(json!(auth), json!({"user": "ann", "accessToken": secret()}));
}

#[test]
fn a_state_with_a_secret_need_not_derive_debug_or_be_able_to() {
    struct Opaque(u8);
    #[state]
    struct Vault(#[secret] String, Opaque);
    #[state]
    struct Pin(#[secret] Opaque, u8);

    let (vault, pin) = (Vault(secret(), Opaque(1)), Pin(Opaque(2), 3));
    assert_eq!(format!("{pin:?}"), r#"Pin("***", 3)"#);
    assert_eq!((vault.0, vault.1.0, pin.0.0), (secret(), 1, 2));
}

#[test]
fn enums_and_generics_print_like_the_derive() {
    #[action]
    #[derive(Debug, PartialEq)]
    enum Login<T> {
        Guest,
        Token(#[secret] String, T),
        Form {
            #[cfg(not(test))]
            missing: Missing,
            #[secret]
            password: String,
        },
    }
    let all = [Login::Guest, Login::Token(secret(), 1), Login::Form { password: secret() }];
    assert_eq!(format!("{all:?}"), r#"[Guest, Token("***", 1), Form { password: "***" }]"#);
}

#[test]
fn renamed_fields_are_followed() {
    #[action(serde)]
    #[serde(rename_all = "UPPERCASE")]
    struct Renamed {
        #[secret]
        #[serde(rename = "pw")]
        a: String,
        #[secret]
        #[serde(rename(serialize = "out", deserialize = "in"))]
        b: String,
        #[secret]
        #[serde(rename(deserialize = "only_in"))]
        c: String,
    }
    let action = Renamed { a: secret(), b: secret(), c: secret() };
    assert_eq!(masked(action), json!({"pw": "***", "out": "***", "C": "***"}));
}

#[test]
fn every_rename_rule_is_followed_for_variants_and_fields() {
    macro_rules! check {
        ($($rule:literal)*) => {$({
            #[action(serde)]
            #[serde(rename_all = $rule, rename_all_fields = $rule)]
            enum Event {
                NewHTTPLogin { #[secret] api_key_2fa: String, #[secret] _old_key: String },
            }
            let json = masked(Event::NewHTTPLogin { api_key_2fa: secret(), _old_key: secret() });
            assert_eq!(json.to_string().matches("***").count(), 2, "{json}");
        })*};
    }
    check!("lowercase" "UPPERCASE" "PascalCase" "camelCase" "snake_case" "SCREAMING_SNAKE_CASE");
    check!("kebab-case" "SCREAMING-KEBAB-CASE");
}

#[test]
fn positions_and_wrappers_are_followed() {
    #[action(serde)]
    struct Newtype(#[secret] String);
    #[action(serde)]
    struct Tuple(#[serde(skip)] (), u8, #[secret] String);
    #[action(serde)]
    #[serde(transparent)]
    struct Transparent {
        #[secret]
        token: String,
    }
    assert_eq!(masked(Newtype(secret())), json!("***"));
    assert_eq!(masked(Tuple((), 1, secret())), json!([1, "***"]));
    assert_eq!(masked(Transparent { token: secret() }), json!("***"));
}

#[test]
fn every_enum_tagging_is_followed() {
    #[action(serde)]
    enum External {
        #[serde(rename = "t")]
        Token(#[secret] String),
        #[serde(rename_all = "UPPERCASE")]
        Form {
            #[secret]
            key: String,
        },
        #[serde(untagged)]
        Bare {
            #[secret]
            pin: String,
        },
    }
    #[action(serde)]
    #[serde(tag = "kind")]
    enum Internal {
        Form {
            #[secret]
            key: String,
        },
    }
    #[action(serde)]
    #[serde(tag = "kind", content = "data")]
    enum Adjacent {
        Pair(u8, #[secret] String),
    }
    assert_eq!(masked(External::Token(secret())), json!({"t": "***"}));
    assert_eq!(masked(External::Form { key: secret() }), json!({"Form": {"KEY": "***"}}));
    assert_eq!(masked(External::Bare { pin: secret() }), json!({"pin": "***"}));
    assert_eq!(masked(Internal::Form { key: secret() }), json!({"kind": "Form", "key": "***"}));
    assert_eq!(masked(Adjacent::Pair(1, secret())), json!({"kind": "Pair", "data": [1, "***"]}));
}
