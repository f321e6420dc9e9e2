//! Each method, by itself, agrees with the naive explorer. Together, the first would answer almost
//! every small system before the others had a turn.

use crate::naive::{Config, Exploration};
use crate::verdicts::assert_real;
use crate::{generate, seeds};
use fastrand::Rng;
use maty_types::protocol::Connections::Explicit;
use maty_types::protocol::{Limits, Method, System, Verdict, verify_by};

const NAIVE_STATES: usize = 300;
/// Only the last has connections, so `Explicit` changes nothing for the others.
const GENERATORS: [fn(&mut Rng) -> System; 6] = [
    generate::arbitrary,
    generate::plausible,
    generate::star,
    generate::race,
    generate::resending,
    generate::connecting,
];

/// Returns the shares of safe and unsafe verdicts for each generator, in percent.
fn compare(method: Method, limits: Limits) -> [[u64; 2]; 6] {
    let count = seeds(60).end;
    GENERATORS.map(|generate| {
        let mut counts = [0; 2];
        for seed in 0..count {
            let system = generate(&mut Rng::with_seed(seed));
            let report = verify_by(&[method], &system, Explicit, &limits, &mut |_| {});
            match &report.verdict {
                Verdict::Safe => {
                    counts[0] += 1;
                    assert_no_fault(&system, report.bound as usize, seed);
                }
                Verdict::Unsafe(fault) => {
                    counts[1] += 1;
                    assert_real(&system, fault);
                }
                Verdict::Undecided(_) => {}
            }
        }
        counts.map(|decided| 100 * decided / count)
    })
}

/// The probe goes deeper than the explorer, and what it finds is checked by the explorer too.
fn assert_no_fault(system: &System, bound: usize, seed: u64) {
    let naive = Exploration::new(system, Config::initial(system), bound + 3, NAIVE_STATES);
    assert_eq!(naive.certain_fault(system), None, "seed {seed}: {system:?}");
    let limits = Limits { max_bound: 16, max_states: 500 };
    let report = verify_by(&[Method::Probe], system, Explicit, &limits, &mut |_| {});
    assert!(matches!(report.verdict, Verdict::Undecided(_)), "seed {seed}: {system:?} {report:?}");
}

fn assert_at_least(shares: [[u64; 2]; 6], least: [[u64; 2]; 6]) {
    let mut pairs = shares.as_flattened().iter().zip(least.as_flattened());
    assert!(pairs.all(|(share, least)| share >= least), "{shares:?}");
}

#[test]
fn the_reduced_search() {
    let shares = compare(Method::Reduced, Limits { max_bound: 8, max_states: 1000 });
    assert_at_least(shares, [[5, 85], [40, 42], [40, 5], [42, 42], [8, 18], [20, 62]]);
}

#[test]
fn the_symbolic_search() {
    let shares = compare(Method::Symbolic, Limits { max_bound: 4, max_states: 2000 });
    assert_at_least(shares, [[3, 45], [40, 22], [38, 2], [30, 30], [0, 0], [20, 33]]);
}

#[test]
fn the_search_for_overflow() {
    let shares = compare(Method::Overflow, Limits { max_bound: 2, max_states: 1000 });
    assert_at_least(shares, [[5, 75], [38, 22], [45, 1], [20, 18], [35, 10], [20, 48]]);
}

#[test]
fn the_probe() {
    let shares = compare(Method::Probe, Limits { max_bound: 16, max_states: 1000 });
    assert_at_least(shares, [[0, 85], [0, 42], [0, 5], [0, 38], [0, 18], [0, 62]]);
}
