/* A kernel's radial terms, for many pairs at once. */
#ifndef BLDTT_CPU_TERMS_H
#define BLDTT_CPU_TERMS_H

#include "prelude.h"

/* `pairs` is [count][the form's terms]. On entry the first of each row is r^2. count > 0. */
void VARIANT(terms_evaluate)(const struct kernel *kernel, size_t count, vector *pairs);

/* The same from a user's table. */
void VARIANT(terms_look_up)(const struct kernel *kernel, size_t count, vector *pairs);

#endif
