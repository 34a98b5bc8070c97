/* The host's inner loop: set, step, get. A function that is null is left out. */
#include <malloc.h>
#include <time.h>

#include "peer.h"

typedef struct {
    void *instance;
    DoStep *step;
    GetReal *get_real;
    GetInteger *get_integer;
    SetReal *set_real;
    SetInteger *set_integer;
    GetState *get_state;
    SetState *set_state;
    void *state;
    /* The variables to set, and for each step their values. */
    const unsigned *inputs;
    size_t input_count;
    const double *reals;
    const int *integers;
    unsigned output;
    double *outputs;
    /* The arrays hold this many steps, and are then used again. */
    long length;
    /* Those made in saving and restoring, if `counter.c` is there to count them. */
    long allocations;
} Wiring;

long allocations(void) __attribute__((weak));

static long counted(void) { return allocations ? allocations() : 0; }

size_t heap_in_use(void) {
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

/* Takes the steps `first` up to `last`. Gives their time in seconds, or -1 if a call fails. */
double drive(Wiring *wiring, double size, long first, long last) {
    Wiring w = *wiring;
    int status = OK, integer;
    long row = first % w.length;
    double began = seconds();
    for (long step = first; step < last; step++) {
        size_t values = row * w.input_count;
        if (w.set_real) status |= w.set_real(w.instance, w.inputs, w.input_count, w.reals + values);
        if (w.set_integer)
            status |= w.set_integer(w.instance, w.inputs, w.input_count, w.integers + values);
        if (w.get_state) {
            wiring->allocations -= counted();
            status |= w.get_state(w.instance, &wiring->state);
            wiring->allocations += counted();
            status |= w.step(w.instance, step * size, size, 0);
            wiring->allocations -= counted();
            status |= w.set_state(w.instance, wiring->state);
            wiring->allocations += counted();
        }
        status |= w.step(w.instance, step * size, size, 0);
        if (w.get_real) {
            status |= w.get_real(w.instance, &w.output, 1, w.outputs + row);
        } else {
            status |= w.get_integer(w.instance, &w.output, 1, &integer);
            w.outputs[row] = integer;
        }
        if (++row == w.length) row = 0;
    }
    return status == OK ? seconds() - began : -1;
}
