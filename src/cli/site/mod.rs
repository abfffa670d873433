//! Finds a station's own tide, pressure admittance and drift in its record.

mod figure;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;

use super::control::{Control, pole_tide};
use super::flags::{FileFlags, RecordFlags};
use super::output::{say, shown, to_stdout, write_file};
use super::prelude::*;
use super::progress::with_progress;
use super::record::{self, Source};
use super::station::StationFlags;
use crate::fit::{FittedGroup, FittedValue, SiteFit};
use crate::io::{Row, SiteFile};
use crate::tide::{AirPressure, ControlInput, EarthTide, Station};
use crate::{Acceleration, Reading};

const ROWS_FOR_THE_CYCLE: usize = 1000;
const NO_GROUPS: &str = "the record is too short or too noisy for any wave group";

/// Fits a station's own tide, the effect of air pressure, other effects and the drift to a record.
///
/// The tide needs a day or more of readings that still have it in them. A regressor, which is another
/// column such as a temperature, can be fitted on a few hours, and with --no-tide on corrected readings.
/// It writes `name,value,sigma` to standard output, and a summary to standard error.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav site record.csv --lat 27.33 --lon 103.72 --height 1950 --save-site site.txt"
)]
#[command(mut_arg("file", |file| file.required(true)))]
#[command(mut_arg("wave_groups", |flag| flag.help("Fit the frequency bands of this table [default: those that the record can tell apart]")))]
#[command(mut_arg("pressure_column", |flag| flag.help("The column with the air pressure. Its effect per hPa, the admittance, is fitted")))]
#[command(mut_arg("admittance", |flag| flag.help("Take this as the effect of air pressure, and do not fit it")))]
#[command(mut_arg("site_file", |flag| flag.help("Take the station and the frequency bands from this site file")))]
#[command(mut_arg("blq", |flag| flag.hide(true)), mut_arg("site", |flag| flag.hide(true)))]
pub(super) struct Arguments {
    #[command(flatten)]
    files: FileFlags,
    /// Fit only the regressors and the drift, because the readings have no tide in them. Give any air pressure as a regressor
    #[arg(long, conflicts_with_all = ["place", "eop", "save_site", "save_groups"])]
    no_tide: bool,
    /// Fit the effect of another column, such as a temperature. This flag may be repeated
    #[arg(long = "regressor", value_name = "NAME")]
    regressors: Vec<String>,
    /// Save the station with its tide, admittance and regressors, for use with --site-file
    #[arg(long, value_name = "FILE")]
    save_site: Option<PathBuf>,
    /// Save only the station's tide, as a table for use with --wave-groups
    #[arg(long, value_name = "FILE")]
    save_groups: Option<PathBuf>,
    /// Draw the tidal factors, the phase leads, and the residual before and after the fit
    #[arg(long, value_name = "FILE.svg", value_parser = super::plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    station: StationFlags,
    #[command(flatten)]
    record: RecordFlags,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments {
        files,
        station,
        record: flags,
        regressors,
        ..
    } = &arguments;
    if station.blq.is_some() {
        bail!("the factors that are fitted contain the ocean loading, so leave out --blq");
    }
    let inputs = station.read()?;
    let tide = inputs.earth_tide()?;
    if tide.is_none() && !arguments.no_tide {
        bail!(
            "give the station (--lat, --lon and --height), or --no-tide if the tide is already removed"
        );
    }
    let place = tide.as_ref().map(EarthTide::station);
    for (flag, path) in [
        ("--save-site", &arguments.save_site),
        ("--save-groups", &arguments.save_groups),
    ] {
        if let Some(path) = path.as_ref().filter(|path| is_among(path, &files.paths)) {
            bail!("{flag} would write over the record {}", shown(path));
        }
    }
    let mut control = tide.clone().map_or_else(Control::none, Control::earth_tide);
    let table_heading = format!("# Fitted on the {}\n", control.description);
    let mut pole = place.map_or(Ok(None), |place| pole_tide(&inputs, place))?;
    if let Some(pole) = &pole {
        control = control.plus(pole.clone(), "pole tide")?;
    }

    let mut options = flags.options_for_stamp(&mut control)?;
    let mut model = tide
        .map_or_else(SiteFit::builder_without_tide, SiteFit::builder)
        .with_stamp(flags.stamp());
    if let Some((groups, _)) = &inputs.groups {
        model = model.with_groups(groups);
    }
    let fitted_air = place
        .filter(|_| flags.has_unknown_admittance())
        .map(AirPressure::new);
    if fitted_air.is_some() {
        model = model.with_pressure();
    }
    for name in regressors {
        options = options.with_extra_column(name.parse()?);
        model = model.with_regressor(name);
    }

    let mut source = Source::open(files, &options, &control)?;
    let first: Vec<Row> = source
        .by_ref()
        .take(ROWS_FOR_THE_CYCLE)
        .collect::<Result<_>>()?;
    let readings: Vec<Reading> = first.iter().map(Row::reading).collect();
    let cycle_s = record::cycle_s(flags.cycle, &readings)?;
    let mut analysis = model.start(cycle_s)?;
    let (mut values, mut incomplete) = (Vec::new(), 0_u64);
    let (mut sums, mut complete) = (vec![0.0; regressors.len()], 0.0);
    for row in first.into_iter().map(Ok).chain(&mut source) {
        let row = row?;
        let mut reading = row.reading();
        if let Some(pole) = &mut pole {
            reading = pole.attach_to(reading)?;
        }
        values.clear();
        if let Some((air, hpa)) = fitted_air.zip(row.pressure_hpa()) {
            // The reader has allowed for the pressure, but the fit wants its whole effect.
            reading = reading.plus_effect(-air.effect(hpa)?)?;
            values.push(hpa);
        }
        let extras = (0..regressors.len()).map(|index| row.extra(index));
        if extras.clone().all(|extra| extra.is_some()) {
            complete += 1.0;
            (sums.iter_mut().zip(extras.clone().flatten())).for_each(|(sum, value)| *sum += value);
            values.extend(extras.flatten());
            analysis.push(reading, &values)?;
        } else {
            incomplete += u64::from(reading.gravity().is_some());
            analysis.push(reading.without_value(), &[])?;
        }
    }
    let fit = with_progress("fitting", None, |_| analysis.fit());
    let lacking = format!("{incomplete} readings lack a regressor's value, and are left out");
    let fit = match fit {
        Err(error) if incomplete > 0 => bail!("{error} ({lacking})"),
        fit => fit?,
    };

    let is_saved = arguments.save_site.is_some() || arguments.save_groups.is_some();
    if is_saved && fit.reason_not_to_save().is_some() {
        source.say_doubts(fit.doubts());
        bail!("no groups are saved, since they would describe that fault and not the site");
    }
    if is_saved && fit.groups().is_empty() {
        bail!("nothing is saved, since {NO_GROUPS}");
    }
    if let Some((path, place)) = arguments.save_site.as_ref().zip(place) {
        let means = sums.iter().map(|sum| sum / complete);
        let site = site_file(place, &fit, flags, means).context("no site is saved")?;
        write_file(path, site.to_string())?;
    }
    if let Some(path) = &arguments.save_groups {
        write_file(path, format!("{table_heading}{}", fit.table()))?;
    }
    if let Some(path) = &arguments.plot {
        figure::save(path, &files.title().unwrap_or_default(), &fit)?;
    }
    to_stdout(|out| write_table(out, &fit))?;
    say(source.report());
    if incomplete > 0 {
        say(format_args!("notice: {lacking}"));
    }
    if place.is_some() {
        say(format_args!("tide check: {}", fit.tide_check()));
        if fit.groups().is_empty() {
            say(format_args!(
                "notice: {NO_GROUPS}, so the body tide is removed as it is, without ocean loading"
            ));
        }
    }
    say(&fit);
    for (name, doubt) in fit.named_doubts() {
        match name {
            Some(name) => say(format_args!("warning: column {name}: {doubt}")),
            None => source.say_doubts([doubt].into_iter()),
        }
    }
    Ok(())
}

/// Each regressor's effect is zero at its mean in this record, so that it leaves the level alone.
fn site_file(
    station: Station,
    fit: &SiteFit,
    flags: &RecordFlags,
    means: impl Iterator<Item = f64>,
) -> Result<SiteFile> {
    let groups = Vec::from_iter(fit.groups().iter().map(FittedGroup::adopted));
    let mut site = SiteFile::new(station, &groups);
    let admittance = fit
        .admittance()
        .map(|fitted| fitted.value())
        .or(flags.admittance);
    if let Some((column, per_hpa)) = flags.pressure_column.clone().zip(admittance) {
        site = site.with_pressure(column, Acceleration::from_microgal(per_hpa))?;
    }
    for ((name, effect), mean) in fit.regressors().zip(means) {
        let per_unit = Acceleration::from_microgal(effect.value());
        site = site.with_regressor(name.parse()?, per_unit, mean)?;
    }
    Ok(site)
}

fn is_among(path: &Path, others: &[PathBuf]) -> bool {
    let real = |path: &Path| path.canonicalize().ok();
    real(path).is_some() && others.iter().any(|other| real(other) == real(path))
}

fn write_table(out: &mut impl Write, fit: &SiteFit) -> Result<()> {
    writeln!(out, "name,value,sigma")?;
    let mut row = |name: &str, fitted: FittedValue| {
        let (value, sigma, decimals) = (fitted.value(), fitted.sigma(), fitted.decimals());
        writeln!(out, "{name},{value:.decimals$},{sigma:.decimals$}")
    };
    for group in fit.groups() {
        row(&format!("{}_factor", group.name()), group.factor())?;
        row(&format!("{}_lead_deg", group.name()), group.lead_deg())?;
    }
    if let Some(admittance) = fit.admittance() {
        row("admittance_ugal_per_hpa", admittance)?;
    }
    for (name, effect) in fit.regressors() {
        let name = name.replace(|c: char| !c.is_alphanumeric(), "_");
        row(&format!("{name}_ugal_per_unit"), effect)?;
    }
    Ok(row("drift_ugal_per_day", fit.drift())?)
}
