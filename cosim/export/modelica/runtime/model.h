/* What the runtime knows of a model: an explicit ODE, and the names for its messages. */
#ifndef COSIM_MODEL_H
#define COSIM_MODEL_H

#include <stddef.h>

#include "prefix.h"

/* A function as CasADi generates it. These ones need no work space. */
typedef int (*Equations)(const double **arguments, double **results, int *, double *, int);

typedef struct {
    const char *name;
    double start;
} Variable;

typedef struct {
    const char *name;
    double nominal;
} State;

typedef struct {
    const char *name;
    int integrated; /* The value carries integration error. */
    int asserted;   /* The value is a condition that must hold, and the name says what is wrong otherwise. */
} Limit;

typedef struct {
    const char *guid;
    size_t parameter_count, input_count, result_count, state_count, switch_count, limit_count;
    const Variable *variables; /* By value reference: parameters, inputs, results. */
    const State *states;
    const Limit *limits;
    Equations start_values; /* Of the states. */
    Equations rates;        /* The derivatives, then the switches: values that change where those jump. */
    Equations longest_step; /* That cannot pass over a short or periodic load. */
    Equations results;
    Equations limit_values; /* For each limit: the value, its min and its max. */
} Model;

extern const Model cosim_model;

/* `given` holds the parameters, then the inputs. */
static inline void evaluate(Equations equations, double time, const double *states, const double *given,
                            double *out) {
    const double *arguments[] = {&time, states, given};
    equations(arguments, &out, NULL, NULL, 0);
}

#endif
