#define TILE_ROWS (LANES == 16 ? 8 : 4) /* times three vectors: as many sums as the registers hold */
#define UNROLLED _Pragma("GCC unroll 8") /* or GCC moves the sums through the stack */

SIMD_INLINE void KERNEL(tile)(
    const multiplication *job, int64_t row, const int rows, int64_t column, const int vectors
) {
    vf sums[TILE_ROWS][3];
    const float *a = job->a + row * job->a_row, *b = job->b + column;
    float *c = job->c + row * job->c_row + column;
    UNROLLED for (int r = 0; r < rows; r++)
        UNROLLED for (int v = 0; v < vectors; v++) sums[r][v] = vload(c + r * job->c_row + v * LANES);
    for (int64_t k = 0; k < job->k; k++, a += job->a_column, b += job->b_row)
        for (int r = 0; r < rows; r++)
            for (int v = 0; v < vectors; v++) sums[r][v] += vload(b + v * LANES) * a[r * job->a_row];
    UNROLLED for (int r = 0; r < rows; r++)
        UNROLLED for (int v = 0; v < vectors; v++) vstore(c + r * job->c_row + v * LANES, sums[r][v]);
}

SIMD_INLINE void KERNEL(panel)(const multiplication *job, int64_t column, const int vectors) {
    int64_t row = 0;
    for (; row + TILE_ROWS <= job->m; row += TILE_ROWS) KERNEL(tile)(job, row, TILE_ROWS, column, vectors);
    for (; row < job->m; row++) KERNEL(tile)(job, row, 1, column, vectors);
}

SIMD_FN void KERNEL(multiply)(const multiplication *given) {
    const multiplication job = *given;
    int64_t column = 0;
    for (; column + 3 * LANES <= job.n; column += 3 * LANES) KERNEL(panel)(&job, column, 3);
    if (job.n - column == 2 * LANES) KERNEL(panel)(&job, column, 2);
    if (job.n - column == LANES) KERNEL(panel)(&job, column, 1);
}

/* The products x[j] * x[k] for k <= j. Reads and writes up to a vector too far. */
SIMD_FN void KERNEL(triangle)(const float *x, int dim, float *out) {
    for (int j = 0; j < dim; out += ++j)
        for (int k = 0; k <= j; k += LANES) vstore(out + k, vload(x + k) * x[j]);
}

#undef TILE_ROWS
#undef UNROLLED
