/* A host's loop over its integration points, for umat.py. */
#include "npumat.h"

int advance(int points, int nstatv, double *stress, double *statev, const double *stran,
            const double *dstran, double dtime)
{
    const int ntens = 6;
    const double temp = 293.15, drot[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    double ddsdde[36], sse, spd, pnewdt = 1;
    for (long i = 0; i < points; i++)
        umat_(stress + 6 * i, statev + nstatv * i, ddsdde, &sse, &spd, 0, 0, 0, 0, 0, stran + 6 * i,
              dstran + 6 * i, 0, &dtime, &temp, 0, 0, 0, 0, 0, 0, &ntens, &nstatv, 0, 0, 0, drot,
              &pnewdt, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
    return pnewdt < 1;
}
