//! The solve command under `mpirun`. Rank 0 reads, broadcasts and prints; the others only search.
//!
//! The broadcast is a series of clause blocks, each clause ending in 0, then an empty block, and
//! then the assumptions.

use super::args::SolveArgs;
use super::failure::{Failure, tell};
use crate::formats::packed::PackedFormula;
use crate::parallel::cluster::mpi::World;
use crate::parallel::cluster::{Node, Wire};
use crate::{Answer, Solver};

const BLOCK_WORDS: usize = 1 << 20;

/// Rank 0. If it goes without having solved, it sends the others home.
pub(super) struct Root {
    world: World,
    has_solved: bool,
}

impl Drop for Root {
    fn drop(&mut self) {
        if !self.has_solved {
            Node(&self.world).broadcast(None);
        }
    }
}

fn solve(world: &World, solver: &mut Solver, assumptions: &[i32]) -> Result<Answer, Failure> {
    let answer = solver.solve_as_rank(&Node(world), assumptions).unwrap_or_else(|loss| {
        tell(format_args!("error: {loss}"));
        world.abort()
    });
    Ok(answer?)
}

/// Returns on rank 0, and where there are no ranks. Any other rank serves here, and then ends.
pub(super) fn join(args: &SolveArgs) -> Option<Root> {
    let world = World::join()?;
    if world.rank() == 0 {
        return Some(Root { world, has_solved: false });
    }
    // Rank 0 has the same arguments, and reports what is wrong with them.
    let (node, mut solver) = (Node(&world), args.tuning.solver().unwrap_or_default());
    let mut serve = || -> Option<Result<Answer, Failure>> {
        while let Some(block) = Some(node.listen()?).filter(|block| !block.is_empty()) {
            for clause in block.split_inclusive(|&literal| literal == 0) {
                solver.add_clause(&clause[..clause.len() - 1]).expect("rank 0 took the clause");
            }
        }
        Some(solve(&world, &mut solver, &node.listen()?))
    };
    let code = serve().and_then(Result::err).map_or(0, Failure::report);
    drop(world);
    std::process::exit(code)
}

impl Root {
    pub(super) fn refuse_what_needs_one_process(
        args: &SolveArgs,
        is_icnf: bool,
    ) -> Result<(), Failure> {
        let (what, why) = match () {
            _ if args.proof.is_some() => ("PROOF", "each rank would hold only a part of it"),
            _ if args.models.is_some() => ("--models", "the first answer ends all ranks"),
            _ if is_icnf => ("iCNF", "the first answer ends all ranks"),
            _ => return Ok(()),
        };
        Err(format!(
            "{what} is not offered across ranks, because {why}; use one process with --threads"
        )
        .into())
    }

    pub(super) fn solve(
        mut self,
        solver: &mut Solver,
        formula: &PackedFormula,
        assumptions: &[i32],
    ) -> Result<Answer, Failure> {
        let (node, mut block) = (Node(&self.world), Vec::new());
        formula.for_each(|clause| {
            block.extend(clause.iter().chain(&[0]));
            if block.len() >= BLOCK_WORDS {
                node.broadcast(Some(&std::mem::take(&mut block)));
            }
        });
        let last = (!block.is_empty()).then_some(&block[..]);
        last.into_iter().chain([&[], assumptions]).for_each(|words| node.broadcast(Some(words)));
        self.has_solved = true;
        solve(&self.world, solver, assumptions)
    }
}
