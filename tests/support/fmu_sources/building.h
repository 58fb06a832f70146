/* A building of unconnected zones, behind every FMI interface. tests/support/fmus.py describes it. */
#include <stddef.h>

#define MAX_ZONES 8

/* Value references. Each holds a double, whatever type the FMU declares for it. */
enum {
    FLOW = 0, GAIN = 10, TEMPERATURE = 20, INITIAL = 30, RATE = 40, /* one a zone */
    OUTDOOR = 50, SOLAR, POWER, ENERGY, CLOCK, HEATER_ON, HEATER_LEVEL, HEATING, STEPS, PROCESS, BOOST,
    RESISTANCE, CALENDAR_YEAR, LABEL, LABEL_LENGTH, FAULT, FAULT_STEP, DOOR_TIME, TRIP_TEMPERATURE,
    LAMP_TIME, LAMP_SIGN,
    /* Set by resources/setup.txt. The physics is in degC, kg/s, kW and kJ. */
    ZONES = 80, FIXED_STEP, LBNL, KG_S_PER_FLOW, DEGREE, ZERO_CELSIUS, KW_PER_POWER, KJ_PER_ENERGY,
    ENERGY_PER_STEP, REFERENCES,
    ARRAY = 1000 /* added to a zonal reference, it stands for all zones in FMI 3 */
};

enum { OK, WARNING, DISCARD, ERROR };

typedef struct Building {
    double value[REFERENCES];
    double state[MAX_ZONES + 1]; /* the temperatures, then the energy */
    double stop;
    int zones, version, started, door_open, tripped, lamp_on;
    void (*say)(struct Building *, int status, const char *text);
    void *logger, *environment;
    char name[64];
    /* As EnergyPlusToFMU. */
    int energyplus, dead, was_read, was_written;
} Building;

Building *create(const char *name, const char *location, const char *suffix, int version);
int admit(Building *b);
int initialise(Building *b, double start, double stop);
int take_step(Building *b, double time, double length);
int finish(Building *b);
int derivatives(Building *b, double *rates);
int set_time(Building *b, double time);
int event_indicators(Building *b, double *indicators);
int handle_events(Building *b, double *next_time);
double get(Building *b, unsigned reference);
int set(Building *b, unsigned reference, double value);

int fault_on_creation(Building *b);
int fault_in_step(Building *b);
int fault_on_finish(Building *b);

int lbnl_initialise(Building *b, double start, double stop);
int lbnl_failure(Building *b, const char *text);

#define EXPORT __attribute__((visibility("default")))

/* The bodies of the functions that get and set values of any numeric type. */
#define GET_ALL(b) \
    for (size_t i = 0; i < count; i++) values[i] = get(b, references[i]); \
    ((Building *)b)->was_read = 1; \
    return OK;
#define SET_ALL(b) \
    for (size_t i = 0; i < count; i++) if (set(b, references[i], values[i])) return ERROR; \
    ((Building *)b)->was_written = ((Building *)b)->started; \
    return OK;
