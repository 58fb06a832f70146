/* The physics: C dT/dt = (outdoor - T) / R + heat + flow cp (supply - T), stepped by its exact solution. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "building.h"

static const double CAPACITY = 9163, CP = 1.012, SUPPLY = 15, COP = 3, APERTURE = 2;

Building *create(const char *name, const char *location, const char *suffix, int version) {
    Building *b = calloc(1, sizeof *b);
    char path[4096];
    unsigned reference;
    double value;
    snprintf(b->name, sizeof b->name, "%s", name);
    /* Like many real FMUs, it does not decode the URI. */
    snprintf(path, sizeof path, "%s%ssetup.txt", location + (version < 3 ? strlen("file://") : 0), suffix);
    FILE *setup = fopen(path, "r");
    while (setup && fscanf(setup, "%u %lf", &reference, &value) == 2) b->value[reference] = value;
    if (setup) fclose(setup);
    b->version = version;
    b->zones = (int)b->value[ZONES];
    return b;
}

int admit(Building *b) {
    if (b->zones) return fault_on_creation(b);
    b->say(b, ERROR, "cannot open setup.txt");
    return ERROR;
}

static double celsius(Building *b, double value) { return (value - b->value[ZERO_CELSIUS]) * b->value[DEGREE]; }

static double conductance(Building *b, int zone) {
    return b->tripped ? 0 : b->value[FLOW + zone] * b->value[KG_S_PER_FLOW] * CP;
}

static double heat(Building *b, int zone) {
    double *v = b->value;
    return (v[GAIN + zone] + APERTURE * v[SOLAR]) * v[KW_PER_POWER] + v[HEATER_ON] * v[HEATER_LEVEL] + v[BOOST] +
           b->door_open + b->lamp_on + celsius(b, v[OUTDOOR]) / v[RESISTANCE] + conductance(b, zone) * SUPPLY;
}

static double loss(Building *b, int zone) { return 1 / b->value[RESISTANCE] + conductance(b, zone); }

static double power(Building *b) {
    double total = 0;
    for (int zone = 0; zone < b->zones; zone++) total += conductance(b, zone) * (b->state[zone] - SUPPLY) / COP;
    return total;
}

int initialise(Building *b, double start, double stop) {
    for (int zone = 0; zone < b->zones; zone++) b->state[zone] = b->value[INITIAL + zone];
    b->state[b->zones] = 5000; /* the meter is not new */
    b->value[CLOCK] = start;
    b->value[PROCESS] = getpid();
    b->stop = stop;
    b->started = 1;
    return b->value[LBNL] ? lbnl_initialise(b, start, stop) : OK;
}

int take_step(Building *b, double time, double length) {
    double *v = b->value;
    if (v[FIXED_STEP] && length != v[FIXED_STEP]) return lbnl_failure(b, "wrong step");
    if (time + length > b->stop) return lbnl_failure(b, "past the stop time");
    if (!v[LBNL] && fabs(time - v[CLOCK]) > 1e-6) return lbnl_failure(b, "a jump in time");
    b->was_read = b->was_written = 0;
    if (b->dead) return OK;
    v[STEPS]++;
    int status = fault_in_step(b);
    if (b->dead) return OK;
    if (v[ENERGY_PER_STEP]) b->state[b->zones] = 0;
    for (int zone = 0; zone < b->zones; zone++) {
        double settled = heat(b, zone) / loss(b, zone), lag = CAPACITY / loss(b, zone);
        double change = (b->state[zone] - settled) * expm1(-length / lag);
        b->state[b->zones] += conductance(b, zone) * ((settled - SUPPLY) * length - change * lag) / COP;
        b->state[zone] += change;
    }
    v[CLOCK] += length;
    return status;
}

int finish(Building *b) { return fault_on_finish(b); }

int derivatives(Building *b, double *rates) {
    for (int zone = 0; zone < b->zones; zone++)
        rates[zone] = (heat(b, zone) - loss(b, zone) * b->state[zone]) / CAPACITY;
    rates[b->zones] = power(b);
    return fault_in_step(b);
}

int set_time(Building *b, double time) {
    if (time > b->stop) return lbnl_failure(b, "past the stop time");
    if (!b->door_open && time > b->value[DOOR_TIME]) return lbnl_failure(b, "past a time event");
    return set(b, CLOCK, time);
}

static double trip_margin(Building *b) { return b->state[0] - b->value[TRIP_TEMPERATURE]; }

int event_indicators(Building *b, double *indicators) {
    indicators[0] = trip_margin(b);
    indicators[1] = b->value[LAMP_SIGN] * (b->value[CLOCK] - b->value[LAMP_TIME]);
    return OK;
}

/* Model exchange only: a door lets in 1 kW from its time on, and the fans stop for good below a temperature.
   A lamp of 1 kW burns strictly after its time, which is a state event with an indicator of either sign. */
int handle_events(Building *b, double *next_time) {
    b->door_open = b->value[CLOCK] >= b->value[DOOR_TIME];
    b->lamp_on = b->value[CLOCK] > b->value[LAMP_TIME];
    b->tripped |= trip_margin(b) <= 0;
    *next_time = b->value[DOOR_TIME];
    return !b->door_open;
}

double get(Building *b, unsigned reference) {
    double *v = b->value;
    int is_input = reference < TEMPERATURE || reference == OUTDOOR || reference == SOLAR;
    int is_probe = reference == STEPS || reference == PROCESS; /* integers, which take a call of their own */
    if (v[LBNL] && !is_probe && (b->was_read || is_input || b->dead == 2)) return 0;
    if (reference >= TEMPERATURE && reference < INITIAL)
        return b->state[reference - TEMPERATURE] / v[DEGREE] + v[ZERO_CELSIUS];
    if (reference == POWER && !b->dead) v[POWER] = power(b) / v[KW_PER_POWER];
    if (reference == ENERGY) return b->state[b->zones] / v[KJ_PER_ENERGY];
    if (reference == HEATING) return v[HEATER_ON] * v[HEATER_LEVEL] > 0;
    return v[reference];
}

int set(Building *b, unsigned reference, double value) {
    if (b->value[LBNL] && (!b->started || b->was_written || b->dead)) return OK;
    if (reference == RESISTANCE && value == 13) {
        b->say(b, ERROR, "a resistance of 13 is unlucky");
        return ERROR;
    }
    b->value[reference] = value;
    return OK;
}
