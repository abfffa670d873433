// Reads "unix_time_s,gravity_ugal" lines from standard input, taken at Zhaotong, and writes each
// live estimate. Every 100 readings it resumes from a checkpoint, as after a power cut.
#include <stdio.h>
#include <stdlib.h>

#include "atomgrav.h"

static void check(AtomgravStatus status) {
    if (status != ATOMGRAV_OK) {
        fprintf(stderr, "error %d: %s\n", (int)status, atomgrav_last_error());
        exit(EXIT_FAILURE);
    }
}

static AtomgravEstimator *new_estimator(const AtomgravTide *tide) {
    AtomgravEstimator *estimator = NULL;
    check(atomgrav_estimator_new_calibrated(67.0, 0.06, 0.0, 5.7, tide, &estimator));
    return estimator;
}

static void print_doubts(const AtomgravEstimator *estimator) {
    AtomgravDoubt doubts[32];
    size_t count;
    check(atomgrav_estimator_doubts(estimator, doubts, 32, &count));
    for (size_t i = 0; i < count; i++) {
        char text[512];
        check(atomgrav_doubt_text(&doubts[i], text, sizeof text));
        fprintf(stderr, "%s: %s\n", doubts[i].is_notice ? "notice" : "warning", text);
    }
}

int main(void) {
    AtomgravTide *tide = NULL;
    check(atomgrav_tide_new(27.33, 103.72, 1950.0, ATOMGRAV_SYSTEM_ZERO_TIDE, &tide));
    AtomgravEstimator *estimator = new_estimator(tide);

    puts("estimate_ugal,sigma_ugal");
    double time_s, gravity_ugal;
    for (long row = 1; scanf("%lf,%lf", &time_s, &gravity_ugal) == 2; row++) {
        AtomgravEstimate estimate;
        check(atomgrav_estimator_push(estimator, time_s, gravity_ugal, 0.0, &estimate));
        printf("%.6f,%.6f\n", estimate.gravity_ugal, estimate.sigma_ugal);

        if (row % 100 == 0) {
            uint8_t saved[4096];
            size_t length;
            check(atomgrav_estimator_checkpoint(estimator, saved, sizeof saved, &length));
            atomgrav_estimator_free(estimator);
            estimator = new_estimator(tide);
            check(atomgrav_estimator_restore(estimator, saved, length));
        }
    }

    print_doubts(estimator);
    atomgrav_estimator_free(estimator);
    atomgrav_tide_free(tide);
    return feof(stdin) ? EXIT_SUCCESS : EXIT_FAILURE;
}
