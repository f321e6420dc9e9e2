//! `handler Role { label(p, ...) => e, ... }` and `suspend`.

use super::{Want, Why};
use crate::code::Code;
use crate::hir::{self, ExprId, Handler, Node, PatId};
use crate::problem::{Fix, near_miss};
use crate::typing::Checker;
use crate::typing::branch_head;
use crate::typing::frame::{Action, Frame};
use crate::typing::report::{count, listed};
use maty_types::{Base, Binding, Branch, Choice, Kind, Name, Term, show_label};
use rustc_hash::FxHashMap;

impl Checker<'_> {
    /// With no expected type, a handler receives its own labels, and each branch's session is inferred.
    pub(super) fn synth_handler(&mut self, expr: ExprId, handler: &Handler) -> Term {
        let flaws = self.flaws;
        self.require_distinct_labels(handler);
        let branches: Vec<Branch> =
            handler.branches.iter().map(|it| self.infer_branch(it)).collect();
        self.locate(expr);
        if self.flaws != flaws {
            return Term::error();
        }
        Term::handler(Term::choice(handler.role.name, false, branches))
    }

    fn infer_branch(&mut self, branch: &hir::Branch) -> Branch {
        self.locate(branch.body);
        let next = self.context.fresh_session(self.context.next_local());
        let part = |&(_, written): &(PatId, Option<ExprId>)| {
            Binding::param(
                written.map(|ty| self.annotation(ty)).unwrap_or_else(|| self.context.fresh()),
            )
        };
        let payload: Vec<Binding> = branch.pats.iter().map(part).collect();
        self.run_branch(branch, &payload, next.clone());
        Branch::new(branch.label.name, payload, next)
    }

    /// One branch for each label of the session, which starts in that label's continuation.
    pub(super) fn check_handler(&mut self, handler: &Handler, session: &Term, why: Why) {
        let (flaws, head) = (self.flaws, self.context.head(session));
        self.require_distinct_labels(handler);
        let choice = match head.kind() {
            Kind::Choice(choice) if !choice.sends => choice,
            kind => {
                if *kind != Kind::Error {
                    let (shown, allows) = (self.show(session), self.allows(session));
                    self.error(
                        Code::SessionNotAReceive,
                        handler.head,
                        format!("this handler does not follow `{shown}`"),
                    )
                    .note(format!("that session {allows}"));
                    self.explain_expectation(why, session);
                }
                return handler.branches.iter().for_each(|branch| self.check_branch(branch, None));
            }
        };
        if choice.role != handler.role.name {
            let (wanted, found) = (choice.role, handler.role.name);
            self.error(
                Code::SessionWrongRole,
                handler.role,
                format!("the next message comes from `{wanted}`, not from `{found}`"),
            )
            .suggest(&found, [wanted.as_str()]);
            self.explain_handler(why, session);
        }
        let mut unhandled: FxHashMap<Name, &Branch> =
            choice.branches.iter().map(|it| (it.label, it)).collect();
        let expected: Vec<Option<&Branch>> =
            handler.branches.iter().map(|it| unhandled.remove(&it.label.name)).collect();
        let is_sound = self.flaws == flaws;
        for (branch, expected) in handler.branches.iter().zip(expected) {
            match expected {
                None if is_sound => self.extra_branch(branch, session, why, &mut unhandled),
                expected => self.check_branch(branch, expected),
            }
        }
        if is_sound && !unhandled.is_empty() {
            self.missing_branches(handler, choice, &unhandled);
            self.explain_handler(why, session);
        }
    }

    fn require_distinct_labels(&mut self, handler: &Handler) {
        let labels = handler.branches.iter().map(|branch| branch.label);
        self.are_distinct(
            labels,
            Code::SessionDuplicateLabel,
            "has a branch in this handler already",
        );
    }

    /// A branch that the session does not have is either misspelt, or harmless.
    fn extra_branch(
        &mut self,
        branch: &hir::Branch,
        session: &Term,
        why: Why,
        unhandled: &mut FxHashMap<Name, &Branch>,
    ) {
        const LABELS_TRIED: usize = 200;
        let label = branch.label;
        let message = format!("`{}` cannot arrive here", show_label(label.name));
        let tried = if unhandled.len() <= LABELS_TRIED { LABELS_TRIED } else { 0 };
        let candidates = unhandled.keys().take(tried).map(Name::as_str);
        if let Some(meant) = near_miss(&label.name, candidates).map(Name::from) {
            self.error(Code::SessionWrongLabel, label, message)
                .suggest_label(&label.name, [meant.as_str()]);
            self.explain_handler(why, session);
            return self.check_branch(branch, unhandled.remove(&meant));
        }
        self.warn(Code::SessionUnusedBranch, label, message).caption("this branch never runs");
        self.explain_handler(why, session);
        let inferred = self.infer_branch(branch);
        self.tables.payloads.insert(branch.body, inferred.payload);
    }

    fn missing_branches(
        &mut self,
        handler: &Handler,
        choice: &Choice,
        unhandled: &FxHashMap<Name, &Branch>,
    ) {
        let missing = || choice.branches.iter().filter(|it| unhandled.contains_key(&it.label));
        let heads = missing().map(|it| branch_head(&self.context, it, |_| None)).collect();
        let messages = listed(missing().map(|it| self.show_message(it)), "and");
        self.error(
            Code::SessionMissingBranch,
            handler.head,
            format!("this handler has no branch for {messages}"),
        )
        .caption(format!("`{}` may send that", choice.role))
        .fix = Some(Fix::AddArms(heads));
    }

    fn check_branch(&mut self, branch: &hir::Branch, expected: Option<&Branch>) {
        let mut payload = vec![Binding::param(Term::error()); branch.pats.len()];
        match expected {
            Some(expected) if expected.payload.len() == payload.len() => {
                payload = expected.payload.to_vec()
            }
            Some(expected) if !self.is_bare(branch, &expected.payload) => {
                let (message, patterns) =
                    (self.show_message(expected), count(payload.len(), "pattern"));
                self.error(
                    Code::TypeArity,
                    branch.label,
                    format!("the message is `{message}`, but this branch has {patterns}"),
                );
            }
            _ => {}
        }
        for (part, &(_, written)) in payload.iter_mut().zip(&branch.pats) {
            if let Some(written) = written {
                let ty = self.annotation(written);
                self.fit(
                    written,
                    &part.ty,
                    &ty,
                    Why::Rule("an annotation must allow all that the payload can be"),
                );
                part.ty = ty;
            }
        }
        self.run_branch(branch, &payload, expected.map_or_else(Term::error, |it| it.next.clone()));
    }

    /// Whether this is `l()` for a payload of `Unit`.
    fn is_bare(&mut self, branch: &hir::Branch, payload: &[Binding]) -> bool {
        matches!((&*branch.pats, payload), ([], [only]) if self.context.subtype(&only.ty, &Term::base(Base::Unit)).is_ok())
    }

    fn run_branch(&mut self, branch: &hir::Branch, payload: &[Binding], start: Term) {
        let mark = self.context.next_local();
        let pats: smallvec::SmallVec<[PatId; 4]> = branch.pats.iter().map(|it| it.0).collect();
        self.irrefutable_all(&pats, payload, |_| false);
        let source = (branch.label.into(), "the branch starts after this message");
        self.run_to_end(branch.body, start, mark, Some(source), "a handler branch gives `()`");
    }

    /// Checks code that is a context of its own: from `start` to `end`, with type `Unit`.
    pub(super) fn run_to_end(
        &mut self,
        body: ExprId,
        start: Term,
        mark: maty_types::Local,
        source: Option<(Node, &'static str)>,
        rule: &'static str,
    ) {
        if self.is_recording() {
            self.tables.starts.insert(body, start.clone());
        }
        let mut frame = Frame::session(start, Term::end(), mark);
        frame.source = source;
        let unit = Term::base(Base::Unit);
        self.in_frame(frame, |checker| checker.expr(body, Want::of(&unit, Why::Rule(rule)).last()));
    }

    /// `h ⇐ Handler(S)` in state `S` gives `suspend h ⇒ Never`.
    pub(super) fn suspend(
        &mut self,
        expr: ExprId,
        handler: ExprId,
        rescue: Option<ExprId>,
    ) -> Term {
        if !self.permit(expr, Action::Suspend) {
            self.unconstrained(&[handler]);
        } else if self.may_move(handler) {
            let ty = self.synth(handler);
            let expected = self.awaited(expr);
            self.locate(handler);
            self.fit(handler, &ty, &expected, Why::Suspend);
        } else {
            let (before, expected) = (self.frame.flow.moved_at, self.awaited(expr));
            self.check(handler, &expected, Why::Suspend);
            if self.frame.flow.moved_at != before {
                let now = self.awaited(expr);
                self.fit(handler, &expected, &now, Why::Suspend);
            }
        }
        if let Some(rescue) = rescue {
            self.rescue(rescue);
        }
        Term::base(Base::Never)
    }

    /// The type of the handler that the state asks for.
    fn awaited(&mut self, suspend: ExprId) -> Term {
        self.follows_recursion(suspend);
        let state = self.state();
        match self.context.head(&state).kind() {
            Kind::Choice(choice) if choice.sends => {}
            Kind::End => {}
            _ => return Term::handler(state),
        }
        self.error(Code::SessionNotAReceive, suspend, "there is no message to wait for here");
        self.explain_state(&state);
        self.lose_state();
        Term::error()
    }
}
