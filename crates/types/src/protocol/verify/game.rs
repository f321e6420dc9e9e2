//! Judges a graph in which a move may have several outcomes.
//!
//! The system is safe if, from every node, each duty can be done whatever the outcomes are. It is
//! unsafe if a real run leads to a node where no outcomes let one be done.

use super::budget::{Budget, Stop};
use super::duty::Duty;
use super::net::{Edge, Net};
use super::space::Space;
use super::witness;
use crate::protocol::IndexSet;
use crate::protocol::fault::Cause;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// An edge taken at a node, with all its outcomes.
struct Move {
    from: u32,
    edge: u32,
    outcomes: u32,
}

struct Game<'a> {
    net: &'a Net,
    moves: Vec<Move>,
    /// For each node, the moves that may lead to it.
    arrivals: Vec<Vec<u32>>,
}

/// Succeeds if the system is safe. Every node of `space` is expanded.
pub fn play(space: &mut Space, budget: &mut Budget) -> Result<(), Stop> {
    let (net, game) = (space.net, Game::new(space));
    let (real, mut result) = (OnceCell::new(), Ok(()));
    for duty in Duty::all(net) {
        let doing = game.moves.iter().filter(|it| duty.is_done_by(net, it.edge));
        let doing: Vec<u32> = doing.map(|it| it.from).collect();
        let mut certain = game.attractor(doing.clone(), |it| Some(it.outcomes), budget)?;
        let mut doubtful = nodes(&certain, |&wins| !wins);
        doubtful.retain(|&node| unserved(space, node, duty).is_some());
        if doubtful.is_empty() {
            continue;
        }
        let possible = game.attractor(doing, |_| Some(1), budget)?;
        let real = real.get_or_init(|| RealRuns::new(space));
        for &node in real.order.iter().filter(|&&node| !possible[node as usize]) {
            if let Some(cause) = unserved(space, node, duty) {
                return Err(Stop::Fault(witness::explained(net, &real.run(node), cause)));
            }
        }
        let has_all = |wins: &[bool]| doubtful.iter().all(|&node| wins[node as usize]);
        if result.is_ok() && has_all(&possible) {
            while !has_all(&certain) && game.win_by_draining(&mut certain, budget)? {}
        }
        if !has_all(&certain) {
            result = Err(Stop::Unsettled);
        }
    }
    result
}

fn unserved(space: &mut Space, node: u32, duty: Duty) -> Option<Cause> {
    space.load(node);
    space.changed.clear();
    duty.unserved(space.config())
}

fn nodes(marks: &[bool], is_wanted: impl Fn(&bool) -> bool) -> Vec<u32> {
    (0..).zip(marks).filter(|(_, mark)| is_wanted(mark)).map(|(node, _)| node).collect()
}

impl<'a> Game<'a> {
    fn new(space: &Space<'a>) -> Game<'a> {
        let arrivals = vec![Vec::new(); space.len() as usize];
        let mut game = Game { net: space.net, moves: Vec::new(), arrivals };
        for from in 0..space.len() {
            for arcs in space.arcs(from).chunk_by(|a, b| a.edge == b.edge) {
                let id = game.moves.len() as u32;
                arcs.iter().for_each(|arc| game.arrivals[arc.to as usize].push(id));
                game.moves.push(Move { from, edge: arcs[0].edge, outcomes: arcs.len() as u32 });
            }
        }
        game
    }

    /// Marks the nodes that lead to `goal`, if a move helps once `needed` of its outcomes do.
    fn attractor(
        &self,
        goal: Vec<u32>,
        needed: impl Fn(&Move) -> Option<u32>,
        budget: &mut Budget,
    ) -> Result<Vec<bool>, Stop> {
        budget.spend((self.moves.len() + self.arrivals.len()) / 2)?;
        let mut missing: Vec<u32> = self.moves.iter().map(|it| needed(it).unwrap_or(0)).collect();
        let mut wins = vec![false; self.arrivals.len()];
        let mut pending = goal;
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
        Ok(wins)
    }

    /// A real queue is finite, so no outcomes can keep up a play that receives from it for ever and
    /// never sends to it. Adds the nodes that win by that, and says whether there are any.
    fn win_by_draining(&self, wins: &mut Vec<bool>, budget: &mut Budget) -> Result<bool, Stop> {
        let uncertain = self.moves.iter().filter(|it| it.outcomes > 1);
        let channels: IndexSet<u32> = uncertain.map(|it| self.net.edge(it.edge).channel).collect();
        let before = wins.clone();
        for channel in channels {
            let draining = self.draining(channel, wins, budget)?;
            *wins = self.attractor(nodes(&draining, |&is| is), |it| Some(it.outcomes), budget)?;
        }
        Ok(*wins != before)
    }

    /// The largest set from which, with no send on `channel`, a play can be forced into `wins` or
    /// to a receive on `channel` that stays in the set.
    fn draining(
        &self,
        channel: u32,
        wins: &[bool],
        budget: &mut Budget,
    ) -> Result<Vec<bool>, Stop> {
        let edge = |it: &Move| -> Edge { self.net.edge(it.edge) };
        let is_receive = |it: &Move| edge(it).channel == channel && !edge(it).sends;
        let mut drains: Vec<bool> = self.moves.iter().map(is_receive).collect();
        loop {
            let mut goal = nodes(wins, |&is| is);
            goal.extend(nodes(&drains, |&is| is).iter().map(|&id| self.moves[id as usize].from));
            let needed =
                |it: &Move| (edge(it).channel != channel || is_receive(it)).then_some(it.outcomes);
            let set = self.attractor(goal, needed, budget)?;
            let mut has_shrunk = false;
            for outside in nodes(&set, |&is| !is) {
                for &id in &self.arrivals[outside as usize] {
                    has_shrunk |= std::mem::take(&mut drains[id as usize]);
                }
            }
            if !has_shrunk {
                return Ok(set);
            }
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
