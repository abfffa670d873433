//! Every tuned constant of the estimator, with its reason.
//!
//! None is a property of one instrument. Rules are in seconds; a count appears only where a
//! statistic needs so many terms, which at a slow cycle takes longer.

// Significance.

/// What is tested at every block must be so many σ out. Chance does that about once in two million tries…
pub(crate) const RARE_SIGMAS: f64 = 5.0;
/// …which is about this, the probability below which an event is not taken for chance.
pub(crate) const RARE_CHANCE: f64 = 1e-6;
/// What is tested a few times in a record needs so many.
pub(crate) const SIGNIFICANT_SIGMAS: f64 = 4.0;
/// Noise seldom lies further than this from its centre.
pub(crate) const CORE_SIGMAS: f64 = 3.0;
/// Student's t: a variance from n terms is taken as 1 + 12/n times as large when testing at 5 or 6σ.
pub(crate) const STUDENT_TERMS: f64 = 12.0;
/// No term counts for more than this in a mean of variances, so that one burst cannot rule it.
pub(crate) const LARGEST_TERM: f64 = SIGNIFICANT_SIGMAS * SIGNIFICANT_SIGMAS;

// Single readings.

/// The first readings are judged against their median, since no forecast can be trusted yet. With
/// 16, the median deviation gives their scatter to a third.
pub(crate) const WARM_UP_READINGS: usize = 16;
/// Hampel's test looks at so many readings, which give their scatter to a fifth.
pub(crate) const HAMPEL_READINGS: usize = 2 * WARM_UP_READINGS;
/// So many are kept. With a fifth of them outliers, seldom more than a third of these are.
pub(crate) const RECENT_READINGS: usize = 3 * WARM_UP_READINGS;
/// A long record has a few short runs of predictable readings by chance. None is this long.
pub(crate) const NAMED_FILL_READINGS: u64 = 8;
/// A run of readings beyond the gate is a disturbance if bursts of outliers would give it less often than
/// this, per reading. A burst that passes for one only costs a few blocks their weight.
pub(crate) const DISTURBANCE_CHANCE: f64 = 10.0 * RARE_CHANCE;
/// With 1 % of the readings in bursts, about one burst is remembered.
pub(crate) const BURST_MEMORY_READINGS: f64 = 256.0;
/// A fifth of outliers doubles the variance that the nearest five eighths show, and chance may double it again.
pub(crate) const WIDER_VARIANCE_RATIO: f64 = 4.0;
/// Chance seldom gives a block's readings more than this many times their usual variance.
pub(crate) const STEADY_VARIANCE_RATIO: f64 = 2.5;
/// Readings apart from the rest are outliers only up to this share. Beyond it they are a second level, or
/// one phase of a wave that lasts three cycles.
pub(crate) const MOST_OUTLIER_SHARE: f64 = 0.3;
/// The scatter is checked against the recent readings at each of the first so many blocks, since a bad
/// start may have spoilt all that was learnt, and later once in as many.
pub(crate) const AUDIT_BLOCKS: u64 = 128;
/// The scatter is a mean over about so many blocks.
pub(crate) const SCATTER_MEMORY_BLOCKS: f64 = 32.0;

// Blocks.

/// Long enough for the correlation between shots to end inside a block, and short against the time
/// in which an earthquake sets in.
pub(crate) const BLOCK_S: f64 = 40.0;
/// Lengths vary by this share to either side. With equal blocks, a wave whose period nearly divides
/// them would alias into a slow swing, and pass for gravity.
pub(crate) const BLOCK_DITHER: f64 = 0.25;
/// So many blocks make a span of minutes, across whose ends next to no correlation reaches.
pub(crate) const SPAN_BLOCKS: u64 = 8;
/// So many blocks are kept. A longer window would find only slightly smaller steps.
pub(crate) const HISTORY_BLOCKS: usize = 24;

// The modes of the walk.

/// Each of the faster walks has a time constant that is so many times shorter than that of the one before. The
/// fastest has one of a block, and the slowest of 150 blocks.
pub(crate) const MODE_RATIO: f64 = 3.5;
/// The probability, per block, that the noise rises before its measure does. It is about that of any rise.
pub(crate) const SHAKEN_CHANCE: f64 = USUAL_CREEP;
/// A mode lasts for so many of its own time constants.
pub(crate) const MODE_DWELL: f64 = 4.0;
/// Mixing adds the variance of modes that were never entered to the background: a few times that of a block, times
/// their probability. So they are entered less often where the background adds under so many times that.
pub(crate) const LEAK_RATIO: f64 = 100.0;
/// While gravity moves, Allan terms count only so much towards the background. If they did not count at
/// all, a background that is far larger than was thought would never be learnt.
pub(crate) const MOVING_TERM_WEIGHT: f64 = 0.1;
/// A change is over once gravity has rested for so long, which bridges the crests of a slow wave.
pub(crate) const REST_S: f64 = 3600.0;

// The white level.

/// In µGal/√Hz. It only weights the first readings against the walk, and gives no σ.
pub(crate) const TYPICAL_WHITE: f64 = 50.0;
/// Probabilities per block. The usual level lasts about a day, before it moves to a neighbour or jumps.
pub(crate) const USUAL_CREEP: f64 = 3e-4;
pub(crate) const USUAL_JUMP: f64 = 10.0 * RARE_CHANCE;
/// A level taken as too low makes σ too small, so a fall below the usual starts so much less likely.
pub(crate) const FALL_SHARE: f64 = 0.002;
/// Any other level lasts about ten minutes, before it moves to a neighbour, returns or jumps.
pub(crate) const UNUSUAL_CREEP: f64 = 0.02;
pub(crate) const UNUSUAL_JUMP: f64 = 5e-4;
/// The usual level is a mean over about so long, which keeps up with a gathering storm, and over at least
/// so many blocks, which give it to a tenth.
pub(crate) const WHITE_MEMORY_S: f64 = 7200.0;
pub(crate) const WHITE_MEMORY_BLOCKS: f64 = 96.0;
/// What a level is worth, in blocks, that was only guessed or has just become the usual one…
pub(crate) const GUESS_BLOCKS: f64 = SPAN_BLOCKS as f64;
/// …and one that the user gave.
pub(crate) const KNOWN_BLOCKS: f64 = 64.0;
/// So many blocks are the fewest that measure a white level, to a quarter.
pub(crate) const MEASURING_BLOCKS: f64 = HISTORY_BLOCKS as f64 / 2.0;
/// No stretch counts as quieter than the usual level over this, in variance. Night is up to 16 times
/// quieter than day.
pub(crate) const QUIETEST_RATIO: f64 = 32.0;
/// So many terms in a row, each so many times below that limit, are a doubt.
pub(crate) const TOO_QUIET_BLOCKS: usize = 16;
pub(crate) const TOO_QUIET_RATIO: f64 = 8.0;
/// Variance beyond so many times the usual may be ground motion…
pub(crate) const GROUND_MOTION_RATIO: f64 = 2.0;
/// …and counts so many times, since a seismic wave is correlated from block to block.
pub(crate) const GROUND_MOTION_WEIGHT: f64 = 10.0;
/// Noise of three times the usual is a disturbance. A recursion whose noise is fixed sits that out.
pub(crate) const DISTURBED_VARIANCE_RATIO: f64 = CORE_SIGMAS * CORE_SIGMAS;

// The background walk.

/// Before any reading, ln(walk) is Student's t. Published gravimeters have 0.003 to 0.1 µGal/√s. Its
/// tails let a few spans overrule that; heavier ones would rule its mean, and so open the gate.
pub(crate) const WALK_PRIOR_FREEDOM: f64 = 9.0;
pub(crate) const TYPICAL_WALK: f64 = 0.04;
/// The spread of ln(walk) about a walk that the user gave. About the typical one it is 1.
pub(crate) const KNOWN_WALK_SPREAD: f64 = 0.4;
/// A month: long enough to resolve the walk of a noisy instrument, and short against the seasons.
pub(crate) const WALK_MEMORY_S: f64 = 30.0 * 86_400.0;
/// That spans show the same white level as blocks do is worth so many spans.
pub(crate) const SAME_WHITE_SPANS: f64 = 16.0;
/// Where the walk explains nearly all that blocks differ by, this share is still taken as white.
pub(crate) const LEAST_WHITE_SHARE: f64 = 0.125;
/// The check of a given noise remembers so many spans.
pub(crate) const CHECK_MEMORY_SPANS: f64 = 24.0;

// Steps.

/// A new level must hold for so many blocks. That is four minutes, which no seismic surface wave lasts.
pub(crate) const STEP_BLOCKS: usize = 6;
/// In standard errors. Each block tries every place in the history, and chance passes this once in 30 years.
pub(crate) const STEP_SIGMAS: f64 = 6.0;
/// A smaller step than so many times the scatter of the blocks is reported as a smooth change.
pub(crate) const LEAST_STEP_SCATTERS: f64 = 1.75;
/// A slope of so many σ beside a small jump makes it part of a ramp. Chance gives that to 1 % of steps.
pub(crate) const SLOPE_SIGMAS: f64 = 2.5;
/// A step's first reading lies within so many blocks of the block that is found.
pub(crate) const ONSET_BLOCKS: f64 = STEP_BLOCKS as f64 / 2.0;

// Drift, the tide and the clock.

/// They are fitted to means of so many seconds, over which the tide is straight.
pub(crate) const TREND_SPAN_S: f64 = 300.0;
/// Two days of them tell the tide from a drift.
pub(crate) const TREND_MEMORY_SPANS: f64 = 576.0;
/// The least jump of the clock that is looked for.
pub(crate) const CLOCK_JUMP_S: f64 = 300.0;
/// Ocean loading scales the tide by up to this at most places, and shifts it by up to so many seconds (3.6° of M2).
pub(crate) const LOADING_SCALE: f64 = 0.1;
pub(crate) const LOADING_LEAD_S: f64 = 450.0;
/// A figure is that of a common mistake, such as an absent tide or summer time, within this share.
pub(crate) const MISTAKE_TOLERANCE: f64 = 0.3;
/// The clock matters if the control input changes by this many µGal/s. The tide does by 0.003 to 0.015.
pub(crate) const TIDE_RATE: f64 = 1e-3;

// Other doubts.

/// Outliers are named from this share on.
pub(crate) const OUTLIER_SHARE: f64 = 0.02;
/// Without a gate, a reading beyond so many σ is named. Chance gives one in ten thousand million.
pub(crate) const UNGATED_SIGMAS: f64 = 6.5;
/// A skewness is named from the size that 0.2 % of readings at 4σ give it.
pub(crate) const LEAST_SKEWNESS: f64 = 0.1;
/// In µGal. No knock moves an instrument by 100 mGal.
pub(crate) const HUGE_STEP: f64 = 1e5;
