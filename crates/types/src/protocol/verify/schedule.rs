//! Chooses whose moves to explore from a configuration.
//!
//! Soundness asks one thing: with a role, the chosen set has every peer that could give it a new
//! move. No run of the other roles can then enable, disable or reorder a move of the set. The rest
//! is heuristics that keep queues short and leave choices unmade until somebody waits for them.

use super::net::{Net, Port};
use super::space::Config;
use crate::protocol::components::Components;
use std::collections::BTreeSet;
use std::ops::ControlFlow;

/// Up to this many ports, it is quicker to look at each than to keep track of them.
const MANY_PORTS: usize = 2;

pub struct Scheduler {
    /// The length that no queue may pass, in this search or a later one.
    max_bound: u32,
    /// The roles, most urgent first.
    order: Vec<u32>,
    /// The place of each role in `order`.
    rank: Vec<u32>,
    /// One bit for each rank: whether the role can move.
    movable: Vec<u64>,
    movable_count: u64,
    /// For each role that listens to many queues at once, those that hold a message.
    filled: Vec<Option<BTreeSet<u32>>>,
    components: Components,
    candidates: Vec<u32>,
    members: Vec<u32>,
    is_member: Vec<bool>,
    /// The steps taken since the caller last cleared it.
    pub steps: usize,
}

impl Scheduler {
    pub fn new(net: &Net, max_bound: u32) -> Scheduler {
        let order = net.downstream_first();
        let mut rank = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &role)| rank[role as usize] = place as u32);
        let mut filled = vec![None; order.len()];
        for ports in (0..net.state_count()).map(|state| net.ports(state)) {
            if let Some(port) = ports.get(MANY_PORTS).filter(|port| !port.sends) {
                filled[net.ends(port.channel).1 as usize] = Some(BTreeSet::new());
            }
        }
        Scheduler {
            max_bound,
            movable: vec![0; order.len().div_ceil(64)],
            movable_count: 0,
            filled,
            is_member: vec![false; order.len()],
            order,
            rank,
            components: Components::default(),
            candidates: Vec::new(),
            members: Vec::new(),
            steps: 0,
        }
    }

    /// Takes note of the slots that differ from the configuration before.
    pub fn update(&mut self, config: Config, changed: &[u32]) {
        let net = config.net;
        let channel_of = |slot: u32| slot.checked_sub(net.role_count());
        for channel in changed.iter().filter_map(|&slot| channel_of(slot)) {
            if let Some(filled) = &mut self.filled[net.ends(channel).1 as usize] {
                match config.head(channel) {
                    Some(_) => filled.insert(channel),
                    None => filled.remove(&channel),
                };
            }
        }
        for &slot in changed {
            let role = channel_of(slot).map_or(slot, |channel| net.ends(channel).1);
            let can_move = self.live_ports(config, role).any(|port| config.is_ready(port));
            let rank = self.rank[role as usize];
            let (word, bit) = (&mut self.movable[rank as usize / 64], rank % 64);
            self.movable_count = self.movable_count + u64::from(can_move) - (*word >> bit & 1);
            *word = *word & !(1 << bit) | u64::from(can_move) << bit;
        }
        self.steps += changed.len();
    }

    /// The ports of `role` in order, perhaps without those that listen to an empty queue.
    fn live_ports<'a>(&self, config: Config<'a>, role: u32) -> impl Iterator<Item = &'a Port> {
        let ports = config.ports(role);
        let filled = self.filled[role as usize].as_ref().filter(|it| it.len() < ports.len());
        let skipped = filled.map_or(0, |_| ports.partition_point(|port| !port.sends));
        let port = move |&channel: &u32| config.net.port(config.state(role), channel, false);
        filled.into_iter().flatten().filter_map(port).chain(&ports[skipped..])
    }

    /// Fills `moves`, which stays empty only if no role can move. Returns the length of the
    /// longest queue that one of them sends to, that message included.
    pub fn choose(&mut self, config: Config, moves: &mut Vec<u32>) -> u32 {
        moves.clear();
        let Some(urgent) = self.most_urgent() else { return 0 };
        if self.movable_count == 1 {
            self.live_ports(config, urgent).for_each(|port| config.moves_at(port, moves));
            self.steps += moves.len();
            let sends = moves.iter().map(|&edge| config.net.edge(edge)).filter(|edge| edge.sends);
            return sends.map(|edge| config.length(edge.channel) + 1).max().unwrap_or(0);
        }
        let mut role = urgent;
        if would_rather_wait_for(config, urgent).next().is_some() {
            self.find_bottleneck(config, urgent);
            let candidates = std::mem::take(&mut self.candidates);
            let cost = |&role: &u32| {
                let longest = self.gather(config, role, moves);
                // A queue of choices multiplies the states, where one without only adds to them.
                let contents = moves.len().saturating_pow(longest).saturating_mul(longest as usize);
                (longest > self.max_bound, contents, moves.len(), self.rank[role as usize])
            };
            role = candidates.iter().copied().min_by_key(cost).unwrap_or(urgent);
            self.candidates = candidates;
        }
        self.gather(config, role, moves)
    }

    fn most_urgent(&self) -> Option<u32> {
        let word = self.movable.iter().position(|&bits| bits != 0)?;
        Some(self.order[word * 64 + self.movable[word].trailing_zeros() as usize])
    }

    /// Follows the waiting from `start` to a role that need not wait, or to a cycle, where
    /// somebody has to go first. The candidates are those there that can move.
    fn find_bottleneck(&mut self, config: Config, start: u32) {
        let Scheduler { components, candidates, rank, movable, .. } = self;
        let can_move = |role: &u32| {
            let rank = rank[*role as usize];
            movable[rank as usize / 64] >> (rank % 64) & 1 == 1
        };
        candidates.clear();
        let successors = |role, out: &mut Vec<u32>| out.extend(would_rather_wait_for(config, role));
        let _ = components.search(start, successors, |group| {
            candidates.extend(group.iter().copied().filter(can_move));
            if candidates.is_empty() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        self.steps += 2 * components.reset();
    }

    /// The moves of the least sound set that has `role`; returns as [`Self::choose`] does.
    fn gather(&mut self, config: Config, role: u32, moves: &mut Vec<u32>) -> u32 {
        moves.clear();
        self.admit(role);
        let (mut next, mut longest) = (0, 0);
        while let Some(&member) = self.members.get(next) {
            next += 1;
            config.moves(member, moves);
            config.open_ports(member).for_each(|port| self.admit(port.peer));
            for port in config.ports(member).iter().filter(|port| port.sends) {
                longest = longest.max(config.length(port.channel) + 1);
            }
            self.steps += config.ports(member).len();
        }
        self.members.drain(..).for_each(|member| self.is_member[member as usize] = false);
        longest
    }

    fn admit(&mut self, role: u32) {
        if !std::mem::replace(&mut self.is_member[role as usize], true) {
            self.members.push(role);
        }
    }
}

/// The peers that `role` has heard nothing from, and those that would not take its message at once.
fn would_rather_wait_for(config: Config, role: u32) -> impl Iterator<Item = u32> {
    let ports = config.ports(role).iter().filter(move |port| {
        let is_empty = config.head(port.channel).is_none();
        let is_awaited = || config.net.port(config.state(port.peer), port.channel, false).is_some();
        if port.sends { !(is_empty && is_awaited()) } else { is_empty }
    });
    ports.map(|port| port.peer)
}
