/* The least that an FMU can do: keep the time, and give one integer. */
#include <stdlib.h>

#include "peer.h"

typedef struct {
    double time;
    int outputs[1];
} Empty;

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
                      const void *callbacks, int visible, int logging) {
    return calloc(1, sizeof(Empty));
}

void fmi2FreeInstance(void *instance) { free(instance); }

int fmi2DoStep(void *instance, double time, double size, int no_earlier_restore) {
    Empty *empty = instance;
    if (!empty || size < 0) return ERROR;
    empty->time = time + size;
    return OK;
}

int fmi2GetInteger(void *instance, const unsigned *references, size_t count, int *values) {
    Empty *empty = instance;
    if (!empty) return ERROR;
    for (size_t i = 0; i < count; i++) {
        if (references[i] != 0) return ERROR;
        values[i] = empty->outputs[references[i]];
    }
    return OK;
}
