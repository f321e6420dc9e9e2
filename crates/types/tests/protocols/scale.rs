//! The states visited grow in proportion to the system, where interleavings grow exponentially.

use crate::generate::system;
use maty_types::protocol::{Limits, Machine, Reason, Report, System, Transition, Verdict, verify};

fn act(peer: u32, action: &str, target: u32) -> Transition {
    let (sign, label) = action.split_at(1);
    Transition { peer, sends: sign == "!", label: label.into(), payload: 0, target }
}

fn machine<const N: usize>(states: [&[Transition]; N]) -> Machine {
    Machine { states: states.map(<[_]>::to_vec).into() }
}

/// A machine that does each step in turn, for ever. A step is a peer and a choice of actions.
fn cycle<'a>(steps: impl IntoIterator<Item = (u32, &'a [&'a str])>) -> Machine {
    let steps = Vec::from_iter(steps);
    let states = (1..).zip(&steps).map(|(next, (peer, actions))| {
        actions.iter().map(|action| act(*peer, action, next % steps.len() as u32)).collect()
    });
    Machine { states: states.collect() }
}

/// Each stage acknowledges an item and passes it on.
fn acknowledged_pipeline(size: u32) -> System {
    let stage = |role: u32| {
        let (before, after) = (role - 1, role + 1);
        machine([
            &[act(before, "?a", 1), act(before, "?b", 2)],
            &[act(before, "!ok", 3)],
            &[act(before, "!ok", 4)],
            &[act(after, "!a", 5)],
            &[act(after, "!b", 5)],
            &[act(after, "?ok", 0)],
        ])
    };
    let source = cycle([(1, &["!a", "!b"][..]), (1, &["?ok"])]);
    let sink = cycle([(size - 1, &["?a", "?b"][..]), (size - 1, &["!ok"])]);
    system([source].into_iter().chain((1..size).map(stage)).chain([sink]).collect())
}

/// Every worker has its job, and may choose its answer, before the first answer is read.
fn scatter_gather(size: u32) -> System {
    let jobs = (1..=size).map(|worker| (worker, &["!job"][..]));
    let master = cycle(jobs.chain((1..=size).rev().map(|worker| (worker, &["?yes", "?no"][..]))));
    let worker = cycle([(0, &["?job"][..]), (0, &["!yes", "!no"])]);
    system([master].into_iter().chain(vec![worker; size as usize]).collect())
}

/// Pairs that never stop, in which both sides send twice before they listen.
fn endless_pairs(size: u32) -> System {
    let side = |role: u32| {
        let (say, hear) = ((role ^ 1, &["!a", "!b"][..]), (role ^ 1, &["?a", "?b"][..]));
        cycle([say, say, hear, hear])
    };
    system((0..2 * size).map(side).collect())
}

fn burst(size: u32) -> System {
    let side = |peer| {
        cycle([&["!m"][..], &["?m"]].into_iter().flat_map(move |a| vec![(peer, a); size as usize]))
    };
    system(vec![side(1), side(0)])
}

fn report(system: &System) -> Report {
    verify(system, &Limits::default(), &mut |_| {})
}

#[test]
fn ten_times_the_size_takes_about_ten_times_the_states() {
    for family in [acknowledged_pipeline, scatter_gather, endless_pairs] {
        let [small, large] = [30, 300].map(|size| report(&family(size)));
        assert_eq!([&small.verdict, &large.verdict], [&Verdict::Safe; 2]);
        assert!(large.states <= 11 * small.states, "{} and {}", small.states, large.states);
    }
}

#[test]
fn queues_get_the_room_that_they_need() {
    let Report { verdict, bound, .. } = report(&burst(300));
    assert_eq!((verdict, bound), (Verdict::Safe, 300));
}

#[test]
fn each_limit_is_named_when_it_is_hit() {
    let verdict = |limits| verify(&burst(300), &limits, &mut |_| {}).verdict;
    let limits = Limits { max_bound: 5, max_states: 10_000 };
    let Verdict::Undecided(doubt) = verdict(limits) else { panic!() };
    assert_eq!(doubt.reason, Reason::Bound(5));
    assert_eq!(doubt.long_queue.map(|it| it.length), Some(5));
    let limits = Limits { max_states: 100, ..Limits::default() };
    let Verdict::Undecided(doubt) = verdict(limits) else { panic!() };
    assert_eq!(doubt.reason, Reason::States(100));
}

#[test]
fn a_queue_may_grow_for_ever() {
    let fast = cycle([(1, &["!m"][..]), (1, &["!m"]), (1, &["?go"])]);
    let slow = cycle([(0, &["!go"][..]), (0, &["?m"])]);
    assert_eq!(report(&system(vec![fast, slow])).verdict, Verdict::Safe);
}

#[test]
fn a_flood_is_found_though_the_receiver_could_read_it_on_paper() {
    let flooder = cycle([(1, &["!spam"][..]), (2, &["!tick"]), (2, &["?tock"])]);
    let deaf = machine([
        &[act(2, "?again", 1), act(2, "?listen", 2)],
        &[act(2, "!ok", 0)],
        &[act(0, "?spam", 2)],
    ]);
    let clock = cycle([(0, &["?tick"][..]), (1, &["!again"]), (1, &["?ok"]), (0, &["!tock"])]);
    let Verdict::Unsafe(fault) = report(&system(vec![flooder, deaf, clock])).verdict else {
        panic!()
    };
    assert_eq!((fault.code(), fault.trace().len()), ("protocol/orphan", 1));
}

#[test]
fn a_trace_leaves_out_the_roles_that_have_no_part_in_the_fault() {
    let mut machines = endless_pairs(40).machines;
    machines.push(machine([&[act(81, "!x", 1), act(81, "!y", 1)], &[]]));
    machines.push(machine([&[act(80, "?x", 1)], &[]]));
    let Verdict::Unsafe(fault) = report(&system(machines)).verdict else { panic!() };
    assert_eq!((fault.code(), fault.trace().len()), ("protocol/mismatch", 1));
}

#[test]
fn a_long_search_polls() {
    let mut polls = Vec::new();
    verify(&scatter_gather(3000), &Limits::default(), &mut |progress| polls.push(progress.states));
    assert!(polls.len() > 2 && polls.is_sorted(), "{polls:?}");
}

#[test]
fn a_fault_is_found_behind_many_queues_that_are_read_late() {
    let (silent, senders) = (1, 2..3000);
    let waits = senders.clone().map(|_| (silent, &["?never"][..]));
    let mut machines = vec![cycle(waits.chain(senders.clone().map(|it| (it, &["?m"][..]))))];
    machines.push(machine([&[]]));
    machines.extend(senders.map(|_| machine([&[act(0, "!m", 1)], &[]])));
    let Verdict::Unsafe(fault) = report(&system(machines)).verdict else { panic!() };
    assert_eq!(fault.code(), "protocol/starvation");
}

#[test]
fn a_wide_window_queues_acknowledgements_and_not_choices() {
    let item = |next| vec![act(1, "!a", next), act(1, "!b", next)];
    let mut sender = Machine { states: (1..=200).map(item).collect() };
    sender.states.push(vec![act(1, "?ack", 199)]);
    let receiver = cycle([(0, &["?a", "?b"][..]), (0, &["!ack"])]);
    let Report { verdict, states, .. } = report(&system(vec![sender, receiver]));
    assert!(verdict == Verdict::Safe && states < 100_000, "{verdict:?} {states}");
}
