//! Looks for a fault along random runs. It reaches depths that no search does, and proves nothing.

use super::budget::{Budget, Stop};
use super::net::Net;
use super::walk::{Habit, Position};
use super::{finding, prospect, witness};
use fastrand::Rng;

/// Runs grow longer with each walk, up to this many steps for each edge of the system.
const LONGEST: usize = 16;
/// The steps that looking for a fault costs, for each edge.
const LOOK_STEPS: usize = 8;
/// A walk lets queues grow to a power of two below this one.
const CAPACITY_BITS: u32 = 10;

/// Goes on until it finds a fault or the budget is spent. Its runs are the same every time.
pub fn search(net: &Net, max_bound: u32, budget: &mut Budget) -> Result<(), Stop> {
    let mut rng = Rng::with_seed(0);
    for length in (1..=LONGEST).cycle() {
        // A fault may need nearly all roles to choose alike, which impartial choices never do.
        let rarity = 1 << rng.u32(..=(net.role_count() + 1).ilog2() + 2);
        let capacity = max_bound.min(1 << rng.u32(..CAPACITY_BITS));
        let habit = Habit { capacity, taste: rng.u64(..), rarity };
        let mut position = Position::initial(net);
        let run = position.walk(length * net.size(), habit, &mut rng, budget)?;
        let config = position.config();
        if let Some(finding) = finding::plain_fault(config).or_else(|| prospect::lost_duty(config))
        {
            return Err(Stop::Fault(witness::shortened(net, run, finding.cause)));
        }
        budget.spend(1 + LOOK_STEPS * net.size())?;
    }
    Err(Stop::Spent)
}
