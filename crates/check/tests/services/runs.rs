//! The monitor agrees with a search of all runs.

use crate::machines::{Machine, arbitrary, kmc};
use crate::{monitor, protocol, seeds, unordered};
use fastrand::Rng;
use maty_check::services::MonitorOptions;
use std::collections::{BTreeMap, HashSet, VecDeque};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Sent {
    from: usize,
    to: usize,
    label: char,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Configuration {
    states: Vec<usize>,
    queues: BTreeMap<(usize, usize), VecDeque<char>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    Fault,
    Unfinished,
    Complete,
}

impl Configuration {
    fn start(machines: &[Machine]) -> Configuration {
        Configuration { states: vec![0; machines.len()], queues: BTreeMap::new() }
    }

    fn moves(&self, machines: &[Machine]) -> Vec<(Option<Sent>, Configuration)> {
        let mut moves = Vec::new();
        for (role, machine) in machines.iter().enumerate() {
            for it in &machine[self.states[role]] {
                let mut next = self.clone();
                next.states[role] = it.target;
                if it.sends {
                    next.queues.entry((role, it.peer)).or_default().push_back(it.label);
                    moves.push((Some(Sent { from: role, to: it.peer, label: it.label }), next));
                } else if next.queues.get_mut(&(it.peer, role)).and_then(VecDeque::pop_front)
                    == Some(it.label)
                {
                    moves.push((None, next));
                }
            }
        }
        moves
    }

    fn is_complete(&self, machines: &[Machine]) -> bool {
        self.queues.values().all(VecDeque::is_empty)
            && machines.iter().zip(&self.states).all(|(machine, &state)| machine[state].is_empty())
    }
}

fn random_run(rng: &mut Rng, machines: &[Machine]) -> Vec<Sent> {
    let (mut now, mut log, length) = (Configuration::start(machines), Vec::new(), rng.usize(1..=9));
    while let Some((sent, next)) = rng.choice(now.moves(machines)).filter(|_| log.len() < length) {
        log.extend(sent);
        now = next;
    }
    log
}

fn mutated(rng: &mut Rng, mut log: Vec<Sent>, roles: usize) -> Vec<Sent> {
    let [one, other] = [(); 2].map(|()| rng.usize(..log.len()));
    match rng.u8(..5) {
        0 if log.len() > 1 => _ = log.remove(one),
        1 => log.insert(other, log[one]),
        2 => log[one].label = rng.char('a'..='b'),
        3 => log[one].to = rng.usize(..roles),
        _ => log.swap(one, other),
    }
    log
}

/// Another order that keeps each sender's own.
fn merged(rng: &mut Rng, log: &[Sent]) -> Vec<Sent> {
    let (mut senders, mut rest) = (Vec::from_iter(log.iter().map(|it| it.from)), log.to_vec());
    rng.shuffle(&mut senders);
    let next = |sender| rest.remove(rest.iter().position(|it| it.from == sender).unwrap());
    senders.into_iter().map(next).collect()
}

/// Tries every run whose sends are those of the `lanes`, each in its own order.
fn naive(machines: &[Machine], lanes: &[Vec<Sent>]) -> Answer {
    let mut pending = vec![(vec![0; lanes.len()], Configuration::start(machines))];
    let (mut seen, mut best) = (HashSet::new(), Answer::Fault);
    while let Some((done, now)) = pending.pop() {
        if !seen.insert((done.clone(), now.clone())) {
            continue;
        }
        if lanes.iter().zip(&done).all(|(lane, &done)| lane.len() == done) {
            best = best.max(if now.is_complete(machines) {
                Answer::Complete
            } else {
                Answer::Unfinished
            });
        }
        for (sent, next) in now.moves(machines) {
            let mut done = done.clone();
            if let Some(sent) = sent {
                let Some(lane) =
                    (0..lanes.len()).find(|&it| lanes[it].get(done[it]) == Some(&sent))
                else {
                    continue;
                };
                done[lane] += 1;
            }
            pending.push((done, next));
        }
    }
    best
}

fn lines(log: &[Sent]) -> String {
    let line = |Sent { from, to, label }: &Sent| {
        format!("{{\"from\":{from},\"to\":{to},\"label\":\"{label}\"}}\n")
    };
    log.iter().map(line).collect()
}

#[test]
fn a_log_passes_just_when_some_run_has_it() {
    let (mut answers, mut at_limit) = (BTreeMap::<_, u64>::new(), 0);
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let machines = arbitrary(rng);
        let protocol = protocol("random.kmc", &kmc(&machines));
        let answer = |options, log: &[Sent]| {
            let (found, _) = monitor(&protocol, options, lines(log));
            match found.first().map(|it| it.code) {
                None => (Some(Answer::Complete), 0),
                Some("protocol/unfinished") => (Some(Answer::Unfinished), 0),
                Some("protocol/violation") => (Some(Answer::Fault), found[0].place.line as usize),
                Some("limit/log") => (None, 0),
                Some(other) => panic!("{other}"),
            }
        };
        let run = random_run(rng, &machines);
        if run.is_empty() {
            continue;
        }
        for log in [run.clone(), mutated(rng, run.clone(), machines.len())] {
            let (case, expected) = (
                format!("seed {seed}\n{}", kmc(&machines)),
                naive(&machines, std::slice::from_ref(&log)),
            );
            let (found, line) = answer(MonitorOptions::default(), &log);
            assert_eq!(found, Some(expected), "{case}{}", lines(&log));
            assert!(log != run || expected != Answer::Fault, "{case}");
            if expected == Answer::Fault {
                assert_eq!(naive(&machines, &[log[..line].to_vec()]), Answer::Fault, "{case}");
                assert_ne!(naive(&machines, &[log[..line - 1].to_vec()]), Answer::Fault, "{case}");
            }
            *answers.entry(expected).or_default() += 1;

            let lane = |role| log.iter().copied().filter(|it| it.from == role).collect();
            let expected = naive(&machines, &Vec::from_iter((0..machines.len()).map(lane)));
            let log = merged(rng, &log);
            match answer(unordered(), &log) {
                (Some(found), _) => assert_eq!(found, expected, "unordered, {case}{}", lines(&log)),
                (None, _) => at_limit += 1,
            }
        }
    }
    assert!(
        answers.len() == 3 && at_limit * 200 < answers[&Answer::Fault],
        "{answers:?}, {at_limit}"
    );
}
