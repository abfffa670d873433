// From shots to readings.
#include "check.h"

int main(void) {
    AtomgravFringe *fringe = NULL;
    FAILS(atomgrav_fringe_new(RUBIDIUM_M, 0.082, 9.788, 8, 0, 0.0, &fringe), ATOMGRAV_ERROR_VALUE, "near");
    OK(atomgrav_fringe_new(RUBIDIUM_M, 0.082, G + 900.0, 8, 1, 0.0, &fringe));
    const double chirp = 2e-8 * G / RUBIDIUM_M;
    AtomgravCycle cycle;
    int32_t has_cycle;
    for (int i = 0; i < 16; i++) {
        double probability = i < 8 ? 0.5 + 0.2 * cos(i) : 0.5;
        OK(atomgrav_fringe_push(fringe, START_S + i, chirp, -1, i, probability, &cycle, &has_cycle));
        assert(has_cycle == (i % 8 == 7));
        if (i != 7) continue;
        assert(fabs(cycle.gravity_ugal - G) < 1e-4 && fabs(cycle.contrast - 0.4) < 1e-9);
        assert(cycle.unix_time_s == START_S + 3.5 && cycle.doubt == ATOMGRAV_FRINGE_SOUND);
    }
    assert(isnan(cycle.gravity_ugal) && cycle.doubt == ATOMGRAV_FRINGE_FLAT);
    char text[21];
    OK(atomgrav_fringe_doubt_text(cycle.doubt, text, sizeof text));
    assert(strcmp(text, "the fringes are flat") == 0);
    FAILS(atomgrav_fringe_push(fringe, START_S + 16, chirp / 1e6, 1, 0.0, 0.5, &cycle, &has_cycle),
          ATOMGRAV_ERROR_VALUE, "chirp");
    NULL_FAILS(atomgrav_fringe_push(fringe, START_S + 16, chirp, 1, 0.0, 0.5, &cycle, NULL));
    atomgrav_fringe_free(fringe);
    return 0;
}
