//! The search for systems whose queues grow without bound.
//!
//! A queue keeps its first messages exactly. Of the rest it keeps only the send that overflowed:
//! what follows is whatever the sender's machine can send on its way from there to its present
//! state. A receive that uncovers the rest has several outcomes, and we do not choose which.
//!
//! The system is safe if, from every node, each message and each waiting role can be served
//! whatever the outcomes are. It is unsafe if a real run leads to a node where one cannot be
//! served by any outcome.

use super::net::{Net, Port};
use super::space::{Config, Space};
use super::{Budget, Stop, finding, witness};
use crate::protocol::fault::Cause;
use rustc_hash::FxHashMap;

/// In a channel's extra slot: the queue is exact. Otherwise the slot has an edge, plus one.
const NO_OVERFLOW: u32 = 0;

/// Succeeds if the system is safe, judging by the first `exact` messages of each queue.
pub fn search(net: &Net, exact: u32, budget: &mut Budget) -> Result<(), Stop> {
    let space = Space::new(net, net.channel_count(), budget)?;
    let mut search = Search { space, exact, outcomes: FxHashMap::default() };
    search.expand(budget)?;
    Game::new(&search.space).play(&mut search.space, budget)
}

struct Search<'a> {
    space: Space<'a>,
    exact: u32,
    /// By the overflowing edge and the sender's state: what the extra slot may hold next.
    outcomes: FxHashMap<(u32, u32), Vec<u32>>,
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
        let Search { space, exact, outcomes } = self;
        let (net, edge, config) = (space.net, space.net.edge(id), space.config());
        let extra = overflow_slot(net, edge.channel);
        let overflowed = overflow(config, edge.channel);
        if edge.sends && config.length(edge.channel) == *exact {
            let first = overflowed.unwrap_or(id);
            return space.link(id, &mut [(edge.role, edge.target), (extra, first + 1)], budget);
        }
        let sender_state = config.state(net.ends(edge.channel).0);
        let [state, (slot, queue)] = space.effect(id, budget);
        let Some(first) = overflowed else {
            return space.link(id, &mut [state, (slot, queue)], budget);
        };
        let queue = space.queues.push(queue, net.edge(first).message);
        let key = (first, sender_state);
        if !outcomes.contains_key(&key) {
            outcomes.extend([(key, what_follows(net, first, sender_state, budget)?)]);
        }
        outcomes[&key].iter().try_for_each(|&next| {
            space.link(id, &mut [state, (slot, queue), (extra, next)], budget)
        })
    }
}

/// What can follow the send `first` on its channel, if the sender has since come to `present`.
fn what_follows(
    net: &Net,
    first: u32,
    present: u32,
    budget: &mut Budget,
) -> Result<Vec<u32>, Stop> {
    let first = net.edge(first);
    let writes = |port: &Port| port.sends && port.channel == first.channel;
    let silently = net.reach(first.target, |port| !writes(port));
    budget.spend(silently.len())?;
    let mut outcomes = Vec::from_iter(silently.contains(&present).then_some(NO_OVERFLOW));
    let ports = silently.iter().flat_map(|&state| net.ports(state)).filter(|port| writes(port));
    for next in ports.flat_map(|port| port.edges.clone()) {
        let later = net.reach(net.edge(next).target, |_| true);
        budget.spend(later.len())?;
        outcomes.extend(later.contains(&present).then_some(next + 1));
    }
    Ok(outcomes)
}

/// Something that has to stay possible.
#[derive(Clone, Copy)]
enum Duty {
    /// To receive the head of a queue.
    Read(u32),
    /// For a waiting role to receive.
    Wake(u32),
}

/// An edge taken at a node, with all its outcomes.
struct Move {
    from: u32,
    edge: u32,
    outcomes: u32,
}

struct Game {
    moves: Vec<Move>,
    /// For each node, the moves that may lead to it.
    arrivals: Vec<Vec<u32>>,
}

impl Game {
    fn new(space: &Space) -> Game {
        let mut game = Game { moves: Vec::new(), arrivals: vec![Vec::new(); space.len() as usize] };
        for from in 0..space.len() {
            for arcs in space.arcs(from).chunk_by(|a, b| a.edge == b.edge) {
                let id = game.moves.len() as u32;
                arcs.iter().for_each(|arc| game.arrivals[arc.to as usize].push(id));
                game.moves.push(Move { from, edge: arcs[0].edge, outcomes: arcs.len() as u32 });
            }
        }
        game
    }

    fn play(&self, space: &mut Space, budget: &mut Budget) -> Result<(), Stop> {
        let net = space.net;
        let reads = (0..net.channel_count()).map(Duty::Read);
        let mut result = Ok(());
        for duty in reads.chain((0..net.role_count()).map(Duty::Wake)) {
            budget.spend((self.moves.len() + self.arrivals.len()) / 4)?;
            let certain = self.winning(net, duty, |step| step.outcomes);
            let mut unserved = |node: u32| {
                space.load(node);
                space.changed.clear();
                duty.unserved(space.config())
            };
            let mut nodes = 0..certain.len() as u32;
            if !nodes.any(|node| !certain[node as usize] && unserved(node).is_some()) {
                continue;
            }
            result = Err(Stop::Unsettled);
            let possible = self.winning(net, duty, |_| 1);
            let real = RealRuns::new(space);
            for &node in real.order.iter().filter(|&&node| !possible[node as usize]) {
                space.load(node);
                if let Some(cause) = duty.unserved(space.config()) {
                    return Err(Stop::Fault(witness::explained(net, &real.run(node), cause)));
                }
                space.changed.clear();
            }
        }
        result
    }

    /// Marks the nodes from which `duty` can be done, if a move helps once `needed` of its outcomes do.
    fn winning(&self, net: &Net, duty: Duty, needed: impl Fn(&Move) -> u32) -> Vec<bool> {
        let mut missing: Vec<u32> = self.moves.iter().map(needed).collect();
        let mut wins = vec![false; self.arrivals.len()];
        let direct = self.moves.iter().filter(|step| duty.is_done_by(net, step.edge));
        let mut pending: Vec<u32> = direct.map(|step| step.from).collect();
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut wins[node as usize], true) {
                continue;
            }
            for &id in &self.arrivals[node as usize] {
                if missing[id as usize] == 1 {
                    pending.push(self.moves[id as usize].from);
                }
                missing[id as usize] = missing[id as usize].saturating_sub(1);
            }
        }
        wins
    }
}

impl Duty {
    fn is_done_by(self, net: &Net, edge: u32) -> bool {
        let edge = net.edge(edge);
        match self {
            Duty::Read(channel) => !edge.sends && edge.channel == channel,
            Duty::Wake(role) => edge.role == role,
        }
    }

    /// If the duty is due in `config`, the fault that it would be never to do it.
    fn unserved(self, config: Config) -> Option<Cause> {
        match self {
            Duty::Read(channel) => finding::orphan(config, channel),
            Duty::Wake(role) => (config.net.must_wake(config.state(role)))
                .then(|| finding::starvation(config, &config.ports(role)[0])),
        }
    }
}

/// The nodes that are reached by moves with one outcome only, and so by runs that really happen.
struct RealRuns {
    /// Nearest first.
    order: Vec<u32>,
    /// The node and the edge before each but the first.
    parents: FxHashMap<u32, (u32, u32)>,
}

impl RealRuns {
    fn new(space: &Space) -> RealRuns {
        let mut real = RealRuns { order: vec![0], parents: FxHashMap::default() };
        let mut next = 0;
        while let Some(&node) = real.order.get(next) {
            next += 1;
            for arcs in space.arcs(node).chunk_by(|a, b| a.edge == b.edge) {
                if let [arc] = arcs
                    && arc.to != 0
                    && !real.parents.contains_key(&arc.to)
                {
                    real.parents.insert(arc.to, (node, arc.edge));
                    real.order.push(arc.to);
                }
            }
        }
        real
    }

    fn run(&self, node: u32) -> Vec<u32> {
        let back =
            std::iter::successors(self.parents.get(&node), |(from, _)| self.parents.get(from));
        let mut run: Vec<u32> = back.map(|&(_, edge)| edge).collect();
        run.reverse();
        run
    }
}
