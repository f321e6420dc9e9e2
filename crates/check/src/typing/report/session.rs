//! Errors for code that does not follow its session. Each says what the protocol allows there.

use super::listed;
use crate::code::Code;
use crate::hir::{ExprId, Node, Send};
use crate::problem::Site;
use crate::typing::Checker;
use crate::typing::rules::Why;
use maty_types::{Branch, Kind, Mismatch, Reason, Term, show_label};
use std::fmt::from_fn;

impl Checker<'_> {
    /// `quote(Int)`
    pub(in crate::typing) fn show_message(&self, branch: &Branch) -> String {
        format!("{}({})", show_label(branch.label), self.context.show_payload(&branch.payload))
    }

    pub(in crate::typing) fn labels(session: &Term) -> Vec<&'static str> {
        match session.kind() {
            Kind::Choice(choice) => choice.branches.iter().map(|it| it.label.as_str()).collect(),
            _ => Vec::new(),
        }
    }

    /// What a session does next, as the predicate of a sentence.
    pub(in crate::typing) fn allows(&mut self, session: &Term) -> String {
        match self.context.head(session).kind() {
            Kind::End => "has ended".to_owned(),
            Kind::Choice(choice) => {
                // Only those that are listed are printed, however wide the choice.
                let this = &*self;
                let lazily = |it| from_fn(move |out| out.write_str(&this.show_message(it)));
                let messages = listed(choice.branches.iter().map(lazily), "or");
                let (verb, preposition) =
                    if choice.sends { ("sends", "to") } else { ("receives", "from") };
                format!("{verb} {messages} {preposition} `{}`", choice.role)
            }
            Kind::Local(_) => "goes on with whatever its caller does".to_owned(),
            _ => "depends on a value that is not known".to_owned(),
        }
    }

    /// Adds to the last error the state, what it allows, and how the code came to be in it.
    pub(in crate::typing) fn explain_state(&mut self, state: &Term) {
        let (shown, allows) = (self.show(state), self.allows(state));
        let note = match self.context.zonk(state).kind() {
            Kind::End => "here the session has ended".to_owned(),
            Kind::Choice(_) | Kind::Rec(..) => format!("here the session {allows}"),
            _ => format!("here the session is `{shown}`, which {allows}"),
        };
        self.add_note(note);
        self.explain_origin(Some(state));
        if let Some(step) = self.frame.flow.moved_at {
            self.add_label(self.site(step), "the last step was this");
        }
    }

    /// Adds to the last error where the code got its session, and where that is declared.
    pub(super) fn explain_origin(&mut self, state: Option<&Term>) {
        if let Some((source, text)) = self.frame.source {
            self.add_label(self.site(source), text);
        }
        let start = self.frame.start.clone();
        state.into_iter().chain(&start).any(|session| self.point_at_declaration(session));
    }

    /// Adds to the last error what a handler must receive, and why.
    pub(in crate::typing) fn explain_handler(&mut self, why: Why, session: &Term) {
        self.explain_expectation(why, session);
        // At a `suspend` the session is the state, which has just been explained.
        if !matches!(why, Why::Suspend) {
            let allows = self.allows(session);
            self.add_note(format!("here the session {allows}"));
            self.point_at_declaration(session);
        }
    }

    /// Says whether the session has a declaration.
    fn point_at_declaration(&mut self, session: &Term) -> bool {
        let (Kind::Named(item, _) | Kind::Projection(item, _)) = *self.context.zonk(session).kind()
        else {
            return false;
        };
        self.add_label(Site { item, node: Node::Name }, "the protocol is declared here");
        true
    }

    fn add_note(&mut self, note: String) {
        if let Some(problem) = self.problems.last_mut() {
            problem.notes.insert(0, note);
        }
    }

    fn add_label(&mut self, site: Site, text: &str) {
        if let Some(problem) = self.problems.last_mut().filter(|problem| problem.at != site) {
            problem.label(site, text);
        }
    }

    pub(in crate::typing) fn wrong_send(
        &mut self,
        expr: ExprId,
        send: &Send,
        state: &Term,
        head: &Term,
    ) {
        if self.poll(expr.into()) {
            return;
        }
        let (role, label) = (send.role.name, show_label(send.label.name));
        match head.kind() {
            Kind::Choice(choice) if choice.sends && choice.role == role => {
                self.error(
                    Code::SessionWrongLabel,
                    send.label,
                    format!("`{label}` cannot be sent to `{role}` here"),
                )
                .suggest_label(&send.label.name, Self::labels(head));
            }
            Kind::Choice(choice) if choice.sends => {
                let message =
                    format!("the next message goes to `{}`, not to `{role}`", choice.role);
                self.error(Code::SessionWrongRole, send.role, message)
                    .suggest(&role, [choice.role.as_str()]);
            }
            Kind::Choice(choice) => {
                self.error(
                    Code::SessionNotASend,
                    expr,
                    format!("`{label}` cannot be sent before a message is received"),
                )
                .help(format!("wait for it first: `suspend handler {} {{ ... }}`", choice.role));
            }
            Kind::End if self.frame.flow.moved_at.is_none() && self.frame.source.is_none() => {
                self.error(
                    Code::SessionNotASend,
                    expr,
                    format!("`{label}` cannot be sent outside a session"),
                )
                .help("a session starts in the body of a `register`");
                return;
            }
            Kind::End => {
                self.error(
                    Code::SessionNotASend,
                    expr,
                    format!("`{label}` is sent after the end of the session"),
                );
            }
            _ => {
                self.error(
                    Code::SessionUnknownState,
                    expr,
                    format!("`{label}` cannot be sent in a session that is not known"),
                );
            }
        }
        self.explain_state(state);
    }

    /// A path ends in a state that does not allow the goal.
    pub(in crate::typing) fn unfinished(
        &mut self,
        at: Node,
        state: &Term,
        goal: &Term,
        mismatch: &Mismatch,
    ) {
        if mismatch.reason == Reason::Limit && self.is_special(at, state, mismatch) || self.poll(at)
        {
            return;
        }
        if matches!(self.context.head(goal).kind(), Kind::End) {
            let waits = matches!(self.context.head(state).kind(), Kind::Choice(it) if !it.sends);
            let problem = self.error(Code::SessionUnfinished, at, "the session is not finished");
            problem.caption("the code ends here");
            if waits {
                problem.help("wait for the message with `suspend`");
            }
        } else {
            let (shown, difference) = (self.show(goal), self.difference(mismatch));
            self.error(
                Code::SessionUnfinished,
                at,
                format!("this does not leave the session at `{shown}`"),
            )
            .caption("the code ends here")
            .note(difference);
        }
        self.explain_state(state);
    }

    pub(in crate::typing) fn call_misfit(
        &mut self,
        call: ExprId,
        callee: ExprId,
        before: &Term,
        state: &Term,
        mismatch: &Mismatch,
    ) {
        let name = self.describe_callee(callee).0;
        let (message, shown) =
            (format!("{name} cannot be called in this session state"), self.show(before));
        self.misfit(
            call.into(),
            callee.into(),
            message,
            format!("it starts in `{shown}`"),
            state,
            mismatch,
        );
    }

    pub(super) fn handler_misfit(
        &mut self,
        at: Node,
        handler: &Term,
        state: &Term,
        mismatch: &Mismatch,
    ) {
        let (message, shown) =
            ("this handler does not fit the session".to_owned(), self.show(handler));
        self.misfit(at, at, message, format!("it is a `{shown}`"), state, mismatch);
    }

    fn misfit(
        &mut self,
        at: Node,
        used: Node,
        message: String,
        caption: String,
        state: &Term,
        mismatch: &Mismatch,
    ) {
        if self.is_special(at, state, mismatch) {
            return;
        }
        let difference = Self::is_telling(mismatch).then(|| self.difference(mismatch));
        let (blame, help) = (self.blame(used, mismatch), self.advice(mismatch));
        let problem = self.error(Code::SessionMismatch, at, message);
        problem.help = help;
        problem.caption(caption).notes.extend(difference);
        problem.blame = blame;
        if mismatch.lower.is(maty_types::Base::Int) && mismatch.upper.is(maty_types::Base::Nat) {
            problem.help("a number that is not annotated is an `Int` in a parameter or a handler branch: write `: Nat` there");
        }
        self.explain_state(state);
    }

    pub(in crate::typing) fn branches_disagree(
        &mut self,
        at: Node,
        sides: &[(Term, Option<ExprId>); 2],
        mismatch: &Mismatch,
    ) {
        if self.is_special(at, &sides[0].0, mismatch) {
            return;
        }
        let [one, other] = sides.each_ref().map(|(state, _)| self.allows(state));
        let labels: Vec<_> = sides
            .iter()
            .filter_map(|(state, step)| {
                Some((self.site((*step)?), format!("this leaves `{}`", self.show(state))))
            })
            .collect();
        self.error(
            Code::SessionBranches,
            at,
            "these branches leave the session in different states",
        )
        .note(format!("after one it {one}, and after another it {other}"))
        .help("no code can follow both: finish the session, or suspend, inside the branches")
        .labels = labels;
    }

    /// A recursive value does not fit the one type that its uses in its own group ask for.
    pub(in crate::typing) fn recursive_misfit(
        &mut self,
        at: Node,
        found: &Term,
        assumed: &Term,
        mismatch: &Mismatch,
    ) {
        if self.is_session(&mismatch.lower) && self.is_session(&mismatch.upper) {
            self.no_one_session(at, mismatch);
        } else {
            self.mismatch(at, found, assumed, mismatch, Why::Unsaid);
        }
    }

    /// A function or a handler is used in several states by the code that is inferred with it.
    pub(in crate::typing) fn no_one_session(&mut self, at: Node, mismatch: &Mismatch) {
        let [one, other] = [&mismatch.lower, &mismatch.upper].map(|it| self.allows(it));
        self.error(
            Code::SessionNeedsArrow,
            at,
            "no one session fits all the uses of this recursive code",
        )
        .note(format!("at one point it {one}, and for another use it {other}"))
        .note("recursion is monomorphic: among the items that use each other, each has one type")
        .help("write the type of one of them: `-[S => T]->` or `Handler(S)`");
    }

    /// A session that is being inferred has no solution.
    pub(in crate::typing) fn inferred_misfit(&mut self, at: ExprId, mismatch: &Mismatch) {
        if self.is_special(at.into(), &mismatch.lower, mismatch) {
            return;
        }
        let difference = self.difference(mismatch);
        let Reason::NoCommonSession(other) = mismatch.reason else {
            self.error(Code::SessionMismatch, at, "this does not fit the session").note(difference);
            return;
        };
        let (other, own) = (self.origin_site(other), self.site(at));
        let problem = self.error(
            Code::SessionNeedsArrow,
            at,
            "no one session describes all the paths of this code",
        );
        problem
            .note(difference)
            .help("make the paths agree, or write the session: `-[S => T]->` or `Handler(S)`");
        if other != own {
            problem.label(other, "another path goes this way");
        }
    }
}
