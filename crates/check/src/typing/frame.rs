//! The session state of the code at hand, and what that code may do.
//!
//! Each function, handler branch, and body of `spawn`, `register` or `rescue` has a frame.

use super::Checker;
use crate::code::Code;
use crate::hir::{ExprId, Node};
use crate::problem::Site;
use maty_types::{Local, Term};

#[derive(Clone)]
pub(super) enum State {
    /// As it was when the frame began.
    Start,
    At(Term),
    /// No run gets here.
    Any,
}

/// What differs from one branch to another.
#[derive(Clone)]
pub(super) struct Flow {
    pub state: State,
    /// The send or call that led to the state.
    pub moved_at: Option<ExprId>,
    /// A call, on the way here, to a function that is inferred together with this one.
    pub recursed_at: Option<ExprId>,
}

pub(super) struct Frame {
    pub flow: Flow,
    /// `None` in plain code, and in inferred code until it uses a session.
    pub start: Option<Term>,
    /// The state that it must allow at its end, if that is known.
    pub goal: Option<Term>,
    /// Where the start and the goal come from, and how to say so.
    pub source: Option<(Node, &'static str)>,
    /// Older than everything that the code binds.
    pub mark: Local,
    ban: Option<Ban>,
    /// The inferred function whose own body this is.
    pub owner: Option<Site>,
    /// Counts what is not plain.
    pub effects: u32,
    pub misses_goal: bool,
}

/// A place where not everything is allowed.
#[derive(Clone, Copy)]
pub(super) enum Place {
    /// A plain function, with its result type if that is written.
    Function(Option<ExprId>),
    Initialiser,
    Erased,
    Guard,
    FoldArm,
    RecordArm,
    Try,
    SwitchGuard,
}

#[derive(Clone, Copy)]
struct Ban {
    place: Place,
    reported: bool,
}

/// What plain code may not do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Send,
    Suspend,
    Call,
    State,
}

impl Place {
    fn allows_state(self) -> bool {
        matches!(self, Place::Try | Place::SwitchGuard)
    }

    fn noun(self) -> &'static str {
        match self {
            Place::Function(_) => "a plain function",
            Place::Initialiser => "a top-level initialiser",
            Place::Erased => "a type or an erased position",
            Place::Guard | Place::SwitchGuard => "a guard",
            Place::FoldArm => "an arm of `fold`",
            Place::RecordArm => "an arm of `record`",
            Place::Try => "the body of `try`",
        }
    }

    fn advice(self) -> &'static str {
        match self {
            Place::Function(None) => {
                "a plain function is expected here: do this outside it, or loop by recursion"
            }
            Place::Function(_) => "give the function a session arrow, such as `-[S]->`",
            Place::Initialiser => "move this into a function, a handler or a `spawn`",
            Place::Erased => "this code never runs: bind its value with `let` first",
            Place::Guard | Place::SwitchGuard => "a guard may not run: move this before the arms",
            Place::FoldArm => "an arm runs any number of times: use `match` and recursion",
            Place::RecordArm => "an arm runs whenever it is observed: bind the value first",
            Place::Try => "an exception would leave the state unknown: move this out of the `try`",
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
            ban: None,
            owner: None,
            effects: 0,
            misses_goal: false,
        }
    }

    pub fn plain(place: Place, mark: Local) -> Frame {
        Frame { ban: Some(Ban { place, reported: false }), ..Frame::undecided(mark) }
    }

    pub fn session(start: Term, goal: Term, mark: Local) -> Frame {
        Frame { start: Some(start), goal: Some(goal), ..Frame::undecided(mark) }
    }

    pub fn has_diverged(&self) -> bool {
        matches!(self.flow.state, State::Any)
    }

    /// Whether an error has made the state unknown.
    pub fn is_lost(&self) -> bool {
        matches!(&self.flow.state, State::At(state) if state.is_error())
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
}

impl Checker<'_> {
    pub(super) fn in_frame<T>(
        &mut self,
        frame: Frame,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Frame) {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = work(self);
        (result, std::mem::replace(&mut self.frame, outer))
    }

    /// Checks code at a place that forbids sessions.
    pub(super) fn restricted<T>(&mut self, place: Place, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame.ban;
        if outer.is_some() && place.allows_state() {
            return work(self);
        }
        self.frame.ban = Some(Ban { place, reported: false });
        let result = work(self);
        self.frame.ban = outer;
        result
    }

    /// As [`Checker::restricted`], for code that may not run, and so never counts as diverging.
    pub(super) fn aside<T>(&mut self, place: Place, work: impl FnOnce(&mut Self) -> T) -> T {
        let state = std::mem::replace(&mut self.frame.flow.state, State::Start);
        let result = self.restricted(place, work);
        if !self.frame.is_lost() {
            self.frame.flow.state = state;
        }
        result
    }

    /// Checks code that never runs.
    pub(super) fn erasing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.erased, true);
        let result = self.aside(Place::Erased, work);
        self.erased = outer;
        result
    }

    /// Whether the code at hand may do this. If not, the first such fault at the place is reported.
    pub(super) fn permit(&mut self, at: ExprId, action: Action) -> bool {
        self.frame.effects += 1;
        let ban = self.frame.ban.as_mut();
        let Some(ban) = ban.filter(|ban| action != Action::State || !ban.place.allows_state())
        else {
            self.locate(at);
            self.start_state();
            return true;
        };
        let (place, reported) = (ban.place, std::mem::replace(&mut ban.reported, true));
        if action != Action::State {
            self.lose_state();
        }
        if reported {
            self.flaws += 1;
            return false;
        }
        let deed = match action {
            Action::Send => "send a message",
            Action::Suspend => "suspend",
            Action::Call => "call a session function",
            Action::State => "use `state`",
        };
        let written = if let Place::Function(result) = place { result } else { None };
        let written = written.map(|result| self.site(result));
        let problem = self.error(Code::SessionPlain, at, format!("{} cannot {deed}", place.noun()));
        problem.help(place.advice());
        if let Some(written) = written {
            problem.label(written, "the `->` before this type makes the function plain");
        }
        false
    }

    fn start_state(&mut self) -> Term {
        let (context, mark) = (&mut self.context, self.frame.mark);
        self.frame.start.get_or_insert_with(|| context.fresh_session(mark)).clone()
    }

    /// The session that a state stands for. Code that no run reaches may follow any session.
    pub(super) fn session_of(&mut self, state: State) -> Term {
        match state {
            State::Start => self.start_state(),
            State::At(session) => session,
            State::Any => self.context.fresh_session(self.context.next_local()),
        }
    }

    pub(super) fn state(&mut self) -> Term {
        self.session_of(self.frame.flow.state.clone())
    }

    pub(super) fn move_to(&mut self, state: Term, at: ExprId) {
        self.frame.flow.state = State::At(state);
        self.frame.flow.moved_at = Some(at);
    }

    /// After an error, nothing is known of the state, and nothing more is said about it.
    pub(super) fn lose_state(&mut self) {
        self.frame.flow.state = State::At(Term::error());
    }

    /// Ends one path through the frame, which must allow the frame's goal.
    pub(super) fn arrive(&mut self, at: Node) {
        let flow = self.frame.flow.clone();
        self.frame.flow.state = State::Any;
        let (Some(goal), false) = (self.frame.goal.clone(), matches!(flow.state, State::Any))
        else {
            return;
        };
        let state = self.session_of(flow.state);
        if let Err(mismatch) = self.context.subtype(&goal, &state)
            && !std::mem::replace(&mut self.frame.misses_goal, true)
        {
            if self.frame.owner.is_some() && mismatch.reason == maty_types::Reason::Different {
                self.no_one_session(at, &mismatch);
            } else {
                self.unfinished(at, &state, &goal, &mismatch);
            }
        }
        self.poll(at);
    }
}
