/* Calls every function of the C interface. .ci/run links it statically and dynamically. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "ipasir.h"

enum { HOLES = 7, SELECTOR = 1000 };

static void binary(void *solver, int a, int b) {
  ipasir_add(solver, a), ipasir_add(solver, b), ipasir_add(solver, 0);
}

/* Pigeon p needs a hole only if SELECTOR + p is true. */
static void add_pigeon(void *solver, int pigeon) {
  for (int hole = 1; hole <= HOLES; hole++) ipasir_add(solver, pigeon * HOLES + hole);
  ipasir_add(solver, -(SELECTOR + pigeon)), ipasir_add(solver, 0);
  for (int other = 0; other < pigeon; other++)
    for (int hole = 1; hole <= HOLES; hole++)
      binary(solver, -(pigeon * HOLES + hole), -(other * HOLES + hole));
}

static int solve_with(void *solver, int pigeons) {
  for (int pigeon = 0; pigeon < pigeons; pigeon++) ipasir_assume(solver, SELECTOR + pigeon);
  return ipasir_solve(solver);
}

static int stop_at_once(void *calls) { return ++*(int *)calls; }

static void count_learnt(void *count, int32_t *clause) {
  int length = 0;
  while (clause[length]) length++;
  assert(length <= 12);
  ++*(int *)count;
}

int main(void) {
  assert(strncmp(ipasir_signature(), "linesat", 7) == 0);
  void *solver = ipasir_init();
  for (int pigeon = 0; pigeon < HOLES; pigeon++) {
    add_pigeon(solver, pigeon);
    assert(solve_with(solver, pigeon + 1) == 10);
    int holes = 0;
    for (int lit = pigeon * HOLES + 1; lit <= (pigeon + 1) * HOLES; lit++) {
      assert(ipasir_val(solver, lit) == ipasir_val(solver, -lit));
      holes += ipasir_val(solver, lit) == lit;
    }
    assert(holes > 0);
  }

  int calls = 0, learnt = 0;
  add_pigeon(solver, HOLES);
  ipasir_set_terminate(solver, &calls, stop_at_once);
  assert(solve_with(solver, HOLES + 1) == 0 && calls > 0);
  ipasir_set_terminate(solver, NULL, NULL);
  ipasir_set_learn(solver, &learnt, 12, count_learnt);
  ipasir_assume(solver, 5000);
  assert(solve_with(solver, HOLES + 1) == 20 && learnt > 0);
  assert(!ipasir_failed(solver, 5000));
  for (int pigeon = 0; pigeon <= HOLES; pigeon++) assert(ipasir_failed(solver, SELECTOR + pigeon));
  assert(ipasir_solve(solver) == 10);

  binary(solver, 1, INT32_MIN);
  assert(ipasir_solve(solver) == 0);
  ipasir_release(solver);
  puts("the C client passed");
  return 0;
}
