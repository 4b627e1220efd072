//! What the database needs from its owner: a place for the clauses of removed variables, and
//! numbers for new variables.

use crate::formats::lit::Lit;
use crate::proof::Proof;

/// Keeps what is needed to extend a model to the removed variables (Järvisalo, Heule and Biere,
/// 2012). All literals are in the database's numbering.
pub(crate) trait ReconstructionStack {
    /// Opens the record of a removed variable. In a model, `pivot` will be made true exactly if a
    /// recorded clause that contains it has no other true literal.
    fn begin(&mut self, pivot: Lit);

    /// Adds a clause to the open record. Requires that its first literal is the pivot or its
    /// negation.
    fn record(&mut self, clause: &[Lit]);

    /// Registers one more variable, with `proof` too. Returns false if none can be added.
    fn add_var(&mut self, proof: &mut Proof) -> bool;

    /// Reserves a DIMACS variable number that the user has not used. Requires a final call.
    fn unused_number(&mut self) -> Option<u32>;
}
