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

int main(int argc, char **argv) {
  assert(argc == 2);
  constraints_and_checkpoints(argv[1]);
  return 0;
}
