/* Gives the levels of a plan the operators that its lists use. */
#ifndef BLDTT_PLAN_EQUIP_H
#define BLDTT_PLAN_EQUIP_H

#include "plan/plan.h"

/* Collective. */
bldtt_status plan_equip(const struct tuning *tuning, struct plan *plan);

#endif
