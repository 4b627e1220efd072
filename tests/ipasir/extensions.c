/* Calls the functions of linesat.h that released.c does not. Its one argument is a folder for files. */
#include <assert.h>
#include <stdio.h>

#include "linesat.h"

static int count_literals(void *data, const int32_t *clause) {
  while (*clause++) ++*(int *)data;
  return 0;
}

static void constraints_and_checkpoints(const char *folder) {
  char path[4096], proof[4096];
  snprintf(path, sizeof path, "%s/client.checkpoint", folder);
  snprintf(proof, sizeof proof, "%s/client.proof", folder);
  void *solver = ipasir_init();
  int literals = 0;
  assert(linesat_add_at_most(solver, (int32_t[]){1, 2, 3, 0}, 1) == 0);
  assert(linesat_clause_count(solver) == 3);
  assert(linesat_clauses(solver, &literals, count_literals) == 0 && literals == 6);
  assert(linesat_add_xor(solver, (int32_t[]){1, 2, 0}) == 0);
  assert(linesat_save(solver, path) == 0);
  ipasir_release(solver);
  solver = ipasir_init();
  assert(linesat_restore(solver, "Cargo.toml", NULL) == LINESAT_FILE_ERROR);
  assert(linesat_restore(solver, path, NULL) == 0);
  ipasir_assume(solver, 3);
  assert(linesat_solve(solver) == 20);
  ipasir_release(solver);

  solver = ipasir_init();
  assert(linesat_write_proof(solver, proof, LINESAT_LRAT) == 0);
  assert(linesat_add_at_most(solver, (int32_t[]){1, 2, 0}, 1) == LINESAT_WRONG_STATE);
  assert(linesat_load(solver, "instances/pigeonhole.cnf") == 0);
  assert(linesat_set_limit(solver, "bytes", 100) == 0 && linesat_solve(solver) == 0);
  assert(linesat_set_limit(solver, "bytes", -1) == 0);
  assert(linesat_set_limit(solver, "conflicts", 20) == 0 && linesat_solve(solver) == 0);
  assert(linesat_save(solver, path) == 0);
  ipasir_release(solver);
  solver = ipasir_init();
  assert(linesat_restore(solver, path, proof) == 0 && linesat_counter(solver, "conflicts") == 20);
  assert(linesat_solve(solver) == 20);
  ipasir_release(solver);
  assert(linesat_check("instances/pigeonhole.cnf", proof) == 20);
}

static int add_to(void *solver, const int32_t *clause) {
  return linesat_add_clause(solver, clause);
}

static void weights_order_and_simplification(void) {
  void *solver = ipasir_init(), *other = ipasir_init();
  const int32_t items[] = {1, 2, 3, 0};
  assert(linesat_add_weighted_at_most(solver, items, NULL, 1) == LINESAT_INVALID_ARGUMENT);
  assert(linesat_add_weighted_at_most(solver, items, (uint64_t[]){5000, 3000, 2600}, 7500) == 0);
  assert(linesat_highest_variable(solver) == 3);
  for (int item = 1; item <= 3; item++) assert(linesat_set_phase(solver, item) == 0);
  assert(linesat_set_decision_order(solver, items) == 0 && linesat_solve(solver) == 10);
  assert(ipasir_val(solver, 1) == 1 && ipasir_val(solver, 2) == -2 && ipasir_val(solver, 3) == -3);
  assert(linesat_set_decision_order(solver, (int32_t[]){3, 1, 0}) == 0);
  assert(linesat_solve(solver) == 10 && ipasir_val(solver, 1) == -1 && ipasir_val(solver, 3) == 3);
  linesat_interrupt(solver);
  assert(linesat_simplified(solver, items, other, add_to) == LINESAT_STOPPED);
  assert(linesat_simplified(solver, items, other, add_to) == 0);
  ipasir_assume(other, 1);
  assert(linesat_solve(other) == 10 && ipasir_val(other, 2) == -2 && ipasir_val(other, 3) == -3);
  ipasir_release(solver);
  ipasir_release(other);
}

static void proofs_under_assumptions(const char *folder) {
  char formula[4096], proof[4096];
  snprintf(formula, sizeof formula, "%s/client.cnf", folder);
  snprintf(proof, sizeof proof, "%s/client.proof", folder);
  FILE *file = fopen(formula, "w");
  assert(file && fputs("p cnf 2 2\n1 2 0\n1 -2 0\n", file) >= 0 && !fclose(file));
  for (int format = LINESAT_LRAT; format <= LINESAT_LIDRUP; format += LINESAT_LIDRUP - LINESAT_LRAT) {
    void *solver = ipasir_init();
    assert(linesat_finish_proof(solver) == LINESAT_WRONG_STATE);
    assert(linesat_write_proof(solver, proof, format) == 0 && linesat_load(solver, formula) == 0);
    assert(linesat_solve(solver) == 10);
    ipasir_assume(solver, -1);
    assert(linesat_solve(solver) == 20 && linesat_finish_proof(solver) == 0);
    if (format == LINESAT_LIDRUP) {
      assert(linesat_check(NULL, proof) == 30);
    } else {
      assert(linesat_check_assuming(formula, proof, (int32_t[]){-1, 0}) == 20);
      assert(linesat_check(formula, proof) == 0);
    }
    ipasir_release(solver);
  }
}

int main(int argc, char **argv) {
  assert(argc == 2);
  constraints_and_checkpoints(argv[1]);
  weights_order_and_simplification();
  proofs_under_assumptions(argv[1]);
  return 0;
}
