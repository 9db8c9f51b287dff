/* The version, and the names of statuses and methods. */
#include <bldtt.h>

#include <stddef.h>

#define NAME_OF(names, index)                                                                      \
    ((size_t)(index) < sizeof(names) / sizeof *(names) ? (names)[index] : NULL)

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
    const char *name = NAME_OF(names, status);
    return name ? name : "unknown status";
}

const char *bldtt_method_name(int method)
{
    static const char *const names[] = {
        [BLDTT_METHOD_AUTO] = "auto", [BLDTT_METHOD_BLDTT] = "bldtt",
        [BLDTT_METHOD_BLTC] = "bltc", [BLDTT_METHOD_CP_BLTC] = "cp-bltc",
        [BLDTT_METHOD_FGT] = "fgt",   [BLDTT_METHOD_DIRECT] = "direct",
    };
    return NAME_OF(names, method);
}
