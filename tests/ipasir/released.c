/* Calls every function that linesat.h had in the release 512c1f8, and may not be changed to suit the
 * code. Its one argument is a folder for files. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "linesat.h"

#define LIST(...) ((const int32_t[]){__VA_ARGS__, 0})
#define SHOWS(solver, ...) (!memcmp(linesat_literals(solver), LIST(__VA_ARGS__), sizeof LIST(__VA_ARGS__)))

static void settings_and_errors(void) {
  void *solver = ipasir_init();
  assert(linesat_error(solver) == 0 && *linesat_literals(solver) == 0);
  assert(linesat_set_option(solver, "speed", 1) == LINESAT_INVALID_ARGUMENT);
  assert(strstr(linesat_error_message(solver), "speed"));
  assert(linesat_set_option(solver, "lucky", 0) == 0);
  assert(linesat_add_clause(solver, LIST(1, INT32_MIN)) == LINESAT_INVALID_ARGUMENT);
  assert(linesat_add_clause(solver, LIST(1, 2, 3)) == 0);
  assert(linesat_write_proof(solver, "unused", LINESAT_DRAT) == LINESAT_WRONG_STATE);
  assert(linesat_load(solver, "no such file") == LINESAT_FILE_ERROR);
  assert(linesat_error(solver) == LINESAT_FILE_ERROR);
  assert(linesat_reserve(solver, 2) == 4 && linesat_reserve(solver, 1) == 6);
  assert(linesat_reserve(solver, INT32_MAX) == LINESAT_TOO_MANY_VARIABLES);
  assert(linesat_set_limit(solver, "decisions", 0) == 0 && linesat_solve(solver) == 0);
  assert(linesat_set_limit(solver, "decisions", -1) == 0);
  assert(linesat_set_phase(solver, -1) == 0 && linesat_set_phase(solver, -3) == 0);
  assert(linesat_set_phase(solver, 2) == 0 && linesat_solve(solver) == 10);
  assert(ipasir_val(solver, 1) == -1 && ipasir_val(solver, 2) == 2 && ipasir_val(solver, 3) == -3);
  assert(linesat_clear_phase(solver, 1) == 0);
  assert(linesat_counter(solver, "decisions") > 0 && linesat_counter(solver, "speed") < 0);
  assert(linesat_solve(NULL) == LINESAT_INVALID_ARGUMENT);
  ipasir_release(solver);
}

static int count_model(void *count, const int32_t *model) {
  assert(model[0] && model[1] && !model[2]);
  ++*(int *)count;
  return 0;
}

static void queries(void) {
  void *solver = ipasir_init();
  linesat_add_clause(solver, LIST(-1, 2));
  linesat_add_clause(solver, LIST(3, 4));
  linesat_add_clause(solver, LIST(3, -4));
  linesat_add_clause(solver, LIST(5));
  assert(linesat_fixed(solver, 5) == 1 && linesat_fixed(solver, -5) == 0);
  ipasir_assume(solver, 1);
  assert(linesat_propagate(solver) == 0 && SHOWS(solver, 1, 2));
  assert(linesat_backbone(solver, LIST(1, 2, 3, 4, 5)) == 10 && SHOWS(solver, 3, 5));
  int count = 0;
  assert(linesat_models(solver, LIST(1, 2), &count, count_model) == 20 && count == 3);
  linesat_constrain(solver, LIST(-3, -5));
  assert(linesat_solve(solver) == 20 && linesat_constraint_failed(solver) == 1);
  for (const int32_t *literal = LIST(4, 1, -2); *literal; literal++) ipasir_assume(solver, *literal);
  assert(linesat_solve_minimal(solver) == 20);
  assert(!ipasir_failed(solver, 4) && ipasir_failed(solver, 1) && ipasir_failed(solver, -2));
  ipasir_release(solver);
}

/* A theory in which 1 implies 2, and 2 and 3 are not both true. */
struct theory {
  size_t level, level_of_one;
  int has_one, has_implied, has_vetoed;
};

static void on_assignment(void *data, int32_t literal) {
  struct theory *theory = data;
  if (literal == 1) theory->has_one = 1, theory->has_implied = 0, theory->level_of_one = theory->level;
}
static void on_new_level(void *data) { ((struct theory *)data)->level++; }
static void on_backtrack(void *data, size_t level) {
  struct theory *theory = data;
  theory->level = level;
  if (level < theory->level_of_one) theory->has_one = 0;
}
static int32_t propagate(void *data) {
  struct theory *theory = data;
  return theory->has_one && !theory->has_implied++ ? 2 : 0;
}
static const int32_t *reason(void *data, int32_t literal) {
  static const int32_t clause[] = {2, -1, 0};
  assert(data && literal == 2);
  return clause;
}
static const int32_t *next_clause(void *data) {
  static const int32_t clause[] = {-2, -3, 0};
  struct theory *theory = data;
  return theory->has_vetoed ? (theory->has_vetoed = 0, clause) : NULL;
}
static int32_t decide(void *data) { return data ? 3 : 0; }
static int check_model(void *data, const int32_t *model) {
  return !(((struct theory *)data)->has_vetoed = model[1] == 2 && model[2] == 3);
}

static void propagator(void) {
  struct theory theory = {0};
  struct linesat_propagator callbacks = {&theory, on_assignment, on_new_level, on_backtrack, propagate,
                                         reason,  next_clause,   decide,       check_model};
  void *solver = ipasir_init();
  for (int variable = 1; variable <= 3; variable++) assert(linesat_observe(solver, variable) == 0);
  ipasir_assume(solver, 1);
  assert(linesat_solve_with(solver, &callbacks) == 10 && theory.level == 0);
  assert(ipasir_val(solver, 2) == 2 && ipasir_val(solver, 3) == -3);
  assert(linesat_counter(solver, "propagator-clauses") == 1);
  ipasir_assume(solver, 1), ipasir_assume(solver, 3);
  assert(linesat_solve_with(solver, &callbacks) == 20);
  assert(linesat_clear_observed(solver) == 0);
  assert(linesat_solve_with(solver, &callbacks) == LINESAT_PROPAGATOR_ERROR);
  ipasir_release(solver);
}

static void proofs(const char *folder) {
  char path[4096];
  snprintf(path, sizeof path, "%s/client.proof", folder);
  for (int format = LINESAT_DRAT; format <= LINESAT_TEXT_LRAT; format++) {
    void *solver = ipasir_init();
    assert(linesat_write_proof(solver, path, format) == 0);
    assert(linesat_load(solver, "instances/adder-miter.cnf") == 0 && linesat_solve(solver) == 20);
    ipasir_release(solver);
    assert(linesat_check("instances/adder-miter.cnf", path) == 20);
    assert(linesat_check("instances/petersen-colouring.cnf", path) == 0);
  }
}

int main(int argc, char **argv) {
  assert(argc == 2);
  settings_and_errors();
  queries();
  propagator();
  proofs(argv[1]);
  return 0;
}
