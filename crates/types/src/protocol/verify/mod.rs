//! Decides whether a system is safe for queues of any length.
//!
//! [`reduced`] explores few enough schedules to be fast and is exact whenever it finishes.
//! [`overflow`] takes the systems whose queues grow under every schedule. `docs/protocols.md` has
//! the arguments for both.

mod finding;
mod net;
mod overflow;
mod reduced;
mod schedule;
mod space;
mod store;
mod witness;

use super::{Fault, System};
use net::{Connections, Net};

/// The first search lets a queue hold this many messages, and each later one this many times more.
const BOUND_FACTOR: u32 = 4;
/// The states of the brief look at overflowing queues that follows the first search.
const GLANCE_STATES: usize = 2_000;
/// The thorough look gets this fraction of [`Limits::max_states`].
const OVERFLOW_SHARE: usize = 8;
const STEPS_PER_STATE: usize = 48;
const BYTES_PER_STATE: usize = 256;
/// Steps and bytes are granted for at least this many states, so that a low limit counts states.
const LEAST_GRANT: usize = 10_000;
const STEPS_PER_POLL: usize = 1 << 15;

/// When to give up. Nothing depends on the clock, so a verdict is the same on every machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    /// The most messages that one queue may hold.
    pub max_bound: u32,
    /// The most configurations to visit. It bounds time and memory too: each grants 48 elementary
    /// steps and 256 bytes. The default, a million, is spent in a few seconds at most.
    pub max_states: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { max_bound: 4096, max_states: 1_000_000 }
    }
}

/// How far a verification has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// The longest queue so far.
    pub bound: u32,
    /// The configurations visited so far.
    pub states: usize,
}

/// The outcome of a verification.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    /// The answer.
    pub verdict: Verdict,
    /// The longest queue that the search held.
    pub bound: u32,
    /// The configurations visited.
    pub states: usize,
}

/// Whether every queued message can always be received, and every waiting role can receive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Yes, for queues of any length.
    Safe,
    /// No.
    Unsafe(Fault),
    /// A limit came first.
    Undecided(Reason),
}

/// The limit that was hit, with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// [`Limits::max_bound`]
    Bound(u32),
    /// [`Limits::max_states`]
    States(usize),
}

/// Verifies `system`. `poll` is called every millisecond or so, and may unwind to cancel.
pub fn verify(system: &System, limits: &Limits, poll: &mut dyn FnMut(Progress)) -> Report {
    report(&Net::new(system, Connections::Implicit), limits, poll)
}

/// As [`verify`], for roles that start unconnected: one that holds no connection may wait for ever
/// to accept one. It leaves the misuse of connections to [`System::misuse`].
pub fn verify_explicit(system: &System, limits: &Limits, poll: &mut dyn FnMut(Progress)) -> Report {
    report(&Net::new(system, Connections::Explicit), limits, poll)
}

fn report(net: &Net, limits: &Limits, poll: &mut dyn FnMut(Progress)) -> Report {
    let mut meter = Meter { poll, progress: Progress::default(), until_poll: STEPS_PER_POLL };
    let verdict = decide(net, limits, &mut meter);
    Report { verdict, bound: meter.progress.bound, states: meter.progress.states }
}

fn decide(net: &Net, limits: &Limits, meter: &mut Meter) -> Verdict {
    let mut grant = Grant::new(limits.max_states);
    let mut bound = BOUND_FACTOR.min(limits.max_bound);
    let reason = loop {
        match reduced::search(
            net,
            bound,
            limits.max_bound,
            &mut Budget { meter, grant: &mut grant },
        ) {
            Ok(()) => return Verdict::Safe,
            Err(Stop::Fault(fault)) => return Verdict::Unsafe(fault),
            Err(Stop::Spent) => break Reason::States(limits.max_states),
            Err(Stop::Unsettled) if bound == limits.max_bound => break Reason::Bound(bound),
            Err(Stop::Unsettled) => {}
        }
        if bound == BOUND_FACTOR {
            let states = GLANCE_STATES.min(limits.max_states / OVERFLOW_SHARE);
            if let Some(verdict) = with_overflow(net, bound, states, meter) {
                return verdict;
            }
        }
        bound = bound.saturating_mul(BOUND_FACTOR).min(limits.max_bound);
    };
    with_overflow(net, limits.max_bound, limits.max_states / OVERFLOW_SHARE, meter)
        .unwrap_or(Verdict::Undecided(reason))
}

/// Keeps more and more of each queue exact, until there is an answer or `states` are spent.
fn with_overflow(net: &Net, max_bound: u32, states: usize, meter: &mut Meter) -> Option<Verdict> {
    let mut grant = Grant::new(states);
    (1..=max_bound).find_map(|exact| {
        match overflow::search(net, exact, &mut Budget { meter, grant: &mut grant }) {
            Ok(()) => Some(Some(Verdict::Safe)),
            Err(Stop::Fault(fault)) => Some(Some(Verdict::Unsafe(fault))),
            Err(Stop::Spent) => Some(None),
            Err(Stop::Unsettled) => None,
        }
    })?
}

/// Why a search did not show that the system is safe.
enum Stop {
    Fault(Fault),
    /// Longer queues may tell.
    Unsettled,
    Spent,
}

struct Meter<'a> {
    poll: &'a mut dyn FnMut(Progress),
    progress: Progress,
    until_poll: usize,
}

/// What is left to spend.
struct Grant {
    states: usize,
    steps: usize,
    bytes: usize,
}

impl Grant {
    fn new(states: usize) -> Grant {
        // Nodes and arcs are numbered with 32 bits, and an arc costs at least a step.
        let most = u32::MAX as usize;
        let size = states.max(LEAST_GRANT);
        let steps = size.saturating_mul(STEPS_PER_STATE).min(most);
        Grant { states, steps, bytes: size.saturating_mul(BYTES_PER_STATE) }
    }
}

struct Budget<'a, 'b> {
    meter: &'a mut Meter<'b>,
    grant: &'a mut Grant,
}

impl Budget<'_, '_> {
    fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.grant.steps = self.grant.steps.checked_sub(steps).ok_or(Stop::Spent)?;
        let meter = &mut *self.meter;
        meter.until_poll = meter.until_poll.checked_sub(steps).unwrap_or_else(|| {
            (meter.poll)(meter.progress);
            STEPS_PER_POLL
        });
        Ok(())
    }

    /// Counts a new state, in a search that now holds `bytes`.
    fn visit(&mut self, bytes: usize) -> Result<(), Stop> {
        let left = self.grant.states.checked_sub(1).filter(|_| bytes <= self.grant.bytes);
        self.grant.states = left.ok_or(Stop::Spent)?;
        self.meter.progress.states += 1;
        Ok(())
    }

    fn note_queue(&mut self, length: u32) {
        self.meter.progress.bound = self.meter.progress.bound.max(length);
    }
}
