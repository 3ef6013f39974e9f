//! A sign-up form: rules, an "is this name taken" check that submitting waits for, and the server's
//! errors shown beside their fields.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use store_core::Error;
use store_core::forms::{Change, Errors, FieldId, Form, Validate, fields};
use store_core::prelude::*;
use tokio::time::sleep;

/// It has no `Debug`, so the password cannot end up in a log.
#[derive(Clone, Default, PartialEq)]
struct Account {
    name: String,
    email: String,
    password: String,
}

fields!(Account {
    NAME: String = name,
    EMAIL: String = email as "emailAddress",
    PASSWORD: String = password,
});

impl Validate for Account {
    fn validate(&self, errors: &mut Errors<Self>) {
        if self.name.is_empty() {
            errors.add(Self::NAME, "is required");
        }
        if !self.email.contains('@') {
            errors.add(Self::EMAIL, "needs an @");
        }
        if self.password.chars().count() < 8 {
            errors.add(Self::PASSWORD, "needs 8 characters");
        }
    }
}

#[state]
#[derive(Default)]
struct SignUp {
    form: Form<Account>,
}

#[state]
impl SignUp {
    /// What to show under an input: nothing until the user has been there.
    #[selector]
    fn hints(&self, field: FieldId<Account>) -> Vec<String> {
        let is_visited = self.form.is_touched(field) || self.form.is_field_dirty(field);
        if is_visited { self.form.errors(field) } else { Vec::new() }
    }

    #[selector]
    fn can_submit(&self, #[select(Submit::PENDING)] submitting: &bool) -> bool {
        self.form.is_valid() && !submitting
    }

    #[action]
    fn edit(&mut self, change: Change<Account>, #[inject] store: &WeakStore) -> Result<(), Error> {
        let field = change.field();
        self.form.apply(change)?;
        if field == Account::NAME {
            store.dispatch(CheckName);
        }
        Ok(())
    }

    #[action]
    fn leave(&mut self, field: FieldId<Account>) {
        self.form.touch(field);
    }

    /// The pause in the typing is part of the check, so that submitting waits for it too.
    #[action(cancel_uncompleted)]
    async fn check_name(ctx: Ctx<Self>, #[inject] api: &Api) -> Result<(), Error> {
        let check = async |name: String| {
            ctx.sleep(Duration::from_millis(300)).await;
            let is_taken = !name.is_empty() && api.is_taken(&name).await;
            Ok::<_, Error>(is_taken.then(|| "is taken".to_owned()))
        };
        Form::check(&ctx, |s| Some(&mut s.form), Account::NAME, check).await
    }

    #[action]
    async fn submit(ctx: Ctx<Self>, #[inject] api: &Api) -> Result<u32, Error> {
        let send = async |account| api.register(account).await.map_err(Errors::from_iter);
        Form::submit(&ctx, |s| &mut s.form, send).await
    }
}

/// Stands in for a server on which ada has signed up already.
#[derive(Default)]
struct Api {
    answered_checks: Mutex<Vec<String>>,
}

impl Api {
    async fn is_taken(&self, name: &str) -> bool {
        sleep(Duration::from_millis(500)).await;
        self.answered_checks.lock().unwrap().push(name.into());
        name == "ada"
    }

    /// The new user's id, or messages by the name of the field, as in the JSON body of a 422.
    async fn register(
        &self,
        account: Account,
    ) -> Result<u32, BTreeMap<&'static str, &'static str>> {
        sleep(Duration::from_millis(100)).await;
        match (&*account.name, &*account.email) {
            ("ada", _) => Err([("name", "is taken")].into()),
            (_, "ada@example.com") => Err([("emailAddress", "has an account already")].into()),
            _ => Ok(2),
        }
    }
}

fn fill_in(api: Arc<Api>, name: &str, email: &str) -> Result<Store, Error> {
    let store = Store::builder().state::<SignUp>().provide(api).build()?;
    store.dispatch(Edit::new(Account::NAME.to(name)));
    store.dispatch(Leave::new(Account::NAME.id()));
    store.dispatch(Edit::new(Account::EMAIL.to(email)));
    store.dispatch(Edit::new(Account::PASSWORD.to("correct horse")));
    Ok(store)
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    let store = fill_in(Arc::default(), "ada", "ada@example.com")?;
    let _hints = [Account::NAME.id(), Account::EMAIL.id()].map(|field| {
        store.subscribe(SignUp::HINTS.with(field), move |hints| println!("{field:?}: {hints:?}"))
    });
    let _button = store.subscribe(SignUp::CAN_SUBMIT, |can| println!("can submit: {can}"));
    store.idle().await;

    store.dispatch(Edit::new(Account::NAME.to("grace")));
    store.idle().await;
    println!("first try: {:?}", store.dispatch(Submit).await);

    store.dispatch(Edit::new(Account::EMAIL.to("grace@example.com")));
    println!("signed up as user {}", store.dispatch(Submit).await?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hints(store: &Store, field: impl Into<FieldId<Account>>) -> String {
        store.select(SignUp::HINTS.with(field.into())).join(", ")
    }

    #[tokio::test(start_paused = true)]
    async fn a_burst_of_typing_is_checked_once() {
        let api = Arc::new(Api::default());
        let store = fill_in(api.clone(), "a", "a@example.com").unwrap();
        for name in ["ad", "ada"] {
            sleep(Duration::from_millis(200)).await;
            store.dispatch(Edit::new(Account::NAME.to(name)));
        }
        assert!(store.dispatch(Submit).await.unwrap_err().is_canceled(), "it is not sent");
        assert_eq!(*api.answered_checks.lock().unwrap(), ["ada"]);
        assert_eq!(hints(&store, Account::NAME), "is taken");
        assert!(!store.select(SignUp::CAN_SUBMIT));
    }

    #[tokio::test(start_paused = true)]
    async fn typing_on_cancels_the_check_under_way() {
        let api = Arc::new(Api::default());
        let store = fill_in(api.clone(), "ada", "a@example.com").unwrap();
        sleep(Duration::from_millis(400)).await;
        store.dispatch(Edit::new(Account::NAME.to("adam")));
        store.idle().await;
        assert_eq!(*api.answered_checks.lock().unwrap(), ["adam"]);
        assert!(store.select(SignUp::CAN_SUBMIT));
    }

    #[tokio::test(start_paused = true)]
    async fn the_servers_error_shows_beside_its_field_until_that_changes() {
        let store = fill_in(Arc::default(), "grace", "ada@example.com").unwrap();
        store.dispatch(Submit).await.unwrap_err();
        assert_eq!(hints(&store, Account::EMAIL), "has an account already");
        store.dispatch(Edit::new(Account::EMAIL.to("grace@example.com")));
        assert_eq!(hints(&store, Account::EMAIL), "");
        assert_eq!(store.dispatch(Submit).await, Ok(2));
    }

    #[test]
    fn hints_wait_for_the_user() {
        let store = Store::builder().state::<SignUp>().provide(Arc::new(Api::default()));
        let store = store.build().unwrap();
        assert_eq!(hints(&store, Account::NAME), "");
        store.dispatch(Leave::new(Account::NAME.id()));
        assert_eq!(hints(&store, Account::NAME), "is required");
    }
}
