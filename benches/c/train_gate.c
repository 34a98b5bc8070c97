/* The trains and the gate as `models.train_gate` has them. The GUID is the number of trains.
 *
 * Both are automata: a delay follows from guards and invariants, and a broadcast looks for its
 * receivers. No guard reads another process's variables, so only those that move are scheduled anew.
 */
#include <stdbool.h>

#include "race.h"

enum Location { SAFE, APPROACHING, STOPPED, STARTING, CROSSING, FREE, OCCUPIED, STOPPING };
/* All but the first are arrays, with an element for each train. */
enum Channel { INTERNAL, APPROACH, STOP, LEAVE, GO, CHANNELS };
enum Element { OWN, HEAD, TAIL, SELECTED };
enum Test { ALWAYS, IS_EMPTY, IS_NOT_EMPTY, IS_HEAD };
enum Update { NOTHING, RESET, JOIN, ADVANCE };

typedef struct {
    enum Location target;
    enum Channel channel;
    enum Element element;
    /* The guard: bounds on the clock, and a test of the queue. */
    double least, most;
    enum Test test;
    enum Update update;
} Edge;

#define MOST_EDGES 2
#define ANY_TIME 0, INFINITY

typedef struct {
    int count;
    Edge list[MOST_EDGES];
} Edges;

static const struct {
    /* The invariant's bound on the clock. */
    double bound;
    Edges active, receiving;
    bool is_committed;
} LOCATIONS[] = {
    [SAFE] = {INFINITY, {1, {{APPROACHING, APPROACH, OWN, ANY_TIME, ALWAYS, RESET}}}},
    [APPROACHING] = {20,
                     {1, {{CROSSING, INTERNAL, OWN, 10, INFINITY, ALWAYS, RESET}}},
                     {1, {{STOPPED, STOP, OWN, 0, 10}}}},
    [STOPPED] = {INFINITY, {0}, {1, {{STARTING, GO, OWN, ANY_TIME, ALWAYS, RESET}}}},
    [STARTING] = {15, {1, {{CROSSING, INTERNAL, OWN, 7, INFINITY, ALWAYS, RESET}}}},
    [CROSSING] = {5, {1, {{SAFE, LEAVE, OWN, 3, INFINITY}}}},
    [FREE] = {INFINITY,
              {1, {{OCCUPIED, GO, HEAD, ANY_TIME, IS_NOT_EMPTY}}},
              {1, {{OCCUPIED, APPROACH, SELECTED, ANY_TIME, IS_EMPTY, JOIN}}}},
    [OCCUPIED] = {INFINITY,
                  {0},
                  {2,
                   {{STOPPING, APPROACH, SELECTED, ANY_TIME, ALWAYS, JOIN},
                    {FREE, LEAVE, SELECTED, ANY_TIME, IS_HEAD, ADVANCE}}}},
    [STOPPING] = {INFINITY, {1, {{OCCUPIED, STOP, TAIL, ANY_TIME}}}, {0}, true},
};

/* The gate is the last process. */
typedef struct {
    Race race;
    enum Location at[MOST_PROCESSES];
    double reset[MOST_PROCESSES], rate[MOST_PROCESSES];
    int queue[MOST_PROCESSES], length;
    /* For each element of a channel, the set of processes with an edge that may receive on it. */
    uint64_t listeners[CHANNELS][MOST_PROCESSES];
} Crossing;

static inline bool passes(const Crossing *c, const Edge *edge, int selected) {
    switch (edge->test) {
    case IS_EMPTY: return c->length == 0;
    case IS_NOT_EMPTY: return c->length > 0;
    case IS_HEAD: return selected == c->queue[0];
    default: return true;
    }
}

static inline int element(const Crossing *c, int process, const Edge *edge, int selected) {
    switch (edge->element) {
    case OWN: return process;
    case HEAD: return c->queue[0];
    case TAIL: return c->queue[c->length - 1];
    default: return selected;
    }
}

static inline bool is_enabled(const Crossing *c, int process, const Edge *edge, int selected) {
    double now = c->race.now, reset = c->reset[process];
    return reset + edge->least <= now && now <= reset + edge->most && passes(c, edge, selected);
}

static inline const Edge *choose(Race *race, const Edge **edges, int count) {
    return count == 0 ? NULL : edges[count == 1 ? 0 : (int)(count * fraction(race))];
}

/* Draws a delay from the window in which one of the process's own edges is enabled. */
static void schedule(Crossing *c, int process) {
    Race *race = &c->race;
    const Edges *edges = &LOCATIONS[c->at[process]].active;
    double reset = c->reset[process], bound = LOCATIONS[c->at[process]].bound;
    double opens = INFINITY, closes = -INFINITY;
    bool is_urgent = LOCATIONS[c->at[process]].is_committed;
    for (const Edge *edge = edges->list; edge < edges->list + edges->count; edge++) {
        if (!passes(c, edge, 0)) continue;
        if (reset + edge->least < opens) opens = reset + edge->least;
        if (reset + edge->most > closes) closes = reset + edge->most;
        is_urgent |= edge->channel == GO;
    }
    if (opens < race->now) opens = race->now;
    if (closes > reset + bound) closes = reset + bound;
    if (opens > closes)
        race->due[process] = INFINITY;
    else if (is_urgent)
        race->due[process] = opens;
    else if (bound < INFINITY)
        race->due[process] = uniform(race, opens, closes);
    else
        race->due[process] = opens + exponential(race, c->rate[process]);
}

static inline void take(Crossing *c, int process, const Edge *edge, int selected) {
    c->at[process] = edge->target;
    if (edge->update == RESET) {
        c->reset[process] = c->race.now;
    } else if (edge->update == JOIN) {
        c->queue[c->length++] = selected;
    } else if (edge->update == ADVANCE) {
        c->length--;
        for (int i = 0; i < c->length; i++) c->queue[i] = c->queue[i + 1];
    }
}

static const Edge *initiative(Crossing *c, int process) {
    const Edges *edges = &LOCATIONS[c->at[process]].active;
    const Edge *enabled[MOST_EDGES];
    int count = 0;
    for (const Edge *edge = edges->list; edge < edges->list + edges->count; edge++)
        if (is_enabled(c, process, edge, 0)) enabled[count++] = edge;
    return choose(&c->race, enabled, count);
}

static const Edge *reception(Crossing *c, int process, enum Channel channel, int index) {
    const Edges *edges = &LOCATIONS[c->at[process]].receiving;
    const Edge *enabled[MOST_EDGES];
    int count = 0;
    for (const Edge *edge = edges->list; edge < edges->list + edges->count; edge++)
        if (edge->channel == channel && element(c, process, edge, index) == index &&
            is_enabled(c, process, edge, index))
            enabled[count++] = edge;
    return choose(&c->race, enabled, count);
}

static void move(void *instance, int sender) {
    Crossing *c = instance;
    const Edge *edge = initiative(c, sender), *answers[MOST_PROCESSES];
    int index = element(c, sender, edge, 0), receivers[MOST_PROCESSES], count = 0;
    /* All guards read the state before any update. */
    for (uint64_t rest = c->listeners[edge->channel][index]; rest; rest &= rest - 1) {
        receivers[count] = __builtin_ctzll(rest);
        answers[count] = reception(c, receivers[count], edge->channel, index);
        count += answers[count] != NULL;
    }
    take(c, sender, edge, index);
    for (int i = 0; i < count; i++) take(c, receivers[i], answers[i], index);
    schedule(c, sender);
    for (int i = 0; i < count; i++) schedule(c, receivers[i]);
}

/* Starts a process whose locations are `first` to `last`. */
static void add(Crossing *c, int process, enum Location first, enum Location last) {
    for (enum Location location = first; location <= last; location++) {
        const Edges *edges = &LOCATIONS[location].receiving;
        for (const Edge *edge = edges->list; edge < edges->list + edges->count; edge++)
            for (int index = 0; index < c->race.processes - 1; index++)
                if (edge->element != OWN || index == process)
                    c->listeners[edge->channel][index] |= 1ull << process;
    }
    c->at[process] = first;
    schedule(c, process);
}

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
                      const void *callbacks, int visible, int logging) {
    Crossing *c = calloc(1, sizeof(Crossing));
    begin(&c->race, guid);
    int trains = c->race.processes++;
    for (int train = 0; train < trains; train++) {
        c->rate[train] = (1.0 + train) / (trains * trains);
        add(c, train, SAFE, CROSSING);
    }
    add(c, trains, FREE, STOPPING);
    return c;
}
