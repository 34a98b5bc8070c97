/* Steps an FMU, for callgrind to count the instructions in `counted_steps`, and prints by how much
 * an integer output rises in them. Usage: stepper LIBRARY GUID OUTPUT SIZE STEPS */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include "peer.h"

static void *instance;
static DoStep *step;

static int take_steps(double size, long first, long last) {
    int status = OK;
    for (long number = first; number < last; number++)
        status |= step(instance, number * size, size, 0);
    return status;
}

/* Callgrind finds it by name. */
__attribute__((noinline)) int counted_steps(double size, long first, long last) {
    return take_steps(size, first, last);
}

int main(int count, char **arguments) {
    void *library = count == 6 ? dlopen(arguments[1], RTLD_NOW) : NULL;
    if (!library) return EXIT_FAILURE;
    __typeof__(fmi2Instantiate) *instantiate = dlsym(library, "fmi2Instantiate");
    int (*enter)(void *) = dlsym(library, "fmi2EnterInitializationMode");
    int (*leave)(void *) = dlsym(library, "fmi2ExitInitializationMode");
    GetInteger *get = dlsym(library, "fmi2GetInteger");
    step = dlsym(library, "fmi2DoStep");
    instance = instantiate("run", 1, arguments[2], "", NULL, 0, 0);
    /* A peer needs no initialization. */
    if (!instance || (enter && (enter(instance) || leave(instance)))) return EXIT_FAILURE;

    unsigned output = atoi(arguments[3]);
    double size = atof(arguments[4]);
    int before, after;
    /* The first step is not counted, since it does what is done only once. */
    if (take_steps(size, 0, 1) || get(instance, &output, 1, &before) ||
        counted_steps(size, 1, 1 + atol(arguments[5])) || get(instance, &output, 1, &after))
        return EXIT_FAILURE;
    printf("%d\n", after - before);
    return EXIT_SUCCESS;
}
