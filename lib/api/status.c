/* The version, and the names of statuses. */
#include <bldtt.h>

#include <stddef.h>

const char *bldtt_version(void)
{
    return PACKAGE_VERSION; /* which configure reads from bldtt.h */
}

const char *bldtt_status_name(bldtt_status status)
{
    static const char *const names[] = {
        [BLDTT_OK] = "success",
        [BLDTT_ERROR_ARGUMENT] = "invalid argument",
        [BLDTT_ERROR_MEMORY] = "out of memory",
        [BLDTT_ERROR_LIMIT] = "limit exceeded",
        [BLDTT_ERROR_KERNEL] = "kernel failure",
        [BLDTT_ERROR_TOLERANCE] = "tolerance missed",
        [BLDTT_ERROR_CANCELLED] = "cancelled",
        [BLDTT_ERROR_RUNTIME] = "runtime failure",
        [BLDTT_ERROR_UNSUPPORTED] = "unsupported",
        [BLDTT_ERROR_FILE] = "file error",
    };
    return (size_t)status < sizeof names / sizeof *names ? names[status] : "unknown status";
}
