//! Explores every interleaving, with no reduction and no abstraction.

use maty_types::Name;
use maty_types::protocol::{Link, Machine, Step, System, Transition};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Config {
    states: Vec<u32>,
    /// The (sender, receiver, label, payload) of each message in transit, sorted by the first two.
    transit: Vec<(u32, u32, Name, u32)>,
}

/// What safety asks to stay possible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Duty {
    Read { from: u32, to: u32 },
    Wake(u32),
}

impl Duty {
    fn is_done_by(self, step: &Step) -> bool {
        match self {
            Duty::Read { from, to } => !step.sends && (step.peer, step.role) == (from, to),
            Duty::Wake(role) => step.role == role,
        }
    }
}

impl Config {
    pub fn initial(system: &System) -> Config {
        Config { states: vec![0; system.roles.len()], transit: Vec::new() }
    }

    pub fn longest_queue(&self) -> usize {
        let queues = self.transit.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        queues.map(<[_]>::len).max().unwrap_or(0)
    }

    pub fn successors(&self, system: &System) -> Vec<(Step, Config)> {
        let mut successors = Vec::new();
        for (role, machine) in (0..).zip(&system.machines) {
            for t in &machine.states[self.states[role as usize] as usize] {
                let head = self.transit.iter().position(|m| (m.0, m.1) == (t.peer, role));
                let taken = head.filter(|&head| {
                    let (_, _, label, sent) = self.transit[head];
                    label == t.label
                        && (sent == t.payload || system.fits.contains(&(sent, t.payload)))
                });
                if !t.sends && taken.is_none() {
                    continue;
                }
                let mut next = self.clone();
                next.states[role as usize] = t.target;
                if t.sends {
                    let back = next.transit.partition_point(|m| (m.0, m.1) <= (role, t.peer));
                    next.transit.insert(back, (role, t.peer, t.label, t.payload));
                } else {
                    next.transit.remove(taken.unwrap());
                }
                let step =
                    Step { role, peer: t.peer, sends: t.sends, label: t.label, payload: t.payload };
                successors.push((step, next));
            }
        }
        successors
    }

    pub fn duties(&self, system: &System) -> Vec<Duty> {
        let waits = |role: &u32| {
            let (machine, number) = (&system.machines[*role as usize], self.states[*role as usize]);
            let state = &machine.states[number as usize];
            !state.is_empty() && state.iter().all(|t| !t.sends) && !is_idle(machine, number)
        };
        let reads = self.transit.iter().map(|&(from, to, ..)| Duty::Read { from, to });
        reads.chain((0..self.states.len() as u32).filter(waits).map(Duty::Wake)).collect()
    }
}

/// Whether `state` only accepts connections, and the role never holds one there.
fn is_idle(machine: &Machine, state: u32) -> bool {
    let connects = |t: &Transition| matches!(Link::of(t.label), Some(Link::Connect(_)));
    if !machine.states[state as usize].iter().all(connects) {
        return false;
    }
    let (mut pending, mut seen) = (vec![(0, BTreeSet::new())], BTreeSet::new());
    while let Some((source, held)) = pending.pop() {
        if !seen.insert((source, held.clone())) {
            continue;
        }
        for t in &machine.states[source as usize] {
            let mut held = held.clone();
            match Link::of(t.label) {
                Some(Link::Connect(_)) => held.insert(t.peer),
                Some(Link::Disconnect) => held.remove(&t.peer),
                None => false,
            };
            pending.push((t.target, held));
        }
    }
    seen.iter().all(|(reached, held)| *reached != state || held.is_empty())
}

/// Where `trace` can lead. It is empty if the trace is not a run.
pub fn replay(system: &System, trace: &[Step]) -> Vec<Config> {
    trace.iter().fold(vec![Config::initial(system)], |configs, wanted| {
        let successors = configs.iter().flat_map(|config| config.successors(system));
        let mut next = Vec::new();
        for (step, config) in successors {
            if step == *wanted && !next.contains(&config) {
                next.push(config);
            }
        }
        next
    })
}

pub struct Exploration {
    configs: Vec<Config>,
    arrivals: Vec<Vec<(usize, Step)>>,
    /// The configurations with a successor that was left out.
    cut: Vec<usize>,
}

impl Exploration {
    pub fn new(system: &System, start: Config, bound: usize, most: usize) -> Exploration {
        let mut numbers = FxHashMap::from_iter([(start.clone(), 0)]);
        let mut graph = Exploration { configs: vec![start], arrivals: vec![vec![]], cut: vec![] };
        let mut from = 0;
        while let Some(config) = graph.configs.get(from) {
            for (step, next) in config.successors(system) {
                if let Some(&known) = numbers.get(&next) {
                    graph.arrivals[known].push((from, step));
                } else if next.longest_queue() > bound || graph.configs.len() == most {
                    graph.cut.push(from);
                } else {
                    numbers.insert(next.clone(), graph.configs.len());
                    graph.configs.push(next);
                    graph.arrivals.push(vec![(from, step)]);
                }
            }
            from += 1;
        }
        graph
    }

    pub fn is_complete(&self) -> bool {
        self.cut.is_empty()
    }

    pub fn ever_does(&self, duty: Duty) -> bool {
        self.arrivals.iter().flatten().any(|(_, step)| duty.is_done_by(step))
    }

    /// A duty that can never be done, from a configuration whose whole future was explored.
    pub fn certain_fault(&self, system: &System) -> Option<(Duty, &Config)> {
        let mut hopeful = FxHashMap::default();
        self.configs.iter().enumerate().find_map(|(number, config)| {
            let mut duties = config.duties(system).into_iter();
            let is_lost =
                |duty: &Duty| !hopeful.entry(*duty).or_insert_with(|| self.hopeful(*duty))[number];
            Some((duties.find(is_lost)?, config))
        })
    }

    fn hopeful(&self, duty: Duty) -> Vec<bool> {
        let doing = self.arrivals.iter().flatten().filter(|(_, step)| duty.is_done_by(step));
        let mut pending: Vec<usize> = doing.map(|arc| arc.0).chain(self.cut.clone()).collect();
        let mut hopeful = vec![false; self.configs.len()];
        while let Some(config) = pending.pop() {
            if !std::mem::replace(&mut hopeful[config], true) {
                pending.extend(self.arrivals[config].iter().map(|arc| arc.0));
            }
        }
        hopeful
    }
}
