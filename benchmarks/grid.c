/* The rival: MUSCL-Hancock on an even grid, with the MC limiter and Godunov's flux.
   grid.py compiles it once for each flux, with that flux's name defined. Every loop vectorises. */

#include <math.h>
#include <stdint.h>
#include <string.h>

#define COURANT 0.9
#define STRIP 512 /* cells that are taken through a whole step at once, so that they stay in the fastest cache */
#define STEPS_PER_SPEED 64 /* the fastest wave can only slow down, so it is looked for this seldom */

/* Each flux gives f', and Godunov's flux between the states l and r. */
#if defined(BURGERS)
static inline double speed(double u) { return u; }
static inline double godunov(double l, double r) {
    double u = fmax(fmax(l, -r), 0);
    return 0.5 * u * u;
}
#elif defined(LWR)
static inline double speed(double u) { return 1 - 2 * u; }
static inline double godunov(double l, double r) {
    double u = fmin(fmin(l, 1 - r), 0.5);
    return u * (1 - u);
}
#elif defined(BUCKLEY_LEVERETT)
static inline double mobility(double u) { return (1.5 * u - 1) * u + 0.5; }
static inline double speed(double u) { return u * (1 - u) / (mobility(u) * mobility(u)); }
static inline double godunov(double l, double r) { return l * l / mobility(l); } /* f rises on [0, 1] */
#elif defined(UNDERWOOD)
/* exp(-u) to round-off, as 2^n exp(r). Inlined, it is faster than the C library's vector version. */
static inline double decay(double u) {
    double n = nearbyint(-u * M_LOG2E);
    double r = -u - n * M_LN2;
    double r2 = r * r;
    double r4 = r2 * r2;
    double low = 1 + r + r2 * (1. / 2 + r * (1. / 6));
    double middle = 1. / 24 + r * (1. / 120) + r2 * (1. / 720 + r * (1. / 5040));
    double high = 1. / 40320 + r * (1. / 362880) + r2 * (1. / 3628800 + r * (1. / 39916800));
    union { double number; int64_t bits; } scale = {n + 0x1.8p52};
    scale.bits = (scale.bits + 1023) << 52;
    return (low + r4 * (middle + r4 * high)) * scale.number;
}
static inline double speed(double u) { return (1 - u) * decay(u); }
static inline double f(double u) { return u * decay(u); }
/* One evaluation of f is enough, except at a shock across the peak at u = 1. Those are mended afterwards. */
static inline double godunov(double l, double r) { return f(r > 1 ? r : fmin(l, 1)); }
#define NEEDS_MENDING(l, r) (((l) < 1) & ((r) > 1))
#define MENDED(l, r) fmin(f(l), f(r))
#endif

/* Step the cells u[0..n) into next[0..n). Two more cells on each side of u must be readable. */
static inline void step_strip(const double *restrict u, double *restrict next, long n, double ratio) {
    _Alignas(64) double left[STRIP + 8], right[STRIP + 8], flux[STRIP + 8];
    for (long i = 0; i < n + 2; i++) {
        double centre = u[i - 1];
        double back = centre - u[i - 2];
        double forth = u[i] - centre;
        double lowest = fmin(fmax(back, forth), 0);
        double highest = fmax(fmin(back, forth), 0);
        double half_rise = fmin(fmax(0.25 * (back + forth), lowest), highest);
        double at_mid_step = centre - ratio * speed(centre) * half_rise;
        left[i] = at_mid_step - half_rise;
        right[i] = at_mid_step + half_rise;
    }
    long to_mend = 0;
    for (long i = 0; i < n + 1; i++) {
        flux[i] = godunov(right[i], left[i + 1]);
#ifdef NEEDS_MENDING
        to_mend |= NEEDS_MENDING(right[i], left[i + 1]);
#endif
    }
#ifdef NEEDS_MENDING
    for (long i = 0; to_mend && i < n + 1; i++)
        if (NEEDS_MENDING(right[i], left[i + 1])) flux[i] = MENDED(right[i], left[i + 1]);
#endif
    for (long i = 0; i < n; i++) next[i] = u[i] - ratio * (flux[i + 1] - flux[i]);
}

static double fastest_wave(const double *u, long cells) {
    double fastest = 0;
    for (long i = 0; i < cells; i++) fastest = fmax(fastest, fabs(speed(u[i])));
    return fastest;
}

/* Solve up to T, leave the result in u, and return the number of steps.
   u and spare have room for two more cells on each side. If f is convex or concave, the cells tell the
   fastest wave. Otherwise a jump can hide it, and `speed_bound` gives it. */
long solve(double *u, double *spare, long cells, double dx, double T, int is_ring, double speed_bound) {
    double *result = u;
    double time = 0;
    double dt = 0;
    long steps = 0;
    while (time < T) {
        if (steps % STEPS_PER_SPEED == 0) dt = COURANT * dx / (speed_bound ? speed_bound : fastest_wave(u, cells));
        double taken = fmin(dt, T - time);
        for (int k = 1; k <= 2; k++) {
            u[-k] = is_ring ? u[cells - k] : u[0];
            u[cells - 1 + k] = is_ring ? u[k - 1] : u[cells - 1];
        }
        for (long first = 0; first < cells; first += STRIP) {
            long count = cells - first < STRIP ? cells - first : STRIP;
            step_strip(u + first, spare + first, count, taken / dx);
        }
        double *old = u;
        u = spare;
        spare = old;
        time = taken < dt ? T : time + dt;
        steps++;
    }
    if (u != result) memcpy(result, u, cells * sizeof(double));
    return steps;
}
