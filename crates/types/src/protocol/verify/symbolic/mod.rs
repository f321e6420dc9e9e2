//! The search with decision diagrams: every interleaving at once, with queues of a given capacity.
//!
//! It serves where many roles each remember a choice of their own. A configuration is *good* if
//! each duty that is due there can be done from there. A duty stays due until it is done, so the
//! system is safe just when every reachable configuration leads to a good one.

mod agenda;
mod capacity;
mod diagram;
mod history;
mod layout;
mod saturation;

use super::budget::{Budget, Stop};
use super::duty::Duty;
use super::net::Net;
use super::space::Config;
use super::walk::{Habit, Position};
use super::{finding, witness};
use crate::protocol::fault::Cause;
use diagram::{Diagrams, NOTHING, Set};
use fastrand::Rng;
use layout::Layout;
use saturation::{Direction, Saturation, Scope};

/// The steps of a walk towards the end of the protocol, for each edge of the system.
const WALK_LENGTH: usize = 4;
/// The steps that laying out the system costs, for each edge.
const LAYOUT_STEPS: usize = 8;

/// Succeeds if the system is safe, and queues longer than `capacity` would add nothing.
pub fn search(net: &Net, capacity: u32, budget: &mut Budget) -> Result<(), Stop> {
    let grant = budget.grant;
    budget.spend(LAYOUT_STEPS * net.size())?;
    let layout = Layout::new(net);
    let sets = &mut Diagrams::new(budget);
    let mut position = Position::initial(net);
    let mut whole = Future::of(position.config(), &layout, capacity, sets)?;
    capacity::check(net, &whole.forward.is_blocked, sets.budget)?;
    let mut cause = whole.lost_duty(position.config())?;
    let (mut good, mut unproved) = (whole.start, whole.reached);
    let mut rng = Rng::with_seed(0);
    let cause = loop {
        if let Some(cause) = cause {
            break cause;
        }
        // What is unproved leads only to what is unproved, so no path leaves that scope.
        let scope = Scope { level: 0, within: unproved };
        let proved = Saturation::new(&layout, Direction::Backward).saturate(sets, good, scope)?;
        unproved = sets.difference(unproved, proved)?;
        if unproved == NOTHING {
            return Ok(());
        }
        // The later a configuration is, the more lead to it.
        position = layout.position(&sets.sample(unproved));
        let habit = Habit::impartial(capacity);
        position.walk(WALK_LENGTH * net.size(), habit, &mut rng, sets.budget)?;
        cause = finding::plain_fault(position.config()).map(|finding| finding.cause);
        if cause.is_none() {
            let future = Future::of(position.config(), &layout, capacity, sets)?;
            (good, cause) = (future.start, future.lost_duty(position.config())?);
        }
    };
    // The fault is certain, so it must not be lost for want of steps to find its run.
    sets.budget.grant = grant;
    let run = history::run_to(&mut whole.forward, sets, whole.start, position.config())?;
    Err(Stop::Fault(witness::shortened(net, run, cause)))
}

/// All that one configuration leads to.
struct Future<'a> {
    start: Set,
    reached: Set,
    forward: Saturation<'a>,
}

impl<'a> Future<'a> {
    fn of(
        config: Config,
        layout: &'a Layout,
        capacity: u32,
        sets: &mut Diagrams,
    ) -> Result<Future<'a>, Stop> {
        let start = sets.singleton(&layout.letters(config).concat())?;
        let mut forward = Saturation::new(layout, Direction::Forward { capacity });
        let reached = forward.saturate(sets, start, Scope::whole(0))?;
        Ok(Future { start, reached, forward })
    }

    /// A duty that is due at the start, which is `config`, and can never be done.
    fn lost_duty(&self, config: Config) -> Result<Option<Cause>, Stop> {
        match Duty::first_lost(config, &self.forward.is_read) {
            Some(_) if self.forward.is_blocked.contains(&true) => Err(Stop::Unsettled),
            lost => Ok(lost.map(|(_, cause)| cause)),
        }
    }
}
