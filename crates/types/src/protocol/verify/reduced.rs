//! The exact search: one schedule for each combination of choices.
//!
//! Every run of the system, with queues of any length, can be continued to a node of this graph,
//! unless the schedule neglects a role for ever. That happens only in a terminal component, whose
//! moving roles are then known to talk among themselves alone. They are checked and *retired*, and
//! the search goes on without them.

use super::budget::{Budget, Stop};
use super::net::{Net, RETIRED};
use super::schedule::Scheduler;
use super::space::{Config, NO_EDGE, Space};
use super::store::EMPTY;
use super::{LongQueue, finding, witness};
use crate::protocol::components::Components;
use rustc_hash::FxHashSet;
use std::ops::ControlFlow;

/// The least number of nodes between two looks for a fault that is already plain to see.
const LOOK_INTERVAL: usize = 256;

/// Succeeds if the system is safe. It leaves unexpanded the nodes where a queue would pass `bound`.
pub fn search(net: &Net, bound: u32, max_bound: u32, budget: &mut Budget) -> Result<(), Stop> {
    let space = Space::new(net, 0, budget)?;
    let mut search =
        Search { space, scheduler: Scheduler::new(net, max_bound), cut_off: Vec::new() };
    let mut settled = 0;
    while settled < search.space.len() {
        search.expand(bound, budget)?;
        let expanded = search.space.len();
        for component in search.terminal_components(settled) {
            search.retire(&component, budget)?;
        }
        settled = expanded;
    }
    if search.cut_off.is_empty() {
        return Ok(());
    }
    for &node in search.cut_off.iter().take(LOOK_INTERVAL) {
        look(&mut search.space, node, budget)?;
    }
    Err(Stop::Unsettled)
}

struct Search<'a> {
    space: Space<'a>,
    scheduler: Scheduler,
    cut_off: Vec<u32>,
}

impl Search<'_> {
    fn expand(&mut self, bound: u32, budget: &mut Budget) -> Result<(), Stop> {
        let Search { space, scheduler, cut_off } = self;
        let interval = LOOK_INTERVAL.max(space.net.size()) as u32;
        let mut moves = Vec::new();
        while let Some(node) = space.next_node() {
            scheduler.update(space.config(), &space.changed);
            space.changed.clear();
            let longest = scheduler.choose(space.config(), &mut moves);
            budget.spend(std::mem::take(&mut scheduler.steps))?;
            // Where nobody can move, every fault is plain to see.
            if moves.is_empty() || (node + 1) % interval == 0 {
                look(space, node, budget)?;
            }
            if longest > bound {
                if budget.long_queue.is_none_or(|it| it.length < bound) {
                    budget.long_queue = full_queue(space.config(), &moves, bound);
                }
                cut_off.push(node);
                continue;
            }
            for &edge in &moves {
                let mut changes = space.effect(edge, budget);
                space.link(edge, &mut changes, budget)?;
            }
        }
        Ok(())
    }

    /// The cycles among the nodes from `first` on that no arc leaves, each sorted.
    fn terminal_components(&self, first: u32) -> Vec<Vec<u32>> {
        let space = &self.space;
        let targets = |node: u32| space.arcs(first + node).iter().map(|arc| arc.to);
        let mut component_of = vec![u32::MAX; (space.len() - first) as usize];
        let mut terminal = Vec::new();
        let mut components = Components::default();
        for root in 0..space.len() - first {
            let successors = |node, out: &mut Vec<u32>| {
                out.extend(targets(node).filter_map(|to| to.checked_sub(first)));
            };
            let _ = components.search::<()>(root, successors, |group| {
                group.iter().for_each(|&node| component_of[node as usize] = group[0]);
                let stays =
                    |to: u32| to >= first && component_of[(to - first) as usize] == group[0];
                if group.len() > 1 && group.iter().all(|&node| targets(node).all(stays)) {
                    let mut nodes: Vec<u32> = group.iter().map(|node| first + node).collect();
                    nodes.sort_unstable();
                    terminal.push(nodes);
                }
                ControlFlow::Continue(())
            });
        }
        terminal.sort_unstable();
        terminal
    }

    /// Goes on from `component` without the roles that move in it, and without the queues that
    /// they read. A message in any other queue of theirs is left for the search to find.
    fn retire(&mut self, component: &[u32], budget: &mut Budget) -> Result<(), Stop> {
        let net = self.space.net;
        let mut changes = FxHashSet::default();
        for arc in component.iter().flat_map(|&node| self.space.arcs(node)) {
            let edge = net.edge(arc.edge);
            changes.extend([(edge.role, RETIRED), (net.slot(edge.channel), EMPTY)]);
        }
        let mut changes = Vec::from_iter(changes);
        changes.sort_unstable();
        self.space.load(component[0]);
        self.space.add(component[0], NO_EDGE, &mut changes, budget).map(drop)
    }
}

/// A queue of this `length` that one of the moves sends to.
fn full_queue(config: Config, moves: &[u32], length: u32) -> Option<LongQueue> {
    let mut edges = moves.iter().map(|&edge| config.net.edge(edge));
    let full = edges.find(|edge| edge.sends && config.length(edge.channel) >= length)?;
    let (from, to) = config.net.ends(full.channel);
    Some(LongQueue { from, to, length })
}

fn look(space: &mut Space, node: u32, budget: &mut Budget) -> Result<(), Stop> {
    space.load(node);
    match finding::plain_fault(space.config()) {
        Some(finding) => Err(Stop::Fault(witness::shortest(space, node, finding))),
        None => budget.spend(space.net.size()),
    }
}
