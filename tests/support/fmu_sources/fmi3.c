/* FMI 3.0 co-simulation and model exchange. */
#include <stdlib.h>
#include <string.h>

#include "fmi3Functions.h"

#include "building.h"

#define B ((Building *)c)

static void say(Building *b, int status, const char *text) {
    ((fmi3LogMessageCallback)b->logger)(b->environment, status, "log", text);
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                          fmi3Boolean logging, fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    Building *b = create(name, resources, "", 3);
    b->say = say;
    b->logger = (void *)logger;
    b->environment = environment;
    return admit(b) == OK ? b : NULL;
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean events, fmi3Boolean early,
                                         const fmi3ValueReference required[], size_t count,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update) {
    return fmi3InstantiateModelExchange(name, token, resources, visible, logging, environment, logger);
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop) {
    return initialise(c, start, has_stop ? stop : start);
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return fmi3OK; }
fmi3Status fmi3Terminate(fmi3Instance c) { return finish(c); }
void fmi3FreeInstance(fmi3Instance c) { free(c); }

/* A step that is turned down is a request to end the simulation here. */
fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 length, fmi3Boolean last, fmi3Boolean *event,
                      fmi3Boolean *end, fmi3Boolean *early, fmi3Float64 *reached) {
    int status = take_step(c, time, length);
    *event = *early = fmi3False;
    *end = status == DISCARD;
    *reached = B->value[CLOCK];
    return *end ? fmi3OK : status;
}

#define EACH_ELEMENT(action) \
    size_t done = 0; \
    for (size_t i = 0; i < count; i++) \
        for (int zone = 0; zone < (references[i] >= ARRAY ? B->zones : 1); zone++, done++) { \
            unsigned reference = references[i] % ARRAY + zone; \
            if (done == size) return fmi3Error; \
            action; \
        } \
    return done == size ? fmi3OK : fmi3Error;
#define ACCESS(Name) \
    fmi3Status fmi3Get##Name(fmi3Instance c, const fmi3ValueReference references[], size_t count, \
                             fmi3##Name values[], size_t size) { EACH_ELEMENT(values[done] = get(c, reference)) } \
    fmi3Status fmi3Set##Name(fmi3Instance c, const fmi3ValueReference references[], size_t count, \
                             const fmi3##Name values[], size_t size) \
        { EACH_ELEMENT(if (set(c, reference, values[done])) return fmi3Error) }
ACCESS(Float64)
ACCESS(Int32)
ACCESS(Boolean)

fmi3Status fmi3SetString(fmi3Instance c, const fmi3ValueReference references[], size_t count, const fmi3String values[],
                         size_t size) {
    return set(c, LABEL_LENGTH, strlen(values[0]));
}

fmi3Status fmi3EnterEventMode(fmi3Instance c) { return B->value[STEPS]++, fmi3OK; }
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) { return fmi3OK; }
fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) { return set_time(c, time); }

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 rates[], size_t count) {
    return derivatives(c, rates);
}

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *end, fmi3Boolean *new_nominals,
                                    fmi3Boolean *new_states, fmi3Boolean *has_next, fmi3Float64 *next) {
    *again = *end = *new_nominals = *new_states = fmi3False;
    *has_next = handle_events(c, next);
    return fmi3OK;
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean last, fmi3Boolean *event, fmi3Boolean *end) {
    *event = *end = fmi3False;
    return fmi3OK;
}

fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 states[], size_t count) {
    memcpy(B->state, states, count * sizeof *states);
    return fmi3OK;
}

fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 states[], size_t count) {
    memcpy(states, B->state, count * sizeof *states);
    return fmi3OK;
}

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t count) {
    return event_indicators(c, indicators);
}

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t count) {
    while (count--) nominals[count] = 1;
    return fmi3OK;
}
