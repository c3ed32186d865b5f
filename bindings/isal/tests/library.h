// Loads an implementation of ISA-L's interface, so that two can run in one process.

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include "../include/shardkiln-isal.h"

#define FOR_EACH_FUNCTION(DO)                                                            \
    DO(ec_init_tables) DO(ec_init_tables_base) DO(ec_encode_data) DO(ec_encode_data_base) \
    DO(ec_encode_data_update) DO(ec_encode_data_update_base)                             \
    DO(gf_gen_rs_matrix) DO(gf_gen_cauchy1_matrix) DO(gf_invert_matrix)                  \
    DO(gf_mul) DO(gf_inv) DO(gf_vect_mul_init) DO(gf_vect_mul) DO(gf_vect_mul_base)      \
    DO(gf_vect_dot_prod) DO(gf_vect_dot_prod_base) DO(gf_vect_mad) DO(gf_vect_mad_base)  \
    DO(xor_gen) DO(xor_check) DO(pq_gen) DO(pq_check)

#define READ_ONLY(buffers) ((const uint8_t *const *)(buffers))

typedef struct {
#define DECLARE(name) __typeof__(name) *name;
    FOR_EACH_FUNCTION(DECLARE)
} library;

static library load(const char *path) {
    void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!handle) {
        fprintf(stderr, "%s\n", dlerror());
        exit(2);
    }
    library functions;
#define LOOK_UP(name) functions.name = __extension__(__typeof__(name) *) dlsym(handle, #name);
    FOR_EACH_FUNCTION(LOOK_UP)
    return functions;
}

// Loads the two libraries that the command line names.
static void load_both(int argc, char **argv, library *ours, library *real) {
    if (argc != 3) {
        fprintf(stderr, "usage: %s OUR_LIBRARY REAL_LIBRARY\n", argv[0]);
        exit(2);
    }
    // The two have one soname, so in the other order a bare name would find ours.
    *real = load(argv[2]);
    *ours = load(argv[1]);
    if (ours->gf_mul == real->gf_mul) {
        fputs("the two libraries are the same\n", stderr);
        exit(2);
    }
}
