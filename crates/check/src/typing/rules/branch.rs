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
    /// The types of those that return, each with the code that has it.
    types: SmallVec<[(Term, Node); 4]>,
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
                self.end_branch(&mut branches, skipped);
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
        self.end_branch(&mut branches, body);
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
        let (bodies, exits, types) = Default::default();
        Branches { at, entry: self.frame.flow.clone(), bodies, exits, exit: None, types }
    }

    fn branch(&mut self, branches: &mut Branches, code: ExprId, want: Want<'_>) -> Id {
        let mark = self.context.next_local();
        let body = self.expr(code, want);
        self.leave_branch(mark, code, body, want);
        self.end_branch(branches, body);
        body
    }

    /// Ends the scope of a branch.
    pub(super) fn leave_branch(&mut self, mark: Local, code: ExprId, body: Id, want: Want<'_>) {
        let ty = self.leave(mark, code.into(), self.type_of(body), want);
        self.tree.coerce(body, &ty);
        self.locate(code);
    }

    pub(super) fn end_branch(&mut self, branches: &mut Branches, body: Id) {
        branches.bodies.push(body);
        let flow = std::mem::replace(&mut self.frame.flow, branches.entry.clone());
        self.merge_flow(branches, body, flow);
        if self.tree[body].diverges {
            return;
        }
        let value = match self.tree[body].source {
            Node::Expr(code) => self.body.last_expr(code).into(),
            source => source,
        };
        branches.types.push((self.type_of(body), value));
    }

    /// The least type above all these, in whatever order they come.
    pub(super) fn join_all(&mut self, types: &[(Term, Node)]) -> Option<Term> {
        // Unknowns are joined last, so that they get the others' shape.
        let (unknown, known): (Vec<_>, Vec<_>) =
            types.iter().partition(|it| self.is_unknown(&it.0));
        let mut rest: Vec<&(Term, Node)> = known.into_iter().chain(unknown).collect();
        let (mut joined, first) = (!rest.is_empty()).then(|| rest.remove(0).clone())?;
        // Two types that have no join may both be below a third.
        for _ in 0..2 {
            rest.retain(|(ty, _)| {
                let wider = self.context.attempt(|context| context.join(&joined, ty));
                wider.map(|wider| joined = wider).is_err()
            });
        }
        Some(rest.into_iter().fold(joined, |joined, (ty, at)| self.join(first, &joined, *at, ty)))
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
    pub(super) fn join_branches(&mut self, branches: Branches, want: Want<'_>) -> Joined {
        self.frame.flow = branches.exit.unwrap_or(Flow { state: State::Any, ..branches.entry });
        for (body, state) in branches.exits {
            if state != self.frame.flow.state {
                let (own, meet) = (self.session_of(state), self.state());
                self.tree.narrow(body, &own, &meet);
            }
        }
        let diverges = branches.types.is_empty();
        let ty = want.ty.cloned().unwrap_or_else(|| {
            let joined = self.join_all(&branches.types).unwrap_or_else(|| Term::base(Base::Never));
            branches.bodies.iter().for_each(|&body| self.tree.coerce(body, &joined));
            joined
        });
        Joined { ty, diverges }
    }
}
