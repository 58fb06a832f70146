/* FMI 1.0 co-simulation. */
#include <stdlib.h>
#include <string.h>

#include "building.h"

typedef void (*Logger)(void *, const char *, int, const char *, const char *, ...);
typedef struct { Logger logger; void *allocate, *release, *step_finished; } Callbacks;

static void say(Building *b, int status, const char *text) {
    ((Logger)b->logger)(b, b->name, status, "log", "%s", text);
}

EXPORT void *building_fmiInstantiateSlave(const char *name, const char *guid, const char *location, const char *mime,
                                          double timeout, char visible, char interactive, Callbacks callbacks,
                                          char logging) {
    Building *b = create(name, location, "/resources/", 1);
    b->say = say;
    b->logger = (void *)callbacks.logger;
    return admit(b) == OK ? b : NULL;
}

EXPORT int building_fmiInitializeSlave(Building *b, double start, char has_stop, double stop) {
    return initialise(b, start, has_stop ? stop : start);
}

EXPORT int building_fmiDoStep(Building *b, double time, double length, char is_new) { return take_step(b, time, length); }
EXPORT int building_fmiTerminateSlave(Building *b) { return finish(b); }
EXPORT void building_fmiFreeSlaveInstance(Building *b) { free(b); }

#define ACCESS(Name, Type) \
    EXPORT int building_fmiGet##Name(Building *b, const unsigned *references, size_t count, Type *values) \
        { GET_ALL(b) } \
    EXPORT int building_fmiSet##Name(Building *b, const unsigned *references, size_t count, const Type *values) \
        { SET_ALL(b) }
ACCESS(Real, double)
ACCESS(Integer, int)
ACCESS(Boolean, char)

EXPORT int building_fmiSetString(Building *b, const unsigned *references, size_t count, const char **values) {
    return set(b, LABEL_LENGTH, strlen(values[0]));
}
