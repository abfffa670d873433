//! One value of gravity for a campaign, with its budget.

mod figure;
mod html;
mod report;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::builder::Resettable;
use clap::{Arg, Args};

use super::doubts;
use super::effects::WithEach;
use super::flags::{FileFlags, RecordFlags};
use super::line::Line;
use super::output::{final_error, say, to_stdout, write_file};
use super::prelude::*;
use super::progress::with_progress;
use super::record::described;
use super::station::StationFlags;
use crate::Acceleration;
use crate::absolute::{AbsoluteError, AbsoluteValue, Campaign, Caveat, CaveatKind};
use crate::io::{self, DatasetError};
use report::Report;

/// Gives a campaign's value of gravity, with its corrections and its uncertainty budget.
///
/// It writes the columns `name,value_ugal,sigma_ugal` to standard output. The first row is `gravity`,
/// and each of the others is a correction that was added to it. An AQG's .info file gives the station,
/// the instrument's height and the gradient, unless a flag gives them. An effect that the file lists
/// is corrected for, unless a flag has it modelled or dropped.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav absolute capture.zip --eop finals2000A.all --to-height 0 --report value.html"
)]
#[command(mut_arg("file", |file| file.required(true).help("The record's files, or an AQG's folder or zip")))]
#[command(mut_arg("file_effects", |flag| flag.hide(true)), mut_args(without_need_of_a_station))]
pub(super) struct Arguments {
    #[command(flatten)]
    files: FileFlags,
    /// The height in metres above the station's mark at which the instrument measures
    #[arg(long, value_name = "M")]
    instrument_height: Option<f64>,
    /// Give the value at this height in metres above the mark
    #[arg(long, value_name = "M")]
    to_height: Option<f64>,
    /// The change in gravity for each metre upwards, in µGal (about -309), and its standard uncertainty
    #[arg(long, value_name = "G[,SIGMA]", value_parser = parse_gradient, allow_hyphen_values = true)]
    gradient: Option<[Acceleration; 2]>,
    /// Subtract a constant effect that is in the readings, in µGal. It may be repeated. NAME=0,SIGMA only sets the uncertainty of a row. To replace an effect that the file lists, add --drop-effect NAME
    #[arg(long = "effect", value_name = "NAME=VALUE,SIGMA", value_parser = parse_effect)]
    effects: Vec<(String, [Acceleration; 2])>,
    /// Write a report as one web page, with the budget, plots, warnings and the checksums of the input files
    #[arg(long, value_name = "FILE.html", value_parser = html::path)]
    report: Option<PathBuf>,
    /// Do not model the tide, because the readings are already corrected for it
    #[arg(long, conflicts_with_all = ["wave_groups", "site_file", "tide_system"])]
    no_tide: bool,
    #[command(flatten)]
    station: StationFlags,
    #[command(flatten)]
    record: RecordFlags,
}

/// The dataset may know the station, or a part of it.
fn without_need_of_a_station(flag: Arg) -> Arg {
    match flag.get_id().as_str() {
        "lat" | "lon" | "height" | "blq" | "wave_groups" | "pole" | "eop" | "tide_system"
        | "pressure_column" => flag.requires(Resettable::Reset),
        _ => flag,
    }
}

fn parse_gradient(text: &str) -> Result<[Acceleration; 2], String> {
    let (value, sigma) = text.split_once(',').unwrap_or((text, "0"));
    let number = |cell: &str| match cell.trim().parse() {
        Ok(number) => Ok(Acceleration::from_microgal(number)),
        Err(_) => Err(format!("{cell:?} is not a number")),
    };
    Ok([number(value)?, number(sigma)?])
}

fn parse_effect(text: &str) -> Result<(String, [Acceleration; 2]), String> {
    match text.rsplit_once('=') {
        Some((name, numbers)) if numbers.contains(',') => {
            Ok((name.into(), parse_gradient(numbers)?))
        }
        _ => Err("give a name, a value and a σ, such as wavefront=-3.1,4".into()),
    }
}

/// `line` is the whole command line, for the report.
pub(super) fn run(arguments: Arguments, line: &[OsString]) -> Result<()> {
    let inputs = arguments.station.read()?;
    let campaign = campaign(&arguments, inputs.campaign());
    let mut options = arguments.record.table_options()?;
    if let Some(site) = &inputs.site {
        options = site.options(options);
    }

    let paths = &arguments.files.paths;
    let mut kept = arguments.report.as_ref().map(|_| figure::Kept::default());
    let keep = |reading| {
        kept.iter_mut()
            .for_each(|kept| kept.push(reading, &campaign))
    };
    let (value, summary) = with_progress("estimating", None, |_| {
        io::absolute_value(paths, &campaign, &options, keep)
    })
    .map_err(|error| explained(error, paths))?;

    let mut remarks = Vec::from_iter(value.station().and_then(|at| inputs.far_loading(at)));
    remarks.extend(value.means().doubts().map(|doubt| doubts::line(&doubt)));
    remarks.extend(value.caveats().iter().map(caveat_line));
    let reading = described(&summary);
    if let Some(path) = &arguments.report {
        let report = Report {
            title: arguments.files.title().unwrap_or_default(),
            record_files: paths,
            campaign: &campaign,
            value: &value,
            summary: &summary,
            reading: &reading,
            remarks: &remarks,
            readings: &kept.unwrap_or_default().into_readings(),
            station_files: arguments.station.paths(),
            line,
        };
        write_file(path, with_progress("drawing", None, |_| report.page())?)?;
    }
    to_stdout(|out| write_table(out, &value))?;
    say(reading);
    say(&value);
    remarks.iter().for_each(say);
    Ok(())
}

fn campaign(arguments: &Arguments, mut campaign: Campaign) -> Campaign {
    if arguments.no_tide {
        campaign = campaign.without_tide();
    }
    if arguments.files.skip_bad_rows {
        campaign = campaign.skipping_bad_rows();
    }
    let admittance = arguments.record.admittance.map(Acceleration::from_microgal);
    campaign
        .with_each(arguments.record.cycle, Campaign::with_cycle_s)
        .with_each(admittance, Campaign::with_admittance)
        .with_each(
            arguments.instrument_height,
            Campaign::with_instrument_height_m,
        )
        .with_each(arguments.to_height, Campaign::with_target_height_m)
        .with_each(arguments.gradient, |c, [g, sigma]| {
            c.with_gradient(g, sigma)
        })
        .with_each(&arguments.effects, |c, (name, [value, sigma])| {
            c.with_effect(name, *value, *sigma)
        })
        .with_stamp(arguments.record.stamp())
}

/// The library's message, with the flag that is the way out.
fn explained(error: DatasetError, paths: &[PathBuf]) -> anyhow::Error {
    let flag = match &error {
        DatasetError::Read(error) => return final_error(error, paths),
        DatasetError::Absolute(AbsoluteError::NoStation { effect: "tide", .. }) => {
            "--lat, --lon and --height, or --no-tide if it is already removed"
        }
        DatasetError::Absolute(AbsoluteError::NoStation { .. }) => "--lat, --lon and --height",
        DatasetError::Absolute(AbsoluteError::NoGradient) => "--gradient",
        DatasetError::Absolute(AbsoluteError::NoInstrumentHeight) => "--instrument-height",
        DatasetError::Absolute(AbsoluteError::CountedTwice { .. }) => "--drop-effect",
        _ => return error.into(),
    };
    anyhow!("{error} ({flag})")
}

fn caveat_line(caveat: &Caveat) -> String {
    let flag = match (caveat.kind(), caveat.effect()) {
        (CaveatKind::NotApplied, "loading") => " (--blq or --site-file)",
        (CaveatKind::NotApplied, "pole") => " (--eop)",
        (CaveatKind::NotApplied, "tilt") => " (--tilt-columns)",
        (_, "pressure") => " (--pressure-column)",
        (CaveatKind::Mismatch, "tide") => " (--blq, --site-file or --tide-system)",
        (CaveatKind::Mismatch, "transfer") => " (--gradient)",
        (CaveatKind::Metadata, "quartz") => " (--aqg-software)",
        (CaveatKind::Steps, _) => " (--from, --to or --exclude)",
        (CaveatKind::LowerLimit, "transfer") => " (--gradient G,SIGMA)",
        (CaveatKind::LowerLimit, _) => " (--effect NAME=0,SIGMA)",
        _ => "",
    };
    match caveat.kind().is_notice() {
        true => format!("notice: {caveat}{flag}"),
        false => format!("warning: {caveat}{flag}"),
    }
}

fn write_table(out: &mut impl Write, value: &AbsoluteValue) -> Result<()> {
    writeln!(out, "name,value_ugal,sigma_ugal")?;
    let mut write = |name, value: Acceleration, sigma: Acceleration| {
        let mut line = Line::default();
        line.name(name)
            .number(value.microgal())
            .number(sigma.microgal())
            .write_to(out)
    };
    write("gravity", value.gravity(), value.sigma())?;
    let mut rows = value.budget().iter();
    Ok(rows.try_for_each(|row| write(row.name(), row.correction(), row.sigma()))?)
}
