//! The search for systems whose queues grow without bound.
//!
//! A queue keeps its first messages exactly. Of the rest it keeps a [`Tail`]: what follows is
//! whatever the sender's machine can send on its way from the send that overflowed to its present
//! state. A receive that uncovers the rest has several outcomes, which [`game`] does not choose.

use super::budget::{Budget, Stop};
use super::game;
use super::net::Net;
use super::space::{Config, Space};
use crate::protocol::IndexSet;
use rustc_hash::FxHashMap;

/// In a channel's extra slot: the queue is exact. Otherwise the slot has a tail's number, plus one.
const NO_OVERFLOW: u32 = 0;

/// What is known of the messages behind the exact part of a queue.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Tail {
    /// The edge that sent the first of them.
    first: u32,
    /// The state that the last of them led to, if some first ones all led to the target of `first`
    /// and the others all here. That keeps a resent message from seeming to be laps old.
    last: Option<u32>,
}

impl Tail {
    fn extended(self, net: &Net, target: u32) -> Tail {
        let last = self.last.filter(|&last| last == target || last == net.edge(self.first).target);
        Tail { last: last.and(Some(target)), ..self }
    }
}

/// Succeeds if the system is safe, judging by the first `exact` messages of each queue.
pub fn search(net: &Net, exact: u32, budget: &mut Budget) -> Result<(), Stop> {
    let space = Space::new(net, net.channel_count(), budget)?;
    let (tails, outcomes) = Default::default();
    let mut search = Search { space, exact, tails, outcomes };
    search.expand(budget)?;
    game::play(&mut search.space, budget)
}

struct Search<'a> {
    space: Space<'a>,
    exact: u32,
    tails: IndexSet<Tail>,
    /// By the tail and the sender's state: what the extra slot may hold after a receive.
    outcomes: FxHashMap<(Tail, u32), Vec<u32>>,
}

fn overflow_slot(net: &Net, channel: u32) -> u32 {
    net.slot(net.channel_count() + channel)
}

fn overflow(config: Config, channel: u32) -> Option<u32> {
    config.slots[overflow_slot(config.net, channel) as usize].checked_sub(1)
}

impl Search<'_> {
    fn expand(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        let roles = 0..self.space.net.role_count();
        let mut moves = Vec::new();
        while self.space.next_node().is_some() {
            self.space.changed.clear();
            budget.spend(roles.len())?;
            let config = self.space.config();
            // A receive with no rival shortens an exact queue, so taking it first neglects nobody.
            let has_no_rival = |&role: &u32| match config.ports(role) {
                [port] if !port.sends => {
                    overflow(config, port.channel).is_none() && config.can_move(role)
                }
                _ => false,
            };
            let movers = roles.clone().find(has_no_rival).map_or(roles.clone(), |r| r..r + 1);
            movers.for_each(|role| config.moves(role, &mut moves));
            moves.drain(..).try_for_each(|edge| self.take(edge, budget))?;
        }
        Ok(())
    }

    fn take(&mut self, id: u32, budget: &mut Budget) -> Result<(), Stop> {
        let (net, config) = (self.space.net, self.space.config());
        let edge = net.edge(id);
        let extra = overflow_slot(net, edge.channel);
        let tail = overflow(config, edge.channel).map(|number| self.tails[number as usize]);
        if edge.sends && config.length(edge.channel) == self.exact {
            let tail = match tail {
                Some(tail) => tail.extended(net, edge.target),
                None => Tail { first: id, last: Some(edge.target) },
            };
            let changes = &mut [(edge.role, edge.target), (extra, self.slot_value(tail))];
            return self.space.link(id, changes, budget);
        }
        let sender_state = config.state(net.ends(edge.channel).0);
        let [state, (slot, queue)] = self.space.effect(id, budget);
        let Some(tail) = tail else {
            return self.space.link(id, &mut [state, (slot, queue)], budget);
        };
        let queue = self.space.queues.push(queue, net.edge(tail.first).message);
        let key = (tail, sender_state);
        if !self.outcomes.contains_key(&key) {
            let outcomes = self.what_follows(tail, sender_state, budget)?;
            self.outcomes.insert(key, outcomes);
        }
        self.outcomes[&key].iter().try_for_each(|&next| {
            self.space.link(id, &mut [state, (slot, queue), (extra, next)], budget)
        })
    }

    fn slot_value(&mut self, tail: Tail) -> u32 {
        self.tails.insert_full(tail).0 as u32 + 1
    }

    /// What `tail` can be without its first message, if the sender has since come to `present`.
    fn what_follows(
        &mut self,
        tail: Tail,
        present: u32,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, Stop> {
        let (net, first) = (self.space.net, self.space.net.edge(tail.first));
        let silently =
            net.reach(first.target, |port| !(port.sends && port.channel == first.channel));
        budget.spend(silently.len())?;
        let may_end =
            tail.last.is_none_or(|last| last == first.target) && silently.contains(&present);
        let mut outcomes = Vec::from_iter(may_end.then_some(NO_OVERFLOW));
        let ports = silently.iter().filter_map(|&state| net.port(state, first.channel, true));
        for next in ports.flat_map(|port| port.edges.clone()) {
            let target = net.edge(next).target;
            let is_possible = match tail.last {
                Some(last) => target == first.target || target == last,
                None => {
                    let later = net.reach(target, |_| true);
                    budget.spend(later.len())?;
                    later.contains(&present)
                }
            };
            if is_possible {
                outcomes.push(self.slot_value(Tail { first: next, ..tail }));
            }
        }
        Ok(outcomes)
    }
}
