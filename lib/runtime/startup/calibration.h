/* The folder where StarPU keeps its measurements of the bus and of the codelets. */
#ifndef BLDTT_RUNTIME_STARTUP_CALIBRATION_H
#define BLDTT_RUNTIME_STARTUP_CALIBRATION_H

#include <bldtt.h>

enum { CALIBRATION_PATH_SIZE = 160 }; /* StarPU cuts paths at 256 bytes, file name included */

/* StarPU aborts if it cannot write there. This gives the chosen or usual folder if that is writable
 * and has room, or else a private one among the temporary files. */
bldtt_status calibration_folder(char path[CALIBRATION_PATH_SIZE]);

/* These bracket StarPU's start and its shutdown, when it writes there. */
int calibration_open(const char *folder);
void calibration_close(int lock, const char *folder);

#endif
