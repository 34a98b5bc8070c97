/* Fischer's protocol as `models.fischer` has it. The GUID is the number of processes. */
#include "race.h"

#define K 2.0
#define RATE 1.0

enum Location { IDLE, REQUEST, WAIT, CRITICAL };

typedef struct {
    Race race;
    int id;
    enum Location at[MOST_PROCESSES];
    double reset[MOST_PROCESSES];
} Fischer;

/* For a process whose edges test `id`. A delay stands while an edge is enabled. */
static void consider(Fischer *f, int process) {
    Race *race = &f->race;
    double *due = &race->due[process];
    if (f->id == 0) {
        if (*due == INFINITY) *due = race->now + exponential(race, RATE);
    } else if (f->id == process + 1 && f->at[process] == WAIT) {
        *due = f->reset[process] + K + exponential(race, RATE);
    } else {
        *due = INFINITY;
    }
}

static void set_id(Fischer *f, int id) {
    f->id = id;
    for (int process = 0; process < f->race.processes; process++)
        if (f->at[process] == IDLE || f->at[process] == WAIT) consider(f, process);
}

static void move(void *instance, int process) {
    Fischer *f = instance;
    Race *race = &f->race;
    race->due[process] = INFINITY;
    if (f->at[process] == REQUEST) {
        f->at[process] = WAIT;
        f->reset[process] = race->now;
        set_id(f, process + 1);
    } else if (f->at[process] == CRITICAL) {
        f->at[process] = IDLE;
        set_id(f, 0);
    } else if (f->id == 0) {
        f->at[process] = REQUEST;
        race->due[process] = race->now + uniform(race, 0, K);
    } else {
        f->at[process] = CRITICAL;
        race->due[process] = race->now + exponential(race, RATE);
    }
}

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
                      const void *callbacks, int visible, int logging) {
    Fischer *f = calloc(1, sizeof(Fischer));
    begin(&f->race, guid);
    for (int process = 0; process < f->race.processes; process++) f->race.due[process] = INFINITY;
    set_id(f, 0);
    return f;
}
