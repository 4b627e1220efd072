//! The solve command under `mpirun`. Rank 0 reads, broadcasts and prints; the others only search.
//!
//! The broadcast has three sections: the clauses, the XOR constraints, and the assumptions as a
//! single list. A section is a series of blocks of 0-terminated lists, ended by an empty block.

use super::args::SolveArgs;
use super::failure::{Failure, print_message};
use crate::formats::packed::PackedFormula;
use crate::parallel::cluster::mpi::World;
use crate::parallel::cluster::{Node, Transport};
use crate::{Answer, Solver};

/// A block is sent once it has this many 32-bit words. Guessed.
const BLOCK_WORDS: usize = 1 << 20;

/// Rank 0. If it is dropped before `solve`, as after a parse error, the other ranks exit.
pub(super) struct Root {
    world: World,
    has_sent_formula: bool,
}

impl Drop for Root {
    fn drop(&mut self) {
        if !self.has_sent_formula {
            Node::new(&self.world).broadcast(None);
        }
    }
}

/// Runs this rank's part of the search. If a rank is lost, all ranks are aborted.
fn solve(world: &World, solver: &mut Solver, assumptions: &[i32]) -> Result<Answer, Failure> {
    let answer = solver.solve_as_rank(&Node::new(world), assumptions).unwrap_or_else(|error| {
        print_message(format_args!("error: {error}"));
        world.abort()
    });
    Ok(answer?)
}

/// Broadcasts the lists that `emit_lists` passes to its argument.
fn send_section(node: &Node<'_>, emit_lists: impl FnOnce(&mut dyn FnMut(&[i32]))) {
    let mut block = Vec::new();
    emit_lists(&mut |list| {
        if block.len() >= BLOCK_WORDS {
            node.broadcast(Some(&std::mem::take(&mut block)));
        }
        block.extend(list.iter().chain(&[0]));
    });
    if !block.is_empty() {
        node.broadcast(Some(&block));
    }
    node.broadcast(Some(&[]));
}

/// Passes each list of the next section to `visit`. Returns `None` if rank 0 has given up.
fn receive_section(node: &Node<'_>, mut visit: impl FnMut(&[i32])) -> Option<()> {
    loop {
        let block = node.listen()?;
        if block.is_empty() {
            return Some(());
        }
        for list in block.split_inclusive(|&literal| literal == 0) {
            visit(&list[..list.len() - 1]);
        }
    }
}

/// Adds the broadcast formula to `solver`. Returns the assumptions, or `None` if rank 0 has given
/// up.
fn receive_formula(node: &Node<'_>, solver: &mut Solver) -> Option<Vec<i32>> {
    receive_section(node, |clause| solver.add_clause(clause).expect("rank 0 took the clause"))?;
    receive_section(node, |xor| solver.add_xor(xor).expect("rank 0 took the constraint"))?;
    let mut assumptions = Vec::new();
    receive_section(node, |list| assumptions.extend(list))?;
    Some(assumptions)
}

/// Returns `Some` on rank 0, and `None` if the process is not one of several ranks. On any other
/// rank it does not return: it receives the formula, searches, and exits.
pub(super) fn join(args: &SolveArgs) -> Result<Option<Root>, Failure> {
    let Some(world) = World::join()? else { return Ok(None) };
    if world.rank() == 0 {
        return Ok(Some(Root { world, has_sent_formula: false }));
    }
    // Rank 0 has the same arguments, and reports what is wrong with them.
    let mut solver = args.tuning.solver().unwrap_or_default();
    let mut code = 0;
    if let Some(assumptions) = receive_formula(&Node::new(&world), &mut solver)
        && let Err(failure) = solve(&world, &mut solver, &assumptions)
    {
        code = failure.report();
    }
    // `exit` runs no destructors, and this one finalizes MPI.
    drop(world);
    std::process::exit(code)
}

impl Root {
    /// Fails if the run asks for something that works only in a single process.
    pub(super) fn reject_single_process_features(
        args: &SolveArgs,
        is_icnf: bool,
    ) -> Result<(), Failure> {
        let reject = |feature: &str, reason: &str| {
            Err(Failure::Message(format!(
                "{feature} is not offered across ranks, because {reason}; use one process with \
                 --threads"
            )))
        };
        if args.proof.is_some() {
            reject("PROOF", "each rank would hold only a part of it")
        } else if args.models.is_some() {
            reject("--models", "the first answer ends all ranks")
        } else if args.tuning.solver()?.is_deterministic() {
            reject("--deterministic", "they exchange clauses by the clock")
        } else if args.minimal {
            reject("--minimal", "the first answer ends all ranks")
        } else if is_icnf {
            reject("iCNF", "the first answer ends all ranks")
        } else {
            Ok(())
        }
    }

    /// Broadcasts `formula`, which `solver` must already hold, and returns the first answer that
    /// any rank finds.
    pub(super) fn solve(
        mut self,
        solver: &mut Solver,
        formula: &PackedFormula,
        assumptions: &[i32],
    ) -> Result<Answer, Failure> {
        let node = Node::new(&self.world);
        send_section(&node, |add| formula.for_each(add));
        send_section(&node, |add| {
            for xor in &formula.xors {
                add(xor);
            }
        });
        send_section(&node, |add| add(assumptions));
        self.has_sent_formula = true;
        solve(&self.world, solver, assumptions)
    }
}
