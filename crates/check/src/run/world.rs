//! Actors, and the scheduler that picks which of them moves.
//!
//! An actor runs one task at a time, to its end or to a `suspend`. Between any two of its visible
//! steps any other actor may move.

use super::code::Code;
use super::sessions::{Endpoint, Point, Session};
use super::thread::{Global, Memory, Request, Thread};
use super::value::Value;
use super::waiting::{Clock, Continuation, Deadline};
use super::{ActorId, Death, Event, Halt, Input, MAIN_ACTOR, Observer, Part, Schedule, SessionId};
use crate::core::DeclarationId;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

pub struct World<'c, 'o> {
    pub code: &'c Code<'c>,
    observer: &'c mut Observer<'o>,
    pub input: Input<'c>,
    pub clock: Clock,
    /// For `random`, apart from the scheduler's choices.
    pub dice: fastrand::Rng,
    /// The access points that have had a registration and no session.
    pub unstarted: BTreeMap<u64, Rc<RefCell<Point>>>,
    globals: Vec<Global>,
    /// Those that are alive and may still get something to do.
    pub actors: FxHashMap<ActorId, Actor<'c>>,
    /// Those with a task to do.
    runnable: Vec<ActorId>,
    pub sessions: FxHashMap<SessionId, Session<'c>>,
    actors_spawned: ActorId,
    pub sessions_started: SessionId,
    /// No other actor moves before the top-level values are ready.
    is_initialised: bool,
}

#[derive(Default)]
pub struct Actor<'c> {
    running: Option<(Thread<'c>, Option<Endpoint>)>,
    tasks: Vec<Task>,
    /// What its waits have come to, oldest first, with a [`Task::Resume`] for each.
    pub resumed: VecDeque<(Continuation, Vec<Value>)>,
    is_runnable: bool,
    states: FxHashMap<DeclarationId, Value>,
    /// Its parts in sessions that it has not finished.
    pub endpoints: BTreeSet<Endpoint>,
    /// Its registrations and waits, and its children whose death it would hear of.
    expectations: usize,
    /// For the `suspend` that it is about to do.
    pub deadline: Option<Deadline>,
    /// Who hears of its death, with the code to run then.
    supervisor: Option<(ActorId, Value)>,
}

pub enum Task {
    /// A call, with the session that it is for.
    Run { code: Value, args: Vec<Value>, endpoint: Option<Endpoint> },
    /// The handler of this endpoint has a message, or will never have one.
    Wake(Endpoint),
    /// The oldest of the waits that are over goes on.
    Resume,
}

impl Task {
    /// Code that is for no session.
    fn outside(code: Value) -> Task {
        Task::Run { code, args: Vec::new(), endpoint: None }
    }
}

impl<'c, 'o> World<'c, 'o> {
    pub fn new(
        code: &'c Code<'c>,
        seed: u64,
        input: Input<'c>,
        observer: &'c mut Observer<'o>,
    ) -> Self {
        let globals = vec![Global::Unset; code.initialisers.len()];
        let (actors, runnable, sessions) = Default::default();
        let (actors_spawned, sessions_started) = (0, 0);
        World {
            code,
            observer,
            input,
            clock: Clock::default(),
            dice: fastrand::Rng::with_seed(seed).fork(),
            unstarted: BTreeMap::new(),
            globals,
            actors,
            runnable,
            sessions,
            actors_spawned,
            sessions_started,
            is_initialised: false,
        }
    }

    pub fn run(mut self, schedule: Schedule) -> Result<(), Halt> {
        let (mut random, mut turns) = (fastrand::Rng::with_seed(schedule.seed), 0);
        self.spawn(self.code.entry(self.code.boot), None);
        while self.is_initialised || self.actors.contains_key(&MAIN_ACTOR) {
            if self.runnable.is_empty() {
                if self.pass_time()? {
                    continue;
                }
                break;
            }
            if schedule.max_turns == Some(turns) {
                return Err(Halt::OutOfTurns);
            }
            turns += 1;
            let place =
                if self.is_initialised { pick(&mut random, self.runnable.len()) } else { 0 };
            let id = self.runnable[place];
            self.turn(id, &mut random)?;
            let actor = self.actors.get_mut(&id);
            if actor.as_ref().is_none_or(|actor| actor.running.is_none() && actor.tasks.is_empty())
            {
                actor.into_iter().for_each(|actor| actor.is_runnable = false);
                self.runnable.swap_remove(place);
                self.retire(id);
            }
        }
        if !self.is_initialised {
            return Ok(());
        }
        let at_inboxes = self.report_waiters()?.into_iter().collect();
        self.report_sessions(&at_inboxes)?;
        self.report_points()
    }

    pub fn tell(&mut self, event: Event<'_>) -> Result<(), Halt> {
        (self.observer)(event).continue_value().ok_or(Halt::Stopped)
    }

    /// Gives an actor a task, unless it has died.
    pub fn give(&mut self, id: ActorId, task: Task) {
        let Some(actor) = self.actors.get_mut(&id) else { return };
        actor.tasks.push(task);
        if !std::mem::replace(&mut actor.is_runnable, true) {
            self.runnable.push(id);
        }
    }

    fn spawn(&mut self, body: Value, supervisor: Option<(ActorId, Value)>) {
        let id = self.actors_spawned;
        self.actors_spawned += 1;
        supervisor.iter().for_each(|(parent, _)| self.expect(*parent));
        self.actors.insert(id, Actor { supervisor, ..Actor::default() });
        self.give(id, Task::outside(body));
    }

    /// Forgets an actor that can never move again, and so on up its supervisors.
    fn retire(&mut self, mut id: ActorId) {
        let is_done = |actor: &Actor<'_>| {
            !actor.is_runnable && actor.endpoints.is_empty() && actor.expectations == 0
        };
        while self.actors.get(&id).is_some_and(is_done)
            && let Some((parent, _)) = self.actors.remove(&id).and_then(|actor| actor.supervisor)
        {
            self.fulfil(parent);
            id = parent;
        }
    }

    /// One more thing may give the actor a task.
    pub fn expect(&mut self, id: ActorId) {
        self.actors.entry(id).and_modify(|actor| actor.expectations += 1);
    }

    /// One thing that the actor expected has happened, or never will.
    pub fn fulfil(&mut self, id: ActorId) {
        self.actors.entry(id).and_modify(|actor| actor.expectations -= 1);
    }

    fn turn(&mut self, id: ActorId, random: &mut fastrand::Rng) -> Result<(), Halt> {
        let Some(actor) = self.actors.get_mut(&id) else { return Ok(()) };
        let running = match actor.running.take() {
            Some(running) => Some(running),
            None => match actor.tasks.swap_remove(pick(random, actor.tasks.len())) {
                Task::Run { code, args, endpoint } => {
                    Some((Thread::new(self.code, code, args)?, endpoint))
                }
                Task::Wake(endpoint) => self.wake(id, endpoint)?,
                Task::Resume => match actor.resumed.pop_front() {
                    Some((next, args)) => {
                        Some((Thread::new(self.code, next.code, args)?, next.endpoint))
                    }
                    None => None,
                },
            },
        };
        let Some(((mut thread, endpoint), actor)) = running.zip(self.actors.get_mut(&id)) else {
            return Ok(());
        };
        let request =
            thread.run(&mut Memory { globals: &mut self.globals, states: &mut actor.states })?;
        match request {
            Request::TurnOver => {}
            Request::Initialised => self.is_initialised = true,
            Request::Print(text) => self.tell(Event::Printed(&text))?,
            Request::Send { role, label, payload } => self.send(endpoint, role, label, payload)?,
            Request::Spawn { body, rescue } => self.spawn(body, rescue.map(|rescue| (id, rescue))),
            Request::Register { point, role, callback } => {
                self.register(id, &point, role, callback)?
            }
            Request::Host { host, args, at } => {
                match self.host((id, endpoint), thread, (host, &args, at))? {
                    Some(next) => thread = next,
                    None => return Ok(()),
                }
            }
            Request::Suspend { handler, rescue, at } => {
                let deadline = actor.deadline.take();
                return self.suspend(endpoint, handler, rescue, deadline, at);
            }
            Request::Returned => return endpoint.map_or(Ok(()), |endpoint| self.finish(endpoint)),
            Request::Uncaught { exception, at } => {
                let exception = Part { program: self.code.program, value: &exception };
                return self.kill(id, Death::Uncaught { exception, at });
            }
        }
        self.actors.entry(id).and_modify(|actor| actor.running = Some((thread, endpoint)));
        Ok(())
    }

    pub fn kill(&mut self, id: ActorId, cause: Death<'_>) -> Result<(), Halt> {
        let Some(actor) = self.actors.remove(&id) else { return Ok(()) };
        self.tell(Event::Died { actor: id, cause })?;
        actor.endpoints.into_iter().try_for_each(|endpoint| self.cancel(endpoint))?;
        if let Some((parent, rescue)) = actor.supervisor {
            self.fulfil(parent);
            self.give(parent, Task::outside(rescue));
        }
        Ok(())
    }
}

/// Through `u64`, so that a seed gives one schedule on every machine.
fn pick(random: &mut fastrand::Rng, count: usize) -> usize {
    random.u64(..count as u64) as usize
}
