//! Has outside checkers read the LRAT and VeriPB proofs of every technique.
//!
//! `ordeal-lrat` knows no RAT steps, so a proof that has one gets only the built-in strict check
//! here. `.ci/check-proofs` gives such proofs to `rate`.

use std::process::Command;

use rand::RngExt;

use super::families::*;
use crate::formats::lit::Lit;
use crate::proof::Proof;
use crate::proof::structure::{Cardinality, LexLeader, Move, StructureStep};
use crate::testing::*;
use crate::{Answer, ProofFormat, Solver};

/// A structured formula or a plain one, and a solver with random options for it.
fn case(seed: u64) -> (Formula, Solver) {
    let mut rng = rng(seed);
    let vars = rng.random_range(1..130);
    let formula =
        if seed.is_multiple_of(3) { any_formula(&mut rng, vars) } else { small_member(&mut rng) };
    let mut solver = eager_solver(&mut rng);
    solver.set_option("lucky", 0).unwrap();
    solver.set_option("threads", if seed % 16 < 2 { 2 } else { 1 }).unwrap();
    (untidy(formula, seed), solver)
}

/// The answer and the proof of a final call.
fn prove(
    formula: &Formula,
    mut solver: Solver,
    format: ProofFormat,
    totals: &mut Totals,
) -> (Answer, Vec<u8>) {
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), format).unwrap();
    (solve_and_check_model(formula, &mut solver, totals), proof.contents())
}

/// A counter for each technique that derives clauses in its own way.
const DERIVING: [&str; 12] = [
    "strengthened-reasons",
    "vivify-learnt-clauses",
    "vivify-original-clauses",
    "probe-units",
    "substitute-variables",
    "congruence-variables",
    "sweep-equivalences",
    "subsume-strengthened-clauses",
    "eliminate-variables",
    "add-variables",
    "circuit-equivalences",
    "parity-refutations",
];

fn assert_fired(totals: &Totals, names: &[&str]) {
    for name in names {
        assert!(totals[name] > 0, "{name} never fired");
    }
}

#[test]
fn lrat_proofs_of_every_technique_are_accepted() {
    let mut totals = Totals::new();
    let mut with_rat = 0;
    let mut checked_outside = 0;
    for seed in 0..cases(scaled(2000)) {
        let (formula, solver) = case(seed);
        let format = if seed % 5 == 0 { ProofFormat::BinaryLrat } else { ProofFormat::TextLrat };
        let (answer, proof) = prove(&formula, solver, format, &mut totals);
        assert_eq!(check_lrat(&formula, &proof), answer == Answer::Unsat, "seed {seed}");
        if answer == Answer::Unsat && format == ProofFormat::TextLrat {
            match ordeal_lrat::check(&formula, std::str::from_utf8(&proof).unwrap()) {
                Ok(()) => checked_outside += 1,
                Err(_) if has_rat(&proof) => with_rat += 1,
                Err(error) => panic!("seed {seed}: {error:?}"),
            }
        }
    }
    assert!(
        checked_outside > scaled(100) && with_rat > scaled(10),
        "{checked_outside} and {with_rat}"
    );
    assert_fired(&totals, &DERIVING);
}

/// Whether a text LRAT proof has a negative hint.
fn has_rat(proof: &[u8]) -> bool {
    let mut lines = std::str::from_utf8(proof).unwrap().lines();
    lines.any(|line| line.split_once(" 0 ").is_some_and(|(_, hints)| hints.contains('-')))
}

/// Adds the clauses in batches, with a call under assumptions after each, and then solves them all.
fn prove_incrementally(seed: u64, format: ProofFormat) -> (Formula, Answer, Vec<u8>) {
    let (mut formula, mut solver) = case(seed);
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), format).unwrap();
    let mut rng = rng(seed);
    let mut added = 0;
    while added < formula.len() {
        let end = rng.random_range(added + 1..=formula.len());
        add_formula(&mut solver, &formula[added..end]);
        added = end;
        // A query may refute the formula without saying so.
        solver.fixed(1).unwrap();
        if rng.random() {
            continue;
        }
        solver.solve_assuming(&random_clause(&mut rng, 6, 2)).unwrap();
        if solver.solve().unwrap() == Answer::Unsat {
            formula.truncate(added);
        }
    }
    let answer = solver.solve().unwrap();
    drop(solver);
    (formula, answer, proof.contents())
}

#[test]
fn lrat_ids_leave_room_for_the_clauses_of_later_calls() {
    for seed in 0..cases(scaled(500)) {
        let (formula, answer, proof) = prove_incrementally(seed, ProofFormat::TextLrat);
        assert_eq!(check_lrat(&formula, &proof), answer == Answer::Unsat, "seed {seed}");
    }
}

#[test]
fn a_query_that_refutes_the_formula_leaves_room_for_later_clauses() {
    let formula = vec![vec![1, 2], vec![1, -2], vec![-1], vec![3, 4]];
    let mut solver = Solver::new();
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), ProofFormat::TextLrat).unwrap();
    add_formula(&mut solver, &formula[..3]);
    solver.fixed(1).unwrap();
    add_formula(&mut solver, &formula[3..]);
    assert_eq!(solver.solve().unwrap(), Answer::Unsat);
    assert!(check_lrat(&formula, &proof.contents()));
}

/// What `veripb` says after `s VERIFIED`, or its complaint. It must say the same if it reads the
/// formula as CakePB does, which adds repeated literals up. The proof may use only the rules that
/// are known to pass from one checker to the other.
fn veripb(formula: &Formula, proof: &[u8]) -> Result<String, String> {
    const RULES: &str = "pseudo-Boolean rup red pol dom del core def_order def transitivity proof \
                         load_order output conclusion end";
    for line in std::str::from_utf8(proof).unwrap().lines() {
        let rule = line.split([' ', ';']).find(|word| !word.starts_with('@')).unwrap();
        assert!(RULES.split(' ').any(|known| known == rule), "{line}");
    }
    let vars = formula.iter().flatten().map(|literal| literal.unsigned_abs()).max().unwrap_or(0);
    let mut dimacs = Vec::new();
    packed(formula).write_dimacs(vars, |_| true, &mut dimacs).unwrap();
    let verdict = veripb_on("formula.cnf", &dimacs, proof)?;
    let term =
        |literal: &i32| format!("1 {}x{} ", if *literal < 0 { "~" } else { "" }, literal.abs());
    let constraint = |clause: &Vec<i32>| clause.iter().map(term).collect::<String>() + ">= 1 ;\n";
    let opb: String = formula.iter().map(constraint).collect();
    assert_eq!(veripb_on("formula.opb", opb.as_bytes(), proof)?, verdict);
    Ok(verdict)
}

fn veripb_on(name: &str, formula: &[u8], proof: &[u8]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let paths = [name, "proof.pbp"].map(|name| folder.path().join(name));
    std::fs::write(&paths[0], formula).unwrap();
    std::fs::write(&paths[1], proof).unwrap();
    let checker = std::env::var("LINESAT_VERIPB").unwrap();
    let output = Command::new(checker).args(&paths).output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let verdict = text.lines().find_map(|line| line.strip_prefix("s VERIFIED "));
    verdict.filter(|_| output.status.success()).map(str::to_owned).ok_or(text)
}

#[test]
#[ignore = "needs the path of the veripb checker in LINESAT_VERIPB"]
fn veripb_accepts_the_proofs_of_every_technique() {
    let mut totals = Totals::new();
    let mut refuted_after_dominance = 0;
    for seed in 0..cases(2000) {
        let (formula, solver) = case(seed);
        let (answer, proof) = prove(&formula, solver, ProofFormat::VeriPb, &mut totals);
        let expected = if answer == Answer::Sat { "SATISFIABLE" } else { "UNSATISFIABLE" };
        assert_eq!(veripb(&formula, &proof), Ok(expected.into()), "seed {seed}");
        let has_dominance = proof.windows(5).any(|bytes| bytes == b" dom ");
        refuted_after_dominance += u32::from(answer == Answer::Unsat && has_dominance);
    }
    assert!(refuted_after_dominance > 0);
    assert_fired(&totals, &DERIVING);
    let structure = ["counting-refutations", "symmetry-units", "symmetry-rows", "symmetry-clauses"];
    assert_fired(&totals, &structure);
    assert_fired(&totals, &["counting-cliques", "counting-conjunctions"]);
}

#[test]
#[ignore = "needs the path of the veripb checker in LINESAT_VERIPB"]
fn veripb_accepts_the_proofs_of_several_calls() {
    for seed in 0..cases(300) {
        let (formula, answer, proof) = prove_incrementally(seed, ProofFormat::VeriPb);
        let expected = if answer == Answer::Sat { "NO CONCLUSION" } else { "UNSATISFIABLE" };
        assert_eq!(veripb(&formula, &proof), Ok(expected.into()), "seed {seed}");
    }
}

#[test]
#[ignore = "needs the path of the veripb checker in LINESAT_VERIPB"]
fn veripb_accepts_a_proof_that_ends_with_failed_assumptions() {
    let mut with_assumptions = 0;
    for seed in 0..cases(200) {
        let (formula, mut solver) = case(seed);
        let proof = SharedBytes::default();
        solver.write_proof(proof.clone(), ProofFormat::VeriPb).unwrap();
        let added = formula[..formula.len() / 2].to_vec();
        add_formula(&mut solver, &added);
        if solver.solve_assuming(&random_clause(&mut rng(seed), 30, 12)).unwrap() == Answer::Unsat {
            solver.finish_proof().unwrap();
            with_assumptions += solver.failed_assumptions().len();
            let refuted = with_units(&added, solver.failed_assumptions());
            let verdict = veripb(&refuted, &proof.contents());
            assert_eq!(verdict, Ok("UNSATISFIABLE".into()), "seed {seed}");
        }
    }
    assert!(with_assumptions > 0);
}

#[test]
#[ignore = "needs the path of the veripb checker in LINESAT_VERIPB"]
fn veripb_accepts_the_proof_of_a_formula_that_propagation_refutes() {
    // With its shortened clauses deleted, the checker loses the consequences of -2.
    let text = "-8 5 / -5 4 / 12 -6 / 2 1 -4 / 3 -4 5 / 2 4 -7 / 8 7 12 / -12 -7 / -5 6 / 2 -4 7 \
                / 6 -12 -10 / -6 5 / 6 7 10 / 1 -2 -2 / 4 1 3 / 1 3 4 / -1 / -4 -3";
    let clause = |line: &str| line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let formula: Formula = text.split('/').map(clause).collect();
    let (_, proof) = prove(&formula, Solver::new(), ProofFormat::VeriPb, &mut Totals::new());
    assert_eq!(veripb(&formula, &proof), Ok("UNSATISFIABLE".into()));
}

#[test]
fn without_symmetries_a_veripb_proof_deletes_no_clause_of_the_formula() {
    let deletes = |is_final: bool, assumptions: &[i32]| {
        let mut solver = Solver::new();
        let proof = SharedBytes::default();
        solver.write_proof(proof.clone(), ProofFormat::VeriPb).unwrap();
        solver.set_option("compact-delay", 0).and(solver.set_option("parity", 0)).unwrap();
        // Each of the eight assignments of 1, 2 and 3 is ruled out.
        for bits in 0..8 {
            let clause = [1, 2, 3].map(|var| if bits >> (var - 1) & 1 == 0 { var } else { -var });
            solver.add_clause(&clause).unwrap();
        }
        if is_final {
            solver.promise_final_call();
        }
        assert_eq!(solver.solve_assuming(assumptions).unwrap(), Answer::Unsat);
        let proof = String::from_utf8(proof.contents()).unwrap();
        let deleted = proof.lines().filter_map(|line| line.strip_prefix("del id "));
        // A lemma is named by a negative distance.
        let deletes = deleted.flat_map(|ids| ids.split(' ')).any(|id| !id.starts_with('-'));
        // CakePB refuses the switch to unchecked deletion if propagation refutes the formula.
        assert_eq!(proof.contains("unchecked"), deletes);
        deletes
    };
    assert!(!deletes(true, &[]) && !deletes(true, &[4]) && !deletes(false, &[]));
}

/// CakePB takes fewer images of clauses for granted than `veripb` does.
#[test]
fn a_symmetry_that_needs_the_units_finds_the_formula_simplified() {
    let bytes = SharedBytes::default();
    let mut proof = Proof::new(Box::new(bytes.clone()), ProofFormat::VeriPb).unwrap();
    let formula: [&[i32]; 6] = [&[1, 3, -5], &[2, 3], &[4], &[-4, 5], &[1, 5], &[-5, 3, 1]];
    formula.iter().for_each(|clause| proof.note_input(clause));
    let [a, b] = [1, 2].map(Lit::from_dimacs);
    let swap = vec![Move { from: a, to: b }, Move { from: b, to: a }];
    let lex_leader =
        LexLeader { comparisons: swap[..1].to_vec(), symmetry: swap, equal_so_far: vec![] };
    let step = StructureStep::LexLeaders { order: vec![a, b], constraints: vec![lex_leader] };
    proof.add_structure(&step, &[1, 2, 3, 4, 5]);
    drop(proof);
    let text = String::from_utf8(bytes.contents()).unwrap();
    let simplified =
        "del id 6;\nrup 1 x5 >= 1 : ~ 3 4;\nrup 1 x1 1 x3 >= 1 : ~ -1 1;\ndel id 1 4 5;\n";
    assert!(text.contains(&format!("{simplified}def_order")), "{text}");
}

/// Whether `veripb` accepts `step` on a formula over the variables 1 to 4. A sum must refute it.
fn accepts(formula: &[&[i32]], step: &StructureStep) -> bool {
    let bytes = SharedBytes::default();
    let mut proof = Proof::new(Box::new(bytes.clone()), ProofFormat::VeriPb).unwrap();
    formula.iter().for_each(|clause| proof.note_input(clause));
    proof.add_structure(step, &[1, 2, 3, 4]);
    if matches!(step, StructureStep::Sum(_)) {
        proof.refute_by_structure();
    }
    drop(proof);
    veripb(&formula.iter().map(|clause| clause.to_vec()).collect(), &bytes.contents()).is_ok()
}

#[test]
#[ignore = "needs the path of the veripb checker in LINESAT_VERIPB"]
fn veripb_refuses_a_wrong_symmetry_and_a_wrong_sum() {
    let [a, b, c] = [1, 2, 3].map(Lit::from_dimacs);
    let swap = vec![Move { from: a, to: b }, Move { from: b, to: a }];
    let lex_leader =
        LexLeader { symmetry: swap.clone(), comparisons: swap[..1].to_vec(), equal_so_far: vec![] };
    for step in [
        StructureStep::Fix { lit: a, cases: vec![swap] },
        StructureStep::LexLeaders { order: vec![a, b], constraints: vec![lex_leader] },
    ] {
        assert!(accepts(&[&[1, 2], &[-1, 3, 4], &[-2, 3, 4]], &step));
        assert!(!accepts(&[&[1, 2], &[-1, 3, 4], &[-2, -3, 4]], &step));
    }

    // At least two of three are true, and at least two are false.
    let sum = |weight: u32| {
        StructureStep::Sum(vec![
            Cardinality { lits: vec![a, b, c], clause_len: 2, weight: 1 },
            Cardinality { lits: vec![!a, !b, !c], clause_len: 2, weight },
        ])
    };
    let pairs: [&[i32]; 6] = [&[1, 2], &[1, 3], &[2, 3], &[-1, -2], &[-1, -3], &[-2, -3]];
    assert!(accepts(&pairs, &sum(1)));
    let half = Cardinality { lits: vec![a, b, c], clause_len: 2, weight: 1 };
    assert!(!accepts(&pairs, &StructureStep::Sum(vec![half])));
    assert!(!accepts(&pairs[..5], &sum(1)));
}
