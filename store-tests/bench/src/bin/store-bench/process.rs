//! Running another program.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

pub struct Output {
    pub stdout: String,
    pub stderr: String,
    /// User and system time, of the program and all that it started.
    pub cpu_nanoseconds: f64,
}

/// Runs `command` to its end, which must be a success.
pub fn output_of(command: &mut Command) -> Result<Output> {
    let before = cpu_of_children()?;
    let output = command.output().with_context(|| format!("could not start {command:?}"))?;
    let (stdout, stderr) = (String::from_utf8(output.stdout)?, String::from_utf8(output.stderr)?);
    ensure!(output.status.success(), "{command:?} failed:\n{stderr}");
    Ok(Output { stdout, stderr, cpu_nanoseconds: cpu_of_children()? - before })
}

fn cpu_of_children() -> Result<f64> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok((usage.user_time() + usage.system_time()).num_nanoseconds() as f64)
}
