// What the tests of the C interface share. `.ci/c` runs them under valgrind.
#undef NDEBUG
#include <assert.h>
#include <math.h>
#include <string.h>

#include "atomgrav.h"

#define OK(call) assert((call) == ATOMGRAV_OK)
#define FAILS(call, status, words) assert((call) == (status) && strstr(atomgrav_last_error(), words))
#define NULL_FAILS(call) FAILS(call, ATOMGRAV_ERROR_POINTER, "is null")

static const double START_S = 1601510400.0, G = 978800000.0, RUBIDIUM_M = 780.241e-9;
