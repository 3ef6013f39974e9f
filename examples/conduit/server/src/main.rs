//! Conduit's server: the API, and the pages rendered from it. It prints its address.

mod api;
mod blog;
mod pages;
mod seed;

use std::net::Ipv4Addr;
use std::path::PathBuf;

use tokio::net::TcpListener;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let (Some(folder), Some(port)) = (arguments.next().map(PathBuf::from), arguments.next()) else {
        return Err(
            "usage: conduit-server FOLDER_OF_THE_WASM PORT; or just run examples/conduit/run"
                .into(),
        );
    };
    any_spawner::Executor::init_tokio()?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port.parse()?)).await?;
    let origin = format!("http://{}", listener.local_addr()?);
    println!("{origin}");
    let api = api::Backend::new(seed::blog());
    let app = pages::routes(origin, folder, api.clone()).nest("/api", api::routes(api));
    Ok(axum::serve(listener, app).await?)
}
