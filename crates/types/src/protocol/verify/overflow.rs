//! The search for systems whose queues grow without bound.
//!
//! A queue keeps its first messages exactly, and of the rest only a [`Tail`]. A receive that
//! uncovers the rest has several outcomes, which [`game`] does not choose.

use super::budget::{Budget, Stop};
use super::game;
use super::net::Net;
use super::space::{Config, Space, queue_after};
use super::tail::{Front, Tail, Tails};
use crate::components;

/// In a channel's extra slot: the queue is exact. Otherwise the slot has a tail's number, plus one.
const NO_TAIL: u32 = 0;

/// Succeeds if the system is safe, judging by `bound` messages of each queue and the one behind them.
pub fn search(net: &Net, bound: u32, budget: &mut Budget) -> Result<(), Stop> {
    budget.spend(net.size())?;
    let (mut tails, is_transient) = (Tails::new(net), transient_states(net));
    loop {
        let space = Space::new(net, net.channel_count(), budget)?;
        let mut search = Search { space, bound, tails: &mut tails, is_transient: &is_transient };
        search.expand(budget)?;
        if search.tails.are_settled(budget)? {
            return game::play(&mut search.space, budget);
        }
    }
}

/// Marks the states with one port that a role cannot come back to through such states alone.
fn transient_states(net: &Net) -> Vec<bool> {
    let targets = |state: usize| {
        let edges = if let [port] = net.ports(state as u32) { port.edges.clone() } else { 0..0 };
        edges.map(|edge| net.edge(edge).target as usize)
    };
    let mut is_transient = vec![false; net.state_count() as usize];
    for component in components(is_transient.len(), targets) {
        if let [state] = component[..] {
            is_transient[state] = targets(state).all(|target| target != state);
        }
    }
    is_transient
}

struct Search<'a, 't> {
    space: Space<'a>,
    bound: u32,
    tails: &'t mut Tails<'a>,
    is_transient: &'t [bool],
}

fn tail_slot(net: &Net, channel: u32) -> u32 {
    net.slot(net.channel_count() + channel)
}

fn tail_of(config: Config, channel: u32) -> Option<u32> {
    config.slots[tail_slot(config.net, channel) as usize].checked_sub(1)
}

impl Search<'_, '_> {
    fn expand(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        let roles = 0..self.space.net.role_count();
        let mut moves = Vec::new();
        while self.space.next_node().is_some() {
            self.space.changed.clear();
            budget.spend(roles.len())?;
            let mut movers = roles.clone();
            for role in roles.clone() {
                if self.may_go_first(role, budget)? {
                    movers = role..role + 1;
                    break;
                }
            }
            movers.for_each(|role| self.space.config().moves(role, &mut moves));
            moves.drain(..).try_for_each(|edge| self.take(edge, budget))?;
        }
        Ok(())
    }

    /// No other role can change the moves at a lone port that is ready. Taking them first neglects
    /// nobody if that cannot go on for ever: the state is transient, or a queue gets shorter.
    fn may_go_first(&mut self, role: u32, budget: &mut Budget) -> Result<bool, Stop> {
        let config = self.space.config();
        let [port] = config.ports(role) else { return Ok(false) };
        Ok(match tail_of(config, port.channel) {
            _ if !config.is_ready(port) => false,
            _ if self.is_transient[config.state(role) as usize] => true,
            _ if port.sends => false,
            Some(tail) => self.tails.fronts(tail, budget)? == [Front::Nothing],
            None => true,
        })
    }

    fn take(&mut self, id: u32, budget: &mut Budget) -> Result<(), Stop> {
        let (net, config) = (self.space.net, self.space.config());
        let edge = net.edge(id);
        let (before, tail) = (config.queue(edge.channel), tail_of(config, edge.channel));
        let changes = |queue, tail: Option<u32>| {
            let tail = (tail_slot(net, edge.channel), tail.map_or(NO_TAIL, |it| it + 1));
            [(edge.role, edge.target), (net.slot(edge.channel), queue), tail]
        };
        if let Some(tail) = tail.filter(|_| edge.sends) {
            let longer = self.tails.extended(tail, id);
            return self.space.link(id, &mut changes(before, Some(longer)), budget);
        }
        let queue = queue_after(&mut self.space.queues, before, edge);
        let Some(tail) = tail else {
            let length = self.space.queues.length(queue);
            // A report gives no queue as longer than the limit that was asked for.
            budget.note_queue(length.min(self.bound.max(1)));
            let tail = (length > self.bound).then(|| self.tails.number(Tail::behind(edge)));
            return self.space.link(id, &mut changes(queue, tail), budget);
        };
        for &front in self.tails.fronts(tail, budget)? {
            let (queue, tail) = match front {
                Front::Nothing => (queue, None),
                Front::Message { message, rest } => {
                    (self.space.queues.push(queue, message), Some(rest))
                }
            };
            self.space.link(id, &mut changes(queue, tail), budget)?;
        }
        Ok(())
    }
}
