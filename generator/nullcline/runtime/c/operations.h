/* What generated equations call beside the C library. A condition is the number 0 or 1. */
#ifndef NULLCLINE_OPERATIONS_H
#define NULLCLINE_OPERATIONS_H

#include <math.h>

static inline double sign(double a) { return a > 0 ? 1 : a < 0 ? -1 : a; }
static inline double positive(double a) { return a > 0; }
static inline double nonnegative(double a) { return a >= 0; }
static inline double pick(double condition, double chosen, double otherwise)
{
    return condition != 0 ? chosen : otherwise;
}

#endif
