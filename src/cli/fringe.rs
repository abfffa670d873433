//! Turns an interferometer's shots into readings.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;

use super::output::{say, shown, to_stdout, with_flag};
use super::prelude::*;
use super::progress::Progress;
use crate::Acceleration;
use crate::fringe::{Cycle, Direction, Fringe, FringeDoubt, Shot, Slot, Tracker};
use crate::io::{
    Column, DateOrder, ReadError, RecordFiles, RecordOptions, RecordReader, Row, Setting, Summary,
    UtcOffset,
};

const HEADER: &str = "unix_time_s,g_ugal,sigma_ugal,offset,contrast";
/// The columns besides the time. The last is optional.
const COLUMNS: [&str; 4] = ["probability", "chirp_hz_per_s", "k_sign", "phase_rad"];
const PHASE: usize = 3;

/// Turns an interferometer's shots into readings, as CSV on standard output.
///
/// The shots have the columns unix_time_s, chirp_hz_per_s, k_sign, probability and, if a phase is
/// added, phase_rad. A cycle that gives no value has empty cells.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav fringe shots.csv --interrogation-time 0.082 --wavelength 780.241 --near 978800000 --shots 18 > record.csv"
)]
pub(super) struct Arguments {
    /// The shots, in one file or several [default: standard input, as they arrive]
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// The time T between pulses
    #[arg(long, value_name = "S")]
    interrogation_time: f64,
    /// That of the Raman lasers, not of the atomic line: 1 GHz is 2,500 µGal
    #[arg(long, value_name = "NM")]
    wavelength: f64,
    /// Gravity at the start, to within half a fringe
    #[arg(long, value_name = "UGAL")]
    near: f64,
    /// The shots in a cycle, of both directions
    #[arg(long, value_name = "N")]
    shots: usize,
    /// The probability is greatest at the fringe's centre, not least
    #[arg(long)]
    bright: bool,
    /// The contrast, peak to peak, for shots that cannot show it, as in a mid-fringe lock
    #[arg(long, value_name = "C")]
    contrast: Option<f64>,
    /// Report a bad or backward row and go on, as is done on standard input after the first shot
    #[arg(long)]
    skip_bad_rows: bool,
    /// The time column, or the first of two or six
    #[arg(long, value_name = "NAME")]
    time_column: Option<Column>,
    /// The zone of stamps that have none [default: UTC]
    #[arg(long, value_name = "+HH:MM", allow_hyphen_values = true)]
    utc_offset: Option<UtcOffset>,
    /// The order of day and month, where they could be swapped
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
}

impl Arguments {
    fn fringe(&self) -> Result<Fringe> {
        let mut fringe = Fringe::new(self.wavelength / 1e9, self.interrogation_time)
            .context("--wavelength is in nm, and --interrogation-time in s")?;
        if self.bright {
            fringe = fringe.bright();
        }
        if let Some(contrast) = self.contrast {
            fringe = fringe.with_contrast(contrast)?;
        }
        Ok(fringe)
    }

    fn options(&self) -> RecordOptions {
        let required = COLUMNS[..PHASE].iter().map(|name| Column::named(name));
        let mut options = required
            .fold(RecordOptions::new(), RecordOptions::with_extra_column)
            .with_optional_column(Column::named(COLUMNS[PHASE]))
            .without_gravity();
        if let Some(column) = &self.time_column {
            options = options.with_time_column(column.clone());
        }
        if let Some(offset) = self.utc_offset {
            options = options.with_utc_offset(offset);
        }
        if let Some(order) = self.date_order {
            options = options.with_date_order(order);
        }
        options
    }
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let fringe = arguments.fringe()?;
    let near = Acceleration::from_microgal(arguments.near);
    let mut tracker =
        Tracker::with_shots(fringe, near, arguments.shots).context("check --near and --shots")?;
    let mut input = Input::open(&arguments)?;
    let mut tally = Tally::default();
    to_stdout(|out| {
        while let Some(row) = input.next_row() {
            let is_fatal = row.as_ref().is_err_and(ReadError::is_fatal);
            let pushed = row.map_err(|error| explained(&error));
            let pushed = pushed.and_then(|row| input.push(&row, &mut tracker));
            let is_live = matches!(input, Input::Live(_));
            // A first shot that is refused shows a wrong unit, which every later one has too.
            let may_skip = arguments.skip_bad_rows || (is_live && tally.shots > 0);
            match pushed {
                Ok(cycle) => {
                    tally.shots += 1;
                    cycle.map_or(Ok(()), |cycle| tally.write(out, &cycle))?;
                }
                Err(error) if is_fatal || !may_skip => return Err(error),
                Err(error) => say(format_args!("skipped: {error:#}")),
            }
            if is_live {
                out.flush()?;
            }
        }
        tracker
            .finish()
            .map_or(Ok(()), |cycle| tally.write(out, &cycle))
    })?;
    let summary = input.into_summary();
    summary.notices().iter().for_each(say);
    if arguments.contrast.is_some() && tally.readings > 0 {
        say(
            "notice: a lock at two phases cannot tell a flat fringe from a perfect one; check the contrast with a scan",
        );
    }
    tally
        .conclude(fringe)
        .map_err(|error| match summary.has_extra(PHASE) {
            false if tally.doubts.contains_key(&FringeDoubt::TwoPhases) => {
                anyhow!("{error}; there is no column {}", COLUMNS[PHASE])
            }
            _ => error,
        })
}

enum Input {
    Files(Box<RecordFiles>, Progress),
    Live(Box<RecordReader<io::Stdin>>),
}

impl Input {
    fn open(arguments: &Arguments) -> Result<Self> {
        let (paths, options) = (&arguments.paths, arguments.options());
        let opened = if paths.is_empty() || paths[..] == [PathBuf::from("-")] {
            RecordReader::new(io::stdin(), &options.live()).map(|rows| Self::Live(rows.into()))
        } else {
            RecordFiles::open(paths, &options).map(|files| {
                let progress = Progress::new("reading", files.progress().1);
                Self::Files(files.into(), progress)
            })
        };
        opened.map_err(|error| explained(&error))
    }

    fn next_row(&mut self) -> Option<Result<Row, ReadError>> {
        match self {
            Self::Files(files, progress) => {
                progress.advance(|| files.progress().0);
                files.next()
            }
            Self::Live(reader) => reader.next(),
        }
    }

    fn summary(&self) -> &Summary {
        match self {
            Self::Files(files, _) => files.summary(),
            Self::Live(reader) => reader.summary(),
        }
    }

    /// This takes the progress bar away.
    fn into_summary(self) -> Summary {
        self.summary().clone()
    }

    fn push(&self, row: &Row, tracker: &mut Tracker<Vec<Slot>>) -> Result<Option<Cycle>> {
        let pushed = shot(row, self.summary()).and_then(|shot| Ok(tracker.push(shot)?));
        pushed.with_context(|| match self {
            Self::Files(files, _) => format!("{}: line {}", shown(files.path()), row.line()),
            Self::Live(_) => format!("line {}", row.line()),
        })
    }
}

fn shot(row: &Row, summary: &Summary) -> Result<Shot> {
    let cell = |index: usize| {
        row.extra(index)
            .with_context(|| format!("{} is missing", COLUMNS[index]))
    };
    let phase_rad = if summary.has_extra(PHASE) {
        cell(PHASE)?
    } else {
        0.0
    };
    let (probability, direction) = (
        row.extra(0).unwrap_or(f64::NAN),
        Direction::from_sign(cell(2)?)?,
    );
    Ok(Shot::new(row.reading().time(), cell(1)?, direction, probability).with_phase(phase_rad))
}

fn explained(error: &ReadError) -> anyhow::Error {
    match error.setting() {
        Some(Setting::ExtraColumn) => {
            anyhow!("{error} (shots need {})", COLUMNS[..PHASE].join(", "))
        }
        _ => with_flag(error),
    }
}

#[derive(Default)]
struct Tally {
    shots: u64,
    shots_used: usize,
    cycles: u64,
    readings: u64,
    doubts: BTreeMap<FringeDoubt, u64>,
}

impl Tally {
    /// Writes a cycle's row, and warns of the first doubt of each kind.
    fn write(&mut self, out: &mut impl Write, cycle: &Cycle) -> Result<()> {
        if self.cycles == 0 {
            writeln!(out, "{HEADER}")?;
        }
        self.cycles += 1;
        self.readings += u64::from(cycle.gravity().is_some());
        self.shots_used += cycle.shots_used();
        if let Some(doubt) = cycle.doubt() {
            let count = self.doubts.entry(doubt).or_default();
            *count += 1;
            if *count == 1 && !doubt.is_notice() {
                say(format_args!(
                    "warning: at {}, {doubt}{}",
                    cycle.time(),
                    flags(doubt)
                ));
            }
        }
        write!(out, "{:.6}", cycle.time().unix_seconds())?;
        let [gravity, sigma] =
            [cycle.gravity(), cycle.sigma()].map(|x| x.map(Acceleration::microgal));
        for cell in [gravity, sigma, cycle.offset(), cycle.contrast()] {
            match cell {
                Some(number) => write!(out, ",{number:.6}")?,
                None => write!(out, ",")?,
            }
        }
        Ok(writeln!(out)?)
    }

    fn conclude(&self, fringe: Fringe) -> Result<()> {
        let Self {
            shots,
            shots_used,
            cycles,
            readings,
            doubts,
        } = self;
        if *readings == 0 {
            match doubts.iter().max_by_key(|&(_, count)| count) {
                Some((&cause, _)) => bail!("no cycle gave a reading: {cause}{}", flags(cause)),
                None => bail!("there is no shot"),
            }
        }
        say(format_args!(
            "{readings} readings in {cycles} cycles, from {shots_used} of {shots} shots; one fringe is {:.1}",
            fringe.period()
        ));
        for (doubt, count) in doubts {
            say(format_args!("in {count} of the cycles, {doubt}"));
        }
        Ok(())
    }
}

const fn flags(doubt: FringeDoubt) -> &'static str {
    match doubt {
        FringeDoubt::CutShort | FringeDoubt::OneDirection => " (--shots)",
        FringeDoubt::TwoPhases | FringeDoubt::TooFewShots => " (--contrast, --shots)",
        FringeDoubt::LockLost => " (--contrast)",
        FringeDoubt::Flat => " (--interrogation-time, --shots, --contrast)",
        FringeDoubt::NearEdge => " (--near, --bright)",
        FringeDoubt::FarFromChirp => " (--near, --wavelength)",
        _ => "",
    }
}
