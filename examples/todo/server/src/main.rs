//! `todo-server APP PORT` serves a web UI and the API until it is stopped.

use std::error::Error;
use std::process::ExitCode;

#[tokio::main]
async fn main() -> ExitCode {
    match start().await {
        Ok(origin) => println!("{origin}"),
        Err(error) => {
            eprintln!("todo-server: {error}");
            return ExitCode::FAILURE;
        }
    }
    std::future::pending().await
}

async fn start() -> Result<String, Box<dyn Error>> {
    let [app, port] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("expected the folder of a built app and a port".into());
    };
    let port = port.parse().map_err(|_| format!("`{port}` is not a port"))?;
    Ok(todo_server::spawn(port, Some(app.into())).await?)
}
