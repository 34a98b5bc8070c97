/* What the two stochastic simulators share: random numbers, and a race among a few processes. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "peer.h"

#define MOST_PROCESSES 64

typedef struct {
    uint64_t random[4];
    int processes, transitions;
    double now;
    /* When each process moves next. */
    double due[MOST_PROCESSES];
} Race;

static uint64_t rotate(uint64_t x, int by) { return x << by | x >> (64 - by); }

/* Uniform on [0, 1), from xoshiro256++, which the FMUs use too. */
static double fraction(Race *race) {
    uint64_t *s = race->random, result = rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3];
    s[2] ^= shifted, s[3] = rotate(s[3], 45);
    return (result >> 11) * 0x1p-53;
}

static double exponential(Race *race, double rate) { return -log(1 - fraction(race)) / rate; }

static double uniform(Race *race, double low, double high) {
    return low + (high - low) * fraction(race);
}

static void begin(Race *race, const char *processes) {
    *race = (Race){{0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb, 1}, atoi(processes)};
}

static void move(void *instance, int process);

int fmi2DoStep(void *instance, double time, double size, int no_earlier_restore) {
    Race *race = instance;
    for (;;) {
        int winner = 0;
        for (int process = 1; process < race->processes; process++)
            if (race->due[process] < race->due[winner]) winner = process;
        if (race->due[winner] > time + size) return OK;
        race->now = race->due[winner];
        race->transitions++;
        move(instance, winner);
    }
}

int fmi2GetInteger(void *instance, const unsigned *references, size_t count, int *values) {
    for (size_t i = 0; i < count; i++) values[i] = ((Race *)instance)->transitions;
    return OK;
}

void fmi2FreeInstance(void *instance) { free(instance); }
