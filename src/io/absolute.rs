//! From files to an absolute value: which effect comes from the file, and which from a model.

use std::path::Path;

use super::dataset::Dataset;
use super::dataset::info::Info;
use super::error::{ReadError, refusal};
use super::file_budget::{self, BodyTide};
use super::options::{RecordOptions, StampPosition};
use super::overlap::read_ahead;
use super::prelude::*;
use super::record::{RecordFiles, Row, Summary};
use crate::absolute::campaign::Campaign;
use crate::absolute::caveat::{Caveat, CaveatKind};
use crate::absolute::error::AbsoluteError;
use crate::absolute::models::Models;
use crate::absolute::value::AbsoluteValue;
use crate::error::Error;
use crate::estimator::Stamp;
use crate::tide::{AirPressure, ControlInput, Effect};
use crate::units::{Acceleration, Reading};

/// So many rows show whether a file's column of the tide was filled in.
const ROWS_FOR_THE_TIDE: usize = 100;
/// Further bad rows are only counted, in the summary.
const SKIPPED_ROWS_NAMED: usize = 8;

/// Why [`absolute_value`] failed.
///
/// ```
/// use atomgrav::absolute::Campaign;
/// use atomgrav::io::{DatasetError, RecordOptions, absolute_value};
///
/// let outcome = absolute_value(["absent.csv"], &Campaign::new(), &RecordOptions::new(), drop);
/// assert!(matches!(outcome, Err(DatasetError::Read(_))));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DatasetError {
    /// The files cannot be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// They can, but give no value.
    #[error(transparent)]
    Absolute(#[from] AbsoluteError),
}

impl From<Error> for DatasetError {
    fn from(error: Error) -> Self {
        Self::Absolute(error.into())
    }
}

/// The absolute value of a record's files, or of an AQG's folder or zip, and how they were read.
///
/// An AQG's `.info` fills in what `campaign` leaves open. Each effect is applied once: from
/// `campaign` or `options` if they ask for it, and otherwise as the file lists it. A column of
/// zeros is no correction. A tide that the file does not list is modelled.
///
/// `options` need only say how to read the table, and which columns hold pressure and tilt.
/// `each` sees every reading, with all of those effects on it. None is kept here. The files are
/// read on a second thread.
///
/// ```no_run
/// use atomgrav::absolute::Campaign;
/// use atomgrav::io::{self, RecordOptions};
///
/// let pole = io::read_pole_table(std::fs::File::open("finals2000A.all")?)?;
/// let campaign = Campaign::new().with_pole_table(pole).with_target_height_m(0.0);
/// let (value, _) = io::absolute_value(["capture_folder"], &campaign, &RecordOptions::new(), drop)?;
/// println!("{value}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// As [`RecordFiles::open`] and [`Campaign::value`], and at the first bad row unless those
/// [are skipped](Campaign::skipping_bad_rows).
pub fn absolute_value(
    paths: impl IntoIterator<Item = impl AsRef<Path>>,
    campaign: &Campaign,
    options: &RecordOptions,
    each: impl FnMut(Reading),
) -> Result<(AbsoluteValue, Summary), DatasetError> {
    let dataset = Dataset::open(paths.into_iter().map(|path| path.as_ref().into()).collect())?;
    let info = dataset.info.clone().unwrap_or_default().1;
    of_dataset(dataset, &info, campaign, options, each).map_err(|error| {
        use AbsoluteError::{NoGradient, NoInstrumentHeight, NoStation};
        let unreadable = info.unreadable.join(" and ");
        match error {
            DatasetError::Absolute(lack @ (NoGradient | NoInstrumentHeight | NoStation { .. }))
                if !unreadable.is_empty() =>
            {
                let cause = format!("{lack}, and the .info file's {unreadable} cannot be read");
                refusal!(
                    Number,
                    "{cause}; correct the file, or give the value yourself"
                )
                .into()
            }
            error => error,
        }
    })
}

fn of_dataset(
    dataset: Dataset,
    info: &Info,
    campaign: &Campaign,
    options: &RecordOptions,
    each: impl FnMut(Reading),
) -> Result<(AbsoluteValue, Summary), DatasetError> {
    let campaign = completed(campaign.clone(), info, options);
    campaign.check()?;
    let (mut models, station) = (Models::new(&campaign)?, campaign.station()?);
    let options = for_campaign(options.clone(), &campaign, info)?.with_control(&models);
    let (mut files, mut skipped) = (RecordFiles::of_dataset(dataset, &options)?, Vec::new());
    let mut is_kept = |row: &Result<Row, ReadError>| match row {
        Err(error) if campaign.skips_bad_rows && !error.is_fatal() => {
            let caveat = || Caveat::new(CaveatKind::SkippedRow, "", format!("skipped {error}"));
            skipped.extend((skipped.len() < SKIPPED_ROWS_NAMED).then(caveat));
            false
        }
        _ => true,
    };

    let head = files.by_ref().filter(&mut is_kept).take(ROWS_FOR_THE_TIDE);
    let head = head.collect::<Result<Vec<_>, _>>()?;
    if let (0, count @ 1..) = (head.len(), files.summary().rows_left_out()) {
        return Err(refusal!(Time, "all {count} rows are outside the period asked for").into());
    }
    let lists_tide = file_budget::lists_tide(files.summary());
    let mut body_tide = station.filter(|_| lists_tide).map(BodyTide::new);
    if !lists_tide {
        models.add_tide(&campaign)?;
    }
    if files.summary().lacks_dates() && Effect::ALL.iter().any(|&e| models.includes(e)) {
        return Err(refusal!(Time, "the times have no date, so no tide or pole fits them").into());
    }

    let rest = files.by_ref().filter(is_kept);
    let readings = head.into_iter().map(Ok).chain(rest).map(|row| {
        let reading = row?.reading();
        if let Some(tide) = &mut body_tide {
            tide.include(reading.time())?;
        }
        Ok::<_, DatasetError>(reading)
    });
    let means = read_ahead(readings, |rest| {
        Ok(campaign.means(&mut models, rest, each)?)
    })?;
    let (mut summary, mut budget) = (files.summary().clone(), models.budget());
    if models.includes(Effect::BodyTide) && file_budget::lists_tide(&summary) {
        let cause = "the file's tide is zero at first and filled in later; have the tide modelled, or split the record";
        return Err(refusal!(Correction, "{cause}").into());
    }

    file_budget::add_rows(&mut budget, &summary, &options);
    let mut caveats = file_budget::caveats(&mut summary, info, body_tide);
    caveats.extend(file_budget::of_columns(&summary, station));
    caveats.extend(file_budget::of_coriolis(&summary, &campaign));
    if options.aqg_software.or(info.software).is_none() {
        caveats.extend(file_budget::of_quartz(&summary));
    }
    caveats.append(&mut skipped);
    Ok((campaign.conclude(means, budget, caveats)?, summary))
}

fn completed(mut campaign: Campaign, info: &Info, options: &RecordOptions) -> Campaign {
    campaign.cycle_s = campaign.cycle_s.or(options.duration_s);
    campaign.stamp = match (campaign.stamp, options.stamp) {
        (Stamp::Instant, Some(StampPosition::Start)) => Stamp::Start,
        (Stamp::Instant, Some(StampPosition::End)) => Stamp::End,
        (stamp, _) => stamp,
    };
    let site = campaign.site.map(|site| site.coordinates());
    for (index, own) in campaign.coordinates.iter_mut().enumerate() {
        *own = own
            .or(info.coordinates[index])
            .or(site.map(|site| site[index]));
    }
    let gradient = info.gradient_ugal_per_m;
    let gradient = gradient.map(|per_m| per_m.map(Acceleration::from_microgal));
    campaign.gradient = campaign.gradient.or(gradient);
    campaign.instrument_height_m = campaign.instrument_height_m.or(info.instrument_height_m);
    campaign
}

/// Asks for the file's effects, and for that of a pressure column.
fn for_campaign(
    mut options: RecordOptions,
    campaign: &Campaign,
    info: &Info,
) -> Result<RecordOptions, AbsoluteError> {
    options.location = campaign.station()?;
    let is_settled = options.air_pressure.is_some() && campaign.admittance.is_none();
    if options.pressure_column.is_some() && !is_settled {
        let no_station = AbsoluteError::NoStation {
            effect: "air pressure",
        };
        let air = AirPressure::new(options.location.ok_or(no_station)?);
        let stated = info.admittance_ugal_per_hpa.filter(|&ugal| ugal != 0.0);
        let per_hpa = (campaign.admittance).or(stated.map(Acceleration::from_microgal));
        options.air_pressure = Some(per_hpa.map_or(Ok(air), |per| air.with_admittance(per))?);
    }
    Ok(options.with_file_effects())
}
