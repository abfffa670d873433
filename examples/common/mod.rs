//! What the command-line examples share.
// Each example uses its own part of it.
#![allow(dead_code, unreachable_pub)]

pub mod control;
pub mod flags;
pub mod method;
mod output;
pub mod plot;
pub mod progress;
pub mod record;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

#[allow(unused_imports)]
pub use output::{decimals, say, shown, to_stdout, with_flag};

/// Runs `job` on the command line's arguments. Any failure is one line on standard error.
pub fn main<Arguments: Parser>(job: impl FnOnce(Arguments) -> Result<()>) -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(help) if !help.use_stderr() => help.exit(),
        Err(error) => {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            say(cause.split_whitespace().collect::<Vec<_>>().join(" "));
            return ExitCode::from(2);
        }
    };
    match job(arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
