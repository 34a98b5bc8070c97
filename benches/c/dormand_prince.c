/* Van der Pol by Dormand-Prince 5(4) with dense output, and the right-hand side inlined: about the
 * least that this method can cost. The GUID is "RTOL ATOL". */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "peer.h"

#define SIZE 2
#define EACH for (int i = 0; i < SIZE; i++)

typedef struct {
    double relative, absolute;
    /* The host's time, the span of the latest step, and the size to try next. */
    double time, from, until, size;
    /* The state and its rates at `until`, and the polynomial that leads there. */
    double y[SIZE], slope[SIZE], dense[5][SIZE];
} Solver;

static inline void rates(const double *y, double *out) {
    out[0] = y[1];
    out[1] = (1 - y[0] * y[0]) * y[1] - y[0];
}

static void attempt(Solver *s) {
    const double h = s->size, *y = s->y, *k1 = s->slope;
    double k2[SIZE], k3[SIZE], k4[SIZE], k5[SIZE], k6[SIZE], k7[SIZE], z[SIZE], squares = 0;
    EACH z[i] = y[i] + h * (1. / 5 * k1[i]);
    rates(z, k2);
    EACH z[i] = y[i] + h * (3. / 40 * k1[i] + 9. / 40 * k2[i]);
    rates(z, k3);
    EACH z[i] = y[i] + h * (44. / 45 * k1[i] - 56. / 15 * k2[i] + 32. / 9 * k3[i]);
    rates(z, k4);
    EACH z[i] = y[i] + h * (19372. / 6561 * k1[i] - 25360. / 2187 * k2[i] + 64448. / 6561 * k3[i] -
                            212. / 729 * k4[i]);
    rates(z, k5);
    EACH z[i] = y[i] + h * (9017. / 3168 * k1[i] - 355. / 33 * k2[i] + 46732. / 5247 * k3[i] +
                            49. / 176 * k4[i] - 5103. / 18656 * k5[i]);
    rates(z, k6);
    EACH z[i] = y[i] + h * (35. / 384 * k1[i] + 500. / 1113 * k3[i] + 125. / 192 * k4[i] -
                            2187. / 6784 * k5[i] + 11. / 84 * k6[i]);
    rates(z, k7);
    EACH {
        double error = h * (71. / 57600 * k1[i] - 71. / 16695 * k3[i] + 71. / 1920 * k4[i] -
                            17253. / 339200 * k5[i] + 22. / 525 * k6[i] - 1. / 40 * k7[i]);
        double ratio = error / (s->absolute + s->relative * fabs(z[i]));
        squares += ratio * ratio / SIZE;
    }
    double factor = 0.9 * pow(squares, -0.1);
    s->size *= factor > 5 ? 5 : factor > 0.2 ? factor : 0.2;
    if (!(squares <= 1)) return;

    s->from = s->until, s->until += h;
    EACH {
        double rise = z[i] - y[i], bend = h * k1[i] - rise;
        s->dense[0][i] = y[i], s->dense[1][i] = rise, s->dense[2][i] = bend;
        s->dense[3][i] = rise - h * k7[i] - bend;
        s->dense[4][i] =
            h * (-12715105075. / 11282082432 * k1[i] + 87487479700. / 32700410799 * k3[i] -
                 10690763975. / 1880347072 * k4[i] + 701980252875. / 199316789632 * k5[i] -
                 1453857185. / 822651844 * k6[i] + 69997945. / 29380423 * k7[i]);
        s->y[i] = z[i], s->slope[i] = k7[i];
    }
}

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
                      const void *callbacks, int visible, int logging) {
    double relative, absolute;
    if (sscanf(guid, "%lf %lf", &relative, &absolute) != 2) return NULL;
    Solver *s = malloc(sizeof(Solver));
    *s = (Solver){relative, absolute, .size = 1e-3, .y = {2, 0}};
    rates(s->y, s->slope);
    return s;
}

void fmi2FreeInstance(void *instance) { free(instance); }

int fmi2DoStep(void *instance, double time, double size, int no_earlier_restore) {
    Solver *s = instance;
    for (s->time = time + size; s->until < s->time; attempt(s))
        if (s->until + s->size == s->until) return ERROR;
    return OK;
}

int fmi2GetReal(void *instance, const unsigned *references, size_t count, double *values) {
    Solver *s = instance;
    double done = (s->time - s->from) / (s->until - s->from), left = 1 - done;
    for (size_t n = 0; n < count; n++) {
        unsigned i = references[n];
        double inner = s->dense[2][i] + done * (s->dense[3][i] + left * s->dense[4][i]);
        values[n] = s->dense[0][i] + done * (s->dense[1][i] + left * inner);
    }
    return OK;
}
