//! Faults in sessions, and in code that does not follow its own. Each says what is allowed there.

use super::{Fault, Late, Reporter, branch_head, labels, listed};
use crate::code::Code;
use crate::hir::{ExprId, Node, Send};
use crate::problem::{Fix, Site};
use crate::typing::frame::{Action, Place};
use crate::typing::rules::Why;
use maty_types::limits::SESSION_STATE_LIMIT;
use maty_types::{
    Base, Branch, Choice, Def, Kind, Mismatch, Name, NoSystem, Reason, Term, show_label,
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
    AfterSuspend(ExprId),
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

impl Fault for SessionFault<'_> {
    fn word(self, r: &mut Reporter<'_, '_>) {
        use Code::*;
        match self {
            Self::NotAllowed(place, action) => r.not_allowed(place, action),
            Self::WrongSend { send, state } => r.wrong_send(send, state),
            Self::Call { callee, before, state, mismatch } => {
                let message =
                    format!("{} cannot be called in this session state", r.callee(callee).0);
                r.state_misfit(
                    callee.into(),
                    message,
                    format!("it starts in `{}`", r.show(before)),
                    state,
                    mismatch,
                );
            }
            Self::Unfinished { state, goal, mismatch } => r.unfinished(state, goal, mismatch),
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
            Self::AfterSuspend(suspend) => {
                r.say(SessionAfterSuspend, "this code comes after `suspend`")
                    .caption("never runs")
                    .help("move it into the handler, or before the `suspend`");
                r.label(suspend, "`suspend` does not return");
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
            Place::Function(None) => (
                "a plain function",
                "a plain function is expected here: do this outside it, or loop by recursion",
            ),
            Place::Function(Some(result)) => {
                self.label(result, "the `->` before this type makes the function plain");
                ("a plain function", "give the function a session arrow, such as `-[S]->`")
            }
            Place::Initialiser => {
                ("a top-level initialiser", "move this into a function, a handler or a `spawn`")
            }
            Place::Erased => (
                "a type or an erased position",
                "this code never runs: bind its value with `let` first",
            ),
            Place::Guard | Place::Condition => {
                ("a guard", "a guard may not run: move this before the arms")
            }
            Place::FoldArm => {
                ("an arm of `fold`", "an arm runs any number of times: use `match` and recursion")
            }
            Place::RecordArm => {
                ("an arm of `record`", "an arm runs whenever it is observed: bind the value first")
            }
            Place::Try => (
                "the body of `try`",
                "an exception would leave the state unknown: move this out of the `try`",
            ),
        };
        let deed = match action {
            Action::Send => "send a message",
            Action::Suspend => "suspend",
            Action::Call => "call a session function",
            Action::State => "use `state`",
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
                self.say(
                    Code::SessionNotASend,
                    format!("`{label}` cannot be sent outside a session"),
                )
                .help("a session starts in the body of a `register`");
                return;
            }
            Kind::End => {
                _ = self.say(
                    Code::SessionNotASend,
                    format!("`{label}` is sent after the end of the session"),
                )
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
            let waits = matches!(self.context.head(state).kind(), Kind::Choice(it) if !it.sends);
            self.say(Code::SessionUnfinished, "the session is not finished").help =
                waits.then(|| "wait for the message with `suspend`".into());
        } else {
            let (shown, difference) = (self.show(goal), self.difference(mismatch));
            self.say(
                Code::SessionUnfinished,
                format!("this does not leave the session at `{shown}`"),
            )
            .note(difference);
        }
        self.problem.caption("the code ends here");
        self.explain_state(state);
    }

    /// The function or handler at `used` does not fit the state.
    pub(super) fn state_misfit(
        &mut self,
        used: Node,
        message: String,
        caption: String,
        state: &Term,
        mismatch: &Mismatch,
    ) {
        if self.is_special(state, mismatch) {
            return;
        }
        let difference = Self::is_telling(mismatch).then(|| self.difference(mismatch));
        (self.problem.blame, self.problem.help) =
            (self.blame(used, mismatch), self.advice(mismatch));
        self.say(Code::SessionMismatch, message).caption(caption).notes.extend(difference);
        if mismatch.lower.is(Base::Int) && mismatch.upper.is(Base::Nat) {
            self.problem.help("a number that is not annotated is an `Int` in a parameter or a handler branch: write `: Nat` there");
        }
        self.explain_state(state);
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
                self.say(
                    Code::ProtocolUndecided,
                    format!("the session of `{role}` has more than {SESSION_STATE_LIMIT} states"),
                );
            }
        }
    }
}
