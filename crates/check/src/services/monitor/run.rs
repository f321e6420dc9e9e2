//! One session, whose messages come in the order in which they were sent.
//!
//! The log fixes what is in each queue. So where one role may be does not depend on where the
//! others are, and each has its own set of positions.

use super::automata::{Automata, State, matching};
use super::cover::{Owed, covers};
use super::inbox::{Change, Inbox, Position, Positions, Sent, TooMany};
use super::payload::{self, Misfit};
use super::{Message, Rules};
use crate::limits::{LOG_COVER_STEPS, LOG_LOOKAHEAD_STATES};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};
use std::collections::VecDeque;

#[derive(Clone)]
pub struct Run {
    roles: Vec<Positions>,
    queues: Vec<VecDeque<Sent>>,
    /// The messages in all the queues.
    queued: usize,
    /// The memory of all but those.
    bytes: usize,
}

/// Why a message cannot come next.
#[derive(Clone, Debug)]
pub enum Refusal {
    /// The run is as it was.
    NotAllowed,
    /// The run is as it was. The number is that of the payload expected.
    Payload(u32, Box<Misfit>),
    /// This role may be in too many places, and the run is of no further use.
    TooManyPositions(u32),
}

impl Run {
    pub fn new(automata: &Automata) -> Run {
        let start = |ports: usize| smallvec![Position { state: 0, unread: smallvec![0; ports] }];
        let roles = automata.roles.iter().map(|role| start(role.senders.len())).collect();
        let queues = vec![VecDeque::new(); automata.channels];
        let mut run = Run { roles, queues, queued: 0, bytes: size_of::<Run>() };
        run.bytes += automata.channels * size_of::<VecDeque<Sent>>();
        run.bytes += run.roles.iter().map(|it| bytes_of(it)).sum::<usize>();
        run
    }

    #[inline]
    pub fn positions(&self, role: u32) -> &[Position] {
        &self.roles[role as usize]
    }

    pub fn inbox<'a>(&'a self, automata: &'a Automata, role: u32) -> Inbox<'a> {
        let role = &automata.roles[role as usize];
        Inbox { automata, role, queues: &self.queues[role.inbox.clone()] }
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        self.bytes + self.queued * size_of::<Sent>()
    }

    /// Where the sender may be after a message, and that message as it is queued.
    pub fn moves(
        &self,
        rules: &Rules,
        message: &Message<'_>,
    ) -> Result<(Positions, Sent), Refusal> {
        let label = message.label.ok_or(Refusal::NotAllowed)?;
        let inbox = self.inbox(&rules.automata, message.from);
        let (mut moved, mut refusal) = (Positions::new(), Refusal::NotAllowed);
        let mut payloads = SmallVec::new();
        for position in self.positions(message.from) {
            for edge in matching(&inbox.state(position).sends, message.to, label) {
                if !payloads.contains(&edge.payload) {
                    if let Err(misfit) = check_payload(rules, message, edge.payload) {
                        refusal = misfit;
                        continue;
                    }
                    payloads.push(edge.payload);
                }
                moved.push(Position { state: edge.target, ..position.clone() });
            }
        }
        if moved.is_empty() { Err(refusal) } else { Ok((moved, Sent { label, payloads })) }
    }

    pub fn send(&mut self, rules: &Rules, message: &Message<'_>) -> Result<(), Refusal> {
        let (automata, &Message { from, to, .. }) = (&rules.automata, message);
        let sent = self.move_sender(rules, message)?;
        if self.queued > 0 || self.positions(from).len() > 1 {
            self.settle(automata, from, Change::Moved)?;
        }
        let receiver = &automata.roles[to as usize];
        // A receiver that waits for just this peer reads at once, and the queue is not touched.
        if let ([only], 0) = (self.roles[to as usize].as_mut_slice(), self.queued)
            && let State { sends, receives, .. } = &receiver.states[only.state as usize]
            && let ([], [(_, edges)]) = (&sends[..], &receives[..])
            && let [edge] = matching(edges, from, sent.label).as_slice()
            && sent.payloads.contains(&edge.payload)
        {
            only.state = edge.target;
            return Ok(());
        }
        let port = receiver.port(from);
        self.queues[receiver.inbox.start + port].push_back(sent);
        self.queued += 1;
        self.roles[to as usize].iter_mut().for_each(|position| position.unread[port] += 1);
        self.settle(automata, to, Change::Arrival(port))
    }

    #[inline]
    fn move_sender(&mut self, rules: &Rules, message: &Message<'_>) -> Result<Sent, Refusal> {
        let (from, states) =
            (message.from as usize, &rules.automata.roles[message.from as usize].states);
        // Nearly always there is one position and one edge, and nothing need be copied.
        if let ([only], Some(label)) = (self.roles[from].as_mut_slice(), message.label)
            && let [edge] =
                matching(&states[only.state as usize].sends, message.to, label).as_slice()
        {
            check_payload(rules, message, edge.payload)?;
            only.state = edge.target;
            return Ok(Sent { label, payloads: SmallVec::from_slice(&[edge.payload]) });
        }
        let (moved, sent) = self.moves(rules, message)?;
        self.bytes = self.bytes + bytes_of(&moved) - bytes_of(&self.roles[from]);
        self.roles[from] = moved;
        Ok(sent)
    }

    /// Lets a role read, and forgets the messages that it has read wherever it is.
    fn settle(&mut self, automata: &Automata, number: u32, change: Change) -> Result<(), Refusal> {
        let (positions, role) =
            (&mut self.roles[number as usize], &automata.roles[number as usize]);
        let (queues, before) = (&mut self.queues[role.inbox.clone()], bytes_of(positions));
        let settled = Inbox { automata, role, queues }.settle(positions, change);
        settled.map_err(|TooMany| Refusal::TooManyPositions(number))?;
        self.bytes = self.bytes + bytes_of(positions) - before;
        for (port, queue) in queues.iter_mut().enumerate() {
            while !queue.is_empty()
                && positions.iter().all(|it| (it.unread[port] as usize) < queue.len())
            {
                queue.pop_front();
                self.queued -= 1;
            }
        }
        Ok(())
    }

    pub fn can_send(&self, automata: &Automata, role: u32) -> bool {
        let states = &automata.roles[role as usize].states;
        self.positions(role).iter().any(|it| !states[it.state as usize].sends.is_empty())
    }

    pub fn has_ended(&self, automata: &Automata, role: u32) -> bool {
        self.positions(role).iter().any(|it| self.inbox(automata, role).has_ended(it))
    }

    /// Whether the session may stop here: every role at its end, and every message read.
    pub fn is_complete(&self, automata: &Automata) -> bool {
        (0..self.roles.len() as u32).all(|role| self.has_ended(automata, role))
    }

    /// Whether it is complete, and no message can follow.
    pub fn is_over(&self, automata: &Automata) -> bool {
        let is_done = |role| !self.can_send(automata, role) && self.has_ended(automata, role);
        (0..self.roles.len() as u32).all(is_done)
    }

    /// Whether messages that are yet to be sent might give the sender a new way to send this one.
    /// In doubt it says yes.
    pub fn might_send_later(&self, automata: &Automata, message: &Message<'_>) -> bool {
        let Some(label) = message.label else { return false };
        let inbox = self.inbox(automata, message.from);
        let mut states = IndexSet::<u32, FxBuildHasher>::default();
        for position in self.positions(message.from) {
            let open =
                inbox.state(position).receives.iter().filter(|it| position.unread[it.0] == 0);
            states.extend(open.flat_map(|(_, edges)| edges).map(|edge| edge.target));
        }
        let mut next = 0;
        while let Some(&state) = states.get_index(next) {
            next += 1;
            let state = &inbox.role.states[state as usize];
            if next > LOG_LOOKAHEAD_STATES
                || matching(&state.sends, message.to, label).next().is_some()
            {
                return true;
            }
            states.extend(state.receives.iter().flat_map(|(_, edges)| edges).map(|it| it.target));
        }
        false
    }

    /// Whether the sender can do all that it could by waiting, if it sends at once and so `moves`.
    pub fn loses_nothing(
        &self,
        automata: &Automata,
        message: &Message<'_>,
        (moved, sent): &(Positions, Sent),
    ) -> bool {
        let (inbox, owed) =
            (self.inbox(automata, message.from), Some(Owed { to: message.to, sent }));
        let mut steps = LOG_COVER_STEPS;
        let is_covered =
            |waiting| moved.iter().any(|it| covers(inbox, it, waiting, owed, &mut steps));
        self.positions(message.from).iter().all(is_covered)
    }

    /// Whether each role may be wherever it may be in `other`, a run of the same messages.
    pub fn includes(&self, other: &Run) -> bool {
        let mut roles = self.roles.iter().zip(&other.roles);
        roles.all(|(own, others)| others.iter().all(|it| own.binary_search(it).is_ok()))
    }
}

#[inline]
fn check_payload(rules: &Rules, message: &Message<'_>, payload: u32) -> Result<(), Refusal> {
    let Some(given) = &message.record.payload else { return Ok(()) };
    payload::check(&rules.protocol.shapes, payload, &message.text, given.start)
        .map_err(|misfit| Refusal::Payload(payload, misfit))
}

#[inline]
fn bytes_of(positions: &[Position]) -> usize {
    positions.len() * (size_of::<Position>() + size_of_val(&positions[0].unread[..]))
}
