//! What a method may spend, counted so that it is the same on every machine.

use super::{LongQueue, Progress};
use crate::limits::{BYTES_PER_STATE, STEPS_PER_STATE};
use crate::protocol::Fault;

/// Steps and bytes are granted for at least this many states, so that a low limit counts states.
const LEAST_GRANT: usize = 10_000;
const STEPS_PER_POLL: usize = 1 << 15;

/// Why a method did not show that the system is safe.
pub enum Stop {
    Fault(Fault),
    /// Longer queues may tell.
    Unsettled,
    Spent,
}

/// What is left to spend.
#[derive(Clone, Copy, Default)]
pub struct Grant {
    states: usize,
    steps: usize,
    bytes: usize,
}

impl Grant {
    /// For a method that visits configurations one by one.
    pub fn states(states: usize) -> Grant {
        let size = states.max(LEAST_GRANT);
        Grant { states, bytes: size.saturating_mul(BYTES_PER_STATE), ..Grant::steps_of(size) }
    }

    /// The steps that go with `states`, for a method that keeps no single configurations.
    pub fn steps_of(states: usize) -> Grant {
        // Nodes and arcs are numbered with 32 bits, and each costs at least a step.
        let steps = states.saturating_mul(STEPS_PER_STATE).min(u32::MAX as usize);
        Grant { steps, ..Grant::default() }
    }
}

pub struct Budget<'a> {
    pub grant: Grant,
    pub progress: Progress,
    pub long_queue: Option<LongQueue>,
    poll: &'a mut dyn FnMut(Progress),
    until_poll: usize,
}

impl<'a> Budget<'a> {
    pub fn new(poll: &'a mut dyn FnMut(Progress)) -> Budget<'a> {
        let (grant, progress) = Default::default();
        Budget { grant, progress, long_queue: None, poll, until_poll: STEPS_PER_POLL }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.grant.steps = self.grant.steps.checked_sub(steps).ok_or(Stop::Spent)?;
        self.until_poll = self.until_poll.checked_sub(steps).unwrap_or_else(|| {
            (self.poll)(self.progress);
            STEPS_PER_POLL
        });
        Ok(())
    }

    /// Counts a new state, in a search that now holds `bytes`.
    pub fn visit(&mut self, bytes: usize) -> Result<(), Stop> {
        let left = self.grant.states.checked_sub(1).filter(|_| bytes <= self.grant.bytes);
        self.grant.states = left.ok_or(Stop::Spent)?;
        self.progress.states += 1;
        Ok(())
    }

    pub fn note_queue(&mut self, length: u32) {
        self.progress.bound = self.progress.bound.max(length);
    }
}
