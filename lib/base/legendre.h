/* Gauss and Legendre's quadrature. */
#ifndef BLDTT_BASE_LEGENDRE_H
#define BLDTT_BASE_LEGENDRE_H

/* Node `index` of so many on [0, 1], in ascending order, and its weight. */
double legendre_node(int count, int index, double *weight);

#endif
