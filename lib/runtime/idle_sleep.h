/* StarPU's idle workers spin, which halves the speed of a thread that plans or submits on the same
 * core. Once started, they sleep while none of our tasks is pending, and yield otherwise. */
#ifndef BLDTT_RUNTIME_IDLE_SLEEP_H
#define BLDTT_RUNTIME_IDLE_SLEEP_H

void idle_sleep_start(void);
void idle_sleep_stop(void);
void idle_sleep_task_pending(void);
void idle_sleep_task_done(void);

#endif
