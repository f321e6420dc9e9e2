//! Lets the methods take turns until one has an answer.

use super::budget::{Budget, Grant, Stop};
use super::net::{Connections, Net};
use super::{Doubt, Limits, Progress, Reason, Report, Verdict, overflow, probe, reduced, symbolic};
use crate::protocol::System;

/// The first round grants this many states, or enough for a search that is linear in the system.
const LEAST_TURN: usize = 2_000;
const STATES_PER_EDGE: usize = 8;
/// Each round grants this many times more than the one before, so starting afresh wastes little.
const TURN_FACTOR: usize = 8;
/// The probe gets this fraction of a turn, and so does the search for overflow while no queue has
/// held more than `SHORT_QUEUE` messages.
const SMALL_SHARE: usize = 8;
const SHORT_QUEUE: u32 = 2;

/// A way to decide safety. Each is right whenever it answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Explores one schedule for each combination of choices.
    Reduced,
    /// Keeps only the front of each queue, for queues that grow under every schedule.
    Overflow,
    /// Follows random runs. It can only find faults.
    Probe,
    /// Explores all schedules at once, with decision diagrams.
    Symbolic,
}

impl Method {
    /// In the order of their turns.
    pub const ALL: [Method; 4] =
        [Method::Reduced, Method::Probe, Method::Symbolic, Method::Overflow];

    fn grant(self, states: usize, progress: Progress) -> Grant {
        match self {
            Method::Overflow if progress.bound <= SHORT_QUEUE => {
                Grant::states(states / SMALL_SHARE)
            }
            Method::Reduced | Method::Overflow => Grant::states(states),
            Method::Probe => Grant::steps_of(states / SMALL_SHARE),
            Method::Symbolic => Grant::steps_of(states),
        }
    }

    /// The length of queue to try after the one that was `tried`.
    fn next_bound(self, tried: Option<u32>) -> u32 {
        match self {
            Method::Reduced => tried.unwrap_or(1).saturating_mul(4),
            Method::Overflow => tried.map_or(0, |bound| bound + 1),
            Method::Probe => u32::MAX,
            Method::Symbolic => tried.map_or(1, |bound| bound.saturating_mul(2)),
        }
    }

    fn search(
        self,
        net: &Net,
        bound: u32,
        limits: &Limits,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        match self {
            Method::Reduced => reduced::search(net, bound, limits.max_bound, budget),
            Method::Overflow => overflow::search(net, bound, budget),
            Method::Probe => probe::search(net, bound, budget),
            Method::Symbolic => symbolic::search(net, bound, budget),
        }
    }
}

/// As [`verify`](super::verify()), by these methods alone, so that each can be tested by itself.
pub fn verify_by(
    methods: &[Method],
    system: &System,
    connections: Connections,
    limits: &Limits,
    poll: &mut dyn FnMut(Progress),
) -> Report {
    let mut budget = Budget::new(poll);
    let verdict = rounds(&Net::new(system, connections), methods, limits, &mut budget);
    Report { verdict, bound: budget.progress.bound, states: budget.progress.states }
}

fn rounds(net: &Net, methods: &[Method], limits: &Limits, budget: &mut Budget) -> Verdict {
    // For each method, the longest queues that it has found too short.
    let mut unsettled = vec![None; methods.len()];
    for (round, states) in round_sizes(net, limits).into_iter().enumerate() {
        let mut turns = Vec::from_iter(methods.iter().zip(&mut unsettled));
        // The first method mostly answers at once. Where it does not, the others gain more by a
        // larger grant than it does.
        if round > 0 && !turns.is_empty() {
            turns.rotate_left(1);
        }
        for (method, unsettled) in turns {
            budget.grant = method.grant(states, budget.progress);
            while *unsettled < Some(limits.max_bound) {
                let bound = method.next_bound(*unsettled).min(limits.max_bound);
                match method.search(net, bound, limits, budget) {
                    Ok(()) => return Verdict::Safe,
                    Err(Stop::Fault(fault)) => return Verdict::Unsafe(fault),
                    Err(Stop::Unsettled) => *unsettled = Some(bound),
                    Err(Stop::Spent) => break,
                }
            }
        }
    }
    let reason = match unsettled.first() == Some(&Some(limits.max_bound)) {
        true => Reason::Bound(limits.max_bound),
        false => Reason::States(limits.max_states),
    };
    Verdict::Undecided(Doubt { reason, long_queue: budget.long_queue })
}

/// The states that each round grants.
fn round_sizes(net: &Net, limits: &Limits) -> Vec<usize> {
    let first = LEAST_TURN.max(STATES_PER_EDGE * net.size());
    let falling = std::iter::successors(Some(limits.max_states), |it| Some(it / TURN_FACTOR));
    let mut sizes = Vec::from_iter(falling.take_while(|&states| states > 2 * first));
    sizes.push(if sizes.is_empty() { limits.max_states } else { first });
    sizes.reverse();
    sizes
}
