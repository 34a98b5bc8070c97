/* SUNDIALS CVODE as an FMU. The GUID is "PROBLEM adams|bdf fixed-point|direct|gmres RTOL ATOL". */
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include "peer.h"
#include "problems.h"

typedef struct {
    const Problem *problem;
    SUNContext context;
    void *cvode;
    N_Vector y;
    SUNMatrix matrix;
    SUNLinearSolver linear;
    SUNNonlinearSolver nonlinear;
    double input;
    int must_restart;
} Solver;

static int rates(double time, N_Vector y, N_Vector out, void *data) {
    Solver *s = data;
    s->problem->rates(s->problem->size, NV_DATA_S(y), s->input, NV_DATA_S(out));
    return 0;
}

static void add_dense(SUNMatrix matrix, int row, int column, double value) {
    SM_ELEMENT_D(matrix, row, column) += value;
}

static void add_band(SUNMatrix matrix, int row, int column, double value) {
    SM_ELEMENT_B(matrix, row, column) += value;
}

static int jacobian(double time, N_Vector y, N_Vector f, SUNMatrix matrix, void *data, N_Vector a,
                    N_Vector b, N_Vector c) {
    const Problem *p = ((Solver *)data)->problem;
    p->jacobian(p->size, NV_DATA_S(y), p->bandwidth ? add_band : add_dense, matrix);
    return 0;
}

static void choose_iteration(Solver *s, const char *name) {
    int size = s->problem->size, band = s->problem->bandwidth;
    if (!strcmp(name, "fixed-point")) {
        s->nonlinear = SUNNonlinSol_FixedPoint(s->y, 0, s->context);
        CVodeSetNonlinearSolver(s->cvode, s->nonlinear);
    } else if (!strcmp(name, "gmres")) {
        s->linear = SUNLinSol_SPGMR(s->y, SUN_PREC_NONE, 0, s->context);
        CVodeSetLinearSolver(s->cvode, s->linear, NULL);
    } else {
        s->matrix = band ? SUNBandMatrix(size, band, band, s->context)
                         : SUNDenseMatrix(size, size, s->context);
        s->linear = (band ? SUNLinSol_Band : SUNLinSol_Dense)(s->y, s->matrix, s->context);
        CVodeSetLinearSolver(s->cvode, s->linear, s->matrix);
        CVodeSetJacFn(s->cvode, jacobian);
    }
}

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
                      const void *callbacks, int visible, int logging) {
    char problem[32], method[32], iteration[32];
    double relative, absolute;
    if (sscanf(guid, "%31s %31s %31s %lf %lf", problem, method, iteration, &relative, &absolute) != 5)
        return NULL;
    Solver *s = calloc(1, sizeof(Solver));
    for (s->problem = PROBLEMS; strcmp(s->problem->name, problem);) s->problem++;
    SUNContext_Create(NULL, &s->context);
    s->y = N_VNew_Serial(s->problem->size, s->context);
    N_VConst(0, s->y);
    s->problem->start(s->problem->size, NV_DATA_S(s->y));
    s->cvode = CVodeCreate(strcmp(method, "bdf") ? CV_ADAMS : CV_BDF, s->context);
    CVodeInit(s->cvode, rates, 0, s->y);
    CVodeSetUserData(s->cvode, s);
    CVodeSetErrFile(s->cvode, NULL);
    CVodeSetMaxNumSteps(s->cvode, 100000);
    CVodeSStolerances(s->cvode, relative, absolute);
    choose_iteration(s, iteration);
    return s;
}

void fmi2FreeInstance(void *instance) {
    Solver *s = instance;
    CVodeFree(&s->cvode);
    SUNNonlinSolFree(s->nonlinear);
    SUNLinSolFree(s->linear);
    SUNMatDestroy(s->matrix);
    N_VDestroy(s->y);
    SUNContext_Free(&s->context);
    free(s);
}

int fmi2SetReal(void *instance, const unsigned *references, size_t count, const double *values) {
    Solver *s = instance;
    s->must_restart |= s->input != values[0];
    s->input = values[0];
    return OK;
}

int fmi2DoStep(void *instance, double time, double size, int no_earlier_restore) {
    Solver *s = instance;
    double reached;
    if (s->must_restart) CVodeReInit(s->cvode, time, s->y);
    s->must_restart = 0;
    return CVode(s->cvode, time + size, s->y, &reached, CV_NORMAL) < 0 ? ERROR : OK;
}

int fmi2GetReal(void *instance, const unsigned *references, size_t count, double *values) {
    for (size_t i = 0; i < count; i++) values[i] = NV_Ith_S(((Solver *)instance)->y, references[i]);
    return OK;
}
