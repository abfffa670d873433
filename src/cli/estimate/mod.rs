//! Estimates gravity from a gravimeter's record.

mod figure;
mod means;
mod simulated;
mod summary;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{ArgGroup, Args};

use super::control::{Input, TideFlags};
use super::doubts;
use super::flags::{FileFlags, RecordFlags};
use super::method::{Method, MethodFlags};
use super::output::{say, to_stdout};
use super::prelude::*;
use super::progress::{for_each_row, with_progress};
use super::record::Source;
use super::rows::{ColumnFlags, Rows};
use crate::io::overlap::overlap;
use crate::simulate::SimulatedReading;
use crate::{Means, Reading, Summary, Track};
use figure::Figure;
use means::MeanFlags;
use summary::Findings;

type Estimator = crate::Estimator<Box<dyn Input>>;

/// So many readings are read before anything is written. They show the cycle, and a record that
/// ends within them fails, if it does, with no output.
const OPENING: usize = 100_000;
/// What the figure calls estimates that use no later reading.
const LIVE: &str = "live estimate";

/// Estimates gravity from a gravimeter's record.
///
/// It writes one row of CSV for each reading, or for each mean, to standard output. A summary and any
/// warnings go to standard error. By default the estimator is adaptive: it measures the noise as it
/// runs. If no FILE is given, it simulates the 200 hours of Jiang and Wang's paper, and prints only
/// the summary.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav estimate record.csv --no-tide --mean 3600 --plot means.svg > means.csv"
)]
#[command(group(ArgGroup::new("needs_file").multiple(true).requires("file").args([
    "column", "time_column", "unit", "utc_offset", "date_order", "pressure_column", "sigma_column",
    "survey_station", "file_effects", "tilt_columns", "drift", "aqg_software", "stamp", "averaged",
    "from", "to", "exclude",
])))]
pub(super) struct Arguments {
    #[command(flatten)]
    files: FileFlags,
    /// Estimate gravity at each time from the whole record, and not only from the readings before it
    #[arg(long)]
    smooth: bool,
    #[command(flatten)]
    means: MeanFlags,
    /// Draw the readings, the estimates, any means, the noise level and the Allan deviation in this file
    #[arg(long, value_name = "FILE.svg", value_parser = super::plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    tide: TideFlags,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    record: RecordFlags,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    arguments.method.check()?;
    if arguments.method.chosen() == Method::Qpn && arguments.is_smoothed() {
        let flag = if arguments.smooth {
            "--smooth"
        } else {
            "--mean"
        };
        bail!("{flag} needs --method calibrated or adaptive");
    }
    if arguments.files.paths.is_empty() {
        arguments.of_simulation()
    } else {
        arguments.of_files()
    }
}

impl Arguments {
    const fn is_smoothed(&self) -> bool {
        self.smooth || self.means.is_given()
    }

    fn of_files(&self) -> Result<()> {
        let mut control = self.tide.control()?;
        let options = self.record.options_for_stamp(&mut control)?;
        let mut source = Source::open(&self.files, &options, &control)?;
        let most = if self.method.needs_fit() {
            usize::MAX
        } else {
            OPENING
        };
        let opening = source.readings().take(most).collect::<Result<Vec<_>>>()?;
        let (mut estimator, noise_line) =
            self.method.for_record(&opening, &self.record, &control)?;

        let findings = if opening.len() == most {
            self.streamed(&mut estimator, opening, &mut source)?
        } else {
            let (track, findings) = self.held(&mut estimator, &opening)?;
            if !self.means.is_given() {
                self.write_track(&track)?;
            }
            findings
        };

        say(source.report());
        self.say_method(&estimator, noise_line);
        findings.say(self.method.chosen(), &control);
        source.say_doubts(findings.summary.doubts());
        Ok(())
    }

    fn of_simulation(&self) -> Result<()> {
        let (control, truth) = simulated::record(&self.tide, self.record.cycle)?;
        let readings: Vec<_> = truth.iter().map(SimulatedReading::reading).collect();
        let (mut estimator, noise_line) =
            self.method.for_record(&readings, &self.record, &control)?;
        let (track, findings) = self.held(&mut estimator, &readings)?;

        say(simulated::DESCRIPTION);
        say(format_args!(
            "tide and corrections: {}",
            control.description
        ));
        self.say_method(&estimator, noise_line);
        findings.say(self.method.chosen(), &control);
        let rms = simulated::rms_error(&track, &truth);
        say(format_args!(
            "rms error against the simulated truth: {rms:.2}"
        ));
        track.doubts().for_each(|doubt| say(doubts::line(&doubt)));
        Ok(())
    }

    /// Estimates a record that is in memory, draws its plot, and writes its means.
    fn held(&self, estimator: &mut Estimator, readings: &[Reading]) -> Result<(Track, Findings)> {
        let (means, track) = with_progress("estimating", None, |_| {
            if self.is_smoothed() {
                let track = estimator.smooth_record(readings)?;
                return Ok((self.means.find(|seconds| track.means(seconds)), track));
            }
            // The means first, so that their memory is free again for the track.
            let means = self
                .means
                .find(|seconds| estimator.means(readings.iter().copied(), seconds));
            estimator
                .filter_record(readings)
                .map(|track| (means, track))
        })?;
        // The summary can do without means, which not every method and record give.
        let means = if self.means.is_given() {
            Some(means?)
        } else {
            means.ok()
        };

        self.draw_track(&track, means.as_ref())?;
        if let Some(means) = means.as_ref().filter(|_| self.means.is_given()) {
            self.means.write(means, self.columns)?;
        }
        let findings = Findings::of_track(&track, means);
        Ok((track, findings))
    }

    /// Estimates the `opening` and the rest of a long record while it is read, and writes its table.
    fn streamed(
        &self,
        estimator: &mut Estimator,
        opening: Vec<Reading>,
        source: &mut Source,
    ) -> Result<Findings> {
        let (opening, mut figure) = (
            opening.into_iter(),
            self.plot.as_ref().map(|_| Figure::default()),
        );
        if self.means.is_given() {
            // Smoothed estimates would need the whole record in memory, so the figure has live ones.
            let mut live = estimator.clone();
            let draw = |reading: &Reading| {
                if let Some(figure) = &mut figure
                    && let Ok(Some(estimate)) = live.push_reading(*reading)
                {
                    figure.add(reading.gravity(), &estimate);
                }
            };
            let means = self.means.find(|seconds| {
                source.read_ahead(|rest| {
                    Ok(estimator.means(opening.chain(rest).inspect(draw), seconds)?)
                })
            })?;
            self.draw(figure, LIVE, means.summary(), Some(&means))?;
            self.means.write(&means, self.columns)?;
            return Ok(Findings {
                summary: means.summary().clone(),
                means: Some(means),
                last: None,
            });
        }
        if self.smooth {
            let track = source.read_ahead(|rest| Ok(estimator.smooth_all(opening.chain(rest))?))?;
            self.draw_track(&track, None)?;
            self.write_track(&track)?;
            let means = self.means.find(|seconds| track.means(seconds));
            return Ok(Findings::of_track(&track, means.ok()));
        }

        if io::stdout().is_terminal() {
            source.progress.hide();
        }
        let mut last = None;
        let (summary, written) = overlap(
            |outlet| {
                source.read_ahead(|rest| {
                    // If the output is closed it goes on, so that the summary is the whole record's.
                    Ok(
                        estimator.filter_each(opening.chain(rest), |reading, estimate| {
                            last = Some(*estimate);
                            if let Some(figure) = &mut figure {
                                figure.add(reading.gravity(), estimate);
                            }
                            outlet.send((reading.gravity(), *estimate));
                        })?,
                    )
                })
            },
            |inlet| {
                to_stdout(|out| {
                    let mut rows = Rows::start(out, self.columns)?;
                    Ok(inlet.try_for_each(|(reading, estimate)| {
                        rows.write(estimate.time(), reading, Some(&estimate))
                    })?)
                })
            },
        );
        let summary = written.and(summary)?;
        self.draw(figure, LIVE, &summary, None)?;
        Ok(Findings {
            summary,
            means: None,
            last,
        })
    }

    fn draw_track(&self, track: &Track, means: Option<&Means>) -> Result<()> {
        let figure = self.plot.as_ref().map(|_| {
            let (mut figure, rows) = (Figure::default(), track.readings().zip(track.estimates()));
            rows.for_each(|(reading, estimate)| figure.add(reading, estimate));
            figure
        });
        let name = if self.is_smoothed() {
            "smoothed estimate"
        } else {
            LIVE
        };
        self.draw(figure, name, track.summary(), means)
    }

    fn draw(
        &self,
        figure: Option<Figure>,
        name: &str,
        summary: &Summary,
        means: Option<&Means>,
    ) -> Result<()> {
        let Some((figure, path)) = figure.zip(self.plot.as_ref()) else {
            return Ok(());
        };
        let title = self.files.title().unwrap_or("Simulated record".into());
        let rows = means.into_iter().flat_map(|means| self.means.rows(means));
        figure.save(
            path,
            &title,
            name,
            summary,
            rows.filter_map(|(_, mean)| mean),
        )
    }

    fn write_track(&self, track: &Track) -> Result<()> {
        to_stdout(|out| {
            let (mut rows, mut readings) = (Rows::start(out, self.columns)?, track.readings());
            for_each_row(track.estimates().len(), |row| {
                let estimate = &track.estimates()[row];
                Ok(rows.write(estimate.time(), readings.next().flatten(), Some(estimate))?)
            })
        })
    }

    fn say_method(&self, estimator: &Estimator, noise_line: Option<String>) {
        let manner = if self.means.is_plain() {
            ", plain means"
        } else if self.is_smoothed() {
            ", smoothed"
        } else {
            ""
        };
        self.method.say(manner, estimator, noise_line);
    }
}
