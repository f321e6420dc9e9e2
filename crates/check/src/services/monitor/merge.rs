//! One session, of whose messages only each sender's own order is known.
//!
//! A message is held back until its sender can send it, and then it is sent at once, which can
//! only help the other roles. But a sender that listens to several peers may have read a message
//! first that is later in the log. Then a second order is tried, in which it waits for one.

use super::run::{Refusal, Run};
use super::{Fault, Message, Rules};
use crate::limits::{LOG_ORDER_BACKLOG, LOG_ORDER_STEPS};
use std::collections::VecDeque;
use std::sync::Arc;

/// The steps that a session starts with, and the most that it can save.
const MOST_CREDIT: u64 = 4096 * LOG_ORDER_STEPS;

pub struct Merge {
    /// The orders that may yet succeed. Those that hold back the fewest messages come first.
    orders: Vec<Order>,
    /// Of the orders that have failed, the fault of the one that came furthest.
    furthest: Option<(u64, Box<Fault>)>,
    /// Whether an order has been dropped at a limit, so that a fault is not certain.
    has_dropped: bool,
    /// The steps that are left for orders other than the best. Each message brings more.
    credit: u64,
}

#[derive(Clone)]
struct Order {
    run: Run,
    senders: Vec<Sender>,
    sent: u64,
    held_bytes: usize,
}

#[derive(Clone, Default)]
struct Sender {
    held: VecDeque<Arc<Message<'static>>>,
    /// Whether the first of `held` is not to be tried until a message comes for this role.
    is_waiting: bool,
}

impl Merge {
    pub fn new(rules: &Rules) -> Merge {
        let senders = vec![Sender::default(); rules.automata.roles.len()];
        let order = Order { run: Run::new(&rules.automata), senders, sent: 0, held_bytes: 0 };
        Merge { orders: vec![order], furthest: None, has_dropped: false, credit: MOST_CREDIT }
    }

    pub fn add(&mut self, rules: &Rules, message: &Message<'_>) -> Result<(), Box<Fault>> {
        let message = Arc::new(message.to_static());
        let mut work = Vec::new();
        for mut order in self.orders.drain(..).rev() {
            order.held_bytes += message.bytes();
            order.senders[message.from as usize].held.push_back(Arc::clone(&message));
            work.push((order, vec![message.from]));
        }
        self.credit = (self.credit + LOG_ORDER_STEPS).min(MOST_CREDIT);
        while let Some((mut order, ready)) = work.pop() {
            let sent = order.sent;
            let mut fork = |order: &Order, ready: &[u32]| {
                let cost = order.senders.iter().map(|it| 1 + it.held.len() as u64).sum();
                match self.credit.checked_sub(cost) {
                    Some(left) => {
                        self.credit = left;
                        work.push((order.clone(), ready.to_vec()));
                    }
                    None => self.has_dropped = true,
                }
            };
            let outcome = order.advance(rules, ready, &mut fork);
            self.credit =
                self.credit.saturating_sub(1 + order.sent - sent + self.orders.len() as u64);
            match outcome {
                Ok(()) => self.keep(order),
                Err(fault) => self.fail(order.sent, fault),
            }
        }
        self.orders.sort_by_key(|order| std::cmp::Reverse(order.sent));
        let Some(best) = self.orders.first().map(|order| order.sent) else { return self.verdict() };
        let near = self.orders.partition_point(|order| best - order.sent <= LOG_ORDER_BACKLOG);
        let kept = if self.credit == 0 { 1 } else { near };
        self.has_dropped |= kept < self.orders.len();
        self.orders.truncate(kept);
        Ok(())
    }

    fn keep(&mut self, order: Order) {
        if !self.orders.iter().any(|other| other.includes(&order)) {
            self.orders.retain(|other| !order.includes(other));
            self.orders.push(order);
        }
    }

    fn fail(&mut self, sent: u64, fault: Box<Fault>) {
        self.has_dropped |= matches!(fault.refusal, Refusal::TooManyPositions(_));
        if self.furthest.as_ref().is_none_or(|(furthest, _)| *furthest < sent) {
            self.furthest = Some((sent, fault));
        }
    }

    fn verdict(&mut self) -> Result<(), Box<Fault>> {
        let is_certain = !self.has_dropped;
        self.furthest
            .take()
            .map_or(Ok(()), |(_, fault)| Err(Box::new(Fault { is_certain, ..*fault })))
    }

    pub fn is_over(&self, rules: &Rules) -> bool {
        let [only] = &self.orders[..] else { return false };
        only.held_bytes == 0 && only.run.is_over(&rules.automata)
    }

    /// At the end of the log: a run with all the messages, and a complete one if there is any.
    pub fn finish(mut self, rules: &Rules) -> Result<Run, Box<Fault>> {
        let whole = self.orders.iter().filter(|order| order.held_bytes == 0);
        if let Some(order) = whole.max_by_key(|order| order.run.is_complete(&rules.automata)) {
            return Ok(order.run.clone());
        }
        let best = self.orders.swap_remove(0);
        if let Some(fault) = best.first_stuck(rules) {
            self.fail(best.sent, fault);
        }
        self.verdict().map(|()| best.run)
    }

    pub fn bytes(&self) -> usize {
        let bytes = |it: &Order| it.run.bytes() + size_of_val(&it.senders[..]) + it.held_bytes;
        self.orders.iter().map(bytes).sum()
    }
}

impl Order {
    /// Sends all that can be sent, starting with the `ready` roles. `fork` gets each order that
    /// waits where this one sends, with the roles that are ready in it.
    fn advance(
        &mut self,
        rules: &Rules,
        mut ready: Vec<u32>,
        fork: &mut impl FnMut(&Order, &[u32]),
    ) -> Result<(), Box<Fault>> {
        while let Some(role) = ready.pop() {
            let sender = &self.senders[role as usize];
            let Some(message) = sender.held.front().filter(|_| !sender.is_waiting).cloned() else {
                continue;
            };
            if self.run.might_send_later(&rules.automata, &message) {
                self.senders[role as usize].is_waiting = true;
                let Ok(moves) = self.run.moves(rules, &message) else { continue };
                if !self.run.loses_nothing(&rules.automata, &message, &moves) {
                    fork(self, &ready);
                }
                self.senders[role as usize].is_waiting = false;
            }
            if let Err(refusal) = self.run.send(rules, &message) {
                return Err(Fault::new(&self.run, &message, refusal));
            }
            self.sent += 1;
            self.held_bytes -= message.bytes();
            self.senders[role as usize].held.pop_front();
            self.senders[message.to as usize].is_waiting = false;
            ready.extend([role, message.to]);
        }
        // Only a message from a role that is not waiting itself can end a wait.
        let is_free = |(sender, role): (&Sender, u32)| {
            !sender.is_waiting && self.run.can_send(&rules.automata, role)
        };
        if self.held_bytes == 0 || self.senders.iter().zip(0..).any(is_free) {
            return Ok(());
        }
        self.first_stuck(rules).map_or(Ok(()), Err)
    }

    /// The held message that is most to blame: the earliest, among those that wait for no other
    /// held message if there are any.
    fn first_stuck(&self, rules: &Rules) -> Option<Box<Fault>> {
        let waits_for_held = |message: &Message<'_>| {
            let inbox = self.run.inbox(&rules.automata, message.from);
            let ports =
                self.run.positions(message.from).iter().flat_map(|it| &inbox.state(it).receives);
            ports
                .into_iter()
                .any(|it| !self.senders[inbox.role.senders[it.0] as usize].held.is_empty())
        };
        let heads = self.senders.iter().filter_map(|sender| sender.held.front());
        let refused = heads.map(|it| (it, self.run.moves(rules, it).err()));
        let (message, refusal) =
            refused.min_by_key(|(it, refusal)| (refusal.is_none(), waits_for_held(it), it.line))?;
        Some(Fault::new(&self.run, message, refusal.unwrap_or(Refusal::NotAllowed)))
    }

    /// Whether this order succeeds whenever `other` does.
    fn includes(&self, other: &Order) -> bool {
        let is_as_free = |(own, other): (&Sender, &Sender)| {
            own.held.len() == other.held.len() && own.is_waiting <= other.is_waiting
        };
        self.senders.iter().zip(&other.senders).all(is_as_free) && self.run.includes(&other.run)
    }
}
