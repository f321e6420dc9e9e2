//! Faults in sessions, and in code that does not follow its own. Each says what is allowed there.

use super::{Fault, Late, Reporter, branch_head, labels, listed};
use crate::code::Code;
use crate::hir::{Expr, ExprId, Node, Send};
use crate::problem::{Fix, Site};
use crate::typing::frame::{Action, Place, Source};
use crate::typing::rules::Why;
use maty_types::limits::{COMPUTED_TRANSITION_LIMIT, SESSION_STATE_LIMIT};
use maty_types::{
    Base, Branch, Choice, Def, Kind, Mismatch, Name, NoSystem, Reason, Step, Term, show_label,
};

pub enum SessionFault<'f> {
    NotAllowed(Place, Action),
    WrongSend {
        send: &'f Send,
        state: &'f Term,
    },
    Call {
        callee: ExprId,
        before: &'f Term,
        state: &'f Term,
        mismatch: &'f Mismatch,
    },
    /// A path ends in a state that does not allow the goal.
    Unfinished {
        state: &'f Term,
        goal: &'f Term,
        mismatch: &'f Mismatch,
    },
    /// The body of a loop began in `start`.
    Loop {
        start: &'f Term,
        state: &'f Term,
        mismatch: &'f Mismatch,
    },
    /// Each side is a state, with the step that led to it.
    BranchesDisagree {
        sides: &'f [(Term, Option<ExprId>); 2],
        mismatch: &'f Mismatch,
    },
    /// Code is used in several states by the code that is inferred with it.
    NoOneSession(&'f Mismatch),
    /// A session that is being inferred has no solution.
    Inferred(Late<'f>),
    /// With the recursive call.
    StepAfterRecursion(ExprId),
    /// With the `suspend`.
    /// Code follows this, which ends the task with this word.
    AfterSuspend(ExprId, &'static str),
    /// The body of a loop ends the task so.
    LoopWaits(ExprId, &'static str),
    NothingToWaitFor(&'f Term),
    HandlerOfNoReceive(&'f Term, Why),
    WrongPeer {
        found: Name,
        choice: &'f Choice,
        session: &'f Term,
        why: Why,
    },
    MisspeltBranch {
        label: Name,
        meant: Name,
        session: &'f Term,
        why: Why,
    },
    MissingBranches {
        missing: Vec<&'f Branch>,
        choice: &'f Choice,
        session: &'f Term,
        why: Why,
    },
    NoSuchRole(Name, &'f [(Name, Term)]),
    Main(&'f Term),
    NothingFollows,
    NoHandlerFor(&'f Term),
    NoSuchLabel(&'f Term, Name),
    UnknownLabels(&'f Term),
    /// With the other sessions on the loop.
    Unguarded(Vec<Def>),
    ChangedParameters(Name),
    NoSystem(NoSystem, &'f [(Name, Term)]),
}

/// A function or a handler that does not fit the state.
pub(super) struct Misplaced<'m> {
    pub name: &'m str,
    /// What to say if no one step is to blame.
    pub message: String,
    /// Its own session, with the words that introduce that.
    pub session: &'m Term,
    pub verb: &'m str,
}

impl Fault for SessionFault<'_> {
    fn word(self, r: &mut Reporter<'_, '_>) {
        use Code::*;
        match self {
            Self::NotAllowed(place, action) => r.not_allowed(place, action),
            Self::WrongSend { send, state } => r.wrong_send(send, state),
            Self::Call { callee, before, state, mismatch } => {
                let name = r.callee(callee).0;
                let message = format!("{name} cannot be called in this session state");
                r.state_misfit(
                    callee.into(),
                    Misplaced { name: &name, message, session: before, verb: "it starts in" },
                    state,
                    mismatch,
                );
            }
            Self::Unfinished { state, goal, mismatch } => r.unfinished(state, goal, mismatch),
            Self::Loop { start, mismatch, .. } if r.is_special(start, mismatch) => {}
            Self::Loop { start, state, .. } => {
                let [before, after] = [start, state].map(|it| r.allows(it));
                r.say(
                    SessionLoop,
                    "the body of this loop does not come back to the state in which it began",
                )
                .note(format!("before it the session {before}, and after it the session {after}"))
                .help("it runs any number of times, so the session must be a loop too");
                r.explain_origin(Some(start));
            }
            Self::BranchesDisagree { sides, mismatch } if r.is_special(&sides[0].0, mismatch) => {}
            Self::BranchesDisagree { sides, .. } => {
                let [one, other] = sides.each_ref().map(|(state, _)| r.allows(state));
                r.say(SessionBranches, "these branches leave the session in different states")
                    .note(format!("after one it {one}, and after another it {other}"))
                    .help("no code can follow both: finish the session, or suspend, inside the branches");
                for (state, step) in
                    sides.iter().filter_map(|(state, step)| Some((state, (*step)?)))
                {
                    r.label(step, format!("this leaves `{}`", r.show(state)));
                }
            }
            Self::NoOneSession(mismatch) => {
                let [one, other] = [&mismatch.lower, &mismatch.upper].map(|it| r.allows(it));
                r.say(SessionNeedsArrow, "no one session fits all the uses of this recursive code")
                    .note(format!("at one point it {one}, and for another use it {other}"))
                    .note("recursion is monomorphic: among the items that use each other, each has one type")
                    .help("write the type of one of them: `-[S => T]->` or `Handler(S)`");
            }
            Self::Inferred(Late { mismatch, .. }) if r.is_special(&mismatch.lower, mismatch) => {}
            Self::Inferred(Late { mismatch, other }) => {
                let difference = r.difference(mismatch);
                r.say(SessionMismatch, "this does not fit the session").note(difference);
                if let Some(other) = other {
                    r.say(SessionNeedsArrow, "no one session describes all the paths of this code")
                        .help("make the paths agree, or write the session: `-[S => T]->` or `Handler(S)`");
                    r.problem.labels.extend(
                        (other != r.problem.at)
                            .then(|| (other, "another path goes this way".into())),
                    );
                }
            }
            Self::StepAfterRecursion(call) => {
                r.say(
                    SessionNeedsArrow,
                    "cannot infer a session that goes on after a recursive call",
                )
                .caption("the session goes on here")
                .help("write the function's arrow, `-[S => T]->`, and its result type");
                r.label(call, "after this call");
            }
            Self::AfterSuspend(end, word) => {
                let place = match word {
                    "suspend" => "into the handler, or before",
                    "leave" => "before",
                    _ => "into the function that is passed, or before",
                };
                r.say(SessionAfterSuspend, format!("this code comes after `{word}`"))
                    .caption("never runs")
                    .help(format!("move it {place} the `{word}`"));
                r.label(end, format!("`{word}` does not return"));
            }
            Self::LoopWaits(end, word) => {
                r.say(SessionAfterSuspend, format!("a loop cannot go on after `{word}`")).help(
                    "write a recursive session function, which calls itself when the wait is over",
                );
                r.label(end, format!("`{word}` does not return"));
            }
            Self::NothingToWaitFor(state) => {
                r.say(SessionNotAReceive, "there is no message to wait for here");
                r.explain_state(state);
            }
            Self::HandlerOfNoReceive(session, why) => {
                let (shown, allows) = (r.show(session), r.allows(session));
                r.say(SessionNotAReceive, format!("this handler does not follow `{shown}`"))
                    .note(format!("that session {allows}"));
                r.explain_expectation(why, session);
            }
            Self::WrongPeer { found, choice, session, why } => {
                r.say(
                    SessionWrongRole,
                    format!("the next message comes from `{}`, not from `{found}`", choice.role),
                )
                .suggest(&found, [choice.role.as_str()]);
                r.explain_handler(why, session);
            }
            Self::MisspeltBranch { label, meant, session, why } => {
                r.say(SessionWrongLabel, format!("`{}` cannot arrive here", show_label(label)))
                    .suggest_label(&label, [meant.as_str()]);
                r.explain_handler(why, session);
            }
            Self::MissingBranches { missing, choice, session, why } => {
                let heads = missing.iter().map(|it| branch_head(r.context, it, |_| None)).collect();
                let messages = listed(missing.iter().map(|it| r.show_message(it)), "and");
                r.say(SessionMissingBranch, format!("this handler has no branch for {messages}"))
                    .caption(format!("`{}` may send that", choice.role))
                    .fix = Some(Fix::AddArms(heads));
                r.explain_handler(why, session);
            }
            Self::NoSuchRole(role, roles) => {
                r.say(SessionWrongRole, format!("this access point has no role `{role}`"))
                    .note(format!("it offers {}", listed(roles.iter().map(|it| it.0), "and")))
                    .suggest(&role, roles.iter().map(|it| it.0.as_str()));
            }
            Self::Main(ty) => {
                let note = format!("its type is `{}`", r.show(ty));
                r.say(SessionMain, "`main` must run from `end` to `end`")
                    .note(note)
                    .help("a session starts in the body of a `register`");
            }
            Self::NothingFollows => {
                _ = r
                    .say(SessionNotASession, "nothing follows this message")
                    .help("add `. end` if the session ends here")
            }
            Self::NoHandlerFor(session) => {
                let (shown, allows) = (r.show(session), r.allows(session));
                r.say(SessionNotAReceive, format!("there is no handler for `{shown}`"))
                    .caption(format!("this {allows}"))
                    .note("a handler starts by receiving a message");
            }
            Self::NoSuchLabel(session, label) => {
                let (shown, allows, head) =
                    (r.show(session), r.allows(session), r.context.head(session));
                r.say(SessionWrongLabel, format!("`{shown}` has no label `{}`", show_label(label)))
                    .note(format!("it {allows}"))
                    .suggest_label(&label, labels(&head));
            }
            Self::UnknownLabels(session) => {
                _ = r.say(
                    SessionUnknownState,
                    format!("the labels of `{}` are not known here", r.show(session)),
                )
            }
            Self::Unguarded(others) => {
                r.say(SessionUnguarded, "this session comes back to itself before any message")
                    .note("recursion must pass a send or a receive first");
                for &item in others.iter().take(4) {
                    r.problem
                        .label(Site { item, node: Node::Name }, "the loop passes through this");
                }
            }
            Self::ChangedParameters(name) => {
                r.say(
                    SessionParameters,
                    format!("`{name}` must recur with its own parameters unchanged"),
                )
                .help("a function that returns a `Session` may recur with other arguments");
            }
            Self::NoSystem(reason, roles) => r.no_system(reason, roles),
        }
    }
}

impl Reporter<'_, '_> {
    fn not_allowed(&mut self, place: Place, action: Action) {
        let (noun, advice) = match place {
            Place::Function(None) if action == Action::Read => (
                "a plain function",
                "read the `state` with a `let` before this function, and use that variable",
            ),
            Place::Function(None) => (
                "a plain function",
                "a plain function is expected here: loop with `for` or a recursive `~>` function, or if you wrote the function that \
                 takes this, give its parameter a type with `~>` or `-[S]->`",
            ),
            Place::Function(Some(result)) => {
                self.label(result, "the `->` before this type makes the function plain");
                (
                    "a plain function",
                    match action.uses_session() {
                        true => "give the function a session arrow, such as `-[S]->`",
                        false => "write `~>` in the place of `->`, to make it an actor function",
                    },
                )
            }
            Place::Initialiser => {
                ("a top-level initialiser", "move this into a function, a handler or a `spawn`")
            }
            Place::Erased => (
                "a type or an erased position",
                "this code never runs: bind its value with `let` first",
            ),
            Place::Guard | Place::Condition => {
                ("a guard", "a guard may not run: move this into an `if` inside the arm")
            }
            Place::FoldArm => (
                "an arm of `fold`",
                "an arm runs any number of times: use `for`, or `match` and recursion",
            ),
            Place::RecordArm => {
                ("an arm of `record`", "an arm runs whenever it is observed: bind the value first")
            }
            Place::Try => (
                "the body of `try`",
                "an exception would leave the state unknown: move this out of the `try`",
            ),
        };
        let is_timeout = matches!(self.problem.at.node, Node::Expr(call)
            if matches!(self.body[call], Expr::Call { callee, .. } if self.callee(callee).0 == "`timeout`"));
        let deed = match action {
            Action::Send => "send a message",
            Action::Suspend => "suspend",
            Action::Call if is_timeout => "suspend",
            Action::Call => "call a session function",
            Action::ActorCall => "call an actor function",
            Action::Read | Action::Write => "use `state`",
        };
        self.say(Code::SessionPlain, format!("{noun} cannot {deed}")).help(advice);
    }

    fn wrong_send(&mut self, send: &Send, state: &Term) {
        let (role, label, head) =
            (send.role.name, show_label(send.label.name), self.context.head(state));
        match head.kind() {
            Kind::Choice(choice) if choice.sends && choice.role == role => {
                self.problem.at = self.site(send.label);
                self.say(
                    Code::SessionWrongLabel,
                    format!("`{label}` cannot be sent to `{role}` here"),
                )
                .suggest_label(&send.label.name, labels(&head));
            }
            Kind::Choice(choice) if choice.sends => {
                self.problem.at = self.site(send.role);
                self.say(
                    Code::SessionWrongRole,
                    format!("the next message goes to `{}`, not to `{role}`", choice.role),
                )
                .suggest(&role, [choice.role.as_str()]);
            }
            Kind::Choice(choice) => {
                self.say(
                    Code::SessionNotASend,
                    format!("`{label}` cannot be sent before a message is received"),
                )
                .help(format!("wait for it first: `suspend handler {} {{ ... }}`", choice.role));
            }
            Kind::End if self.frame.flow.moved_at.is_none() && self.frame.source.is_none() => {
                let spawns = self.body.exprs.iter().any(|it| matches!(it, Expr::Spawn { .. }));
                self.say(
                    Code::SessionNotASend,
                    format!("`{label}` cannot be sent outside a session"),
                )
                .help(match spawns {
                    true => "a session starts in the body of a `register`, and a `spawn` does not inherit \
                             one: `post` its result, and `await` that in the session",
                    false => "a session starts in the body of a `register`",
                });
                return;
            }
            Kind::End => {
                _ = self.say(
                    Code::SessionNotASend,
                    format!("`{label}` is sent after the end of the session"),
                )
            }
            _ if let Some((arrow, Source::Actor)) = self.frame.source => {
                self.say(Code::SessionUnknownState, "an actor function cannot send a message")
                    .help("give the function a session arrow, such as `-[S => T]->`");
                return self.label(arrow, "this arrow promises to leave any session alone");
            }
            _ => {
                _ = self.say(
                    Code::SessionUnknownState,
                    format!("`{label}` cannot be sent in a session that is not known"),
                )
            }
        }
        self.explain_state(state);
    }

    fn unfinished(&mut self, state: &Term, goal: &Term, mismatch: &Mismatch) {
        if mismatch.reason == Reason::Limit && self.is_special(state, mismatch) {
            return;
        }
        if *self.context.head(goal).kind() == Kind::End {
            let help = match self.context.head(state).kind() {
                Kind::Choice(it) if !it.sends => Some(
                    "the message is still due: wait for it with `suspend`, or give up with `leave()`",
                ),
                Kind::Local(_) => Some(
                    "code for any session, as in a `~>` function, cannot wait: \
                     write the arrow `-[S]->`, or `-[end]->` outside a session",
                ),
                _ => None,
            };
            self.say(Code::SessionUnfinished, "the session is not finished").help =
                help.map(Into::into);
        } else {
            let (shown, difference) = (self.show(goal), self.difference(mismatch));
            self.say(
                Code::SessionUnfinished,
                format!("this does not leave the session at `{shown}`"),
            )
            .note(difference);
        }
        self.problem.caption("the code ends here");
        self.explain_guess();
        self.explain_state(state);
    }

    /// The function or handler at `used` does not fit the state.
    pub(super) fn state_misfit(
        &mut self,
        used: Node,
        code: Misplaced<'_>,
        state: &Term,
        mismatch: &Mismatch,
    ) {
        if self.is_special(state, mismatch) {
            return;
        }
        let difference = (Self::is_telling(mismatch) || self.is_session(&mismatch.lower))
            .then(|| self.difference(mismatch));
        (self.problem.blame, self.problem.help) =
            (self.blame(used, mismatch), self.advice(mismatch));
        // A session without a name was inferred or spelt out, and only the step at fault is news.
        let is_named = !matches!(
            self.context.zonk(code.session).kind(),
            Kind::Choice(_) | Kind::Rec(..) | Kind::Meta(_)
        );
        let message = self.step_at_fault(code.name, mismatch).filter(|_| !is_named);
        let caption = is_named.then(|| format!("{} `{}`", code.verb, self.show(code.session)));
        self.say(Code::SessionMismatch, message.unwrap_or(code.message)).notes.extend(difference);
        self.problem.caption = caption;
        if mismatch.lower.is(Base::Int) && mismatch.upper.is(Base::Nat) {
            self.problem.help("a number that is not annotated is an `Int` in a parameter or a handler branch: write `: Nat` there");
        }
        self.explain_state(state);
    }

    /// What the code does wrong, as a sentence with `name` for its subject.
    fn step_at_fault(&mut self, name: &str, mismatch: &Mismatch) -> Option<String> {
        let payload = mismatch
            .path
            .iter()
            .find_map(|it| if let Step::Payload(label) = it { Some(*label) } else { None });
        let head = self.context.head(&mismatch.lower);
        Some(match (payload, &mismatch.reason, head.kind()) {
            (Some(label), ..) => {
                format!("{name} has the wrong payload for `{}`", show_label(label))
            }
            (None, Reason::ExtraSend(label), _) => {
                format!("{name} sends `{}` where the session does not allow it", show_label(*label))
            }
            (None, Reason::MissingReceive(label), _) => {
                format!("{name} has no branch for `{}`, which may arrive", show_label(*label))
            }
            (None, Reason::Different, Kind::End) => format!("{name} ends before the session does"),
            (None, Reason::Different, Kind::Choice(_)) => {
                format!("{name} {} where the session does not allow it", self.allows(&head))
            }
            _ => return None,
        })
    }

    /// Points out a call that the user may have meant to use the session.
    fn explain_guess(&mut self) {
        if let Some(callee) = self.frame.guessed_plain {
            let name = self.callee(callee).0;
            self.label(callee, "this has no annotation, so it is taken to be plain");
            self.problem.help(format!(
                "if {name} uses the session, give it a type such as `() -[S]-> Unit`"
            ));
        }
    }

    fn no_system(&mut self, reason: NoSystem, roles: &[(Name, Term)]) {
        match reason {
            NoSystem::Broken(_) => {
                self.say(Code::ProtocolUndecided, "a session here has an error").is_fallback = true
            }
            NoSystem::TalksToItself(role) => {
                _ = self.say(Code::ProtocolRole, format!("`{role}` talks to itself"))
            }
            NoSystem::AbsentPeer(role, peer) => {
                self.say(
                    Code::ProtocolRole,
                    format!("`{role}` talks to `{peer}`, which is not there"),
                )
                .note(format!("the roles are {}", listed(roles.iter().map(|it| it.0), "and")))
                .suggest(&peer, roles.iter().map(|it| it.0.as_str()))
                .fix = None;
            }
            NoSystem::Stuck(role, session) => {
                let session = self.context.normalise(&session);
                let note = format!("it depends on `{}`", self.show(&session));
                self.say(Code::ProtocolUndecided, format!("the session of `{role}` is not known here"))
                    .note(note)
                    .help("create the access point where the session's arguments are known, and pass it in");
            }
            NoSystem::TooLarge(role) => {
                self.say(Code::ProtocolUndecided, format!("the session of `{role}` is too large"))
                .note(format!(
                    "it has over {SESSION_STATE_LIMIT} states or {COMPUTED_TRANSITION_LIMIT} transitions"
                ))
                .help("a computed session must come back to earlier arguments, or end");
            }
        }
    }
}
