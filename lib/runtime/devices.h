/* The devices and their drivers, in words. */
#ifndef BLDTT_RUNTIME_DEVICES_H
#define BLDTT_RUNTIME_DEVICES_H

/* Call once StarPU runs. Returns a line for each usable device's worker and then NULL, which are
 * valid until the next call. */
const char *const *devices_describe(void);

#endif
