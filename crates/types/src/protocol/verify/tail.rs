//! What is known of the messages behind the exact part of a queue.
//!
//! Each message stands for the state that sending it led to. A tail keeps only where it starts and
//! where it ends. Between them is any path of sends that the search has seen, somewhere, directly
//! behind one another in that queue. So a request that is answered before the next one is sent
//! never seems to have a message behind it.

use super::budget::{Budget, Stop};
use super::net::{Edge, Net};
use crate::protocol::IndexSet;
use rustc_hash::FxHashMap;

/// Any number of messages, or none.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tail {
    channel: u32,
    /// The state after the last exact message.
    start: u32,
    /// The state after the last message of all.
    end: u32,
    /// Whether some first messages all led to `start` and the others all to `end`. That keeps a
    /// resent message from seeming to be laps old.
    is_direct: bool,
}

impl Tail {
    /// What is behind the message that `edge` has just sent.
    pub fn behind(edge: Edge) -> Tail {
        Tail { channel: edge.channel, start: edge.target, end: edge.target, is_direct: true }
    }
}

/// What may be at the front of a tail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Front {
    Nothing,
    /// With the number of the tail behind it.
    Message {
        message: u32,
        rest: u32,
    },
}

/// The tails of a search, by number.
pub struct Tails<'a> {
    net: &'a Net,
    tails: IndexSet<Tail>,
    /// By the channel and the state after a message: the edges that have sent the one behind it.
    followers: FxHashMap<(u32, u32), IndexSet<u32>>,
    /// The answers that [`Tails::fronts`] has given.
    fronts: Vec<Option<Vec<Front>>>,
}

impl<'a> Tails<'a> {
    pub fn new(net: &'a Net) -> Tails<'a> {
        let (tails, followers, fronts) = Default::default();
        Tails { net, tails, followers, fronts }
    }

    pub fn number(&mut self, tail: Tail) -> u32 {
        let number = self.tails.insert_full(tail).0;
        self.fronts.resize(self.tails.len(), None);
        number as u32
    }

    /// The tail after `edge` has sent one more message.
    pub fn extended(&mut self, tail: u32, edge: u32) -> u32 {
        let (tail, end) = (self.tails[tail as usize], self.net.edge(edge).target);
        self.followers.entry((tail.channel, tail.end)).or_default().insert(edge);
        let is_direct = tail.is_direct && (tail.end == end || tail.end == tail.start);
        self.number(Tail { end, is_direct, ..tail })
    }

    /// All that may be at the front of a tail.
    pub fn fronts(&mut self, tail: u32, budget: &mut Budget) -> Result<&[Front], Stop> {
        if self.fronts[tail as usize].is_none() {
            self.fronts[tail as usize] = Some(self.split(tail, budget)?);
        }
        Ok(self.fronts[tail as usize].as_deref().unwrap_or_default())
    }

    /// Whether each answer of [`Tails::fronts`] still holds, with the followers that were seen
    /// after it. If not, the search has missed outcomes and must start again, so all are forgotten.
    pub fn are_settled(&mut self, budget: &mut Budget) -> Result<bool, Stop> {
        for tail in 0..self.fronts.len() {
            if let Some(given) = self.fronts[tail].clone()
                && given != self.split(tail as u32, budget)?
            {
                self.fronts.fill(None);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn split(&mut self, tail: u32, budget: &mut Budget) -> Result<Vec<Front>, Stop> {
        let tail = self.tails[tail as usize];
        let mut fronts = Vec::from_iter((tail.start == tail.end).then_some(Front::Nothing));
        for edge in Vec::from_iter(self.followers(tail.channel, tail.start)) {
            budget.spend(1)?;
            let rest = Tail { start: edge.target, ..tail };
            let is_possible = match tail.is_direct {
                true => edge.target == tail.start || edge.target == tail.end,
                false => self.has_path(rest, budget)?,
            };
            if is_possible {
                fronts.push(Front::Message { message: edge.message, rest: self.number(rest) });
            }
        }
        Ok(fronts)
    }

    fn followers(&self, channel: u32, state: u32) -> impl Iterator<Item = Edge> {
        self.followers.get(&(channel, state)).into_iter().flatten().map(|&it| self.net.edge(it))
    }

    fn has_path(&self, tail: Tail, budget: &mut Budget) -> Result<bool, Stop> {
        let mut reached = IndexSet::from_iter([tail.start]);
        let mut next = 0;
        while let Some(&state) = reached.get_index(next).filter(|_| !reached.contains(&tail.end)) {
            next += 1;
            for edge in self.followers(tail.channel, state) {
                budget.spend(1)?;
                reached.insert(edge.target);
            }
        }
        Ok(reached.contains(&tail.end))
    }
}
