//! The browser's `localStorage` and `sessionStorage`.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, ErrorKind};

use wasm_bindgen::{JsCast, JsValue};
use web_sys::{DomException, StorageEvent};

use super::engine::{Engine, Listener};
use crate::support::window_event::WindowListener;

/// Holds each key as an item of `localStorage` or `sessionStorage`, and tells of what other tabs
/// and frames write there.
pub struct WebStorage {
    area: Area,
    listener: RefCell<Option<WindowListener>>,
}

#[derive(Clone, Copy)]
enum Area {
    Local,
    Session,
}

impl WebStorage {
    /// `localStorage`, which lasts, and which all tabs of an origin share.
    pub fn local() -> Self {
        Self { area: Area::Local, listener: RefCell::default() }
    }

    /// `sessionStorage`, which belongs to one tab and ends with it.
    pub fn session() -> Self {
        Self { area: Area::Session, listener: RefCell::default() }
    }
}

impl Area {
    fn name(self) -> &'static str {
        match self {
            Self::Local => "localStorage",
            Self::Session => "sessionStorage",
        }
    }

    /// Asked for each time, since the user can allow or block it while the page is open.
    fn open(self) -> io::Result<web_sys::Storage> {
        let storage = web_sys::window().map_or(Ok(None), |window| match self {
            Self::Local => window.local_storage(),
            Self::Session => window.session_storage(),
        });
        let absent =
            || io::Error::new(ErrorKind::Unsupported, format!("there is no {} here", self.name()));
        storage.map_err(thrown)?.ok_or_else(absent)
    }
}

impl Engine for WebStorage {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        Ok(self.area.open()?.get_item(key).map_err(thrown)?.map(String::into_bytes))
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        let text = str::from_utf8(bytes).map_err(|_| {
            let message = "the browser stores only text: end the transform with Base64";
            io::Error::new(ErrorKind::InvalidInput, message)
        })?;
        self.area.open()?.set_item(key, text).map_err(thrown)
    }

    fn remove(&self, key: &str) -> io::Result<()> {
        self.area.open()?.remove_item(key).map_err(thrown)
    }

    fn keys(&self, prefix: &str) -> io::Result<Vec<String>> {
        let (storage, mut keys) = (self.area.open()?, Vec::new());
        for index in 0..storage.length().map_err(thrown)? {
            keys.extend(storage.key(index).map_err(thrown)?.filter(|key| key.starts_with(prefix)));
        }
        Ok(keys)
    }

    fn locate(&self, key: &str) -> String {
        format!("the item `{key}` of {}", self.area.name())
    }

    fn listen(&self, listener: Listener) {
        let area = self.area;
        self.listener.replace(WindowListener::new("storage", move |event| {
            let Some(event) = event.dyn_ref::<StorageEvent>() else { return };
            if event.storage_area().is_some_and(|its| area.open().is_ok_and(|ours| ours == its)) {
                // The event's own value may be out of date by now, so the item is read again.
                event.key().map_or_else(|| listener.notify_all(), |key| listener.notify(&key));
            }
        }));
    }
}

pub(super) fn thrown(value: JsValue) -> io::Error {
    let Some(exception) = value.dyn_ref::<DomException>() else {
        return io::Error::other(format!("{value:?}"));
    };
    let (kind, cause) = match exception.name().as_str() {
        "QuotaExceededError" => (ErrorKind::QuotaExceeded, "the browser's quota is used up"),
        "SecurityError" => (ErrorKind::PermissionDenied, "storage is disabled for this page"),
        _ => (ErrorKind::Other, "the browser refused"),
    };
    io::Error::new(kind, format!("{cause} ({}: {})", exception.name(), exception.message()))
}

impl fmt::Debug for WebStorage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WebStorage").field(&self.area.name()).finish()
    }
}
