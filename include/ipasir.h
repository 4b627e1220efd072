/* linesat's C interface: IPASIR (Balyo, Biere, Iser and Sinz, 2016).
 *
 * Literals are non-zero, as in DIMACS. One solver is for one thread at a time; different solvers
 * are independent. After a misuse, such as INT32_MIN as a literal, a solver says why on standard
 * error and answers 0 for good. */
#ifndef LINESAT_IPASIR_H
#define LINESAT_IPASIR_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The name and version. */
const char *ipasir_signature(void);

/* ipasir_init makes a solver with no clauses, and ipasir_release frees it. */
void *ipasir_init(void);
void ipasir_release(void *solver);

/* Adds a literal to the current clause; 0 ends the clause. Clauses stay for good. */
void ipasir_add(void *solver, int32_t lit_or_zero);

/* Assumes a literal for the next ipasir_solve only. */
void ipasir_assume(void *solver, int32_t lit);

/* 10 if satisfiable, 20 if not, 0 if it was told to stop. */
int ipasir_solve(void *solver);

/* After 10, and before the next clause: lit if that is true in the model, and -lit if not. */
int32_t ipasir_val(void *solver, int32_t lit);

/* After 20: 1 if the assumption lit is among those to blame, and 0 if not. */
int ipasir_failed(void *solver, int32_t lit);

/* ipasir_solve calls terminate(data) often, and stops once that is not 0. NULL removes it. */
void ipasir_set_terminate(void *solver, void *data, int (*terminate)(void *data));

/* ipasir_solve calls learn(data, clause) for each learnt clause of up to max_length literals.
 * The clause ends in 0 and lives until the call returns. NULL removes it. */
void ipasir_set_learn(void *solver, void *data, int max_length,
                      void (*learn)(void *data, int32_t *clause));

#ifdef __cplusplus
}
#endif

#endif
