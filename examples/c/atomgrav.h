// atomgrav: live gravity estimates from a static atomic gravimeter.
// Made by cbindgen from src/capi; do not edit. See docs/c.md.
//
// - Accelerations are in uGal (1e-8 m/s^2), and times in Unix seconds (UTC).
//   LabVIEW counts from 1904, and so needs atomgrav_unix_time_from_labview().
// - A call that fails changes nothing, and atomgrav_last_error() says why.
// - A null pointer is an error unless it is said to be allowed, and never a crash. Any other must point
//   to what its type and count say. Structs and arrays may have any alignment; no struct has padding.
// - A handle may move between threads, but must not be used by two at once.

#ifndef ATOMGRAV_H
#define ATOMGRAV_H

#include <stddef.h>
#include <stdint.h>

// Over 2 % of the readings were left out. The size is their share.
#define ATOMGRAV_DOUBT_OUTLIERS 1

// The gate is off, and wild readings were used. The size is their number, at least.
#define ATOMGRAV_DOUBT_OUTLIERS_USED 2

// The readings lean to one side, as outliers under the threshold make them. The size is their skewness.
#define ATOMGRAV_DOUBT_SKEWED 3

// Readings that repeat or lie on a line were left out. The size is their number.
#define ATOMGRAV_DOUBT_FILLED 4

// A stretch is too quiet to have been measured. The size is how many times quieter, at least.
#define ATOMGRAV_DOUBT_TOO_QUIET 5

// The readings drift. The size is in uGal a day.
#define ATOMGRAV_DOUBT_DRIFT 6

// The tide shows that the clock moved in a pause, or for one of whole hours cannot rule that out. The size is in hours.
#define ATOMGRAV_DOUBT_CLOCK_SHIFT 7

// A time stamp lies far from its neighbours. The size is that distance, in seconds.
#define ATOMGRAV_DOUBT_WILD_STAMP 8

// The readings lack the tide that is removed from them. The size is how many times they hold it.
#define ATOMGRAV_DOUBT_NO_TIDE 9

// They hold it at another scale, which is the size.
#define ATOMGRAV_DOUBT_TIDE_SCALE 10

// They hold the tide of another time. The size is the hours by which the stamps run ahead.
#define ATOMGRAV_DOUBT_TIDE_OUT_OF_PHASE 11

// The stamps contradict the cycle that was stated. The size is theirs, in seconds.
#define ATOMGRAV_DOUBT_WRONG_CYCLE 12

// The readings are noisier than the noise that was given. The size is the ratio of the variances.
#define ATOMGRAV_DOUBT_NOISIER 13

// The last readings lie in a disturbance, or after a step that is not yet confirmed. The size is
// that of the step in uGal, or zero.
#define ATOMGRAV_DOUBT_UNSETTLED 14

// The noise that was given has no walk. The size is zero.
#define ATOMGRAV_DOUBT_NO_WALK 15

// A step is larger than any knock gives. The size is in uGal.
#define ATOMGRAV_DOUBT_HUGE_STEP 16

// The record ends within the QPN recursion's lead-in. The size is the number of readings used.
#define ATOMGRAV_DOUBT_LEAD_IN 17

// Every reading has the same value, which is the size, in uGal.
#define ATOMGRAV_DOUBT_CONSTANT 18

// The record is too short to show its noise well. The size is the number of readings used.
#define ATOMGRAV_DOUBT_SHORT_RECORD 19

// The record is too short or too noisy to show whether it holds the tide. The size is zero.
#define ATOMGRAV_DOUBT_TIDE_UNCHECKED 20

// The noise was fitted to a record too short to rule out correlated shots. The size is the number
// of readings used.
#define ATOMGRAV_DOUBT_SHORT_FIT 21

// The record opens with readings at another level, which were left out. The size is their number.
#define ATOMGRAV_DOUBT_FALSE_START 22

// The model does not fit the readings in a span of time. The size is how far they leave it, in uGal.
#define ATOMGRAV_DOUBT_MISFIT 23

// Gravity changed smoothly in a span of time. The size is its furthest from the level before, in uGal.
#define ATOMGRAV_DOUBT_CHANGED 24

// The readings fall at random on two levels. The size is the lower, and the other size the upper, in uGal.
#define ATOMGRAV_DOUBT_TWO_LEVELS 25

// Part of the record has another cycle than an Allan curve takes. The size is that cycle, in seconds.
#define ATOMGRAV_DOUBT_RATE_CHANGE 26

// Steps were fitted near a regressor's changes, and may have taken its effect. The size is their number.
#define ATOMGRAV_DOUBT_STEPS_NEAR_REGRESSOR 27

// The wavelength has too few digits for an absolute value. The size is what half of the last is worth, in uGal.
#define ATOMGRAV_DOUBT_ROUNDED_WAVELENGTH 28

// The record opens in a disturbance, which would hide a step. The size is its length, in seconds.
#define ATOMGRAV_DOUBT_DISTURBED_START 29

// The reading was used.
#define ATOMGRAV_READING_OK 0

// The gate left the reading out.
#define ATOMGRAV_READING_OUTLIER 1

// The reading had no value.
#define ATOMGRAV_READING_MISSING 2

// The reading was used, and the estimator started again because the level had jumped.
#define ATOMGRAV_READING_STEP 3

// A reading is the value at its time stamp.
#define ATOMGRAV_STAMP_INSTANT 0

// It is the mean over the cycle that starts there.
#define ATOMGRAV_STAMP_START 1

// It is the mean over the cycle that is centred there.
#define ATOMGRAV_STAMP_MIDDLE 2

// It is the mean over the cycle that ends there.
#define ATOMGRAV_STAMP_END 3

// The cycle has a value, and nothing is in doubt.
#define ATOMGRAV_FRINGE_SOUND 0

// No value: a pause came before the cycle's last shot.
#define ATOMGRAV_FRINGE_CUT_SHORT 1

// No value: too few shots are usable.
#define ATOMGRAV_FRINGE_TOO_FEW_SHOTS 2

// Shots were left out for a probability far outside 0 to 1. The rest may still give a value.
#define ATOMGRAV_FRINGE_PROBABILITY 3

// No value: the shots lie at fewer than three phases, and no contrast is given.
#define ATOMGRAV_FRINGE_TWO_PHASES 4

// No value: no fringe stands out of the noise.
#define ATOMGRAV_FRINGE_FLAT 5

// No value: a lock's shots are not on the fringe's two slopes.
#define ATOMGRAV_FRINGE_LOCK_LOST 6

// No value: earlier shots had a direction that this cycle lacks.
#define ATOMGRAV_FRINGE_ONE_DIRECTION 7

// The value may be a fringe off.
#define ATOMGRAV_FRINGE_NEAR_EDGE 8

// The value lies many fringes from the gravity that the chirp cancels.
#define ATOMGRAV_FRINGE_FAR_FROM_CHIRP 9

// The period of the scanned fringes contradicts the interrogation time.
#define ATOMGRAV_FRINGE_WRONG_PERIOD 10

// There are too few readings to tell, or this is not the calibrated recursion.
#define ATOMGRAV_NOISE_UNKNOWN 0

// The readings are as noisy as the model says.
#define ATOMGRAV_NOISE_FITS 1

// The readings are noisier than the model: sigma is too small.
#define ATOMGRAV_NOISE_NOISIER 2

// The readings are quieter than the model: sigma is larger than it need be.
#define ATOMGRAV_NOISE_QUIETER 3

// The overlapping Allan deviation.
#define ATOMGRAV_STATISTIC_OADEV 0

// The Allan deviation.
#define ATOMGRAV_STATISTIC_ADEV 1

// The modified Allan deviation.
#define ATOMGRAV_STATISTIC_MDEV 2

// The overlapping Hadamard deviation.
#define ATOMGRAV_STATISTIC_OHDEV 3

// Subtracting the tide leaves zero-tide gravity, as in absolute gravimetry.
#define ATOMGRAV_SYSTEM_ZERO_TIDE 0

// Subtracting the tide leaves mean-tide gravity.
#define ATOMGRAV_SYSTEM_MEAN_TIDE 1

// Subtracting the tide leaves tide-free gravity.
#define ATOMGRAV_SYSTEM_TIDE_FREE 2

// Turns readings into estimates of gravity.
typedef struct AtomgravEstimator AtomgravEstimator;

// Turns an interferometer's shots into readings.
typedef struct AtomgravFringe AtomgravFringe;

// A station's predictable changes in gravity. Calls that are given one copy what they need.
typedef struct AtomgravTide AtomgravTide;

// The estimates for a whole record.
typedef struct AtomgravTrack AtomgravTrack;

// What a call came to: `ATOMGRAV_OK`, or an `ATOMGRAV_ERROR_...`. Later releases may add errors.
typedef int32_t AtomgravStatus;

// A reason not to trust a result as it stands. `atomgrav_doubt_text` says what to do.
typedef struct AtomgravDoubt {
  // When it began, or else when it last showed. NaN before the first reading.
  double unix_time_s;
  // In the unit that its kind gives.
  double size;
  // The reading that it concerns, counted from 1, or 0.
  uint64_t row;
  // An `ATOMGRAV_DOUBT_...`. Later releases may add some.
  int32_t kind;
  // 1 if it is only worth knowing, and 0 if it is a warning.
  int32_t is_notice;
} AtomgravDoubt;

// A doubt with all that is known of it.
typedef struct AtomgravDoubtDetails {
  struct AtomgravDoubt doubt;
  // When it ended, for the kinds that have a span, such as `ATOMGRAV_DOUBT_CHANGED`. Otherwise NaN.
  double end_unix_s;
  // For `ATOMGRAV_DOUBT_TWO_LEVELS`, the upper level in uGal. Otherwise NaN.
  double other_size;
} AtomgravDoubtDetails;

// A jump in gravity.
typedef struct AtomgravStep {
  // The time of the first reading at the new level.
  double unix_time_s;
  double size_ugal;
  double sigma_ugal;
} AtomgravStep;

// Gravity at the time of one reading.
typedef struct AtomgravEstimate {
  // Tide included. NaN, as are the next three, while every reading so far has been missing.
  double gravity_ugal;
  // With the control input taken out.
  double corrected_ugal;
  // The tide, plus the reading's known effect.
  double control_ugal;
  // The standard error from noise. NaN until the adaptive estimator has warmed up, and
  // for the QPN recursion.
  double sigma_ugal;
  // An `ATOMGRAV_READING_...`.
  int32_t status;
  // 1 while the QPN recursion is still gathering its prior, and otherwise 0.
  int32_t is_lead_in;
} AtomgravEstimate;

// The result of one cycle of shots.
typedef struct AtomgravCycle {
  // Midway between the first shot and the last.
  double unix_time_s;
  // Tide included. NaN, as are the next three, for a missing reading.
  double gravity_ugal;
  // NaN too if there are no more shots than unknowns.
  double sigma_ugal;
  double offset;
  double contrast;
  int32_t shots_used;
  // An `ATOMGRAV_FRINGE_...`. Later releases may add some.
  int32_t doubt;
} AtomgravCycle;

// A record's noise, with 95 % intervals. A lower end of 0 means that the level is unresolved; the
// value is then one that the record cannot rule out.
typedef struct AtomgravNoiseFit {
  // uGal/sqrt(Hz).
  double white;
  double white_lower;
  double white_upper;
  // uGal/sqrt(s).
  double walk;
  double walk_lower;
  double walk_upper;
  // The standard deviation of single readings.
  double scatter_ugal;
  double cycle_s;
  // The length of the means that were fitted.
  double averaging_s;
} AtomgravNoiseFit;

// A deviation with its 68.3 % interval. A tau that the record cannot support has 0 terms, and NaN
// for the three values.
typedef struct AtomgravAllanPoint {
  double tau_s;
  double deviation_ugal;
  double lower_ugal;
  double upper_ugal;
  uint64_t terms;
} AtomgravAllanPoint;

// The mean of gravity over an interval, with the control input taken out.
typedef struct AtomgravMean {
  double start_unix_s;
  double end_unix_s;
  // NaN, as is its sigma, if no reading in the interval was used.
  double corrected_ugal;
  // The standard error from noise. That of the estimates over sqrt(readings) is far too small.
  double sigma_ugal;
  // How many readings in the interval were used.
  uint64_t readings;
} AtomgravMean;

// The plain mean of one window of time, less that of another.
typedef struct AtomgravChange {
  double difference_ugal;
  // How much such a difference varies by itself in this record. Compare the change with this.
  double sigma_ugal;
  // The standard error from white noise alone.
  double noise_ugal;
  // At how many other places in the record the windows were tried. It is 0 if the record has too little room,
  // and sigma then rests on the fitted random walk.
  uint64_t placements;
} AtomgravChange;

// The call worked.
#define ATOMGRAV_OK 0

// A pointer is null, a handle is misaligned, or a count is impossible.
#define ATOMGRAV_ERROR_POINTER 1

// A number is not finite or is out of range, or settings contradict each other.
#define ATOMGRAV_ERROR_VALUE 2

// A time does not advance, or the tide does not cover it.
#define ATOMGRAV_ERROR_TIME 3

// The record is too short or is constant, or an interval has no reading.
#define ATOMGRAV_ERROR_RECORD 4

// The checkpoint is cut short, altered, impossible, newer, or from another configuration.
#define ATOMGRAV_ERROR_CHECKPOINT 5

// The output does not fit. The count that is needed has been written.
#define ATOMGRAV_ERROR_CAPACITY 6

// A fault in this library. Free the handles that the call was given.
#define ATOMGRAV_ERROR_INTERNAL 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Why the last call that failed on this thread did so, in UTF-8. It is never null, and is valid
// until the next failure on this thread.
const char *atomgrav_last_error(void);

// The library's version, such as "0.1.0".
const char *atomgrav_version(void);

// Writes a checkpoint to `bytes`, and its length to `length`. In this release 3072 bytes are enough;
// a capacity of 0 asks for the length.
AtomgravStatus atomgrav_estimator_checkpoint(const struct AtomgravEstimator *estimator,
                                             uint8_t *bytes,
                                             size_t capacity,
                                             size_t *length);

// Makes an estimator that carries on from a checkpoint of C, Rust or Python, with the settings saved
// in it. The tide must be the one that it was made with.
AtomgravStatus atomgrav_estimator_new_from_checkpoint(const uint8_t *bytes,
                                                      size_t length,
                                                      const struct AtomgravTide *tide,
                                                      struct AtomgravEstimator **estimator);

// Carries on from a checkpoint of an estimator that was set up like this one, in C, Rust or Python.
AtomgravStatus atomgrav_estimator_restore(struct AtomgravEstimator *estimator,
                                          const uint8_t *bytes,
                                          size_t length);

// As `atomgrav_estimator_restore`, for an estimator whose tide has been brought up to date since the
// checkpoint. A change in the tide's value looks to it like a change in gravity.
AtomgravStatus atomgrav_estimator_restore_with_new_tide(struct AtomgravEstimator *estimator,
                                                        const uint8_t *bytes,
                                                        size_t length);

// Writes what is in doubt after the readings so far, and the number of doubts to `length`. A clean
// record has none, and 32 are enough in this release.
AtomgravStatus atomgrav_estimator_doubts(const struct AtomgravEstimator *estimator,
                                         struct AtomgravDoubt *doubts,
                                         size_t capacity,
                                         size_t *length);

// As `atomgrav_estimator_doubts`, for a whole record. It has only the first change of gravity and the first misfit.
AtomgravStatus atomgrav_track_doubts(const struct AtomgravTrack *track,
                                     struct AtomgravDoubt *doubts,
                                     size_t capacity,
                                     size_t *length);

// As `atomgrav_estimator_doubts`, with their details.
AtomgravStatus atomgrav_estimator_doubt_details(const struct AtomgravEstimator *estimator,
                                                struct AtomgravDoubtDetails *doubts,
                                                size_t capacity,
                                                size_t *length);

// Writes all of a record's doubts with their details, every change of gravity included. A capacity of 0 asks for
// the length.
AtomgravStatus atomgrav_track_doubt_details(const struct AtomgravTrack *track,
                                            struct AtomgravDoubtDetails *doubts,
                                            size_t capacity,
                                            size_t *length);

// Writes what was found and what to do, as UTF-8 that ends in a zero. Text that does not fit is cut;
// 512 bytes are enough.
AtomgravStatus atomgrav_doubt_text(const struct AtomgravDoubt *doubt,
                                   char *text,
                                   size_t capacity);

// Writes a track's steps in order, and their number to `length`. A capacity of 0 asks for the length.
AtomgravStatus atomgrav_track_steps(const struct AtomgravTrack *track,
                                    struct AtomgravStep *steps,
                                    size_t capacity,
                                    size_t *length);

// Writes the last step and 1 to `has_step`, or only 0 to `has_step` if there has been none.
AtomgravStatus atomgrav_estimator_last_step(const struct AtomgravEstimator *estimator,
                                            struct AtomgravStep *step,
                                            int32_t *has_step);

// Makes the adaptive estimator, which measures the noise while it runs, with the gate on. It has a
// sigma within 10 minutes, or 32 readings if longer; or at once after `atomgrav_estimator_set_noise`.
AtomgravStatus atomgrav_estimator_new_adaptive(double cycle_s,
                                               const struct AtomgravTide *tide,
                                               struct AtomgravEstimator **estimator);

// Makes the estimator that the program and Python choose for these `count` readings, with the cycle
// that their times show. It does not take the readings: give them to `atomgrav_track_new`.
AtomgravStatus atomgrav_estimator_new_for_record(const double *unix_times_s,
                                                 const double *gravity_ugal,
                                                 size_t count,
                                                 const struct AtomgravTide *tide,
                                                 struct AtomgravEstimator **estimator);

// Makes the calibrated recursion, with the gate on. `white` is in uGal/sqrt(Hz) and `walk` in
// uGal/sqrt(s). `scatter_ugal` is that of single readings, or 0 to have the gate learn it.
AtomgravStatus atomgrav_estimator_new_calibrated(double white,
                                                 double walk,
                                                 double scatter_ugal,
                                                 double cycle_s,
                                                 const struct AtomgravTide *tide,
                                                 struct AtomgravEstimator **estimator);

// Makes the paper's QPN recursion, with the gate off. The wavelength of rubidium 87 is 780.241e-9 m.
// The prior is gravity at the first reading, tide included; the variance is that of tide-free readings.
AtomgravStatus atomgrav_estimator_new_qpn(double wavelength_m,
                                          double interrogation_time_s,
                                          double atoms,
                                          double cycle_s,
                                          double prior_ugal,
                                          double reading_variance_ugal2,
                                          const struct AtomgravTide *tide,
                                          struct AtomgravEstimator **estimator);

// As `atomgrav_estimator_new_qpn`, with the prior and variance taken from the first `lead_in` readings.
AtomgravStatus atomgrav_estimator_new_qpn_with_lead_in(double wavelength_m,
                                                       double interrogation_time_s,
                                                       double atoms,
                                                       double cycle_s,
                                                       size_t lead_in,
                                                       const struct AtomgravTide *tide,
                                                       struct AtomgravEstimator **estimator);

// Frees an estimator. Null is allowed.
void atomgrav_estimator_free(struct AtomgravEstimator *estimator);

// Sets the outlier gate. The usual settings are 5 standard deviations and 1800 s; a threshold of 0
// turns it off.
AtomgravStatus atomgrav_estimator_set_gate(struct AtomgravEstimator *estimator,
                                           double threshold,
                                           double patience_s);

// Says what a reading's time stamp marks, as an `ATOMGRAV_STAMP_...`. Unless it is the instant, the
// tide is averaged over the cycle, and means count the reading where it was measured.
AtomgravStatus atomgrav_estimator_set_stamp(struct AtomgravEstimator *estimator, int32_t stamp);

// Gives an estimator a new noise and cycle, as for `atomgrav_estimator_new_calibrated`. It keeps its
// estimate. The adaptive estimator goes on learning from this noise.
AtomgravStatus atomgrav_estimator_set_noise(struct AtomgravEstimator *estimator,
                                            double white,
                                            double walk,
                                            double scatter_ugal,
                                            double cycle_s);

// Brings an estimator's tide up to date, such as with new pole coordinates. A change in the tide's
// value looks to the estimator like a change in gravity.
AtomgravStatus atomgrav_estimator_set_tide(struct AtomgravEstimator *estimator,
                                           const struct AtomgravTide *tide);

// Takes a reading, and writes the estimate for its time. `known_effect_ugal` is what pressure, tilt
// and the like did to the reading, or 0.
AtomgravStatus atomgrav_estimator_push(struct AtomgravEstimator *estimator,
                                       double unix_time_s,
                                       double gravity_ugal,
                                       double known_effect_ugal,
                                       struct AtomgravEstimate *estimate);

// As `atomgrav_estimator_push`, with the instrument's sigma for this reading. The calibrated recursion
// takes it as it stands, in place of its white noise, and the adaptive one as a relative weight.
AtomgravStatus atomgrav_estimator_push_with_sigma(struct AtomgravEstimator *estimator,
                                                  double unix_time_s,
                                                  double gravity_ugal,
                                                  double sigma_ugal,
                                                  double known_effect_ugal,
                                                  struct AtomgravEstimate *estimate);

// Takes a cycle that gave no value, and writes the forecast for its time.
AtomgravStatus atomgrav_estimator_push_missing(struct AtomgravEstimator *estimator,
                                               double unix_time_s,
                                               struct AtomgravEstimate *estimate);

// Makes a tracker for cycles of `shots` shots. `near_ugal` must be within half a fringe of gravity.
// `is_bright` is 1 if the probability is greatest at the fringe's centre, and otherwise 0.
// `contrast` is 0, unless the shots lie at two phases and so cannot show it.
AtomgravStatus atomgrav_fringe_new(double wavelength_m,
                                   double interrogation_time_s,
                                   double near_ugal,
                                   size_t shots,
                                   int32_t is_bright,
                                   double contrast,
                                   struct AtomgravFringe **fringe);

// Frees a tracker. Null is allowed.
void atomgrav_fringe_free(struct AtomgravFringe *fringe);

// Takes a shot, whose `k_sign` is 1 or -1 and whose probability is NaN if it failed. If that ends a
// cycle, it writes the cycle and 1 to `has_cycle`; otherwise only 0 to `has_cycle`.
AtomgravStatus atomgrav_fringe_push(struct AtomgravFringe *fringe,
                                    double unix_time_s,
                                    double chirp_hz_per_s,
                                    int32_t k_sign,
                                    double phase_rad,
                                    double probability,
                                    struct AtomgravCycle *cycle,
                                    int32_t *has_cycle);

// Writes what a cycle's `doubt` means and what to do, as UTF-8 that ends in a zero. Text that does
// not fit is cut; 512 bytes are enough.
AtomgravStatus atomgrav_fringe_doubt_text(int32_t doubt, char *text, size_t capacity);

// Writes the time of the last reading, which the next must follow, or NaN if there has been none.
AtomgravStatus atomgrav_estimator_last_time(const struct AtomgravEstimator *estimator,
                                            double *unix_time_s);

// Writes whether the noise model still fits, as an `ATOMGRAV_NOISE_...`, and the observed over the
// modelled variance, or NaN if that is unknown.
AtomgravStatus atomgrav_estimator_noise_check(const struct AtomgravEstimator *estimator,
                                              int32_t *verdict,
                                              double *variance_ratio);

// Writes the white level (uGal/sqrt(Hz)) and the walk (uGal/sqrt(s)) that the estimator was given, or
// that the adaptive one now believes. Until its estimates have a sigma, that is a guess.
AtomgravStatus atomgrav_estimator_noise(const struct AtomgravEstimator *estimator,
                                        double *white,
                                        double *walk);

// Writes 1 while the readings are in a disturbance or may yet prove to be a step, and otherwise 0. Until that
// is settled, sigma may not cover the error.
AtomgravStatus atomgrav_estimator_is_unsettled(const struct AtomgravEstimator *estimator,
                                               int32_t *is_unsettled);

// Fails with `ATOMGRAV_ERROR_VALUE` if the time stamps so far contradict the cycle that was stated,
// which makes sigma wrong.
AtomgravStatus atomgrav_estimator_check_cycle(const struct AtomgravEstimator *estimator);

// Fits the noise of `count` readings, in which NaN is a missing one. A cycle of 0 is taken from the times.
// Prefer `atomgrav_fit_noise_checked`, which says when a short record may have misled the fit.
AtomgravStatus atomgrav_fit_noise(const double *unix_times_s,
                                  const double *gravity_ugal,
                                  size_t count,
                                  double cycle_s,
                                  const struct AtomgravTide *tide,
                                  struct AtomgravNoiseFit *fit);

// As `atomgrav_fit_noise`, and writes 1 if the record is long enough to show that its noise is white
// at the scale fitted. If it is 0 and shots are correlated, the white level and every sigma that
// follows from it can be far too small.
AtomgravStatus atomgrav_fit_noise_checked(const double *unix_times_s,
                                          const double *gravity_ugal,
                                          size_t count,
                                          double cycle_s,
                                          const struct AtomgravTide *tide,
                                          struct AtomgravNoiseFit *fit,
                                          int32_t *is_scale_confirmed);

// Writes the causal estimate for each of `count` readings, in which NaN is a missing one. The
// estimator lends its settings, and is not changed. `atomgrav_track_new` also keeps the doubts.
AtomgravStatus atomgrav_filter_record(struct AtomgravEstimator *estimator,
                                      const double *unix_times_s,
                                      const double *gravity_ugal,
                                      size_t count,
                                      struct AtomgravEstimate *estimates);

// As `atomgrav_filter_record`, with estimates that each use the whole record. It needs the
// adaptive or the calibrated recursion.
AtomgravStatus atomgrav_smooth_record(struct AtomgravEstimator *estimator,
                                      const double *unix_times_s,
                                      const double *gravity_ugal,
                                      size_t count,
                                      struct AtomgravEstimate *estimates);

// Writes an `ATOMGRAV_STATISTIC_...` of `count` readings less the tide, at octave tau, and the number
// of points to `length`; 64 are enough. NaN is a missing reading, and a cycle of 0 is taken from the times.
AtomgravStatus atomgrav_allan_deviation(const double *unix_times_s,
                                        const double *gravity_ugal,
                                        size_t count,
                                        double cycle_s,
                                        const struct AtomgravTide *tide,
                                        int32_t statistic,
                                        struct AtomgravAllanPoint *points,
                                        size_t capacity,
                                        size_t *length);

// Makes the Earth tide of a station, for the years 1972 to 2099. Longitude is east positive, and
// `system` is an `ATOMGRAV_SYSTEM_...`.
AtomgravStatus atomgrav_tide_new(double latitude_deg,
                                 double longitude_deg,
                                 double height_m,
                                 int32_t system,
                                 struct AtomgravTide **tide);

// Makes a tide that is always zero, for readings that are already corrected.
AtomgravStatus atomgrav_tide_none(struct AtomgravTide **tide);

// Frees a tide. Null is allowed.
void atomgrav_tide_free(struct AtomgravTide *tide);

// Sets the ocean loading from 11 amplitudes and 11 phases, for M2 S2 N2 K2 K1 O1 P1 Q1 Mf Mm Ssa,
// as in a BLQ file: gravity positive upwards, and lags relative to Greenwich.
AtomgravStatus atomgrav_tide_set_loading(struct AtomgravTide *tide,
                                         const double *amplitudes_ugal,
                                         const double *phase_lags_deg);

// Sets measured tidal parameters from `count` rows of four numbers: from and to (cycles per day),
// factor, and phase lead (degrees). They contain the ocean loading, so the two exclude each other.
AtomgravStatus atomgrav_tide_set_wave_groups(struct AtomgravTide *tide,
                                             const double *rows,
                                             size_t count);

// Sets the pole tide from the IERS pole coordinates.
AtomgravStatus atomgrav_tide_set_pole(struct AtomgravTide *tide, double x_arcsec, double y_arcsec);

// Writes the tide's effect on a reading at each of `count` times. Subtract it to correct a reading.
// One call for many times is much faster than a call for each.
AtomgravStatus atomgrav_tide_at(const struct AtomgravTide *tide,
                                const double *unix_times_s,
                                size_t count,
                                double *effects_ugal);

// Converts a LabVIEW time stamp, which counts from 1904, to Unix time. Passed as it stands, such a
// stamp is a valid time 66 years late, and gets the wrong tide with no error.
AtomgravStatus atomgrav_unix_time_from_labview(double labview_time_s, double *unix_time_s);

// Makes the track of `count` readings: smoothed, as means need it, unless `smooth` is 0. `sigmas_ugal`
// and `known_effects_ugal` are as for `atomgrav_estimator_push_with_sigma`, and either may be null.
// NaN in any array but the times makes a missing reading. The estimator only lends its settings.
AtomgravStatus atomgrav_track_new(const struct AtomgravEstimator *estimator,
                                  const double *unix_times_s,
                                  const double *gravity_ugal,
                                  const double *sigmas_ugal,
                                  const double *known_effects_ugal,
                                  size_t count,
                                  int32_t smooth,
                                  struct AtomgravTrack **track);

// Frees a track. Null is allowed.
void atomgrav_track_free(struct AtomgravTrack *track);

// Writes the estimate for each of the track's readings, and their number to `length`.
AtomgravStatus atomgrav_track_estimates(const struct AtomgravTrack *track,
                                        struct AtomgravEstimate *estimates,
                                        size_t capacity,
                                        size_t *length);

// Writes 1 if the record ends in a disturbance or an unconfirmed step, which puts its last estimates in
// doubt, and otherwise 0.
AtomgravStatus atomgrav_track_is_unsettled(const struct AtomgravTrack *track,
                                           int32_t *is_unsettled);

// Writes a smoothed track's mean over an interval, through gaps and steps. An interval in which no
// reading was used is `ATOMGRAV_ERROR_RECORD`.
AtomgravStatus atomgrav_track_mean(const struct AtomgravTrack *track,
                                   double start_unix_s,
                                   double end_unix_s,
                                   struct AtomgravMean *mean);

// Writes a smoothed track's means over intervals that start at multiples of `interval_s` in Unix
// time, and their number to `length`. A capacity of 0 asks for the length.
AtomgravStatus atomgrav_track_means(const struct AtomgravTrack *track,
                                    double interval_s,
                                    struct AtomgravMean *means,
                                    size_t capacity,
                                    size_t *length);

// As `atomgrav_track_means`, each of its own interval's readings alone. These keep a short change
// whole, which the smoother flattens.
AtomgravStatus atomgrav_track_plain_means(const struct AtomgravTrack *track,
                                          double interval_s,
                                          struct AtomgravMean *means,
                                          size_t capacity,
                                          size_t *length);

// Writes how much gravity changed from the window before to the window after. The track must be smoothed, and
// the windows must not overlap.
AtomgravStatus atomgrav_track_measure_change(const struct AtomgravTrack *track,
                                             double before_start_unix_s,
                                             double before_end_unix_s,
                                             double after_start_unix_s,
                                             double after_end_unix_s,
                                             struct AtomgravChange *change);

// As `atomgrav_track_measure_change`, for the difference and its sigma alone.
AtomgravStatus atomgrav_track_change(const struct AtomgravTrack *track,
                                     double before_start_unix_s,
                                     double before_end_unix_s,
                                     double after_start_unix_s,
                                     double after_end_unix_s,
                                     double *difference_ugal,
                                     double *sigma_ugal);

// Makes a live estimator that carries on after a track's last reading, with all that the record
// taught. The tide must be the one that the track was made with.
AtomgravStatus atomgrav_estimator_new_from_track(const struct AtomgravTrack *track,
                                                 const struct AtomgravTide *tide,
                                                 struct AtomgravEstimator **estimator);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* ATOMGRAV_H */
