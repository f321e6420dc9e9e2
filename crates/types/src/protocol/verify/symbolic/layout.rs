//! The order of roles and queues in a word, and the moves of the system in those terms.
//!
//! A queue comes after both of its roles. So each move starts at the level of its role, and changes
//! one queue further down.

use super::agenda::{Event, Events};
use super::diagram::Letter;
use crate::protocol::IndexSet;
use crate::protocol::verify::net::{Edge, Net, Port};
use crate::protocol::verify::space::Config;
use crate::protocol::verify::walk::Position;
use std::cmp::Reverse;

#[derive(Clone, Copy)]
pub enum Level {
    Role(u32),
    Queue(u32),
}

/// What a move does to a queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transfer {
    pub level: u32,
    /// The roles between the one that moves and this level have no link to the queue but through
    /// that role or those above it. So the move gives them nothing new to do.
    pub first_affected: u32,
    pub channel: u32,
    pub sends: bool,
    pub message: u32,
}

/// A list of alternative transfers, by level, as a number. Equal tails have equal numbers.
pub type Transfers = u32;
const NO_TRANSFERS: Transfers = u32::MAX;

pub struct Layout<'a> {
    pub net: &'a Net,
    pub levels: Vec<Level>,
    pub forward: Events,
    pub backward: Events,
    lists: IndexSet<(Transfer, Transfers)>,
}

impl<'a> Layout<'a> {
    pub fn new(net: &'a Net) -> Layout<'a> {
        let (levels, branch_of) = levels(net);
        let mut level_of = vec![0; levels.len()];
        for (index, level) in (0..).zip(&levels) {
            match *level {
                Level::Role(role) => level_of[role as usize] = index,
                Level::Queue(channel) => level_of[net.slot(channel) as usize] = index,
            }
        }
        let (mut events, mut lists, carried) = (Vec::new(), IndexSet::default(), net.carried());
        for source in 0..net.state_count() {
            let mut moves = Vec::new();
            for port in net.ports(source) {
                let Port { channel, sends, peer, .. } = *port;
                let level = level_of[net.slot(channel) as usize];
                let first_affected = level_of[branch_of[channel as usize] as usize];
                for id in port.edges.clone() {
                    let Edge { role, target, .. } = net.edge(id);
                    for &message in &carried[id as usize] {
                        moves.push((
                            target,
                            Transfer { level, first_affected, channel, sends, message },
                            role,
                            peer,
                        ));
                    }
                }
            }
            moves.sort_unstable();
            for together in moves.chunk_by(|a, b| a.0 == b.0) {
                let (target, _, role, peer) = together[0];
                let prepend = |rest, first| lists.insert_full((first, rest)).0 as u32;
                let transfers = together.iter().rev().map(|it| it.1).fold(NO_TRANSFERS, prepend);
                events.push(Event {
                    role,
                    peer: level_of[peer as usize],
                    source,
                    target,
                    transfers,
                });
            }
        }
        // States are numbered breadth first, so the events are in the order of the flow.
        let reversed =
            events.iter().rev().map(|&it| Event { source: it.target, target: it.source, ..it });
        let backward = Events::new(reversed.collect(), net.state_count());
        Layout { net, levels, forward: Events::new(events, net.state_count()), backward, lists }
    }

    /// The first of `transfers` and the others, unless there are none.
    pub fn split(&self, transfers: Transfers) -> Option<(Transfer, Transfers)> {
        self.lists.get_index(transfers as usize).copied()
    }

    /// The letters of `config`, level by level.
    pub fn letters(&self, config: Config) -> Vec<Vec<Letter>> {
        let letters = |level: &Level| match *level {
            Level::Role(role) => vec![Letter::state(config.state(role))],
            Level::Queue(channel) => {
                let messages = config.queues.messages(config.queue(channel));
                messages.into_iter().map(Letter::message).chain([Letter::END_OF_QUEUE]).collect()
            }
        };
        self.levels.iter().map(letters).collect()
    }

    pub fn position(&self, word: &[Letter]) -> Position<'a> {
        let mut position = Position::initial(self.net);
        for (level, letters) in self.levels.iter().zip(word.split_inclusive(|it| it.ends_level())) {
            for letter in letters.iter().filter(|&&letter| letter != Letter::END_OF_QUEUE) {
                match *level {
                    Level::Role(role) => position.set_state(role, letter.number()),
                    Level::Queue(channel) => position.enqueue(channel, letter.number()),
                }
            }
        }
        position
    }
}

/// Depth first from the role with the most queues, which keeps roles that talk near each other.
///
/// One end of a queue is then an ancestor of the other. For each queue, it also returns the child
/// of that ancestor on the way to the other end.
fn levels(net: &Net) -> (Vec<Level>, Vec<u32>) {
    let mut neighbours = vec![Vec::new(); net.role_count() as usize];
    for channel in 0..net.channel_count() {
        let (from, to) = net.ends(channel);
        neighbours[from as usize].push((to, channel));
        neighbours[to as usize].extend((from != to).then_some((from, channel)));
    }
    let mut pending: Vec<(u32, usize)> = (0..net.role_count()).map(|role| (role, 0)).collect();
    pending.sort_by_key(|&(role, _)| (neighbours[role as usize].len(), Reverse(role)));
    let mut depths = vec![None; neighbours.len()];
    let (mut levels, mut path) = (Vec::new(), Vec::new());
    let mut branch_of = vec![0; net.channel_count() as usize];
    while let Some((role, depth)) = pending.pop() {
        if depths[role as usize].is_some() {
            continue;
        }
        depths[role as usize] = Some(depth);
        path.truncate(depth);
        path.push(role);
        levels.push(Level::Role(role));
        for &(peer, channel) in &neighbours[role as usize] {
            if let Some(ancestor) = depths[peer as usize] {
                levels.push(Level::Queue(channel));
                branch_of[channel as usize] = path[depth.min(ancestor + 1)];
            }
        }
        pending.extend(neighbours[role as usize].iter().rev().map(|&(peer, _)| (peer, depth + 1)));
    }
    (levels, branch_of)
}
