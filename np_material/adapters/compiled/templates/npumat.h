/* The material {{ name }}, exported by np-material {{ version }}.
 *
 * Stresses are in {{ stress_unit }}, times in s and temperatures in K. The arguments are those of Abaqus's UMAT.
 * STATEV starts as zeros. Any argument that the law has no use for may be NULL, and so may SSE,
 * SPD, DROT, TEMP and DTEMP. Any number of threads may call at once.
 */
#ifndef NPUMAT_{{ name }}_H
#define NPUMAT_{{ name }}_H

#include <stddef.h>

#define NPUMAT_{{ name }}_NSTATV {{ nstatv }}

#ifndef NPUMAT_ARGUMENTS
#define NPUMAT_ARGUMENTS                                                                          \
    double *stress, double *statev, double *ddsdde, double *sse, double *spd, double *scd,        \
    double *rpl, double *ddsddt, double *drplde, double *drpldt, const double *stran,             \
    const double *dstran, const double *time, const double *dtime, const double *temp,            \
    const double *dtemp, const double *predef, const double *dpred, const char *cmname,           \
    const int *ndi, const int *nshr, const int *ntens, const int *nstatv, const double *props,    \
    const int *nprops, const double *coords, const double *drot, double *pnewdt,                  \
    const double *celent, const double *dfgrd0, const double *dfgrd1, const int *noel,            \
    const int *npt, const int *layer, const int *kspt, const int *jstep, const int *kinc,         \
    size_t cmname_length
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* This material, whatever CMNAME says. In Fortran it is UMAT_{{ name }}. */
void umat_{{ name | lower }}_(NPUMAT_ARGUMENTS);

/* The same, unless the objects of several materials are linked together: then CMNAME chooses. */
void umat_(NPUMAT_ARGUMENTS);

#ifdef __cplusplus
}
#endif
#endif
