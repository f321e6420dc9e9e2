//! Works out where one role may be, from the messages that have been sent to it.

use super::automata::{Automata, Edge, Role, State, matching};
use super::cover::covers;
use crate::limits::{LOG_COVER_STEPS, LOG_POSITIONS};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};
use std::collections::VecDeque;

/// A message that its receiver may not have read yet.
#[derive(Clone, Debug)]
pub struct Sent {
    pub label: u32,
    /// Each type that it may have been sent at. There is nearly always just one.
    pub payloads: SmallVec<[u32; 2]>,
}

/// One place where a role may be.
#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub state: u32,
    /// For each port, how many of the latest messages the role has yet to read.
    pub unread: SmallVec<[u32; 4]>,
}

/// Never empty.
pub type Positions = SmallVec<[Position; 1]>;

/// What has happened to a role since its positions were settled.
#[derive(Clone, Copy)]
pub enum Change {
    Moved,
    /// A message has come to this port, so only a receive of that message is new.
    Arrival(usize),
}

/// A role may be in more places than [`LOG_POSITIONS`].
pub struct TooMany;

/// One role, with the queues at its ports.
#[derive(Clone, Copy)]
pub struct Inbox<'a> {
    pub automata: &'a Automata,
    pub role: &'a Role,
    pub queues: &'a [VecDeque<Sent>],
}

impl<'a> Inbox<'a> {
    #[inline]
    pub fn state(self, position: &Position) -> &'a State {
        &self.role.states[position.state as usize]
    }

    pub fn has_ended(self, position: &Position) -> bool {
        self.state(position).is_final && position.unread.iter().all(|&count| count == 0)
    }

    /// The message that is next to be read at a port.
    #[inline]
    pub fn head(self, position: &Position, port: usize) -> Option<&'a Sent> {
        let queue = &self.queues[port];
        queue.get(queue.len() - position.unread[port] as usize)
    }

    /// Lets the role read all that it can. Only the positions stay from which it may yet send, read
    /// a later message or end, and which no other position covers.
    #[inline]
    pub fn settle(self, positions: &mut Positions, mut change: Change) -> Result<(), TooMany> {
        if let [only] = &mut positions[..] {
            if self.follow_forced_reads(only)
                || self.read_ahead(only, Change::Moved, &mut { LOG_COVER_STEPS }).is_empty()
            {
                return Ok(());
            }
            change = Change::Moved;
        }
        *positions = self.explore(positions, change)?;
        Ok(())
    }

    /// Goes on while the role has no choice, and says whether it comes to rest that way.
    #[inline]
    fn follow_forced_reads(self, position: &mut Position) -> bool {
        loop {
            let state = self.state(position);
            let (port, edges) = match &state.receives[..] {
                [] => return true,
                [(port, edges)] if state.sends.is_empty() => (*port, edges),
                _ => return false,
            };
            let mut taken = self.taking(position, port, edges);
            match (taken.next(), taken.next()) {
                (None, _) => return true,
                (Some(edge), None) => position.read(port, edge),
                (Some(_), Some(_)) => return false,
            }
        }
    }

    fn explore(self, start: &[Position], change: Change) -> Result<Positions, TooMany> {
        let mut seen = IndexSet::<Position, FxBuildHasher>::from_iter(start.iter().cloned());
        let starts = seen.len();
        let (mut kept, mut stuck) = (Positions::new(), None);
        let (mut next, mut steps) = (0, LOG_COVER_STEPS);
        while let Some(mut position) = seen.get_index(next).cloned() {
            let change = if next < starts { change } else { Change::Moved };
            let successors = self.read_ahead(&mut position, change, &mut steps);
            next += 1;
            if self.may_rest(&position) {
                kept.push(position);
            } else if successors.is_empty() {
                stuck = Some(position);
            }
            seen.extend(successors);
            if seen.len() > LOG_POSITIONS {
                return Err(TooMany);
            }
        }
        kept.sort_unstable();
        kept.dedup();
        // In one state, a position that has read more comes earlier.
        kept.dedup_by(|later, earlier| {
            later.state == earlier.state && covers(self, earlier, later, None, &mut steps)
        });
        Ok(if kept.is_empty() { stuck.into_iter().collect() } else { kept })
    }

    /// Makes each read that loses no possibility, and gives the choices that are left.
    fn read_ahead(
        self,
        position: &mut Position,
        change: Change,
        steps: &mut usize,
    ) -> SmallVec<[Position; 2]> {
        let mut successors = self.successors(position, change);
        while let Some(place) = self.sufficient(position, &successors, steps) {
            *position = successors.swap_remove(place);
            successors = self.successors(position, Change::Moved);
        }
        successors
    }

    /// A successor from which the role can do all that it can do from `position`.
    fn sufficient(
        self,
        position: &Position,
        successors: &[Position],
        steps: &mut usize,
    ) -> Option<usize> {
        if successors.len() == 1 && !self.may_rest(position) {
            return Some(0);
        }
        let before = *steps;
        let found = successors.iter().position(|it| covers(self, it, position, None, steps));
        // Each success takes a message away, so only failures need a limit.
        if found.is_some() {
            *steps = before;
        }
        found
    }

    fn may_rest(self, position: &Position) -> bool {
        let state = self.state(position);
        !state.sends.is_empty()
            || state.receives.iter().any(|(port, _)| position.unread[*port] == 0)
            || self.has_ended(position)
    }

    fn successors(self, position: &Position, change: Change) -> SmallVec<[Position; 2]> {
        let is_new = |port: usize| match change {
            Change::Moved => true,
            Change::Arrival(at) => at == port && position.unread[port] == 1,
        };
        let mut successors = smallvec![];
        for (port, edges) in self.state(position).receives.iter().filter(|it| is_new(it.0)) {
            for edge in self.taking(position, *port, edges) {
                let mut successor = position.clone();
                successor.read(*port, edge);
                self.follow_forced_reads(&mut successor);
                successors.push(successor);
            }
        }
        successors
    }

    /// Those of the receives at a port that take its next message.
    #[inline]
    pub fn taking(
        self,
        position: &Position,
        port: usize,
        edges: &'a [Edge],
    ) -> impl Iterator<Item = &'a Edge> + use<'a> {
        let sent = self.head(position, port);
        let (edges, label) = sent.map_or((&[][..], 0), |sent| (edges, sent.label));
        let payloads = sent.map_or(&[][..], |sent| &sent.payloads);
        matching(edges, self.role.senders[port], label).filter(move |edge| {
            payloads.iter().any(|&payload| self.automata.fits(payload, edge.payload))
        })
    }
}

/// The derived one copies the counts one by one.
impl Clone for Position {
    #[inline]
    fn clone(&self) -> Position {
        Position { state: self.state, unread: SmallVec::from_slice(&self.unread) }
    }
}

impl Position {
    pub fn read(&mut self, port: usize, edge: &Edge) {
        self.state = edge.target;
        self.unread[port] -= 1;
    }
}
