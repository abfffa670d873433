//! Turns an interferometer's shots into readings.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;

use super::doubts;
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

/// Turns an atom interferometer's shots into readings of gravity.
///
/// A shot is one drop of the atoms. The file of shots needs the columns unix_time_s, chirp_hz_per_s,
/// k_sign and probability, and also phase_rad if a phase is added. Each cycle of shots gives one row
/// of CSV on standard output. If a cycle gives no value, its cells are empty.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav fringe shots.csv --interrogation-time 0.082 --wavelength 780.241 --near 978800000 --shots 18 > record.csv"
)]
pub(super) struct Arguments {
    /// The file or files of shots [default: standard input, read as the shots arrive]
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// The time T between two Raman pulses, in seconds
    #[arg(long, value_name = "S")]
    interrogation_time: f64,
    /// The vacuum wavelength of the two Raman lasers' mean frequency. An error of 0.000001 nm is 1.3 µGal
    #[arg(long, value_name = "NM", value_parser = |text: &str| text.parse::<f64>().map(|_| text.to_string()))]
    wavelength: String,
    /// Roughly what gravity is at the start. It must be right to within half a fringe
    #[arg(long, value_name = "UGAL")]
    near: f64,
    /// How many shots make one reading, counting both directions of k
    #[arg(long, value_name = "N")]
    shots: usize,
    /// Use this if the probability is greatest at the fringe's centre, and not least
    #[arg(long)]
    bright: bool,
    /// The fringe's height from peak to peak. A mid-fringe lock needs it, since its shots cannot show it
    #[arg(long, value_name = "C")]
    contrast: Option<f64>,
    /// Report a row that is unreadable or out of order, and go on. Standard input does so after its first shot
    #[arg(long)]
    skip_bad_rows: bool,
    /// The column with the time, or the first of them if the time takes two or six columns
    #[arg(long, value_name = "NAME")]
    time_column: Option<Column>,
    /// The time zone of stamps that do not state one [default: UTC]
    #[arg(long, value_name = "+HH:MM", allow_hyphen_values = true)]
    utc_offset: Option<UtcOffset>,
    /// Whether the day or the month comes first, in dates that could be read both ways
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
}

impl Arguments {
    fn fringe(&self) -> Result<Fringe> {
        let wavelength_nm: f64 = self.wavelength.parse()?;
        let mut fringe = Fringe::new(wavelength_nm / 1e9, self.interrogation_time)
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
    if tally.readings == 0 {
        let commonest = tally.doubts.iter().max_by_key(|&(_, count)| count);
        let (&cause, _) = commonest.context("there is no shot")?;
        let lacks_phase = cause == FringeDoubt::TwoPhases && !summary.has_extra(PHASE);
        let remark = if lacks_phase {
            "; there is no column phase_rad"
        } else {
            ""
        };
        bail!("no cycle gave a reading: {cause}{}{remark}", flags(cause));
    }
    say(format_args!(
        "{} readings in {} cycles, from {} of {} shots; one fringe is {:.1}",
        tally.readings,
        tally.cycles,
        tally.shots_used,
        tally.shots,
        fringe.period()
    ));
    tracker
        .misfit()
        .inspect(|misfit| say(format_args!("misfit: {misfit}")));
    for (doubt, count) in tally.doubts {
        say(format_args!("in {count} of the cycles, {doubt}"));
    }
    if arguments.contrast.is_some() {
        say(
            "notice: a lock at two phases cannot tell a flat fringe from a perfect one; check the contrast with a scan",
        );
    }
    // Zeros at the end count as digits, and only the text has them.
    let written = arguments
        .wavelength
        .trim_start_matches(['+', '0', '.'])
        .chars();
    let digits = written
        .take_while(|c| !c.is_alphabetic())
        .filter(char::is_ascii_digit);
    fringe
        .doubt_with_digits(digits.count())
        .inspect(|doubt| say(doubts::line(doubt)));
    Ok(())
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
}

const fn flags(doubt: FringeDoubt) -> &'static str {
    match doubt {
        FringeDoubt::CutShort | FringeDoubt::OneDirection => " (see --shots)",
        FringeDoubt::TwoPhases | FringeDoubt::TooFewShots => " (see --contrast, --shots)",
        FringeDoubt::LockLost => " (see --contrast)",
        FringeDoubt::Flat => " (see --interrogation-time, --shots, --contrast)",
        FringeDoubt::NearEdge => " (see --near, --bright)",
        FringeDoubt::FarFromChirp => " (see --near, --wavelength)",
        FringeDoubt::WrongPeriod => " (see --interrogation-time)",
        _ => "",
    }
}
