/* The stiff method: Rodas5P on the generated Jacobian. */

#include "rodas_tableau.h"

/* LU with partial pivoting, keeping the pivots' reciprocals. It skips zeros, so a banded matrix is cheap. */
static ALWAYS_INLINE void factorise(const int n, double *restrict a, int *restrict pivots)
{
    EACH_STATE(k) {
        int best = k, end = n;
        for (int i = k + 1; i < n; i++) if (fabs(a[i*n + k]) > fabs(a[best*n + k])) best = i;
        pivots[k] = best;
        if (best != k) EACH_STATE(j) {
            const double kept = a[k*n + j];
            a[k*n + j] = a[best*n + j], a[best*n + j] = kept;
        }
        const double inverse = a[k*n + k] = 1/a[k*n + k];
        while (n > SMALL && end > k + 1 && a[k*n + end - 1] == 0) end--;
        for (int i = k + 1; i < n; i++) {
            if (n > SMALL && a[i*n + k] == 0) continue;
            const double factor = a[i*n + k] *= inverse;
            for (int j = k + 1; j < end; j++) a[i*n + j] -= factor*a[k*n + j];
        }
    }
    /* Where each row's nonzero entries begin and end. */
    if (n > SMALL) EACH_STATE(i) {
        int start = 0, end = n;
        while (start < i && a[i*n + start] == 0) start++;
        while (end > i + 1 && a[i*n + end - 1] == 0) end--;
        pivots[n + i] = start, pivots[2*n + i] = end;
    }
}

static ALWAYS_INLINE void substitute(const int n, const double *restrict a, const int *restrict pivots, double *restrict b)
{
    EACH_STATE(k) {
        if (pivots[k] == k) continue;
        const double kept = b[k];
        b[k] = b[pivots[k]], b[pivots[k]] = kept;
    }
    EACH_STATE(i) for (int j = n > SMALL ? pivots[n + i] : 0; j < i; j++) b[i] -= a[i*n + j]*b[j];
    for (int i = n - 1; i >= 0; i--) {
        for (int j = (n > SMALL ? pivots[2*n + i] : n) - 1; j > i; j--) b[i] -= a[i*n + j]*b[j];
        b[i] *= a[i*n + i];
    }
}

/* Fills the stages, step->z and step->poly. Stage 8 of the scratch space holds the rates at the start. */
static ALWAYS_INLINE void rodas_stages(const int n, Run *run, Step *step)
{
    Session *session = run->session;
    const double h = step->h, per_h = 1/h, *by_time = session->jacobian + n*n;
    double *k = session->stages, *point = step->z;
    for (int j = 0; j < n*n; j++) session->matrix[j] = -session->jacobian[j];
    EACH_STATE(i) session->matrix[i*n + i] += per_h/RODAS_GAMMA;
    factorise(n, session->matrix, session->pivots);
    for (int stage = 0; stage < 8; stage++) {
        double *own = k + stage*n, *carried = session->point;
        EACH_STATE(i) {
            double moved = 0, total = 0;
            for (int j = 0; j < stage; j++) moved += RODAS_A[stage][j]*k[j*n + i], total += RODAS_C[stage][j]*k[j*n + i];
            point[i] = run->z[i] + moved, carried[i] = total*per_h + RODAS_D[stage]*h*by_time[i];
        }
        if (stage == 0) copy(own, k + 8*n, n);
        else rates(run, stage < 5 ? run->t + RODAS_T[stage]*h : step->t_next, point, own);
        EACH_STATE(i) own[i] += carried[i];
        substitute(n, session->matrix, session->pivots, own);
    }
    step->degree = 4;
    EACH_STATE(i) {
        double d[3] = {0}, change = k[7*n + i];
        for (int j = 0; j < 7; j++) change += RODAS_A[7][j]*k[j*n + i];
        for (int row = 0; row < 3; row++) for (int j = 0; j < 8; j++) d[row] += RODAS_H[row][j]*k[j*n + i];
        point[i] = run->z[i] + change;
        step->poly[i] = run->z[i], step->poly[n + i] = change + d[0];
        step->poly[2*n + i] = d[1] - d[0], step->poly[3*n + i] = d[2] - d[1], step->poly[4*n + i] = -d[2];
    }
}

/* The error in tolerances. A very stiff state is right at the end of however long a step, but not in between,
 * so the last term of the dense output is held in check too. `leeway` allows for its lower order. */
static double rodas_error(Run *run, const Step *step, double leeway)
{
    const int n = run->n;
    const Session *session = run->session;
    const double h = fabs(step->h);
    double error = 0;
    EACH_STATE(i) {
        const double memory = h/(1 + h*fabs(session->jacobian[i*n + i])); /* a fast state soon forgets rounding */
        const double size = worse(fabs(session->stages[7*n + i]), fabs(step->poly[4*n + i])/leeway);
        error = worse(size/tolerance(run, i, step->z[i], 8*memory), error);
        if (fabs(step->z[i]) == INFINITY && run->z[i] != -INFINITY) return NAN;
    }
    return error;
}

/* Steps until the run ends, restarts or changes method. */
static void rodas(Run *run)
{
    const int n = run->n;
    Step *step = &run->session->step;
    const double leeway = 20*pow(run->job->rtol, -0.2);
    double most_growth = 6;
    while (run->method == RODAS) {
        if (most_growth > 1) { /* not a second try from the same point */
            rates(run, run->t, run->z, run->session->stages + 8*n);
            jacobian(run);
            measure_noise(run);
        }
        const double h = step->h = next_step(run, &step->t_next);
        step->t = run->t;
        if (fabs(h) < shortest_step(run) && step->t_next != run->job->t_end) {
            recover(run);
            return;
        }
        if (n == 2) rodas_stages(2, run, step); /* with n known, the small loops unroll */
        else if (n == 3) rodas_stages(3, run, step);
        else rodas_stages(n, run, step);
        const double error = rodas_error(run, step, leeway), factor = 0.85*pow(error, -0.2);
        if (!(error <= 1)) {
            run->h = fabs(h)*greater(factor, 0.2), most_growth = 1;
            continue;
        }
        run->h = fabs(h)*lesser(factor, most_growth), most_growth = 6;
        if (take_step(run, step) == RESTART) return;
        review_method(run);
    }
}
