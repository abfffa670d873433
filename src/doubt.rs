//! What is doubtful about an estimate, as values that every front reports alike.

use core::fmt;

use crate::units::UtcTime;

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident = $code:literal, $name:literal;)*) => {
        /// What a [`Doubt`] is about. Each says what its [size](Doubt::size) is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum DoubtKind {
            $($(#[$doc])* $kind = $code,)*
        }

        impl DoubtKind {
            /// Every kind, in the order of their codes.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// A name for scripts, such as `clock_shift`. It never changes.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                }
            }
        }
    };
}

kinds! {
    /// Over 2 % of the readings were wild, and were left out. The size is their share.
    Outliers = 1, "outliers";
    /// The gate is off, and wild readings were used. The size is their number, at least.
    OutliersUsed = 2, "outliers_used";
    /// The readings lean to one side, as outliers under the threshold make them. The size is their skewness.
    Skewed = 3, "skewed";
    /// Readings that repeat or lie on a line were left out. The size is their number.
    Filled = 4, "filled";
    /// A stretch is too quiet to have been measured. The size is how many times quieter, at least.
    TooQuiet = 5, "too_quiet";
    /// The readings drift. The size is in µGal a day.
    Drift = 6, "drift";
    /// The tide shows that the clock moved, or for a pause of whole hours cannot rule that out. The size is in hours.
    ClockShift = 7, "clock_shift";
    /// A time stamp lies far from its neighbours. The size is that distance, in seconds.
    WildStamp = 8, "wild_stamp";
    /// The readings lack the tide that is removed from them. The size is how many times they hold it.
    NoTide = 9, "no_tide";
    /// They hold it at another scale, which is the size.
    TideScale = 10, "tide_scale";
    /// They hold the tide of another time. The size is the hours by which the stamps run ahead.
    TideOutOfPhase = 11, "tide_out_of_phase";
    /// The stamps contradict the cycle that was stated. The size is theirs, in seconds.
    WrongCycle = 12, "wrong_cycle";
    /// The readings are noisier than the noise that was given. The size is the ratio of the variances.
    Noisier = 13, "noisier";
    /// The last readings lie in a disturbance, or after a step that is not yet confirmed. The size is
    /// that of the step in µGal, or zero.
    Unsettled = 14, "unsettled";
    /// The noise that was given has no walk. The size is zero.
    NoWalk = 15, "no_walk";
    /// A step is larger than any knock gives. The size is in µGal.
    HugeStep = 16, "huge_step";
    /// The record ends within the QPN recursion's lead-in. The size is the number of readings used.
    LeadIn = 17, "lead_in";
    /// Every reading has the same value, which is the size, in µGal.
    Constant = 18, "constant";
    /// The record is too short to show its noise well. The size is the number of readings used.
    ShortRecord = 19, "short_record";
    /// The record is too short or too noisy to show whether it holds the tide. The size is zero.
    TideUnchecked = 20, "tide_unchecked";
    /// The noise was fitted to a record too short to rule out correlated shots. The size is the number
    /// of readings used.
    ShortFit = 21, "short_fit";
    /// The record opens with readings at another level, which were left out. The size is their number.
    FalseStart = 22, "false_start";
    /// The model does not fit the readings from its time to its [end](Doubt::end), so σ does not cover the error
    /// there. The size is how far they leave the estimate, in µGal.
    Misfit = 23, "misfit";
    /// Gravity changed smoothly from its time to its [end](Doubt::end). The size is its furthest from the level
    /// before, in µGal. It is a notice.
    Changed = 24, "changed";
    /// The readings fall at random on two levels. The size is the lower, and the [other size](Doubt::other_size)
    /// the upper, in µGal with the control input removed.
    TwoLevels = 25, "two_levels";
    /// Part of the record has another cycle than an Allan curve takes. The size is that cycle, in seconds.
    RateChange = 26, "rate_change";
    /// Steps were fitted near a regressor's changes, and may have taken its effect. The size is their number.
    StepsNearRegressor = 27, "steps_near_regressor";
    /// The wavelength has too few digits for an absolute value. The size is what half of the last is worth, in µGal.
    RoundedWavelength = 28, "rounded_wavelength";
    /// The record opens in a disturbance, which would hide a step. The size is its length, in seconds.
    DisturbedStart = 29, "disturbed_start";
}

impl DoubtKind {
    /// Its number, from 1, as the C interface gives it. It never changes.
    pub const fn code(self) -> u32 {
        self as u32
    }

    /// Whether it is only worth knowing: nothing was found wrong. Any other kind is a warning.
    pub const fn is_notice(self) -> bool {
        matches!(
            self,
            Self::ShortRecord | Self::TideUnchecked | Self::Changed | Self::RoundedWavelength
        )
    }
}

/// A reason not to trust a result as it stands. Its message says what was found, and what to do.
///
/// The [manual](crate::manual::warnings) lists them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Doubt {
    kind: DoubtKind,
    size: f64,
    time: Option<UtcTime>,
    row: Option<u64>,
    pub(crate) end: Option<UtcTime>,
    pub(crate) other_size: Option<f64>,
}

impl Doubt {
    /// At `time_s`, which is minus infinity if there has been no reading.
    pub(crate) fn new(kind: DoubtKind, size: f64, time_s: f64) -> Self {
        Self {
            kind,
            size,
            time: UtcTime::from_unix_seconds(time_s).ok(),
            row: None,
            end: None,
            other_size: None,
        }
    }

    pub(crate) const fn in_row(self, row: u64) -> Self {
        Self {
            row: Some(row),
            ..self
        }
    }

    pub(crate) fn until(self, end_s: f64) -> Self {
        Self {
            end: UtcTime::from_unix_seconds(end_s).ok(),
            ..self
        }
    }

    pub(crate) const fn with_other_size(self, size: f64) -> Self {
        Self {
            other_size: Some(size),
            ..self
        }
    }

    /// What it is about.
    pub const fn kind(&self) -> DoubtKind {
        self.kind
    }

    /// How large it is, in the unit that its [kind](DoubtKind) gives.
    pub const fn size(&self) -> f64 {
        self.size
    }

    /// When it began, or else the last time at which it showed. `None` before the first reading.
    pub const fn time(&self) -> Option<UtcTime> {
        self.time
    }

    /// When it ended, for the kinds that have a span: a change, a misfit and a disturbed start.
    pub const fn end(&self) -> Option<UtcTime> {
        self.end
    }

    /// For [two levels](DoubtKind::TwoLevels), the upper one, in µGal.
    pub const fn other_size(&self) -> Option<f64> {
        self.other_size
    }

    /// For a [wild stamp](DoubtKind::WildStamp), which reading has it, counted from 1.
    pub const fn row(&self) -> Option<u64> {
        self.row
    }
}

struct When(Option<UtcTime>);

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(time) => time.fmt(f),
            None => f.write_str("the start"),
        }
    }
}

struct Upper(Option<f64>);

impl fmt::Display for Upper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(level) => write!(f, "{level:.1} µGal"),
            None => f.write_str("a higher one"),
        }
    }
}

struct Span(Option<UtcTime>, Option<UtcTime>);

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "from {}", When(self.0))?;
        self.1.map_or(Ok(()), |end| write!(f, " to {end}"))
    }
}

impl fmt::Display for Doubt {
    #[rustfmt::skip]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, time, row) = (self.size, When(self.time), self.row.unwrap_or(0));
        let span = Span(self.time, self.end);
        match self.kind {
            DoubtKind::Misfit => write!(f,
                "the model does not fit the readings {span}: they leave it by {size:+.1} µGal, and σ does not cover the \
                 error there; use plain means for that time, and the adaptive estimator if this is not it"),
            DoubtKind::Changed => write!(f,
                "gravity changed smoothly {span}, by up to {size:+.1} µGal; the instrument's own wander would look the same"),
            DoubtKind::TwoLevels => write!(f,
                "the readings fall at random on two levels, {size:.1} µGal and {}, and σ was widened to hold both; \
                 find out which is gravity, and remove the other readings", Upper(self.other_size)),
            DoubtKind::DisturbedStart => write!(f,
                "the record opens in a disturbance, {span}, so the first estimates take their level from later readings; \
                 if gravity stepped in that time they are wrong, so start the record later"),
            DoubtKind::ClockShift if size.abs() < 0.75 => write!(f,
                "the tide shows that the clock moved by {:+.1} min near {time}; if it did, the later results are \
                 wrong, so correct the stamps", 60.0 * size),
            DoubtKind::TideScale if (size - 1.0).abs() < 0.3 => write!(f,
                "the record holds the tide at another size (scale {size:.2}): near a coast that may be ocean loading, so \
                 give the loading or the site's own tide; otherwise check the station's coordinates and the meter's scale"),
            DoubtKind::TideOutOfPhase if size.abs() < 0.5 => write!(f,
                "the record's tide is out of phase, by about {:+.0} min: near a coast that may be ocean loading, so give \
                 the loading or the site's own tide; otherwise check the clock, and whether a stamp marks a reading's \
                 start or end", 60.0 * size),
            DoubtKind::Outliers => write!(f,
                "{:.1} % of the readings are outliers and were left out; smaller ones may remain and bias the result, \
                 so look for their cause", 100.0 * size),
            DoubtKind::OutliersUsed => write!(f,
                "every reading is used, but the gate would leave out at least {size}; turn the gate on"),
            DoubtKind::Skewed => write!(f,
                "the readings lean to one side (skewness {size:+.2}), so outliers too small to reject may bias \
                 the result by more than σ; look at a histogram of the readings"),
            DoubtKind::Filled => write!(f,
                "{size} readings, the first near {time}, repeat a value or lie on a line: they were taken for a filled gap \
                 or a frozen instrument, and left out; mark such readings as missing"),
            DoubtKind::TooQuiet => write!(f,
                "the readings near {time} are over {size:.0} times quieter than before: if they fill a gap, leave them out, \
                 since σ is then too small"),
            DoubtKind::Drift => write!(f,
                "the readings drift by {size:+.*} µGal a day (seen up to {time}), which the results take for gravity; if it \
                 is the instrument's drift, or a tide that is left in, remove it as a known effect", usize::from(size.abs() < 10.0)),
            DoubtKind::ClockShift => write!(f,
                "the clock may have moved by {size:+.0} h at {time}, as at a change to summer time, or in a pause soon after; \
                 if it did, the later results are wrong, so convert the stamps to UTC"),
            DoubtKind::WildStamp => write!(f,
                "the time stamp of row {row}, {time}, lies {:.2} days from its neighbours, so that reading was left out; \
                 correct the stamp or remove the row", size / 86_400.0),
            DoubtKind::NoTide => write!(f,
                "the record does not contain the tide that is being removed (scale {size:.2}): the column is probably \
                 corrected already, or its unit is larger than was taken"),
            DoubtKind::TideScale => write!(f,
                "the record holds the tide at the wrong size (scale {size:.2}): check the unit, the station's coordinates, \
                 the time zone, and the sign of any correction"),
            DoubtKind::TideOutOfPhase => write!(f,
                "the record's tide is out of phase, by about {size:+.1} h (or 12 h from that): the stamps may be local or \
                 summer time, or mark a reading's start or end, or the longitude may have the wrong sign (east is positive)"),
            DoubtKind::WrongCycle => write!(f,
                "the time stamps are {} s apart, which is not the cycle that was stated, so σ may be wrong; \
                 state that cycle", size as f32),
            DoubtKind::Noisier => write!(f,
                "near {time} the readings are noisier than the model, so σ is too small (variance ratio {size:.2}); \
                 use the adaptive estimator, or fit the noise again"),
            DoubtKind::Unsettled => write!(f,
                "the readings up to {time} end in a disturbance or an unconfirmed step, so the last estimates are in doubt; \
                 wait for more readings, or end the record earlier"),
            DoubtKind::NoWalk => write!(f,
                "with no walk the estimate stops following gravity, while its σ shrinks for ever; give a walk"),
            DoubtKind::HugeStep => write!(f,
                "the step of {size:+.0} µGal at {time} is too large for a knock: is a number such as 0 marking missing \
                 readings, or was the instrument moved?"),
            DoubtKind::LeadIn => write!(f,
                "the record ends within a lead-in, so the estimate is a plain mean; shorten the lead-in, or give a prior"),
            DoubtKind::Constant => write!(f,
                "the readings do not vary: all are {size} µGal, so they give no σ; check the column and the instrument"),
            DoubtKind::ShortRecord => write!(f,
                "{size} readings in so short a time show little of their noise: the σ of a mean allows for that, \
                 and a live estimate may have none yet"),
            DoubtKind::TideUnchecked => write!(f,
                "the record is too short or too noisy to show whether it holds the tide that is being removed; \
                 make sure of the column, which may be corrected already, and of the time zone"),
            DoubtKind::FalseStart => write!(f,
                "{size} readings before {time} lie at another level, and were left out; if gravity stepped there, \
                 the first mean is wrong, so start the record later"),
            DoubtKind::ShortFit => write!(f,
                "the record is too short to rule out correlated shots, which would make σ too small; \
                 use the adaptive estimator, or fit the noise on more than {size} readings"),
            DoubtKind::RateChange => write!(f,
                "the rate of the readings changes: from {time} they come every {} s, which is not the cycle that the \
                 curve assumes, so the curve may be wrong; analyse each part of the record by itself", size as f32),
            DoubtKind::StepsNearRegressor => write!(f,
                "gravity steps near the changes of this regressor, but not at them ({size} steps, the first near {time}); \
                 the readings in between were left out, but the steps may still have taken its effect, so correct the \
                 times at which the column changes"),
            DoubtKind::RoundedWavelength => write!(f,
                "the wavelength has few digits: half of its last digit moves every reading by {size:.0} µGal; changes of \
                 gravity are not affected, but an absolute value needs the wavelength to 0.000001 nm"),
        }
    }
}
