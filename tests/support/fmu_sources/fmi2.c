/* FMI 2.0 co-simulation and model exchange. */
#include <stdlib.h>
#include <string.h>

#define FMI2_FUNCTION_PREFIX building_ /* as a source FMU must; whoever builds a library overrides it */
#include "fmi2Functions.h"

#include "building.h"

#define B ((Building *)c)

static void say(Building *b, int status, const char *text) {
    ((fmi2CallbackLogger)b->logger)(b->environment, b->name, status, "log", "%s", text);
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    Building *b = create(name, resources, "/", 2);
    b->say = say;
    b->logger = (void *)callbacks->logger;
    b->environment = callbacks->componentEnvironment;
    return admit(b) == OK ? b : NULL;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    B->value[CLOCK] = start;
    B->stop = has_stop ? stop : start;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return initialise(c, B->value[CLOCK], B->stop); }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real length, fmi2Boolean last) { return take_step(c, time, length); }
fmi2Status fmi2Terminate(fmi2Component c) { return finish(c); }
void fmi2FreeInstance(fmi2Component c) { free(c); }

#define ACCESS(Name) \
    fmi2Status fmi2Get##Name(fmi2Component c, const fmi2ValueReference references[], size_t count, \
                             fmi2##Name values[]) { GET_ALL(c) } \
    fmi2Status fmi2Set##Name(fmi2Component c, const fmi2ValueReference references[], size_t count, \
                             const fmi2##Name values[]) { SET_ALL(c) }
ACCESS(Real)
ACCESS(Integer)
ACCESS(Boolean)

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference references[], size_t count, const fmi2String values[]) {
    return set(c, LABEL_LENGTH, strlen(values[0]));
}

fmi2Status fmi2EnterEventMode(fmi2Component c) { return B->value[STEPS]++, fmi2OK; }
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { return set_time(c, time); }
fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real rates[], size_t count) { return derivatives(c, rates); }

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    memset(info, 0, sizeof *info);
    info->nextEventTimeDefined = handle_events(c, &info->nextEventTime);
    return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean last, fmi2Boolean *event, fmi2Boolean *end) {
    *event = *end = fmi2False;
    return fmi2OK;
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real states[], size_t count) {
    memcpy(B->state, states, count * sizeof *states);
    return fmi2OK;
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real states[], size_t count) {
    memcpy(states, B->state, count * sizeof *states);
    return fmi2OK;
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t count) {
    return event_indicators(c, indicators);
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
    while (count--) nominals[count] = 1;
    return fmi2OK;
}
