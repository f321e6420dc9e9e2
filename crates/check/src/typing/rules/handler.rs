//! `handler Role { label(p, ...) => e, ... }` and `suspend`.

use super::{Want, Why};
use crate::hir::{self, ExprId, Handler, Node, PatId, Rule};
use crate::problem::{CANDIDATES_TRIED, near_miss};
use crate::typing::Checker;
use crate::typing::assumptions::Fact;
use crate::typing::frame::{Action, Frame, Source};
use crate::typing::report::{Distinct, SessionFault, TypeFault, Warning};
use crate::typing::tree::{ExprKind, Id, PatternKind};
use maty_types::{Base, Binding, Branch, Kind, Local, Name, Reported, Term, core};
use rustc_hash::FxHashMap;

impl Checker<'_> {
    /// With no expected type, a handler receives its own labels, and each branch's session is inferred.
    pub(super) fn synth_handler(&mut self, expr: ExprId, handler: &Handler) -> Id {
        let ((messages, branches), observed): ((Vec<_>, Vec<_>), _) = self.observe(|checker| {
            _ = checker
                .require_distinct(handler.branches.iter().map(|it| it.label), Distinct::Branches);
            handler.branches.iter().map(|branch| checker.infer_branch(branch)).unzip()
        });
        self.locate(expr);
        let own = || Term::handler(Term::choice(handler.role.name, false, messages));
        self.handler_node(expr, handler, branches, observed.error.map_or_else(own, Term::error))
    }

    fn handler_node(
        &mut self,
        expr: ExprId,
        handler: &Handler,
        branches: Vec<core::Branch>,
        ty: Term,
    ) -> Id {
        self.tree.add(expr, ExprKind::Handler { role: handler.role.name.to_string(), branches }, ty)
    }

    fn infer_branch(&mut self, branch: &hir::Branch) -> (Branch, core::Branch) {
        self.locate(branch.body);
        let next = self.context.fresh_session(self.context.next_local());
        let part = |&(_, written): &(PatId, Option<ExprId>)| {
            Binding::param(
                written.map(|ty| self.annotation(ty)).unwrap_or_else(|| self.context.fresh()),
            )
        };
        let message = Branch::new(branch.label.name, branch.pats.iter().map(part).collect(), next);
        let typed = self.run_branch(branch, &message.payload, message.next.clone());
        (message, typed)
    }

    /// One branch for each label of the session, which starts in that label's continuation.
    pub(super) fn check_handler(
        &mut self,
        expr: ExprId,
        handler: &Handler,
        expected: &Term,
        session: &Term,
        why: Why,
    ) -> Id {
        let head = self.context.head(session);
        let mut header =
            self.require_distinct(handler.branches.iter().map(|it| it.label), Distinct::Branches);
        let choice = match head.kind() {
            Kind::Choice(choice) if !choice.sends => choice,
            kind => {
                let reported = match kind {
                    Kind::Error(reported) => *reported,
                    _ => self.report(handler.head, SessionFault::HandlerOfNoReceive(session, why)),
                };
                let branches = handler
                    .branches
                    .iter()
                    .map(|it| self.check_branch(it, Err(reported)))
                    .collect();
                return self.handler_node(expr, handler, branches, expected.clone());
            }
        };
        if choice.role != handler.role.name {
            header = Err(self.report(
                handler.role,
                SessionFault::WrongPeer { found: handler.role.name, choice, session, why },
            ));
        }
        let mut unhandled: FxHashMap<Name, &Branch> =
            choice.branches.iter().map(|it| (it.label, it)).collect();
        let messages: Vec<Option<&Branch>> =
            handler.branches.iter().map(|it| unhandled.remove(&it.label.name)).collect();
        let (mut branches, mut extra) = (Vec::with_capacity(messages.len()), Vec::new());
        for (branch, message) in handler.branches.iter().zip(messages) {
            let label = branch.label.name;
            branches.push(match (message, header) {
                (Some(message), _) => self.check_branch(branch, Ok(message)),
                (None, Err(reported)) => self.check_branch(branch, Err(reported)),
                (None, Ok(())) if let Some(meant) = take_meant(label, &mut unhandled) => {
                    self.report(
                        branch.label,
                        SessionFault::MisspeltBranch { label, meant: meant.label, session, why },
                    );
                    self.check_branch(branch, Ok(meant))
                }
                (None, Ok(())) => {
                    self.warn(branch.label, Warning::UnusedBranch { label, session, why });
                    let (message, typed) = self.infer_branch(branch);
                    extra.push(message);
                    typed
                }
            });
        }
        if header.is_ok() && !unhandled.is_empty() {
            let missing =
                choice.branches.iter().filter(|it| unhandled.contains_key(&it.label)).collect();
            self.report(
                handler.head,
                SessionFault::MissingBranches { missing, choice, session, why },
            );
        }
        let id = self.handler_node(expr, handler, branches, expected.clone());
        if !extra.is_empty() {
            // With more branches than it needs, the handler has a subtype of the expected one.
            let own = self.tree.wrap(id, expected.clone(), ExprKind::Subsume);
            self.tree[own].ty = Term::handler(Term::choice(
                choice.role,
                false,
                choice.branches.iter().cloned().chain(extra),
            ));
            (self.tree[own].is_shown, self.tree[id].is_shown) = (false, true);
        }
        id
    }

    fn check_branch(
        &mut self,
        branch: &hir::Branch,
        message: Result<&Branch, Reported>,
    ) -> core::Branch {
        let (given, unit) = (branch.pats.len(), Term::base(Base::Unit));
        let offered = message.and_then(|message| match &*message.payload {
            payload if payload.len() == given => Ok(payload.to_vec()),
            [only] if given == 0 && self.fits(&only.ty, &unit) => Ok(vec![only.clone()]),
            _ => Err(self.report(branch.label, TypeFault::BranchArity { message, given })),
        });
        let offered =
            offered.unwrap_or_else(|it| vec![Binding::param(Term::error(it)); given.max(1)]);
        let mut payload = offered.clone();
        for (part, written) in
            payload.iter_mut().zip(&branch.pats).filter_map(|(part, it)| Some((part, it.1?)))
        {
            let ty = self.annotation(written);
            _ = self.fit(written.into(), &part.ty, &ty, Why::Rule(Rule::PayloadAnnotation));
            part.ty = ty;
        }
        let mut typed = self.run_branch(
            branch,
            &payload,
            message.map_or_else(Term::error, |it| it.next.clone()),
        );
        for (pattern, part) in typed.patterns.iter_mut().zip(&offered) {
            if self.tree[*pattern].ty != part.ty {
                *pattern =
                    self.tree.add_pattern(branch.label, PatternKind::Subsume(*pattern), &part.ty);
            }
        }
        typed
    }

    fn run_branch(
        &mut self,
        branch: &hir::Branch,
        payload: &[Binding],
        start: Term,
    ) -> core::Branch {
        let mark = self.context.next_local();
        let (mut patterns, _) =
            self.parameters(branch.pats.iter().map(|it| it.0), payload, |_| false);
        if patterns.is_empty() {
            patterns.push(self.tree.add_pattern(
                branch.label,
                PatternKind::Wildcard,
                &payload[0].ty,
            ));
        }
        let source = Some((branch.label.into(), Source::Message));
        let body = self.run_to_end(branch.body, start, mark, source, Rule::HandlerBranch);
        core::Branch { label: branch.label.name.to_string(), patterns, body }
    }

    /// Checks code that is a context of its own: from `start` to `end`, with type `Unit`.
    pub(super) fn run_to_end(
        &mut self,
        body: ExprId,
        start: Term,
        mark: Local,
        source: Option<(Node, Source)>,
        rule: Rule,
    ) -> Id {
        let mut frame = Frame::session(start, Term::end(), mark);
        frame.source = source;
        let unit = Term::base(Base::Unit);
        self.in_frame(frame, |checker| {
            checker.expr(body, Want { is_last: true, ..Want::of(&unit, Why::Rule(rule)) })
        })
    }

    /// `h ⇐ Handler(S)` in state `S` gives `suspend h ⇒ Never`.
    pub(super) fn suspend(&mut self, expr: ExprId, code: ExprId, rescue: Option<ExprId>) -> Id {
        let handler = match self.permit(expr, Action::Suspend) {
            Ok(()) => self.awaited_handler(expr, code),
            Err(reported) => self.failed_with(code, &[code], reported),
        };
        let rescue = rescue.map(|rescue| self.rescue(rescue));
        self.node(expr, ExprKind::Suspend { handler, rescue }, Term::base(Base::Never))
    }

    /// The handler must fit the state that its own code leaves, which is mostly the one before it.
    fn awaited_handler(&mut self, suspend: ExprId, code: ExprId) -> Id {
        let (site, state) = (self.site(suspend), self.state());
        if !self.is_value(code)
            && (!self.may_wait(&state) || self.assumptions.holds(site, Fact::OperandsMove))
        {
            let handler = self.synth(code);
            let expected = self.awaited(suspend);
            self.locate(code);
            _ = self.subsume(handler, code, &expected, Why::Suspend);
            return handler;
        }
        let (expected, entry) = (self.awaited(suspend), self.frame.flow.clone());
        let (handler, observed) =
            self.observe(|checker| checker.check(code, &expected, Why::Suspend));
        if let Some(after) = self
            .frame
            .known_state()
            .filter(|it| self.frame.flow.has_moved_since(&entry) && !it.is_error())
        {
            let (before, after) =
                (self.context.zonk(&expected), Term::handler(self.context.zonk(after)));
            let is_harmless = before == after
                || !before.has_meta() && observed.error.is_none() && self.fits(&before, &after);
            if !is_harmless || self.frame.flow.recursed_at.is_some() {
                self.assumptions.learn(site, Fact::OperandsMove);
            }
            self.tree.coerce(handler, &after);
        }
        handler
    }

    fn may_wait(&mut self, state: &Term) -> bool {
        match self.context.head(state).kind() {
            Kind::Choice(choice) => !choice.sends,
            kind => *kind != Kind::End,
        }
    }

    /// The type of the handler that the state asks for.
    fn awaited(&mut self, suspend: ExprId) -> Term {
        _ = self.refuse_step_after_recursion(suspend);
        let state = self.state();
        if self.may_wait(&state) {
            return Term::handler(state);
        }
        let reported = self.report(suspend, SessionFault::NothingToWaitFor(&state));
        self.frame.lose_state(reported);
        Term::error(reported)
    }
}

/// The message without a branch of which `label` is a misspelling.
fn take_meant<'b>(label: Name, unhandled: &mut FxHashMap<Name, &'b Branch>) -> Option<&'b Branch> {
    // Which of too many are tried would depend on the order of the table.
    let candidates = unhandled.keys().map(Name::as_str);
    let meant = (unhandled.len() <= CANDIDATES_TRIED).then(|| near_miss(&label, candidates))??;
    unhandled.remove(&Name::from(meant))
}
