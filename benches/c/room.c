/* The room of examples/room-heating, in closed form. The integers count `hon` and `hoff`. */
#include <math.h>
#include <stdlib.h>

#include "peer.h"

typedef struct {
    double temperature, outside, k, power;
    int counts[2], seen[2], is_heated;
} Room;

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
                      const void *callbacks, int visible, int logging) {
    Room *room = malloc(sizeof(Room));
    *room = (Room){.temperature = 20, .outside = 10, .k = 0.1, .power = 7};
    return room;
}

void fmi2FreeInstance(void *instance) { free(instance); }

int fmi2SetInteger(void *instance, const unsigned *references, size_t count, const int *values) {
    Room *room = instance;
    if (!room) return ERROR;
    for (size_t i = 0; i < count; i++) {
        if (references[i] > 1) return ERROR;
        room->counts[references[i]] = values[i];
    }
    return OK;
}

int fmi2DoStep(void *instance, double time, double size, int no_earlier_restore) {
    Room *room = instance;
    if (!room || size < 0) return ERROR;
    for (int label = 0; label < 2; label++) {
        if (room->counts[label] > room->seen[label]) room->is_heated = label == 0;
        room->seen[label] = room->counts[label];
    }
    double goal = room->outside + (room->is_heated ? room->power / room->k : 0);
    room->temperature = goal + (room->temperature - goal) * exp(-room->k * size);
    return OK;
}

int fmi2GetReal(void *instance, const unsigned *references, size_t count, double *values) {
    Room *room = instance;
    if (!room) return ERROR;
    for (size_t i = 0; i < count; i++) {
        if (references[i] != 0) return ERROR;
        values[i] = room->temperature;
    }
    return OK;
}
