//! The app against its real API: the states alone, the screen, and the program.

mod program;
mod screen;
mod states;

use heroes::api::HeroApi;
use heroes::server::Server;
use store_core::Builder;

async fn start() -> (Builder, Server) {
    let server = Server::start().await.unwrap();
    (heroes::states::builder(HeroApi::new(server.address()).unwrap()).verify_selectors(), server)
}
