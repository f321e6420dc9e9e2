//! `if`, `switch` and `try`, and how the types and states of branches come together.

use super::{Want, Why};
use crate::code::Code;
use crate::hir::{Arm, ExprId, Mark, Node};
use crate::problem::Fix;
use crate::typing::Checker;
use crate::typing::frame::{Flow, Place, State};
use maty_types::{Base, Term};

const CONDITION: Why = Why::Rule("a condition is a `Bool`");

/// The branches of one form, as far as they are checked.
pub(super) struct Branches {
    at: Node,
    pub entry: Flow,
    /// The greatest state that all allow; `None` while all diverge.
    exit: Option<Flow>,
    /// The join of their types, with the first that has one.
    ty: Option<(Term, Node)>,
    /// Those whose types are not known yet. They are joined last, so that they get the others' shape.
    unknown: Vec<(Term, ExprId)>,
}

impl Checker<'_> {
    pub(super) fn conditional(
        &mut self,
        keyword: Mark,
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
        want: Want<'_>,
    ) -> Term {
        self.check_base(condition, Base::Bool, CONDITION);
        let mut branches = self.branches(keyword.into());
        if let Some(otherwise) = otherwise {
            self.branch(&mut branches, then, want);
            self.branch(&mut branches, otherwise, want);
            return self.join_branches(branches, want);
        }
        let mut unit = Term::base(Base::Unit);
        if let Some(expected) = want.ty
            && self.context.subtype(&unit, expected).is_err()
        {
            let message =
                format!("expected `{}`, but this `if` has no `else`", self.show(expected));
            self.error(Code::TypeMismatch, keyword, message)
                .caption("gives `()` when its condition is false");
            unit = Term::error();
        }
        let why = Why::Rule("an `if` without `else` gives `()`");
        let want = Want { ty: Some(&unit), why, ..want };
        self.branch(&mut branches, then, want);
        self.skipped_branch(&mut branches, keyword.into(), want);
        self.join_branches(branches, want)
    }

    pub(super) fn switch(
        &mut self,
        keyword: Mark,
        cases: &[(Option<ExprId>, ExprId)],
        want: Want<'_>,
    ) -> Term {
        let (mut branches, mut default) = (self.branches(keyword.into()), None);
        for &(guard, body) in cases {
            match (guard, default) {
                (None, Some(first)) => self.repeated_arm(body.into(), first, "default"),
                (Some(guard), Some(_)) => {
                    self.warn(Code::MatchUnreachable, guard, "this case comes after `default`");
                }
                (None, None) => default = Some(body.into()),
                (Some(_), None) => {}
            }
            if let Some(guard) = guard {
                self.aside(Place::SwitchGuard, |it| it.check_base(guard, Base::Bool, CONDITION));
                branches.entry = self.frame.flow.clone();
            }
            self.branch(&mut branches, body, want);
        }
        if default.is_none() {
            self.error(Code::MatchMissing, keyword, "this `switch` has no `default`")
                .caption("all its guards may be false")
                .fix = Some(Fix::AddArms(vec!["default".to_owned()]));
        }
        self.join_branches(branches, want)
    }

    /// The body leaves the session alone, so the arms start where it did.
    pub(super) fn attempt(
        &mut self,
        expr: ExprId,
        body: ExprId,
        arms: &[Arm],
        want: Want<'_>,
    ) -> Term {
        let mut branches = self.branches(expr.into());
        let ty = self.restricted(Place::Try, |checker| {
            let ty = checker.expr(body, Want { is_last: false, ..want });
            if checker.frame.is_lost() {
                branches.entry = checker.frame.flow.clone();
            }
            ty
        });
        if want.is_last {
            self.arrive(body.into());
        }
        self.end_branch(&mut branches, body, ty, want);
        let is_sound = self.arms(&mut branches, arms, &[Term::base(Base::Exn)], None, want);
        if is_sound {
            self.coverage(expr.into(), arms);
        }
        self.join_branches(branches, want)
    }

    pub(super) fn branches(&self, at: Node) -> Branches {
        Branches { at, entry: self.frame.flow.clone(), exit: None, ty: None, unknown: Vec::new() }
    }

    pub(super) fn branch(&mut self, branches: &mut Branches, body: ExprId, want: Want<'_>) {
        let ty = self.expr(body, want);
        self.end_branch(branches, body, ty, want);
    }

    /// The path that runs none of the code, in checking mode.
    pub(super) fn skipped_branch(&mut self, branches: &mut Branches, at: Node, want: Want<'_>) {
        if want.is_last {
            self.arrive(at);
        }
        branches.ty = want.ty.map(|ty| (ty.clone(), at));
        self.merge_flow(branches);
    }

    pub(super) fn end_branch(
        &mut self,
        branches: &mut Branches,
        body: ExprId,
        ty: Term,
        want: Want<'_>,
    ) {
        self.locate(body);
        self.merge_flow(branches);
        if ty.is(Base::Never) {
            return;
        }
        let value = self.last_expr(body);
        if want.ty.is_none() && self.is_unknown(&ty) {
            return branches.unknown.push((ty, value));
        }
        self.join_type(branches, value, ty, want);
    }

    fn join_type(&mut self, branches: &mut Branches, value: ExprId, ty: Term, want: Want<'_>) {
        branches.ty = Some(match (branches.ty.take(), want.ty) {
            (Some((joined, first)), None) => (self.join(first, &joined, value, &ty), first),
            _ => (ty, value.into()),
        });
    }

    /// The least type above that of earlier code, which began with `first`, and that of `next`.
    pub(super) fn join(&mut self, first: Node, earlier: &Term, next: ExprId, ty: &Term) -> Term {
        self.context.join(earlier, ty).unwrap_or_else(|mismatch| {
            self.mismatch(next.into(), ty, earlier, &mismatch, Why::Like(first));
            Term::error()
        })
    }

    /// What follows must be allowed after every branch, so it starts in the meet of their states.
    pub(super) fn merge_flow(&mut self, branches: &mut Branches) {
        let flow = std::mem::replace(&mut self.frame.flow, branches.entry.clone());
        let Some(exit) = branches.exit.as_mut().filter(|_| !matches!(flow.state, State::Any))
        else {
            if !matches!(flow.state, State::Any) {
                branches.exit = Some(flow);
            }
            return;
        };
        exit.recursed_at = exit.recursed_at.or(flow.recursed_at);
        let is_lost = |state: &State| matches!(state, State::At(it) if it.is_error());
        exit.state = match (&exit.state, &flow.state) {
            (State::Start, State::Start) => return,
            (one, other) if is_lost(one) || is_lost(other) => State::At(Term::error()),
            (one, other) => {
                let sides = [(one, exit.moved_at), (other, flow.moved_at)];
                let sides = sides.map(|(state, moved)| (self.session_of(state.clone()), moved));
                State::At(self.context.meet_sessions(&sides[0].0, &sides[1].0).unwrap_or_else(
                    |mismatch| {
                        self.branches_disagree(branches.at, &sides, &mismatch);
                        Term::error()
                    },
                ))
            }
        };
        if exit.moved_at != flow.moved_at {
            exit.moved_at = None;
        }
    }

    pub(super) fn join_branches(&mut self, mut branches: Branches, want: Want<'_>) -> Term {
        for (ty, value) in std::mem::take(&mut branches.unknown) {
            self.join_type(&mut branches, value, ty, want);
        }
        self.frame.flow = branches.exit.unwrap_or(Flow { state: State::Any, ..branches.entry });
        match branches.ty {
            Some((joined, _)) => want.ty.cloned().unwrap_or(joined),
            None => Term::base(Base::Never),
        }
    }
}
