/* The trains and the gate as `models.train_gate` has them. The GUID is the number of trains. */
#include "race.h"

enum Location { SAFE, APPROACHING, STOPPED, STARTING, CROSSING };

typedef struct {
    Race race;
    enum Location at[MOST_PROCESSES];
    int queue[MOST_PROCESSES], length;
} Crossing;

static void enter(Crossing *c, int train, enum Location location) {
    static const double windows[][2] = {
        [APPROACHING] = {10, 20}, [STARTING] = {7, 15}, [CROSSING] = {3, 5}};
    Race *race = &c->race;
    double trains = race->processes, delay = INFINITY;
    if (location == SAFE)
        delay = exponential(race, (1 + train) / (trains * trains));
    else if (location != STOPPED)
        delay = uniform(race, windows[location][0], windows[location][1]);
    c->at[train] = location;
    race->due[train] = race->now + delay;
}

/* The gate answers at once, with a transition of its own. */
static void answer(Crossing *c, int train, enum Location location) {
    c->race.transitions++;
    enter(c, train, location);
}

static void move(void *instance, int train) {
    Crossing *c = instance;
    if (c->at[train] == SAFE) {
        c->queue[c->length++] = train;
        if (c->length > 1)
            answer(c, train, STOPPED);
        else
            enter(c, train, APPROACHING);
    } else if (c->at[train] == CROSSING) {
        enter(c, train, SAFE);
        c->length--;
        for (int i = 0; i < c->length; i++) c->queue[i] = c->queue[i + 1];
        if (c->length > 0) answer(c, c->queue[0], STARTING);
    } else {
        enter(c, train, CROSSING);
    }
}

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
                      const void *callbacks, int visible, int logging) {
    Crossing *c = calloc(1, sizeof(Crossing));
    begin(&c->race, guid);
    for (int train = 0; train < c->race.processes; train++) enter(c, train, SAFE);
    return c;
}
