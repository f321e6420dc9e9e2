//! All that a set of configurations leads to, or all that leads to it, by saturation.
//!
//! A node is *saturated* when it is closed under the moves of the roles at its level and below.
//! Nodes are saturated from the bottom up, as soon as they are made (Ciardo, Lüttgen and
//! Siminiceanu), which keeps the diagrams on the way close to the size of the last one.

use super::agenda::{Agenda, Event};
use super::diagram::{ANYTHING, Branches, Diagrams, ENTRY_STEPS, Letter, NOTHING, Set};
use super::layout::{Layout, Level, Transfer, Transfers};
use crate::deep;
use crate::protocol::verify::budget::Stop;
use rustc_hash::FxHashMap;

/// To keep a list in order shifts its entries, and this many cost one step.
const SHIFTS_PER_STEP: usize = 256;

#[derive(Clone, Copy)]
pub enum Direction {
    /// A send waits while its queue holds `capacity` messages.
    Forward {
        capacity: u32,
    },
    Backward,
}

/// Where a set stands.
#[derive(Clone, Copy)]
pub struct Scope {
    pub level: u32,
    /// What is found outside this set is dropped.
    pub within: Set,
}

/// An event that added to a node.
pub struct Firing {
    pub event: Event,
    /// The set that it was applied to.
    pub source: Set,
    pub image: Set,
}

pub struct Saturation<'a> {
    pub layout: &'a Layout<'a>,
    direction: Direction,
    /// For each channel, whether a send had to wait.
    pub is_blocked: Vec<bool>,
    /// For each channel, whether a message was received.
    pub is_read: Vec<bool>,
    saturated: FxHashMap<(Set, Set), Set>,
    images: FxHashMap<(Set, Set, Transfers), Set>,
}

impl Scope {
    pub fn whole(level: u32) -> Scope {
        Scope { level, within: ANYTHING }
    }

    fn after(self, sets: &Diagrams, letter: Letter) -> Scope {
        let level = self.level + u32::from(letter.ends_level());
        Scope { level, within: sets.after(self.within, letter) }
    }
}

impl<'a> Saturation<'a> {
    pub fn new(layout: &'a Layout, direction: Direction) -> Saturation<'a> {
        let unmarked = vec![false; layout.net.channel_count() as usize];
        let (saturated, images) = Default::default();
        let (is_blocked, is_read) = (unmarked.clone(), unmarked);
        Saturation { layout, direction, is_blocked, is_read, saturated, images }
    }

    /// The closure of `set`, which lies within its scope.
    pub fn saturate(&mut self, sets: &mut Diagrams, set: Set, scope: Scope) -> Result<Set, Stop> {
        if sets.branches(set).is_empty() || set == scope.within {
            return Ok(set);
        } else if let Some(&known) = self.saturated.get(&(set, scope.within)) {
            return Ok(known);
        }
        sets.budget.spend(ENTRY_STEPS)?;
        let mut branches = Branches::from_slice(sets.branches(set));
        for (letter, rest) in &mut branches {
            *rest = deep(|| self.saturate(sets, *rest, scope.after(sets, *letter)))?;
        }
        let result = self.close(sets, branches, scope, &mut drop)?;
        self.saturated.insert((set, scope.within), result);
        Ok(result)
    }

    /// Saturates a node whose branches are saturated already.
    pub fn close(
        &mut self,
        sets: &mut Diagrams,
        mut branches: Branches,
        scope: Scope,
        log: &mut impl FnMut(Firing),
    ) -> Result<Set, Stop> {
        let Level::Role(role) = self.layout.levels[scope.level as usize] else {
            return sets.node(branches);
        };
        branches.retain(|branch| branch.1 != NOTHING);
        let events = match self.direction {
            Direction::Forward { .. } => &self.layout.forward,
            Direction::Backward => &self.layout.backward,
        };
        let mut agenda = Agenda::new(events, role, branches.iter().map(|it| it.0.number()));
        while let Some(event) = agenda.take() {
            sets.budget.spend(1 + (agenda.len() + branches.len()) / SHIFTS_PER_STEP)?;
            let [from, to] = [event.source, event.target].map(Letter::state);
            let place = |letter| branches.binary_search_by_key(&letter, |it| it.0);
            let rest = |letter| place(letter).map_or(NOTHING, |at| branches[at].1);
            let (source, old, below) = (rest(from), rest(to), scope.after(sets, to));
            if old == below.within {
                continue;
            }
            let image = self.image(sets, source, event.transfers, below)?;
            let new = sets.union(old, image)?;
            if new == old {
                continue;
            }
            log(Firing { event, source, image });
            match place(to) {
                Ok(at) => branches[at].1 = new,
                Err(at) => branches.insert(at, (to, new)),
            }
            sets.budget.spend(agenda.add_after(event))?;
        }
        sets.node(branches)
    }

    /// The closure of what any one of `transfers` makes of a saturated set.
    pub fn image(
        &mut self,
        sets: &mut Diagrams,
        set: Set,
        transfers: Transfers,
        scope: Scope,
    ) -> Result<Set, Stop> {
        let Some((first, others)) = self.layout.split(transfers) else { return Ok(NOTHING) };
        if scope.within == NOTHING {
            return Ok(NOTHING);
        } else if let Some(&known) = self.images.get(&(set, scope.within, transfers)) {
            return Ok(known);
        }
        sets.budget.spend(ENTRY_STEPS)?;
        let result = deep(|| {
            if first.level == scope.level {
                let here = self.transferred(sets, set, first, scope)?;
                let elsewhere = self.image(sets, set, others, scope)?;
                return sets.union(here, elsewhere);
            }
            let branches = self.images_below(sets, set, transfers, scope)?;
            match scope.level < first.first_affected {
                true => sets.node(branches),
                false => self.close(sets, branches, scope, &mut drop),
            }
        })?;
        self.images.insert((set, scope.within, transfers), result);
        Ok(result)
    }

    /// The branches of `set`, each with its image.
    pub fn images_below(
        &mut self,
        sets: &mut Diagrams,
        set: Set,
        transfers: Transfers,
        scope: Scope,
    ) -> Result<Branches, Stop> {
        let mut branches = Branches::from_slice(sets.branches(set));
        sets.budget.spend(branches.len())?;
        for (letter, rest) in &mut branches {
            *rest = self.image(sets, *rest, transfers, scope.after(sets, *letter))?;
        }
        Ok(branches)
    }

    /// Makes or undoes `transfer` on the queue that the words start with.
    pub fn transferred(
        &mut self,
        sets: &mut Diagrams,
        queue: Set,
        transfer: Transfer,
        scope: Scope,
    ) -> Result<Set, Stop> {
        let (channel, message) = (transfer.channel as usize, Letter::message(transfer.message));
        match self.direction {
            Direction::Forward { capacity } if transfer.sends => {
                let longest = sets.longest(queue);
                self.is_blocked[channel] |= longest >= capacity;
                let room = capacity.min(longest + 1);
                sets.budget.note_queue(room);
                sets.append(queue, message, room)
            }
            Direction::Forward { .. } => {
                let rest = sets.after(queue, message);
                self.is_read[channel] |= rest != NOTHING;
                Ok(rest)
            }
            Direction::Backward => {
                let before = match transfer.sends {
                    true => sets.drop_last(queue, message)?,
                    false => sets.prefixed(message, queue)?,
                };
                // The scope of what follows has changed with the queue, so more may be found there.
                let before = sets.intersection(before, scope.within)?;
                self.saturate(sets, before, scope)
            }
        }
    }
}
