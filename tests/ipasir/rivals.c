/* A client of Kissat's and of CaDiCaL's C interface. It is valid as C and as C++. Its one argument is
 * a folder for files. */
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

#include "ccadical.h"
#include "kissat.h"

/* Adds clauses which say that one pigeon too many sits in `holes` holes. */
static void add_pigeons(void *solver, void (*add)(void *, int), int holes) {
  for (int pigeon = 0; pigeon <= holes; pigeon++) {
    for (int hole = 1; hole <= holes; hole++) add(solver, pigeon * holes + hole);
    add(solver, 0);
    for (int other = 0; other < pigeon; other++)
      for (int hole = 1; hole <= holes; hole++) {
        add(solver, -(pigeon * holes + hole));
        add(solver, -(other * holes + hole));
        add(solver, 0);
      }
  }
}

static void add_to_kissat(void *solver, int literal) { kissat_add((kissat *)solver, literal); }
static void add_to_cadical(void *solver, int literal) { ccadical_add((CCaDiCaL *)solver, literal); }

static void *terminate_kissat(void *solver) {
  kissat_terminate((kissat *)solver);
  return NULL;
}

/* The solver calls this while it runs, so the other thread's call comes in mid-search. */
static int terminate_from_a_thread(void *solver) {
  pthread_t thread;
  assert(!pthread_create(&thread, NULL, terminate_kissat, solver) && !pthread_join(thread, NULL));
  return 0;
}

static void as_kissat(void) {
  kissat *solver = kissat_init();
  kissat_set_option(solver, "quiet", 1);
  assert(kissat_set_configuration(solver, "sat") && !kissat_has_configuration("fast"));
  assert(kissat_version()[0] >= '0' && kissat_version()[0] <= '9');
  kissat_reserve(solver, 5);
  const int clauses[] = {1, 2, 0, -1, 0};
  for (int index = 0; index < 5; index++) kissat_add(solver, clauses[index]);
  assert(kissat_solve(solver) == 10 && linesat_highest_variable(solver) == 5);
  assert(kissat_value(solver, 1) == -1 && kissat_value(solver, 2) == 2);
  kissat_release(solver);

  solver = kissat_init();
  add_pigeons(solver, add_to_kissat, 5);
  kissat_set_conflict_limit(solver, 3);
  assert(kissat_solve(solver) == 0 && linesat_counter(solver, "conflicts") == 3);
  kissat_set_conflict_limit(solver, 1000000);
  kissat_set_terminate(solver, solver, terminate_from_a_thread);
  assert(kissat_solve(solver) == 0);
  kissat_set_terminate(solver, NULL, NULL);
  assert(kissat_solve(solver) == 20);
  kissat_release(solver);
}

static void as_cadical(const char *folder) {
  CCaDiCaL *solver = ccadical_init();
  const int clauses[] = {1, 2, 0, -3, 0};
  for (int index = 0; index < 5; index++) ccadical_add(solver, clauses[index]);
  assert(ccadical_simplify(solver) == 0 && ccadical_irredundant(solver) == 2);
  assert(ccadical_fixed(solver, 3) == -1 && ccadical_fixed(solver, -3) == 1);
  assert(ccadical_fixed(solver, 1) == 0);
  assert(ccadical_declare_one_more_variable(solver) == 4 && ccadical_vars(solver) == 4);
  ccadical_freeze(solver, 100);
  ccadical_freeze(solver, -100);
  ccadical_melt(solver, 100);
  assert(ccadical_frozen(solver, 100) && !ccadical_frozen(solver, 1000));
  ccadical_melt(solver, 100);
  assert(!ccadical_frozen(solver, 100));

  ccadical_assume(solver, -1);
  for (int repeat = 0; repeat < 20; repeat++) ccadical_constrain(solver, -2);
  ccadical_constrain(solver, 0);
  assert(ccadical_solve(solver) == 20);
  assert(ccadical_failed(solver, -1) && ccadical_constraint_failed(solver));
  ccadical_phase(solver, -2);
  ccadical_assume(solver, 1);
  assert(ccadical_solve(solver) == 10 && ccadical_val(solver, 2) == -2);
  ccadical_release(solver);

  char path[4096];
  snprintf(path, sizeof path, "%s/rivals.proof", folder);
  FILE *proof = fopen(path, "w+");
  solver = ccadical_init();
  assert(proof && ccadical_trace_proof(solver, proof, path));
  add_pigeons(solver, add_to_cadical, 5);
  ccadical_limit(solver, "conflicts", 3);
  assert(ccadical_solve(solver) == 0);
  assert(ccadical_solve(solver) == 20);
  ccadical_close_proof(solver);
  assert(fgetc(proof) != EOF && !fclose(proof));
  ccadical_release(solver);
}

int main(int argc, char **argv) {
  assert(argc == 2);
  as_kissat();
  as_cadical(argv[1]);
  return 0;
}
