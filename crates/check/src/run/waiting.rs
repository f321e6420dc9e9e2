//! Tasks that wait for a post or for a time.
//!
//! Time is simulated. It stands still while any actor can move, and then jumps to the next deadline.

use super::sessions::Endpoint;
use super::value::Value;
use super::world::{Task, World};
use super::{ActorId, Event, Halt};
use crate::core::Span;
use crate::limits::PENDING_LIMIT;
use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

/// Tells waits apart, and orders them by when they began.
type Ticket = u64;

/// Its living waiters come before any value, so it never has both.
#[derive(Default)]
pub struct Inbox {
    pub values: VecDeque<Value>,
    waiters: VecDeque<Ticket>,
    has_had_post: bool,
}

/// The rest of a task that is set aside.
pub struct Continuation {
    pub actor: ActorId,
    pub endpoint: Option<Endpoint>,
    pub code: Value,
    pub at: Span,
}

/// The `timeout` of a `suspend`.
pub struct Deadline {
    pub after: i64,
    pub late: Continuation,
}

/// When a timer goes off.
pub type TimerId = (i64, Ticket);

enum Timer {
    Sleep(Continuation),
    Timeout(Continuation),
}

#[derive(Default)]
pub struct Clock {
    /// Milliseconds since the run began.
    pub now: i64,
    timers: BTreeMap<TimerId, Timer>,
    waiters: BTreeMap<Ticket, (Continuation, Rc<RefCell<Inbox>>)>,
    tickets: Ticket,
}

impl Clock {
    fn ticket(&mut self) -> Ticket {
        self.tickets += 1;
        self.tickets
    }

    pub fn stop(&mut self, timer: TimerId) {
        self.timers.remove(&timer);
    }
}

impl Timer {
    fn continuation(&self) -> &Continuation {
        let (Timer::Sleep(it) | Timer::Timeout(it)) = self;
        it
    }
}

impl World<'_, '_> {
    pub fn post(&mut self, inbox: &RefCell<Inbox>, value: Value, at: Span) -> Result<(), Halt> {
        let inbox = &mut *inbox.borrow_mut();
        inbox.has_had_post = true;
        while let Some(ticket) = inbox.waiters.pop_front() {
            if let Some((next, _)) = self.clock.waiters.remove(&ticket)
                && self.actors.contains_key(&next.actor)
            {
                self.fulfil(next.actor);
                self.resume(next, vec![value]);
                return Ok(());
            }
        }
        inbox.values.push_back(value);
        if inbox.values.len() > PENDING_LIMIT { Err(Halt::Flood(at)) } else { Ok(()) }
    }

    pub fn await_post(
        &mut self,
        inbox: &Rc<RefCell<Inbox>>,
        next: Continuation,
    ) -> Result<(), Halt> {
        if let Some(value) = inbox.borrow_mut().values.pop_front() {
            self.resume(next, vec![value]);
            return Ok(());
        }
        self.make_room(next.at)?;
        self.expect(next.actor);
        let ticket = self.clock.ticket();
        inbox.borrow_mut().waiters.push_back(ticket);
        self.clock.waiters.insert(ticket, (next, Rc::clone(inbox)));
        Ok(())
    }

    pub fn sleep(&mut self, time: i64, next: Continuation) -> Result<(), Halt> {
        self.expect(next.actor);
        self.start_timer(time, Timer::Sleep(next)).map(drop)
    }

    pub fn start_timeout(&mut self, deadline: Deadline) -> Result<TimerId, Halt> {
        self.start_timer(deadline.after, Timer::Timeout(deadline.late))
    }

    fn start_timer(&mut self, time: i64, timer: Timer) -> Result<TimerId, Halt> {
        self.make_room(timer.continuation().at)?;
        let id = (self.clock.now.saturating_add(time), self.clock.ticket());
        self.clock.timers.insert(id, timer);
        Ok(id)
    }

    /// What dead actors have left does not count towards the limit.
    fn make_room(&mut self, at: Span) -> Result<(), Halt> {
        let (Clock { timers, waiters, .. }, actors) = (&mut self.clock, &self.actors);
        if timers.len() + waiters.len() >= PENDING_LIMIT {
            timers.retain(|_, timer| actors.contains_key(&timer.continuation().actor));
            waiters.retain(|_, (next, _)| actors.contains_key(&next.actor));
        }
        if timers.len() + waiters.len() >= PENDING_LIMIT { Err(Halt::Flood(at)) } else { Ok(()) }
    }

    fn resume(&mut self, next: Continuation, args: Vec<Value>) {
        let id = next.actor;
        self.actors.entry(id).and_modify(|actor| actor.resumed.push_back((next, args)));
        self.give(id, Task::Resume);
    }

    /// Jumps to the next deadline, and says whether there was one.
    pub fn pass_time(&mut self) -> Result<bool, Halt> {
        let Some(&(time, _)) = self.clock.timers.keys().next() else { return Ok(false) };
        self.clock.now = time;
        while let Some(entry) = self.clock.timers.first_entry().filter(|it| it.key().0 == time) {
            match entry.remove() {
                timer if !self.actors.contains_key(&timer.continuation().actor) => {}
                Timer::Sleep(next) => {
                    self.fulfil(next.actor);
                    self.resume(next, Vec::new());
                }
                Timer::Timeout(late) => {
                    self.stop_waiting(late.endpoint)?;
                    self.resume(late, vec![Value::Bool(true)]);
                }
            }
        }
        Ok(true)
    }

    /// Tells of those who still wait for a post. Gives the endpoints that are among them.
    pub fn report_waiters(&mut self) -> Result<Vec<(Endpoint, Span)>, Halt> {
        let mut endpoints = Vec::new();
        for (next, inbox) in std::mem::take(&mut self.clock.waiters).into_values() {
            match next.endpoint.filter(|it| !self.has_only_to_end(*it)) {
                _ if !self.actors.contains_key(&next.actor) => {}
                Some(endpoint) => endpoints.push((endpoint, next.at)),
                // A worker that waits for more is no news.
                None if inbox.borrow().has_had_post => {}
                None => self.tell(Event::NeverPosted { actor: next.actor, at: next.at })?,
            }
        }
        Ok(endpoints)
    }
}
