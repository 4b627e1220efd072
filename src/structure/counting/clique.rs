//! Looks for a clique that needs more colours than there are, in a graph colouring formula.
//!
//! A vertex is a clause, whose literals are its colours. Two vertices are adjacent if binary
//! clauses exclude as many pairs of their literals as the shorter one has. Growing at-most-one
//! constraints over a dense graph seldom meets the largest clique, but over that clique alone it
//! must. This only chooses a subset of the clauses, so it cannot make the answer wrong.

use foldhash::HashMap;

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
    let mut vertex_of = vec![None; 2 * residual.vars()];
    let mut binaries: Vec<[Lit; 2]> = Vec::new();
    residual.for_each_clause(&mut |clause| {
        if let [a, b] = *clause {
            binaries.push([a, b]);
        } else if vertices.len() <= MAX_VERTICES
            && clause.iter().all(|lit| vertex_of[lit.index()].is_none())
        {
            for lit in clause {
                vertex_of[lit.index()] = Some(vertices.len() as u32);
            }
            vertices.push(clause.to_vec());
        }
        stats.ticks += 1;
    });
    if vertices.len() > MAX_VERTICES {
        return None;
    }
    let ends = |binary: &[Lit; 2]| {
        let [a, b] = binary.map(|lit| vertex_of[(!lit).index()]);
        Some([a?.min(b?) as usize, a?.max(b?) as usize])
    };
    let mut exclusions: HashMap<[usize; 2], usize> = HashMap::default();
    for edge in binaries.iter().filter_map(ends) {
        *exclusions.entry(edge).or_default() += 1;
    }
    let mut graph = Graph { rows: vec![vec![0; vertices.len().div_ceil(64)]; vertices.len()] };
    for ([a, b], count) in exclusions {
        if a != b && count >= vertices[a].len().min(vertices[b].len()) {
            graph.rows[a][b / 64] |= 1 << (b % 64);
            graph.rows[b][a / 64] |= 1 << (a % 64);
        }
    }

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
    for binary in &binaries {
        if ends(binary).is_some_and(|[a, b]| a != b && is_member[a] && is_member[b]) {
            clauses.push(binary);
        }
    }
    Some(clauses)
}

struct Graph {
    /// The adjacency matrix, as bit sets.
    rows: Vec<Vec<u64>>,
}

impl Graph {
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
