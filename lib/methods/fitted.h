/* The parameters of Chebyshev proxies on boxes of any shape. */
#ifndef BLDTT_METHODS_FITTED_H
#define BLDTT_METHODS_FITTED_H

#include "tuning/request.h"

/* The request's own, or those that its tolerance needs at a theta of 0.7. */
int fitted_degree(const struct request *request);
double fitted_leaf_size(const struct request *request);

#endif
