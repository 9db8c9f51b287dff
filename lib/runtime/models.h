/* Keeping StarPU's performance models sound, however long it runs and however often it restarts. */
#ifndef BLDTT_RUNTIME_MODELS_H
#define BLDTT_RUNTIME_MODELS_H

/* Call after starting StarPU, and before its first task. */
void models_start(void);

/* `work` within 2%. StarPU keeps a record of each distinct size, in memory and on disk, and points
 * that move would give it new ones without end. */
double models_round_work(double work);

#endif
