//! Pages behind a sign-in: a guard redirects to the login page, which then leads on to the page
//! that was asked for.

use store_core::Error;
use store_core::prelude::*;
use store_core::router::{Decision, MemoryHistory, Navigate, Route, Router, Routing, Url};

#[derive(Clone, Debug, PartialEq)]
enum Page {
    Home,
    Login,
    Order(u32),
    NotFound(Url),
}

type Pages = Routing<Page>;

impl Route for Page {
    fn from_url(url: &Url) -> Option<Self> {
        let known = match url.segments()[..] {
            [] => Some(Self::Home),
            ["login"] => Some(Self::Login),
            ["orders", id] => id.parse().ok().map(Self::Order),
            _ => None,
        };
        Some(known.unwrap_or_else(|| Self::NotFound(url.clone())))
    }

    fn to_url(&self) -> Url {
        match self {
            Self::Home => Url::root(),
            Self::Login => Url::root().join("login"),
            Self::Order(id) => Url::root().join("orders").join(id),
            Self::NotFound(url) => url.clone(),
        }
    }
}

#[state]
#[derive(Default)]
struct Auth {
    #[selector]
    is_signed_in: bool,
}

#[state]
impl Auth {
    /// `next` is text from the address bar, but a `Url` cannot lead out of the app.
    #[action]
    fn sign_in(
        &mut self,
        #[select(Pages::QUERY.with("next".into()))] next: &Option<String>,
        #[inject] store: &WeakStore,
    ) {
        self.is_signed_in = true;
        store.dispatch(Navigate::replace(next.as_deref().unwrap_or("/")));
    }
}

fn open(link: &str) -> Result<Store, Error> {
    let router =
        Router::new(Page::Home).history(MemoryHistory::new(link)).guard(|store, asked| match asked
            .to
        {
            Page::Order(_) if !store.select(Auth::IS_SIGNED_IN) => {
                Decision::redirect(Page::Login.to_url().with_query("next", &asked.url))
            }
            _ => Decision::allow(),
        });
    Store::builder().state::<Auth>().plugin(router).build()
}

fn main() -> Result<(), Error> {
    let store = open("/orders/42?tab=invoice")?;
    let _shown = store.subscribe((Pages::URL, Pages::ROUTE), |(url, page)| {
        println!("{url:<45} {page:?}");
    });
    store.dispatch(SignIn);
    store.dispatch(Navigate::to("/oders"));
    store.dispatch(Navigate::Back).wait()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signing_in_leads_to_the_page_that_was_asked_for() {
        let store = open("/orders/42?tab=invoice").unwrap();
        assert_eq!(store.select(Pages::ROUTE), Page::Login);
        store.dispatch(SignIn);
        assert_eq!(store.select(Pages::ROUTE), Page::Order(42));
        assert_eq!(store.select(Pages::QUERY.with("tab".into())).as_deref(), Some("invoice"));
        assert!(!store.select(Pages::CAN_GO_BACK));
    }

    #[test]
    fn an_unknown_address_has_a_page_of_its_own() {
        let store = open("/orders/many").unwrap();
        assert_eq!(store.select(Pages::ROUTE), Page::NotFound("/orders/many".into()));
    }
}
