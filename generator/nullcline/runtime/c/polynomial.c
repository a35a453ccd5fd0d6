/* The polynomial of a step: values, roots, and cutting the step short. */

enum { MOST_ROOTS = 2*HIGHEST_ORDER, DEEPEST_SPLIT = 24 };

static inline double value_at(const double *c, int stride, int degree, double theta)
{
    double value = c[degree*stride];
    for (int k = degree - 1; k >= 0; k--) value = value*theta + c[k*stride];
    return value;
}

static inline double slope_at(const double *c, int stride, int degree, double theta)
{
    double slope = 0;
    for (int k = degree; k > 0; k--) slope = slope*theta + k*c[k*stride];
    return slope;
}

/* Variable i never strays further than this from where the step began. */
static double reach(const Step *step, int n, int i)
{
    double total = 0;
    for (int k = 1; k <= step->degree; k++) total += fabs(step->poly[k*n + i]);
    return total;
}

static void variables_at(const Step *step, int n, double theta, double *z)
{
    if (theta == 1) copy(z, step->z, n);
    else EACH_STATE(i) z[i] = value_at(step->poly + i, n, step->degree, theta);
}

static inline double time_at(const Step *step, double theta)
{
    return theta == 1 ? step->t_next : step->t + theta*step->h;
}

static void cut_step(Step *step, int n, double theta)
{
    if (theta == 1) return;
    variables_at(step, n, theta, step->z);
    step->t_next = time_at(step, theta);
    step->h *= theta;
    double scale = 1;
    for (int k = 1; k <= step->degree; k++) {
        scale *= theta;
        EACH_STATE(i) step->poly[k*n + i] *= scale;
    }
}

typedef struct {
    double c[HIGHEST_ORDER + 1];
    int degree, count;
    double theta[MOST_ROOTS];
} Roots;

/* Newton's method, kept inside the bracket by bisection. */
static double refine_root(const Roots *roots, double a, double b, double fa, double fb)
{
    double theta = a + (b - a)*fa/(fa - fb);
    for (int turn = 0; turn < 80; turn++) {
        const double value = value_at(roots->c, 1, roots->degree, theta);
        if (value == 0) break;
        if ((value > 0) == (fa > 0)) a = theta;
        else b = theta;
        const double next = theta - value/slope_at(roots->c, 1, roots->degree, theta);
        if (fabs(next - theta) <= 4*DBL_EPSILON*theta) break;
        theta = a < next && next < b ? next : (a + b)/2;
    }
    return theta;
}

/* A bound on the second derivative from 0 to b. One for the whole step would be far too large near a flat start. */
static double bend_up_to(const Roots *roots, double b)
{
    double bend = 0;
    for (int k = roots->degree; k >= 2; k--) bend = bend*b + k*(k - 1)*fabs(roots->c[k]);
    return bend;
}

static void isolate_roots(Roots *roots, double a, double b, double fa, double fb, double bend, int depth)
{
    const double curve = bend*(b - a)*(b - a);
    const int crosses = (fa > 0) != (fb > 0);
    if (!crosses && lesser(fabs(fa), fabs(fb)) >= curve/8) return;
    if (fabs(fb - fa) >= curve/2 || depth == DEEPEST_SPLIT) { /* monotone, or as good as a point */
        if (crosses && roots->count < MOST_ROOTS) roots->theta[roots->count++] = refine_root(roots, a, b, fa, fb);
        return;
    }
    const double middle = (a + b)/2, value = value_at(roots->c, 1, roots->degree, middle);
    isolate_roots(roots, a, middle, fa, value, bend_up_to(roots, middle), depth + 1);
    isolate_roots(roots, middle, b, value, fb, bend, depth + 1);
}

/* Every sign change of roots->c on [0, 1], in order. */
static void find_roots(Roots *roots)
{
    double end = 0, bend = 0;
    roots->count = 0;
    for (int k = roots->degree; k >= 0; k--) end += roots->c[k], bend += k*(k - 1)*fabs(roots->c[k]);
    if (fabs(end) + bend <= DBL_MAX) isolate_roots(roots, 0, 1, roots->c[0], end, bend, 0);
}

static void find_crossings(const Step *step, int n, int i, double level, Roots *roots)
{
    roots->degree = step->degree;
    for (int k = 0; k <= step->degree; k++) roots->c[k] = step->poly[k*n + i];
    roots->c[0] -= level;
    find_roots(roots);
}

static void find_turns(const Step *step, int n, int i, Roots *roots)
{
    roots->degree = step->degree - 1, roots->count = 0;
    if (step->poly[i] == -INFINITY) return; /* a population at zero: no error control tames the rest of its series */
    for (int k = 1; k <= step->degree; k++) roots->c[k - 1] = k*step->poly[k*n + i];
    find_roots(roots);
}
