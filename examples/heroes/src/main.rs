//! `cargo run -p heroes`. See [`USAGE`] for the options.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Context;
use heroes::api::HeroApi;
use heroes::options::{Options, USAGE};
use heroes::server::Server;
use heroes::{demo, states, ui};
use store_core::storage::Storage;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let options = match Options::parse(std::env::args_os().skip(1)) {
        Ok(options) => options,
        Err(error) => {
            eprintln!("heroes: {error}\n\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    match run(options).await {
        Err(error) if !is_broken_pipe(&error) => {
            // A store error displays as its source, which would repeat it.
            let mut causes: Vec<_> = error.chain().map(ToString::to_string).collect();
            causes.dedup();
            eprintln!("heroes: {}", causes.join(": "));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

async fn run(options: Options) -> anyhow::Result<()> {
    if options.help {
        return Ok(writeln!(io::stdout(), "{USAGE}")?);
    }
    let server = Server::start().await.context("could not start the API on a loopback port")?;
    let mut builder = states::builder(HeroApi::new(server.address())?);
    if let Some(devtools) = options.devtools {
        builder = builder.plugin(devtools.name("Tour of Heroes").enabled(true));
    }
    if options.demo || !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return demo::play(builder, &server, &mut io::stdout()).await;
    }
    let storage = Storage::data_dir("tour-of-heroes").context("could not find a data folder")?;
    ui::run(builder.plugin(storage), server).await
}

/// The reader has seen enough, as with `heroes | head`.
fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
