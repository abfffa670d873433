//! Measures whether gravity changed between two windows of time.

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;

use super::control::TideFlags;
use super::doubts::step_line;
use super::flags::{FileFlags, RecordFlags};
use super::line::Line;
use super::method::{Method, MethodFlags};
use super::output::{say, to_stdout};
use super::period::time;
use super::plot::{self, GREY, Layer, NAVY, ORANGE, Panel, Scale, Shape, TEAL};
use super::prelude::*;
use super::record::Source;
use crate::track::READINGS_FOR_THE_CYCLE;
use crate::{Change, Track, UtcTime};

/// The histogram of the background has so many bars.
const BARS: usize = 40;

/// Measures whether gravity changed between two windows of time, and by how much.
///
/// The change is the mean of the readings in the window after, less that in the window before. The readings get the
/// same corrections and the same screening as in `estimate`. To learn how much such a difference varies by itself,
/// the same two windows are slid over the rest of the record, so give as long a record as you have.
///
/// Writes one CSV row. Compare change_ugal with sigma_ugal; noise_ugal is the part of it that white noise gives.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav change record.csv --no-tide --before 2020-10-10T18:00 2020-10-11T00:00 --after 2020-10-11T00:00 2020-10-11T06:00"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    files: FileFlags,
    /// The window before the change. Times are as for --from and --to
    #[arg(long, required = true, num_args = 2, value_names = ["FROM", "TO"], value_parser = time, action = clap::ArgAction::Set)]
    before: Vec<UtcTime>,
    /// The window after the change. It must not overlap the other
    #[arg(long, required = true, num_args = 2, value_names = ["FROM", "TO"], value_parser = time, action = clap::ArgAction::Set)]
    after: Vec<UtcTime>,
    /// Draw the two windows, and the change among the differences in the rest of the record
    #[arg(long, value_name = "FILE.svg", value_parser = plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    tide: TideFlags,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    record: RecordFlags,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments {
        files,
        method,
        record,
        ..
    } = &arguments;
    method.check()?;
    ensure!(
        method.chosen() != Method::Qpn,
        "a change needs --method adaptive or calibrated"
    );
    ensure!(!files.paths.is_empty(), "give the record's FILE");
    let windows = [
        window("--before", &arguments.before)?,
        window("--after", &arguments.after)?,
    ];

    let mut control = arguments.tide.control()?;
    let options = record.options_for_stamp(&mut control)?;
    let mut source = Source::open(files, &options, &control)?;
    let most = if method.needs_fit() {
        usize::MAX
    } else {
        READINGS_FOR_THE_CYCLE
    };
    let opening = source.readings().take(most).collect::<Result<Vec<_>>>()?;
    let (mut estimator, noise_line) = method.for_record(&opening, record, &control)?;
    let track = if opening.len() == most {
        source.read_ahead(|rest| Ok(estimator.smooth_all(opening.into_iter().chain(rest))?))?
    } else {
        estimator.smooth_record(&opening)?
    };
    let [before, after] = windows.clone();
    let (change, differences) = track.change_with_background(before, after)?;

    if let Some(path) = &arguments.plot {
        save_figure(
            path,
            &files.title().unwrap_or_default(),
            &track,
            &windows,
            change,
            &differences,
        )?;
    }
    to_stdout(|out| {
        writeln!(out, "change_ugal,sigma_ugal,noise_ugal")?;
        let mut line = Line::default();
        for value in [change.difference(), change.sigma(), change.noise()] {
            line.number(Some(value.microgal()));
        }
        Ok(line.write_to(out)?)
    })?;
    say(source.report());
    method.say(", plain means", &estimator, noise_line);
    say(format_args!("status: {}", track.counts()));
    track.steps().iter().map(step_line).for_each(say);
    for (name, window) in ["before", "after"].into_iter().zip(windows) {
        let (start, end, readings) = (window.start, window.end, track.mean(window)?.readings());
        say(format_args!(
            "{name}: {readings} readings from {start} to {end}"
        ));
    }
    if change.placements() > 0 {
        say(format_args!(
            "background: the same windows at {} other places in the record",
            change.placements()
        ));
    }
    say(change);
    source.say_doubts(track.doubts());
    Ok(())
}

fn window(flag: &str, times: &[UtcTime]) -> Result<Range<UtcTime>> {
    let (from, to) = (times[0], times[1]);
    ensure!(
        from < to,
        "{flag} {from} {to} is empty: give the earlier time first"
    );
    Ok(from..to)
}

fn save_figure(
    path: &Path,
    title: &str,
    track: &Track,
    windows: &[Range<UtcTime>; 2],
    change: Change,
    differences: &[f64],
) -> Result<()> {
    let [before, after] = windows
        .clone()
        .map(|window| [window.start, window.end].map(UtcTime::unix_seconds));
    let (start_s, end_s) = (before[0].min(after[0]), before[1].max(after[1]));
    let shown = 2.0 * start_s - end_s..2.0 * end_s - start_s;
    let used = || {
        let rows = track
            .estimates()
            .iter()
            .zip(track.readings())
            .filter(|(estimate, _)| estimate.status().is_used());
        rows.filter_map(|(estimate, reading)| {
            Some((
                estimate.time().unix_seconds(),
                (reading? - estimate.control()).microgal(),
            ))
        })
    };
    let datum = track.mean(windows[0].clone())?.gravity().microgal().round();
    let readings = used()
        .filter(|(time_s, _)| shown.contains(time_s))
        .map(|(time_s, value)| (time_s, value - datum));
    let smoothed = track.estimates().iter().map(|estimate| {
        (
            estimate.time().unix_seconds(),
            estimate.corrected_gravity().microgal() - datum,
        )
    });
    let full_height = |x: f64| [(x, f64::NEG_INFINITY), (x, f64::INFINITY)];
    let in_time = vec![
        Layer::new(
            Shape::Band,
            TEAL,
            "before",
            before.into_iter().flat_map(full_height),
        ),
        Layer::new(
            Shape::Band,
            ORANGE,
            "after",
            after.into_iter().flat_map(full_height),
        ),
        Layer::new(
            Shape::Dots,
            GREY,
            "readings, less the tide and corrections",
            readings,
        ),
        Layer::new(
            Shape::Line,
            NAVY,
            "smoothed",
            smoothed.filter(|(time_s, _)| shown.contains(time_s)),
        ),
    ];

    let (difference, limit) = (
        change.difference().microgal(),
        1.96 * change.sigma().microgal(),
    );
    let widest = 1.1
        * differences
            .iter()
            .fold(limit.max(difference.abs()), |widest, each| {
                widest.max(each.abs())
            });
    let (width, mut counts) = (2.0 * widest / BARS as f64, [0.0; BARS]);
    for each in differences {
        counts[(((each + widest) / width) as usize).min(BARS - 1)] += 1.0;
    }
    let corners = counts
        .iter()
        .enumerate()
        .flat_map(|(bar, &count)| [bar, bar + 1].map(|edge| (edge as f64 * width - widest, count)));
    let among_others = vec![
        Layer::new(
            Shape::Band,
            GREY,
            "±1.96σ (95 %)",
            [-limit, limit].into_iter().flat_map(full_height),
        ),
        Layer::new(
            Shape::Line,
            NAVY,
            "the same windows elsewhere in the record",
            corners,
        ),
        Layer::new(Shape::Line, ORANGE, "the change", full_height(difference)),
    ];
    let panels = [
        Panel::against_time("g − g₀", in_time).with_caption(&format!("g₀ = {datum} µGal")),
        Panel::new(
            (Scale::Linear, "After less before (µGal)"),
            (Scale::Linear, "Placements"),
            among_others,
        ),
    ];
    plot::save(path, title, &panels)
}
