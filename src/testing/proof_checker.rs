//! A naive forward DRAT checker, as a reference for both the solver and the built-in checker.
//!
//! The built-in checker looks only at the lemmas that a refutation needs. This one checks every
//! step, also in the proof of a satisfiable formula, and requires that each deleted clause exists.

use std::rc::Rc;

use crate::check::{Request, Verified, check};
use crate::formats::packed::PackedFormula;
use crate::formats::proof_reader::ProofKind;

/// The formula in the form that the built-in checker takes.
pub(crate) fn packed(formula: &[Vec<i32>]) -> PackedFormula {
    let mut packed = PackedFormula::default();
    for clause in formula {
        packed.push(clause);
    }
    packed
}

/// The default request, or for every other proof one in which a short watch list counts as long.
pub(crate) fn varied_request(proof: &[u8]) -> Request {
    let mut request = Request::default();
    if proof.len().is_multiple_of(2) {
        request.max_searched_watches = 8;
    }
    request
}

/// Whether a text DRAT proof refutes the formula. Panics if any step is wrong, or if the built-in
/// checker disagrees.
pub(crate) fn check_proof(formula: &[Vec<i32>], proof: &[u8]) -> bool {
    let is_refuted = check_every_step(formula, proof);
    let request = varied_request(proof);
    let verdict = check(&packed(formula), Box::new(proof), &request, &|_| {});
    assert_eq!(verdict.is_ok(), is_refuted, "{:?}", verdict.err());
    let request = Request { kind: Some(ProofKind::Drat), every_step: true, ..request };
    check(&packed(formula), Box::new(proof), &request, &|_| {}).unwrap();
    is_refuted
}

/// Whether an LRAT proof refutes the formula. Panics if a step is wrong or breaks any rule of the
/// format.
pub(crate) fn check_lrat(formula: &[Vec<i32>], proof: &[u8]) -> bool {
    let verdict = |every_step| {
        let request = Request { kind: Some(ProofKind::Lrat), every_step, ..Request::default() };
        check(&packed(formula), Box::new(proof), &request, &|_| {})
    };
    let Verified::Steps(summary) = verdict(true).unwrap() else { panic!("this is a model") };
    assert_eq!((summary.deviation, summary.is_cut_off), (None, false));
    verdict(false).is_ok()
}

/// Whether the proof reaches the empty clause. Panics at a wrong step before that.
fn check_every_step(formula: &[Vec<i32>], proof: &[u8]) -> bool {
    let mut clauses = LiveClauses::default();
    for clause in formula {
        clauses.add(clause);
    }
    for line in std::str::from_utf8(proof).unwrap().lines() {
        let clause: Vec<i32> = line
            .split(' ')
            .filter_map(|word| word.parse().ok())
            .filter(|&literal| literal != 0)
            .collect();
        clauses.grow(&clause);
        if line.starts_with('d') {
            clauses.delete(&clause);
            continue;
        }
        assert!(clauses.is_rup(&clause) || clauses.is_rat(&clause), "does not follow: {line}");
        if clause.is_empty() {
            return true;
        }
        clauses.add(&clause);
    }
    false
}

/// A dummy literal under which the unit and empty clauses are listed. Propagation starts from it.
const SHORT_CLAUSES: i32 = 0;

#[derive(Default)]
struct LiveClauses {
    /// Full occurrence lists, by `index_of` the literal. Each clause is sorted and deduplicated.
    occurrences: Vec<Vec<Rc<[i32]>>>,
}

fn index_of(literal: i32) -> usize {
    2 * literal.unsigned_abs() as usize + usize::from(literal < 0)
}

fn normalized(clause: &[i32]) -> Rc<[i32]> {
    let mut literals = clause.to_vec();
    literals.sort();
    literals.dedup();
    literals.into()
}

/// The indices of the occurrence lists that hold a normalized clause.
fn lists_of(clause: &[i32]) -> impl Iterator<Item = usize> {
    let dummy: &[i32] = if clause.len() < 2 { &[SHORT_CLAUSES] } else { &[] };
    clause.iter().chain(dummy).map(|&literal| index_of(literal))
}

impl LiveClauses {
    /// Makes room for both literals of each variable in `clause`.
    fn grow(&mut self, clause: &[i32]) {
        let needed = clause.iter().map(|&literal| index_of(literal) + 2).max().unwrap_or(2);
        self.occurrences.resize(needed.max(self.occurrences.len()), Vec::new());
    }

    fn add(&mut self, clause: &[i32]) {
        self.grow(clause);
        let clause = normalized(clause);
        for index in lists_of(&clause) {
            self.occurrences[index].push(Rc::clone(&clause));
        }
    }

    fn delete(&mut self, clause: &[i32]) {
        let wanted = normalized(clause);
        for index in lists_of(&wanted) {
            let list = &mut self.occurrences[index];
            let position = list.iter().rposition(|other| *other == wanted);
            list.swap_remove(position.unwrap_or_else(|| panic!("no such clause: {clause:?}")));
        }
    }

    /// Whether unit propagation refutes the negation of `lemma`.
    fn is_rup(&self, lemma: &[i32]) -> bool {
        let mut falsified = vec![SHORT_CLAUSES];
        let mut is_false = vec![false; self.occurrences.len()];
        for &literal in lemma {
            falsified.push(literal);
            is_false[index_of(literal)] = true;
        }
        let mut next = 0;
        while let Some(&literal) = falsified.get(next) {
            next += 1;
            for clause in &self.occurrences[index_of(literal)] {
                let mut non_false = clause.iter().filter(|&&literal| !is_false[index_of(literal)]);
                match (non_false.next(), non_false.next()) {
                    (None, _) => return true,
                    (Some(&unit), None) if !is_false[index_of(-unit)] => {
                        is_false[index_of(-unit)] = true;
                        falsified.push(-unit);
                    }
                    _ => {}
                }
            }
        }
        // The negation of a tautology is a conflict in itself.
        lemma.iter().any(|literal| lemma.contains(&-literal))
    }

    /// Whether every resolvent on the first literal of `lemma` is RUP.
    fn is_rat(&self, lemma: &[i32]) -> bool {
        let Some(&pivot) = lemma.first() else { return false };
        self.occurrences[index_of(-pivot)].iter().all(|candidate| {
            let mut resolvent = lemma.to_vec();
            resolvent.extend(candidate.iter().filter(|&&literal| literal != -pivot));
            self.is_rup(&resolvent)
        })
    }
}

#[test]
#[should_panic(expected = "does not follow: 1 0")]
fn the_proof_checker_rejects_a_wrong_step() {
    check_proof(&[vec![1, 2], vec![-1, 3]], b"1 0\n");
}
