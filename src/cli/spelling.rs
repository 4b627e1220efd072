//! Finds the name that a misspelt flag or option was meant to be.

/// A known name is suggested for an unknown one if they are at least this similar. Guessed.
const MIN_SIMILARITY: f64 = 0.65;

/// The first of the `known` names that is most like `name`, if one is like it at all.
pub(super) fn most_similar<'a>(
    name: &str,
    known: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let word = name.trim_start_matches('-');
    let rated = known.map(|other| {
        (strsim::normalized_damerau_levenshtein(word, other.trim_start_matches('-')), other)
    });
    let best = rated.reduce(|best, next| if next.0 > best.0 { next } else { best });
    best.filter(|&(similarity, _)| similarity >= MIN_SIMILARITY).map(|(_, other)| other)
}
