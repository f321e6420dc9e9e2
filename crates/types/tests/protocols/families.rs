//! Protocols that one schedule for each combination of choices cannot reach.

use crate::generate::{add_path, system};
use crate::naive::replay;
use maty_types::protocol::{
    Connections, Limits, Machine, Method, System, Verdict, verify, verify_by,
};

/// Far fewer than any of these protocols has configurations, and few enough for a debug build.
const LIMITS: Limits = Limits { max_bound: 4096, max_states: 50_000 };

/// A machine from ways such as `(0, "1!ask 1?answer", 0)`.
fn machine(ways: impl IntoIterator<Item = (u32, impl AsRef<str>, u32)>) -> Machine {
    let ways = Vec::from_iter(ways);
    let last = ways.iter().map(|way| way.0.max(way.2)).max().unwrap();
    let mut machine = Machine { states: vec![Vec::new(); last as usize + 1] };
    for (source, text, target) in &ways {
        let actions = text.as_ref().split_whitespace().map(|action| {
            let (peer, label) = action.split_once(['!', '?']).unwrap();
            (peer.parse().unwrap(), action.contains('!'), label)
        });
        add_path(&mut machine, *source, &Vec::from_iter(actions), *target);
    }
    machine
}

fn star(server: Machine, client: Machine, size: u32) -> System {
    system([server].into_iter().chain(vec![client; size as usize]).collect())
}

fn to_all(size: u32, action: &str) -> String {
    (1..=size).map(|peer| format!("{peer}{action} ")).collect()
}

fn assert_safe(system: &System) {
    assert_eq!(verify(system, &LIMITS, &mut |_| {}).verdict, Verdict::Safe);
}

fn by(method: Method, machines: Vec<Machine>) -> Verdict {
    let limits = Limits { max_bound: 2, ..LIMITS };
    verify_by(&[method], &system(machines), Connections::Implicit, &limits, &mut |_| {}).verdict
}

/// The code of the fault and the length of its trace, which must replay.
fn fault(system: &System) -> (&'static str, usize) {
    let verdict = verify(system, &LIMITS, &mut |_| {}).verdict;
    let Verdict::Unsafe(fault) = verdict else { panic!("{verdict:?}") };
    assert!(!replay(system, fault.trace()).is_empty());
    (fault.code(), fault.trace().len())
}

/// The coordinator counts the votes against, up to `enough`, and commits if there are fewer.
fn commit(size: u32, enough: u32) -> System {
    let state = |heard: u32, against: u32| 1 + heard * (enough + 1) + against.min(enough);
    let mut ways = vec![(0, to_all(size, "!prepare"), state(0, 0))];
    for against in 0..=enough {
        for voter in 1..=size {
            let before = state(voter - 1, against);
            ways.push((before, format!("{voter}?yes"), state(voter, against)));
            ways.push((before, format!("{voter}?no"), state(voter, against + 1)));
        }
        let outcome = if against < enough { "!commit" } else { "!abort" };
        ways.push((state(size, against), to_all(size, outcome) + &to_all(size, "?ack"), 0));
    }
    let voter = [
        (0, "0?prepare", 1),
        (1, "0!no 0?abort 0!ack", 0),
        (1, "0!yes", 2),
        (2, "0?commit 0!ack", 0),
        (2, "0?abort 0!ack", 0),
    ];
    star(machine(ways), machine(voter), size)
}

#[test]
fn voters_may_each_remember_a_vote() {
    assert_safe(&commit(24, 1));
    assert_eq!(fault(&commit(24, 2)).0, "protocol/mismatch");
}

#[test]
fn a_fault_is_found_that_needs_just_one_pattern_of_votes() {
    let size = 24;
    let hear = |voter: u32, vote| format!("{voter}?{vote}");
    let mut ways = Vec::new();
    for voter in 1..=size {
        let [matching, other] = if voter % 3 == 0 { ["yes", "no"] } else { ["no", "yes"] };
        let (alike, unlike) = (2 * voter - 2, 2 * voter - 1);
        ways.extend([
            (alike, hear(voter, matching), alike + 2),
            (alike, hear(voter, other), unlike + 2),
        ]);
        ways.extend([matching, other].map(|vote| (unlike, hear(voter, vote), unlike + 2)));
    }
    ways.push((2 * size, to_all(size, "!oops"), 0));
    ways.push((2 * size + 1, to_all(size, "!next"), 0));
    let voter =
        [(0, "0!yes", 1), (0, "0!no", 2), (1, "0?next", 0), (2, "0?next", 0), (2, "0?never", 0)];
    let found = fault(&star(machine(ways), machine(voter), size));
    assert_eq!(found, ("protocol/mismatch", 2 * size as usize + 1));
}

#[test]
fn workers_may_arrive_in_any_order() {
    let size = 24;
    let arrivals =
        (0..size * size).map(|it| (it / size, format!("{}?in", 1 + it % size), it / size + 1));
    let gate = |released| machine(arrivals.clone().chain([(size, to_all(released, "!go"), 0)]));
    let worker = || machine([(0, "0!in 0?go", 0)]);
    assert_safe(&star(gate(size), worker(), size));
    assert_eq!(fault(&star(gate(size - 1), worker(), size)), ("protocol/starvation", 1));
}

#[test]
fn clients_may_share_a_switch() {
    let size = 24;
    let ways = (1..=size).flat_map(|it| {
        let serve = |request, reply| format!("{it}?{request} {it}!{reply}");
        [
            (0, serve("on", "ok"), 1),
            (0, serve("off", "no"), 0),
            (1, serve("on", "no"), 1),
            (1, serve("off", "ok"), 0),
        ]
    });
    let client = machine([(0, "0!on", 1), (0, "0!off", 1), (1, "0?ok", 0), (1, "0?no", 0)]);
    assert_safe(&star(machine(ways), client, size));
}

#[test]
fn streams_may_meet_at_one_collector() {
    let size = 30;
    let ways = (1..=size).flat_map(|it| ["a", "b"].map(|label| (0, format!("{it}?{label}"), 0)));
    assert_safe(&star(machine(ways), machine([(0, "0!a", 0), (0, "0!b", 0)]), size));
}

#[test]
fn a_server_may_stream_to_a_log() {
    let (size, log) = (24, 25);
    let serve = |it| ["a", "b"].map(|label| (0, format!("{it}?{label} {log}!line {it}!ok"), 0));
    let client = machine([(0, "0!a 0?ok", 0), (0, "0!b 0?ok", 0)]);
    let mut machines = star(machine((1..=size).flat_map(serve)), client, size).machines;
    machines.push(machine([(0, "0?line", 0)]));
    assert_safe(&system(machines));
}

#[test]
fn a_queue_may_hold_many_choices() {
    let size = 30;
    let client = (0..2 * size).flat_map(|count| {
        let sign = if count < size { '!' } else { '?' };
        ["a", "b"].map(|label| (count, format!("1{sign}{label}"), (count + 1) % (2 * size)))
    });
    assert_safe(&system(vec![machine(client), machine([(0, "0?a 0!a", 0), (0, "0?b 0!b", 0)])]));
}

#[test]
fn frames_with_many_numbers_may_be_sent_again() {
    let size = 60;
    let (mut sender, mut receiver) = (Vec::new(), Vec::new());
    for new in 0..size {
        let (old, next, sent) = ((new + size - 1) % size, (new + 1) % size, size + new);
        sender.extend([new, sent].map(|source| (source, format!("1!frame{new}"), sent)));
        sender.extend([(sent, format!("1?ack{old}"), sent), (sent, format!("1?ack{new}"), next)]);
        let answer = |number| format!("0?frame{number} 0!ack{number}");
        receiver.extend([(new, answer(new), next), (new, answer(old), new)]);
    }
    assert_safe(&system(vec![machine(sender), machine(receiver)]));
}

#[test]
fn a_step_costs_no_more_beside_a_server_with_many_ports() {
    let size = 2000;
    let disk = machine((1..=size).map(|it| (0, format!("{it}?write {it}!done"), 0)));
    let stations = (1..=size).map(|it| {
        let (before, after) = ((it + size - 2) % size + 1, it % size + 1);
        let [waits, holds] = if it == 1 { [1, 0] } else { [0, 1] };
        machine([
            (waits, format!("{before}?token"), holds),
            (holds, format!("{after}!token"), waits),
            (holds, format!("0!write 0?done {after}!token"), waits),
        ])
    });
    assert_safe(&system([disk].into_iter().chain(stations).collect()));
}

#[test]
fn a_queue_that_is_only_read_comes_to_its_end() {
    let reader = machine([(0, "2?a", 0), (0, "2?b 1?a", 0)]);
    let (other, writer) = (machine([(0, "0!a", 0)]), machine([(0, "0!a", 0), (0, "0!b", 0)]));
    assert_eq!(by(Method::Overflow, vec![reader, other, writer]), Verdict::Safe);
}

#[test]
fn a_queue_that_is_refilled_need_not_come_to_its_end() {
    let reader = machine([(0, "1?a", 0), (0, "1?b 2!go", 0), (0, "2?never", 0)]);
    let writer = machine([(0, "0!a", 0), (0, "2?allow 0!b", 0)]);
    let starved = machine([(0, "0?go 1!allow", 0)]);
    assert_ne!(by(Method::Overflow, vec![reader, writer, starved]), Verdict::Safe);
}

#[test]
fn a_deadlock_is_found_behind_a_role_that_keeps_busy() {
    let busy = machine([(0, "2!z", 0), (0, "1?go 1!a", 1), (0, "2?never", 0)]);
    let listener = machine([(0, "0?a 0!go", 1)]);
    let verdict = by(Method::Probe, vec![busy, listener, machine([(0, "0?z", 0)])]);
    let Verdict::Unsafe(fault) = verdict else { panic!("{verdict:?}") };
    assert_eq!((fault.code(), fault.trace().len()), ("protocol/starvation", 0));
}

/// Each client streams notes that get no answer, and sometimes asks something and waits.
#[test]
fn clients_may_stream_between_their_requests() {
    let server = |answer: &str| {
        let serves = |peer| [format!("{peer}?note"), format!("{peer}?ask {peer}!{answer}")];
        machine((1..=3).flat_map(serves).map(|way| (0, way, 0)))
    };
    let client = machine([(0, "0!note", 0), (0, "0!ask 0?answer", 0)]);
    let verdict = |answer| by(Method::Overflow, star(server(answer), client.clone(), 3).machines);
    assert_eq!(verdict("answer"), Verdict::Safe);
    assert!(matches!(verdict("other"), Verdict::Unsafe(_)));
}

/// Only once the queue holds `a a b` does the search learn that `b` can follow `a`.
#[test]
fn a_message_that_joins_a_queue_late_is_not_missed() {
    let sender = machine([(0, "1!a", 0), (0, "1!a 2!ping 2?pong 1!b", 1)]);
    let echo = machine([(0, "0?ping 0!pong 1!go", 1)]);
    let reader = machine([(0, "2?go", 1), (1, "0?a", 1)]);
    assert_ne!(by(Method::Overflow, vec![sender, reader, echo]), Verdict::Safe);
}

#[test]
fn a_long_chart_keeps_the_message_that_is_stuck() {
    let rounds = |text: &str| text.repeat(40);
    let first = machine([(0, rounds("2!a 2?b ") + "1!stuck 2!go", 1)]);
    let reader = machine([(0, "3?done 0?wanted", 1)]);
    let second = machine([(0, rounds("0?a 0!b ") + "0?go " + &rounds("3!c 3?d "), 1)]);
    let third = machine([(0, rounds("2?c 2!d ") + "1!done", 1)]);
    let mut system = system(vec![first, reader, second, third]);
    // The reader would take the message, but for what it hears last.
    add_path(&mut system.machines[1], 0, &[(3, false, "never"), (0, false, "stuck")], 1);
    system.roles[2] = "R".repeat(70_000).into();
    let Verdict::Unsafe(fault) = verify(&system, &LIMITS, &mut |_| {}).verdict else { panic!() };
    let chart = fault.chart(&system);
    assert!(chart.contains("R0 -> R1: stuck(Int)  still in the queue"), "{chart}");
    assert_eq!(chart.matches("more messages").count(), 2);
}

#[test]
fn all_roles_may_write_to_a_logger() {
    const CLIENTS: u32 = 12;
    let log = CLIENTS + 1;
    let system = |logger: Machine| {
        let serve = |peer| (0, format!("{peer}?ask {log}!log {peer}!answer"), 0);
        let client =
            machine([(0, format!("{log}!log"), 0), (0, format!("0!ask {log}!log 0?answer"), 0)]);
        let mut machines = star(machine((1..=CLIENTS).map(serve)), client, CLIENTS).machines;
        machines.push(logger);
        system(machines)
    };
    let listens = || (0..=CLIENTS).map(|peer| (0, format!("{peer}?log"), 0));
    assert_safe(&system(machine(listens())));
    let may_stop = system(machine(listens().chain([(0, "1?log".to_owned(), 1)])));
    assert_eq!(fault(&may_stop).0, "protocol/orphan");
}
