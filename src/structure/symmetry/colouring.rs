//! Colour refinement on the formula's graph, whose vertices are the literals and then the clauses.
//!
//! A colour is a run of `order`, named by its start. Colours are split until all vertices of one
//! have the same number of neighbours in each other one, always by the smaller parts (Hopcroft,
//! 1971). Nothing depends on how the vertices are numbered, so a symmetry maps one run of splits
//! to another with the same trace. Splits can be undone.

use std::collections::VecDeque;

use crate::formats::lit::Lit;
use crate::walk::formula::Formula;

pub(super) struct Colouring<'a> {
    formula: &'a Formula,
    pub(super) order: Vec<u32>,
    pub(super) positions: Vec<u32>,
    pub(super) colours: Vec<u32>,
    /// By colour.
    pub(super) ends: Vec<u32>,
    /// The colours in the order of their making.
    pub(super) splits: Vec<u32>,
    pub(super) ticks: u64,
    waiting: VecDeque<u32>,
    is_waiting: Vec<bool>,
    /// While one colour splits the others: each vertex's neighbours in it, how many vertices of
    /// each colour have one, and those colours.
    counts: Vec<u32>,
    touched: Vec<u32>,
    touched_colours: Vec<u32>,
}

impl<'a> Colouring<'a> {
    /// Each literal that no clause has gets a colour of its own, unless its negation occurs.
    pub(super) fn new(formula: &'a Formula) -> Colouring<'a> {
        let (lits, vertices) = (2 * formula.vars(), 2 * formula.vars() + formula.len());
        let occurs =
            |lit: &Lit| formula.containing(*lit).len() + formula.containing(!*lit).len() > 0;
        let (used, unused): (Vec<Lit>, Vec<Lit>) = Lit::all(formula.vars()).partition(occurs);
        let mut colouring = Colouring {
            formula,
            order: used
                .iter()
                .chain(&unused)
                .map(|lit| lit.code())
                .chain(lits as u32..vertices as u32)
                .collect(),
            positions: vec![0; vertices],
            colours: vec![0; vertices],
            ends: vec![0; vertices],
            splits: Vec::new(),
            ticks: vertices as u64 / 2,
            waiting: VecDeque::new(),
            is_waiting: vec![false; vertices],
            counts: vec![0; vertices],
            touched: vec![0; vertices],
            touched_colours: Vec::new(),
        };
        let singles = (used.len()..lits).map(|place| place..place + 1);
        for run in singles.chain([0..used.len(), lits..vertices]).filter(|run| !run.is_empty()) {
            colouring.paint(run.start as u32, run.end as u32);
            colouring.enqueue(run.start as u32);
        }
        colouring.refine();
        colouring
    }

    fn paint(&mut self, start: u32, end: u32) {
        self.ends[start as usize] = end;
        for position in start..end {
            let vertex = self.order[position as usize] as usize;
            (self.colours[vertex], self.positions[vertex]) = (start, position);
        }
    }

    fn enqueue(&mut self, colour: u32) {
        if !std::mem::replace(&mut self.is_waiting[colour as usize], true) {
            self.waiting.push_back(colour);
        }
    }

    #[inline]
    fn touch(&mut self, vertex: u32) {
        let colour = self.colours[vertex as usize] as usize;
        if self.ends[colour] as usize == colour + 1 {
            return;
        }
        self.counts[vertex as usize] += 1;
        if self.counts[vertex as usize] == 1 {
            if self.touched[colour] == 0 {
                self.touched_colours.push(colour as u32);
            }
            self.touched[colour] += 1;
            let (from, to) =
                (self.positions[vertex as usize], self.ends[colour] - self.touched[colour]);
            self.order.swap(from as usize, to as usize);
            self.positions[self.order[from as usize] as usize] = from;
            self.positions[vertex as usize] = to;
        }
    }

    /// Gives a vertex a colour of its own, refines, and returns the trace.
    pub(super) fn single_out(&mut self, vertex: u32) -> u64 {
        self.touch(vertex);
        self.refine()
    }

    fn refine(&mut self) -> u64 {
        let (formula, lits) = (self.formula, 2 * self.formula.vars() as u32);
        let (mut trace, mut splitter, mut starts) = (0, Vec::new(), Vec::new());
        loop {
            self.touched_colours.sort_unstable();
            while let Some(colour) = self.touched_colours.pop() {
                self.split(colour, &mut starts, &mut trace);
            }
            let Some(colour) = self.waiting.pop_front() else { return trace };
            self.is_waiting[colour as usize] = false;
            self.order[colour as usize..self.ends[colour as usize] as usize]
                .clone_into(&mut splitter);
            let mut edges = 0;
            for &vertex in &splitter {
                if vertex < lits {
                    let clauses = formula.containing(Lit::from_code(vertex));
                    clauses.iter().for_each(|clause| self.touch(lits + clause));
                    self.touch(vertex ^ 1);
                    edges += clauses.len() + 2;
                } else {
                    let clause = formula.clause(vertex - lits);
                    clause.iter().for_each(|lit| self.touch(lit.code()));
                    edges += clause.len() + 1;
                }
            }
            self.ticks += 1 + edges as u64 / 3;
        }
    }

    /// Splits a colour by the counts. Its touched vertices are at its end.
    fn split(&mut self, colour: u32, starts: &mut Vec<u32>, trace: &mut u64) {
        let end = self.ends[colour as usize];
        let first = end - std::mem::take(&mut self.touched[colour as usize]);
        self.order[first as usize..end as usize]
            .sort_unstable_by_key(|&it| self.counts[it as usize]);
        self.ticks += 1 + u64::from(end - first) / 3;
        starts.clear();
        starts.push(colour);
        let mut last_count = 0;
        for position in first..end {
            let vertex = self.order[position as usize] as usize;
            self.positions[vertex] = position;
            let count = std::mem::take(&mut self.counts[vertex]);
            if std::mem::replace(&mut last_count, count) != count {
                starts.extend((position > colour).then_some(position));
                let step = u64::from(position) << 32 | u64::from(count);
                *trace = (trace.rotate_left(23) ^ step).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
        }
        starts.push(end);
        self.ends[colour as usize] = starts[1];
        // The lowest part is undone first, so that no vertex is painted twice.
        for part in starts[1..].windows(2).rev() {
            self.paint(part[0], part[1]);
            self.splits.push(part[0]);
        }
        let largest = starts.windows(2).max_by_key(|part| part[1] - part[0]).map(|part| part[0]);
        let spared = largest.filter(|_| !self.is_waiting[colour as usize]);
        for &start in starts[..starts.len() - 1].iter().filter(|&&start| Some(start) != spared) {
            self.enqueue(start);
        }
    }

    /// Keeps only the first `len` splits.
    pub(super) fn undo(&mut self, len: usize) {
        for start in self.splits.drain(len..).rev().map(|start| start as usize) {
            let (colour, end) = (self.colours[self.order[start - 1] as usize], self.ends[start]);
            self.order[start..end as usize]
                .iter()
                .for_each(|&it| self.colours[it as usize] = colour);
            self.ends[colour as usize] = end;
            self.ticks += u64::from(end - start as u32) / 8;
        }
    }
}
