// Every call of the installed library, which must have been built with tests/specs. Buffers are
// allocated at their exact lengths, so that valgrind sees any stray access.

#include <shardkiln.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_SHARDS 64

static void require(bool holds, const char *what, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s\nlast error: %s\n", line, what, shardkiln_last_error());
        exit(1);
    }
}

#define CHECK(condition) require(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == SHARDKILN_STATUS_OK)
#define FAILS(call, status, words) \
    CHECK((call) == SHARDKILN_STATUS_##status && strstr(shardkiln_last_error(), words))
#define REFUSED(call, words) FAILS(call, INVALID_ARGUMENT, words)
#define READ_ONLY(buffers) ((const uint8_t *const *)(buffers))

static uint8_t *noise(size_t len) {
    uint8_t *bytes = malloc(len);
    for (size_t at = 0; at < len; at++) bytes[at] = (uint8_t)(rand() >> 8);
    return bytes;
}

static uint8_t *copy_of(const uint8_t *bytes, size_t len) {
    return memcpy(malloc(len), bytes, len);
}

typedef struct {
    shardkiln_codec *codec;
    shardkiln_info info;
    size_t n, len, data_len;
    uint8_t *data;
    uint8_t *shards[MAX_SHARDS];
    // What the shards held when they were encoded.
    uint8_t *encoded[MAX_SHARDS];
} stripe;

static stripe encode(const char *spec) {
    stripe s;
    OK(shardkiln_codec_open(spec, &s.codec));
    OK(shardkiln_codec_info(s.codec, &s.info));
    s.n = s.info.shards;
    OK(shardkiln_shard_len(s.codec, 5001, &s.len));
    OK(shardkiln_data_len(s.codec, s.len, &s.data_len));
    CHECK(s.n <= MAX_SHARDS && s.data_len >= 5001 && s.len % s.info.granule == 0);
    s.data = noise(s.data_len);
    memset(s.data + 5001, 0, s.data_len - 5001);
    for (size_t i = 0; i < s.n; i++) s.shards[i] = malloc(s.len);
    OK(shardkiln_encode(s.codec, s.data, 5001, s.shards, s.n, s.len));
    for (size_t i = 0; i < s.n; i++) s.encoded[i] = copy_of(s.shards[i], s.len);
    return s;
}

static void release(stripe *s) {
    for (size_t i = 0; i < s->n; i++) free(s->shards[i]), free(s->encoded[i]);
    free(s->data);
    shardkiln_codec_free(s->codec);
}

static bool is_as_encoded(const stripe *s) {
    for (size_t i = 0; i < s->n; i++)
        if (memcmp(s->shards[i], s->encoded[i], s->len)) return false;
    return true;
}

static void losses_are_decoded_and_rebuilt(stripe *s) {
    size_t lost[MAX_SHARDS];
    const uint8_t *present[MAX_SHARDS];
    memcpy(present, s->shards, s->n * sizeof *present);
    for (size_t i = 0; i < s->info.tolerance; i++) {
        lost[i] = s->info.tolerance - 1 - i;
        present[lost[i]] = NULL;
        memset(s->shards[lost[i]], 0xd7, s->len);
    }
    FAILS(shardkiln_verify(s->codec, READ_ONLY(s->shards), s->n, s->len), MISMATCH, "parity");

    uint8_t *data = malloc(s->data_len);
    OK(shardkiln_decode(s->codec, present, s->n, s->len, data, s->data_len));
    CHECK(!memcmp(data, s->data, s->data_len));
    memset(data, 0xa5, s->data_len);
    OK(shardkiln_decode(s->codec, present, s->n, s->len, data, s->data_len - 1));
    CHECK(!memcmp(data, s->data, s->data_len - 1) && data[s->data_len - 1] == 0xa5);
    free(data);

    OK(shardkiln_reconstruct(s->codec, s->shards, s->n, s->len, lost, s->info.tolerance));
    CHECK(is_as_encoded(s));
    OK(shardkiln_verify(s->codec, READ_ONLY(s->shards), s->n, s->len));
}

// Repairs a shard from the plan's ranges alone, and returns how many bytes those are.
static size_t repair(const stripe *s, size_t lost, const size_t *avoided) {
    shardkiln_plan *plan;
    size_t count, total = 0, filled[MAX_SHARDS] = {0};
    OK(shardkiln_plan_new(s->codec, &lost, 1, avoided, avoided != NULL, &plan));
    OK(shardkiln_plan_read_count(plan, &count));
    shardkiln_range *reads = malloc(count * sizeof *reads);
    OK(shardkiln_plan_reads(plan, s->len, reads, count));

    uint8_t *fetched[MAX_SHARDS] = {0}, *rebuilt[MAX_SHARDS] = {0};
    for (const shardkiln_range *read = reads; read < reads + count; read++) {
        size_t i = read->shard;
        CHECK(i != lost && !(avoided && i == *avoided));
        fetched[i] = realloc(fetched[i], filled[i] + read->len);
        memcpy(fetched[i] + filled[i], s->shards[i] + read->offset, read->len);
        filled[i] += read->len;
        total += read->len;
    }
    rebuilt[lost] = malloc(s->len);
    OK(shardkiln_plan_run(plan, READ_ONLY(fetched), rebuilt, s->n, s->len));
    CHECK(!memcmp(rebuilt[lost], s->shards[lost], s->len));

    for (size_t i = 0; i < s->n; i++) free(fetched[i]), free(rebuilt[i]);
    free(reads);
    shardkiln_plan_free(plan);
    return total;
}

static void updates_match_encoding(stripe *s) {
    size_t k = s->info.data_shards, m = s->n - k;
    uint8_t *change = noise(50);
    memcpy(s->data + 7, change, 50);
    OK(shardkiln_update(s->codec, 7, change, 50, s->shards, s->n, s->len));
    if (k > 0) {
        uint8_t *old = s->shards[1] + 3;
        OK(shardkiln_update_parity(s->codec, 1, 3, old, change, 50, s->shards + k, m, s->len));
        memcpy(old, change, 50);
        memcpy(s->data + s->len + 3, change, 50);
    }
    OK(shardkiln_encode(s->codec, s->data, s->data_len, s->encoded, s->n, s->len));
    CHECK(is_as_encoded(s));
    free(change);
}

static void parity_alone_is_encoded(stripe *s) {
    size_t k = s->info.data_shards, m = s->n - k;
    if (k == 0) {
        REFUSED(shardkiln_encode_parity(s->codec, NULL, 0, s->shards, m, s->len), "no whole data");
        return;
    }
    for (size_t i = k; i < s->n; i++) memset(s->shards[i], 0xd7, s->len);
    OK(shardkiln_encode_parity(s->codec, READ_ONLY(s->shards), k, s->shards + k, m, s->len));
    CHECK(is_as_encoded(s));
}

static void every_kind_of_code_works(void) {
    static const struct {
        const char *spec;
        size_t shards, data_shards;
        bool is_compiled;
    } codes[] = {
        {"rs-10-4", 14, 10, true},
        {"clay-4-2", 6, 4, true},
        {"rs-xor-10-4", 14, 10, true},
        {"Clay(k: 4, m: 2, d: 5)", 6, 4, true},
        {"own", 7, 5, true},
        {"(code: ReedSolomon(k: 5, m: 2)) // caf\xe9", 7, 5, true},
        {"ReedSolomon(k: 37, m: 3)", 40, 37, false},
        {"lrc-12-2-2", 16, 12, false},
        {"layered-5-3-3", 5, 0, false},
    };
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) {
        stripe s = encode(codes[i].spec);
        CHECK(s.n == codes[i].shards && s.info.data_shards == codes[i].data_shards);
        CHECK(s.info.is_compiled == codes[i].is_compiled);
        losses_are_decoded_and_rebuilt(&s);
        repair(&s, 0, NULL);
        repair(&s, s.n - 1, &(size_t){1});
        parity_alone_is_encoded(&s);
        updates_match_encoding(&s);
        release(&s);
    }
}

static void clay_repairs_from_half_of_five_shards(void) {
    stripe s = encode("clay-4-2");
    CHECK(repair(&s, 2, NULL) == 5 * s.len / 2);
    release(&s);
}

// Inputs may overlap, as these do. The expected bytes come from ISA-L's Cauchy matrix.
static void parity_is_that_of_other_tools(void) {
    shardkiln_codec *codec;
    OK(shardkiln_codec_open("rs-4-2", &codec));
    const uint8_t one = 1, zero = 0, *data[] = {&one, &zero, &one, &zero};
    uint8_t bytes[2], *parity[] = {&bytes[0], &bytes[1]};
    OK(shardkiln_encode_parity(codec, data, 4, parity, 2, 1));
    CHECK(bytes[0] == (0x47 ^ 0x7a) && bytes[1] == (0xa7 ^ 0xba));

    uint8_t *empty[6] = {0};
    OK(shardkiln_encode(codec, NULL, 0, empty, 6, 0));
    OK(shardkiln_decode(codec, READ_ONLY(empty), 6, 0, NULL, 0));
    shardkiln_codec_free(codec);
}

static void bad_specs_are_explained(void) {
    shardkiln_codec *codec = (shardkiln_codec *)&codec;
    FAILS(shardkiln_codec_open("caly-10-4", &codec), INVALID_SPEC, "did you mean `clay-10-4`");
    CHECK(codec == NULL);
    FAILS(shardkiln_codec_open("", &codec), INVALID_SPEC, "no code is named");
    FAILS(shardkiln_codec_open("Clay(k: 4, m: 2, d: 9)", &codec), INVALID_SPEC, "d: 9):1:21:");
    REFUSED(shardkiln_codec_open(NULL, &codec), "`spec` is NULL");
    REFUSED(shardkiln_codec_open("rs-4-2", NULL), "`codec` is NULL");
    shardkiln_codec_free(NULL);

    setenv("SHARDKILN_BACKEND", "abacus", 1);
    FAILS(shardkiln_codec_open("rs-4-2", &codec), BAD_BACKEND, "unknown backend");
    unsetenv("SHARDKILN_BACKEND");
}

static void bad_stripes_are_refused(stripe *s) {
    shardkiln_codec *c = s->codec;
    uint8_t **shards = s->shards, *bad[6], *data = s->data;
    const uint8_t *const *read_only = READ_ONLY(shards);
    size_t len = s->len, result;

    REFUSED(shardkiln_codec_info(NULL, &s->info), "`codec` is NULL");
    REFUSED(shardkiln_codec_info(c, NULL), "`info` is NULL");
    REFUSED(shardkiln_shard_len(c, 1, NULL), "`shard_len` is NULL");
    REFUSED(shardkiln_data_len(c, 9, &result), "not a multiple of 8");
    REFUSED(shardkiln_data_len(c, SIZE_MAX - 7, &result), "longer than memory");

    REFUSED(shardkiln_encode(NULL, data, 1, shards, 6, len), "`codec` is NULL");
    REFUSED(shardkiln_encode(c, NULL, 1, shards, 6, len), "`data` is NULL");
    REFUSED(shardkiln_encode(c, data, 1, NULL, 6, len), "`shards` is NULL");
    REFUSED(shardkiln_encode(c, data, 1, shards, 5, len), "`shards` is 5, not 6");
    REFUSED(shardkiln_encode(c, data, 1, shards, SIZE_MAX, len), "not 6");
    REFUSED(shardkiln_encode(c, data, 1, shards, 6, len - 1), "not a multiple of 8");
    REFUSED(shardkiln_encode(c, data, 1, shards, 6, SIZE_MAX - 7), "longer than memory");
    REFUSED(shardkiln_encode(c, data, 33, shards, 6, 8), "room for only 32");
    REFUSED(shardkiln_encode(c, shards[2] + len - 1, 1, shards, 6, len), "and `data` overlap");
    REFUSED(shardkiln_encode_parity(c, read_only, 3, shards + 4, 2, len), "`data` is 3, not 4");
    REFUSED(shardkiln_encode_parity(c, read_only, 4, shards + 3, 3, len), "`parity` is 3, not 2");
    REFUSED(shardkiln_encode_parity(c, read_only, 4, shards + 3, 2, len), "overlap");
    REFUSED(shardkiln_decode(c, read_only, 6, len, data, s->data_len + 1), "room for only");
    REFUSED(shardkiln_decode(c, read_only, 6, 8, shards[5] + 7, 32), "overlap");
    REFUSED(shardkiln_update(c, s->data_len, data, 1, shards, 6, len), "room for only");
    REFUSED(shardkiln_update(c, SIZE_MAX, data, 2, shards, 6, len), "room for only");
    REFUSED(shardkiln_update(c, 0, shards[0] + 1, 1, shards, 6, len), "overlap");
    REFUSED(shardkiln_update_parity(c, 4, 0, data, data, 1, shards + 4, 2, len), "out of range");
    REFUSED(shardkiln_update_parity(c, 0, 0, NULL, data, 1, shards + 4, 2, len), "`old_bytes`");
    REFUSED(shardkiln_update_parity(c, 0, 0, data, shards[4], 1, shards + 4, 2, len), "overlap");

    REFUSED(shardkiln_reconstruct(c, shards, 6, len, NULL, 1), "`lost` is NULL");
    REFUSED(shardkiln_reconstruct(c, shards, 6, len, (size_t[]){0}, 7), "lists 7 shards");
    REFUSED(shardkiln_reconstruct(c, shards, 6, len, (size_t[]){6}, 1), "out of range");
    REFUSED(shardkiln_reconstruct(c, shards, 6, len, (size_t[]){1, 1}, 2), "listed twice");
    FAILS(shardkiln_reconstruct(c, shards, 6, len, (size_t[]){0, 1, 2}, 3), TOO_MUCH_LOST, "lost");

    memcpy(bad, shards, sizeof bad);
    bad[3] = NULL;
    REFUSED(shardkiln_verify(c, READ_ONLY(bad), 6, len), "`shards[3]` is NULL");
    bad[3] = shards[1] + 7;
    REFUSED(shardkiln_encode(c, data, 1, bad, 6, 8), "`shards[1]` and `shards[3]` overlap");
    bad[0] = bad[1] = bad[3] = NULL;
    FAILS(shardkiln_decode(c, READ_ONLY(bad), 6, len, data, s->data_len), TOO_MUCH_LOST, "lost");
}

static void bad_plans_are_refused(stripe *s) {
    const uint8_t *const *fetched = READ_ONLY(s->shards);
    uint8_t *rebuilt[6] = {s->shards[0]}, *none[6] = {0};
    size_t lost = 0, count;
    shardkiln_range range;
    shardkiln_plan *plan = (shardkiln_plan *)&plan;

    REFUSED(shardkiln_plan_new(s->codec, &lost, 1, &lost, 1, &plan), "listed twice");
    CHECK(plan == NULL);
    REFUSED(shardkiln_plan_new(s->codec, &lost, 1, NULL, 0, NULL), "`plan` is NULL");
    FAILS(shardkiln_plan_new(s->codec, &lost, 1, (size_t[]){1, 2}, 2, &plan), TOO_MUCH_LOST, "lost");
    REFUSED(shardkiln_plan_read_count(NULL, &count), "`plan` is NULL");
    shardkiln_plan_free(NULL);

    OK(shardkiln_plan_new(s->codec, &lost, 1, NULL, 0, &plan));
    OK(shardkiln_plan_read_count(plan, &count));
    REFUSED(shardkiln_plan_reads(plan, s->len, &range, 1), "`ranges` is 1, not 5");
    REFUSED(shardkiln_plan_reads(plan, s->len, NULL, count), "`ranges` is NULL");
    REFUSED(shardkiln_plan_run(plan, fetched, rebuilt, 5, s->len), "is 5, not 6");
    REFUSED(shardkiln_plan_run(plan, fetched, rebuilt, 6, 9), "not a multiple of 8");
    REFUSED(shardkiln_plan_run(plan, READ_ONLY(none), rebuilt, 6, s->len), "`fetched[1]` is NULL");
    REFUSED(shardkiln_plan_run(plan, fetched, none, 6, s->len), "`rebuilt[0]` is NULL");
    rebuilt[0] = s->shards[1];
    REFUSED(shardkiln_plan_run(plan, fetched, rebuilt, 6, s->len), "overlap");
    shardkiln_plan_free(plan);
}

int main(void) {
    CHECK(!strcmp(shardkiln_last_error(), ""));
    every_kind_of_code_works();
    clay_repairs_from_half_of_five_shards();
    parity_is_that_of_other_tools();
    bad_specs_are_explained();

    stripe s = encode("clay-4-2");
    uint8_t *data = copy_of(s.data, s.data_len);
    bad_stripes_are_refused(&s);
    bad_plans_are_refused(&s);
    CHECK(is_as_encoded(&s) && !memcmp(data, s.data, s.data_len));
    free(data);
    release(&s);
    puts("every call passed");
}
