/* CaDiCaL's C interface on linesat, so that a tool switches by an include path and a library name.
 *
 * CaDiCaL's options do not apply: all but "seed" are accepted and ignored, and every option reads
 * as 0. The member `solver` is a solver for the functions of linesat.h. */
#ifndef LINESAT_CCADICAL_H
#define LINESAT_CCADICAL_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "linesat.h"

/* A list of numbers. Those beyond its capacity count as 0. */
struct linesat_numbers {
  int32_t *items;
  size_t capacity;
};

typedef struct CCaDiCaL {
  void *solver;
  /* The literals of the constraint, until its 0 comes. */
  struct linesat_numbers constraint;
  size_t constraint_length;
  /* For each variable, how often it is frozen. */
  struct linesat_numbers freezes;
} CCaDiCaL;

/* Makes room for an item. Like the solver, it ends the process if there is no memory. */
static inline int32_t *linesat_number_at(struct linesat_numbers *list, size_t index) {
  if (index >= list->capacity) {
    size_t capacity = 2 * index + 8;
    list->items = (int32_t *)realloc(list->items, capacity * sizeof(int32_t));
    if (!list->items) abort();
    memset(list->items + list->capacity, 0, (capacity - list->capacity) * sizeof(int32_t));
    list->capacity = capacity;
  }
  return list->items + index;
}

static inline const char *ccadical_signature(void) { return ipasir_signature(); }

static inline CCaDiCaL *ccadical_init(void) {
  CCaDiCaL *self = (CCaDiCaL *)calloc(1, sizeof(CCaDiCaL));
  if (self) self->solver = ipasir_init();
  return self;
}

static inline void ccadical_release(CCaDiCaL *self) {
  if (!self) return;
  ipasir_release(self->solver);
  free(self->constraint.items);
  free(self->freezes.items);
  free(self);
}

/* ---- Before a call */

static inline void ccadical_add(CCaDiCaL *self, int literal) { ipasir_add(self->solver, literal); }

static inline void ccadical_assume(CCaDiCaL *self, int literal) {
  ipasir_assume(self->solver, literal);
}

static inline void ccadical_constrain(CCaDiCaL *self, int literal) {
  *linesat_number_at(&self->constraint, self->constraint_length++) = literal;
  if (literal) return;
  linesat_constrain(self->solver, self->constraint.items);
  self->constraint_length = 0;
}

static inline void ccadical_phase(CCaDiCaL *self, int literal) {
  linesat_set_phase(self->solver, literal);
}

static inline void ccadical_unphase(CCaDiCaL *self, int literal) {
  linesat_clear_phase(self->solver, literal);
}

/* Bounds the "conflicts" or "decisions" of the next call. Other limits are ignored. */
static inline void ccadical_limit(CCaDiCaL *self, const char *name, int limit) {
  if (!strcmp(name, "conflicts") || !strcmp(name, "decisions"))
    linesat_set_limit(self->solver, name, limit);
}

static inline void ccadical_set_option(CCaDiCaL *self, const char *name, int value) {
  if (!strcmp(name, "seed")) linesat_set_option(self->solver, name, (unsigned)value);
}

static inline int ccadical_get_option(CCaDiCaL *self, const char *name) {
  (void)self, (void)name;
  return 0;
}

static inline void ccadical_set_terminate(CCaDiCaL *self, void *data, int (*terminate)(void *)) {
  ipasir_set_terminate(self->solver, data, terminate);
}

static inline void ccadical_set_learn(CCaDiCaL *self, void *data, int max_length,
                                      void (*learn)(void *data, int *clause)) {
  ipasir_set_learn(self->solver, data, max_length, learn);
}

/* ---- Calls and answers */

static inline int ccadical_solve(CCaDiCaL *self) {
  int answer = ipasir_solve(self->solver);
  ccadical_limit(self, "conflicts", -1);
  ccadical_limit(self, "decisions", -1);
  return answer;
}

/* linesat simplifies when that pays, so this only loads the clauses and propagates. */
static inline int ccadical_simplify(CCaDiCaL *self) {
  ccadical_limit(self, "decisions", 0);
  return ccadical_solve(self);
}

static inline void ccadical_terminate(CCaDiCaL *self) { linesat_interrupt(self->solver); }

/* `literal` if it is true, and its negation if it is false. */
static inline int ccadical_val(CCaDiCaL *self, int literal) {
  return ipasir_val(self->solver, literal);
}

static inline int ccadical_failed(CCaDiCaL *self, int literal) {
  return ipasir_failed(self->solver, literal);
}

static inline int ccadical_constraint_failed(CCaDiCaL *self) {
  return linesat_constraint_failed(self->solver) == 1;
}

static inline int ccadical_fixed(CCaDiCaL *self, int literal) {
  if (linesat_fixed(self->solver, literal) == 1) return 1;
  return linesat_fixed(self->solver, -literal) == 1 ? -1 : 0;
}

/* ---- Variables. None needs freezing, so freezes are only counted. */

static inline int ccadical_vars(CCaDiCaL *self) { return linesat_highest_variable(self->solver); }

/* Returns the highest variable. */
static inline int ccadical_declare_more_variables(CCaDiCaL *self, int count) {
  if (count > 0) linesat_reserve(self->solver, (uint32_t)count);
  return ccadical_vars(self);
}

static inline int ccadical_declare_one_more_variable(CCaDiCaL *self) {
  return ccadical_declare_more_variables(self, 1);
}

static inline int ccadical_frozen(CCaDiCaL *self, int literal) {
  size_t variable = (size_t)abs(literal);
  return variable < self->freezes.capacity && self->freezes.items[variable] > 0;
}

static inline void ccadical_freeze(CCaDiCaL *self, int literal) {
  ++*linesat_number_at(&self->freezes, (size_t)abs(literal));
}

static inline void ccadical_melt(CCaDiCaL *self, int literal) {
  if (ccadical_frozen(self, literal)) --self->freezes.items[abs(literal)];
}

/* ---- Statistics */

/* Every variable stays usable, so all count as active. */
static inline int64_t ccadical_active(CCaDiCaL *self) { return ccadical_vars(self); }

static inline int64_t ccadical_irredundant(CCaDiCaL *self) {
  return linesat_clause_count(self->solver);
}

static inline void ccadical_print_statistics(CCaDiCaL *self) {
  const char *names[] = {"conflicts", "decisions", "propagations", "restarts"};
  for (int index = 0; index < 4; index++)
    printf("c %s: %lld\n", names[index], (long long)linesat_counter(self->solver, names[index]));
}

/* ---- Proofs. The proof is binary DRAT, and is flushed at the end of each call. */

/* The solver opens `path` itself, so that must be the name of `file`, and standard output is refused.
 * Returns 0 if it fails. */
static inline int ccadical_trace_proof(CCaDiCaL *self, FILE *file, const char *path) {
  return file != stdout && linesat_write_proof(self->solver, path, LINESAT_DRAT) == 0;
}

static inline void ccadical_conclude(CCaDiCaL *self) { (void)self; }
static inline void ccadical_close_proof(CCaDiCaL *self) { (void)self; }

/* The names that came before IPASIR's. */
#define ccadical_sat ccadical_solve
#define ccadical_deref ccadical_val
#define ccadical_reset ccadical_release

#endif
