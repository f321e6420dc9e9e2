//! The order in which the events of one role are applied.
//!
//! Any order gives the same result, but the sets on the way differ greatly. A server that took one
//! step with each client in turn would make them record how often each has been served. So a role
//! finishes what it has begun, and goes on with one peer until that adds nothing.

use super::layout::Transfers;
use crate::protocol::verify::net::END;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Range;

/// All the moves between two states of a role. One pass over a diagram makes them together.
#[derive(Clone, Copy)]
pub struct Event {
    pub role: u32,
    /// The level of the peer of its first transfer.
    pub peer: u32,
    pub source: u32,
    pub target: u32,
    pub transfers: Transfers,
}

/// The events of a system, or their reverses.
pub struct Events {
    /// By role, then by the peer if its source has a choice of peers, then along the machine.
    sorted: Vec<(Option<u32>, Event)>,
    /// For each state, the places of the events that leave it.
    leaving: Vec<Vec<u32>>,
}

impl Events {
    /// `events` follow the flow of each machine, as far as one order can.
    pub fn new(events: Vec<Event>, state_count: u32) -> Events {
        let mut peers = FxHashMap::default();
        for event in &events {
            let (first, has_others) =
                peers.entry((event.role, event.source)).or_insert((event.peer, false));
            *has_others |= *first != event.peer;
        }
        let chosen =
            |event: Event| (peers[&(event.role, event.source)].1.then_some(event.peer), event);
        let mut sorted: Vec<_> = events.into_iter().map(chosen).collect();
        sorted.sort_by_key(|&(peer, event)| (event.role, peer));
        let mut leaving = vec![Vec::new(); state_count as usize];
        (0..).zip(&sorted).for_each(|(place, it)| leaving[it.1.source as usize].push(place));
        Events { sorted, leaving }
    }

    fn leaving(&self, role: u32, state: u32) -> &[u32] {
        let all = &self.leaving[state as usize];
        let start = |role| all.partition_point(|&it| self.sorted[it as usize].1.role < role);
        // It is the one state that roles share.
        if state == END { &all[start(role)..start(role + 1)] } else { all }
    }
}

/// The events of one role whose sets have grown since they were last applied.
pub struct Agenda<'a> {
    events: &'a Events,
    /// In order, so those with no choice of peer come first, and each peer's are together.
    stale: SmallVec<[u32; 8]>,
    last_plain: Option<u32>,
    last_chosen: Option<u32>,
}

impl<'a> Agenda<'a> {
    /// Starts with the events that leave `states`.
    pub fn new(events: &'a Events, role: u32, states: impl Iterator<Item = u32>) -> Agenda<'a> {
        let mut stale =
            SmallVec::from_iter(states.flat_map(|it| events.leaving(role, it)).copied());
        stale.sort_unstable();
        Agenda { events, stale, last_plain: None, last_chosen: None }
    }

    pub fn len(&self) -> usize {
        self.stale.len()
    }

    /// Adds the events that can follow `event`, and returns how many there are.
    pub fn add_after(&mut self, event: Event) -> usize {
        let following = self.events.leaving(event.role, event.target);
        for &place in following {
            if let Err(at) = self.stale.binary_search(&place) {
                self.stale.insert(at, place);
            }
        }
        following.len()
    }

    pub fn take(&mut self) -> Option<Event> {
        let plain = self.with_peer(None);
        let (round, last) = if plain.is_empty() {
            let same = self.with_peer(self.last_chosen.and_then(|place| self.peer(place)));
            (if same.is_empty() { 0..self.stale.len() } else { same }, &mut self.last_chosen)
        } else {
            (plain, &mut self.last_plain)
        };
        let next = self.stale[round.clone()].partition_point(|&place| Some(place) <= *last);
        let place = *last.insert(self.stale.remove(round.start + next.checked_rem(round.len())?));
        Some(self.events.sorted[place as usize].1)
    }

    fn peer(&self, place: u32) -> Option<u32> {
        self.events.sorted[place as usize].0
    }

    fn with_peer(&self, peer: Option<u32>) -> Range<usize> {
        let start = self.stale.partition_point(|&place| self.peer(place) < peer);
        start..self.stale.partition_point(|&place| self.peer(place) <= peer)
    }
}
