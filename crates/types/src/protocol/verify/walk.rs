//! Single runs: to follow a given one, or to make one at random.

use super::budget::{Budget, Stop};
use super::net::Net;
use super::space::{Config, queue_after};
use super::store::{EMPTY, Queues};
use fastrand::Rng;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// What the contents of queues cost to remember.
const BYTES_PER_STEP: usize = 4;

/// One configuration, which changes in place.
pub struct Position<'a> {
    net: &'a Net,
    queues: Queues,
    slots: Vec<u32>,
}

/// How a random walk chooses.
#[derive(Clone, Copy)]
pub struct Habit {
    /// It sends to no queue that holds this many messages.
    pub capacity: u32,
    /// Ranks the messages, of which a role mostly takes the first that it can.
    pub taste: u64,
    /// One choice in this many ignores the ranks.
    pub rarity: u32,
}

impl Habit {
    pub fn impartial(capacity: u32) -> Habit {
        Habit { capacity, taste: 0, rarity: 1 }
    }
}

impl<'a> Position<'a> {
    pub fn initial(net: &'a Net) -> Position<'a> {
        let mut slots = net.initial.clone();
        slots.resize(net.slot(net.channel_count()) as usize, EMPTY);
        Position { net, queues: Queues::new(), slots }
    }

    pub fn after(net: &'a Net, run: &[u32]) -> Position<'a> {
        let mut position = Position::initial(net);
        run.iter().for_each(|&edge| position.take(edge));
        position
    }

    pub fn config(&self) -> Config<'_> {
        Config { net: self.net, queues: &self.queues, slots: &self.slots }
    }

    pub fn set_state(&mut self, role: u32, state: u32) {
        self.slots[role as usize] = state;
    }

    pub fn enqueue(&mut self, channel: u32, message: u32) {
        let queue = &mut self.slots[self.net.slot(channel) as usize];
        *queue = self.queues.push(*queue, message);
    }

    pub fn take(&mut self, edge: u32) {
        let edge = self.net.edge(edge);
        self.set_state(edge.role, edge.target);
        let queue = &mut self.slots[self.net.slot(edge.channel) as usize];
        *queue = queue_after(&mut self.queues, *queue, edge);
    }

    /// Moves at random, `length` times or until nobody can, and returns the edges.
    pub fn walk(
        &mut self,
        length: usize,
        habit: Habit,
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, Stop> {
        let net = self.net;
        // The roles that are not known to be stuck.
        let mut awake: Vec<u32> = (0..net.role_count()).collect();
        let mut is_awake = vec![true; awake.len()];
        let (mut run, mut moves) = (Vec::new(), Vec::new());
        while run.len() < length && !awake.is_empty() {
            let (index, config) = (rng.u32(..awake.len() as u32) as usize, self.config());
            moves.clear();
            config.moves(awake[index], &mut moves);
            budget.spend(2 + moves.len() + config.ports(awake[index]).len())?;
            moves.retain(|&it| {
                !net.edge(it).sends || config.length(net.edge(it).channel) < habit.capacity
            });
            if rng.u32(..habit.rarity) > 0 {
                let rank = |edge: u32| {
                    FxBuildHasher.hash_one((net.edge(edge).message, habit.taste)) >> 8 & 0xff
                };
                let best = moves.iter().map(|&edge| rank(edge)).min();
                moves.retain(|&edge| Some(rank(edge)) == best);
            }
            if moves.is_empty() {
                is_awake[awake.swap_remove(index) as usize] = false;
                continue;
            }
            let edge = moves[rng.u32(..moves.len() as u32) as usize];
            let (channel, held) = (net.edge(edge).channel, self.queues.bytes());
            self.take(edge);
            budget.spend((self.queues.bytes() - held) / BYTES_PER_STEP)?;
            run.push(edge);
            for role in <[u32; 2]>::from(net.ends(channel)) {
                if !std::mem::replace(&mut is_awake[role as usize], true) {
                    awake.push(role);
                }
            }
        }
        Ok(run)
    }
}
