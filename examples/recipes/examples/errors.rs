//! Where an error goes: to the handler, the caller or the hook, and to only one of them.

use std::sync::Arc;

use recipes::{NotFound, Remote};
use store_core::prelude::*;
use store_core::{Builder, Error};

#[derive(Clone, Debug, PartialEq)]
struct Book {
    title: String,
    pages: i32,
}

type Books = Remote<Book>;

#[state]
#[derive(Default)]
struct Library {
    #[selector]
    open_book: Option<Book>,
    #[selector]
    notice: Option<String>,
}

#[state]
impl Library {
    /// Handles the error itself, so the action succeeds.
    #[action]
    async fn open_or_tell(ctx: Ctx<Self>, id: u32, #[inject] books: &Books) {
        match books.get(id).await {
            Ok(book) => ctx.update(|s| s.open_book = Some(book)),
            Err(error) => ctx.update(|s| s.notice = Some(error.to_string())),
        };
    }

    /// Passes it on: to the caller if it awaits the dispatch, and else to the hook.
    #[action]
    async fn open(ctx: Ctx<Self>, id: u32, #[inject] books: &Books) -> Result<(), NotFound> {
        let book = books.get(id).await?;
        ctx.update(|s| s.open_book = Some(book));
        Ok(())
    }

    /// Returns the new id. A refusal ends as canceled: `successful` does not fire, nor the hook.
    #[action]
    async fn add_book(_: Ctx<Self>, book: Book, #[inject] books: &Books) -> Result<u32, Error> {
        if book.pages < 0 {
            return Err(Error::canceled("a page count cannot be negative"));
        }
        Ok(books.post(book).await)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("wrong password")]
struct WrongPassword;

#[state]
#[derive(Default)]
struct Session {
    #[selector]
    user: Option<String>,
}

#[state]
impl Session {
    #[action]
    fn sign_in(&mut self, user: String, #[secret] password: String) -> Result<(), WrongPassword> {
        if password != "lovelace" {
            return Err(WrongPassword);
        }
        self.user = Some(user);
        Ok(())
    }
}

/// A view with a state of its own, which follows the outcome of its action.
#[derive(Debug, PartialEq)]
enum Dialog {
    Open { complaint: Option<String> },
    Closed,
}

impl Dialog {
    async fn submit(&mut self, store: &Store, password: &str) {
        *self = match store.dispatch(SignIn::new("ada".into(), password.into())).await {
            Ok(()) => Self::Closed,
            Err(error) => Self::Open { complaint: Some(error.to_string()) },
        };
    }
}

fn app() -> Builder {
    Store::builder().state::<Library>().state::<Session>().provide(Arc::new(Books::new([])))
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let store = app().on_unhandled_error(|report| println!("the hook: {report}")).build()?;

    store.dispatch(OpenOrTell { id: 7 }).await?;
    println!("the handler: {:?}", store.select(Library::NOTICE));
    println!("the caller: {:?}", store.dispatch(Open { id: 8 }).await);
    store.dispatch(Open { id: 9 });
    store.idle().await;

    for pages in [-1, 412] {
        let added = store.dispatch(AddBook { book: Book { title: "Dune".into(), pages } }).await;
        println!("a book of {pages} pages: {added:?}");
    }

    let mut dialog = Dialog::Open { complaint: None };
    for password in ["babbage", "lovelace"] {
        dialog.submit(&store, password).await;
        println!("{dialog:?}");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use store_core::Stage;
    use store_core::testing::TestStore;

    use super::*;

    #[test]
    fn each_error_arrives_in_exactly_one_place() {
        let store = TestStore::new(app());
        let handled = store.dispatch(OpenOrTell { id: 7 }).wait();
        let awaited = store.dispatch(Open { id: 8 }).wait();
        store.dispatch(Open { id: 9 });
        store.run_until_idle();

        assert_eq!(handled, Ok(()));
        assert_eq!(store.select(Library::NOTICE).as_deref(), Some("there is no row 7"));
        assert_eq!(awaited.unwrap_err().downcast_ref(), Some(&NotFound(8)));
        let [report] = &store.take_errors()[..] else { panic!("the hook gets one error") };
        assert_eq!(report.error().downcast_ref(), Some(&NotFound(9)));
    }

    #[test]
    fn a_negative_page_count_is_refused() {
        let store = TestStore::new(app());
        store.dispatch(AddBook { book: Book { title: "Dune".into(), pages: -1 } });
        assert_eq!(store.outcomes::<AddBook>(), [Stage::Canceled]);
    }

    #[test]
    fn the_caller_gets_the_new_id() -> Result<(), Error> {
        let (store, book) = (TestStore::new(app()), Book { title: "Dune".into(), pages: 412 });
        let id = store.dispatch(AddBook { book: book.clone() }).wait()?;
        store.dispatch(Open { id }).wait()?;
        assert_eq!(store.select(Library::OPEN_BOOK), Some(book));
        Ok(())
    }

    #[test]
    fn the_dialog_stays_open_until_the_password_is_right() {
        let (store, mut dialog) = (TestStore::new(app()), Dialog::Open { complaint: None });
        store.block_on(dialog.submit(&store, "babbage"));
        assert_eq!(dialog, Dialog::Open { complaint: Some("wrong password".into()) });
        store.block_on(dialog.submit(&store, "lovelace"));
        assert_eq!((dialog, store.select(Session::USER)), (Dialog::Closed, Some("ada".into())));
    }
}
