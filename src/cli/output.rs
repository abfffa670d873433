//! Messages and standard output.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, StdoutLock, Write};
use std::path::{Path, PathBuf};
use std::string::{String, ToString};
use std::vec::Vec;
use std::{format, fs, process};

use anyhow::{Context, Result, anyhow};
use clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand;

use crate::io::{ReadError, Setting};

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub(crate) fn say(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Runs `job` if the arguments were understood. Any failure is one line on standard error.
pub(crate) fn exit_code<A>(
    arguments: Result<A, clap::Error>,
    job: impl FnOnce(A) -> Result<()>,
) -> u8 {
    let outcome = match arguments {
        Ok(arguments) => job(arguments),
        Err(help) if !help.use_stderr() => to_stdout(|out| Ok(write!(out, "{help}")?)),
        Err(help) if help.kind() == DisplayHelpOnMissingArgumentOrSubcommand => {
            say(help);
            return 2;
        }
        Err(error) => {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            say(cause.split_whitespace().collect::<Vec<_>>().join(" "));
            return 2;
        }
    };
    outcome.map_or_else(
        |error| {
            say(format_args!("error: {error:#}"));
            1
        },
        |()| 0,
    )
}

/// Lets `write` fill standard output. A reader that has seen enough is no error.
pub(crate) fn to_stdout(
    write: impl FnOnce(&mut BufWriter<StdoutLock<'static>>) -> Result<()>,
) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let is_closed = |e: &io::Error| e.kind() == ErrorKind::BrokenPipe;
    match write(&mut out).and_then(|()| Ok(out.flush()?)) {
        Err(error) if error.downcast_ref().is_some_and(is_closed) => Ok(()),
        other => other,
    }
}

/// Writes a file whole, or leaves what was there.
pub(crate) fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let target = path.canonicalize().unwrap_or(path.into());
    // A device or a pipe cannot be replaced.
    if target.exists() && !target.is_file() {
        return fs::write(target, contents).with_context(|| shown(path));
    }
    let draft = beside(&target, &format!(".{}.tmp", process::id()));
    fs::write(&draft, contents)
        .and_then(|()| fs::rename(&draft, target))
        .inspect_err(|_| _ = fs::remove_file(&draft))
        .with_context(|| shown(path))
}

/// `path` with `suffix` added to its name.
pub(crate) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_os_string();
    name.push(suffix);
    name.into()
}

/// The decimals that show `digits` significant digits of `sigma`, and at least `fewest`.
pub(crate) fn decimals(sigma: f64, digits: u8, fewest: usize) -> usize {
    let needed = f64::from(digits) - 1.0 - sigma.log10().floor();
    // A σ of zero has no digits to show.
    if needed.is_finite() {
        fewest.max(needed as usize)
    } else {
        fewest
    }
}

/// A path as it can be shown on one line.
pub(crate) fn shown(path: &Path) -> String {
    path.to_string_lossy().replace(char::is_control, "\u{fffd}")
}

/// A reader's message, with the flag that is the way out.
pub(crate) fn with_flag(error: &ReadError) -> anyhow::Error {
    let flag = match error.setting() {
        Some(Setting::GravityColumn) => "--column",
        Some(Setting::TimeColumn) => "--time-column",
        Some(Setting::PressureColumn) => "--pressure-column",
        Some(Setting::Unit) => "--unit",
        Some(Setting::UtcOffset) => "--utc-offset",
        Some(Setting::DateOrder) => "--date-order",
        Some(Setting::Site) => "--site",
        Some(Setting::Station) => "--station",
        Some(Setting::SigmaColumn) => "--sigma-column",
        Some(Setting::ExtraColumn) => "--regressor",
        Some(Setting::FileEffects) => "--file-effects",
        Some(Setting::Duration) => "--cycle",
        Some(Setting::TiltColumns) => "--tilt-columns",
        Some(Setting::Regressor) => "the site file names that column",
        _ => return anyhow!("{error}"),
    };
    anyhow!("{error} ({flag})")
}

/// The error that ends a run. The reader's own names the file only if `paths` has several.
pub(crate) fn final_error(error: &ReadError, paths: &[PathBuf]) -> anyhow::Error {
    let mut message = with_flag(error);
    if !error.is_fatal() {
        message = anyhow!("{message} (--skip-bad-rows goes on past such rows)");
    }
    match paths {
        [only] if error.file().is_none() => message.context(shown(only)),
        _ => message,
    }
}
