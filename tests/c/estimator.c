// Tides, estimators and records, with good and bad arguments.
#include "check.h"

enum { COUNT = 2000 };
static double times[COUNT], gravity[COUNT];
static AtomgravEstimate estimates[COUNT];

// The tide on G, with uniform noise whose standard deviation is 28 uGal.
static void simulate(const AtomgravTide *tide) {
    for (int i = 0; i < COUNT; i++) times[i] = START_S + 5.7 * i;
    OK(atomgrav_tide_at(tide, times, COUNT, gravity));
    assert(fabs(gravity[0] - 56.32976) < 1e-4);
    uint64_t state = 1;
    for (int i = 0; i < COUNT; i++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        gravity[i] += G + 28.0 * sqrt(12.0) * ((double)(state >> 11) / 0x1p53 - 0.5);
    }
}

static void test_tide(void) {
    AtomgravTide *tide = NULL, *none = NULL;
    FAILS(atomgrav_tide_new(91.0, 0.0, 0.0, 0, &tide), ATOMGRAV_ERROR_VALUE, "91.0");
    FAILS(atomgrav_tide_new(45.0, 10.0, 0.0, 9, &tide), ATOMGRAV_ERROR_VALUE, "code 9");
    assert(tide == NULL);
    OK(atomgrav_tide_new(45.0, 10.0, 0.0, ATOMGRAV_SYSTEM_ZERO_TIDE, &tide));

    double body, changed, epoch = 0.0, amplitudes[11] = {2.0}, lags[11] = {0.0};
    double group[4] = {1.9, 2.0, 1.3, 0.0};
    OK(atomgrav_tide_at(tide, &START_S, 1, &body));
    FAILS(atomgrav_tide_at(tide, &epoch, 1, &changed), ATOMGRAV_ERROR_TIME, "1970");
    OK(atomgrav_tide_set_pole(tide, 0.07661, 0.28231));
    OK(atomgrav_tide_at(tide, &START_S, 1, &changed));
    assert(fabs(changed - body - 0.504) < 1e-3);
    OK(atomgrav_tide_set_wave_groups(tide, group, 1));
    FAILS(atomgrav_tide_set_loading(tide, amplitudes, lags), ATOMGRAV_ERROR_VALUE, "twice");
    OK(atomgrav_tide_at(tide, &START_S, 1, &changed));
    assert(fabs(changed - body - 0.504) > 1.0);
    atomgrav_tide_free(tide);

    OK(atomgrav_tide_new(45.0, 10.0, 0.0, ATOMGRAV_SYSTEM_ZERO_TIDE, &tide));
    OK(atomgrav_tide_set_loading(tide, amplitudes, lags));
    OK(atomgrav_tide_at(tide, &START_S, 1, &changed));
    assert(fabs(changed - body) > 1.0);
    atomgrav_tide_free(tide);

    OK(atomgrav_tide_none(&none));
    OK(atomgrav_tide_at(none, &epoch, 1, &changed));
    assert(changed == 0.0);
    FAILS(atomgrav_tide_set_pole(none, 0.0, 0.0), ATOMGRAV_ERROR_VALUE, "no station");
    atomgrav_tide_free(none);
}

static void test_records(const AtomgravTide *tide) {
    AtomgravNoiseFit fit;
    FAILS(atomgrav_fit_noise(times, gravity, 5, 0.0, tide, &fit), ATOMGRAV_ERROR_RECORD, "has 5");
    OK(atomgrav_fit_noise(times, gravity, COUNT, 0.0, tide, &fit));
    assert(fabs(fit.white - 66.8) < 2.0 && fit.walk_lower == 0.0 && fit.walk > 0.0 && fit.cycle_s == 5.7);

    AtomgravAllanPoint points[64];
    size_t length;
    FAILS(atomgrav_allan_deviation(times, gravity, COUNT, 0.0, tide, 0, points, 2, &length), ATOMGRAV_ERROR_CAPACITY, "10 is needed");
    for (int statistic = ATOMGRAV_STATISTIC_OADEV; statistic <= ATOMGRAV_STATISTIC_OHDEV; statistic++) {
        OK(atomgrav_allan_deviation(times, gravity, COUNT, 0.0, tide, statistic, points, 64, &length));
        assert(length == 10 && fabs(points[0].deviation_ugal - 28.0) < 1.0);
        assert(points[0].terms == COUNT - (statistic == ATOMGRAV_STATISTIC_OHDEV ? 2 : 1));
    }

    AtomgravEstimator *estimator = NULL;
    OK(atomgrav_estimator_new_calibrated(fit.white, fit.walk, fit.scatter_ugal, 5.7, tide, &estimator));
    double kept = gravity[700];
    gravity[700] = INFINITY;
    FAILS(atomgrav_smooth_record(estimator, times, gravity, COUNT, estimates), ATOMGRAV_ERROR_VALUE, "index 700");
    gravity[700] = NAN;
    OK(atomgrav_filter_record(estimator, times, gravity, COUNT, estimates));
    double causal_sigma = estimates[700].sigma_ugal;
    OK(atomgrav_smooth_record(estimator, times, gravity, COUNT, estimates));
    assert(estimates[700].status == ATOMGRAV_READING_MISSING && estimates[700].sigma_ugal < causal_sigma);
    assert(fabs(estimates[700].corrected_ugal - G) < 3.0);
    gravity[700] = kept;
    atomgrav_estimator_free(estimator);
}

static void test_live(const AtomgravTide *tide) {
    AtomgravEstimator *all[3];
    OK(atomgrav_estimator_new_calibrated(67.0, 0.06, 0.0, 5.7, tide, &all[0]));
    OK(atomgrav_estimator_new_qpn(RUBIDIUM_M, 0.082, 1e6, 5.7, G + 56.3, 784.0, tide, &all[1]));
    OK(atomgrav_estimator_new_qpn_with_lead_in(RUBIDIUM_M, 0.082, 1e6, 5.7, 100, tide, &all[2]));
    OK(atomgrav_estimator_set_gate(all[2], 5.0, 1800.0));
    FAILS(atomgrav_estimator_set_gate(all[1], -1.0, 1800.0), ATOMGRAV_ERROR_VALUE, "-1.0");

    for (int which = 0; which < 3; which++) {
        AtomgravEstimator *estimator = all[which];
        AtomgravEstimate estimate;
        OK(atomgrav_estimator_push_missing(estimator, START_S - 5.7, &estimate));
        assert(isnan(estimate.gravity_ugal) && estimate.status == ATOMGRAV_READING_MISSING);
        // Neither may take the reading, or the loop's first would not advance.
        NULL_FAILS(atomgrav_estimator_push(estimator, times[0], G, 0.0, NULL));
        FAILS(atomgrav_estimator_push(estimator, times[0], NAN, 0.0, &estimate), ATOMGRAV_ERROR_VALUE, "NaN");
        for (int i = 0; i < COUNT; i++) {
            OK(atomgrav_estimator_push(estimator, times[i], gravity[i] + 500.0 * i, 500.0 * i, &estimate));
            assert(estimate.is_lead_in == (which == 2 && i < 100));
        }
        assert(fabs(estimate.corrected_ugal - G) < 10.0 && !isnan(estimate.sigma_ugal) == (which == 0));
        FAILS(atomgrav_estimator_push(estimator, times[0], G, 0.0, &estimate), ATOMGRAV_ERROR_TIME, "must advance");

        double last_s, ratio;
        int32_t verdict;
        OK(atomgrav_estimator_last_time(estimator, &last_s));
        OK(atomgrav_estimator_noise_check(estimator, &verdict, &ratio));
        assert(last_s == times[COUNT - 1] && verdict == (which == 0 ? ATOMGRAV_NOISE_FITS : ATOMGRAV_NOISE_UNKNOWN));
        OK(atomgrav_estimator_push(estimator, last_s + 5.7, 2.0 * G, 0.0, &estimate));
        assert(estimate.status == (which == 1 ? ATOMGRAV_READING_OK : ATOMGRAV_READING_OUTLIER));
    }

    uint8_t saved[3072];
    size_t length;
    FAILS(atomgrav_estimator_checkpoint(all[0], NULL, 0, &length), ATOMGRAV_ERROR_CAPACITY, "needed");
    OK(atomgrav_estimator_checkpoint(all[0], saved, length, &length));
    FAILS(atomgrav_estimator_restore(all[0], saved, length - 1), ATOMGRAV_ERROR_CHECKPOINT, "cut short");
    FAILS(atomgrav_estimator_restore(all[1], saved, length), ATOMGRAV_ERROR_CHECKPOINT, "another configuration");
    OK(atomgrav_estimator_restore(all[0], saved, length));
    FAILS(atomgrav_smooth_record(all[1], times, gravity, COUNT, estimates), ATOMGRAV_ERROR_VALUE, "calibrated");
    for (int which = 0; which < 3; which++) atomgrav_estimator_free(all[which]);
}

static void test_labview_time(void) {
    double unix_time_s;
    OK(atomgrav_unix_time_from_labview(3684355200.0, &unix_time_s));
    assert(unix_time_s == START_S);
    FAILS(atomgrav_unix_time_from_labview(NAN, &unix_time_s), ATOMGRAV_ERROR_VALUE, "LabVIEW");
}

static void test_scale(const AtomgravTide *tide) {
    AtomgravNoiseFit fit;
    int32_t is_confirmed;
    OK(atomgrav_fit_noise_checked(times, gravity, COUNT, 0.0, tide, &fit, &is_confirmed));
    assert(is_confirmed == 1);
    // 200 fast shots, each the mean of 20 independent ones.
    double fast[200], shots[200] = {0.0};
    for (int i = 0; i < 200; i++) {
        fast[i] = START_S + 0.5 * i;
        for (int j = 0; j < 20; j++) shots[i] += gravity[i + j] / 20.0;
    }
    OK(atomgrav_fit_noise_checked(fast, shots, 200, 0.0, tide, &fit, &is_confirmed));
    assert(is_confirmed == 0);
}

static void test_adaptive(const AtomgravTide *tide) {
    AtomgravEstimator *estimator = NULL, *resumed = NULL;
    FAILS(atomgrav_estimator_new_adaptive(-1.0, tide, &estimator), ATOMGRAV_ERROR_VALUE, "-1.0");
    OK(atomgrav_estimator_new_adaptive(5.7, tide, &estimator));
    for (int i = 0; i < COUNT; i++) OK(atomgrav_estimator_push(estimator, times[i], gravity[i], 0.0, &estimates[i]));
    AtomgravEstimate last = estimates[COUNT - 1], one, other;
    assert(isnan(estimates[0].sigma_ugal) && last.sigma_ugal < 4.0);
    assert(fabs(last.corrected_ugal - G) < 3.0 * last.sigma_ugal);
    double white, walk;
    OK(atomgrav_estimator_noise(estimator, &white, &walk));
    assert(fabs(white / 66.8 - 1.0) < 0.3 && walk < 0.2);
    OK(atomgrav_estimator_check_cycle(estimator));

    uint8_t saved[3072];
    size_t length;
    int32_t is_unsettled;
    OK(atomgrav_estimator_checkpoint(estimator, saved, sizeof saved, &length));
    OK(atomgrav_estimator_new_from_checkpoint(saved, length, tide, &resumed));
    OK(atomgrav_estimator_is_unsettled(estimator, &is_unsettled));
    assert(is_unsettled == 0);
    for (int i = 0; i < 20; i++) {
        double time_s = START_S + 5.7 * (COUNT + i), stepped = gravity[COUNT - 1 - i] + 900.0;
        OK(atomgrav_estimator_push(estimator, time_s, stepped, 0.0, &one));
        OK(atomgrav_estimator_push(resumed, time_s, stepped, 0.0, &other));
        assert(memcmp(&one, &other, sizeof one) == 0);
    }
    OK(atomgrav_estimator_is_unsettled(estimator, &is_unsettled));
    assert(is_unsettled == 1);
    atomgrav_estimator_free(resumed);

    AtomgravTide *newer = NULL;
    OK(atomgrav_tide_new(27.33, 103.72, 1950.0, ATOMGRAV_SYSTEM_ZERO_TIDE, &newer));
    OK(atomgrav_tide_set_pole(newer, 0.19, 0.33));
    FAILS(atomgrav_estimator_new_from_checkpoint(saved, length, newer, &resumed), ATOMGRAV_ERROR_CHECKPOINT, "another");
    OK(atomgrav_estimator_set_tide(estimator, newer));
    FAILS(atomgrav_estimator_restore(estimator, saved, length), ATOMGRAV_ERROR_CHECKPOINT, "another");
    OK(atomgrav_estimator_restore_with_new_tide(estimator, saved, length));
    double last_s;
    OK(atomgrav_estimator_last_time(estimator, &last_s));
    assert(last_s == times[COUNT - 1]);
    atomgrav_tide_free(newer);
    atomgrav_estimator_free(estimator);

    OK(atomgrav_estimator_new_adaptive(57.0, tide, &estimator));
    OK(atomgrav_estimator_set_noise(estimator, 67.0, 0.06, 0.0, 57.0));
    for (int i = 0; i < 200; i++) OK(atomgrav_estimator_push(estimator, times[i], gravity[i], 0.0, &estimates[i]));
    assert(fabs(estimates[0].sigma_ugal - 67.0 / sqrt(57.0)) < 2.0);
    FAILS(atomgrav_estimator_check_cycle(estimator), ATOMGRAV_ERROR_VALUE, "57.0");
    atomgrav_estimator_free(estimator);
}

// With no walk, every mean is the readings' weighted mean, whose sigma has a closed form.
static void test_sigmas_and_means(const AtomgravTide *tide) {
    static double sigmas[COUNT], effects[COUNT], tides[COUNT];
    OK(atomgrav_tide_at(tide, times, COUNT, tides));
    AtomgravEstimator *estimator = NULL, *live = NULL;
    OK(atomgrav_estimator_new_calibrated(67.0, 0.0, 0.0, 5.7, tide, &estimator));
    AtomgravEstimate last;
    FAILS(atomgrav_estimator_push_with_sigma(estimator, START_S, G, 0.0, 0.0, &last), ATOMGRAV_ERROR_VALUE, "positive");
    double sum = 0.0, weights = 0.0;
    for (int i = 0; i < COUNT; i++) {
        sigmas[i] = i >= 600 && i < 1300 ? NAN : 28.0 * (1 + i % 3);
        effects[i] = 3.0;
        if (isnan(sigmas[i])) continue;
        OK(atomgrav_estimator_push_with_sigma(estimator, times[i], gravity[i], sigmas[i], 3.0, &last));
        sum += (gravity[i] - tides[i] - 3.0 - G) / (sigmas[i] * sigmas[i]);
        weights += 1.0 / (sigmas[i] * sigmas[i]);
    }
    double level = G + sum / weights, sigma = 1.0 / sqrt(weights);
    assert(fabs(last.corrected_ugal - level) < 1e-4 && fabs(last.sigma_ugal - sigma) < 1e-6);

    AtomgravTrack *track = NULL;
    AtomgravMean means[4];
    size_t length;
    int32_t is_unsettled;
    OK(atomgrav_track_new(estimator, times, gravity, sigmas, effects, COUNT, 1, &track));
    OK(atomgrav_track_estimates(track, estimates, COUNT, &length));
    assert(length == COUNT && estimates[600].status == ATOMGRAV_READING_MISSING);
    assert(fabs(estimates[0].corrected_ugal - level) < 1e-4);
    OK(atomgrav_track_is_unsettled(track, &is_unsettled));
    assert(is_unsettled == 0);
    OK(atomgrav_track_mean(track, START_S, START_S + 600.0, means));
    assert(fabs(means->corrected_ugal - level) < 1e-4 && fabs(means->sigma_ugal - sigma) < 1e-6 && means->readings == 106);
    FAILS(atomgrav_track_mean(track, times[700], times[800], means), ATOMGRAV_ERROR_RECORD, "no reading");
    FAILS(atomgrav_track_means(track, 3600.0, NULL, 0, &length), ATOMGRAV_ERROR_CAPACITY, "4 is needed");
    OK(atomgrav_track_means(track, 3600.0, means, 4, &length));
    assert(means[1].start_unix_s == START_S + 3600.0 && means[1].end_unix_s == START_S + 7200.0);
    assert(means[1].readings == 0 && isnan(means[1].corrected_ugal) && fabs(means[2].corrected_ugal - level) < 1e-4);
    OK(atomgrav_estimator_new_from_track(track, tide, &live));
    OK(atomgrav_estimator_push_missing(live, times[COUNT - 1] + 5.7, &last));
    assert(fabs(last.corrected_ugal - level) < 1e-4);
    atomgrav_estimator_free(live);
    atomgrav_track_free(track);

    // Taking 500 uGal out of the second half is a step down.
    double difference;
    for (int i = 0; i < COUNT; i++) effects[i] = i < 1000 ? 0.0 : 500.0;
    OK(atomgrav_track_new(estimator, times, gravity, NULL, effects, COUNT, 1, &track));
    OK(atomgrav_track_change(track, times[0], times[900], times[1100], times[1999], &difference, &sigma));
    AtomgravChange change;
    OK(atomgrav_track_measure_change(track, times[0], times[900], times[1100], times[1999], &change));
    assert(change.difference_ugal == difference && change.sigma_ugal == sigma && change.placements == 0);
    assert(fabs(difference + 500.0) < 3.0 * sigma && fabs(change.noise_ugal - 28.06 * sqrt(2.0 / 900.0)) < 0.05);
    FAILS(atomgrav_track_measure_change(track, times[0], times[900], times[800], times[1999], &change), ATOMGRAV_ERROR_RECORD, "overlap");
    atomgrav_track_free(track);

    // A ramp of 200 uGal is no step, and is named with its span.
    AtomgravDoubtDetails details[8];
    size_t changes = 0;
    for (int i = 0; i < COUNT; i++) effects[i] = i < 500 ? 0.0 : i < 1000 ? 0.4 * (i - 500) : 200.0;
    OK(atomgrav_track_new(estimator, times, gravity, NULL, effects, COUNT, 1, &track));
    OK(atomgrav_track_doubt_details(track, details, 8, &length));
    for (size_t i = 0; i < length; i++) {
        if (details[i].doubt.kind != ATOMGRAV_DOUBT_CHANGED) continue;
        assert(details[i].doubt.unix_time_s < times[750] && details[i].end_unix_s > times[750]);
        changes++;
    }
    assert(changes == 1);
    atomgrav_track_free(track);

    for (int i = 0; i < COUNT; i++) effects[i] = i < 1000 ? 0.0 : 500.0;
    OK(atomgrav_track_new(estimator, times, gravity, NULL, effects, 1020, 0, &track));
    OK(atomgrav_track_is_unsettled(track, &is_unsettled));
    assert(is_unsettled == 1);
    FAILS(atomgrav_track_mean(track, times[0], times[900], means), ATOMGRAV_ERROR_VALUE, "smoothed");
    atomgrav_track_free(track);
    FAILS(atomgrav_track_new(estimator, times, gravity, effects, NULL, COUNT, 1, &track), ATOMGRAV_ERROR_VALUE, "index 0");
    atomgrav_estimator_free(estimator);
}

static void test_bad_pointers(AtomgravTide *tide) {
    AtomgravEstimator *estimator = NULL;
    NULL_FAILS(atomgrav_tide_new(0.0, 0.0, 0.0, 0, NULL));
    NULL_FAILS(atomgrav_tide_none(NULL));
    NULL_FAILS(atomgrav_tide_set_loading(tide, NULL, NULL));
    NULL_FAILS(atomgrav_tide_set_wave_groups(tide, NULL, 1));
    NULL_FAILS(atomgrav_tide_set_pole(NULL, 0.0, 0.0));
    NULL_FAILS(atomgrav_tide_at(tide, NULL, 1, gravity));
    FAILS(atomgrav_tide_at(tide, times, (size_t)-1, gravity), ATOMGRAV_ERROR_POINTER, "elements");
    NULL_FAILS(atomgrav_estimator_new_calibrated(1.0, 1.0, 0.0, 1.0, NULL, &estimator));
    NULL_FAILS(atomgrav_estimator_new_qpn(RUBIDIUM_M, 0.1, 1e6, 1.0, 0.0, 1.0, tide, NULL));
    NULL_FAILS(atomgrav_estimator_new_qpn_with_lead_in(RUBIDIUM_M, 0.1, 1e6, 1.0, 9, NULL, NULL));
    NULL_FAILS(atomgrav_estimator_set_gate(NULL, 5.0, 0.0));
    NULL_FAILS(atomgrav_estimator_push(NULL, 0.0, 0.0, 0.0, estimates));
    NULL_FAILS(atomgrav_estimator_push_missing(NULL, 0.0, estimates));
    NULL_FAILS(atomgrav_estimator_last_time(NULL, NULL));
    NULL_FAILS(atomgrav_estimator_noise_check(NULL, NULL, NULL));
    NULL_FAILS(atomgrav_estimator_checkpoint(NULL, NULL, 0, NULL));
    NULL_FAILS(atomgrav_estimator_restore(NULL, NULL, 0));
    NULL_FAILS(atomgrav_fit_noise(times, gravity, COUNT, 0.0, tide, NULL));
    NULL_FAILS(atomgrav_filter_record(NULL, times, gravity, COUNT, estimates));
    NULL_FAILS(atomgrav_smooth_record(NULL, times, gravity, COUNT, estimates));
    NULL_FAILS(atomgrav_allan_deviation(times, gravity, COUNT, 0.0, tide, 0, NULL, 64, NULL));
    NULL_FAILS(atomgrav_unix_time_from_labview(0.0, NULL));
    NULL_FAILS(atomgrav_estimator_new_adaptive(1.0, NULL, &estimator));
    NULL_FAILS(atomgrav_estimator_new_from_checkpoint(NULL, 1, tide, &estimator));
    NULL_FAILS(atomgrav_estimator_new_from_track(NULL, tide, &estimator));
    NULL_FAILS(atomgrav_estimator_restore_with_new_tide(NULL, NULL, 0));
    NULL_FAILS(atomgrav_estimator_set_noise(NULL, 1.0, 1.0, 0.0, 1.0));
    NULL_FAILS(atomgrav_estimator_set_tide(NULL, tide));
    NULL_FAILS(atomgrav_estimator_push_with_sigma(NULL, 0.0, 0.0, 1.0, 0.0, estimates));
    NULL_FAILS(atomgrav_estimator_noise(NULL, NULL, NULL));
    NULL_FAILS(atomgrav_estimator_is_unsettled(NULL, NULL));
    NULL_FAILS(atomgrav_estimator_check_cycle(NULL));
    NULL_FAILS(atomgrav_fit_noise_checked(times, gravity, COUNT, 0.0, tide, NULL, NULL));
    NULL_FAILS(atomgrav_track_new(NULL, times, gravity, NULL, NULL, COUNT, 1, NULL));
    NULL_FAILS(atomgrav_track_estimates(NULL, estimates, COUNT, NULL));
    NULL_FAILS(atomgrav_track_is_unsettled(NULL, NULL));
    NULL_FAILS(atomgrav_track_mean(NULL, 0.0, 1.0, NULL));
    NULL_FAILS(atomgrav_track_means(NULL, 1.0, NULL, 0, NULL));
    NULL_FAILS(atomgrav_track_change(NULL, 0.0, 1.0, 2.0, 3.0, NULL, NULL));
    atomgrav_track_free(NULL);
    atomgrav_estimator_free(NULL);
    atomgrav_tide_free(NULL);
}

// As a host that packs its structs passes them: to 4 bytes on 32-bit Windows, or to 1 in LabVIEW.
static void test_packed(AtomgravTide *tide, size_t offset) {
    static double room[3][COUNT + 1];
    void *packed_times = (char *)room[0] + offset, *packed_gravity = (char *)room[1] + offset;
    void *packed = (char *)room[2] + offset;
    memcpy(packed_times, times, sizeof times);
    memcpy(packed_gravity, gravity, sizeof gravity);

    AtomgravNoiseFit fit;
    OK(atomgrav_fit_noise(times, gravity, COUNT, 0.0, tide, &fit));
    OK(atomgrav_fit_noise(packed_times, packed_gravity, COUNT, 0.0, tide, packed));
    assert(memcmp(packed, &fit, sizeof fit) == 0);

    AtomgravEstimator *estimator = NULL;
    OK(atomgrav_estimator_new_calibrated(67.0, 0.06, 0.0, 5.7, tide, packed));
    memcpy(&estimator, packed, sizeof estimator);
    OK(atomgrav_smooth_record(estimator, times, gravity, 100, estimates));
    OK(atomgrav_smooth_record(estimator, packed_times, packed_gravity, 100, packed));
    assert(memcmp(packed, estimates, 100 * sizeof *estimates) == 0);
    atomgrav_estimator_free(estimator);

    void *no_handle = (char *)tide + offset;
    FAILS(atomgrav_tide_set_pole(no_handle, 0.0, 0.0), ATOMGRAV_ERROR_POINTER, "misaligned");
}

static void test_doubts_steps_and_stamps(const AtomgravTide *tide) {
    static double faulty[COUNT];
    for (int i = 0; i < COUNT; i++) faulty[i] = gravity[i] + (i % 10 == 5 ? 9000 : 0) + (i >= 1200 ? 600 : 0);
    AtomgravEstimator *estimator = NULL;
    AtomgravTrack *track = NULL;
    OK(atomgrav_estimator_new_for_record(times, faulty, COUNT, tide, &estimator));
    FAILS(atomgrav_estimator_set_stamp(estimator, 9), ATOMGRAV_ERROR_VALUE, "code 9");
    OK(atomgrav_estimator_set_stamp(estimator, ATOMGRAV_STAMP_END));
    OK(atomgrav_track_new(estimator, times, faulty, NULL, NULL, COUNT, 1, &track));

    AtomgravDoubt doubts[32];
    AtomgravStep step, last;
    AtomgravMean means[8];
    size_t length;
    int32_t has_step;
    char text[512];
    FAILS(atomgrav_track_doubts(track, NULL, 0, &length), ATOMGRAV_ERROR_CAPACITY, "1 is needed");
    OK(atomgrav_track_doubts(track, doubts, 32, &length));
    assert(doubts[0].kind == ATOMGRAV_DOUBT_OUTLIERS && fabs(doubts[0].size - 0.1) < 0.03);
    OK(atomgrav_doubt_text(doubts, text, sizeof text));
    assert(strstr(text, "outliers") && !doubts[0].is_notice);
    OK(atomgrav_track_steps(track, &step, 1, &length));
    assert(length == 1 && fabs(step.size_ugal - 600.0) < 4.0 * step.sigma_ugal);
    OK(atomgrav_track_plain_means(track, 3600.0, means, 8, &length));
    assert(means[0].end_unix_s == START_S && means[0].readings <= 1);
    assert(fabs(means[1].corrected_ugal - G) < 4.0 * means[1].sigma_ugal);

    OK(atomgrav_estimator_last_step(estimator, &last, &has_step));
    OK(atomgrav_estimator_doubts(estimator, doubts, 32, &length));
    assert(!has_step && length == 0);
    for (int i = 0; i < COUNT; i++) OK(atomgrav_estimator_push(estimator, times[i], faulty[i], 0.0, estimates));
    OK(atomgrav_estimator_last_step(estimator, &last, &has_step));
    OK(atomgrav_estimator_doubts(estimator, doubts, 32, &length));
    assert(has_step && last.size_ugal == step.size_ugal && doubts[0].kind == ATOMGRAV_DOUBT_OUTLIERS);
    NULL_FAILS(atomgrav_doubt_text(NULL, text, sizeof text));
    atomgrav_track_free(track);
    atomgrav_estimator_free(estimator);
}

int main(void) {
    assert(strlen(atomgrav_version()) >= 5 && strlen(atomgrav_last_error()) == 0);
    AtomgravTide *tide = NULL;
    OK(atomgrav_tide_new(27.33, 103.72, 1950.0, ATOMGRAV_SYSTEM_ZERO_TIDE, &tide));
    simulate(tide);
    test_tide();
    test_records(tide);
    test_live(tide);
    test_labview_time();
    test_scale(tide);
    test_adaptive(tide);
    test_sigmas_and_means(tide);
    test_doubts_steps_and_stamps(tide);
    test_bad_pointers(tide);
    test_packed(tide, 4);
    test_packed(tide, 1);
    atomgrav_tide_free(tide);
    return 0;
}
