//! The session state of the code at hand, and what that code may do.
//!
//! Each function, handler branch, and body of `spawn`, `register` or `rescue` has a frame.

use super::Checker;
use super::checker::Purpose;
use super::report::SessionFault;
use super::tree::{Id, States};
use crate::hir::{ExprId, Node};
use crate::problem::Site;
use maty_types::{Fit, Local, Reason, Reported, Term};

#[derive(Clone, PartialEq)]
pub enum State {
    /// As it was when the frame began.
    Start,
    /// An error term, once an error has made it unknown.
    At(Term),
    /// No run gets here.
    Any,
}

/// What differs from one branch to another.
#[derive(Clone)]
pub struct Flow {
    pub state: State,
    /// The send or call that led to the state.
    pub moved_at: Option<ExprId>,
    /// A call, on the way here, to a function that is inferred together with this one.
    pub recursed_at: Option<ExprId>,
}

pub struct Frame {
    pub flow: Flow,
    /// `None` in plain code, and in inferred code until it uses a session.
    pub start: Option<Term>,
    /// The state that it must allow at its end, if that is known.
    pub goal: Option<Term>,
    /// Where the start and the goal come from.
    pub source: Option<(Node, Source)>,
    /// Older than everything that the code binds.
    pub mark: Local,
    /// The inferred function whose own body this is.
    pub owner: Option<Site>,
    /// The body of the function, if this is one's frame.
    pub body: Option<ExprId>,
    /// A call of a variable that had no type yet, and was thus taken to be plain.
    pub guessed_plain: Option<ExprId>,
    /// See [`Checker::observe`].
    pub has_effect: bool,
    ban: Option<Ban>,
    has_missed_goal: bool,
}

/// What gives a frame its session.
#[derive(Clone, Copy)]
pub enum Source {
    Arrow,
    /// `~>`
    Actor,
    Message,
    Role,
}

/// A place where not everything is allowed.
#[derive(Clone, Copy)]
pub enum Place {
    /// A plain function, with its result type if that is written.
    Function(Option<ExprId>),
    Initialiser,
    Erased,
    Guard,
    FoldArm,
    RecordArm,
    Try,
    /// The guard of a case that has no pattern.
    Condition,
}

#[derive(Clone, Copy)]
struct Ban {
    place: Place,
    /// A place gets one error, however often it is misused.
    reported: Option<Reported>,
}

/// What plain code may not do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Send,
    Suspend,
    Call,
    /// A call of an actor function.
    ActorCall,
    Read,
    Write,
}

impl Action {
    pub fn uses_session(self) -> bool {
        matches!(self, Action::Send | Action::Suspend | Action::Call)
    }
}

impl Flow {
    pub fn has_moved_since(&self, earlier: &Flow) -> bool {
        self.state != earlier.state || self.moved_at != earlier.moved_at
    }
}

impl Place {
    fn allows_state(self) -> bool {
        matches!(self, Place::Try | Place::Condition)
    }
}

impl State {
    /// The error that has made the state unknown.
    pub fn lost(&self) -> Option<Reported> {
        match self {
            State::At(state) if state.is_error() => state.reported(),
            State::At(_) | State::Start | State::Any => None,
        }
    }
}

impl Frame {
    /// The frame of inferred code, which is plain until it uses a session or `state`.
    pub fn undecided(mark: Local) -> Frame {
        Frame {
            flow: Flow { state: State::Start, moved_at: None, recursed_at: None },
            start: None,
            goal: None,
            source: None,
            mark,
            owner: None,
            body: None,
            guessed_plain: None,
            has_effect: false,
            ban: None,
            has_missed_goal: false,
        }
    }

    pub fn plain(place: Place, mark: Local) -> Frame {
        Frame { ban: Some(Ban { place, reported: None }), ..Frame::undecided(mark) }
    }

    pub fn session(start: Term, goal: Term, mark: Local) -> Frame {
        Frame { start: Some(start), goal: Some(goal), ..Frame::undecided(mark) }
    }

    pub fn has_diverged(&self) -> bool {
        self.flow.state == State::Any
    }

    /// The state, if the code is in a session and can get here.
    pub fn known_state(&self) -> Option<&Term> {
        match &self.flow.state {
            State::Start => self.start.as_ref(),
            State::At(state) => Some(state),
            State::Any => None,
        }
    }

    pub fn may_talk(&self) -> bool {
        self.ban.is_none()
    }

    /// Whether the code at hand may use `state`, though not the session.
    pub fn is_sealed(&self) -> bool {
        self.ban.is_some_and(|ban| ban.place.allows_state())
    }

    /// The body of the plain function, if the code at hand is at no stricter place in it.
    pub fn plain_body(&self) -> Option<ExprId> {
        self.body.filter(|_| matches!(self.ban, Some(Ban { place: Place::Function(_), .. })))
    }

    pub fn move_to(&mut self, state: Term, at: ExprId) {
        self.flow.state = State::At(state);
        self.flow.moved_at = Some(at);
    }

    /// After an error, nothing is known of the state, and nothing more is said about it.
    pub fn lose_state(&mut self, reported: Reported) {
        self.flow.state = State::At(Term::error(reported));
    }
}

impl Checker<'_> {
    pub fn in_frame<T>(&mut self, frame: Frame, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = work(self);
        self.frame = outer;
        result
    }

    /// Checks code at a place that forbids sessions.
    pub fn restricted<T>(&mut self, place: Place, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame.ban;
        if outer.is_some() && place.allows_state() {
            return work(self);
        }
        self.frame.ban = Some(Ban { place, reported: None });
        let result = work(self);
        self.frame.ban = outer;
        result
    }

    /// As [`Checker::restricted`], for code that may not run, and so never counts as diverging.
    pub fn aside<T>(&mut self, place: Place, work: impl FnOnce(&mut Self) -> T) -> T {
        let state = std::mem::replace(&mut self.frame.flow.state, State::Start);
        let result = self.restricted(place, work);
        if self.frame.flow.state.lost().is_none() {
            self.frame.flow.state = state;
        }
        result
    }

    /// Checks code that never runs.
    pub fn erasing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.locals.is_erased, true);
        let result = self.aside(Place::Erased, work);
        self.locals.is_erased = outer;
        result
    }

    /// Requires that the code at hand may do this.
    pub fn permit(&mut self, at: ExprId, action: Action) -> Result<(), Reported> {
        self.frame.has_effect = true;
        let ban = self.frame.ban.filter(|ban| action.uses_session() || !ban.place.allows_state());
        let Some(Ban { place, reported }) = ban else {
            self.locate(at);
            self.session_of(State::Start);
            return Ok(());
        };
        let reported =
            reported.unwrap_or_else(|| self.report(at, SessionFault::NotAllowed(place, action)));
        self.frame.ban = Some(Ban { place, reported: Some(reported) });
        self.problems.note(Some(reported));
        if action.uses_session() {
            self.frame.lose_state(reported);
        }
        Err(reported)
    }

    /// The session that a state stands for. Code that no run reaches may follow any session.
    pub fn session_of(&mut self, state: State) -> Term {
        let (context, mark) = (&mut self.context, self.frame.mark);
        match state {
            State::Start => {
                self.frame.start.get_or_insert_with(|| context.fresh_session(mark)).clone()
            }
            State::At(session) => session,
            State::Any => context.fresh_session(context.next_local()),
        }
    }

    pub fn state(&mut self) -> Term {
        self.session_of(self.frame.flow.state.clone())
    }

    /// Requires that code in `state` may follow `session`. Session states are compared only here.
    pub fn may_follow(&mut self, session: &Term, state: &Term) -> Fit {
        self.context.subtype(session, state)
    }

    /// Makes `last`, which leaves `state`, leave exactly `session`.
    pub fn narrow(&mut self, last: Id, state: &Term, session: &Term) -> Fit {
        self.may_follow(session, state)?;
        self.tree.narrow(last, state, session);
        Ok(())
    }

    /// Ends one path through the frame with `last`. It must allow the frame's goal.
    pub fn arrive(&mut self, last: Id, at: Node) {
        let state = std::mem::replace(&mut self.frame.flow.state, State::Any);
        let Some(goal) = self.frame.goal.clone().filter(|_| state != State::Any) else { return };
        let state = self.session_of(state);
        if let Err(mismatch) = self.narrow(last, &state, &goal)
            && !std::mem::replace(&mut self.frame.has_missed_goal, true)
        {
            let (state, goal, mismatch) = (&state, &goal, &*mismatch);
            match self.frame.owner.is_some() && mismatch.reason == Reason::Different {
                true => self.report(at, SessionFault::NoOneSession(mismatch)),
                false => self.report(at, SessionFault::Unfinished { state, goal, mismatch }),
            };
        }
        _ = self.report_trouble(at);
    }

    /// Notes for editors the state before or after an expression.
    #[inline]
    pub fn record_state(&mut self, expr: ExprId, side: fn(&mut States) -> &mut Option<Term>) {
        if self.purpose == Purpose::Record
            && let Some(state) = self.frame.known_state()
        {
            let states = self.tree.states.entry(expr).or_default();
            states.is_barred = !self.frame.may_talk();
            *side(states) = self.frame.may_talk().then(|| state.clone());
        }
    }
}
