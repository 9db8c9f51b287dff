/* The folder where StarPU keeps its measurements of the bus and of the codelets. */
#ifndef BLDTT_RUNTIME_CALIBRATION_H
#define BLDTT_RUNTIME_CALIBRATION_H

#include <bldtt.h>

enum { CALIBRATION_PATH_SIZE = 160 }; /* StarPU cuts paths at 256 bytes, file name included */

/* StarPU aborts if it cannot write there. This gives its usual folder if that is writable, or else
 * a private one among the temporary files. */
bldtt_status calibration_folder(char path[CALIBRATION_PATH_SIZE]);

/* Processes that start at once would read each other's half-written files and abort. Locking is
 * best effort, as not every file system offers it. */
int calibration_lock(const char *folder);
void calibration_unlock(int lock);

#endif
