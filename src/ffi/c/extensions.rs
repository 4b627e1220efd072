//! The functions of `include/linesat.h`, which documents them. An error is returned as a code, and
//! leaves the solver usable.

use std::borrow::Cow;
use std::ffi::{CStr, OsStr, c_char, c_int, c_void};
use std::fs::File;
use std::panic::catch_unwind;
use std::path::Path;
use std::time::Duration;

use super::propagator::CPropagator;
use super::{
    Failure, Handle, INTERNAL_ERROR, INVALID_ARGUMENT, Instance, literals, try_with_handle,
};
use crate::api::files::check_files;
use crate::system::files::os_str_from_bytes;
use crate::{Answer, Error, ProofFormat, Solver, Verdict};

/// Defines functions that take a solver first, and return their body's value or an error code.
macro_rules! solver_functions {
    ($(fn $name:ident($handle:ident $(, $argument:ident: $type:ty)*) -> $result:ty $body:block)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(solver: *mut c_void $(, $argument: $type)*) -> $result {
            // SAFETY: the caller meets the conditions in the documentation of `ffi::c`, which are all
            // that the bodies rely on too.
            unsafe { try_with_handle(solver, false, |$handle| Ok($body)) }.unwrap_or_else(Into::into)
        }
    )*};
}

fn invalid(message: String) -> Failure {
    Failure { code: INVALID_ARGUMENT, message }
}

fn null_callback() -> Failure {
    invalid("the callback is null".into())
}

/// # Safety
/// `string` must be null, which counts as empty, or end in 0.
unsafe fn os_str<'a>(string: *const c_char) -> Cow<'a, OsStr> {
    // SAFETY: it ends in 0.
    let string = if string.is_null() { c"" } else { unsafe { CStr::from_ptr(string) } };
    os_str_from_bytes(string.to_bytes())
}

solver_functions! {
    fn linesat_set_option(handle, name: *const c_char, value: u64) -> c_int {
        handle.solver.set_option(&os_str(name).to_string_lossy(), value)?;
        0
    }

    fn linesat_set_limit(handle, name: *const c_char, value: i64) -> c_int {
        let limits = &mut handle.solver.control().limits;
        let value = u64::try_from(value).ok();
        match &*os_str(name).to_string_lossy() {
            "conflicts" => limits.conflicts = value,
            "decisions" => limits.decisions = value,
            "propagations" => limits.propagations = value,
            "milliseconds" => limits.time = value.map(Duration::from_millis),
            "bytes" => limits.memory = value,
            other => return Err(invalid(format!("there is no limit '{other}'"))),
        }
        0
    }

    fn linesat_counter(handle, name: *const c_char) -> i64 {
        let name = os_str(name).to_string_lossy().into_owned();
        let count = handle.solver.stats().get(&name);
        count.ok_or_else(|| invalid(format!("there is no counter '{name}'")))? as i64
    }

    fn linesat_write_proof(handle, path: *const c_char, format: c_int) -> c_int {
        let known = usize::try_from(format).ok().and_then(|index| ProofFormat::ALL.get(index));
        let &format = known.ok_or_else(|| invalid(format!("{format} is no proof format")))?;
        // This check comes first, so that a call that is too late does not empty the file.
        handle.solver.check_proof_in_time()?;
        handle.solver.write_proof(File::create(os_str(path)).map_err(Error::Proof)?, format)?;
        0
    }

    fn linesat_finish_proof(handle) -> c_int {
        handle.solver.finish_proof()?;
        0
    }

    fn linesat_load(handle, path: *const c_char) -> c_int {
        handle.solver.load(os_str(path))?;
        0
    }

    fn linesat_save(handle, path: *const c_char) -> c_int {
        handle.solver.save_to(os_str(path))?;
        0
    }

    fn linesat_restore(handle, path: *const c_char, proof: *const c_char) -> c_int {
        let file = File::open(os_str(path)).map_err(|error| Error::Restore(error.into()))?;
        let mut solver = if proof.is_null() {
            Solver::restore(file)?
        } else {
            Solver::restore_with_proof(file, os_str(proof))?
        };
        solver.control().interrupter = handle.solver.interrupter();
        *handle = Handle { solver, ..Handle::default() };
        0
    }

    fn linesat_add_clause(handle, clause: *const i32) -> c_int {
        handle.solver.add_clause(literals(clause))?;
        0
    }

    fn linesat_add_xor(handle, list: *const i32) -> c_int {
        handle.solver.add_xor(literals(list))?;
        0
    }

    fn linesat_add_at_most(handle, list: *const i32, bound: usize) -> c_int {
        handle.solver.add_at_most(literals(list), bound)?;
        0
    }

    fn linesat_add_weighted_at_most(handle, list: *const i32, weights: *const u64, bound: u64) -> c_int {
        let list = literals(list);
        if weights.is_null() && !list.is_empty() {
            return Err(invalid("the weights are null".into()));
        }
        let terms: Vec<_> = (0..list.len()).map(|index| (list[index], *weights.add(index))).collect();
        handle.solver.add_weighted_at_most(&terms, bound)?;
        0
    }

    fn linesat_clause_count(handle) -> i64 {
        handle.solver.clause_count() as i64
    }

    fn linesat_clauses(handle, data: *mut c_void, visit: Option<Visit>) -> c_int {
        let visit = visit.ok_or_else(null_callback)?;
        visit_each(handle.solver.clauses()?, data, visit);
        0
    }

    fn linesat_simplified(handle, keep: *const i32, data: *mut c_void, visit: Option<Visit>) -> c_int {
        let visit = visit.ok_or_else(null_callback)?;
        handle.failed.clear();
        visit_each(handle.solver.simplified(literals(keep))?, data, visit);
        0
    }

    fn linesat_reserve(handle, count: u32) -> i32 {
        handle.solver.reserve_variables(count)?
    }

    fn linesat_set_phase(handle, literal: i32) -> c_int {
        handle.solver.set_phase(literal)?;
        0
    }

    fn linesat_clear_phase(handle, variable: i32) -> c_int {
        handle.solver.clear_phase(variable)?;
        0
    }

    fn linesat_set_decision_order(handle, variables: *const i32) -> c_int {
        handle.solver.set_decision_order(literals(variables))?;
        0
    }

    fn linesat_highest_variable(handle) -> i32 {
        handle.solver.highest_variable()
    }

    fn linesat_constrain(handle, clause: *const i32) -> c_int {
        handle.solver.constrain(literals(clause))?;
        0
    }

    fn linesat_constraint_failed(handle) -> c_int {
        handle.solver.has_constraint_failed().into()
    }

    fn linesat_fixed(handle, literal: i32) -> c_int {
        (handle.solver.fixed(literal)? == Some(true)).into()
    }

    fn linesat_solve(handle) -> c_int {
        handle.solve(Solver::solve_assuming)?
    }

    fn linesat_solve_minimal(handle) -> c_int {
        handle.solve(Solver::solve_minimal)?
    }

    fn linesat_propagate(handle) -> c_int {
        let found = handle.solver.propagate(&std::mem::take(&mut handle.assumptions))?;
        handle.failed.clear();
        handle.show(found.literals);
        if found.has_conflict { 20 } else { 0 }
    }

    fn linesat_backbone(handle, variables: *const i32) -> c_int {
        let mut found = Vec::new();
        let code = handle.solve(|solver, assumptions| {
            let backbone = solver.backbone(literals(variables), assumptions)?;
            found = backbone.literals;
            Ok(backbone.answer)
        })?;
        handle.show(found);
        code
    }

    fn linesat_models(handle, variables: *const i32, data: *mut c_void, visit: Option<Visit>) -> c_int {
        let visit = visit.ok_or_else(null_callback)?;
        handle.solve(|solver, assumptions| {
            for model in solver.models(literals(variables), assumptions)? {
                let mut model = match model {
                    Err(Error::Stopped(stop)) => return Ok(Answer::Unknown(stop)),
                    model => model?,
                };
                model.push(0);
                if visit(data, model.as_ptr()) != 0 {
                    return Ok(Answer::Sat);
                }
            }
            Ok(Answer::Unsat)
        })?
    }

    fn linesat_observe(handle, variable: i32) -> c_int {
        handle.solver.observe(variable)?;
        0
    }

    fn linesat_clear_observed(handle) -> c_int {
        handle.solver.clear_observed();
        0
    }

    fn linesat_solve_with(handle, propagator: *const CPropagator) -> c_int {
        let propagator = propagator.as_ref().ok_or_else(|| invalid("the propagator is null".into()))?;
        handle.solve(|solver, assumptions| solver.solve_with(assumptions, &mut propagator.clone()))?
    }
}

type Visit = unsafe extern "C" fn(*mut c_void, *const i32) -> c_int;

/// Shows `visit` each clause, until it returns non-zero.
///
/// # Safety
/// `visit` may be called with `data`.
unsafe fn visit_each(clauses: Vec<Vec<i32>>, data: *mut c_void, visit: Visit) {
    for mut clause in clauses {
        clause.push(0);
        // SAFETY: the clause ends in 0.
        if unsafe { visit(data, clause.as_ptr()) } != 0 {
            break;
        }
    }
}

impl Handle {
    fn show(&mut self, literals: Vec<i32>) {
        self.literals = literals;
        self.literals.push(0);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn linesat_interrupt(solver: *const c_void) {
    if !solver.is_null() {
        // SAFETY: it points to a live `Instance`. Only the interrupter is borrowed, so another thread
        // may be using the handle.
        unsafe { &(*solver.cast::<Instance>()).interrupter }.interrupt();
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn linesat_literals(solver: *const c_void) -> *const i32 {
    // SAFETY: the pointer is null, or points to a live `Handle`.
    let handle = unsafe { solver.cast::<Handle>().as_ref() };
    handle
        .filter(|handle| !handle.literals.is_empty())
        .map_or(&0, |handle| handle.literals.as_ptr())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn linesat_error(solver: *const c_void) -> c_int {
    // SAFETY: the pointer is null, or points to a live `Handle`.
    unsafe { solver.cast::<Handle>().as_ref() }.map_or(INVALID_ARGUMENT, |handle| handle.error)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn linesat_error_message(solver: *const c_void) -> *const c_char {
    // SAFETY: the pointer is null, or points to a live `Handle`.
    let handle = unsafe { solver.cast::<Handle>().as_ref() };
    handle.map_or(c"the solver is null", |handle| &handle.message).as_ptr()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn linesat_check(formula: *const c_char, certificate: *const c_char) -> c_int {
    // SAFETY: each is null or ends in 0.
    unsafe { linesat_check_assuming(formula, certificate, std::ptr::null()) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn linesat_check_assuming(
    formula: *const c_char,
    certificate: *const c_char,
    assumptions: *const i32,
) -> c_int {
    // SAFETY: each is null or ends in 0.
    let [formula_path, certificate] = [formula, certificate].map(|path| unsafe { os_str(path) });
    // SAFETY: so is this.
    let assumptions = unsafe { literals(assumptions) };
    let formula = (!formula.is_null()).then(|| Path::new(&formula_path));
    match catch_unwind(|| check_files(formula, Path::new(&certificate), assumptions, &|_| {})) {
        Ok(Ok(Verdict::Model)) => 10,
        Ok(Ok(Verdict::Refutation)) => 20,
        Ok(Ok(Verdict::Calls { .. })) => 30,
        Ok(Ok(Verdict::Rejected(_))) => 0,
        Ok(Err(error)) => Failure::from(error).code,
        Err(_) => INTERNAL_ERROR,
    }
}
