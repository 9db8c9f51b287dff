#include "methods/method.h"

#define AS_ROW(name) &method_##name,
static const struct method *const methods[] = {EACH_METHOD(AS_ROW) NULL};

const char *bldtt_method_name(int method)
{
    for (const struct method *const *row = methods; *row; row++)
        if ((int)(*row)->id == method)
            return (*row)->name;
    return method == BLDTT_METHOD_AUTO ? "auto" : NULL;
}

bool method_always(const struct tuning *tuning)
{
    (void)tuning;
    return true;
}

bldtt_status method_choose(const struct tuning *tuning, const struct method **method)
{
    const bldtt_method asked = tuning->request->method;
    const char *refusal = "";
    for (const struct method *const *row = methods; *row; row++) {
        *method = *row;
        if (asked == BLDTT_METHOD_AUTO ? !(*row)->is_best || !(*row)->is_best(tuning)
                                       : (*row)->id != asked)
            continue;
        refusal = (*row)->refusal ? (*row)->refusal(tuning->request) : NULL;
        if (!refusal)
            return BLDTT_OK;
    }
    return FAIL(BLDTT_ERROR_UNSUPPORTED, "the method %s %s", bldtt_method_name(asked), refusal);
}
