//! A protocol's automata, arranged for finding the transitions of a logged message.

use crate::services::Protocol;
use indexmap::IndexSet;
use maty_types::Name;
use maty_types::protocol::{Link, Machine, Transition};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::ops::Range;

pub struct Automata {
    pub roles: Vec<Role>,
    /// How many ordered pairs of roles talk.
    pub channels: usize,
    role_numbers: FxHashMap<&'static str, u32>,
    labels: IndexSet<&'static str, FxBuildHasher>,
    /// For each label, whether every message with it has a payload.
    carries_values: Vec<bool>,
    /// The pairs (sent, expected) of different payloads that fit.
    fits: FxHashSet<(u32, u32)>,
}

pub struct Role {
    pub states: Vec<State>,
    /// The channels to this role. A *port* is a place among them.
    pub inbox: Range<usize>,
    /// The role that sends to each port.
    pub senders: Vec<u32>,
}

/// Its edges are sorted by peer and label.
pub struct State {
    pub sends: Vec<Edge>,
    /// The receives, with one entry for each port that has any.
    pub receives: Vec<(usize, Vec<Edge>)>,
    /// Whether a session may stop with the role here: it has nothing to do but accept a connection.
    pub is_final: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub peer: u32,
    pub label: u32,
    pub payload: u32,
    pub target: u32,
}

impl Automata {
    pub fn new(protocol: &Protocol) -> Automata {
        let system = &protocol.system;
        let mut senders = vec![Vec::new(); system.roles.len()];
        let (mut labels, mut carries_values) = (IndexSet::default(), Vec::new());
        for (machine, role) in system.machines.iter().zip(0..) {
            for it in machine.states.iter().flatten() {
                let (from, to) = if it.sends { (role, it.peer) } else { (it.peer, role) };
                senders[to as usize].push(from);
                let (label, _) = labels.insert_full(it.label.as_str());
                carries_values.resize(labels.len(), true);
                carries_values[label] &= !protocol.shapes.payloads[it.payload as usize].is_empty();
            }
        }
        let mut channels = 0;
        let role = |(machine, mut senders): (&Machine, Vec<u32>)| {
            senders.sort_unstable();
            senders.dedup();
            let states =
                machine.states.iter().map(|it| State::new(it, &senders, &labels)).collect();
            channels += senders.len();
            Role { states, inbox: channels - senders.len()..channels, senders }
        };
        let roles = system.machines.iter().zip(senders).map(role).collect();
        // A name as it is written wins over another role's spelling in a program.
        let names = [&protocol.program_roles, &system.roles].into_iter();
        let role_numbers =
            names.flat_map(|names| names.iter().map(Name::as_str).zip(0..)).collect();
        Automata {
            roles,
            channels,
            role_numbers,
            labels,
            carries_values,
            fits: system.fits.iter().copied().collect(),
        }
    }

    #[inline]
    pub fn role(&self, name: &str) -> Option<u32> {
        self.role_numbers.get(name).copied()
    }

    pub fn label(&self, text: &str) -> Option<u32> {
        self.labels.get_index_of(text).map(|index| index as u32)
    }

    pub fn carries_values(&self, label: u32) -> bool {
        self.carries_values[label as usize]
    }

    pub fn label_name(&self, label: u32) -> Name {
        Name::from(self.labels[label as usize])
    }

    #[inline]
    pub fn fits(&self, sent: u32, expected: u32) -> bool {
        sent == expected || self.fits.contains(&(sent, expected))
    }
}

impl Role {
    /// The port of a role that sends to this one.
    #[inline]
    pub fn port(&self, sender: u32) -> usize {
        self.senders.partition_point(|&it| it < sender)
    }
}

impl State {
    fn new(
        transitions: &[Transition],
        senders: &[u32],
        labels: &IndexSet<&'static str, FxBuildHasher>,
    ) -> State {
        let edges = |sends: bool| {
            let edge = |it: &Transition| Edge {
                peer: it.peer,
                label: labels.get_index_of(it.label.as_str()).unwrap_or_default() as u32,
                payload: it.payload,
                target: it.target,
            };
            let mut edges: Vec<_> =
                transitions.iter().filter(|it| it.sends == sends).map(edge).collect();
            edges.sort_unstable();
            edges
        };
        let [sends, receives] = [true, false].map(edges);
        let port =
            |edges: &[Edge]| (senders.partition_point(|&it| it < edges[0].peer), edges.to_vec());
        let is_final = transitions
            .iter()
            .all(|it| !it.sends && matches!(Link::of(it.label), Some(Link::Connect(_))));
        State {
            sends,
            receives: receives.chunk_by(|a, b| a.peer == b.peer).map(port).collect(),
            is_final,
        }
    }

    pub fn receives_at(&self, port: usize) -> &[Edge] {
        let place = self.receives.binary_search_by_key(&port, |it| it.0);
        place.map_or(&[], |place| &self.receives[place].1)
    }
}

/// Those of some sorted edges that have this peer and label.
#[inline]
pub fn matching(edges: &[Edge], peer: u32, label: u32) -> std::slice::Iter<'_, Edge> {
    let first = edges.partition_point(|it| (it.peer, it.label) < (peer, label));
    let mut end = first;
    while edges.get(end).is_some_and(|it| it.peer == peer && it.label == label) {
        end += 1;
    }
    edges[first..end].iter()
}
