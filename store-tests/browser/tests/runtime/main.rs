//! The runtime on wasm32, with the browser's event loop and timers.

mod cancellation;
mod children;
mod gate;
mod not_send;
mod options;
mod policies;
mod reactivity;
mod timers;

wasm_bindgen_test::wasm_bindgen_test_configure!(run_in_browser);
