//! The bodies of the fuzz targets in `.ci/fuzz`.
//!
//! Each public function takes the fuzzer's bytes, and returns whether they got as far as its
//! assertions. It panics on a wrong result, not only on a crash. A unit test replays the inputs in
//! `fuzz/cases`.

use rand::RngExt;

use crate::api::call_sequence::run_sequence;
use crate::api::simplify;
use crate::check::{Request, Verified, check};
use crate::dimacs::{Item, Reader, Strictness};
use crate::formats::decimal::push_text;
use crate::formats::map::Map;
use crate::formats::proof_reader::ProofKind;
use crate::testing::*;
use crate::{Answer, Limits, ProofFormat, ReadError, Solver};

/// The conflict limit of a run of incremental calls, which keeps each input fast. Guessed.
const MAX_CONFLICTS: u64 = 2000;
/// How many queries of such a run are answered. Guessed.
const MAX_QUERIES: usize = 20;
/// The longest XOR constraint that is used, since its reference encoding is exponential. Guessed.
const MAX_XOR_LEN: usize = 6;
/// The `proof` target turns every higher variable into this one, for brute force. Guessed.
const PROOF_VARS: i32 = 8;

// In the input of the `solver` target, each byte from `FIRST_END_BYTE` on ends a statement. All but
// the two below end a clause.
const FIRST_END_BYTE: u8 = 240;
const XOR_END_BYTE: u8 = 254;
const QUERY_END_BYTE: u8 = 255;
/// The fewest variables in the `solver` target. Guessed.
const MIN_SOLVER_VARS: i32 = 4;
/// How many different numbers of variables the `solver` target has. Guessed.
const SOLVER_SIZES: u8 = 60;
/// The most variables in a sequence of all calls, whose reference solver is slow. Guessed.
const MAX_SEQUENCE_VARS: i32 = 24;
/// From this value of its size byte on, the `solver` target starts with a circuit. Guessed.
const FIRST_CIRCUIT_SIZE: u8 = 120;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Clause,
    Query,
    Xor,
}

/// An owned `dimacs::Item`.
#[derive(Debug, PartialEq)]
struct Statement {
    kind: Kind,
    literals: Vec<i32>,
}

/// Parses `bytes`, which arrive at most `chunk_len` at a time.
fn parse(
    bytes: &[u8],
    chunk_len: usize,
    strictness: Strictness,
) -> Result<Vec<Statement>, ReadError> {
    let mut reader = Reader::new(ChunkedReader { bytes, chunk_len }, strictness)?;
    let mut statements = Vec::new();
    while let Some(item) = reader.next_item()? {
        statements.push(match item {
            Item::Clause(literals) => Statement { kind: Kind::Clause, literals: literals.to_vec() },
            Item::Query(literals) => Statement { kind: Kind::Query, literals: literals.to_vec() },
            Item::Xor(literals) => Statement { kind: Kind::Xor, literals: literals.to_vec() },
        });
    }
    Ok(statements)
}

/// The bytes are a DIMACS file. It must parse the same whole, byte by byte, and after it has been
/// written back.
pub fn dimacs(bytes: &[u8]) -> bool {
    // The input's length picks the strictness, so that the fuzzer tries them all.
    let strictness = [Strictness::Strict, Strictness::Normal, Strictness::Relaxed][bytes.len() % 3];
    let statements = parse(bytes, usize::MAX, strictness).ok();
    assert_eq!(statements, parse(bytes, 1, strictness).ok());
    let Some(statements) = statements else { return false };
    let mut text = b"p inccnf\n".to_vec();
    for statement in &statements {
        text.extend(match statement.kind {
            Kind::Clause => b"  ",
            Kind::Query => b"a ",
            Kind::Xor => b"x ",
        });
        push_text(&mut text, statement.literals.iter().copied());
    }
    assert_eq!(parse(&text, usize::MAX, Strictness::Strict).unwrap(), statements);
    true
}

/// The bytes are an iCNF file without its header. Each answer must be right.
pub fn icnf(bytes: &[u8]) -> bool {
    let text = [b"p inccnf\n", bytes].concat();
    let Ok(statements) = parse(&text, usize::MAX, Strictness::Relaxed) else { return false };
    run_calls(Solver::new(), &statements);
    true
}

/// Runs the statements incrementally, then a query without assumptions, and checks each answer.
/// It stops after `MAX_QUERIES` queries, and skips parity constraints over `MAX_XOR_LEN`.
fn run_calls(mut solver: Solver, statements: &[Statement]) {
    solver.set_limits(Limits { conflicts: Some(MAX_CONFLICTS), ..Limits::default() });
    let mut formula = Formula::new();
    let mut queries = 0;
    let last_query = Statement { kind: Kind::Query, literals: Vec::new() };
    for Statement { kind, literals } in statements.iter().chain([&last_query]) {
        match kind {
            Kind::Clause => {
                solver.add_clause(literals).unwrap();
                formula.push(literals.clone());
            }
            Kind::Xor if literals.len() <= MAX_XOR_LEN => {
                solver.add_xor(literals).unwrap();
                formula.extend(xor_clauses(literals));
            }
            Kind::Query if queries < MAX_QUERIES => {
                queries += 1;
                check_query(&mut solver, &formula, literals);
            }
            Kind::Xor | Kind::Query => {}
        }
    }
}

/// Solves under `assumptions`, and checks the model, or that the failed assumptions are refutable.
fn check_query(solver: &mut Solver, formula: &Formula, assumptions: &[i32]) {
    match solver.solve_assuming(assumptions).unwrap() {
        Answer::Sat => {
            let is_true = |literal| solver.value(literal) == Some(true);
            assert!(satisfies(&with_units(formula, assumptions), is_true));
        }
        Answer::Unsat => {
            let failed = solver.failed_assumptions();
            assert!(failed.iter().all(|literal| assumptions.contains(literal)));
            assert!(is_certified_unsatisfiable(&with_units(formula, failed)));
        }
        Answer::Unknown(_) => {}
    }
}

/// Whether a fresh solver writes a refutation that the built-in checker accepts.
fn is_certified_unsatisfiable(formula: &Formula) -> bool {
    let mut solver = Solver::new();
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), ProofFormat::Binary).unwrap();
    add_formula(&mut solver, formula);
    solver.solve().unwrap();
    let proof = proof.contents();
    let verdict = check(&packed(formula), Box::new(&proof[..]), &Request::default(), &|_| {});
    matches!(verdict, Ok(Verified::Refutation(..)))
}

/// The bytes are clauses, a `|`, and a certificate. If the checker accepts it, brute force must
/// agree, and the LRAT proof that the checker writes must be accepted too. A check of
/// every step must never claim a refutation.
pub fn proof(bytes: &[u8]) -> bool {
    let mut parts = bytes.splitn(2, |&byte| byte == b'|');
    let Some(text) = parts.next() else { return false };
    let Some(certificate) = parts.next() else { return false };
    let statements = parse(text, usize::MAX, Strictness::Relaxed).unwrap_or_default();
    let clamp = |&literal: &i32| literal.clamp(-PROOF_VARS, PROOF_VARS);
    let formula: Formula =
        statements.iter().map(|statement| statement.literals.iter().map(clamp).collect()).collect();
    let is_sat = || brute_force(&formula, PROOF_VARS).next().is_some();
    for kind in [ProofKind::Drat, ProofKind::Lrat] {
        let check_as = |every_step| {
            let request = Request { kind: Some(kind), every_step, ..Request::default() };
            check(&packed(&formula), Box::new(certificate), &request, &|_| {})
        };
        if let Ok(Verified::Refutation(..)) = check_as(false) {
            assert!(!is_sat());
        }
        assert!(!matches!(check_as(true), Ok(Verified::Refutation(..))));
    }
    let Ok(verified) = check(
        &packed(&formula),
        Box::new(certificate),
        &Request { keep_derivation: true, ..Request::default() },
        &|_| {},
    ) else {
        return false;
    };
    assert_eq!(matches!(verified, Verified::Model), is_sat());
    if let Verified::Refutation(derivation, _) = verified {
        let mut lrat = Vec::new();
        derivation.write_lrat(&packed(&formula), &mut lrat).unwrap();
        check(&packed(&formula), Box::new(&lrat[..]), &Request::default(), &|_| {}).unwrap();
    }
    true
}

/// The bytes are a map without its checksum. If it parses, writing it and reading it back must
/// change neither its encoding nor how it extends a model.
pub fn map(bytes: &[u8]) -> bool {
    let checksum = crc32fast::hash(bytes).to_le_bytes();
    let Ok(map) = Map::read(&[bytes, &checksum].concat()) else { return false };
    let encode = |map: &Map| {
        let mut bytes = Vec::new();
        map.write(&mut bytes).unwrap();
        bytes
    };
    let encoded = encode(&map);
    let reread = Map::read(&encoded).unwrap();
    assert_eq!(encoded, encode(&reread));
    let is_true = |var| var % 3 == 0;
    assert_eq!(simplify::extend(&map, is_true), simplify::extend(&reread, is_true));
    true
}

/// The bytes are a checkpoint without its checksum. If it is restored, the solver must search
/// without a panic, and save what can be restored again.
pub fn checkpoint(bytes: &[u8]) -> bool {
    use crate::formats::checkpoint::Checkpoint;

    let checksum = crc32fast::hash(bytes).to_le_bytes();
    let Ok(checkpoint) = Checkpoint::read(&[bytes, &checksum].concat()[..]) else { return false };
    let mut proof = crate::proof::Proof::default();
    match crate::proof::saved_proof(&checkpoint)
        .map(|saved| saved.map(|it| it.resume(Box::new(std::io::sink()))))
    {
        Ok(None) => {}
        Ok(Some(Ok(resumed))) => proof = resumed,
        _ => return false,
    }
    let mut solver = Solver::new();
    if solver.resume(checkpoint, proof).is_err() {
        return false;
    }
    solver.set_limits(Limits { conflicts: Some(MAX_CONFLICTS), ..Limits::default() });
    // A forged checkpoint need not fit its proof, whose writer then reports an error.
    if let Ok(answer) = solver.solve() {
        assert_eq!(solver.value(1).is_some(), answer == Answer::Sat);
    }
    let mut saved = Vec::new();
    solver.save_with(&[], Default::default(), &mut saved).unwrap();
    Solver::new().resume(Checkpoint::read(&saved[..]).unwrap(), Default::default()).unwrap();
    true
}

/// The bytes are a seed for the options, a size that chooses a formula to start from, and further
/// statements. They are solved in incremental calls, and in final calls with each proof format and
/// without one. Every step of the DRAT and LRAT proofs is checked. For some seeds, they also end a
/// sequence of all the library's calls.
pub fn solver(bytes: &[u8]) -> bool {
    let &[seed, size, ref rest @ ..] = bytes else { return false };
    let mut rng = rng(seed.into());
    let vars = MIN_SOLVER_VARS + i32::from(size % SOLVER_SIZES);
    let mut statements = Vec::new();
    if size >= FIRST_CIRCUIT_SIZE {
        for literals in structured_formula(&mut rng, vars) {
            statements.push(Statement { kind: Kind::Clause, literals });
        }
    }
    statements.extend(decode_statements(rest, vars));
    run_calls(eager_solver(&mut rng), &statements);

    // Here a query, and an XOR constraint that is too long, count as plain clauses.
    let mut formula = Formula::new();
    for Statement { kind, literals } in statements {
        if kind == Kind::Xor && literals.len() <= MAX_XOR_LEN {
            formula.extend(xor_clauses(&literals));
        } else {
            formula.push(literals);
        }
    }
    let tidy = formula.clone();
    let formula = untidy(formula, u64::from(seed) << 8 | u64::from(size));
    let is_sat = solve_certified(&formula, eager_solver(&mut rng), &mut Totals::new());

    for format in [None, Some(ProofFormat::BinaryLrat), Some(ProofFormat::VeriPb)] {
        let mut solver = eager_solver(&mut rng);
        if rng.random_ratio(1, 8) {
            solver.set_option("threads", 2).and(solver.set_option("deterministic", 1)).unwrap();
        }
        let proof = SharedBytes::default();
        if let Some(format) = format {
            solver.write_proof(proof.clone(), format).unwrap();
        }
        let answer = solve_and_check_model(&formula, &mut solver, &mut Totals::new());
        assert_eq!(answer == Answer::Sat, is_sat);
        if format == Some(ProofFormat::BinaryLrat) {
            assert_eq!(check_lrat(&formula, &proof.contents()), !is_sat);
        }
    }
    if vars <= MAX_SEQUENCE_VARS {
        run_sequence(rng.random(), tidy, rng.random(), &mut Totals::new());
    }
    true
}

/// The bytes are the command's arguments, with spaces between them. They are translated and parsed,
/// but not run. The translation of an accepted line must be accepted too.
#[cfg(feature = "cli")]
pub fn flags(bytes: &[u8]) -> bool {
    use crate::system::files::os_str_from_bytes;

    let words = bytes.split(|&byte| byte == b' ').map(|word| os_str_from_bytes(word).into_owned());
    let arguments = ["linesat".into()].into_iter().chain(words).collect();
    let Some(translated) = crate::cli::accepted_translation(arguments) else { return false };
    assert!(crate::cli::accepted_translation(translated).is_some());
    true
}

/// Decodes statements that have one byte for each literal and then one that gives their kind.
/// Statements without literals are skipped.
fn decode_statements(bytes: &[u8], vars: i32) -> Vec<Statement> {
    let decode_literal = |&byte: &u8| {
        let var = i32::from(byte / 2) % vars + 1;
        if byte % 2 == 0 { var } else { -var }
    };
    let mut statements = Vec::new();
    for encoded in bytes.split_inclusive(|&byte| byte >= FIRST_END_BYTE) {
        let (&end, body) = encoded.split_last().unwrap();
        let kind = match end {
            QUERY_END_BYTE => Kind::Query,
            XOR_END_BYTE => Kind::Xor,
            _ => Kind::Clause,
        };
        if !body.is_empty() {
            statements
                .push(Statement { kind, literals: body.iter().map(decode_literal).collect() });
        }
    }
    statements
}

#[test]
fn the_saved_cases_pass() {
    let targets = [
        ("dimacs", dimacs as fn(&[u8]) -> bool),
        ("icnf", icnf),
        ("proof", proof),
        ("map", map),
        ("checkpoint", checkpoint),
        ("solver", solver),
        #[cfg(feature = "cli")]
        ("flags", flags),
    ];
    for (name, target) in targets {
        let folder = format!("{}/fuzz/cases/{name}", env!("CARGO_MANIFEST_DIR"));
        let mut well_formed = 0;
        for entry in std::fs::read_dir(folder).unwrap() {
            let bytes = std::fs::read(entry.unwrap().path()).unwrap();
            well_formed += usize::from(target(&bytes));
        }
        assert!(well_formed > 0, "{name}");
    }
}
