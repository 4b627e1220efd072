//! What the targets in `fuzz/` do with their bytes. Each panics on a wrong result, not only on a
//! crash, and says whether the bytes were well formed. The tests replay `fuzz/cases`.

use crate::api::export;
use crate::check::{Verified, check};
use crate::dimacs::{Item, Reader, Strictness};
use crate::formats::map::Map;
use crate::testing::*;
use crate::{Answer, Limits, ProofFormat, Solver};

/// Each statement's letter and literals.
type Statements = Vec<(char, Vec<i32>)>;

fn statements(bytes: &[u8], step: usize, strictness: Strictness) -> Result<Statements, String> {
    let read = || -> Result<Statements, crate::ReadError> {
        let (mut reader, mut all) = (Reader::new(Trickle(bytes, step), strictness)?, Vec::new());
        while let Some(item) = reader.next_item()? {
            all.push(match item {
                Item::Clause(literals) => (' ', literals.to_vec()),
                Item::Query(literals) => ('a', literals.to_vec()),
                Item::Xor(literals) => ('x', literals.to_vec()),
            });
        }
        Ok(all)
    };
    read().map_err(|error| error.to_string())
}

/// A file reads the same whole and byte by byte, and again after it is written back.
pub fn dimacs(bytes: &[u8]) -> bool {
    let strictness = [Strictness::Strict, Strictness::Normal, Strictness::Relaxed][bytes.len() % 3];
    let whole = statements(bytes, usize::MAX, strictness);
    assert_eq!(whole.as_ref().ok(), statements(bytes, 1, strictness).as_ref().ok());
    let Ok(whole) = whole else { return false };
    let mut text = b"p inccnf\n".to_vec();
    for (letter, literals) in &whole {
        text.extend([*letter as u8, b' ']);
        crate::formats::drat::push_text(&mut text, literals.iter().copied());
    }
    assert_eq!(statements(&text, usize::MAX, Strictness::Strict), Ok(whole));
    true
}

/// Runs the statements. Each model is checked, and each refusal is certified by a fresh solver.
fn converse(mut solver: Solver, statements: &Statements) {
    let (mut formula, mut queries) = (Formula::new(), 0);
    solver.set_limits(Limits { conflicts: Some(2000), ..Limits::default() });
    for (letter, literals) in statements.iter().chain([&('a', Vec::new())]) {
        let with =
            |units: &[i32]| [formula.clone(), units.iter().map(|&it| vec![it]).collect()].concat();
        match letter {
            ' ' => {
                solver.add_clause(literals).unwrap();
                formula.push(literals.clone());
            }
            'x' if literals.len() < 7 => {
                solver.add_xor(literals).unwrap();
                formula.extend(odd_clauses(literals));
            }
            'a' if queries < 20 => {
                queries += 1;
                match solver.solve_assuming(literals).unwrap() {
                    Answer::Sat => {
                        assert!(satisfies(&with(literals), |it| solver.value(it) == Some(true)))
                    }
                    Answer::Unsat => {
                        assert!(solver.failed_assumptions().iter().all(|it| literals.contains(it)));
                        assert!(is_certified_unsatisfiable(&with(solver.failed_assumptions())));
                    }
                    Answer::Unknown(_) => {}
                }
            }
            _ => {}
        }
    }
}

fn is_certified_unsatisfiable(formula: &Formula) -> bool {
    let (mut solver, proof) = (Solver::new(), SharedBytes::default());
    solver.write_proof(proof.clone(), ProofFormat::Binary).unwrap();
    formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
    solver.solve().unwrap();
    let proof = proof.0.lock().unwrap();
    matches!(
        check(&packed(formula), Box::new(&proof[..]), false, &|_| {}),
        Ok(Verified::Refutation(_))
    )
}

/// The body of an iCNF file gets right answers.
pub fn icnf(bytes: &[u8]) -> bool {
    let text = [b"p inccnf\n", bytes].concat();
    let statements = statements(&text, usize::MAX, Strictness::Relaxed);
    statements.map(|statements| converse(Solver::new(), &statements)).is_ok()
}

/// The bytes are clauses, a `|`, and a certificate. What is verified is true by brute force, and
/// the LRAT that is made of it is verified too.
pub fn proof(bytes: &[u8]) -> bool {
    const VARS: i32 = 8;
    let mut parts = bytes.splitn(2, |&byte| byte == b'|');
    let (Some(text), Some(certificate)) = (parts.next(), parts.next()) else { return false };
    let clauses = statements(text, usize::MAX, Strictness::Relaxed).unwrap_or_default();
    let formula: Formula = clauses
        .into_iter()
        .map(|(_, clause)| clause.iter().map(|it| it.clamp(&-VARS, &VARS)).copied().collect())
        .collect();
    let Ok(verified) = check(&packed(&formula), Box::new(certificate), true, &|_| {}) else {
        return false;
    };
    assert_eq!(matches!(verified, Verified::Model), brute_force(&formula, VARS).next().is_some());
    if let Verified::Refutation(derivation) = verified {
        let mut lrat = Vec::new();
        derivation.write_lrat(&mut lrat).unwrap();
        check(&packed(&formula), Box::new(&lrat[..]), false, &|_| {}).map(drop).unwrap();
    }
    true
}

/// The bytes are a map without its checksum. One that opens extends a model, and is stable when
/// it is written back.
pub fn map(bytes: &[u8]) -> bool {
    let Ok(map) = Map::read(&[bytes, &crc32fast::hash(bytes).to_le_bytes()].concat()) else {
        return false;
    };
    let (mut once, mut twice) = (Vec::new(), Vec::new());
    map.write(&mut once).unwrap();
    let again = Map::read(&once).unwrap();
    again.write(&mut twice).unwrap();
    assert_eq!(once, twice);
    assert_eq!(
        export::extend(&map, |var| var % 3 == 0),
        export::extend(&again, |var| var % 3 == 0)
    );
    true
}

/// The first two bytes choose options and a formula to start from; the rest are more statements,
/// with bytes from 240 on as their ends. They are solved as a dialogue, as a final call, and with
/// a proof of which every step is checked.
pub fn solver(bytes: &[u8]) -> bool {
    let Some((&[seed, size], rest)) = bytes.split_first_chunk() else { return false };
    let (mut rng, vars) = (rng(seed.into()), 4 + i32::from(size % 60));
    let start = if size < 120 { Formula::new() } else { structured_formula(&mut rng, vars) };
    let mut statements: Statements = start.into_iter().map(|clause| (' ', clause)).collect();
    for statement in rest.split_inclusive(|&byte| byte >= 240).filter(|bytes| bytes.len() > 1) {
        let (end, body) = statement.split_last().unwrap();
        let literal =
            |&byte: &u8| (i32::from(byte / 2) % vars + 1) * [1, -1][usize::from(byte % 2)];
        let letter = match end {
            255 => 'a',
            254 => 'x',
            _ => ' ',
        };
        statements.push((letter, body.iter().map(literal).collect()));
    }
    converse(eager_solver(&mut rng), &statements);
    let formula: Formula = statements
        .into_iter()
        .flat_map(|(letter, literals)| match letter {
            'x' if literals.len() < 7 => odd_clauses(&literals),
            _ => vec![literals],
        })
        .collect();
    let (is_sat, mut solver) =
        (certified(&formula, eager_solver(&mut rng), &mut Totals::new()), eager_solver(&mut rng));
    formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
    solver.promise_final_call();
    assert_eq!(solver.solve().unwrap() == Answer::Sat, is_sat);
    true
}

#[test]
fn the_kept_cases_pass() {
    let targets = [
        ("dimacs", dimacs as fn(&[u8]) -> bool),
        ("icnf", icnf),
        ("proof", proof),
        ("map", map),
        ("solver", solver),
    ];
    for (name, target) in targets {
        let folder = format!("{}/fuzz/cases/{name}", env!("CARGO_MANIFEST_DIR"));
        let cases = std::fs::read_dir(folder)
            .unwrap()
            .map(|entry| std::fs::read(entry.unwrap().path()).unwrap());
        assert!(cases.filter(|bytes| target(bytes)).count() > 0, "{name}");
    }
}
