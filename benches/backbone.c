/* An incremental client to time any IPASIR solver with: finds the literals that are true in all
 * models of a satisfiable DIMACS file, and prints their number and a checksum.
 *
 *   cc -O2 -Iinclude benches/backbone.c target/release/liblinesat.a -lpthread -ldl -lm
 *   ./a.out formula.cnf [VARIABLES]     tests at most that many variables, evenly spread
 */
#include <stdio.h>
#include <stdlib.h>

#include "ipasir.h"

int main(int argc, char **argv) {
  FILE *file = argc > 1 ? fopen(argv[1], "r") : NULL;
  if (!file) return fputs("usage: backbone FORMULA [VARIABLES]\n", stderr), 1;
  void *solver = ipasir_init();
  int variables = 0, lit;
  for (int got; (got = fscanf(file, "%d", &lit)) != EOF;) {
    if (!got && fscanf(file, "%*[^\n]") == EOF) break;
    if (!got) continue;
    ipasir_add(solver, lit);
    if (abs(lit) > variables) variables = abs(lit);
  }
  if (ipasir_solve(solver) != 10) return fputs("no model\n", stderr), 1;

  int most = argc > 2 && atoi(argv[2]) > 0 ? atoi(argv[2]) : variables + 1;
  int step = variables / most + 1, calls = 1, found = 0;
  int *candidate = calloc(variables + 1, sizeof *candidate);
  unsigned checksum = 0;
  for (int var = 1; var <= variables; var += step) candidate[var] = ipasir_val(solver, var) > 0 ? var : -var;
  for (int var = 1; var <= variables; var += step) {
    if (!(lit = candidate[var])) continue;
    ipasir_assume(solver, -lit);
    calls++;
    if (ipasir_solve(solver) == 20) {
      ipasir_add(solver, lit), ipasir_add(solver, 0);
      found++, checksum = checksum * 31 + (unsigned)lit;
      continue;
    }
    for (int other = var; other <= variables; other += step)
      if ((ipasir_val(solver, other) > 0) != (candidate[other] > 0)) candidate[other] = 0;
  }
  printf("%d backbone literals, checksum %08x\n", found, checksum);
  fprintf(stderr, "%s: %d calls\n", ipasir_signature(), calls);
  free(candidate);
  ipasir_release(solver);
  return 0;
}
