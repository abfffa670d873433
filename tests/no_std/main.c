#include <stdio.h>

double worst_error_ugal(void);

// Rust's prebuilt core library names this unwinding hook. Panics abort here, so it is never called.
void rust_eh_personality(void) {}

int main(void) {
    double error = worst_error_ugal();
    printf("no_std: the estimates end %.3f uGal from the truth\n", error);
    return error < 0.5 ? 0 : 1;
}
