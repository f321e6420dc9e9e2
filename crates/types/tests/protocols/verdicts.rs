//! The verifier agrees with the naive explorer.

use crate::naive::{Config, Duty, Exploration, replay};
use crate::{generate, seeds};
use fastrand::Rng;
use maty_types::protocol::{Fault, Limits, System, Verdict, verify};

const NAIVE_STATES: usize = 400;

/// The trace runs, and nothing after it does the duty that the fault names.
pub fn assert_real(system: &System, fault: &Fault) {
    let is_named = |duty: &Duty| match (fault.code(), *duty) {
        ("protocol/mismatch" | "protocol/orphan", Duty::Read { from, .. }) => {
            from == fault.culprit().role
        }
        ("protocol/deadlock" | "protocol/starvation", Duty::Wake(role)) => {
            role == fault.culprit().role
        }
        _ => false,
    };
    let is_lost = |end: &Config| {
        let future = Exploration::new(system, end.clone(), end.longest_queue() + 4, NAIVE_STATES);
        end.duties(system).into_iter().filter(is_named).any(|duty| !future.ever_does(duty))
    };
    let ends = replay(system, fault.trace());
    assert!(
        ends.iter().any(is_lost),
        "{}\n{}\n{system:?}",
        fault.headline(system),
        fault.chart(system)
    );
    assert!(fault.chart(system).ends_with('.'));
}

/// Returns the shares of safe, unsafe and undecided verdicts, in percent.
fn compare(generate: fn(&mut Rng) -> System, max_bound: u32) -> [u64; 3] {
    let mut counts = [0; 3];
    for seed in seeds(200) {
        let system = generate(&mut Rng::with_seed(seed));
        let report = verify(&system, &Limits { max_bound, max_states: 4000 }, &mut |_| {});
        let explore =
            |bound| Exploration::new(&system, Config::initial(&system), bound, NAIVE_STATES);
        match &report.verdict {
            Verdict::Safe => {
                counts[0] += 1;
                for bound in [1, report.bound as usize + 3] {
                    assert_eq!(
                        explore(bound).certain_fault(&system),
                        None,
                        "seed {seed}: {system:?}"
                    );
                }
            }
            Verdict::Unsafe(fault) => {
                counts[1] += 1;
                assert_real(&system, fault);
            }
            Verdict::Undecided(_) => {
                counts[2] += 1;
                assert!(!explore(max_bound as usize).is_complete(), "seed {seed}: {system:?}");
            }
        }
    }
    counts.map(|count| 100 * count / seeds(200).end)
}

#[test]
fn arbitrary_systems() {
    let [safe, faulty, undecided] = compare(generate::arbitrary, 16);
    assert!(safe >= 1 && faulty >= 50 && undecided <= 2, "{safe} {faulty} {undecided}");
}

#[test]
fn plausible_systems() {
    let [safe, faulty, undecided] = compare(generate::plausible, 16);
    assert!(safe >= 25 && faulty >= 25 && undecided <= 2, "{safe} {faulty} {undecided}");
}

/// With room for one message, the search for overflowing queues has much more to decide.
#[test]
fn plausible_systems_with_short_queues() {
    let [safe, faulty, _] = compare(generate::plausible, 1);
    assert!(safe >= 25 && faulty >= 25, "{safe} {faulty}");
}

/// The order of the roles changes the schedule, and where the two searches part.
#[test]
fn no_schedule_or_bound_changes_a_verdict() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let system =
            if seed % 2 == 0 { generate::plausible(rng) } else { generate::arbitrary(rng) };
        let mut reversed = system.clone();
        let last = system.roles.len() as u32 - 1;
        reversed.machines.reverse();
        let transitions = reversed.machines.iter_mut().flat_map(|m| &mut m.states).flatten();
        transitions.for_each(|t| t.peer = last - t.peer);
        let verdicts = [(&system, 8), (&reversed, 8), (&system, 1)].map(|(system, max_bound)| {
            verify(system, &Limits { max_bound, max_states: 2000 }, &mut |_| {}).verdict
        });
        let is_unsafe = verdicts.iter().any(|verdict| matches!(verdict, Verdict::Unsafe(_)));
        assert!(!(is_unsafe && verdicts.contains(&Verdict::Safe)), "seed {seed}: {verdicts:?}");
    }
}

/// docs/performance.md has the counts that it prints.
#[test]
#[ignore = "long"]
fn few_random_systems_are_undecided() {
    let limits = Limits { max_states: 50_000, ..Limits::default() };
    let kinds = [generate::arbitrary, generate::plausible, generate::star, generate::resending];
    let counts = kinds.map(|generate| {
        let verdict = |seed| verify(&generate(&mut Rng::with_seed(seed)), &limits, &mut |_| {});
        seeds(200).filter(|&seed| matches!(verdict(seed).verdict, Verdict::Undecided(_))).count()
    });
    println!("undecided among arbitrary, plausible, star and resending systems: {counts:?}");
    assert!(counts.iter().all(|&count| count as u64 * 100 <= seeds(200).end), "{counts:?}");
}
