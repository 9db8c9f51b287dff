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

static const char *refusal_of(const struct method *method, const struct request *request)
{
    const bool periodic = request->cell.periods > 0;
    if (custom_exists(&request->custom) && method->id != BLDTT_METHOD_CUSTOM)
        return "takes no rule or expansion: leave the method at auto";
    if (periodic && request->tolerance == 0)
        return "takes a tolerance in a periodic cell, not theta and a degree";
    if (method->boundaries == (periodic ? FREE_ONLY : PERIODIC_ONLY))
        return periodic ? "serves no periodic cell" : "needs a periodic cell";
    return method->refusal ? method->refusal(request) : NULL;
}

bldtt_status method_choose(const struct tuning *tuning, const struct method **method)
{
    bldtt_method asked = tuning->request->method;
    if (asked == BLDTT_METHOD_AUTO && custom_exists(&tuning->request->custom))
        asked = BLDTT_METHOD_CUSTOM;
    const char *refusal = "";
    for (const struct method *const *row = methods; *row; row++) {
        *method = *row;
        if (asked == BLDTT_METHOD_AUTO ? !(*row)->is_best || !(*row)->is_best(tuning)
                                       : (*row)->id != asked)
            continue;
        refusal = refusal_of(*row, tuning->request);
        if (!refusal)
            return BLDTT_OK;
    }
    return FAIL(BLDTT_ERROR_UNSUPPORTED, "the method %s %s", bldtt_method_name(asked), refusal);
}
