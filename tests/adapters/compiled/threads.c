/* Waves of new threads, as CalculiX starts them. Each takes a point of its own along a path.
 * Prints how many results differ from a serial run's, and by how many bytes the heap grew. */
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "npumat.h"

enum { THREADS = 4, WAVES = 100, STEPS = 6 };
typedef struct {
    double slope, stress[6], statev[NSTATV];
} Point;

static void *follow(void *given)
{
    Point *point = given;
    const int ntens = 6, nstatv = NSTATV;
    double stran[6] = {0}, dstran[6] = {3e-3, -2e-3, -1e-3, point->slope}, ddsdde[36];
    double dtime = 1, temp = 300 + 1e4 * point->slope, pnewdt = 1;
    memset(point->stress, 0, sizeof point->stress);
    memset(point->statev, 0, sizeof point->statev);
    for (int k = 0; k < STEPS; k++) {
        umat_(point->stress, point->statev, ddsdde, 0, 0, 0, 0, 0, 0, 0, stran, dstran, 0, &dtime,
              &temp, 0, 0, 0, 0, 0, 0, &ntens, &nstatv, 0, 0, 0, 0, &pnewdt, 0, 0, 0, 0, 0, 0, 0,
              0, 0, 0);
        for (int i = 0; i < 6; i++) stran[i] += dstran[i];
    }
    return 0;
}

static long heap(void) { return mallinfo2().uordblks + mallinfo2().hblkhd; }

int main(void)
{
    static Point serial[THREADS], threaded[THREADS];
    pthread_t threads[THREADS];
    long start = heap(), different = 0;
    for (int k = 0; k < THREADS; k++) {
        serial[k].slope = threaded[k].slope = 2e-3 * k;
        follow(serial + k);
    }
    long workspace = heap() - start;
    for (int wave = 0; wave < WAVES; wave++) {
        for (int k = 0; k < THREADS; k++) pthread_create(threads + k, 0, follow, threaded + k);
        for (int k = 0; k < THREADS; k++) pthread_join(threads[k], 0);
        for (int k = 0; k < THREADS; k++) different += !!memcmp(serial + k, threaded + k, sizeof(Point));
    }
    printf("%ld %ld %ld\n", different, workspace, heap() - start);
}
