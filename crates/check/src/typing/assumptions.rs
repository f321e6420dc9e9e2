//! What the rules assume before they can know it.
//!
//! Some facts show only after the code that depends on them has been checked. The rules assume
//! the usual case, and note it when that proves wrong. The item is then checked again.

use crate::limits::ROUNDS_FOR_NEVER;
use crate::problem::Site;
use rustc_hash::{FxHashMap, FxHashSet};

/// Something that is taken to be false until it is found to be true.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fact {
    /// This recursive function is not plain.
    UsesSession,
    /// Every path through this recursive function has the type `Never`.
    NeverReturns,
    /// The operands of this send or `suspend` change the state that says what they must be.
    OperandsMove,
    /// A lambda that is given to this constructor reads `state`, so the whole is no value.
    ReadsState,
    /// The arguments of this call, or the arms of this `fold`, do not fit in the order in which they are written.
    FailsInOrder,
    /// Nor do they fit in another.
    FailsInAnyOrder,
}

#[derive(Default)]
pub struct Assumptions {
    round: u32,
    known: FxHashSet<(Site, Fact)>,
    learnt: Vec<(Site, Fact)>,
    /// For each recursive function, those that call it from their own bodies.
    callers: FxHashMap<Site, Vec<Site>>,
}

impl Assumptions {
    #[inline]
    pub fn holds(&self, site: Site, fact: Fact) -> bool {
        !self.known.is_empty() && self.known.contains(&(site, fact))
    }

    pub fn learn(&mut self, site: Site, fact: Fact) {
        let is_wanted = fact != Fact::NeverReturns || self.round < ROUNDS_FOR_NEVER;
        if is_wanted && !self.holds(site, fact) {
            self.learnt.push((site, fact));
        }
    }

    /// Notes that `caller` uses a session if `callee` turns out to.
    pub fn note_call(&mut self, caller: Site, callee: Site) {
        self.callers.entry(callee).or_default().push(caller);
    }

    /// What to assume in another round, if this one has shown an assumption wrong.
    pub fn revised(&mut self) -> Option<Assumptions> {
        if self.learnt.is_empty() {
            return None;
        }
        let Assumptions { round, mut known, mut learnt, callers } = std::mem::take(self);
        // A call may have failed only because something else was assumed wrongly.
        let is_cause =
            |it: &(Site, Fact)| !matches!(it.1, Fact::FailsInOrder | Fact::FailsInAnyOrder);
        if learnt.iter().any(is_cause) {
            learnt.retain(is_cause);
        }
        while let Some((site, fact)) = learnt.pop() {
            if known.insert((site, fact)) && fact == Fact::UsesSession {
                learnt.extend(callers.get(&site).into_iter().flatten().map(|&it| (it, fact)));
            }
        }
        Some(Assumptions { round: round + 1, known, ..Assumptions::default() })
    }
}
