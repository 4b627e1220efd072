//! The solve command under `mpirun`. Rank 0 reads, broadcasts and prints; the others only search.
//!
//! The broadcast is the clauses, the `x` lines, and the assumptions as one list. Each of the three
//! is a series of blocks, in which each list ends in 0, and then an empty block.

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

fn send(node: &Node<'_>, fill: impl FnOnce(&mut dyn FnMut(&[i32]))) {
    let mut block = Vec::new();
    fill(&mut |list| {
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

/// `None` if rank 0 has given up.
fn receive(node: &Node<'_>, mut visit: impl FnMut(&[i32])) -> Option<()> {
    while let Some(block) = Some(node.listen()?).filter(|block| !block.is_empty()) {
        block
            .split_inclusive(|&literal| literal == 0)
            .for_each(|list| visit(&list[..list.len() - 1]));
    }
    Some(())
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
        let mut assumptions = Vec::new();
        receive(&node, |clause| solver.add_clause(clause).expect("rank 0 took the clause"))?;
        receive(&node, |xor| solver.add_xor(xor).expect("rank 0 took the constraint"))?;
        receive(&node, |list| assumptions.extend(list))?;
        Some(solve(&world, &mut solver, &assumptions))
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
        let node = Node(&self.world);
        send(&node, |add| formula.for_each(add));
        send(&node, |add| formula.xors.iter().for_each(|xor| add(xor)));
        send(&node, |add| add(assumptions));
        self.has_solved = true;
        solve(&self.world, solver, assumptions)
    }
}
