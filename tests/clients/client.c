/* Uses the library of examples/daphnia.de. Without consumers, S' = r S (1 - S/K) has slope -r at S = K. */
#include "daphnia.h"
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    const char *names[] = {"r", "a_max"};
    double values[] = {2.5, -1.0}, y[7], slope[7];
    daphnia_model *model;
    assert(daphnia_new(6, names, values, 2, &model) == DAPHNIA_BAD_INPUT && !model);
    assert(strstr(daphnia_last_error(), "negative"));
    assert(daphnia_new(6, names, values, 1, &model) == DAPHNIA_OK);
    assert(daphnia_dimension(model) == 7 && !strcmp(daphnia_label(model, 6), "b_aux6") && !daphnia_label(model, 7));
    assert(daphnia_initial_state(model, y, 7) == DAPHNIA_OK && y[0] == 1.0);

    size_t count = daphnia_jacobian_nonzeros(model);
    size_t *rows = calloc(count, sizeof *rows), *columns = calloc(count, sizeof *columns);
    double *entries = calloc(count, sizeof *entries);
    assert(!daphnia_jacobian_pattern(model, rows, columns, count) && !daphnia_jacobian(model, 0, y, 7, entries, count));
    assert(count == 49 && rows[0] == 0 && columns[0] == 0 && entries[0] == -2.5);

    y[0] = 0.5;
    assert(daphnia_rhs(model, 0, y, 7, slope, 7) == DAPHNIA_OK && fabs(slope[0] - 0.625) < 1e-15);
    assert(daphnia_rhs(model, 0, y, 6, slope, 7) == DAPHNIA_WRONG_LENGTH);
    assert(daphnia_rhs(model, 0, NULL, 7, slope, 7) == DAPHNIA_BAD_INPUT);
    assert(daphnia_rhs(NULL, 0, y, 7, slope, 7) == DAPHNIA_BAD_INPUT);

    const char *words[] = {"equilibria", "--vary", "beta=0.2:1.1"};
    char *json;
    assert(daphnia_run(model, words, 3, &json) == DAPHNIA_OK && strstr(json, "\"BP1\"") && strstr(json, "\"r\":2.5"));
    daphnia_free_text(json);
    assert(daphnia_run(model, words, 1, &json) == DAPHNIA_BAD_INPUT && !json);
    daphnia_free(model);
}
