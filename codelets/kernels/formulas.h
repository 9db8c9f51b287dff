/* The text of every built-in kernel, for a back end that has defined what forms.h asks for. */
#ifndef BLDTT_KERNELS_FORMULAS_H
#define BLDTT_KERNELS_FORMULAS_H

#include "biot_savart.h"
#include "coulomb.h"
#include "gaussian.h"
#include "helmholtz.h"
#include "oscillatory.h"
#include "stokeslet.h"
#include "yukawa.h"

#endif
