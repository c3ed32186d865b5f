// Times our library beside ISA-L, through the C interface. The two take turns on the same buffers,
// and each is given its median round. Tables are made before timing starts.

#define _POSIX_C_SOURCE 200809L

#include <string.h>
#include <time.h>

#include "library.h"

enum { MAX_SHARDS = 24, ROUNDS = 31 };

// A turn repeats its call for about this many seconds.
static const double TURN = 0.004;

typedef enum { CAUCHY, VANDERMONDE, DECODE, UPDATE, XOR, PQ } work;

typedef struct {
    const char *name;
    work work;
    int k, rows;
} row;

static const row ROWS[] = {
    {"encode Cauchy 10+4, compiled", CAUCHY, 10, 4},
    {"encode Cauchy 6+3, compiled", CAUCHY, 6, 3},
    {"encode Cauchy 3+2, compiled", CAUCHY, 3, 2},
    {"encode Vandermonde 10+4, compiled", VANDERMONDE, 10, 4},
    {"encode Vandermonde 7+3, compiled", VANDERMONDE, 7, 3},
    {"encode Vandermonde 4+2, compiled", VANDERMONDE, 4, 2},
    {"encode Cauchy 11+5", CAUCHY, 11, 5},
    {"encode Cauchy 16+8", CAUCHY, 16, 8},
    {"decode 4 from 10", DECODE, 10, 4},
    {"decode 2 from 4", DECODE, 4, 2},
    {"decode 1 from 10", DECODE, 10, 1},
    {"update 10+4", UPDATE, 10, 4},
    {"`xor_gen` 8+1", XOR, 8, 1},
    {"`pq_gen` 8+2, compiled", PQ, 8, 2},
    {"`pq_gen` 11+2", PQ, 11, 2},
};

// Ceph's chunks, Swift's fragments and HDFS's cells.
static const struct { int len, alignment; } SIZES[] = {{4096, 32}, {104858, 16}, {1 << 20, 64}};

typedef struct {
    library library;
    uint8_t tables[32 * MAX_SHARDS * MAX_SHARDS];
    double seconds[ROUNDS];
} contender;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

// The seconds that one call takes.
static double time_calls(const contender *it, row row, uint8_t **shards, int len, int calls) {
    const library *library = &it->library;
    int k = row.k, rows = row.rows;
    double start = now();
    for (int call = 0; call < calls; call++) {
        if (row.work == UPDATE)
            library->ec_encode_data_update(len, k, rows, 1, it->tables, shards[1], shards + k);
        else if (row.work == XOR || row.work == PQ)
            (row.work == XOR ? library->xor_gen : library->pq_gen)(k + rows, len, shards);
        else
            library->ec_encode_data(len, k, rows, it->tables, READ_ONLY(shards), shards + k);
    }
    return (now() - start) / calls;
}

static void make_tables(contender *it, row row) {
    uint8_t matrix[MAX_SHARDS * MAX_SHARDS], inverse[MAX_SHARDS * MAX_SHARDS];
    const library *library = &it->library;
    int k = row.k, n = k + row.rows;
    (row.work == VANDERMONDE ? library->gf_gen_rs_matrix : library->gf_gen_cauchy1_matrix)(matrix, n, k);
    // To decode is to rebuild the first shards from the last k.
    if (row.work == DECODE) library->gf_invert_matrix(matrix + row.rows * k, inverse, k);
    library->ec_init_tables(k, row.rows, row.work == DECODE ? inverse : matrix + k * k, it->tables);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *seconds) {
    qsort(seconds, ROUNDS, sizeof *seconds, ascending);
    return seconds[ROUNDS / 2];
}

// Prints our speed, and its ratio to the real library's.
static void race(contender both[2], row row, int len, int alignment) {
    // ISA-L's RAID calls take only whole aligned vectors.
    if (row.work == XOR || row.work == PQ) len -= len % 64, alignment = 64;
    uint8_t *shards[MAX_SHARDS];
    for (int i = 0; i < row.k + row.rows; i++) {
        void *shard;
        if (posix_memalign(&shard, alignment, len)) abort();
        shards[i] = memset(shard, i + 1, len);
    }
    for (int side = 0; side < 2; side++) make_tables(&both[side], row);
    int calls = 1 + TURN / time_calls(&both[1], row, shards, len, 20);
    for (int round = 0; round < ROUNDS; round++) {
        for (int turn = 0; turn < 2; turn++) {
            contender *it = &both[(round + turn) % 2];
            time_calls(it, row, shards, len, 1);
            it->seconds[round] = time_calls(it, row, shards, len, calls);
        }
    }
    double ours = median(both[0].seconds), bytes = (double)len * (row.work == UPDATE ? 1 : row.k);
    printf(" %.2f (%.0f GB/s) |", median(both[1].seconds) / ours, bytes / ours / 1e9);
    for (int i = 0; i < row.k + row.rows; i++) free(shards[i]);
}

int main(int argc, char **argv) {
    static contender both[2];
    load_both(argc, argv, &both[0].library, &both[1].library);
    puts("| Work | 4 KiB | 104,858 bytes | 1 MiB |\n|---|---|---|---|");
    for (size_t i = 0; i < sizeof ROWS / sizeof *ROWS; i++) {
        printf("| %s |", ROWS[i].name);
        for (size_t j = 0; j < sizeof SIZES / sizeof *SIZES; j++)
            race(both, ROWS[i], SIZES[j].len, SIZES[j].alignment);
        puts("");
    }
}
