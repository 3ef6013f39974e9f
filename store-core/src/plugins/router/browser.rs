//! The browser's History API.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use js_sys::Array;
use wasm_bindgen::closure::Closure;
use wasm_bindgen::{JsCast, JsValue};

use super::{Listener, NavigationHistory, Place, RouterError, Url};

/// Marks the entries that are ours. Their `history.state` is `[MARK, position, has_next]`, since
/// the browser says neither where it is nor which way it went, and that survives a reload.
const MARK: &str = "store-router";

/// The [`NavigationHistory`] of the browser's tab: its address bar, and its back and forward buttons.
#[derive(Debug)]
pub struct BrowserHistory {
    tab: Rc<Tab>,
    on_popstate: RefCell<Option<Closure<dyn Fn()>>>,
}

#[derive(Debug)]
struct Tab {
    /// The path that the app is served under, or `None` if it keeps its address after `#`.
    base: Option<Url>,
    position: Cell<usize>,
    /// The greatest position known to exist.
    last: Cell<usize>,
}

impl BrowserHistory {
    /// Addresses are paths below `base`, which is `"/"` for an app at the root of its site. The
    /// server must answer each of them with the app.
    pub fn under(base: &str) -> Self {
        Self::new(Some(Url::from(base).segments().into_iter().fold(Url::root(), Url::join)))
    }

    /// Addresses follow a `#`, as in `/index.html#/heroes/7`, which any file server can serve.
    pub fn hash() -> Self {
        Self::new(None)
    }

    fn new(base: Option<Url>) -> Self {
        let tab = Rc::new(Tab { base, position: Cell::new(0), last: Cell::new(0) });
        Self { tab, on_popstate: RefCell::new(None) }
    }
}

impl Tab {
    fn url(&self) -> Result<Url, RouterError> {
        let location = window()?.location();
        let hash = location.hash().map_err(failure)?;
        let Some(base) = &self.base else { return Ok(hash.trim_start_matches('#').into()) };
        let path = Url::from(location.pathname().map_err(failure)?);
        let segments = path.segments();
        let below = segments.strip_prefix(&base.segments()[..]).unwrap_or(&segments);
        let path = below.iter().fold(Url::root(), Url::join);
        Ok(format!("{path}{}{hash}", location.search().map_err(failure)?).into())
    }

    fn href(&self, url: &Url) -> Result<String, RouterError> {
        if let Some(base) = &self.base {
            return Ok(format!("{}{url}", base.to_string().trim_end_matches('/')));
        }
        // In full, since a `<base>` element would change what a bare fragment means.
        let href = window()?.location().href().map_err(failure)?;
        Ok(format!("{}#{url}", href.split_once('#').map_or(&*href, |(page, _)| page)))
    }

    /// Learns the position of the current entry. One without our mark is new, and is at `unmarked`.
    fn locate(&self, unmarked: usize) -> Result<(), RouterError> {
        let Some((position, has_next)) = read_mark(&history()?.state().map_err(failure)?) else {
            self.position.set(unmarked);
            self.last.set(unmarked);
            return self.rewrite(None);
        };
        self.position.set(position);
        self.last.set(self.last.get().max(position.saturating_add(usize::from(has_next))));
        Ok(())
    }

    fn rewrite(&self, href: Option<&str>) -> Result<(), RouterError> {
        let mark = mark(self.position.get(), self.position.get() < self.last.get());
        history()?.replace_state_with_url(&mark, "", href).map_err(failure)
    }
}

impl NavigationHistory for BrowserHistory {
    fn place(&self) -> Place {
        let (position, last) = (self.tab.position.get(), self.tab.last.get());
        // `listen` has read the address once, so it can be read.
        Place::new(self.tab.url().unwrap_or_default(), position, last - position)
    }

    fn push(&self, url: &Url) -> Result<(), RouterError> {
        let (history, href, next) = (history()?, self.tab.href(url)?, self.tab.position.get() + 1);
        if self.tab.last.get() < next {
            history.replace_state(&mark(next - 1, true), "").map_err(failure)?;
        }
        history.push_state_with_url(&mark(next, false), "", Some(&href)).map_err(failure)?;
        // A browser that is asked too often may ignore the call, and not throw.
        if read_mark(&history.state().map_err(failure)?) != Some((next, false)) {
            return Err(RouterError::History("the browser ignored a new entry".into()));
        }
        self.tab.position.set(next);
        self.tab.last.set(next);
        Ok(())
    }

    fn replace(&self, url: &Url) -> Result<(), RouterError> {
        self.tab.rewrite(Some(&self.tab.href(url)?))
    }

    fn go(&self, delta: isize) -> Result<(), RouterError> {
        // `isize` is 32 bits wide on this target.
        history()?.go_with_delta(delta as i32).map_err(failure)
    }

    fn listen(&self, listener: Listener) -> Result<(), RouterError> {
        self.tab.url()?;
        self.tab.locate(0)?;
        let tab = self.tab.clone();
        let on_popstate = Closure::<dyn Fn()>::new(move || {
            // A link to a fragment, or an edit of one, makes an entry after the current one.
            if let Err(error) = tab.locate(tab.position.get() + 1) {
                web_sys::console::error_1(&error.to_string().into());
            }
            listener.notify();
        });
        window()?
            .add_event_listener_with_callback("popstate", on_popstate.as_ref().unchecked_ref())
            .map_err(failure)?;
        self.on_popstate.replace(Some(on_popstate));
        Ok(())
    }
}

impl Drop for BrowserHistory {
    fn drop(&mut self) {
        if let (Some(on_popstate), Ok(window)) = (self.on_popstate.take(), window()) {
            let callback = on_popstate.as_ref().unchecked_ref();
            // It throws only for arguments of the wrong type.
            let _ = window.remove_event_listener_with_callback("popstate", callback);
        }
    }
}

fn mark(position: usize, has_next: bool) -> JsValue {
    Array::of3(&MARK.into(), &position.into(), &has_next.into()).into()
}

fn read_mark(state: &JsValue) -> Option<(usize, bool)> {
    let parts = state.dyn_ref::<Array>().filter(|parts| parts.get(0) == MARK)?;
    Some((parts.get(1).as_f64()? as usize, parts.get(2).as_bool()?))
}

fn window() -> Result<web_sys::Window, RouterError> {
    let missing = "there is no `window`, as in a worker: use `MemoryHistory` there";
    web_sys::window().ok_or_else(|| RouterError::History(missing.into()))
}

fn history() -> Result<web_sys::History, RouterError> {
    window()?.history().map_err(failure)
}

fn failure(thrown: JsValue) -> RouterError {
    RouterError::History(thrown.unchecked_into::<js_sys::Object>().to_string().into())
}
