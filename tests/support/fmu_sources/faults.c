/* The ways in which the building misbehaves, and its imitation of LBNL's EnergyPlusToFMU. */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "building.h"

/* In the order of FAULTS in tests/support/fmus.py. */
enum {
    NONE, CRASH, EXIT, HANG, FAIL, REJECT, NOT_A_NUMBER, HUGE_VALUE, TOO_HOT, WARN, CHATTER, LITTER,
    LITTER_AND_HANG, LITTER_AND_CRASH, UNLICENSED, CRASH_ON_CREATION, HANG_ON_FINISH, DIE_FROZEN, DIE_TO_ZERO
};

static void hang(void) {
    signal(SIGTERM, SIG_IGN);
    signal(SIGINT, SIG_IGN);
    for (;;) sleep(1);
}

/* Leaves a locked folder and a helper that has left the process group, and reports the helper's id. */
static void litter(Building *b) {
    mkdir("locked", 0700);
    fclose(fopen("locked/litter", "w"));
    chmod("locked", 0);
    pid_t helper = fork();
    if (helper == 0) {
        setsid();
        hang();
    }
    b->value[PROCESS] = helper;
}

int fault_on_creation(Building *b) {
    if (b->value[FAULT] == CRASH_ON_CREATION) raise(SIGSEGV);
    if (b->value[FAULT] != UNLICENSED) return OK;
    b->say(b, ERROR, "the licence file was not found");
    return ERROR;
}

int fault_in_step(Building *b) {
    int fault = (int)b->value[FAULT];
    if (fault >= LITTER && fault <= LITTER_AND_CRASH && b->value[PROCESS] == getpid()) litter(b);
#ifdef WITH_LAPACK
    void xerbla(const char *routine, int parameter);
    if (b->value[STEPS] == b->value[FAULT_STEP]) xerbla("DGETRF", 4);
#endif
    if (fault == NONE || b->value[STEPS] != b->value[FAULT_STEP]) return OK;
    printf("printed before the fault\n");
    b->say(b, fault == WARN ? WARNING : OK, "logged before the fault");
    switch (fault) {
    case CRASH: case LITTER_AND_CRASH: raise(SIGSEGV); break;
    case EXIT: exit(0);
    case HANG: case LITTER_AND_HANG: hang(); break;
    case FAIL: return ERROR;
    case REJECT: return DISCARD;
    case NOT_A_NUMBER: b->state[0] = NAN; break;
    case HUGE_VALUE: b->state[b->zones] = 1e208; break;
    case TOO_HOT: b->state[0] = 900; break;
    case WARN: return WARNING;
    case CHATTER:
        for (int line = 0; line < 3000; line++) printf("{\"result\": [%4000d]}\n", getchar());
        break;
    case DIE_FROZEN: case DIE_TO_ZERO:
        kill(b->energyplus, SIGKILL);
        b->dead = fault == DIE_FROZEN ? 1 : 2;
    }
    return OK;
}

int fault_on_finish(Building *b) {
    if (b->value[FAULT] == HANG_ON_FINISH) hang();
    return OK;
}

int lbnl_failure(Building *b, const char *text) {
    b->say(b, ERROR, text);
    if (b->value[LBNL] && b->version == 1) raise(SIGSEGV);
    return ERROR;
}

int lbnl_initialise(Building *b, double start, double stop) {
    int channel[2];
    char ready;
    if (stop <= start || fmod(stop - start, 86400) != 0) return lbnl_failure(b, "not a whole number of days");
    b->value[CLOCK] = floor(start / 86400) * 86400;
    for (int zone = 0; zone < b->zones; zone++) b->value[FLOW + zone] = b->value[GAIN + zone] = 0;
    b->value[OUTDOOR] = b->value[SOLAR] = 0;
    rmdir(b->name);
    umask(0);
    if (mkdir("Output_EPExport", 0777) || chdir("Output_EPExport") || pipe(channel)) return ERROR;
    b->energyplus = fork();
    if (b->energyplus == 0) {
        dup2(channel[1], 1);
        execlp("energyplus", "energyplus", "in.idf", (char *)NULL);
        _exit(1);
    }
    /* The pipe's other end stays open here, so this waits for ever if EnergyPlus never answers. */
    return read(channel[0], &ready, 1) == 1 ? OK : ERROR;
}
