//! Looks for a clique that needs more colours than there are, in a graph colouring formula.
//!
//! A vertex is a clause, whose literals are its colours. Two vertices are adjacent if binary
//! clauses exclude as many pairs of their literals as the shorter one has. Growing at-most-one
//! constraints over a dense graph seldom meets the largest clique, but over that clique alone it
//! must. This only chooses a subset of the clauses, so it cannot make the answer wrong.

use crate::formats::lit::Lit;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::bits::ones;
use crate::store::clause_list::ClauseList;
use crate::structure::residual::Residual;

/// The adjacency matrix has at most this many rows, and so 8 MiB. Guessed.
const MAX_VERTICES: usize = 1 << 13;
/// The words of the matrix that one tick pays for. Guessed.
const WORDS_PER_TICK: usize = 16;

/// Looks for a clique with more vertices than any of them has colours. Returns its vertices'
/// clauses, and the binary clauses between them.
pub(super) fn find(
    residual: &Residual,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Option<ClauseList> {
    let mut vertices: Vec<Vec<Lit>> = Vec::new();
    // By literal: the first clause of three or more that has it.
    let mut vertex_of: Vec<Option<u16>> = vec![None; 2 * residual.vars()];
    residual.for_each_clause(&mut |clause| {
        if clause.len() > 2
            && vertices.len() <= MAX_VERTICES
            && clause.iter().all(|lit| vertex_of[lit.index()].is_none())
        {
            for lit in clause {
                vertex_of[lit.index()] = Some(vertices.len() as u16);
            }
            vertices.push(clause.to_vec());
        }
        stats.ticks += 1;
    });
    if vertices.len() > MAX_VERTICES {
        return None;
    }
    let ends = |clause: &[Lit]| {
        let [a, b] = <[Lit; 2]>::try_from(clause).ok()?.map(|lit| vertex_of[(!lit).index()]);
        (a? != b?).then_some([a?.min(b?), a?.max(b?)])
    };
    let mut exclusions = Vec::new();
    residual.for_each_clause(&mut |clause| exclusions.extend(ends(clause)));
    exclusions.sort_unstable();
    let mut graph = Graph { rows: vec![Vec::new(); vertices.len()] };
    for copies in exclusions.chunk_by(|a, b| a == b) {
        let [a, b] = copies[0].map(usize::from);
        if copies.len() >= vertices[a].len().min(vertices[b].len()) {
            graph.connect(a, b);
        }
    }
    drop(exclusions);

    let colours = |clique: &[usize]| clique.iter().map(|&vertex| vertices[vertex].len()).max();
    let mut starts = (0..vertices.len()).filter(|&at| graph.degree(at) >= vertices[at].len());
    let clique = loop {
        let clique = graph.grow_clique(starts.next()?, stats);
        if colours(&clique) < Some(clique.len()) {
            break clique;
        }
        if budget.is_spent(stats.ticks) {
            return None;
        }
    };
    let mut is_member = vec![false; vertices.len()];
    let mut clauses = ClauseList::default();
    for vertex in clique {
        is_member[vertex] = true;
        clauses.push(&vertices[vertex]);
    }
    residual.for_each_clause(&mut |clause| {
        if ends(clause).is_some_and(|ends| ends.iter().all(|&end| is_member[usize::from(end)])) {
            clauses.push(clause);
        }
    });
    Some(clauses)
}

struct Graph {
    /// The adjacency matrix, as bit sets. The row of a vertex with no neighbour is empty.
    rows: Vec<Vec<u64>>,
}

impl Graph {
    fn connect(&mut self, a: usize, b: usize) {
        let words = self.rows.len().div_ceil(64);
        for (from, to) in [(a, b), (b, a)] {
            self.rows[from].resize(words, 0);
            self.rows[from][to / 64] |= 1 << (to % 64);
        }
    }

    fn degree(&self, vertex: usize) -> usize {
        self.rows[vertex].iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Greedily adds the vertex that leaves the most candidates.
    fn grow_clique(&self, start: usize, stats: &mut Stats) -> Vec<usize> {
        let mut clique = vec![start];
        let mut candidates = self.rows[start].clone();
        loop {
            let kept_by = |&vertex: &usize| -> u32 {
                stats.ticks += 1 + (candidates.len() / WORDS_PER_TICK) as u64;
                self.rows[vertex].iter().zip(&candidates).map(|(a, b)| (a & b).count_ones()).sum()
            };
            let Some(next) = ones(&candidates).max_by_key(kept_by) else { return clique };
            clique.push(next);
            for (word, neighbours) in candidates.iter_mut().zip(&self.rows[next]) {
                *word &= neighbours;
            }
        }
    }
}
