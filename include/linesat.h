/* What linesat offers beyond IPASIR. Every function takes a solver from ipasir_init, and the two
 * headers' functions mix freely. docs/library.md has the rules that C shares with Rust.
 *
 * A list of literals ends in 0. A function that solves takes the assumptions of ipasir_assume and
 * clears them; it returns 10 (satisfiable), 20 (unsatisfiable) or 0 (stopped), after which
 * ipasir_val and ipasir_failed work as usual. The exceptions are linesat_backbone, which leaves no
 * model, and linesat_models, which leaves neither a model nor failed assumptions.
 * The other functions return 0 unless they say otherwise. A negative result is an error code. */
#ifndef LINESAT_H
#define LINESAT_H

#include <stddef.h>
#include <stdint.h>

#include "ipasir.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors. The solver stays usable, unless the error is internal or was in an ipasir_ call. */

enum linesat_error_code {
  LINESAT_INVALID_ARGUMENT = -1,
  LINESAT_TOO_MANY_VARIABLES = -2,
  LINESAT_WRONG_STATE = -3, /* such as a proof asked for too late */
  LINESAT_FILE_ERROR = -4,
  LINESAT_PROPAGATOR_ERROR = -5,
  LINESAT_INTERNAL_ERROR = -6,
  LINESAT_STOPPED = -7 /* an interrupt has ended linesat_simplified */
};

/* The last error's code, or 0 if there has been none; and its message, valid until the next. */
int linesat_error(const void *solver);
const char *linesat_error_message(const void *solver);

/* ---- Options, limits and counters */

/* `linesat --list-options` lists the names. */
int linesat_set_option(void *solver, const char *name, uint64_t value);
/* Bounds each later call: "conflicts", "decisions", "propagations", "milliseconds" or "bytes" of
 * memory. A negative value lifts the bound. */
int linesat_set_limit(void *solver, const char *name, int64_t value);
/* Makes the running call give up soon, or else the next one. Any thread may call this at any time,
 * and so may a signal handler. */
void linesat_interrupt(const void *solver);
/* A count over all calls, such as "conflicts". `linesat --list-counters` lists the names. */
int64_t linesat_counter(void *solver, const char *name);

/* ---- Files */

enum linesat_proof_format {
  LINESAT_DRAT,
  LINESAT_TEXT_DRAT,
  LINESAT_LRAT,
  LINESAT_TEXT_LRAT,
  LINESAT_VERIPB,
  LINESAT_LIDRUP /* records every call, with its model or its failed assumptions */
};

/* Writes a proof to a file. It must come before any clause or variable. */
int linesat_write_proof(void *solver, const char *path, int format);
/* Ends the proof and closes its file. Unless the format is LIDRUP, the last call must have returned
 * 20. The proof then refutes the clauses under the failed assumptions, in the order of assuming. */
int linesat_finish_proof(void *solver);
/* Adds the formula of a DIMACS file. */
int linesat_load(void *solver, const char *path);
/* Saves a checkpoint between calls. The file is replaced only once the new one is complete. */
int linesat_save(void *solver, const char *path);
/* Makes `solver` the one that was saved, without limits or callbacks. `proof_path` is null, or the
 * file that the saved solver was writing, which is cut back to the checkpoint and goes on. */
int linesat_restore(void *solver, const char *path, const char *proof_path);
/* Checks a file: 10 if it is a model of the formula, 20 if it is a DRAT or LRAT refutation, 30 if it
 * is a LIDRUP proof whose answers are all right, and 0 otherwise. For LIDRUP the formula may be an
 * iCNF file, or null. */
int linesat_check(const char *formula_path, const char *certificate_path);
/* The same, for the formula followed by `assumptions` as unit clauses. */
int linesat_check_assuming(const char *formula_path, const char *certificate_path,
                           const int32_t *assumptions);

/* ---- Before a call */

int linesat_add_clause(void *solver, const int32_t *clause);
/* An odd number of `literals` is true; at most `bound` of them are. Both are refused with a proof. */
int linesat_add_xor(void *solver, const int32_t *literals);
int linesat_add_at_most(void *solver, const int32_t *literals, size_t bound);
/* The weights of the true `literals` add up to at most `bound`. `weights` has one for each literal.
 * It is refused with a proof too. */
int linesat_add_weighted_at_most(void *solver, const int32_t *literals, const uint64_t *weights,
                                 uint64_t bound);
/* Shows `visit` each clause of the current formula, until it returns non-zero. The solver's own
 * variables get the numbers above those in use. */
int linesat_clauses(void *solver, void *data, int (*visit)(void *data, const int32_t *clause));
int64_t linesat_clause_count(void *solver);
/* Simplifies the formula, and shows `visit` clauses in which the variables `keep` can take exactly
 * the values that they can take in the formula. The solver itself keeps all its models. */
int linesat_simplified(void *solver, const int32_t *keep, void *data,
                       int (*visit)(void *data, const int32_t *clause));
/* The highest variable that has been used or reserved. */
int32_t linesat_highest_variable(void *solver);
/* Returns the first of `count` consecutive variables that nothing has used. */
int32_t linesat_reserve(void *solver, uint32_t count);
/* Makes `literal` true whenever the search decides its variable; linesat_clear_phase undoes it. */
int linesat_set_phase(void *solver, int32_t literal);
int linesat_clear_phase(void *solver, int32_t variable);
/* Has the search decide `variables` before any other, in this order. It replaces the last list. */
int linesat_set_decision_order(void *solver, const int32_t *variables);
/* Adds a clause for the next call only. */
int linesat_constrain(void *solver, const int32_t *clause);

/* ---- Calls */

/* ipasir_solve with error codes. */
int linesat_solve(void *solver);
/* The same, but after 20 none of the failed assumptions can be left out. */
int linesat_solve_minimal(void *solver);
/* After 20: 0 if the failed assumptions cannot hold even without the constraint, and 1 otherwise. */
int linesat_constraint_failed(void *solver);
/* 1 if `literal` is known to be true in every model, and 0 otherwise. */
int linesat_fixed(void *solver, int32_t literal);
/* Only propagates the assumptions: 20 at a conflict, and 0 otherwise. linesat_literals then shows
 * what has become true and is not fixed. */
int linesat_propagate(void *solver);
/* After 10, linesat_literals shows the literals of `variables` that are true in every model. */
int linesat_backbone(void *solver, const int32_t *variables);
/* The list from the last linesat_propagate or linesat_backbone, valid until the next of either. */
const int32_t *linesat_literals(const void *solver);
/* Shows `visit` each combination of values that `variables` can take. Returns 20 once there are no
 * more, and 10 if `visit` has ended the list by returning non-zero. */
int linesat_models(void *solver, const int32_t *variables, void *data,
                   int (*visit)(void *data, const int32_t *model));

/* ---- A user propagator. Any callback may be null, and none may call the solver. A list that one
 * returns is copied at once. */

struct linesat_propagator {
  void *data;
  /* A literal of an observed variable has become true. Those of level 0 are told once. */
  void (*notify_assignment)(void *data, int32_t literal);
  void (*notify_new_level)(void *data);
  /* The levels above this one are undone. Each call ends at level 0. */
  void (*notify_backtrack)(void *data, size_t level);
  /* An implied literal of an observed variable, or 0. */
  int32_t (*propagate)(void *data);
  /* The clause that implied it: that literal, and others that were false by then. */
  const int32_t *(*reason)(void *data, int32_t literal);
  /* A clause to add, or null. Its variables are observed from then on. */
  const int32_t *(*next_clause)(void *data);
  /* A literal of an observed variable to decide, or 0. */
  int32_t (*decide)(void *data);
  /* 0 vetoes these values of the observed variables; next_clause should then say why. */
  int (*check_model)(void *data, const int32_t *model);
};

/* Has linesat_solve_with tell its propagator the values of `variable`. */
int linesat_observe(void *solver, int32_t variable);
/* Observes nothing any more, and forgets what has been told, so that another propagator can start. */
int linesat_clear_observed(void *solver);
/* linesat_solve, with `propagator` taking part in the search. */
int linesat_solve_with(void *solver, const struct linesat_propagator *propagator);

#ifdef __cplusplus
}
#endif

#endif
