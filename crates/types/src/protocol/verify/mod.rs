//! Decides whether a system is safe for queues of any length.
//!
//! No one [`Method`] suits every protocol, so they take turns, with more to spend in each round.
//! `docs/verifier.md` has the argument for each.

mod budget;
mod duty;
mod finding;
mod game;
mod net;
mod overflow;
mod probe;
mod prospect;
mod reduced;
mod schedule;
mod space;
mod store;
mod symbolic;
mod tail;
mod turns;
mod walk;
mod witness;

use super::{Fault, System};
use crate::limits::{CONFIGURATION_LIMIT, QUEUE_LIMIT};

pub use net::Connections;
pub use turns::{Method, verify_by};

/// The states of a search that runs only for the figures of its report.
const BRIEF_STATES: usize = 10_000;

/// When to give up. Nothing depends on the clock, so a verdict is the same on every machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    /// The most messages that one queue may hold.
    pub max_bound: u32,
    /// The most configurations that one search may visit. It bounds time and memory too: each
    /// grants 48 elementary steps and 256 bytes. The default, a million, takes some seconds.
    pub max_states: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { max_bound: QUEUE_LIMIT, max_states: CONFIGURATION_LIMIT }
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
    /// The configurations visited one by one, which leaves out those in decision diagrams.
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
    Undecided(Doubt),
}

/// Why a system is undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Doubt {
    /// The limit that was hit.
    pub reason: Reason,
    /// The queue that was longest when a search had to leave it short.
    pub long_queue: Option<LongQueue>,
}

/// A queue that grew under a schedule which tries to keep queues short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LongQueue {
    /// The role that sends to it.
    pub from: u32,
    /// The role that reads it.
    pub to: u32,
    /// The length that it would have passed.
    pub length: u32,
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
    verify_by(&Method::ALL, system, Connections::Implicit, limits, poll)
}

/// As [`verify`], for roles that start unconnected: one that holds no connection may wait for ever
/// to accept one. It leaves the misuse of connections to [`System::misuse`].
pub fn verify_explicit(system: &System, limits: &Limits, poll: &mut dyn FnMut(Progress)) -> Report {
    verify_by(&Method::ALL, system, Connections::Explicit, limits, poll)
}

/// The report on a system that projection has proved safe, which is never undecided. It is searched
/// only briefly, for the figures.
pub fn verify_proved(
    system: &System,
    connections: Connections,
    limits: &Limits,
    poll: &mut dyn FnMut(Progress),
) -> Report {
    let limits = Limits { max_states: limits.max_states.min(BRIEF_STATES), ..*limits };
    let report = verify_by(&[Method::Reduced], system, connections, &limits, poll);
    match report.verdict {
        Verdict::Undecided(_) => Report { verdict: Verdict::Safe, ..report },
        Verdict::Safe | Verdict::Unsafe(_) => report,
    }
}
