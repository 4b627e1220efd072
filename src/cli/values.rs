//! Parses the values of flags: counts, literals, sets of variables, seconds and option settings.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::formats::lit::is_literal;
use crate::options::value_names;

/// The value of one `--assume`.
#[derive(Clone)]
pub(super) struct Literals(Vec<i32>);

/// Joins the values of a flag that may be repeated.
pub(super) fn concat_literals(lists: &[Literals]) -> Vec<i32> {
    lists.iter().flat_map(|Literals(list)| list).copied().collect()
}

/// The value of one `--project` or `--decide`.
#[derive(Clone)]
pub(super) enum Variables {
    All,
    Ranges(Vec<RangeInclusive<u32>>),
}

/// The variables of `lists` in the order given, without those above `highest`.
pub(super) fn concat_variables(lists: &[Variables], highest: u32) -> Vec<i32> {
    let mut variables = Vec::new();
    for list in lists {
        let ranges = match list {
            Variables::All => &[1..=highest][..],
            Variables::Ranges(ranges) => ranges,
        };
        for range in ranges {
            variables.extend(*range.start() as i32..=highest.min(*range.end()) as i32);
        }
    }
    variables
}

/// The value of one `--set`.
#[derive(Clone)]
pub(super) struct Setting {
    pub(super) name: String,
    pub(super) value: u64,
}

/// Splits at commas and white space. A final 0, as in DIMACS, is dropped.
fn list_items(text: &str) -> Vec<&str> {
    let words = text.split(|c: char| c == ',' || c.is_whitespace());
    let mut items: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    items.pop_if(|last| last.parse() == Ok(0));
    items
}

pub(super) fn parse_literals(text: &str) -> Result<Literals, &'static str> {
    let literal = |word: &str| word.parse().ok().filter(|&literal| is_literal(literal));
    let list = list_items(text).into_iter().map(literal).collect::<Option<_>>();
    list.map(Literals).ok_or("expected non-zero numbers up to 2147483647, such as \"1 -5\"")
}

pub(super) fn parse_variables(text: &str) -> Result<Variables, &'static str> {
    if text == "all" {
        return Ok(Variables::All);
    }
    let variable =
        |word: &str| word.parse::<i32>().ok().filter(|&var| var > 0).map(|var| var as u32);
    let range = |item: &str| {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        Some(variable(first)?..=variable(last)?).filter(|range| !range.is_empty())
    };
    let ranges = list_items(text).into_iter().map(range).collect::<Option<_>>();
    ranges.map(Variables::Ranges).ok_or("expected variables, such as \"1 2 3\", 1-20,25 or all")
}

/// A number that may have a sign, a fraction or an exponent, such as `-1`, `2e9` or `2^13`, as other
/// solvers write them. It is rounded towards zero, and saturates.
pub(super) fn parse_number(text: &str) -> Option<i128> {
    if let Some((base, exponent)) = text.split_once('^') {
        return Some(base.parse::<i128>().ok()?.saturating_pow(exponent.parse().ok()?));
    }
    let real = || text.parse().ok().filter(|real: &f64| real.is_finite());
    text.parse().ok().or_else(|| Some(real()? as i128))
}

/// Like `parse_number`, for a whole number that is not negative.
pub(super) fn parse_count(text: &str) -> Result<u64, &'static str> {
    let is_whole = !text.parse().is_ok_and(|real: f64| real.fract() != 0.0);
    let count = parse_number(text).filter(|_| is_whole).and_then(|number| number.try_into().ok());
    count.ok_or("expected a whole number that is not negative, such as 1000, 1e3 or 2^10")
}

pub(super) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse().ok().or_else(|| Some(parse_number(text)? as f64)) {
        Some(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds, such as 30 or 0.5"),
    }
}

pub(super) fn parse_setting(text: &str) -> Result<Setting, &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE; see --list-options")?;
    let named = value_names(name).iter().position(|&known| known == value);
    let value = match value {
        "true" => 1,
        "false" => 0,
        _ => named
            .map_or_else(|| parse_count(value), |index| Ok(index as u64))
            .map_err(|_| "the value must be true, false or a whole number")?,
    };
    Ok(Setting { name: name.to_owned(), value })
}
