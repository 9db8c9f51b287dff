/* StarPU's vector interface, as our handles need it on a device. */
#ifndef BLDTT_RUNTIME_VECTOR_H
#define BLDTT_RUNTIME_VECTOR_H

#include <starpu.h>

struct starpu_data_interface_ops *vector_interface(void);

#endif
