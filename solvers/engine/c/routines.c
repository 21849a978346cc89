/* Routines that exported diagrams call. routines.py copies those that one needs. In each, REAL
   stands for the type, an _F on a literal or a library function for its precision, and an _R
   on a routine's name for the same. */

/* A NaN in a passes a constant limit b. */
static inline REAL lesser_R(REAL a, REAL b) { return b < a ? b : a; }

static inline REAL greater_R(REAL a, REAL b) { return b > a ? b : a; }

static inline REAL sign_R(REAL x) { return x > 0 ? 1.0_F : x < 0 ? -1.0_F : x; }

/* An index that lies within the table whatever the signal was. */
static inline long row_R(REAL x, long rows) { return x > -1 && x < (REAL)rows ? (long)x : rows - 1; }

/* The last row with table[row] <= x, or 0. */
static long bisect_R(const REAL *table, long rows, REAL x)
{
    long low = 0;
    for (; rows > 1; rows -= rows / 2) {
        if (table[low + rows / 2] <= x) low += rows / 2;
    }
    return low;
}

/* A signal rarely leaves its row, so the last one that was found is tried first. */
static inline long search_R(const REAL *table, long rows, REAL x, long *last)
{
    if (!(*last + 1 < rows && table[*last] <= x && x < table[*last + 1])) {
        *last = bisect_R(table, rows, x);
    }
    return *last;
}

static inline unsigned long long mix(unsigned long long bits)
{
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL;
    return bits ^ bits >> 31;
}

/* SplitMix64, entered at a counter. The result lies strictly in (0, 1). */
static inline double uniform(double seed, double counter)
{
    union { double number; unsigned long long bits; } key;
    unsigned long long draw = (unsigned long long)counter + 1;
    key.number = seed;
    draw = mix(mix(key.bits) + draw * 0x9E3779B97F4A7C15ULL);
    return (double)(long long)(draw >> 11 | 1) / 9007199254740992.0;
}

/* exp(x) = 2^(n / 128) exp(r), with r small. Unlike a call, it leaves values in their registers. */
static inline double exponential(double x)
{
    static const double powers[128] = {EXP_TABLE};
    if (!(fabs(x) < 700)) return exp(x);
    const union { double number; unsigned long long bits; } whole = {
        x * EXP_ROWS_PER_UNIT + ROUNDER};
    const double n = whole.number - ROUNDER;
    const double r = x + n * EXP_ROW_HIGH + n * EXP_ROW_LOW, r2 = r * r;
    union { double number; unsigned long long bits; } power = {powers[whole.bits & 127]};
    power.bits += whole.bits >> 7 << 52;
    const double rest = r + r2 * (0.5 + r * (1.0 / 6) + r2 * (1.0 / 24 + r * (1.0 / 120)));
    return power.number + power.number * rest;
}

/* The sine, that many quarter turns on. The angle is n / 512 of a turn plus a small r. */
static inline double wave(double x, unsigned quarters)
{
    static const double sines[640] = {SINE_TABLE};
    if (!(fabs(x) < 10000)) return quarters ? cos(x) : sin(x);
    const union { double number; unsigned long long bits; } whole = {
        x * SINE_ROWS_PER_UNIT + ROUNDER};
    const double n = whole.number - ROUNDER;
    const double r = x + n * SINE_ROW_HIGH + n * SINE_ROW_LOW, r2 = r * r;
    const double *s = sines + ((whole.bits + 128 * quarters) & 511);
    const double odd = r + r2 * r * (r2 * (1.0 / 120) - 1.0 / 6);
    const double even = r2 * (r2 * (1.0 / 24 - r2 * (1.0 / 720)) - 0.5);
    return s[0] + (s[0] * even + s[128] * odd);
}

static inline double sine(double x) { return wave(x, 0); }

static inline double cosine(double x) { return wave(x, 1); }

/* Far to the left, Wright's omega is all but exp(z). To the right, w = z - ln w converges fast. */
static REAL faromega_R(REAL z)
{
    REAL w = z;
    if (!(z > 0)) return exp_F(z - exp_F(z));
    for (int turn = 0; turn < 11; turn++) w = z - log_F(w);
    return w;
}

/* Wright's omega, which solves a diode, from eight Taylor coefficients at every eighth. */
static inline REAL omega_R(REAL z)
{
    static const REAL taylor[513][8] = {OMEGA_TABLE};
    if (!(fabs_F(z) < 32)) return faromega_R(z);
    const double shift = 0x1.8p49 + 32;  /* adding it leaves the row in the last bits */
    const union { double number; unsigned long long bits; } nearest = {(double)z + shift};
    const REAL *c = taylor[nearest.bits & 1023];
    const REAL d = z - (REAL)(nearest.number - shift), d2 = d * d;
    return (c[0] + d * c[1] + d2 * (c[2] + d * c[3]))
        + d2 * d2 * (c[4] + d * c[5] + d2 * (c[6] + d * c[7]));
}

/* Fills in the residuals at x, and their Jacobian's entries that are not zero. */
typedef void equations_R(const REAL *x, REAL *residuals, REAL *jacobian);

/* The residuals' sum of squares. The Jacobian follows them in memory. */
static inline REAL evaluate_R(equations_R *body, int n, const REAL *x, REAL *residuals)
{
    REAL total = 0;
    for (int i = 0; i < n * n; i++) residuals[n + i] = 0;
    body(x, residuals, residuals + n);
    for (int i = 0; i < n; i++) total += residuals[i] * residuals[i];
    return total;
}

/* Turns b into the x of a x = b, with partial pivoting. Gives 0, -1 if the determinant is
   negative, or the reason for failing. */
static inline int eliminate_R(int n, REAL *a, REAL *b)
{
    int negative = 0;
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k + 1; i < n; i++) {
            if (fabs_F(a[i * n + k]) > fabs_F(a[best * n + k])) best = i;
        }
        if (best != k) {
            REAL kept = b[k];
            b[k] = b[best], b[best] = kept;
            for (int j = k; j < n; j++) {
                kept = a[k * n + j], a[k * n + j] = a[best * n + j], a[best * n + j] = kept;
            }
            negative = !negative;
        }
        const REAL pivot = a[k * n + k];
        if (pivot < 0) negative = !negative;
        if (fabs_F(pivot) < SMALLEST_PIVOT || !isfinite(pivot)) return 1;
        for (int i = k + 1; i < n; i++) {
            if (a[i * n + k] == 0) continue;
            const REAL factor = a[i * n + k] / pivot;
            b[i] -= factor * b[k];
            for (int j = k + 1; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
        }
    }
    for (int i = n - 1; i >= 0; i--) {
        for (int j = i + 1; j < n; j++) b[i] -= a[i * n + j] * b[j];
        b[i] /= a[i * n + i];
    }
    return -negative;
}

/* Newton steps, each halved until the residuals shrink. Gives 1 if they fail, and -1 for a root
   that a loop with any lag in it would run away from. */
static inline int iterate_R(equations_R *body, int n, REAL *x, REAL *previous)
{
    REAL *step = previous + n;
    REAL norm = evaluate_R(body, n, x, step);
    if (!isfinite(norm)) return 1;
    for (int turn = 0; turn < MOST_ITERATIONS; turn++) {
        const int found = eliminate_R(n, step + n, step);
        int converged = 1, noise = 1;
        if (found > 0) return found;
        for (int i = 0; i < n; i++) {
            converged &= fabs_F(step[i]) / (fabs_F(x[i]) + 1e-20_F) < CONVERGED;
            noise &= fabs_F(step[i]) / (fabs_F(x[i]) + 1) < ROUNDING;
            previous[i] = x[i];
            x[i] -= step[i];
        }
        if (converged) return found;
        for (int halvings = 1;; halvings++) {
            const REAL reached = evaluate_R(body, n, x, step);
            if (reached < norm) {
                norm = reached;
                break;
            }
            if (noise) return found;
            if (halvings == MOST_HALVINGS) return 1;
            for (int i = 0; i < n; i++) x[i] = (x[i] + previous[i]) / 2;
        }
    }
    return 1;
}

/* Solves for the first n of x, and sets x[n] to 1 if that fails, or else to 0. A cold start
   prefers a root that is stable. The work space holds n (n + 3) numbers. */
static inline void newton_R(equations_R *body, int n, REAL *x, REAL *work, int cold)
{
    static const REAL offsets[] = {RESTARTS};
    const int tries = sizeof offsets / sizeof *offsets;
    int failed = 1;
    for (int i = 0; i < n; i++) work[i] = x[i];
    for (int turn = cold ? 0 : tries; failed && turn < 2 * tries; turn++) {
        for (int i = 0; i < n; i++) x[i] = work[i] + offsets[turn % tries];
        const int status = iterate_R(body, n, x, work + n);
        failed = turn < tries ? status != 0 : status > 0;
    }
    x[n] = (REAL)failed;
}
