#include "integrator.h"

#include <math.h>
#include <string.h>

#include "model.h"

#define STAGES 7
#define TOLERANCE 1e-10      /* On one step's error, relative to a state's size plus its nominal value. */
#define RESOLUTION 1e-11     /* How closely a switch is located, as a share of the duration. */
#define COARSEST 1e-4        /* The same, where a state is too slow for that. */
#define SMALLEST_STEP 1e-14  /* As a share of the duration. */
#define MOST_STEPS 2000000   /* In one call. */

static const double NODES[STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double WEIGHTS[STAGES][STAGES - 1] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double ERROR_WEIGHTS[STAGES] = {
    71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40,
};

/* The work space is a row for each stage, of rates and then switches, and a last one for trial states. */
static size_t row_size(void) { return cosim_model.state_count + cosim_model.switch_count; }
static double *row(const Integrator *integrator, int index) { return integrator->work + index * row_size(); }
size_t cosim_work_size(void) { return (STAGES + 1) * row_size(); }

/* Fill every row but the first, which holds the rates at the step's start. */
static void try_step(Integrator *integrator, double time, double step, const double *states,
                     const double *given) {
    const size_t count = cosim_model.state_count;
    double *trial = row(integrator, STAGES);
    for (int stage = 1; stage < STAGES; stage++) {
        memcpy(trial, states, count * sizeof *trial);
        for (int earlier = 0; earlier < stage; earlier++) {
            const double weight = step * WEIGHTS[stage][earlier], *rates = row(integrator, earlier);
            for (size_t i = 0; i < count; i++) trial[i] += weight * rates[i];
        }
        evaluate(cosim_model.rates, time + NODES[stage] * step, trial, given, row(integrator, stage));
    }
}

/* The largest error of the step just tried, in tolerances; infinite if a state is not finite. */
static double step_error(Integrator *integrator, double step) {
    const double *trial = row(integrator, STAGES);
    double largest = 0;
    for (size_t i = 0; i < cosim_model.state_count; i++) {
        double error = 0;
        for (int stage = 0; stage < STAGES; stage++) error += ERROR_WEIGHTS[stage] * row(integrator, stage)[i];
        error = fabs(step * error) / (TOLERANCE * (fabs(trial[i]) + cosim_model.states[i].nominal));
        if (!isfinite(error) || !isfinite(trial[i])) error = INFINITY;
        if (error > largest) {
            largest = error;
            integrator->culprit = i;
        }
    }
    return largest;
}

static int switched(const Integrator *integrator) {
    const double *before = row(integrator, 0), *after = row(integrator, STAGES - 1);
    for (size_t i = cosim_model.state_count; i < row_size(); i++)
        if (before[i] < after[i] || before[i] > after[i]) return 1;
    return 0;
}

static double longest_step(double time, const double *states, const double *given, double least) {
    double longest;
    evaluate(cosim_model.longest_step, time, states, given, &longest);
    return fmax(longest, least);
}

static double step_factor(double error) {
    const double factor = error > 0 ? 0.9 * pow(error, -0.2) : 5;
    return factor < 0.1 ? 0.1 : factor > 5 ? 5 : factor;
}

Outcome cosim_integrate(Integrator *integrator, double time, double duration, double *states,
                        const double *given) {
    const double finest = RESOLUTION * duration;
    double resolution = finest;
    double elapsed = 0;
    double barrier = INFINITY; /* A switch is known to lie before this; bisection closes in on it. */
    double longest = longest_step(time, states, given, finest);
    if (integrator->step <= 0) integrator->step = duration;
    evaluate(cosim_model.rates, time, states, given, row(integrator, 0));

    for (long attempt = 0; attempt < MOST_STEPS; attempt++) {
        const double left = duration - elapsed, gap = barrier - elapsed;
        const double allowed = fmin(fmin(left, longest), gap > resolution ? gap / 2 : resolution);
        const double step = fmin(integrator->step, allowed);
        integrator->reached = time + elapsed;
        try_step(integrator, time + elapsed, step, states, given);
        const double error = step_error(integrator, step);
        const int jumped = isfinite(error) && switched(integrator);

        if (jumped && step > resolution) {
            barrier = elapsed + step;
        } else if (error > 1 && !jumped) {
            integrator->step = step * step_factor(error);
            if (integrator->step < SMALLEST_STEP * duration) return isfinite(error) ? STALLED : NOT_FINITE;
        } else {
            memcpy(states, row(integrator, STAGES), cosim_model.state_count * sizeof *states);
            memcpy(row(integrator, 0), row(integrator, STAGES - 1), row_size() * sizeof *states);
            /* A step that was cut short says nothing of the size that the error allows. */
            if (step == integrator->step && !jumped) integrator->step = step * step_factor(error);
            if (step == left) return INTEGRATED;
            elapsed += step;
            longest = longest_step(time + elapsed, states, given, finest);
            if (jumped || barrier == INFINITY) resolution = finest;
            /* No switch where one was seen: such short steps may be lost in the rounding of a slow state. */
            else if (elapsed >= barrier) resolution = fmin(4 * resolution, COARSEST * duration);
            if (jumped || elapsed >= barrier) barrier = INFINITY;
        }
    }
    return TOO_MANY_STEPS;
}
