/* Abaqus's conventions around the kernel: components, units, rotation, and the place of the state.
 * The law is in RESTORE, UPDATE and COMMIT, the kernel's own entries.
 *
 * From material.h (see workspace.py):
 *   image            a workspace as it starts; AT_* are positions in it
 *   own_addresses    positions of offsets into the workspace, to be made addresses
 *   host_addresses   the same for offsets into STATEV
 *   loaded, saved    pairs of an index in STATEV and a position
 *   steps            the step record of each attempt, without and then with plane stress
 *   drags            positions of the viscosities that depend on temperature
 *   elastic          the unloaded Mandel stiffness, without and then with plane stress
 *   residual         the Mandel stress at zero strain
 */
#include <ctype.h>
#include <math.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "material.h"
#include "npumat.h"
#if NEEDS_AVX2
#include <cpuid.h>
#endif

#define CUTBACK 0.25
#define WILD_STRAIN 10.0 /* only a diverging iteration tries more, and solving that is slow */
#define NAME_LENGTH 80
#define HALF_ROOT 0.70710678118654752440

/* The tensor indices of a Mandel component, and the Mandel component of each of the host's. */
static const int FIRST[6] = {0, 1, 2, 1, 0, 0}, SECOND[6] = {0, 1, 2, 2, 2, 1};
static const int SOLID[6] = {0, 1, 2, 5, 4, 3}, PLANE[3] = {0, 1, 5};
static const double SCALE[6] = {1, 1, 1, HALF_ROOT, HALF_ROOT, HALF_ROOT};

void xit_(void) __attribute__((weak)); /* Abaqus's way to end a job */

__attribute__((noreturn, format(printf, 1, 2))) static void stop(const char *format, ...)
{
    static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER;
    va_list values;
    pthread_mutex_lock(&first); /* for good: only one thread may exit */
    va_start(values, format);
    fputs("np-material UMAT " NAME ": error: ", stderr);
    vfprintf(stderr, format, values);
    fputs("\n", stderr);
    va_end(values);
    if (xit_) xit_();
    exit(1);
}

/* ---- Workspaces. Some hosts start new threads all the time, so a thread only borrows one. ---- */

typedef struct Workspace {
    struct Workspace *next;
    pthread_t user;
    double words[IMAGE_SIZE] __attribute__((aligned(64)));
} Workspace;

static Workspace *idle;
static pthread_mutex_t idle_lock = PTHREAD_MUTEX_INITIALIZER;

static void set_addresses(double *w, const int64_t *positions, int count, const void *base)
{
    for (int k = 0; k < count; k++) {
        uintptr_t address;
        memcpy(&address, image + positions[k], sizeof address);
        address += (uintptr_t)base;
        memcpy(w + positions[k], &address, sizeof address);
    }
}

static void reset(double *w)
{
    memcpy(w, image, IMAGE_SIZE * sizeof *w);
    set_addresses(w, own_addresses, OWN_ADDRESSES_SIZE, w);
}

static Workspace *new_workspace(void)
{
    void *memory;
#if NEEDS_AVX2
    unsigned a, b, c, d;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2))
        stop("this processor has no AVX2; export the material on a machine like this one");
#endif
    if (posix_memalign(&memory, 64, sizeof(Workspace))) stop("out of memory");
    reset(((Workspace *)memory)->words);
    return memory;
}

static Workspace *borrow(void)
{
    pthread_mutex_lock(&idle_lock);
    Workspace **link = &idle; /* best the one that is still in this core's cache */
    while (*link && (*link)->next && !pthread_equal((*link)->user, pthread_self()))
        link = &(*link)->next;
    Workspace *space = *link;
    if (space) *link = space->next;
    pthread_mutex_unlock(&idle_lock);
    return space ? space : new_workspace();
}

static void give_back(Workspace *space)
{
    space->user = pthread_self();
    pthread_mutex_lock(&idle_lock);
    space->next = idle;
    idle = space;
    pthread_mutex_unlock(&idle_lock);
}

__attribute__((destructor)) static void free_workspaces(void)
{
    pthread_mutex_lock(&idle_lock);
    for (Workspace *next; idle; idle = next) {
        next = idle->next;
        free(idle);
    }
    pthread_mutex_unlock(&idle_lock);
}

/* ---- The host's axes. Matrices of three by three are stored by columns, as in Fortran. ---- */

typedef struct {
    int ntens, turned;
    const int *component;
    double rotation[9]; /* R - I */
    double Q[6][6];     /* R for Mandel vectors, if turned */
} Frame;

static int all_zero(const double *x, int count)
{
    for (int k = 0; k < count; k++)
        if (x[k] != 0) return 0;
    return 1;
}

static int all_finite(const double *x, int count)
{
    double sum = 0;
    for (int k = 0; k < count; k++) sum += x[k];
    return isfinite(sum);
}

static int turns(const double *drot)
{
    static const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    int differs = 0;
    for (int k = 0; drot && k < 9; k++) differs |= drot[k] != identity[k];
    return differs && !all_zero(drot, 9); /* zeros are from a host that never sets it */
}

/* A times B, or with `transposed` A's transpose times B. */
static void multiply(const double *A, int transposed, const double *B, double *product)
{
    for (int j = 0; j < 3; j++)
        for (int i = 0; i < 3; i++) {
            product[i + 3 * j] = 0;
            for (int k = 0; k < 3; k++)
                product[i + 3 * j] += A[transposed ? k + 3 * i : i + 3 * k] * B[k + 3 * j];
        }
}

static void check_rotation(const double *drot, int ntens)
{
    double square[9], error = 0;
    multiply(drot, 1, drot, square);
    for (int k = 0; k < 9; k++) error += fabs(square[k] - (k % 4 == 0));
    if (error > 1e-5) stop("DROT is not a rotation");
    if (ntens < 6 && fabs(drot[2]) + fabs(drot[5]) > 1e-8)
        stop("with NTENS = %d, DROT must be a rotation about the third axis", ntens);
}

/* The network's axes after the increment's rotation, which may be NULL. */
static void set_frame(Frame *frame, const double *rotation, const double *drot)
{
    double before[9], R[9];
    memcpy(frame->rotation, rotation, sizeof frame->rotation);
    frame->turned = drot || !all_zero(rotation, 9);
    if (!frame->turned) return;
    for (int k = 0; k < 9; k++) R[k] = before[k] = rotation[k] + (k % 4 == 0);
    if (drot) multiply(drot, 0, before, R);
    for (int k = 0; drot && k < 9; k++) frame->rotation[k] = R[k] - (k % 4 == 0);
    for (int a = 0; a < 6; a++)
        for (int b = 0; b < 6; b++) {
            int i = FIRST[a], j = SECOND[a], k = 3 * FIRST[b], l = 3 * SECOND[b];
            double weight = a < 3 && b < 3 ? 0.5 : a < 3 || b < 3 ? HALF_ROOT : 1;
            frame->Q[a][b] = weight * (R[i + k] * R[j + l] + R[i + l] * R[j + k]);
        }
}

/* Add the host's engineering strain to a Mandel vector in the network's axes. */
static void add_strain(const Frame *frame, const double *given, double *strain)
{
    for (int i = 0; i < frame->ntens; i++) {
        int a = frame->component[i];
        if (!frame->turned) strain[a] += SCALE[a] * given[i];
        for (int b = 0; frame->turned && b < 6; b++)
            strain[b] += frame->Q[a][b] * SCALE[a] * given[i];
    }
}

/* Component a in the host's axes, of a Mandel vector whose entries lie `stride` apart. */
static inline double turned(const Frame *frame, int a, const double *x, int stride)
{
    double sum = 0;
    if (!frame->turned) return x[a * stride];
    for (int b = 0; b < 6; b++) sum += frame->Q[a][b] * x[b * stride];
    return sum;
}

static void write_stress(const Frame *frame, const double *sigma, double *stress)
{
    for (int i = 0; i < frame->ntens; i++) {
        int a = frame->component[i];
        stress[i] = UNIT * SCALE[a] * turned(frame, a, sigma, 1);
    }
}

static void write_tangent(const Frame *frame, const double *C, double *ddsdde)
{
    for (int i = 0; i < frame->ntens; i++) {
        int a = frame->component[i];
        double row[6];
        for (int b = 0; b < 6; b++) row[b] = UNIT * SCALE[a] * turned(frame, a, C + b, 6);
        for (int j = 0; j < frame->ntens; j++) {
            int b = frame->component[j];
            ddsdde[i + frame->ntens * j] = SCALE[b] * turned(frame, b, row, 1);
        }
    }
}

/* ---- What the host must not do. ---- */

/* How far two symmetric tensors are from sharing their axes. */
static double commutator(const double *A, const double *B)
{
    double AB[9];
    multiply(A, 0, B, AB);
    return fabs(AB[1] - AB[3]) + fabs(AB[2] - AB[6]) + fabs(AB[5] - AB[7]);
}

/* CalculiX's ABAQUSNL passes a DROT, and yet a strain that has the axes of the unrotated stretch. */
static void check_strain_turns(const double *stran, const double *dstran, const double *F)
{
    double strain[9], Ft[9], right[9], left[9];
    for (int i = 0; i < 6; i++) {
        int a = FIRST[SOLID[i]], b = SECOND[SOLID[i]];
        strain[a + 3 * b] = strain[b + 3 * a] = (stran[i] + dstran[i]) / (a == b ? 1 : 2);
    }
    for (int k = 0; k < 9; k++) Ft[k] = F[k / 3 + 3 * (k % 3)];
    multiply(F, 1, F, right);
    multiply(Ft, 1, Ft, left);
    double apart = commutator(strain, left);
    if (apart > 1e-9 && commutator(strain, right) < 1e-8 * apart)
        stop("the host passes a DROT, but has not rotated the strain by it; in CalculiX, "
             "start the material's name with ABAQUS, not ABAQUSNL");
}

static void check_state(const double *statev, int nstatv)
{
    if (nstatv < NSTATV)
        stop("NSTATV is %d, but this material needs %d; set that under *DEPVAR", nstatv, NSTATV);
    if (statev[STATEV_FORMAT] == 0) {
        if (!all_zero(statev, NSTATV)) stop("STATEV must start as zeros");
    } else if (statev[STATEV_FORMAT] != FORMAT || statev[STATEV_TAG] != TAG)
        stop("STATEV is from another network, law or format; it must start as zeros");
}

static void check_initial_stress(const Frame *frame, const double *stress)
{
    double own[6], error = 0, size = 0;
    write_stress(frame, residual, own);
    for (int i = 0; i < frame->ntens; i++) {
        error += fabs(stress[i] - own[i]);
        size += fabs(own[i]);
    }
    if (error > 1e-4 * size + 1e-9 * UNIT && !all_zero(stress, frame->ntens))
        stop("the host gives an initial stress; give it as residual_stress in the case instead");
}

/* That of the increment's end. A job without temperatures passes zeros. */
static double temperature_of(const double *temp, const double *dtemp)
{
    static atomic_int told;
    double start = temp ? *temp : 0, change = dtemp ? *dtemp : 0;
    if (start == 0 && change == 0) {
        if (!atomic_load(&told) && !atomic_exchange(&told, 1))
            fprintf(stderr, "np-material UMAT " NAME ": TEMP is 0, so %g K is used\n", TEMPERATURE);
        return TEMPERATURE;
    }
    if (start <= 0)
        stop("TEMP is %g, but must be in K, from the initial conditions on", start);
    return start + change;
}

/* ---- One increment. ---- */

static double clip(double x, double low, double high)
{
    return x < low ? low : x > high ? high : x;
}

/* Solve from the state in STATEV, which is only read. Returns whether that converged. */
static int solve(double *w, const double *statev, int plane, double dt, double temperature)
{
    if (ACTIVATION > 0) {
        double coldness = 1 / temperature - 1 / REFERENCE_TEMPERATURE;
        double speed = exp(clip(-ACTIVATION * coldness, -200, 200));
        if (SCALES_TIME) dt *= speed;
        for (int k = 0; k < DRAGS_SIZE; k++) w[drags[k]] = image[drags[k]] / speed;
    }
    memcpy(w + AT_STATE, image + AT_STATE, (AT_STATE_END - AT_STATE) * sizeof *w);
    for (int k = 0; k < LOADED_SIZE; k += 2) w[loaded[k + 1]] = statev[loaded[k]];
    set_addresses(w, host_addresses, HOST_ADDRESSES_SIZE, statev);

    int64_t failures = 0;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        memcpy(w + AT_STEP, steps + (plane * ATTEMPTS + attempt) * STEP_SIZE, STEP_SIZE * sizeof *w);
        w[AT_HEATING] = temperature - TEMPERATURE;
        w[AT_TEMPERATURE] = temperature;
        w[AT_DT] = clip(dt, 1e-30, 1e30);
        w[AT_RATE] = 1 / clip(dt, 1e-100, INFINITY);
        if (attempt == 0 && RESTORE(w)) return 0;
        failures = UPDATE(w);
        if (attempt == 0 && !failures) break; /* the fallback goes through all of its attempts */
    }
    return !failures && all_finite(w + AT_STRESS, 6) && all_finite(w + AT_TANGENT, 36);
}

static void accept(double *w, const Frame *frame, double *statev)
{
    if (COMMIT(w)) stop("the kernel could not commit an increment");
    for (int k = 0; k < SAVED_SIZE; k += 2) statev[saved[k]] = w[saved[k + 1]];
    statev[STATEV_FORMAT] = FORMAT;
    statev[STATEV_TAG] = TAG;
    memcpy(statev + STATEV_STRAIN, w + AT_STRAIN, 6 * sizeof *w);
    memcpy(statev + STATEV_ROTATION, frame->rotation, sizeof frame->rotation);
    MEASURE(w);
}

static void integrate(NPUMAT_ARGUMENTS)
{
    int plane = *ntens == 3;
    if ((*ntens != 6 && *ntens != 4 && !plane) || (ndi && *ndi == 1))
        stop("NTENS is %d here; only solids (6, 4) and plane stress (3) are supported", *ntens);
    if (plane && !all_zero(residual + 2, 3))
        stop("in plane stress, residual_stress cannot have z components");
    if (*dtime < 0) stop("DTIME is %g, but cannot be negative", *dtime);
    check_state(statev, *nstatv);
    double temperature = temperature_of(temp, dtemp);

    /* With @ABAQUSNL, CalculiX has turned everything into the material's axes, yet passes DROT. */
    if (!turns(drot) || (cmname && !strncmp(cmname, "@ABAQUSNL", 9))) drot = NULL;
    int sane = temperature > 0 && isfinite(temperature) && !isnan(*dtime);
    if (drot && !all_finite(drot, 9)) sane = 0, drot = NULL;
    if (drot) check_rotation(drot, *ntens);
    if (drot && dfgrd1 && *ntens == 6) check_strain_turns(stran, dstran, dfgrd1);
    Frame frame;
    frame.ntens = *ntens;
    frame.component = plane ? PLANE : SOLID;
    set_frame(&frame, statev + STATEV_ROTATION, drot);

    Workspace *space = borrow();
    double *w = space->words;
    int first = statev[STATEV_FORMAT] == 0;
    memcpy(w + AT_STRAIN, statev + STATEV_STRAIN, 6 * sizeof *w);
    if (first) add_strain(&frame, stran, w + AT_STRAIN);
    add_strain(&frame, dstran, w + AT_STRAIN);
    for (int k = 0; k < 6; k++) sane &= fabs(w[AT_STRAIN + k]) <= WILD_STRAIN;

    if (sane && solve(w, statev, plane, *dtime, temperature)) {
        if (first && all_zero(stran, *ntens)) check_initial_stress(&frame, stress);
        accept(w, &frame, statev);
        write_stress(&frame, w + AT_STRESS, stress);
        write_tangent(&frame, w + AT_TANGENT, ddsdde);
        if (sse) *sse = UNIT * w[AT_ENERGIES];
        if (spd) *spd = UNIT * w[AT_ENERGIES + 1];
    } else {
        if (!pnewdt) stop("an increment failed, and there is no PNEWDT to ask for a smaller one");
        if (!(*pnewdt > 0 && *pnewdt < CUTBACK)) *pnewdt = CUTBACK; /* CalculiX starts it at -1 */
        write_tangent(&frame, elastic + 36 * plane, ddsdde);
        reset(w);
    }
    give_back(space);
}

/* ---- The entry points. The linker gathers the materials of all objects in one section. ---- */

typedef struct {
    const char *name;
    void (*integrate)(NPUMAT_ARGUMENTS);
} Entry;

__attribute__((used, section("npumat_entries"))) static Entry entry = {NAME, integrate};
__attribute__((visibility("hidden"))) extern Entry __start_npumat_entries[], __stop_npumat_entries[];

void OWN_UMAT(NPUMAT_ARGUMENTS) __attribute__((alias("integrate")));

/* Whether one of the words in CMNAME is this name, as in COPPER-2 or @ABAQUS_COPPER. */
static int mentions(const char *cmname, const char *name)
{
    int length = (int)strlen(name), start = 0;
    for (int k = 0; k <= NAME_LENGTH; k++) {
        int c = k < NAME_LENGTH ? (unsigned char)cmname[k] : 0;
        if (isalnum(c)) continue;
        if (k - start == length && !strncasecmp(cmname + start, name, length)) return 1;
        if (c == 0 || c == ' ') break;
        start = k + 1;
    }
    return 0;
}

static const Entry *choose(const char *cmname)
{
    const Entry *chosen = NULL;
    int count = 0;
    if (__stop_npumat_entries - __start_npumat_entries == 1) return &entry;
    for (const Entry *e = __start_npumat_entries; cmname && e < __stop_npumat_entries; e++)
        if (mentions(cmname, e->name)) chosen = e, count++;
    if (count != 1)
        stop("several materials are linked, and CMNAME must name one of them, but it is %.80s",
             cmname ? cmname : "missing");
    return chosen;
}

__attribute__((weak)) void umat_(NPUMAT_ARGUMENTS)
{
    choose(cmname)->integrate(stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt,
                              stran, dstran, time, dtime, temp, dtemp, predef, dpred, cmname, ndi,
                              nshr, ntens, nstatv, props, nprops, coords, drot, pnewdt, celent,
                              dfgrd0, dfgrd1, noel, npt, layer, kspt, jstep, kinc, cmname_length);
}
