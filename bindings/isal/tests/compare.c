// Compares every function with the real ISA-L, on seeded inputs.
//
// Some of its calls need aligned buffers and whole vectors, so it gets padded copies. Ours gets
// every length and alignment, between guard bytes.

#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "library.h"

enum { MAX_K = 40, MAX_ROWS = 14, MAX_CELLS = MAX_K * MAX_ROWS, LINE = 64, GUARD = 0xd7 };

static library ours, real;
static _Thread_local unsigned seed = 1;
static _Thread_local char context[100] = "start";

static void require(bool holds, const char *what, int line) {
    if (!holds) {
        printf("line %d, %s: %s\n", line, context, what);
        exit(1);
    }
}

#define CHECK(condition) require(condition, #condition, __LINE__)

static int below(int bound) { return (rand_r(&seed) >> 8) % bound; }

static void fill(uint8_t *bytes, int len) {
    for (int at = 0; at < len; at++) bytes[at] = (uint8_t)below(256);
}

// The same `k` inputs and then `rows` outputs, for each library.
typedef struct {
    int k, rows, len, padded_len;
    uint8_t *memory[MAX_K + MAX_ROWS], *ours[MAX_K + MAX_ROWS], *real[MAX_K + MAX_ROWS];
} stripe;

static stripe new_stripe(int k, int rows, int len, int offset) {
    snprintf(context, sizeof context, "%d+%d, %d bytes at offset %d", k, rows, len, offset);
    stripe s = {.k = k, .rows = rows, .len = len, .padded_len = (len / LINE + 1) * LINE};
    bool is_staggered = below(2);
    for (int i = 0; i < k + rows; i++) {
        s.real[i] = memset(aligned_alloc(LINE, s.padded_len), 0, s.padded_len);
        fill(s.real[i], len);
        int size = s.padded_len + 3 * LINE;
        s.memory[i] = memset(aligned_alloc(LINE, size), GUARD, size);
        s.ours[i] = s.memory[i] + LINE + (is_staggered && i > 0 ? below(LINE) : offset);
        memcpy(s.ours[i], s.real[i], len);
    }
    return s;
}

static bool agree(const stripe *s) {
    for (int i = 0; i < s->k + s->rows; i++)
        if (memcmp(s->ours[i], s->real[i], s->len)) return false;
    return true;
}

static void release(stripe *s) {
    for (int i = 0; i < s->k + s->rows; i++) {
        for (int at = 0; at < LINE; at++)
            CHECK(s->ours[i][-1 - at] == GUARD && s->ours[i][s->len + at] == GUARD);
        free(s->memory[i]), free(s->real[i]);
    }
}

// A matrix that may have a compiled kernel, one that nearly does, or an arbitrary one.
static void choose_matrix(int k, int rows, uint8_t *matrix) {
    uint8_t whole[(MAX_K + MAX_ROWS) * MAX_K];
    (below(2) ? real.gf_gen_rs_matrix : real.gf_gen_cauchy1_matrix)(whole, k + rows, k);
    memcpy(matrix, whole + k * k, k * rows);
    switch (below(8)) {
    case 0: matrix[below(k * rows)] ^= 1 << below(8); break;
    case 1: fill(matrix, k * rows); break;
    case 2: memset(matrix + below(rows) * k, 0, k); break;
    case 3: memset(matrix, below(2), k * rows); break;
    }
}

// Our function or its `_base` twin.
#define EITHER(name) (below(2) ? ours.name : ours.name##_base)

static void compare_products(stripe *s) {
    int k = s->k, rows = s->rows, len = s->len, padded = s->padded_len, input = below(k);
    uint8_t **out = s->ours + k, **expected = s->real + k;
    uint8_t matrix[MAX_CELLS], tables[32 * MAX_CELLS], classic[32 * MAX_CELLS], own[32 * MAX_CELLS];
    choose_matrix(k, rows, matrix);
    EITHER(ec_init_tables)(k, rows, matrix, tables);
    // With GFNI, newer releases have tables of another form for these two calls.
    real.ec_init_tables(k, rows, matrix, own);
    for (int i = 0; i < k * rows; i++) real.gf_vect_mul_init(matrix[i], classic + 32 * i);
    CHECK(!memcmp(tables, classic, 32 * k * rows));

    EITHER(ec_encode_data_update)(len, k, rows, input, tables, s->ours[input], out);
    real.ec_encode_data_update(len, k, rows, input, own, s->real[input], expected);
    CHECK(agree(s));
    EITHER(ec_encode_data)(len, k, rows, tables, READ_ONLY(s->ours), out);
    real.ec_encode_data(len, k, rows, own, READ_ONLY(s->real), expected);
    CHECK(agree(s));

    EITHER(gf_vect_mad)(len, k, input, tables, s->ours[0], out[0]);
    real.gf_vect_mad(padded, k, input, classic, s->real[0], expected[0]);
    CHECK(agree(s));
    EITHER(gf_vect_dot_prod)(len, k, tables, READ_ONLY(s->ours), out[rows - 1]);
    real.gf_vect_dot_prod(padded, k, classic, READ_ONLY(s->real), expected[rows - 1]);
    CHECK(agree(s));

    int status = ours.gf_vect_mul(len, tables, s->ours[0], out[0]);
    CHECK((status == 0) == (len % 32 == 0));
    if (status == 0) real.gf_vect_mul(padded, classic, s->real[0], expected[0]);
    CHECK(agree(s));
    ours.gf_vect_mul_base(len, tables, s->ours[input], out[0]);
    real.gf_vect_mul_base(padded, classic, s->real[input], expected[0]);
    CHECK(agree(s));

    // In place, each output takes the place of an input.
    if (rows <= k) {
        ours.ec_encode_data(len, k, rows, tables, READ_ONLY(s->ours), s->ours);
        real.ec_encode_data(len, k, rows, own, READ_ONLY(s->real), expected);
        for (int i = 0; i < rows; i++) {
            memcpy(s->real[i], expected[i], padded);
            memcpy(out[i], expected[i], len);
        }
        CHECK(agree(s));
    }
    ours.gf_vect_mad(len, k, input, tables, out[0], out[0]);
    real.gf_vect_mad_base(padded, k, input, classic, expected[0], expected[0]);
    CHECK(agree(s));
}

typedef int raid_call(int, int, uint8_t *const *);

static void compare_raid(stripe *s, raid_call *gen, raid_call *real_gen, raid_call *check,
                         raid_call *real_check) {
    int count = s->k + s->rows;
    CHECK(!gen(count, s->len, s->ours) == !real_gen(count, s->padded_len, s->real));
    CHECK(agree(s));
    CHECK(!check(count, s->len, s->ours) == !real_check(count, s->padded_len, s->real));
    if (s->len > 0) {
        int vector = below(count), at = below(2) ? s->len - 1 : below(s->len);
        s->ours[vector][at] = s->real[vector][at] ^= 1 << below(8);
        CHECK(!check(count, s->len, s->ours) == !real_check(count, s->padded_len, s->real));
    }
    CHECK(agree(s));
}

static void compare_bulk_calls(int k, int rows, int len, int offset) {
    stripe s = new_stripe(k, rows, len, offset);
    compare_products(&s);
    compare_raid(&s, ours.xor_gen, real.xor_gen, ours.xor_check, real.xor_check);
    compare_raid(&s, ours.pq_gen, real.pq_gen, ours.pq_check, real.pq_check);
    release(&s);
}

static void compare_any_shape(int len, int offset) {
    bool is_large = below(16) == 0;
    compare_bulk_calls(1 + below(is_large ? MAX_K : 12), 1 + below(is_large ? MAX_ROWS : 4), len,
                       offset);
}

static void *compare_lengths(void *parity) {
    seed += *(int *)parity;
    for (int len = *(int *)parity; len <= 260; len += 2)
        for (int offset = 0; offset < LINE; offset++) compare_any_shape(len, offset);
    for (int round = 0; round < 200; round++) compare_any_shape(below(10000), below(LINE));
    return NULL;
}

static void compare_field(void) {
    for (int a = 0; a < 256; a++) {
        uint8_t table[32], expected[32];
        ours.gf_vect_mul_init(a, table), real.gf_vect_mul_init(a, expected);
        CHECK(!memcmp(table, expected, 32) && ours.gf_inv(a) == real.gf_inv(a));
        for (int b = 0; b < 256; b++) CHECK(ours.gf_mul(a, b) == real.gf_mul(a, b));
    }
}

static void compare_matrices(void) {
    static uint8_t found[300 * MAX_K], expected[300 * MAX_K], matrix[MAX_K * MAX_K];
    int singular = 0;
    for (int round = 0; round < 1000; round++) {
        int k = below(MAX_K + 1), n = k + below(260);
        snprintf(context, sizeof context, "a matrix of %d by %d", n, k);
        // A failed inversion leaves anything behind.
        memset(found, 0xa5, sizeof found), memset(expected, 0xa5, sizeof expected);
        ours.gf_gen_rs_matrix(found, n, k), real.gf_gen_rs_matrix(expected, n, k);
        CHECK(!memcmp(found, expected, sizeof found));
        ours.gf_gen_cauchy1_matrix(found, n, k), real.gf_gen_cauchy1_matrix(expected, n, k);
        CHECK(!memcmp(found, expected, sizeof found));

        // Binary matrices are often singular, and need rows swapped.
        for (int i = 0; i < k * k; i++) matrix[i] = below(round % 2 ? 2 : 256);
        int status = ours.gf_invert_matrix(matrix, found, k);
        CHECK(status == real.gf_invert_matrix(matrix, expected, k));
        CHECK(status != 0 || !memcmp(found, expected, k * k));
        singular += status != 0;
    }
    CHECK(singular > 100);
}

static bool update_aborts(int input_index, uint8_t *output) {
    uint8_t tables[32] = {0}, input = 0;
    int status;
    if (fork() == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        close(STDERR_FILENO);
        ours.gf_vect_mad(1, 1, input_index, tables, &input, output);
        _exit(0);
    }
    wait(&status);
    return WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT;
}

static void check_bad_arguments(void) {
    uint8_t tables[32] = {0}, byte = 1, *output = &byte, *nulls[4] = {0};
    ours.ec_encode_data(-1, 1, 1, tables, READ_ONLY(nulls), &output);
    ours.ec_encode_data(1, 1, 0, NULL, READ_ONLY(nulls), NULL);
    CHECK(byte == 1);
    ours.ec_encode_data(1, 0, 1, NULL, NULL, &output);
    CHECK(byte == 0);

    CHECK(ours.xor_gen(4, 32, nulls) && ours.pq_check(4, 32, NULL) && ours.xor_check(-1, 0, NULL));
    CHECK(ours.gf_vect_mul(32, tables, NULL, NULL) && ours.gf_invert_matrix(NULL, NULL, 1));
    CHECK(update_aborts(0, NULL) && update_aborts(-1, &byte) && !update_aborts(0, &byte));
}

int main(int argc, char **argv) {
    load_both(argc, argv, &ours, &real);
#define IS_EXPORTED(name) CHECK(ours.name);
    FOR_EACH_FUNCTION(IS_EXPORTED)
    compare_field();
    compare_matrices();
    check_bad_arguments();

    pthread_t other;
    CHECK(!pthread_create(&other, NULL, compare_lengths, &(int){1}));
    compare_lengths(&(int){0});
    pthread_join(other, NULL);

    // Swift's fragments, and shards that outgrow the caches.
    for (int round = 0; round < 4; round++) compare_bulk_calls(10, 4, 104858, 16 * round);
    for (int round = 0; round < 4; round++) compare_bulk_calls(4, 2, 2000001, round);
    puts("every function agrees");
}
