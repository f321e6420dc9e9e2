//! Conditionals and `try`, and how the types and states of branches come together.

use super::{Want, Why};
use crate::hir::{self, ExprId, If, Node, Rule};
use crate::typing::Checker;
use crate::typing::frame::{Flow, Place, State};
use crate::typing::report::{Misfit, SessionFault, TypeFault};
use crate::typing::tree::{ExprKind, Id, PatternKind};
use maty_types::core::{Arm, Cases, Constant};
use maty_types::{Base, Literal, Local, Quantity, Term};
use smallvec::SmallVec;

/// The branches of one form, as far as they are checked.
pub(super) struct Branches {
    at: Node,
    pub entry: Flow,
    bodies: SmallVec<[Id; 4]>,
    /// Those that come back, each with the state that it leaves.
    exits: SmallVec<[(Id, State); 4]>,
    /// The greatest state that they all allow.
    exit: Option<Flow>,
    /// The join of their types, with the first that has one.
    ty: Option<(Term, Node)>,
    /// Those whose types are not known yet. They are joined last, so that they get the others' shape.
    unknown: Vec<(Term, Node)>,
}

/// The type of a form that branches.
pub(super) struct Joined {
    pub ty: Term,
    pub diverges: bool,
}

impl Checker<'_> {
    /// Each condition is tried in turn, so this gives a match on each, inside the one before.
    pub(super) fn conditional(&mut self, expr: ExprId, form: &If, want: Want<'_>) -> Id {
        let (last_keyword, mut unit) =
            (form.cases[form.cases.len() - 1].keyword, Term::base(Base::Unit));
        if let Some(expected) =
            want.ty.filter(|it| form.otherwise.is_none() && !self.fits(&unit, it))
        {
            unit = self.fail(last_keyword, TypeFault::NoElse(expected));
        }
        let inner = match form.otherwise {
            Some(_) => want,
            None => Want { ty: Some(&unit), why: Why::Rule(Rule::IfWithoutElse), ..want },
        };
        let mut branches = self.branches(form.cases[0].keyword.into());
        let mut cases = SmallVec::<[(Id, Id); 2]>::new();
        for case in &form.cases {
            let condition = self.condition(case.condition, form.has_guards);
            branches.entry = self.frame.flow.clone();
            cases.push((condition, self.branch(&mut branches, case.then, inner)));
        }
        let last = match form.otherwise {
            Some(otherwise) => self.branch(&mut branches, otherwise, inner),
            None => {
                let skipped = self.constant(last_keyword.into(), &Literal::Unit);
                if want.is_last {
                    self.arrive(skipped, last_keyword.into());
                }
                self.end_branch(&mut branches, skipped, inner);
                skipped
            }
        };
        let Joined { ty, diverges } = self.join_branches(branches, inner);
        let id = cases
            .into_iter()
            .rfold(last, |rest, (condition, then)| self.either(expr, condition, [then, rest], &ty));
        (self.tree[id].is_shown, self.tree[id].diverges) = (true, diverges);
        if let Some(expected) = want.ty {
            self.tree.coerce(id, expected);
        }
        id
    }

    fn condition(&mut self, code: ExprId, is_guard: bool) -> Id {
        let check = |checker: &mut Self| checker.check_base(code, Base::Bool, Rule::Condition);
        if !is_guard {
            return check(self);
        }
        let guard = self.aside(Place::Condition, check);
        self.place_operand(guard, Quantity::Many);
        guard
    }

    fn either(&mut self, expr: ExprId, subject: Id, [then, otherwise]: [Id; 2], ty: &Term) -> Id {
        let (source, bool) = (self.tree[subject].source, Term::base(Base::Bool));
        let arms = [(true, then), (false, otherwise)].map(|(holds, body)| {
            let pattern =
                self.tree.add_pattern(source, PatternKind::Constant(Constant::Bool(holds)), &bool);
            Arm { pattern, unfolded: Vec::new(), guard: None, body }
        });
        let cases = Cases { subject, quantity: Quantity::Many, motive: None, arms: arms.into() };
        self.tree.add_implied(expr, ExprKind::Match(Box::new(cases)), ty.clone())
    }

    /// `try`. Its body leaves the session alone, so the arms start where it did.
    pub(super) fn catching(
        &mut self,
        expr: ExprId,
        code: ExprId,
        arms: &[hir::Arm],
        want: Want<'_>,
    ) -> Id {
        let mut branches = self.branches(expr.into());
        let body = self
            .restricted(Place::Try, |checker| checker.expr(code, Want { is_last: false, ..want }));
        if self.frame.flow.state.lost().is_some() {
            branches.entry = self.frame.flow.clone();
        }
        if want.is_last {
            self.arrive(body, code.into());
        }
        self.locate(code);
        self.end_branch(&mut branches, body, want);
        let typed = self.arms(&mut branches, arms, Term::base(Base::Exn), None, want);
        if typed.are_well_typed {
            self.coverage(expr.into(), &typed.arms);
        }
        let Joined { ty, diverges } = self.join_branches(branches, want);
        let id = self.tree.add(expr, ExprKind::Try { body, arms: typed.arms }, ty);
        self.tree[id].diverges = diverges;
        id
    }

    pub(super) fn branches(&self, at: Node) -> Branches {
        let (bodies, exits, unknown) = Default::default();
        Branches {
            at,
            entry: self.frame.flow.clone(),
            bodies,
            exits,
            exit: None,
            ty: None,
            unknown,
        }
    }

    fn branch(&mut self, branches: &mut Branches, code: ExprId, want: Want<'_>) -> Id {
        let mark = self.context.next_local();
        let body = self.expr(code, want);
        self.leave_branch(mark, code, body, want);
        self.end_branch(branches, body, want);
        body
    }

    /// Ends the scope of a branch.
    pub(super) fn leave_branch(&mut self, mark: Local, code: ExprId, body: Id, want: Want<'_>) {
        let ty = self.leave(mark, code.into(), self.type_of(body), want);
        self.tree.coerce(body, &ty);
        self.locate(code);
    }

    pub(super) fn end_branch(&mut self, branches: &mut Branches, body: Id, want: Want<'_>) {
        branches.bodies.push(body);
        let flow = std::mem::replace(&mut self.frame.flow, branches.entry.clone());
        self.merge_flow(branches, body, flow);
        if self.tree[body].diverges {
            return;
        }
        let (ty, value) = (
            self.type_of(body),
            match self.tree[body].source {
                Node::Expr(code) => self.body.last_expr(code).into(),
                source => source,
            },
        );
        match want.ty {
            Some(_) => branches.ty = Some((ty, value)),
            None if self.is_unknown(&ty) => branches.unknown.push((ty, value)),
            None => self.join_type(branches, value, ty),
        }
    }

    fn join_type(&mut self, branches: &mut Branches, value: Node, ty: Term) {
        branches.ty = Some(match branches.ty.take() {
            Some((joined, first)) => (self.join(first, &joined, value, &ty), first),
            None => (ty, value),
        });
    }

    /// The least type above that of earlier code, which began with `first`, and that of `next`.
    pub(super) fn join(&mut self, first: Node, expected: &Term, next: Node, found: &Term) -> Term {
        self.context.join(expected, found).unwrap_or_else(|mismatch| {
            self.fail(next, Misfit { found, expected, mismatch: &mismatch, why: Why::Like(first) })
        })
    }

    /// What follows must be allowed after every branch, so it starts in the meet of their states.
    pub(super) fn merge_flow(&mut self, branches: &mut Branches, body: Id, flow: Flow) {
        if flow.state == State::Any {
            return;
        }
        branches.exits.push((body, flow.state.clone()));
        let Some(exit) = &mut branches.exit else { return branches.exit = Some(flow) };
        exit.recursed_at = exit.recursed_at.or(flow.recursed_at);
        if let Some(reported) = exit.state.lost().or(flow.state.lost()) {
            exit.state = State::At(Term::error(reported));
        } else if exit.state != flow.state {
            let sides = &[&*exit, &flow].map(|it| (self.session_of(it.state.clone()), it.moved_at));
            exit.state = State::At(
                self.context.meet_sessions(&sides[0].0, &sides[1].0).unwrap_or_else(|it| {
                    self.fail(branches.at, SessionFault::BranchesDisagree { sides, mismatch: &it })
                }),
            );
        }
        if exit.moved_at != flow.moved_at {
            exit.moved_at = None;
        }
    }

    /// Brings every branch to one type and one state.
    pub(super) fn join_branches(&mut self, mut branches: Branches, want: Want<'_>) -> Joined {
        for (ty, value) in std::mem::take(&mut branches.unknown) {
            self.join_type(&mut branches, value, ty);
        }
        self.frame.flow = branches.exit.unwrap_or(Flow { state: State::Any, ..branches.entry });
        for (body, state) in branches.exits {
            if state != self.frame.flow.state {
                let (own, meet) = (self.session_of(state), self.state());
                self.tree.narrow(body, &own, &meet);
            }
        }
        let diverges = branches.ty.is_none();
        let ty = want.ty.cloned().unwrap_or_else(|| {
            let joined = branches.ty.map_or_else(|| Term::base(Base::Never), |it| it.0);
            branches.bodies.iter().for_each(|&body| self.tree.coerce(body, &joined));
            joined
        });
        Joined { ty, diverges }
    }
}
