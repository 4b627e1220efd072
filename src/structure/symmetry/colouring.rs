//! Colour refinement on the graph of a formula.
//!
//! The vertices are the literals, numbered by their codes, and then the clauses. A literal is
//! adjacent to its negation and to its clauses. The colouring is an ordered partition: the vertices
//! of one colour are a contiguous cell of `order`, and the colour is the position where that cell
//! starts. Cells are split until the partition is equitable, that is, until all vertices of a cell
//! have the same number of neighbours in each cell. The largest part of a split need not be used to
//! split others (Hopcroft, 1971).
//!
//! Which cells split, and where, does not depend on how the vertices are numbered. So a symmetry
//! maps one sequence of splits to another with the same trace, which is a hash of the splits.
//!
//! The tick weights in this file are a guessed estimate of the cache lines touched.

use std::collections::VecDeque;

use crate::formats::lit::Lit;
use crate::store::formula::Formula;
use crate::structure::HASH_MULTIPLIER;

pub(super) struct Colouring<'a> {
    formula: &'a Formula,
    /// The vertices, cell by cell. All literals come before all clauses.
    pub(super) order: Vec<u32>,
    /// By vertex, its index in `order`.
    pub(super) positions: Vec<u32>,
    /// By vertex.
    pub(super) colours: Vec<u32>,
    /// By colour, where its cell ends in `order`.
    pub(super) ends: Vec<u32>,
    /// The colours that splits have created, oldest first: the trail for `undo`.
    pub(super) splits: Vec<u32>,
    /// The ticks spent since the caller last took them.
    pub(super) ticks: u64,
    /// The colours that have yet to be used as the splitter, the cell that splits the others.
    queue: VecDeque<u32>,
    /// By colour.
    is_queued: Vec<bool>,
    /// By vertex, its number of neighbours in the splitter. A vertex that has any is touched.
    counts: Vec<u32>,
    /// By colour, the number of its touched vertices. They are at the end of its cell.
    touched: Vec<u32>,
    /// The colours that have touched vertices.
    touched_colours: Vec<u32>,
}

impl<'a> Colouring<'a> {
    /// Returns the coarsest equitable colouring that keeps literals and clauses apart. Each literal
    /// of a variable that is in no clause gets a colour of its own, so that no symmetry moves it.
    pub(super) fn new(formula: &'a Formula) -> Colouring<'a> {
        let lits = 2 * formula.vars();
        let vertices = lits + formula.len();
        let var_occurs = |lit: &Lit| formula.occurrence_count(lit.var()) > 0;
        let (used, unused): (Vec<Lit>, Vec<Lit>) = Lit::all(formula.vars()).partition(var_occurs);
        let lit_vertices = used.iter().chain(&unused).map(|lit| lit.code());
        let mut colouring = Colouring {
            formula,
            order: lit_vertices.chain(lits as u32..vertices as u32).collect(),
            positions: vec![0; vertices],
            colours: vec![0; vertices],
            ends: vec![0; vertices],
            splits: Vec::new(),
            ticks: vertices as u64 / 2,
            queue: VecDeque::new(),
            is_queued: vec![false; vertices],
            counts: vec![0; vertices],
            touched: vec![0; vertices],
            touched_colours: Vec::new(),
        };
        let singletons = (used.len()..lits).map(|position| position..position + 1);
        for cell in singletons.chain([0..used.len(), lits..vertices]) {
            if !cell.is_empty() {
                colouring.make_cell(cell.start as u32, cell.end as u32);
                colouring.enqueue(cell.start as u32);
            }
        }
        colouring.refine();
        colouring
    }

    /// Gives `vertex` a colour of its own, refines, and returns the trace.
    pub(super) fn individualize(&mut self, vertex: u32) -> u64 {
        self.touch(vertex);
        self.refine()
    }

    /// Undoes all but the first `len` splits. The order within a cell is not restored.
    pub(super) fn undo(&mut self, len: usize) {
        for start in self.splits.drain(len..).rev() {
            let end = self.ends[start as usize];
            // The cell rejoins the one before it.
            let colour = self.colours[self.order[start as usize - 1] as usize];
            for &vertex in &self.order[start as usize..end as usize] {
                self.colours[vertex as usize] = colour;
            }
            self.ends[colour as usize] = end;
            self.ticks += u64::from(end - start) / 8;
        }
    }

    /// Makes `order[start..end]` a cell, whose colour is `start`.
    fn make_cell(&mut self, start: u32, end: u32) {
        self.ends[start as usize] = end;
        for position in start..end {
            let vertex = self.order[position as usize] as usize;
            self.colours[vertex] = start;
            self.positions[vertex] = position;
        }
    }

    fn enqueue(&mut self, colour: u32) {
        if !self.is_queued[colour as usize] {
            self.is_queued[colour as usize] = true;
            self.queue.push_back(colour);
        }
    }

    /// Counts one neighbour of `vertex` in the splitter. The first time, it moves the vertex to the
    /// end of its cell, so that a split need not visit the untouched vertices.
    #[inline]
    fn touch(&mut self, vertex: u32) {
        let colour = self.colours[vertex as usize] as usize;
        let is_singleton = self.ends[colour] as usize == colour + 1;
        if is_singleton {
            return;
        }
        self.counts[vertex as usize] += 1;
        if self.counts[vertex as usize] == 1 {
            if self.touched[colour] == 0 {
                self.touched_colours.push(colour as u32);
            }
            self.touched[colour] += 1;
            let from = self.positions[vertex as usize];
            let to = self.ends[colour] - self.touched[colour];
            self.order.swap(from as usize, to as usize);
            self.positions[self.order[from as usize] as usize] = from;
            self.positions[vertex as usize] = to;
        }
    }

    /// Splits cells until the colouring is equitable, and returns the trace.
    fn refine(&mut self) -> u64 {
        let mut trace = 0;
        let mut splitter = Vec::new();
        let mut bounds = Vec::new();
        loop {
            // The order in which cells were touched depends on the numbering of the vertices.
            self.touched_colours.sort_unstable();
            while let Some(colour) = self.touched_colours.pop() {
                self.split(colour, &mut bounds, &mut trace);
            }
            let Some(colour) = self.queue.pop_front() else { return trace };
            self.is_queued[colour as usize] = false;
            // The cell is copied, because touching may reorder it.
            let end = self.ends[colour as usize];
            self.order[colour as usize..end as usize].clone_into(&mut splitter);
            self.touch_neighbours(&splitter);
        }
    }

    #[inline]
    fn touch_neighbours(&mut self, splitter: &[u32]) {
        let formula = self.formula;
        let lits = 2 * formula.vars() as u32;
        let mut visits = 0;
        for &vertex in splitter {
            if vertex < lits {
                let lit = Lit::from_code(vertex);
                let clauses = formula.occurrences(lit);
                for clause in clauses {
                    self.touch(lits + clause);
                }
                self.touch((!lit).code());
                visits += clauses.len() + 2;
            } else {
                let clause = formula.clause(vertex - lits);
                for lit in clause {
                    self.touch(lit.code());
                }
                visits += clause.len() + 1;
            }
        }
        self.ticks += 1 + visits as u64 / 3;
    }

    /// Splits a cell into parts of equal count, clears the counts, and extends the trace. `bounds`
    /// is a buffer, for the start of each part and then the end of the last.
    fn split(&mut self, colour: u32, bounds: &mut Vec<u32>, trace: &mut u64) {
        let end = self.ends[colour as usize];
        let first_touched = end - std::mem::take(&mut self.touched[colour as usize]);
        self.order[first_touched as usize..end as usize]
            .sort_unstable_by_key(|&vertex| self.counts[vertex as usize]);
        self.ticks += 1 + u64::from(end - first_touched) / 3;
        bounds.clear();
        bounds.push(colour);
        let mut previous_count = 0;
        for position in first_touched..end {
            let vertex = self.order[position as usize] as usize;
            self.positions[vertex] = position;
            let count = std::mem::take(&mut self.counts[vertex]);
            if count != previous_count {
                previous_count = count;
                if position > colour {
                    bounds.push(position);
                }
                let event = u64::from(position) << 32 | u64::from(count);
                *trace = (trace.rotate_left(23) ^ event).wrapping_mul(HASH_MULTIPLIER);
            }
        }
        bounds.push(end);
        // The first part keeps the colour. The others are recorded last to first, so that `undo`
        // merges them first to last and recolours no vertex twice.
        self.ends[colour as usize] = bounds[1];
        for part in bounds[1..].windows(2).rev() {
            self.make_cell(part[0], part[1]);
            self.splits.push(part[0]);
        }
        self.enqueue_parts(bounds);
    }

    /// Queues the parts of a split cell. If the whole cell has been a splitter already, the largest
    /// part is left out, because the counts for it follow from those for the others.
    fn enqueue_parts(&mut self, bounds: &[u32]) {
        let skipped = if self.is_queued[bounds[0] as usize] {
            None
        } else {
            bounds.windows(2).max_by_key(|part| part[1] - part[0]).map(|part| part[0])
        };
        for &start in &bounds[..bounds.len() - 1] {
            if Some(start) != skipped {
                self.enqueue(start);
            }
        }
    }
}
