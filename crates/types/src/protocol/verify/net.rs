//! A system in flat tables, with each machine minimised.

use crate::Name;
use crate::protocol::components::Components;
use crate::protocol::{IndexSet, Machine, Step, System};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::ops::{ControlFlow, Range};

/// The state of every role that has ended.
pub const END: u32 = 0;
/// The state of a role that goes on for ever in a group that is verified and talks to nobody else.
pub const RETIRED: u32 = 1;

/// How the roles of a system come to be connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Connections {
    /// All are connected from the start.
    Implicit,
    /// None is, and one that holds no connection may wait for ever to accept one.
    Explicit,
}

pub struct Net {
    /// The first state of each role. States are numbered across all roles.
    pub initial: Vec<u32>,
    /// The ports of each state, as a range of `ports`.
    states: Vec<Range<u32>>,
    /// The states in which a role may wait for ever, since it is not connected.
    idle: FxHashSet<u32>,
    ports: Vec<Port>,
    pub edges: Vec<Edge>,
    /// The (sender, receiver) of each queue that some transition names.
    channels: IndexSet<(u32, u32)>,
    labels: IndexSet<Name>,
    /// The (label, payload) of each message.
    messages: IndexSet<(u32, u32)>,
    fits: FxHashSet<(u32, u32)>,
}

/// The edges of one state that use one channel in one direction, sorted by label.
pub struct Port {
    pub channel: u32,
    pub peer: u32,
    pub sends: bool,
    pub edges: Range<u32>,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub role: u32,
    pub channel: u32,
    pub sends: bool,
    label: u32,
    pub message: u32,
    pub target: u32,
}

impl Net {
    pub fn new(system: &System, connections: Connections) -> Net {
        let mut net = Net {
            initial: Vec::with_capacity(system.machines.len()),
            states: vec![0..0, 0..0],
            idle: FxHashSet::default(),
            ports: Vec::new(),
            edges: Vec::new(),
            channels: IndexSet::default(),
            labels: IndexSet::default(),
            messages: IndexSet::default(),
            fits: system.fits.iter().copied().collect(),
        };
        for (role, machine) in system.machines.iter().enumerate() {
            let machine = machine.minimised();
            if let Connections::Explicit = connections {
                let states = (net.states.len() as u32..).zip(machine.idle_states());
                net.idle.extend(states.filter_map(|(state, is_idle)| is_idle.then_some(state)));
            }
            net.add(role as u32, &machine);
        }
        net
    }

    fn add(&mut self, role: u32, machine: &Machine) {
        let base = self.states.len() as u32;
        let id = |state: u32| match machine.states[state as usize].is_empty() {
            true => END,
            false => base + state,
        };
        self.initial.push(id(0));
        for transitions in &machine.states {
            let first = self.edges.len();
            for t in transitions {
                let ends = if t.sends { (role, t.peer) } else { (t.peer, role) };
                let channel = self.channels.insert_full(ends).0 as u32;
                let label = self.labels.insert_full(t.label).0 as u32;
                let message = self.messages.insert_full((label, t.payload)).0 as u32;
                let target = id(t.target);
                self.edges.push(Edge { role, channel, sends: t.sends, label, message, target });
            }
            self.edges[first..].sort_by_key(|edge| (edge.sends, edge.channel, edge.label));
            self.add_state(first);
        }
    }

    fn add_state(&mut self, first_edge: usize) {
        let first_port = self.ports.len() as u32;
        let mut start = first_edge as u32;
        let same_port = |a: &Edge, b: &Edge| (a.sends, a.channel) == (b.sends, b.channel);
        for group in self.edges[first_edge..].chunk_by(same_port) {
            let Edge { channel, sends, .. } = group[0];
            let (from, to) = self.channels[channel as usize];
            let edges = start..start + group.len() as u32;
            start = edges.end;
            self.ports.push(Port { channel, peer: if sends { to } else { from }, sends, edges });
        }
        self.states.push(first_port..self.ports.len() as u32);
    }

    pub fn role_count(&self) -> u32 {
        self.initial.len() as u32
    }

    pub fn channel_count(&self) -> u32 {
        self.channels.len() as u32
    }

    pub fn state_count(&self) -> u32 {
        self.states.len() as u32
    }

    /// What one pass over all the tables costs.
    pub fn size(&self) -> usize {
        self.initial.len() + self.edges.len()
    }

    /// The sender and the receiver.
    pub fn ends(&self, channel: u32) -> (u32, u32) {
        self.channels[channel as usize]
    }

    /// Where a configuration keeps a queue: after the state of each role.
    pub fn slot(&self, channel: u32) -> u32 {
        self.role_count() + channel
    }

    pub fn edge(&self, edge: u32) -> Edge {
        self.edges[edge as usize]
    }

    /// Those that receive come first.
    pub fn ports(&self, state: u32) -> &[Port] {
        let range = &self.states[state as usize];
        &self.ports[range.start as usize..range.end as usize]
    }

    pub fn port(&self, state: u32, channel: u32, sends: bool) -> Option<&Port> {
        let ports = self.ports(state);
        let found = ports.binary_search_by_key(&(sends, channel), |it| (it.sends, it.channel));
        found.ok().map(|index| &ports[index])
    }

    /// Whether a role in `state` can only receive.
    pub fn waits(&self, state: u32) -> bool {
        self.ports(state).last().is_some_and(|port| !port.sends)
    }

    /// Whether it is a fault for a role to stay in `state` for ever.
    pub fn must_wake(&self, state: u32) -> bool {
        self.waits(state) && !self.idle.contains(&state)
    }

    /// The edges of a receiving port that take `message`.
    pub fn taking(&self, port: &Port, message: u32) -> impl Iterator<Item = u32> {
        let (label, _) = self.messages[message as usize];
        let edges = &self.edges[port.edges.start as usize..port.edges.end as usize];
        let first = port.edges.start + edges.partition_point(|edge| edge.label < label) as u32;
        (first..port.edges.end)
            .take_while(move |&edge| self.edge(edge).label == label)
            .filter(move |&edge| self.payload_fits(message, self.edge(edge).message))
    }

    fn payload_fits(&self, sent: u32, expected: u32) -> bool {
        let payload = |message: u32| self.messages[message as usize].1;
        sent == expected || self.fits.contains(&(payload(sent), payload(expected)))
    }

    /// For each edge, the message that it sends, or those that it can be sent and would take.
    pub fn carried(&self) -> Vec<SmallVec<[u32; 2]>> {
        let sends = self.edges.iter().filter(|edge| edge.sends);
        let sent: IndexSet<_> = sends.map(|edge| (edge.channel, edge.message)).collect();
        let mut subtypes = FxHashMap::<u32, Vec<u32>>::default();
        for &(lower, upper) in self.fits.iter().filter(|(lower, upper)| lower != upper) {
            subtypes.entry(upper).or_default().push(lower);
        }
        let carried = |edge: &Edge| {
            if edge.sends {
                return smallvec![edge.message];
            }
            let (label, expected) = self.messages[edge.message as usize];
            let payloads = subtypes.get(&expected).into_iter().flatten().chain([&expected]);
            let messages = payloads.filter_map(|&it| self.messages.get_index_of(&(label, it)));
            let mut places: SmallVec<[usize; 2]> =
                messages.filter_map(|it| sent.get_index_of(&(edge.channel, it as u32))).collect();
            places.sort_unstable();
            places.into_iter().map(|place| sent[place].1).collect()
        };
        self.edges.iter().map(carried).collect()
    }

    /// Marks the channels whose receiver takes every message in every state, and stays in that state.
    pub fn absorbed(&self) -> Vec<bool> {
        let mut sent = vec![IndexSet::default(); self.channels.len()];
        for edge in self.edges.iter().filter(|edge| edge.sends) {
            sent[edge.channel as usize].insert(edge.message);
        }
        let absorbs = |state: u32, port: &Port| {
            let is_taken = |&message: &u32| self.taking(port, message).next().is_some();
            port.edges.clone().all(|edge| self.edge(edge).target == state)
                && sent[port.channel as usize].iter().all(is_taken)
        };
        let mut is_absorbed = vec![false; sent.len()];
        for &initial in &self.initial {
            let states = self.reach(initial, |_| true);
            for &Port { channel, .. } in self.ports(initial).iter().filter(|port| !port.sends) {
                is_absorbed[channel as usize] = states.iter().all(|&state| {
                    self.port(state, channel, false).is_some_and(|port| absorbs(state, port))
                });
            }
        }
        is_absorbed
    }

    /// The states that a role can come to from `start`, through the ports that `passes`.
    pub fn reach(&self, start: u32, mut passes: impl FnMut(&Port) -> bool) -> IndexSet<u32> {
        let mut reached = IndexSet::from_iter([start]);
        let mut next = 0;
        while let Some(&state) = reached.get_index(next) {
            next += 1;
            for port in self.ports(state).iter().filter(|port| passes(port)) {
                reached.extend(port.edges.clone().map(|edge| self.edge(edge).target));
            }
        }
        reached
    }

    /// The roles, each after those that it sets going, with each such family together.
    pub fn downstream_first(&self) -> Vec<u32> {
        let mut receivers = vec![Vec::new(); self.initial.len()];
        self.channels.iter().for_each(|&(from, to)| receivers[from as usize].push(to));
        let mut roots: Vec<u32> = (0..self.role_count()).collect();
        roots.sort_by_key(|&role| self.waits(self.initial[role as usize]));
        let mut order = Vec::with_capacity(roots.len());
        let mut components = Components::default();
        for root in roots {
            let successors = |role: u32, out: &mut Vec<u32>| out.extend(&receivers[role as usize]);
            let _ = components.search::<()>(root, successors, |group| {
                order.extend(group.iter().rev());
                ControlFlow::Continue(())
            });
        }
        order
    }

    pub fn step(&self, edge: u32) -> Step {
        let Edge { channel, sends, message, .. } = self.edge(edge);
        self.transfer(channel, sends, message)
    }

    /// The send or the receive of `message` on `channel`.
    pub fn transfer(&self, channel: u32, sends: bool, message: u32) -> Step {
        let (from, to) = self.ends(channel);
        let (role, peer) = if sends { (from, to) } else { (to, from) };
        let (label, payload) = self.messages[message as usize];
        Step { role, peer, sends, label: self.labels[label as usize], payload }
    }
}
