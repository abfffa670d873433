//! Every constant of the screen and of the noise that it learns, with its reason.
//!
//! None is a property of one instrument. Rules are in seconds; a count appears only where a
//! statistic needs so many terms, which at a slow cycle takes longer.

// Single readings.

/// The first readings are judged against their median, since no forecast can be trusted yet. With
/// 16, the median deviation gives their scatter to a third.
pub(crate) const WARM_UP_READINGS: usize = 16;
/// A run of readings that repeat or lie on a line was not measured if chance would give it less often
/// than this, which is about as often as it gives a reading beyond 5σ.
pub(crate) const FILL_CHANCE: f64 = 1e-6;
/// A long record has a few such runs by chance. None is this long.
pub(crate) const NAMED_FILL_READINGS: u64 = 8;
/// Even of a filled opening, so many readings are not predictable: the first two, and the first that
/// show the rounding.
pub(crate) const OPENING_SURPRISES: u64 = 4;
/// A run of far readings is a disturbance if bursts of wild shots would give it less often than this, per
/// reading. A burst that passes for one only costs a few blocks their weight.
pub(crate) const DISTURBANCE_CHANCE: f64 = 1e-5;
/// The least and the most far readings that it takes. Three are the fewest that have a median.
pub(crate) const DISTURBANCE_READINGS: [usize; 2] = [3, 48];
/// With 1 % of the readings in bursts, about one burst is remembered.
pub(crate) const BURST_MEMORY_READINGS: f64 = 256.0;
/// So many readings are kept. With a fifth of them wild, seldom more than a third of these are.
pub(crate) const RECENT_READINGS: usize = 48;
/// Hampel's test looks at so many of them, which give their scatter to a fifth.
pub(crate) const HAMPEL_READINGS: usize = 32;
/// A fifth of wild shots doubles the variance that the nearest five eighths show, and chance may double it again.
pub(crate) const WIDER_VARIANCE_RATIO: f64 = 4.0;
/// The core of the recent readings is what lies within so many σ of its own mean.
pub(crate) const CORE_SIGMAS: f64 = 3.0;
/// Beyond this share, those outside it may be one phase of a wave that lasts three cycles.
pub(crate) const MOST_WILD_SHARE: f64 = 0.3;
/// The scatter is checked against that core once in so many blocks, and is wrong if its variance is so
/// many times the core's. That is what 5 % of wild shots at 7σ make it.
pub(crate) const AUDIT_BLOCKS: u64 = 256;
pub(crate) const AUDIT_VARIANCE_RATIO: f64 = 3.0;
/// In the first blocks it is checked at each, since a bad start may have spoilt all that was learnt.
pub(crate) const OPENING_BLOCKS: u64 = 128;
/// The scatter is a mean over about so many blocks.
pub(crate) const SCATTER_MEMORY_BLOCKS: f64 = 32.0;
/// No block counts for more than this many times the scatter's variance, so one burst cannot open
/// the gate for long.
pub(crate) const SCATTER_CLIP: f64 = 16.0;

/// After a longer pause than both of these, a stamp is in doubt until later ones confirm it. A stamp
/// that is wrong by less costs only as long a loss of readings.
pub(crate) const DOUBTFUL_PAUSE_S: f64 = 600.0;
pub(crate) const DOUBTFUL_PAUSE_CYCLES: f64 = 64.0;
/// Up to so many stamps in a row can be told to be wild.
pub(crate) const WILD_STAMPS: usize = 2;

// Blocks.

/// Long enough for the correlation between shots to end inside a block, and short against the time
/// in which an earthquake sets in.
pub(crate) const BLOCK_S: f64 = 40.0;
/// Lengths vary by this share to either side. With equal blocks, a wave whose period nearly divides
/// them would alias into a slow swing, and pass for gravity.
pub(crate) const BLOCK_DITHER: f64 = 0.25;
/// Beyond this share of the gate's threshold (3σ by default), a block's variance is raised until it
/// lies just that far out. So no block moves an estimate much, however wild it is.
pub(crate) const FULL_WEIGHT_SHARE: f64 = 0.6;

// The white level.

/// In µGal/√Hz. It only weights the first 16 readings against the walk, and gives no σ.
pub(crate) const TYPICAL_WHITE: f64 = 50.0;
/// The level is the usual one times 4ᵏ, for k from −5 to 10: from a start inside an earthquake to a
/// thousand times the usual noise.
pub(crate) const WHITE_RUNGS: usize = 16;
pub(crate) const USUAL_RUNG: usize = 5;
/// Chances per block. The usual level lasts about a day.
pub(crate) const USUAL_CREEP: f64 = 3e-4;
pub(crate) const USUAL_JUMP: f64 = 1e-5;
/// A level taken as too low makes σ too small, so a fall below the usual starts so much less likely.
pub(crate) const FALL_SHARE: f64 = 0.02;
/// Any other level lasts about ten minutes, before it creeps, returns or jumps.
pub(crate) const UNUSUAL_CREEP: f64 = 0.02;
pub(crate) const UNUSUAL_RETURN: f64 = 0.02;
pub(crate) const UNUSUAL_JUMP: f64 = 5e-4;
/// The usual level is a mean over about so long, which keeps up with a gathering storm, and over a number
/// of blocks in this range, which gives it to 4 to 9 %.
pub(crate) const WHITE_MEMORY_S: f64 = 7200.0;
pub(crate) const WHITE_MEMORY_BLOCKS: [f64; 2] = [96.0, 384.0];
/// What a level is worth, in blocks, that was only guessed or has just become the usual one…
pub(crate) const GUESS_BLOCKS: f64 = 8.0;
/// …and one that the user gave.
pub(crate) const KNOWN_BLOCKS: f64 = 64.0;
/// Student's t: a variance from n terms is taken as 1 + 12/n times as large when testing at 5 or 6σ.
pub(crate) const STUDENT_TERMS: f64 = 12.0;
/// There is a σ after this much of readings, and so many of them: a dozen differences
/// of blocks or more, which give it to a quarter.
pub(crate) const MEASURING_S: f64 = 480.0;
pub(crate) const MEASURING_READINGS: f64 = 24.0;
/// No stretch counts as quieter than the usual level over this, in variance. Night is up to 16 times
/// quieter than day. The limit sinks by e in so many seconds while the level rests on it.
pub(crate) const QUIETEST_RATIO: f64 = 32.0;
pub(crate) const FLOOR_MEMORY_S: f64 = 86_400.0;
/// So many Allan terms in a row, each so many times below that limit, are a doubt. Noise that is
/// 64 times below the usual gives such a run once in five million blocks.
pub(crate) const TOO_QUIET_BLOCKS: usize = 16;
pub(crate) const TOO_QUIET_RATIO: f64 = 8.0;
/// Noise of three times the usual is unrest. A recursion whose noise is fixed sits that out.
pub(crate) const UNREST_VARIANCE_RATIO: f64 = 9.0;
/// The gate's patience is at least so many blocks, since a new level is measured on them.
pub(crate) const LEAST_PATIENCE_BLOCKS: f64 = 12.0;

// Steps.

/// So many blocks are kept. A longer window would find only slightly smaller steps.
pub(crate) const HISTORY_BLOCKS: usize = 24;
/// A new level must hold for longer than any seismic surface wave lasts, and for enough blocks to
/// show that it is steady.
pub(crate) const STEP_S: f64 = 240.0;
pub(crate) const STEP_BLOCKS: usize = 6;
/// A few quiet blocks can make the white level seem lower than it is by up to this, in variance.
pub(crate) const LULL_VARIANCE_RATIO: f64 = 16.0;
/// In standard errors. Chance passes it once in some 30 years of blocks.
pub(crate) const STEP_SIGNIFICANCE: f64 = 6.0;
/// A step's first reading lies within so many blocks of the block that is found.
pub(crate) const ONSET_BLOCKS: f64 = 3.0;
/// A block shows whether its readings agree among themselves if it has so many.
pub(crate) const SHIFT_READINGS: u64 = 5;
/// From here on the estimate is in doubt.
pub(crate) const SUSPECT_SIGNIFICANCE: f64 = 4.5;
/// A block so many σ from those after it is not at their level.
pub(crate) const SAME_LEVEL_SIGMAS: f64 = 4.0;
/// Chance seldom gives six blocks more than this many times their usual variance. Any excess may be
/// a slow swing or a ramp, and so is not taken to average down.
pub(crate) const STEADY_VARIANCE_RATIO: f64 = 2.5;
/// Page's cumulative sums (CUSUM), in σ, decide only when a step is looked for. They are tuned to
/// a shift of 1σ, pass the limit in one quiet block of a hundred, and after a plain step stay above
/// it for as long as the history lasts.
pub(crate) const CUSUM_ALLOWANCE: f64 = 0.5;
pub(crate) const CUSUM_LIMIT: f64 = 5.0;
pub(crate) const CUSUM_CAP: f64 = 15.0;
/// Blocks are learnt from only once the sums are below this, so that a step is not taken for walk.
pub(crate) const CUSUM_CALM: f64 = 2.0;

// The walk, and the check of a given noise.

/// Both work on spans of so many blocks, across whose ends next to no correlation reaches.
pub(crate) const SPAN_BLOCKS: u64 = 8;
/// The walks tried, in µGal/√s, double from below a superconducting meter's to 32.
pub(crate) const WALK_RUNGS: usize = 18;
pub(crate) const LEAST_WALK: f64 = 1.0 / 4096.0;
/// Before any reading, ln(walk) is Student's t. Published gravimeters have 0.003 to 0.1 µGal/√s. Its
/// tails let a few spans overrule that; heavier ones would rule its mean, and so open the gate.
pub(crate) const WALK_PRIOR_FREEDOM: f64 = 9.0;
pub(crate) const TYPICAL_WALK: f64 = 0.04;
pub(crate) const TYPICAL_WALK_SPREAD: f64 = 1.0;
/// The same spread, about a walk that the user gave.
pub(crate) const KNOWN_WALK_SPREAD: f64 = 0.4;
/// A month: long enough to resolve the walk of a noisy instrument, and short against the seasons.
pub(crate) const WALK_MEMORY_S: f64 = 30.0 * 86_400.0;
/// That spans show the same white level as blocks do is worth so many spans.
pub(crate) const SAME_WHITE_SPANS: f64 = 16.0;
/// A span so many σ from a filter's forecast is a step that the screen missed, and no sign of a large walk.
pub(crate) const MISSED_STEP_SIGMAS: f64 = 5.0;
/// Blocks far from the forecast get less weight, which trims the innovations. On simulated normal noise
/// the variances that the bank then finds are too low by this factor.
pub(crate) const TRIMMED_VARIANCE: f64 = 1.06;
/// Where the walk explains nearly all that blocks differ by, this share is still taken as white.
pub(crate) const LEAST_WHITE_SHARE: f64 = 0.125;
/// The noise check remembers so many spans, judges after three, and objects at 5σ.
pub(crate) const CHECK_MEMORY_SPANS: f64 = 24.0;
pub(crate) const CHECK_LEAST_SPANS: f64 = 3.0;
pub(crate) const CHECK_SIGNIFICANCE: f64 = 5.0;
/// One bad span is no change of noise, so none counts for more than this.
pub(crate) const CHECK_CLIP: f64 = 25.0;

// Drift, and the tide in the readings.

/// They are fitted to means of so many seconds, over which the tide is straight.
pub(crate) const TREND_SPAN_S: f64 = 300.0;
/// Two days of them tell the tide from a drift, and two hours follow a drift that sets in.
pub(crate) const TREND_MEMORY_SPANS: f64 = 576.0;
pub(crate) const DRIFT_MEMORY_SPANS: f64 = 24.0;
/// A mean further than so many σ from its forecast is a step, and no trend.
pub(crate) const FULL_WEIGHT_SIGMAS: f64 = 4.0;
/// In standard errors: for a drift, a fault of the tide, and a drift of the last two hours, which has more
/// tries. A drift needs the fewest, since the walk grows to hide it.
pub(crate) const DRIFT_SIGNIFICANCE: f64 = 3.0;
pub(crate) const TREND_SIGNIFICANCE: f64 = 4.0;
pub(crate) const SUDDEN_DRIFT_SIGNIFICANCE: f64 = 4.5;
/// In χ²: what it is worth that a coefficient is just that of a common mistake, namely a tide that is absent or
/// doubled, or a clock that moved by an hour or by the length of a pause.
pub(crate) const EXPECTED_FAULT_BONUS: f64 = 5.0;
/// Ocean loading scales the tide by up to this, and shifts it by up to so many seconds (3.6° of M2).
pub(crate) const LOADING_SCALE: f64 = 0.1;
pub(crate) const LOADING_LEAD_S: f64 = 450.0;
/// A clock moves by up to so many hours, and is cleared of that once an hour is so many σ away.
pub(crate) const CLOCK_HOURS: f64 = 14.0;
pub(crate) const CLOCK_SIGNIFICANCE: f64 = 3.5;
/// A shift across a peak of the tide shows only later, so a pause is watched for a quarter of its period.
pub(crate) const CLOCK_WATCH_S: f64 = 3.0 * 3600.0;
/// The clock matters if the control input changes by this many µGal/s. The tide does by 0.003 to 0.015.
pub(crate) const TIDE_RATE: f64 = 1e-3;

// Other doubts.

/// Outliers are named from this share on, if there are more of them than a warm-up rejects by chance.
pub(crate) const OUTLIER_SHARE: f64 = 0.02;
pub(crate) const LEAST_OUTLIERS: u64 = 5;
/// Without a gate, a reading beyond so many σ is named. Chance gives one in ten thousand million.
pub(crate) const UNGATED_SIGMAS: f64 = 6.5;
/// A skewness is named from so many standard errors on, and from the size that 0.2 % of readings at 4σ give it.
pub(crate) const SKEW_SIGNIFICANCE: f64 = 4.0;
pub(crate) const LEAST_SKEWNESS: f64 = 0.1;
/// In µGal. No knock moves an instrument by 100 mGal.
pub(crate) const HUGE_STEP: f64 = 1e5;
