//! What a reader did to a record's readings, as rows and caveats of an absolute value.

use super::dataset::info::Info;
use super::format::declared::{self, Cause};
use super::options::RecordOptions;
use super::prelude::*;
use super::record::span::Span;
use super::record::{FileEffect, NoticeKind, Summary, Treatment};
use super::text::quote::Quoted;
use crate::absolute::budget::{Budget, LOADING, POLE, PRESSURE, TIDE, common_name};
use crate::absolute::campaign::Campaign;
use crate::absolute::caveat::{Caveat, CaveatKind};
use crate::absolute::value::largest_pole_tide_ugal;
use crate::error::Error;
use crate::tide::{ControlInput, EarthTide, Station};
use crate::units::{Acceleration, UtcTime};

/// Two programs' body tides agree within this. A file's tide that is further off has more in it.
const TIDES_AGREE_UGAL: f64 = 0.3;
/// Ocean loading stays under this on nearly every coast.
const LARGEST_LOADING_UGAL: f64 = 15.0;
/// Over a day or more, loading averages to less than this. Tide systems differ by up to ten times as much.
const LARGEST_MEAN_LOADING_UGAL: f64 = 1.0;
/// The budget's σ for pressure, which is also the effect of 28 m of error in the station's height.
const PRESSURES_AGREE_UGAL: f64 = 1.0;

/// The pole's effect changes by less than this in a day.
const POLE_DAY_UGAL: f64 = 0.2;
/// No effect that a file lists moves by so much, unless a sensor fails.
const LARGEST_RANGE_UGAL: f64 = 1000.0;

/// The body tide over a record, which the tide that its file lists is held against.
pub(super) struct BodyTide {
    model: EarthTide,
    span: Span,
    times: Option<[UtcTime; 2]>,
}

impl BodyTide {
    pub(super) fn new(station: Station) -> Self {
        Self {
            model: EarthTide::new(station),
            span: Span::default(),
            times: None,
        }
    }

    #[inline]
    pub(super) fn include(&mut self, time: UtcTime) -> Result<(), Error> {
        self.times.get_or_insert([time; 2])[1] = time;
        self.model.at(time).map(|effect| self.span.include(effect))
    }

    /// The two differ by at least so much somewhere, since their means or their extremes do.
    fn distance(&self, other: Span) -> Option<Acceleration> {
        let marks = |span: Span| Some([span.range()?.0, span.mean()?, span.range()?.1]);
        let pairs = marks(self.span)?.into_iter().zip(marks(other)?);
        let distances = pairs.map(|(own, other)| (own - other).microgal().abs());
        distances.reduce(f64::max).map(Acceleration::from_microgal)
    }
}

/// The file's effects that are out of the readings, and are not just a column of zeros.
fn applied(summary: &Summary) -> impl Iterator<Item = &FileEffect> {
    let effects = summary.file_effects().iter();
    effects.filter(|effect| effect.treatment() == Treatment::Removed && !effect.span.is_zero())
}

fn listed(summary: &Summary, cause: Cause) -> Option<Span> {
    Some(applied(summary).find(|effect| effect.cause == cause)?.span)
}

pub(super) fn lists_tide(summary: &Summary) -> bool {
    listed(summary, declared::TIDE).is_some()
}

pub(super) fn add_rows(budget: &mut Budget, summary: &Summary, options: &RecordOptions) {
    let mut add = |cause: Cause, name: &str, span: Span, source: String| {
        let name = cause
            .row_name()
            .unwrap_or(name.strip_prefix("delta_g_").unwrap_or(name));
        if let Some(mean) = span.mean() {
            budget.add_effect(name, mean, source);
        }
    };
    for effect in applied(summary) {
        let doubled = if effect.is_doubled { ", doubled" } else { "" };
        let source = format!("file, column {}{doubled}", Quoted(effect.name()));
        add(effect.cause, effect.name(), effect.span, source);
    }
    for effect in summary.totals.computed.iter().filter(|e| e.is_applied) {
        let source = match (effect.cause, options.air_pressure) {
            (Cause::AirPressure, Some(air)) => {
                let normal_hpa = air.normal_pressure_hpa();
                let per_hpa = air.effect_unchecked(normal_hpa + 1.0);
                &format!("model, at {per_hpa:.3}/hPa from {normal_hpa:.2} hPa")
            }
            (Cause::Tilt, _) => "model, from the tilt columns",
            (Cause::Drift, _) => "as given",
            _ => "model, from the site's regressor",
        };
        add(effect.cause, &effect.name, effect.span, source.into());
    }
}

/// The warnings about columns that were not used move from `summary` to here.
pub(super) fn caveats(summary: &mut Summary, info: &Info, body: Option<BodyTide>) -> Vec<Caveat> {
    let mut caveats = Vec::from_iter(body.and_then(|body| of_tide(summary, &body)));
    let unused = Vec::from_iter(summary.totals.computed.extract_if(.., |e| !e.is_applied));
    summary.renew_warnings();
    // Nobody asked for the file's effects, so it is no news that there are none.
    summary.withdraw(NoticeKind::NoFileEffects);
    for column in unused {
        let (Some(name), Some((size, text))) = (column.cause.row_name(), column.warning()) else {
            continue;
        };
        match listed(summary, column.cause) {
            None => caveats.push(Caveat::new(CaveatKind::NotApplied, name, text).of_size(size)),
            Some(listed) if name == PRESSURE && column.has_zero => {
                caveats.extend(of_pressure(listed, column.span, info));
            }
            Some(_) => {}
        }
    }

    for entry in &info.unreadable {
        let text = format_args!("the .info file's {entry} cannot be read, and is not used");
        caveats.push(Caveat::new(CaveatKind::Metadata, "", text));
    }
    caveats
}

/// For files whose software version is not known. A column of Coriolis shows that it is late enough.
pub(super) fn of_quartz(summary: &Summary) -> Option<Caveat> {
    let is_late = |effect: &FileEffect| effect.name().contains("coriolis");
    let quartz = applied(summary).find(|effect| effect.name().contains("quartz"))?;
    let size = quartz.span.mean()?.abs();
    let text = format_args!(
        "the AQG's software version is not known; before 1.4.5 it listed half the quartz's \
         effect, and the value would then be {size:.1} off"
    );
    let caveat = Caveat::new(CaveatKind::Metadata, "quartz", text).of_size(size);
    (!summary.file_effects().iter().any(is_late)).then_some(caveat)
}

/// Software before 2.0 has no column for the Coriolis effect, and adds it to `delta_g_syst`.
pub(super) fn of_coriolis(summary: &Summary, campaign: &Campaign) -> Option<Caveat> {
    let is_coriolis = |name: &str| common_name(name) == "coriolis";
    let given = campaign.effects.iter().find(|e| is_coriolis(&e.name))?;
    let is_in_syst = applied(summary).any(|effect| effect.name() == "delta_g_syst")
        && !summary.file_effects().iter().any(|e| is_coriolis(e.name()));
    let text =
        "the Coriolis effect may be counted twice, since the file's \"delta_g_syst\" holds it";
    let caveat = Caveat::new(CaveatKind::Mismatch, "", text).of_size(given.value.abs());
    (is_in_syst && given.value != Acceleration::ZERO).then_some(caveat)
}

/// Of the file's columns that were applied, those that cannot be right in every row.
pub(super) fn of_columns(
    summary: &Summary,
    station: Option<Station>,
) -> impl Iterator<Item = Caveat> {
    applied(summary).filter_map(move |effect| {
        let (least, greatest) = effect.span.range()?;
        let ends = [least, greatest].map(|end| end.microgal().abs());
        let (largest, common) = (ends[0].max(ends[1]), effect.cause.row_name().unwrap_or(""));
        let meaning = if common == POLE && largest > largest_pole_tide_ugal(station) + POLE_DAY_UGAL {
            "more than the pole can give here; use an IERS file"
        } else if common == POLE && ends.contains(&0.0) && largest > 5.0 * POLE_DAY_UGAL {
            "and so seems to be left at zero in some rows; use an IERS file"
        } else if (greatest - least).microgal() > LARGEST_RANGE_UGAL {
            "and its correction in the budget is a mean over those rows too, even where they were left out"
        } else {
            return None;
        };
        let text = format_args!("the file's {} runs from {least:.1} to {greatest:.1}, {meaning}", Quoted(effect.name()));
        Some(Caveat::new(CaveatKind::Mismatch, common, text).of_size(Acceleration::from_microgal(largest)))
    })
}

fn of_tide(summary: &Summary, body: &BodyTide) -> Option<Caveat> {
    let (tide, [first, last]) = (listed(summary, declared::TIDE)?, body.times?);
    let (distance, offset) = (body.distance(tide)?, tide.mean()? - body.span.mean()?);
    let is_offset = last.seconds_since(first) >= 86_400.0
        && offset.microgal().abs() > LARGEST_MEAN_LOADING_UGAL;
    let (kind, effect, meaning) = match distance.microgal() {
        ugal if ugal <= TIDES_AGREE_UGAL => return None,
        ugal if ugal <= LARGEST_LOADING_UGAL && is_offset => {
            let text = format_args!(
                "the file's tide is {offset:+.1} from the zero-tide model's on average, which is too \
                 much for ocean loading; check its tide system, or model the tide"
            );
            return Some(Caveat::new(CaveatKind::Mismatch, TIDE, text).of_size(offset.abs()));
        }
        ugal if ugal <= LARGEST_LOADING_UGAL => (
            CaveatKind::Assumed,
            LOADING,
            "which is taken to be ocean loading",
        ),
        _ => (
            CaveatKind::Mismatch,
            TIDE,
            "which is too much for ocean loading; check the station and the clock, or model the tide",
        ),
    };
    let text = format_args!("the file's tide is {distance:.1} from the body tide, {meaning}");
    Some(Caveat::new(kind, effect, text).of_size(distance))
}

/// `conventional` is the effect of the file's own pressures at −0.3 µGal/hPa.
fn of_pressure(listed: Span, conventional: Span, info: &Info) -> Option<Caveat> {
    let scale = info.admittance_ugal_per_hpa.map_or(1.0, |ugal| ugal / -0.3);
    let distance = (listed.mean()? - conventional.mean()? * scale).abs();
    let text = format_args!(
        "the file's effect of air pressure is {distance:.1} from what its pressures give at this \
         station's height; check the height, or work it out from the pressure column"
    );
    let caveat = Caveat::new(CaveatKind::Mismatch, PRESSURE, text).of_size(distance);
    (distance.microgal() > PRESSURES_AGREE_UGAL).then_some(caveat)
}
