/* A container's share of CPU time, from its control groups of version 1 or 2. */
#ifndef BLDTT_RUNTIME_STARTUP_QUOTA_H
#define BLDTT_RUNTIME_STARTUP_QUOTA_H

#include <stdint.h>

struct quota {
    int cores;      /* rounded up; 0 if there is no quota */
    uint64_t group; /* equal for the processes of a node that share it */
};

/* The tightest quota on a process, given its folder in /proc. */
struct quota quota_find(const char *process);

#endif
