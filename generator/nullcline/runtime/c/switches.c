/* Piecewise terms. A step keeps the modes that it began with, so it is smooth; then it is cut at the first
 * point where a mode no longer holds, and the run starts afresh from there. */

enum { LONGEST_SCAN = 1000 };

/* The switches' arguments at theta, then their slopes by theta. Says whether any has left its mode. */
static int switched_at(Run *run, const Step *step, double theta, double *values)
{
    const System *system = run->job->system;
    Session *session = run->session;
    const int n = run->n;
    const double t = time_at(step, theta);
    int switched = 0;
    variables_at(step, n, theta, session->probe);
    if (run->sliding >= 0) {
        double up, down;
        both_sides(run, t, session->probe, session->f, &up, &down);
        switched = !(up > 0 && down > 0);
    }
    states_from(run, session->probe, session->x);
    EACH_STATE(i) session->f[i] = slope_at(step->poly + i, n, step->degree, theta)/step->h;
    switch_values(run, run->constants, t, session->f, values);
    for (int j = 0; j < system->switches; j++) {
        const double mode = system->is_floor[j] ? floor(values[j]) : sign(values[j]), held = run->modes[j];
        values[system->switches + j] *= step->h;
        switched |= j != run->sliding && mode != held && (mode == mode || held == held);
    }
    return switched;
}

/* The inner sample sits off centre, so that a periodic argument cannot hide between evenly spaced ones. */
#define INNER 0.46

/* Whether three samples over this width show each argument to be monotone, or too far from switching to do so. */
static int resolved(const Run *run, double width, const double *start, const double *inner, const double *end)
{
    const System *system = run->job->system;
    const int64_t count = system->switches;
    for (int j = 0; j < count; j++) {
        const double rise = end[j] - start[j];
        const double a = width*start[count + j], m = width*inner[count + j], b = width*end[count + j];
        if (j == run->sliding || !(fabs(rise + a + m + b) <= DBL_MAX)) continue;
        const double square = 3*rise - 2*a - b, cube = a + b - 2*rise; /* the cubic through both ends */
        const double error = fabs(start[j] + INNER*(a + INNER*(square + INNER*cube)) - inner[j])
                           + fabs(a + INNER*(2*square + 3*INNER*cube) - m)/4;
        const double low = lesser(start[j], lesser(inner[j], end[j]));
        const double high = greater(start[j], greater(inner[j], end[j]));
        const double mode = run->modes[j];
        const double room = system->is_floor[j] ? lesser(low - mode, mode + 1 - high) : mode > 0 ? low : -high;
        const int monotone = a*rise >= 0 && m*rise >= 0 && b*rise >= 0 && error <= 0.02*fabs(rise)
                          && fabs(a) + fabs(b) <= 3*fabs(rise);
        if (!monotone && !(room > 4*error + greater(fabs(a), greater(fabs(m), fabs(b))))) return 0;
    }
    return 1;
}

/* The first theta just past a switch, or 2 if the step meets none. A long search ends the step where it has got to. */
static double first_switch(Run *run, const Step *step)
{
    const int64_t count = run->job->system->switches;
    double *start = run->session->watched, *inner = start + 2*count, *end = inner + 2*count;
    double a = 0, width = 1, finest = greater(0x1p-44, shortest_step(run)/fabs(step->h));
    switched_at(run, step, 0, start);
    for (int samples = 0; a < 1; samples++) {
        if (samples == LONGEST_SCAN) {
            if (width > 64*finest && a > 0) return a;
            finest = 0x1p-8; /* an argument that is all rounding noise is never resolved */
        }
        double b = lesser(a + width, 1);
        const double middle = a + INNER*(b - a);
        const int early = switched_at(run, step, middle, inner), late = switched_at(run, step, b, end);
        run->session->work++;
        if (b - a > finest && !resolved(run, b - a, start, inner, end)) {
            width = (b - a)/2;
        } else if (early || late) {
            if (early) b = middle;
            for (int turn = 0; turn < 56; turn++) {
                const double half = (a + b)/2;
                if (half == a || half == b) break;
                if (switched_at(run, step, half, inner)) b = half;
                else a = half;
            }
            return b;
        } else {
            copy(start, end, 2*count);
            a = b, width *= 2;
        }
    }
    return 2;
}

/* Starts sliding along switch j if both sides push toward it. */
static int try_sliding(Run *run, int j)
{
    double up, down;
    const double mode = run->modes[j];
    run->modes[j] = 1;
    run->form->prepare(run->p, run->modes, run->far_constants);
    run->modes[j] = -1;
    run->form->prepare(run->p, run->modes, run->constants);
    run->sliding = j;
    both_sides(run, run->t, run->z, run->session->f, &up, &down);
    if (up > 0 && down > 0) return 1;
    run->sliding = -1, run->modes[j] = mode;
    return 0;
}

/* Sets the modes and constants for the run's point. */
static void choose_modes(Run *run)
{
    const System *system = run->job->system;
    const int slid = run->sliding;
    double *before = run->session->modes;
    run->sliding = -1;
    if (system->switches) {
        copy(before, run->modes, system->switches);
        states_from(run, run->z, run->session->x);
        system->modes(run->t, run->session->x, NULL, run->p, run->modes);
    }
    if (run->steps > 0 && !has_fixed_steps(run)) {
        if (slid >= 0 && try_sliding(run, slid)) return;
        for (int j = 0; j < system->switches; j++)
            if (j != slid && !system->is_floor[j] && before[j] != run->modes[j] && try_sliding(run, j)) return;
    }
    run->form->prepare(run->p, run->modes, run->constants);
}
