/* Dormand and Prince's Runge-Kutta pair of orders 5 and 4, with step-size control. */
#ifndef COSIM_INTEGRATOR_H
#define COSIM_INTEGRATOR_H

#include <stddef.h>

#include "prefix.h"

typedef enum { INTEGRATED, NOT_FINITE, STALLED, TOO_MANY_STEPS } Outcome;

typedef struct {
    double *work;   /* Room for cosim_work_size() numbers. */
    double step;    /* The size to try first; 0 before the first call. */
    double reached; /* After a failure: the time, */
    size_t culprit; /* and the state with the largest error. */
} Integrator;

size_t cosim_work_size(void);

/* Advance `states` from `time` by `duration`, with the parameters and inputs in `given` held. */
Outcome cosim_integrate(Integrator *integrator, double time, double duration, double *states,
                        const double *given);

#endif
