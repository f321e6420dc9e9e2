//! Access points, sessions and their queues.

use super::thread::Thread;
use super::value::Value;
use super::waiting::{Deadline, TimerId};
use super::world::{Task, World};
use super::{ActorId, Death, Event, Halt, Part, SessionId, stuck};
use crate::core::Span;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

/// An access point: for each role, who has registered for it, first come first.
pub struct Point {
    roles: Rc<[String]>,
    queues: Vec<VecDeque<(ActorId, Value)>>,
    made_at: Span,
    history: History,
}

#[derive(Clone, Copy)]
enum History {
    Unused,
    /// With its key in [`World::unstarted`].
    Unstarted(u64),
    Started,
}

/// One role of one session.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Endpoint {
    session: SessionId,
    role: usize,
}

pub struct Session<'c> {
    roles: Rc<[String]>,
    players: Vec<Player>,
    /// By sender and receiver.
    queues: FxHashMap<(usize, usize), VecDeque<Message<'c>>>,
    unfinished: usize,
}

type Message<'c> = (&'c str, Vec<Value>);

struct Player {
    actor: ActorId,
    status: Status,
}

enum Status {
    Running,
    Waiting(Wait),
    Ended,
    Cancelled,
}

struct Wait {
    peer: usize,
    handler: Value,
    rescue: Option<Value>,
    at: Span,
    /// Whether its actor has been told to look.
    is_woken: bool,
    timeout: Option<TimerId>,
}

impl Point {
    pub fn value(roles: &[String], made_at: Span) -> Value {
        let queues = vec![VecDeque::new(); roles.len()];
        let point = Point { roles: roles.into(), queues, made_at, history: History::Unused };
        Value::Point(Rc::new(RefCell::new(point)))
    }

    pub fn callbacks(self) -> impl Iterator<Item = Value> {
        self.queues.into_iter().flatten().map(|(_, callback)| callback)
    }
}

fn place_of(roles: &[String], role: &str) -> Result<usize, Halt> {
    roles
        .iter()
        .position(|own| own == role)
        .ok_or_else(|| Halt::Stuck(format!("there is no role `{role}`")))
}

impl<'c> World<'c, '_> {
    fn session(
        &mut self,
        endpoint: Option<Endpoint>,
    ) -> Result<(&mut Session<'c>, Endpoint), Halt> {
        let found = endpoint
            .and_then(|endpoint| Some((self.sessions.get_mut(&endpoint.session)?, endpoint)));
        found.map_or_else(|| stuck("code outside a session sends or suspends"), Ok)
    }

    pub fn register(
        &mut self,
        id: ActorId,
        point: &Value,
        role: &str,
        callback: Value,
    ) -> Result<(), Halt> {
        let Value::Point(point) = point else { return stuck("`register` meets no access point") };
        let Point { roles, queues, history, .. } = &mut *point.borrow_mut();
        if let History::Unused = history {
            let key = self.unstarted.last_key_value().map_or(0, |(last, _)| last + 1);
            self.unstarted.insert(key, Rc::clone(point));
            *history = History::Unstarted(key);
        }
        queues[place_of(roles, role)?].push_back((id, callback));
        self.expect(id);
        for queue in queues.iter_mut() {
            while queue.pop_front_if(|(actor, _)| !self.actors.contains_key(actor)).is_some() {}
            if queue.is_empty() {
                return Ok(());
            }
        }
        if let History::Unstarted(key) = std::mem::replace(history, History::Started) {
            self.unstarted.remove(&key);
        }
        self.sessions_started += 1;
        let (session, mut players) = (self.sessions_started, Vec::new());
        for (role, (actor, callback)) in
            queues.iter_mut().filter_map(VecDeque::pop_front).enumerate()
        {
            let endpoint = Endpoint { session, role };
            self.actors.entry(actor).and_modify(|actor| _ = actor.endpoints.insert(endpoint));
            self.fulfil(actor);
            self.give(
                actor,
                Task::Run { code: callback, args: Vec::new(), endpoint: Some(endpoint) },
            );
            players.push(Player { actor, status: Status::Running });
        }
        let cast = roles
            .iter()
            .map(String::as_str)
            .zip(players.iter().map(|player| player.actor))
            .collect();
        let started = Session {
            roles: roles.clone(),
            unfinished: players.len(),
            players,
            queues: FxHashMap::default(),
        };
        self.sessions.insert(session, started);
        self.tell(Event::Started { session, players: cast })
    }

    pub fn send(
        &mut self,
        from: Option<Endpoint>,
        to: &str,
        label: &'c str,
        payload: Vec<Value>,
    ) -> Result<(), Halt> {
        let program = self.code.program;
        let (session, from) = self.session(from)?;
        let (roles, peer) = (session.roles.clone(), place_of(&session.roles, to)?);
        self.tell(Event::Sent {
            session: from.session,
            from: &roles[from.role],
            to,
            label,
            payload: payload.iter().map(|value| Part { program, value }).collect(),
        })?;
        let (session, _) = self.session(Some(from))?;
        if !matches!(session.players[peer].status, Status::Cancelled) {
            session.queues.entry((from.role, peer)).or_default().push_back((label, payload));
        }
        self.notify(Endpoint { role: peer, ..from })
    }

    pub fn suspend(
        &mut self,
        endpoint: Option<Endpoint>,
        handler: Value,
        rescue: Option<Value>,
        deadline: Option<Deadline>,
        at: Span,
    ) -> Result<(), Halt> {
        let timeout = deadline.map(|it| self.start_timeout(it)).transpose()?;
        let Some(role) = self.code.unit_of(&handler)?.role else {
            return stuck("`suspend` meets no handler");
        };
        let (session, endpoint) = self.session(endpoint)?;
        let wait = Wait {
            peer: place_of(&session.roles, role)?,
            handler,
            rescue,
            at,
            is_woken: false,
            timeout,
        };
        session.players[endpoint.role].status = Status::Waiting(wait);
        self.notify(endpoint)
    }

    /// Tells the endpoint's actor if its wait is over.
    fn notify(&mut self, endpoint: Endpoint) -> Result<(), Halt> {
        let (Session { players, queues, .. }, _) = self.session(Some(endpoint))?;
        let Status::Waiting(Wait { peer, is_woken: false, .. }) = players[endpoint.role].status
        else {
            return Ok(());
        };
        let has_message = queues.get(&(peer, endpoint.role)).is_some_and(|queue| !queue.is_empty());
        if (has_message || matches!(players[peer].status, Status::Cancelled))
            && let Player { actor, status: Status::Waiting(wait) } = &mut players[endpoint.role]
        {
            wait.is_woken = true;
            let actor = *actor;
            self.give(actor, Task::Wake(endpoint));
        }
        Ok(())
    }

    fn end_wait(&mut self, endpoint: Option<Endpoint>) -> Result<Wait, Halt> {
        let (session, endpoint) = self.session(endpoint)?;
        let status = std::mem::replace(&mut session.players[endpoint.role].status, Status::Running);
        let Status::Waiting(wait) = status else {
            return stuck("a role that does not wait is woken");
        };
        wait.timeout.into_iter().for_each(|timer| self.clock.stop(timer));
        Ok(wait)
    }

    /// Takes back a `suspend` whose time is up.
    pub fn stop_waiting(&mut self, endpoint: Option<Endpoint>) -> Result<(), Halt> {
        self.end_wait(endpoint).map(drop)
    }

    /// The code that answers the end of a wait, unless the actor dies of it. What a cancelled role
    /// had sent is still delivered.
    pub fn wake(
        &mut self,
        id: ActorId,
        endpoint: Endpoint,
    ) -> Result<Option<(Thread<'c>, Option<Endpoint>)>, Halt> {
        let code = self.code;
        let wait = self.end_wait(Some(endpoint))?;
        let (session, _) = self.session(Some(endpoint))?;
        let roles = session.roles.clone();
        match (
            session.queues.get_mut(&(wait.peer, endpoint.role)).and_then(VecDeque::pop_front),
            wait.rescue,
        ) {
            (Some((label, payload)), _) => {
                let branches = &code.unit_of(&wait.handler)?.routines;
                let Some(branch) = branches.iter().position(|branch| branch.label == label) else {
                    return stuck(&format!(
                        "`{}` has no branch for `{label}`",
                        roles[endpoint.role]
                    ));
                };
                Ok(Some((
                    Thread::new(code, wait.handler.at(branch as u32), payload)?,
                    Some(endpoint),
                )))
            }
            (None, Some(rescue)) => {
                self.cancel(endpoint)?;
                Ok(Some((Thread::new(code, rescue, Vec::new())?, None)))
            }
            (None, None) => self
                .kill(id, Death::Abandoned { by: &roles[wait.peer], at: wait.at })
                .map(|()| None),
        }
    }

    pub fn finish(&mut self, endpoint: Endpoint) -> Result<(), Halt> {
        self.leave(endpoint, Status::Ended)
    }

    pub fn cancel(&mut self, endpoint: Endpoint) -> Result<(), Halt> {
        self.leave(endpoint, Status::Cancelled)
    }

    /// Ends a role's part in its session.
    fn leave(&mut self, endpoint: Endpoint, status: Status) -> Result<(), Halt> {
        let is_cancelled = matches!(status, Status::Cancelled);
        let (session, _) = self.session(Some(endpoint))?;
        let (roles, player) = (session.roles.clone(), &mut session.players[endpoint.role]);
        player.status = status;
        let actor = player.actor;
        session.unfinished -= 1;
        let is_over = session.unfinished == 0;
        self.actors.entry(actor).and_modify(|actor| _ = actor.endpoints.remove(&endpoint));
        if is_cancelled {
            self.tell(Event::Cancelled { session: endpoint.session, role: &roles[endpoint.role] })?;
            (0..roles.len()).try_for_each(|role| self.notify(Endpoint { role, ..endpoint }))?;
        }
        let Some(session) = is_over.then(|| self.sessions.remove(&endpoint.session)).flatten()
        else {
            return Ok(());
        };
        let orphan = session.queues.iter().find_map(|(&(_, to), queue)| {
            queue
                .front()
                .filter(|_| matches!(session.players[to].status, Status::Ended))
                .map(|message| (to, message.0))
        });
        orphan.map_or(Ok(()), |(to, label)| {
            stuck(&format!("`{}` ended without receiving `{label}`", roles[to]))
        })
    }

    /// Tells who still waits in a session. The types allow that only behind a wait for a post.
    pub fn report_sessions(&mut self, at_inboxes: &BTreeMap<Endpoint, Span>) -> Result<(), Halt> {
        let sessions: BTreeMap<_, _> = std::mem::take(&mut self.sessions).into_iter().collect();
        for (session, Session { roles, players, .. }) in sessions {
            let post = |role| at_inboxes.get(&Endpoint { session, role });
            let is_held_up = (0..roles.len()).any(|role| post(role).is_some());
            for (place, (player, role)) in players.iter().zip(roles.iter()).enumerate() {
                let (peer, at) = match (&player.status, post(place)) {
                    (Status::Waiting(wait), _) if is_held_up => (Some(&*roles[wait.peer]), wait.at),
                    (Status::Waiting(wait), _) => {
                        return stuck(&format!(
                            "`{role}` waits for `{}` for ever",
                            roles[wait.peer]
                        ));
                    }
                    (_, Some(&at)) => (None, at),
                    (_, None) => continue,
                };
                self.tell(Event::LeftWaiting { session, role, peer, at })?;
            }
        }
        Ok(())
    }

    /// Whether the role's peers are done and it has read all that they sent, so it is at `end`.
    pub fn has_only_to_end(&self, endpoint: Endpoint) -> bool {
        self.sessions.get(&endpoint.session).is_some_and(|session| {
            let is_unread = |((_, to), queue): (&(usize, usize), &VecDeque<_>)| {
                *to == endpoint.role && !queue.is_empty()
            };
            session.unfinished == 1 && !session.queues.iter().any(is_unread)
        })
    }

    /// Tells of each access point where a living actor waits for a first session.
    pub fn report_points(&mut self) -> Result<(), Halt> {
        for point in std::mem::take(&mut self.unstarted).into_values() {
            let Point { roles, queues, made_at, .. } = &*point.borrow();
            let (mut registered, mut missing) = (Vec::new(), Vec::new());
            for (role, queue) in roles.iter().zip(queues) {
                let is_there = queue.iter().any(|(actor, _)| self.actors.contains_key(actor));
                if is_there { &mut registered } else { &mut missing }.push(role.as_str());
            }
            if !registered.is_empty() {
                self.tell(Event::NeverStarted { at: *made_at, registered, missing })?;
            }
        }
        Ok(())
    }
}
