//! An engine in a prepared state, for the tests of when proof steps reach the output.

use super::SharedBytes;
use crate::ProofFormat;
use crate::formats::drat::DratWriter;
use crate::formats::lit::Lit;
use crate::search::proof::Proof;
use crate::solver::engine::Engine;
use crate::store::clause_list::ClauseList;

/// An engine that has learnt the units 1 and 2 and not yet flushed their proof steps. Returns the
/// engine, the units as outer literals, and the proof's output, which is still empty.
pub(crate) fn engine_with_unwritten_units() -> (Engine, [Lit; 2], SharedBytes) {
    let mut engine = Engine::default();
    let proof = SharedBytes::default();
    engine.search.proof = Proof::new(DratWriter::new(Box::new(proof.clone()), ProofFormat::Text));
    let units = [1, 2].map(|literal| engine.numbering.users.get_or_add(literal).unwrap());
    let mut clauses = ClauseList::default();
    clauses.push(&units);
    let clauses = engine.import(clauses, &[]);
    engine.load(clauses).unwrap();
    for unit in units {
        engine.search.learn_unit(unit).unwrap();
    }
    assert!(proof.contents().is_empty());
    (engine, units, proof)
}
