//! Reads cardinality and weighted constraints, and brings each into the form "at most".
//!
//! | Header | Line | Meaning |
//! | --- | --- | --- |
//! | `p knf` (Reeves, Heule and Bryant) | `k 2 1 -2 3 0` | at least two of the three literals are true |
//! | `p cnf+` (MiniCard) | `1 -2 3 <= 2`, or with `>=` | at most, or at least, two are |
//! | `p cnf+` (PySAT) | `w 5*1 7*-2 <= 9`, or with `>=` | the same for the weights of the true literals |

use super::{Reader, StatementKind, WordEffect};
use crate::formats::error::ReadError;
use crate::formats::lit::is_literal;
use crate::formats::word::Word;

/// The weights of the true literals add up to no more than the bound. The sum of all weights fits a
/// `u64`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct AtMost {
    /// Each literal with its weight.
    pub(crate) terms: Vec<(i32, u64)>,
    pub(crate) bound: u64,
}

impl AtMost {
    /// Whether a possibly partial assignment satisfies it, whatever the other variables are.
    pub(crate) fn is_satisfied(&self, is_true: impl Fn(i32) -> bool) -> bool {
        let may_be_true = self.terms.iter().filter(|&&(literal, _)| !is_true(-literal));
        may_be_true.map(|&(_, weight)| weight).sum::<u64>() <= self.bound
    }
}

/// What has been read of a constraint besides its literals.
#[derive(Default)]
pub(super) struct Unfinished {
    /// One for each literal of a `w` line.
    weights: Vec<i64>,
    bound: i64,
    is_at_least: bool,
}

fn parse<T: std::str::FromStr>(bytes: &[u8]) -> Option<T> {
    str::from_utf8(bytes).ok()?.parse().ok()
}

impl Reader<'_> {
    /// Reads the bound after the `k` that opens a line of KNF.
    pub(super) fn begin_at_least(&mut self, k: &Word) -> Result<WordEffect, ReadError> {
        self.constraint.bound = self.read_bound(k)?;
        self.constraint.is_at_least = true;
        self.kind = StatementKind::Cardinality;
        Ok(WordEffect::ContinuesStatement)
    }

    /// Takes a word such as `5*-3`.
    pub(super) fn add_weighted_literal(&mut self, word: &Word) -> Result<WordEffect, ReadError> {
        let mut parts = word.bytes().splitn(2, |&byte| byte == b'*');
        let weight = parts.next().and_then(parse);
        let literal = parts.next().and_then(parse).filter(|&literal| is_literal(literal));
        let (Some(weight), Some(literal), false) = (weight, literal, word.is_truncated()) else {
            return Err(word.unexpected("WEIGHT*LITERAL with a weight below 2^63, '<=' or '>='"));
        };
        self.constraint.weights.push(weight);
        self.literals.push(literal);
        Ok(WordEffect::ContinuesStatement)
    }

    /// Reads the rest of the line after `<=` or `>=`.
    pub(super) fn read_comparison(&mut self, relation: &Word) -> Result<WordEffect, ReadError> {
        self.constraint.bound = self.read_bound(relation)?;
        self.constraint.is_at_least = relation.is(">=");
        // The format has no closing 0, but one from habit must not become an empty clause.
        let mut next = self.scanner.next_word_on_line()?;
        if next.as_ref().is_some_and(|word| word.is("0")) {
            next = self.scanner.next_word_on_line()?;
        }
        self.expect_line_end(next, "the end of the line after the bound")?;
        self.scanner.note_progress();
        if self.kind == StatementKind::Weighted
            && self.constraint.weights.len() != self.literals.len()
        {
            return Err(relation.error("each literal of a 'w' line needs a weight, as in 1*-3"));
        }
        self.kind = StatementKind::Cardinality;
        Ok(WordEffect::EndsStatement)
    }

    fn read_bound(&mut self, before: &Word) -> Result<i64, ReadError> {
        let Some(word) = self.scanner.next_word_on_line()? else {
            return Err(before.error(format!("a bound must follow {}", before.quoted())));
        };
        let bound = parse(word.bytes()).filter(|_| !word.is_truncated());
        bound.ok_or_else(|| word.unexpected("a bound: a whole number below 2^63"))
    }

    /// Ends a constraint. Returns `None` if nothing can satisfy it.
    pub(super) fn finish_constraint(&mut self) -> Result<Option<AtMost>, ReadError> {
        let Unfinished { weights, bound, is_at_least } = std::mem::take(&mut self.constraint);
        let sign = if is_at_least { -1 } else { 1 };
        let mut bound = sign * i128::from(bound);
        let mut terms = Vec::new();
        let mut total = 0;
        for (index, &literal) in self.literals.iter().enumerate() {
            let weight = sign * i128::from(weights.get(index).copied().unwrap_or(1));
            // A negative weight w on x is the constant w, and the weight -w on its negation.
            bound -= weight.min(0);
            total += weight.abs();
            terms.push((if weight < 0 { -literal } else { literal }, weight.unsigned_abs() as u64));
        }
        if u64::try_from(total).is_err() {
            let line = self.first_line;
            return Err(ReadError::new(format!(
                "the weights on line {line} add up to 2^64 or more"
            )));
        }
        Ok(u64::try_from(bound.min(total)).ok().map(|bound| AtMost { terms, bound }))
    }
}
