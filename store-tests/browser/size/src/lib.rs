//! What both pages do: fetch a text and show its length.

use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::Response;

/// The text at `url`.
pub async fn fetch(url: &str) -> Option<String> {
    let response = JsFuture::from(web_sys::window()?.fetch_with_str(url)).await.ok()?;
    JsFuture::from(response.unchecked_into::<Response>().text().ok()?).await.ok()?.as_string()
}

/// Puts `length` in the page's title.
pub fn show(length: usize) {
    if let Some(document) = web_sys::window().and_then(|window| window.document()) {
        document.set_title(&length.to_string());
    }
}
