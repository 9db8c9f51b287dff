/* Memory that tasks can name, and whose copies on the devices end with it. */
#ifndef BLDTT_RUNTIME_HANDLES_H
#define BLDTT_RUNTIME_HANDLES_H

#include "codelets.h"
#include "runtime/pins.h"

struct handles {
    bool cpus_only;
    data_handle *items;
    size_t count, capacity;
    struct pins pins;
};

/* The memory must outlive the handles. */
bldtt_status handles_add(struct handles *handles, void *memory, size_t bytes, data_handle *handle);
bldtt_status handles_add_constant(struct handles *handles, const void *memory, size_t bytes,
                                  struct constant *constant);

/* Waits for their tasks, and frees their copies without bringing them home. */
void handles_release(struct handles *handles);

/* Whether StarPU has any memory but the main one. */
bool handles_can_move(void);

/* Each brings the data to main memory and holds it there until handle_return(). The second does not
 * wait, and calls `ready` on some other thread. */
enum borrowing { BORROW_TO_READ, BORROW_TO_OVERWRITE, BORROW_TO_UPDATE };
void handle_borrow(data_handle handle, enum borrowing borrowing);
void handle_borrow_later(data_handle handle, bool overwriting, void (*ready)(void *),
                         void *argument);
void handle_return(data_handle handle);

#endif
