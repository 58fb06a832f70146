/* The FMI 2.0 co-simulation interface. An instance is one block of memory, and nothing else is kept. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "prefix.h" /* Before the FMI header, which reads it. */

#include "fmi2Functions.h"
#include "integrator.h"
#include "model.h"

#define MESSAGE_SIZE 512
#define LIMIT_SLACK 1e-6 /* How far integration error may carry a variable past its min or max. */

typedef enum { INSTANTIATED = 1, INITIALISING = 2, STEPPING = 4, TERMINATED = 8, FAILED = 16 } Phase;

typedef struct {
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    const char *name;
    Phase phase;
    int results_are_current;
    double time, stop;
    Integrator integrator;
    double *values; /* By value reference. */
    double *states;
    double *limits;
    double memory[];
} Instance;

static size_t given_count(void) { return cosim_model.parameter_count + cosim_model.input_count; }
static size_t value_count(void) { return given_count() + cosim_model.result_count; }

/* Log an error, after which the instance can only be read, reset or freed. */
static fmi2Status fail(Instance *self, const char *format, ...) {
    char message[MESSAGE_SIZE], escaped[2 * MESSAGE_SIZE], *end = escaped;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    /* The importer reads % and # as the start of a placeholder, and a name may hold either. */
    for (const char *character = message; *character; character++) {
        if (*character == '%' || *character == '#') *end++ = *character;
        *end++ = *character;
    }
    *end = '\0';
    if (self->logger) self->logger(self->environment, self->name, fmi2Error, "logStatusError", escaped);
    self->phase = FAILED;
    return fmi2Error;
}

static int allowed(Instance *self, int phases, const char *function) {
    if (!self) return 0;
    if (self->phase & phases) return 1;
    fail(self, "%s is not allowed %s", function, self->phase == FAILED ? "after an error" : "at this point");
    return 0;
}

static fmi2Status check_limits(Instance *self) {
    evaluate(cosim_model.limit_values, self->time, self->states, self->values, self->limits);
    for (size_t i = 0; i < cosim_model.limit_count; i++) {
        const Limit *limit = &cosim_model.limits[i];
        const double value = self->limits[3 * i], min = self->limits[3 * i + 1], max = self->limits[3 * i + 2];
        const double slack = limit->integrated ? LIMIT_SLACK * (1 + fabs(value)) : 0;
        if (limit->asserted && !value)
            return fail(self, "an assertion fails at time %g s: %s", self->time, limit->name);
        if (!isfinite(value)) return fail(self, "%s is not finite at time %g s", limit->name, self->time);
        if (value < min - slack)
            return fail(self, "%s = %.10g is below its min of %.10g at time %g s", limit->name, value, min,
                        self->time);
        if (value > max + slack)
            return fail(self, "%s = %.10g is above its max of %.10g at time %g s", limit->name, value, max,
                        self->time);
    }
    return fmi2OK;
}

static void start_states(Instance *self) {
    evaluate(cosim_model.start_values, self->time, self->states, self->values, self->states);
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging) {
    if (!callbacks) return NULL;
    Instance header = {callbacks->logger, callbacks->componentEnvironment, name ? name : ""};
    if (type != fmi2CoSimulation) {
        fail(&header, "this FMU is for co-simulation only");
        return NULL;
    }
    if (!guid || strcmp(guid, cosim_model.guid) != 0) {
        fail(&header, "the GUID in the model description is not that of this binary");
        return NULL;
    }
    const size_t numbers =
        value_count() + cosim_model.state_count + 3 * cosim_model.limit_count + cosim_work_size();
    Instance *self = calloc(1, sizeof *self + numbers * sizeof(double) + strlen(header.name) + 1);
    if (!self) {
        fail(&header, "out of memory");
        return NULL;
    }
    *self = header;
    self->values = self->memory;
    self->states = self->values + value_count();
    self->limits = self->states + cosim_model.state_count;
    self->integrator.work = self->limits + 3 * cosim_model.limit_count;
    self->name = strcpy((char *)(self->memory + numbers), header.name);
    fmi2Reset(self);
    return self;
}

void fmi2FreeInstance(fmi2Component component) { free(component); }

fmi2Status fmi2Reset(fmi2Component component) {
    Instance *self = component;
    if (!self) return fmi2Error;
    for (size_t i = 0; i < value_count(); i++) self->values[i] = cosim_model.variables[i].start;
    self->phase = INSTANTIATED;
    self->results_are_current = 0;
    self->time = self->integrator.step = 0;
    self->stop = INFINITY;
    return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component component, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    Instance *self = component;
    if (!allowed(self, INSTANTIATED, __func__)) return fmi2Error;
    self->time = start;
    self->stop = has_stop ? stop : INFINITY;
    self->results_are_current = 0;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component component) {
    Instance *self = component;
    if (!allowed(self, INSTANTIATED, __func__)) return fmi2Error;
    self->phase = INITIALISING;
    return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component component) {
    Instance *self = component;
    if (!allowed(self, INITIALISING, __func__)) return fmi2Error;
    start_states(self);
    if (check_limits(self) != fmi2OK) return fmi2Error;
    for (size_t i = 0; i < cosim_model.state_count; i++)
        if (!isfinite(self->states[i]))
            return fail(self, "the start value of %s is not finite", cosim_model.states[i].name);
    self->phase = STEPPING;
    return fmi2OK;
}

fmi2Status fmi2Terminate(fmi2Component component) {
    Instance *self = component;
    if (!allowed(self, STEPPING | FAILED, __func__)) return fmi2Error;
    self->phase = TERMINATED;
    return fmi2OK;
}

fmi2Status fmi2GetReal(fmi2Component component, const fmi2ValueReference references[], size_t count,
                       fmi2Real values[]) {
    Instance *self = component;
    if (!self) return fmi2Error;
    if (!self->results_are_current) {
        if (self->phase & (INSTANTIATED | INITIALISING)) start_states(self);
        evaluate(cosim_model.results, self->time, self->states, self->values, self->values + given_count());
        self->results_are_current = 1;
    }
    for (size_t i = 0; i < count; i++) {
        const fmi2ValueReference reference = references[i];
        if (reference >= value_count()) return fail(self, "no variable has the reference %u", reference);
        values[i] = self->values[reference];
        if (!isfinite(values[i]))
            return fail(self, "%s is not finite at time %g s", cosim_model.variables[reference].name,
                        self->time);
    }
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component component, const fmi2ValueReference references[], size_t count,
                       const fmi2Real values[]) {
    Instance *self = component;
    if (!allowed(self, INSTANTIATED | INITIALISING | STEPPING, __func__)) return fmi2Error;
    self->results_are_current = 0;
    for (size_t i = 0; i < count; i++) {
        const fmi2ValueReference reference = references[i];
        if (reference >= value_count()) return fail(self, "no variable has the reference %u", reference);
        const char *name = cosim_model.variables[reference].name;
        if (reference >= given_count()) return fail(self, "%s is calculated, and cannot be set", name);
        if (reference < cosim_model.parameter_count && self->phase == STEPPING)
            return fail(self, "the parameter %s cannot be set after initialisation", name);
        if (!isfinite(values[i])) return fail(self, "the value given for %s is not finite", name);
        self->values[reference] = values[i];
    }
    return fmi2OK;
}

static fmi2Status fail_to_integrate(Instance *self, Outcome outcome) {
    const char *cause = outcome == NOT_FINITE ? "is not finite, or its derivative is not"
                        : outcome == STALLED  ? "changes too fast to follow"
                                              : "takes too many steps: the model is too stiff, or a condition "
                                                "switches back and forth without end";
    return fail(self, "integration failed at time %g s: %s %s", self->integrator.reached,
                cosim_model.states[self->integrator.culprit].name, cause);
}

fmi2Status fmi2DoStep(fmi2Component component, fmi2Real time, fmi2Real duration, fmi2Boolean no_rollback) {
    Instance *self = component;
    if (!allowed(self, STEPPING, __func__)) return fmi2Error;
    if (!(duration > 0) || !isfinite(duration)) return fail(self, "a step of %g s is not possible", duration);
    const double rounding = 1e-6 * duration + 1e-9 * fabs(self->time);
    if (!(fabs(time - self->time) <= rounding))
        return fail(self, "a step starts at %.15g s, but the FMU is at %.15g s", time, self->time);
    if (time + duration > self->stop + rounding)
        return fail(self, "a step ends at %.15g s, past the stop time of %.15g s", time + duration, self->stop);
    self->results_are_current = 0;
    if (cosim_model.state_count > 0) {
        const Outcome outcome = cosim_integrate(&self->integrator, time, duration, self->states, self->values);
        if (outcome != INTEGRATED) return fail_to_integrate(self, outcome);
    }
    self->time = time + duration;
    return check_limits(self);
}

fmi2Status fmi2GetRealStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Real *value) {
    if (!component || kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = ((Instance *)component)->time;
    return fmi2OK;
}

/* Errors are all that is logged, and they always are. */
fmi2Status fmi2SetDebugLogging(fmi2Component component, fmi2Boolean on, size_t count,
                               const fmi2String categories[]) {
    return fmi2OK;
}

/* The rest of the interface must exist, though the model description offers none of it. */

static fmi2Status unsupported(fmi2Component component, const char *function) {
    return component ? fail(component, "%s is not supported by this FMU", function) : fmi2Error;
}

#define NO_SUCH_VARIABLES(function, Type)                                                                \
    fmi2Status function(fmi2Component component, const fmi2ValueReference references[], size_t count,    \
                        Type values[]) {                                                                 \
        return count == 0 ? fmi2OK : unsupported(component, __func__);                                   \
    }
#define NO_SUCH_STATUS(function, Type) \
    fmi2Status function(fmi2Component component, const fmi2StatusKind kind, Type *value) { return fmi2Discard; }
#define UNSUPPORTED(function, ...) \
    fmi2Status function(__VA_ARGS__) { return unsupported(c, __func__); }

NO_SUCH_VARIABLES(fmi2GetInteger, fmi2Integer)
NO_SUCH_VARIABLES(fmi2GetBoolean, fmi2Boolean)
NO_SUCH_VARIABLES(fmi2GetString, fmi2String)
NO_SUCH_VARIABLES(fmi2SetInteger, const fmi2Integer)
NO_SUCH_VARIABLES(fmi2SetBoolean, const fmi2Boolean)
NO_SUCH_VARIABLES(fmi2SetString, const fmi2String)
NO_SUCH_STATUS(fmi2GetStatus, fmi2Status)
NO_SUCH_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_SUCH_STATUS(fmi2GetBooleanStatus, fmi2Boolean)
NO_SUCH_STATUS(fmi2GetStringStatus, fmi2String)
UNSUPPORTED(fmi2CancelStep, fmi2Component c)
UNSUPPORTED(fmi2GetFMUstate, fmi2Component c, fmi2FMUstate *state)
UNSUPPORTED(fmi2SetFMUstate, fmi2Component c, fmi2FMUstate state)
UNSUPPORTED(fmi2FreeFMUstate, fmi2Component c, fmi2FMUstate *state)
UNSUPPORTED(fmi2SerializedFMUstateSize, fmi2Component c, fmi2FMUstate state, size_t *size)
UNSUPPORTED(fmi2SerializeFMUstate, fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size)
UNSUPPORTED(fmi2DeSerializeFMUstate, fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *state)
UNSUPPORTED(fmi2GetDirectionalDerivative, fmi2Component c, const fmi2ValueReference unknowns[],
            size_t unknown_count, const fmi2ValueReference knowns[], size_t known_count,
            const fmi2Real seed[], fmi2Real derivative[])
UNSUPPORTED(fmi2SetRealInputDerivatives, fmi2Component c, const fmi2ValueReference references[],
            size_t count, const fmi2Integer orders[], const fmi2Real values[])
UNSUPPORTED(fmi2GetRealOutputDerivatives, fmi2Component c, const fmi2ValueReference references[],
            size_t count, const fmi2Integer orders[], fmi2Real values[])
