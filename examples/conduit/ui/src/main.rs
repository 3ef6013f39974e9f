//! The browser's entry: it takes over the page that the server has rendered.

use conduit_ui::App;
use leptos::prelude::*;

fn main() {
    leptos::mount::hydrate_body(|| view! { <App store=conduit_states::open_in_browser() /> });
}
