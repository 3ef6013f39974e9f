//! Opens the window, with the API on a free loopback port.

use std::error::Error;

use store_core::router::Router;
use store_core::storage::Storage;
use todo_states::Filter;

fn main() -> Result<(), Box<dyn Error>> {
    // The runtime is the server's. The store needs none from the UI thread.
    let server = tokio::runtime::Runtime::new()?;
    let origin = server.block_on(todo_server::spawn(0, None))?;
    let store =
        todo_states::open(Storage::data_dir("store-todo")?, Router::new(Filter::All), &origin)?;

    let viewport = egui::ViewportBuilder::default().with_inner_size([640.0, 600.0]);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let app =
        |creation: &eframe::CreationContext<'_>| todo_egui::App::new(&creation.egui_ctx, store);
    Ok(eframe::run_native("Todos", options, Box::new(|creation| Ok(Box::new(app(creation)))))?)
}
