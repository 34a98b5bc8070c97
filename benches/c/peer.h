/* The part of FMI 2.0 that the benchmarks call. Each peer defines these, so one host times all. */
#ifndef PEER_H
#define PEER_H

#include <stddef.h>

enum { OK = 0, ERROR = 3 };

/* A peer is told by `guid` which problem to solve, and how. */
void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
                      const void *callbacks, int visible, int logging);
void fmi2FreeInstance(void *instance);

typedef int DoStep(void *instance, double time, double size, int no_earlier_restore);
typedef int GetReal(void *instance, const unsigned *references, size_t count, double *values);
typedef int GetInteger(void *instance, const unsigned *references, size_t count, int *values);
typedef int SetReal(void *instance, const unsigned *references, size_t count, const double *values);
typedef int SetInteger(void *instance, const unsigned *references, size_t count, const int *values);
typedef int GetState(void *instance, void **state);
typedef int SetState(void *instance, void *state);

#endif
