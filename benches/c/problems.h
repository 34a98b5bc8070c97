/* The right-hand sides of `models.py` by hand, with their start values and Jacobians. */
#include <sundials/sundials_matrix.h>

/* Adds to an entry of the Jacobian. */
typedef void Add(SUNMatrix matrix, int row, int column, double value);

typedef struct {
    const char *name;
    /* A bandwidth of 0 means a dense Jacobian. */
    int size, bandwidth;
    void (*start)(int size, double *y);
    void (*rates)(int size, const double *y, double input, double *restrict rates);
    void (*jacobian)(int size, const double *y, Add *add, SUNMatrix matrix);
} Problem;

static void oscillator_start(int size, double *y) { y[0] = 2; }

static void oscillator(int size, const double *y, double input, double *restrict rates) {
    rates[0] = y[1];
    rates[1] = (1 - y[0] * y[0]) * y[1] - y[0] + input;
}

static void oscillator_jacobian(int size, const double *y, Add *add, SUNMatrix m) {
    add(m, 0, 1, 1), add(m, 1, 0, -2 * y[0] * y[1] - 1), add(m, 1, 1, 1 - y[0] * y[0]);
}

static void first_is_one(int size, double *y) { y[0] = 1; }

static void robertson(int size, const double *y, double input, double *restrict rates) {
    rates[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
    rates[2] = 3e7 * y[1] * y[1];
    rates[1] = -rates[0] - rates[2];
}

static void robertson_jacobian(int size, const double *y, Add *add, SUNMatrix m) {
    double first[] = {-0.04, 1e4 * y[2], 1e4 * y[1]};
    for (int column = 0; column < 3; column++)
        add(m, 0, column, first[column]), add(m, 1, column, -first[column]);
    add(m, 1, 1, -6e7 * y[1]), add(m, 2, 1, 6e7 * y[1]);
}

static void hires_start(int size, double *y) { y[0] = 1, y[7] = 0.0057; }

static void hires(int size, const double *y, double input, double *restrict rates) {
    double bound = 280 * y[5] * y[7];
    rates[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
    rates[1] = 1.71 * y[0] - 8.75 * y[1];
    rates[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
    rates[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
    rates[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
    rates[5] = -bound + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
    rates[6] = bound - 1.81 * y[6];
    rates[7] = -rates[6];
}

static void hires_jacobian(int size, const double *y, Add *add, SUNMatrix m) {
    add(m, 0, 0, -1.71), add(m, 0, 1, 0.43), add(m, 0, 2, 8.32);
    add(m, 1, 0, 1.71), add(m, 1, 1, -8.75);
    add(m, 2, 2, -10.03), add(m, 2, 3, 0.43), add(m, 2, 4, 0.035);
    add(m, 3, 1, 8.32), add(m, 3, 2, 1.71), add(m, 3, 3, -1.12);
    add(m, 4, 4, -1.745), add(m, 4, 5, 0.43), add(m, 4, 6, 0.43);
    add(m, 5, 3, 0.69), add(m, 5, 4, 1.71), add(m, 5, 5, -0.43), add(m, 5, 6, 0.69);
    add(m, 6, 6, -1.81), add(m, 7, 6, 1.81);
    for (int row = 5; row < 8; row++) {
        double factor = row == 6 ? 280 : -280;
        add(m, row, 5, factor * y[7]), add(m, row, 7, factor * y[5]);
    }
}

/* Masses in a row from a wall, each with its position and speed. The last one is pushed. */
static void chain(int size, const double *y, double spring, double damper, double *restrict rates) {
    double pull = spring * y[0] + damper * y[1];
    for (int i = 0; i < size; i += 2) {
        double next = i + 2 < size ? spring * (y[i + 2] - y[i]) + damper * (y[i + 3] - y[i + 1]) : 1;
        rates[i] = y[i + 1];
        rates[i + 1] = next - pull;
        pull = next;
    }
}

static void chain_jacobian(int size, double spring, double damper, Add *add, SUNMatrix m) {
    for (int i = 0; i < size; i += 2) {
        add(m, i, i + 1, 1);
        for (int other = i - 2; other <= i + 2 && other < size; other += 4) {
            add(m, i + 1, i, -spring), add(m, i + 1, i + 1, -damper);
            if (other >= 0) add(m, i + 1, other, spring), add(m, i + 1, other + 1, damper);
        }
    }
}

static void at_rest(int size, double *y) {}

static void building(int size, const double *y, double input, double *restrict rates) {
    chain(size, y, 2000, 2, rates);
}

static void building_jacobian(int size, const double *y, Add *add, SUNMatrix m) {
    chain_jacobian(size, 2000, 2, add, m);
}

static void rod(int size, const double *y, double input, double *restrict rates) {
    chain(size, y, 10000, 100, rates);
}

static void rod_jacobian(int size, const double *y, Add *add, SUNMatrix m) {
    chain_jacobian(size, 10000, 100, add, m);
}

/* An insulated cube of cells, one corner of which is heated. */
#define SIDE 10
#define CONDUCTANCE 1.25

static void cube(int size, const double *y, double input, double *restrict rates) {
    for (int a = 0, i = 0; a < SIDE; a++)
        for (int b = 0; b < SIDE; b++)
            for (int c = 0; c < SIDE; c++, i++) {
                double sum = -6 * y[i];
                sum += y[a > 0 ? i - SIDE * SIDE : i] + y[a < SIDE - 1 ? i + SIDE * SIDE : i];
                sum += y[b > 0 ? i - SIDE : i] + y[b < SIDE - 1 ? i + SIDE : i];
                sum += y[c > 0 ? i - 1 : i] + y[c < SIDE - 1 ? i + 1 : i];
                rates[i] = CONDUCTANCE * sum;
            }
    rates[0] += 100;
}

static void cube_jacobian(int size, const double *y, Add *add, SUNMatrix m) {
    for (int i = 0; i < size; i++)
        for (int stride = 1; stride < size; stride *= SIDE)
            if (i / stride % SIDE > 0) {
                add(m, i, i, -CONDUCTANCE), add(m, i - stride, i - stride, -CONDUCTANCE);
                add(m, i, i - stride, CONDUCTANCE), add(m, i - stride, i, CONDUCTANCE);
            }
}

static const Problem PROBLEMS[] = {
    {"oscillator", 2, 0, oscillator_start, oscillator, oscillator_jacobian},
    {"robertson", 3, 0, first_is_one, robertson, robertson_jacobian},
    {"hires", 8, 0, hires_start, hires, hires_jacobian},
    {"building", 48, 3, at_rest, building, building_jacobian},
    {"rod", 348, 3, at_rest, rod, rod_jacobian},
    {"cube", SIDE * SIDE * SIDE, SIDE * SIDE, at_rest, cube, cube_jacobian},
};
