//! Configurations, and the graph of those that a search has found.

use super::budget::{Budget, Stop};
use super::net::{Edge, Net, Port};
use super::store::{EMPTY, Queues, Vectors};
use std::collections::VecDeque;
use std::ops::Range;

/// Stands for an edge where a node was not reached by one.
pub const NO_EDGE: u32 = u32::MAX;

/// A dive expands one node for this many slots of a configuration, so a small system has none.
const SLOTS_PER_DIVE_STEP: usize = 32;

/// The state of each role and the content of each queue.
#[derive(Clone, Copy)]
pub struct Config<'a> {
    pub net: &'a Net,
    pub queues: &'a Queues,
    pub slots: &'a [u32],
}

impl<'a> Config<'a> {
    pub fn state(self, role: u32) -> u32 {
        self.slots[role as usize]
    }

    pub fn ports(self, role: u32) -> &'a [Port] {
        self.net.ports(self.state(role))
    }

    pub fn queue(self, channel: u32) -> u32 {
        self.slots[self.net.slot(channel) as usize]
    }

    pub fn length(self, channel: u32) -> u32 {
        self.queues.length(self.queue(channel))
    }

    pub fn head(self, channel: u32) -> Option<u32> {
        self.queues.head(self.queue(channel))
    }

    /// The ports where only a send by the peer can give `role` a new move.
    pub fn open_ports(self, role: u32) -> impl Iterator<Item = &'a Port> {
        self.ports(role).iter().filter(move |port| !port.sends && self.queue(port.channel) == EMPTY)
    }

    pub fn is_ready(self, port: &Port) -> bool {
        let takes = |head| self.net.taking(port, head).next().is_some();
        port.sends || self.head(port.channel).is_some_and(takes)
    }

    pub fn can_move(self, role: u32) -> bool {
        self.ports(role).iter().any(|port| self.is_ready(port))
    }

    /// Appends the edges that `role` can take.
    pub fn moves(self, role: u32, moves: &mut Vec<u32>) {
        self.ports(role).iter().for_each(|port| self.moves_at(port, moves));
    }

    /// Appends the edges of `port` that can be taken.
    pub fn moves_at(self, port: &Port, moves: &mut Vec<u32>) {
        if port.sends {
            moves.extend(port.edges.clone());
        } else if let Some(head) = self.head(port.channel) {
            moves.extend(self.net.taking(port, head));
        }
    }
}

#[derive(Clone, Copy)]
pub struct Arc {
    pub edge: u32,
    pub to: u32,
}

/// Nodes are numbered as they are found, and expanded breadth first. In a large system, loading a
/// distant node is dear, so each is followed by a dive: some of its descendants, depth first.
pub struct Space<'a> {
    pub net: &'a Net,
    pub queues: Queues,
    nodes: Vectors,
    /// The slots that have changed by loading since this was last cleared.
    pub changed: Vec<u32>,
    /// For each node, the node and the edge by which it was first reached.
    parents: Vec<(u32, u32)>,
    arcs: Vec<Arc>,
    /// For each node, its part of `arcs`.
    arc_ranges: Vec<Range<u32>>,
    /// The node that is being expanded.
    current: u32,
    waiting: VecDeque<u32>,
    /// The nodes that this dive has found and not expanded, and how many more it may expand.
    dive: Vec<u32>,
    dive_left: usize,
}

impl<'a> Space<'a> {
    /// Holds the first configuration, with `extra` slots of zeros after its queues.
    pub fn new(net: &'a Net, extra: u32, budget: &mut Budget) -> Result<Space<'a>, Stop> {
        let mut space = Space {
            net,
            queues: Queues::new(),
            nodes: Vectors::new((net.slot(net.channel_count()) + extra) as usize),
            changed: Vec::new(),
            parents: Vec::new(),
            arcs: Vec::new(),
            arc_ranges: Vec::new(),
            current: 0,
            waiting: VecDeque::new(),
            dive: Vec::new(),
            dive_left: 0,
        };
        let mut initial: Vec<_> = (0..).zip(net.initial.iter().copied()).collect();
        space.add(0, NO_EDGE, &mut initial, budget)?;
        Ok(space)
    }

    pub fn len(&self) -> u32 {
        self.nodes.len()
    }

    pub fn load(&mut self, node: u32) {
        self.nodes.load(node, &mut self.changed);
    }

    /// The node that was loaded last.
    pub fn config(&self) -> Config<'_> {
        Config { net: self.net, queues: &self.queues, slots: self.nodes.loaded() }
    }

    /// Loads a node that is not expanded. The arcs added from now on are its own.
    pub fn next_node(&mut self) -> Option<u32> {
        self.current = if self.dive_left > 0
            && let Some(node) = self.dive.pop()
        {
            self.dive_left -= 1;
            node
        } else {
            self.waiting.extend(self.dive.drain(..));
            self.dive_left = self.net.slot(self.net.channel_count()) as usize / SLOTS_PER_DIVE_STEP;
            self.waiting.pop_front()?
        };
        let first_arc = self.arcs.len() as u32;
        self.arc_ranges[self.current as usize] = first_arc..first_arc;
        self.load(self.current);
        Some(self.current)
    }

    /// Adds the loaded node, `parent`, with `changes`, but no arc to it.
    pub fn add(
        &mut self,
        parent: u32,
        edge: u32,
        changes: &mut [(u32, u32)],
        budget: &mut Budget,
    ) -> Result<u32, Stop> {
        budget.spend(changes.len() * self.nodes.depth())?;
        let (node, is_new) = self.nodes.insert(changes);
        if is_new {
            self.parents.push((parent, edge));
            self.arc_ranges.push(0..0);
            self.dive.push(node);
            let graph = self.arcs.len() * size_of::<Arc>() + self.parents.len() * 32;
            budget.visit(self.nodes.bytes() + self.queues.bytes() + graph)?;
        }
        Ok(node)
    }

    /// Adds an arc from the node that is being expanded.
    pub fn link(
        &mut self,
        edge: u32,
        changes: &mut [(u32, u32)],
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let to = self.add(self.current, edge, changes, budget)?;
        self.arcs.push(Arc { edge, to });
        self.arc_ranges[self.current as usize].end += 1;
        Ok(())
    }

    /// The slots that taking `edge` changes in the loaded node, with their new values.
    pub fn effect(&mut self, edge: u32, budget: &mut Budget) -> [(u32, u32); 2] {
        let edge = self.net.edge(edge);
        let before = self.config().queue(edge.channel);
        let after = queue_after(&mut self.queues, before, edge);
        budget.note_queue(self.queues.length(after));
        [(edge.role, edge.target), (self.net.slot(edge.channel), after)]
    }

    pub fn arcs(&self, node: u32) -> &[Arc] {
        let range = &self.arc_ranges[node as usize];
        &self.arcs[range.start as usize..range.end as usize]
    }

    /// The nodes from the first to `node`, each with the edge that led to it.
    pub fn path(&self, node: u32) -> Vec<Arc> {
        let nodes = std::iter::successors(Some(node), |&node| {
            (node != 0).then(|| self.parents[node as usize].0)
        });
        let mut path: Vec<Arc> =
            nodes.map(|to| Arc { edge: self.parents[to as usize].1, to }).collect();
        path.reverse();
        path
    }
}

pub fn queue_after(queues: &mut Queues, queue: u32, edge: Edge) -> u32 {
    if edge.sends { queues.push(queue, edge.message) } else { queues.pop(queue) }
}
