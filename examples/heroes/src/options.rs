//! The command line.

use std::ffi::OsString;

use store_core::devtools::DevTools;

pub const USAGE: &str = "\
Usage: heroes [--demo] [--devtools[=URL]]

  --demo            Play a short tour and print each action's life cycle. This is also what
                    happens without a terminal. It neither reads nor writes stored data.
  --devtools[=URL]  Connect to Redux DevTools, by default at ws://127.0.0.1:8000.
  -h, --help        Show this text.";

#[derive(Debug, Default)]
pub struct Options {
    pub demo: bool,
    pub devtools: Option<DevTools>,
    pub help: bool,
}

#[derive(Debug, thiserror::Error)]
#[error("unknown argument {0:?}")]
pub struct UnknownArgument(OsString);

impl Options {
    pub fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Self, UnknownArgument> {
        let mut options = Self::default();
        for argument in arguments {
            match argument.to_str().unwrap_or_default() {
                "--demo" => options.demo = true,
                "--devtools" => options.devtools = Some(DevTools::new()),
                "-h" | "--help" => options.help = true,
                other => match other.strip_prefix("--devtools=") {
                    Some(url) => options.devtools = Some(DevTools::new().url(url)),
                    None => return Err(UnknownArgument(argument)),
                },
            }
        }
        Ok(options)
    }
}
