//! The program `atomgrav`: arguments in, results out. It decides nothing that the library could.
//!
//! This module serves the binary, the examples and the Python package. It is not part of the API.

mod absolute;
mod allan;
mod estimate;
mod fringe;
mod live;
mod site;
mod tide;

mod control;
mod doubts;
mod effects;
mod flags;
mod line;
mod method;
mod output;
mod period;
mod plot;
mod prelude;
mod progress;
mod record;
mod rows;
mod station;

use std::ffi::OsString;
use std::process::ExitCode;
use std::{env, iter};

use clap::Parser;

use prelude::*;

/// Gravity estimates from the readings of a static gravimeter.
///
/// Each command writes CSV to standard output, and a summary and its warnings to standard error.
#[derive(Debug, Parser)]
#[command(name = "atomgrav", version, propagate_version = true)]
#[command(
    before_help = "Example:\n  atomgrav estimate record.csv --no-tide --mean 3600 --plot means.svg > means.csv"
)]
#[command(mut_subcommands(|command| command.allow_negative_numbers(true).display_name("atomgrav")))]
enum Command {
    Estimate(estimate::Arguments),
    Live(live::Arguments),
    Absolute(absolute::Arguments),
    Allan(allan::Arguments),
    Site(site::Arguments),
    Tide(tide::Arguments),
    Fringe(fringe::Arguments),
}

/// Runs the program on `arguments`, which do not include its own name.
///
/// Returns the exit code: 0 for success, 1 for a failure, and 2 for arguments that were not
/// understood. It never ends the process.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let line = iter::once("atomgrav".into()).chain(arguments.into_iter().map(Into::into));
    let line: Vec<OsString> = line.collect();
    output::exit_code(Command::try_parse_from(&line), |command| match command {
        Command::Estimate(arguments) => estimate::run(arguments),
        Command::Live(arguments) => live::run(arguments),
        Command::Absolute(arguments) => absolute::run(arguments, &line),
        Command::Allan(arguments) => allan::run(arguments),
        Command::Site(arguments) => site::run(arguments),
        Command::Tide(arguments) => tide::run(arguments),
        Command::Fringe(arguments) => fringe::run(arguments),
    })
}

/// Runs the subcommand `name` on this process's arguments.
pub fn run_subcommand(name: &str) -> ExitCode {
    run(iter::once(name.into()).chain(env::args_os().skip(1))).into()
}
