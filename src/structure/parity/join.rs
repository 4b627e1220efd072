//! Undoes the cutting of long XOR constraints.
//!
//! An encoder cuts a long constraint into short pieces, linked by variables that each occur in two
//! pieces and nowhere else. The sum of all the linked pieces is the only sum of them in which the
//! linking variables cancel. It takes linear time, and gives the matrix one row in place of many.

use super::row::Row;
use crate::formats::lit::Var;
use crate::simplify::database::Database;

/// A piece, and the variable that links it to an earlier piece of its group.
struct Member {
    piece: usize,
    /// `None` for the first piece of a group.
    link: Option<Var>,
}

/// A maximal set of pieces that are connected by linking variables.
pub(super) struct Group {
    /// In depth-first order, so that neighbours share variables and the partial sums that the
    /// proof needs stay short.
    members: Vec<Member>,
}

impl Group {
    /// Returns the indices of the group's pieces.
    pub(super) fn pieces(&self) -> impl Iterator<Item = usize> {
        self.members.iter().map(|member| member.piece)
    }

    /// Returns the constraint that the group's pieces were cut from.
    pub(super) fn sum(&self, pieces: &[Row]) -> Row {
        Row::sum(self.pieces().map(|piece| &pieces[piece]))
    }

    /// Sets the linking variables so that every piece holds, provided that `values` satisfies the
    /// group's sum. A piece is repaired by its link to an earlier piece, so the last goes first.
    pub(super) fn assign_links(&self, pieces: &[Row], values: &mut [bool]) {
        for member in self.members.iter().rev() {
            if let Some(link) = member.link {
                let Row { vars, is_odd } = &pieces[member.piece];
                let is_violated = vars.iter().fold(*is_odd, |sum, var| sum ^ values[var.index()]);
                values[link.index()] ^= is_violated;
            }
        }
    }
}

/// Partitions the pieces into groups. A piece without links is a group of its own.
pub(super) fn groups(pieces: &[Row], database: &Database<'_>) -> Vec<Group> {
    let links = links(pieces, database);
    let mut is_visited = vec![false; pieces.len()];
    let mut groups = Vec::new();
    for first in 0..pieces.len() {
        if is_visited[first] {
            continue;
        }
        let mut members = Vec::new();
        let mut stack = vec![Member { piece: first, link: None }];
        while let Some(member) = stack.pop() {
            if !is_visited[member.piece] {
                is_visited[member.piece] = true;
                for link in &links[member.piece] {
                    stack.push(Member { piece: link.other_piece, link: Some(link.var) });
                }
                members.push(member);
            }
        }
        groups.push(Group { members });
    }
    groups
}

#[derive(Clone)]
struct Link {
    var: Var,
    other_piece: usize,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Occurrence {
    var: Var,
    piece: usize,
}

/// Returns each piece's links: its variables that are in one other piece, and in no other clause.
fn links(pieces: &[Row], database: &Database<'_>) -> Vec<Vec<Link>> {
    let mut occurrences = Vec::new();
    for (piece, row) in pieces.iter().enumerate() {
        occurrences.extend(row.vars.iter().map(|&var| Occurrence { var, piece }));
    }
    occurrences.sort_unstable();
    let mut links = vec![Vec::new(); pieces.len()];
    for of_one_var in occurrences.chunk_by(|a, b| a.var == b.var) {
        let [a, b] = of_one_var else { continue };
        let var = a.var;
        let clauses = database.count(var.lit(true)) + database.count(var.lit(false));
        if clauses == pieces[a.piece].clause_count() + pieces[b.piece].clause_count() {
            links[a.piece].push(Link { var, other_piece: b.piece });
            links[b.piece].push(Link { var, other_piece: a.piece });
        }
    }
    links
}
