//! A listener for one of the window's events, removed when it is dropped.

use wasm_bindgen::JsCast;
use wasm_bindgen::closure::Closure;
use web_sys::{Event, Window};

pub(crate) struct WindowListener {
    window: Window,
    event: &'static str,
    callback: Closure<dyn Fn(Event)>,
}

/// Capturing also catches the document's events that do not bubble.
const CAPTURE: bool = true;

impl WindowListener {
    /// `None` where there is no window.
    pub(crate) fn new(event: &'static str, callback: impl Fn(Event) + 'static) -> Option<Self> {
        let (window, callback) = (web_sys::window()?, Closure::<dyn Fn(Event)>::new(callback));
        let function = callback.as_ref().unchecked_ref();
        window.add_event_listener_with_callback_and_bool(event, function, CAPTURE).ok()?;
        Some(Self { window, event, callback })
    }
}

impl Drop for WindowListener {
    fn drop(&mut self) {
        let function = self.callback.as_ref().unchecked_ref();
        let _ =
            self.window.remove_event_listener_with_callback_and_bool(self.event, function, CAPTURE);
    }
}
