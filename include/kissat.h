/* Kissat's C interface on linesat, so that a tool switches by an include path and a library name.
 *
 * Kissat's options and configurations do not apply: all but "seed" are accepted and ignored, and
 * every option reads as 0. A `kissat *` is also a solver for the functions of linesat.h. */
#ifndef LINESAT_KISSAT_H
#define LINESAT_KISSAT_H

#include <stdio.h>
#include <string.h>

#include "linesat.h"

typedef struct kissat kissat;

static inline kissat *kissat_init(void) { return (kissat *)ipasir_init(); }
static inline void kissat_release(kissat *solver) { ipasir_release(solver); }
static inline void kissat_add(kissat *solver, int literal) { ipasir_add(solver, literal); }
static inline int kissat_solve(kissat *solver) { return ipasir_solve(solver); }
static inline int kissat_value(kissat *solver, int literal) { return ipasir_val(solver, literal); }

static inline void kissat_reserve(kissat *solver, int highest) {
  int missing = highest - linesat_highest_variable(solver);
  if (missing > 0) linesat_reserve(solver, (uint32_t)missing);
}

/* ---- Stopping */

static inline void kissat_terminate(kissat *solver) { linesat_interrupt(solver); }

static inline void kissat_set_terminate(kissat *solver, void *data, int (*terminate)(void *data)) {
  ipasir_set_terminate(solver, data, terminate);
}

static inline void kissat_set_conflict_limit(kissat *solver, unsigned limit) {
  linesat_set_limit(solver, "conflicts", limit);
}

static inline void kissat_set_decision_limit(kissat *solver, unsigned limit) {
  linesat_set_limit(solver, "decisions", limit);
}

/* ---- Options */

static inline int kissat_set_option(kissat *solver, const char *name, int value) {
  if (!strcmp(name, "seed")) linesat_set_option(solver, name, (unsigned)value);
  return 0;
}

static inline int kissat_get_option(kissat *solver, const char *name) {
  (void)solver, (void)name;
  return 0;
}

static inline int kissat_has_configuration(const char *name) {
  return !strcmp(name, "default") || !strcmp(name, "basic") || !strcmp(name, "plain") ||
         !strcmp(name, "sat") || !strcmp(name, "unsat");
}

static inline int kissat_set_configuration(kissat *solver, const char *name) {
  (void)solver;
  return kissat_has_configuration(name);
}

/* ---- Messages. The solver prints none of its own accord. */

static inline const char *kissat_signature(void) { return ipasir_signature(); }
static inline const char *kissat_id(void) { return ipasir_signature(); }
static inline const char *kissat_version(void) { return strchr(ipasir_signature(), '-') + 1; }
static inline const char *kissat_compiler(void) { return "rustc"; }

static inline const char **kissat_copyright(void) {
  static const char *lines[] = {"linesat is under the MIT licence", NULL};
  return lines;
}

static inline void kissat_build(const char *prefix) {
  printf("%s%s\n", prefix ? prefix : "", ipasir_signature());
}

static inline void kissat_banner(const char *prefix, const char *application) {
  printf("%s%s\n", prefix ? prefix : "", application);
  kissat_build(prefix);
}

static inline void kissat_set_prefix(kissat *solver, const char *prefix) {
  (void)solver, (void)prefix;
}

static inline void kissat_print_statistics(kissat *solver) {
  const char *names[] = {"conflicts", "decisions", "propagations", "restarts"};
  for (int index = 0; index < 4; index++)
    printf("c %s: %lld\n", names[index], (long long)linesat_counter(solver, names[index]));
}

#endif
