/* An FMU of another exporter, for both versions of the standard. Any call that the standard does
 * not allow aborts the process.
 *
 * x' = u and y = 2 u. It takes no step above `longest`, fails beyond `failure`, and ends at `end`.
 * In event mode, `ticks` rises and the clock `tick` ticks every 0.3, and `sample` is x at that tick.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { U, X, Y, LONGEST, END, FAILURE, SAMPLE, REALS, TICKS = 10, PAIR, SWAPPED, TICK, POKE, POKES };
enum { INSTANTIATED = 1, INITIALIZING = 2, STEPPING = 4, EVENT = 8, DISCARDED = 16, FAILED = 32, TERMINATED = 64 };

typedef struct {
    int mode, was_set, has_ended, ticks, is_ticking, pokes;
    double time, reals[REALS];
    float pair[2];
} State;

typedef struct {
    State state;
    int uses_events, may_return_early;
    double forgotten; /* The host has promised to restore no state from before this time. */
    void *environment;
    void (*log2)(void *, const char *, int, const char *, const char *, ...);
} Instance;

#define REQUIRE(rule) \
    if (!(rule)) fprintf(stderr, "%s breaks the rule %s\n", __func__, #rule), abort()
#define IN(modes) \
    State *s = &c->state; \
    REQUIRE(s->mode & (modes))

static Instance *create(void) {
    Instance *c = calloc(1, sizeof *c);
    c->state = (State){INSTANTIATED, .reals = {[LONGEST] = 1e9, [END] = 1e9, [FAILURE] = 1e9}, .pair = {1, 2}};
    return c;
}

static int enter(Instance *c, int from, int to) {
    IN(from);
    s->mode = to;
    s->was_set = 0;
    return 0;
}

static int get_real(Instance *c, const unsigned *references, size_t count, double *values) {
    IN(INITIALIZING | STEPPING | EVENT | DISCARDED);
    REQUIRE(s->mode != STEPPING || !s->was_set);
    REQUIRE(s->mode != DISCARDED || s->has_ended);
    s->reals[Y] = 2 * s->reals[U];
    for (size_t i = 0; i < count; i++) {
        REQUIRE(references[i] != SAMPLE || s->is_ticking);
        values[i] = s->reals[references[i]];
    }
    return 0;
}

static int set_real(Instance *c, const unsigned *references, size_t count, const double *values) {
    IN(references[0] == U ? INITIALIZING | STEPPING | EVENT : INSTANTIATED | INITIALIZING);
    for (size_t i = 0; i < count; i++) s->reals[references[i]] = values[i];
    s->was_set = 1;
    return 0;
}

/* Goes to `end`, or as far towards it as it can. Returns the status. */
static int advance(Instance *c, double time, double size, double end) {
    IN(STEPPING);
    REQUIRE(size > 0 && time - s->time < 1e-12 && s->time - time < 1e-12);
    if (end > s->reals[FAILURE]) return s->mode = FAILED, 3;
    s->has_ended = end >= s->reals[END];
    if (s->has_ended) end = s->reals[END];
    int is_long = end - time > s->reals[LONGEST] + 1e-12;
    if (is_long) end = time + s->reals[LONGEST], s->has_ended = 0;
    s->reals[X] += s->reals[U] * (end - time);
    s->time = end;
    s->was_set = 0;
    return is_long || s->has_ended ? (s->mode = DISCARDED, 2) : 0;
}

static int save(Instance *c, State **saved) {
    *saved = memcpy(*saved ? *saved : malloc(sizeof(State)), &c->state, sizeof(State));
    REQUIRE(CAN_SAVE);
    return 0;
}

static int restore(Instance *c, State *saved) {
    REQUIRE(saved->time >= c->forgotten - 1e-12);
    return c->state = *saved, 0;
}

static int get_integer(Instance *c, const unsigned *references, size_t count, int *values) {
    return values[0] = references[0] == TICKS ? c->state.ticks : c->state.pokes, 0;
}

#define BOTH(name, parameters, body) int fmi2##name parameters { return body; } int fmi3##name parameters { return body; }
#define STATE(verb, parameters, body) int fmi2##verb##FMUstate parameters { return body; } int fmi3##verb##FMUState parameters { return body; }
#define ALIAS(name, function) extern typeof(function) name __attribute__((alias(#function)));
#define FORBIDDEN(name) void name(void) { REQUIRE(0); }

BOTH(ExitInitializationMode, (Instance *c), enter(c, INITIALIZING, c->uses_events ? EVENT : STEPPING))
BOTH(Terminate, (Instance *c), enter(c, STEPPING | EVENT | DISCARDED, TERMINATED))
BOTH(FreeInstance, (Instance *c), (free(c), 0))
STATE(Get, (Instance *c, State **saved), save(c, saved))
STATE(Set, (Instance *c, State *saved), restore(c, saved))
STATE(Free, (Instance *c, State **saved), (free(*saved), *saved = NULL, 0))
#if CAN_SERIALIZE
int fmi2SerializedFMUstateSize(Instance *c, State *saved, size_t *size) { return *size = sizeof *saved, 0; }
int fmi2SerializeFMUstate(Instance *c, State *saved, char *bytes, size_t size) { return memcpy(bytes, saved, size), 0; }
int fmi2DeSerializeFMUstate(Instance *c, const char *bytes, size_t size, State **saved) {
    return *saved = memcpy(malloc(size), bytes, size), 0;
}
ALIAS(fmi3SerializedFMUStateSize, fmi2SerializedFMUstateSize) ALIAS(fmi3SerializeFMUState, fmi2SerializeFMUstate)
ALIAS(fmi3DeserializeFMUState, fmi2DeSerializeFMUstate)
#endif
ALIAS(fmi2GetReal, get_real) ALIAS(fmi2SetReal, set_real) ALIAS(fmi2GetInteger, get_integer)
ALIAS(fmi3GetFloat64, get_real) ALIAS(fmi3SetFloat64, set_real) ALIAS(fmi3GetInt32, get_integer)
FORBIDDEN(fmi2GetBoolean) FORBIDDEN(fmi2SetBoolean) FORBIDDEN(fmi2SetInteger) FORBIDDEN(fmi2SetString)
FORBIDDEN(fmi3SetInt32) FORBIDDEN(fmi2GetMaxStepSize) FORBIDDEN(fmi2ReviewInputs) FORBIDDEN(fmi3ReviewInputs)

Instance *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources, void **callbacks) {
    REQUIRE(type == 1 && !strncmp(resources, "file:///", 8));
    Instance *c = create();
    c->log2 = callbacks[0], c->environment = callbacks[4];
    return c;
}

int fmi2SetupExperiment(Instance *c) { return enter(c, INSTANTIATED, INSTANTIATED); }
int fmi2EnterInitializationMode(Instance *c) { return enter(c, INSTANTIATED, INITIALIZING); }
int fmi2GetRealStatus(Instance *c, int kind, double *value) { return *value = c->state.time, 0; }
int fmi2GetBooleanStatus(Instance *c, int kind, int *value) { return *value = c->state.has_ended, 0; }

int fmi2DoStep(Instance *c, double time, double size, int forgets) {
    if (forgets) c->forgotten = time;
    int status = advance(c, time, size, time + size);
    if (status == 3) c->log2(c->environment, "strict", 3, "", "%s beyond %g", "no way", c->state.reals[FAILURE]);
    return status;
}

Instance *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, _Bool visible,
                                      _Bool logging, _Bool uses_events, _Bool may_return_early) {
    Instance *c = create();
    c->uses_events = uses_events, c->may_return_early = may_return_early;
    return c;
}

static double next_tick(State *s) { return 0.3 * (s->ticks + 1); }

int fmi3EnterInitializationMode(Instance *c) { return enter(c, INSTANTIATED, INITIALIZING); }
int fmi3EnterStepMode(Instance *c) { return enter(c, EVENT, STEPPING); }

int fmi3EnterEventMode(Instance *c) {
    REQUIRE(c->uses_events);
    c->state.is_ticking = c->state.time > next_tick(&c->state) - 1e-12;
    c->state.reals[SAMPLE] = c->state.reals[X];
    return enter(c, STEPPING, EVENT);
}

int fmi3UpdateDiscreteStates(Instance *c, _Bool *again, _Bool *ends, _Bool *nominals, _Bool *states, _Bool *is_timed, double *time) {
    IN(EVENT);
    s->ticks += s->is_ticking;
    *again = *ends = *nominals = *states = s->is_ticking = 0;
    return *is_timed = 1, *time = next_tick(s), 0;
}

int fmi3DoStep(Instance *c, double time, double size, _Bool forgets, _Bool *event, _Bool *ends, _Bool *is_early, double *reached) {
    if (forgets) c->forgotten = time;
    double tick = c->uses_events ? next_tick(&c->state) : 1e9;
    *is_early = c->may_return_early && tick < time + size - 1e-12;
    int status = advance(c, time, size, *is_early ? tick : time + size);
    *ends = c->state.has_ended, *reached = c->state.time, *event = *reached > tick - 1e-12;
    return status;
}

int fmi3GetClock(Instance *c, const unsigned *references, size_t count, _Bool *values) {
    IN(EVENT);
    return values[0] = s->is_ticking, 0;
}

int fmi3SetClock(Instance *c, const unsigned *references, size_t count, const _Bool *values) {
    IN(EVENT);
    return s->pokes += values[0], 0;
}

int fmi3GetFloat32(Instance *c, const unsigned *references, size_t count, float *values, size_t length) {
    REQUIRE(references[0] == SWAPPED && length == 2);
    return values[0] = c->state.pair[1], values[1] = c->state.pair[0], 0;
}

int fmi3SetFloat32(Instance *c, const unsigned *references, size_t count, const float *values, size_t length) {
    REQUIRE(references[0] == PAIR && length == 2);
    return memcpy(c->state.pair, values, sizeof c->state.pair), 0;
}
