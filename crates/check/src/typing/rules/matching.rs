//! `match`: its arms, and what its patterns cover.

use super::Want;
use super::branch::{Branches, Joined};
use super::motive::Motive;
use super::pattern::Position;
use crate::hir::{self, Expr, ExprId, Match, Node, Pat, PatId, Res, Rule};
use crate::typing::Checker;
use crate::typing::frame::Place;
use crate::typing::report::{MatchFault, Warning};
use crate::typing::tree::{self, ExprKind, Id, PatternId, PatternKind};
use maty_types::core::{Arm, Cases};
use maty_types::limits::COVERAGE_LIMIT;
use maty_types::{Base, Binding, Coverage, Kind, NominalSort, Pattern, Quantity, Term};

/// The checked arms of a `match` or a `try`.
pub(super) struct Arms {
    pub arms: Vec<Arm>,
    /// Whether their patterns have no errors, so that coverage means something.
    pub are_well_typed: bool,
}

impl Checker<'_> {
    pub(super) fn matching(&mut self, expr: ExprId, matching: &Match, want: Want<'_>) -> Id {
        let (subject, observed) = self.observe(|checker| checker.subject(matching));
        let ty = self.type_of(subject);
        let mut motive = self.match_motive(matching, subject, observed, want);
        let written = motive.as_ref().and_then(Motive::written);
        let inner =
            written.as_ref().map_or(want, |(ty, why)| Want { ty: Some(ty), why: *why, ..want });
        let mut branches = self.branches(matching.head.into());
        self.locate(expr);
        let Arms { arms, are_well_typed } =
            self.arms(&mut branches, &matching.arms, ty.clone(), motive.as_mut(), inner);
        if are_well_typed && !self.is_empty(&ty) {
            self.require_exhaustive(matching, &arms);
        }
        let after =
            motive.as_mut().and_then(|motive| self.leave_refined_arms(motive, &mut branches));
        let Joined { ty, diverges } = self.join_branches(branches, inner);
        self.record_state(expr, |states| &mut states.after);
        let motive = motive.map(|motive| self.typed_motive(motive, &ty, after));
        let cases = Cases { subject, quantity: Quantity::Many, motive, arms };
        let id = self.tree.add(expr, ExprKind::Match(Box::new(cases)), ty);
        self.tree[id].diverges = diverges && written.is_none();
        if let Some(expected) = want.ty {
            self.locate(expr);
            _ = self.subsume(id, matching.head, expected, want.why);
        }
        id
    }

    /// The parameters that clauses match keep their own quantities in the tuple of them.
    fn subject(&mut self, matching: &Match) -> Id {
        let (Some(_), Expr::Tuple(parts)) = (matching.clauses, &self.body[matching.subject]) else {
            return self.synth(matching.subject);
        };
        let quantities: Vec<Quantity> =
            parts.iter().map(|part| self.declared_quantity(part.expr)).collect();
        if quantities.iter().all(|it| *it == Quantity::Many) {
            return self.synth(matching.subject);
        }
        let (mut ids, mut types) = (Vec::new(), Vec::new());
        for (part, quantity) in parts.iter().zip(quantities) {
            let id = match quantity {
                Quantity::Zero => self.erasing(|checker| checker.synth(part.expr)),
                Quantity::One | Quantity::Many => self.synth(part.expr),
            };
            self.place_operand(id, quantity);
            ids.push(id);
            types.push(Binding { quantity, name: None, ty: self.type_of(id) });
        }
        self.tree.add(matching.subject, ExprKind::Tuple(ids), Term::new(Kind::Tuple(types.into())))
    }

    /// That of a parameter, or of a part of a payload.
    fn declared_quantity(&self, name: ExprId) -> Quantity {
        let Expr::Name(Res::Local(binder)) = self.body[name] else { return Quantity::Many };
        let Some(local) = self.tree.local(binder) else { return Quantity::Many };
        let binds = PatternKind::Bind { variable: tree::variable_id(local), inner: None };
        let part = self.tree.patterns.iter().rev().find(|it| it.kind == binds);
        part.map_or(self.context.variable(local).quantity, |it| it.quantity)
    }

    /// Checks each arm as a branch.
    pub(super) fn arms(
        &mut self,
        branches: &mut Branches,
        arms: &[hir::Arm],
        mut subject: Term,
        mut motive: Option<&mut Motive>,
        want: Want<'_>,
    ) -> Arms {
        let mut typed =
            Arms { arms: Vec::with_capacity(arms.len()), are_well_typed: !subject.is_error() };
        for arm in arms {
            let mark = self.context.next_local();
            // Such a pattern says nothing about the subject, which then stands for itself.
            let says_nothing = matches!(self.body[arm.pat], Pat::Wildcard | Pat::Or(_));
            let at = Position::WHOLE.mentioned_if(motive.is_some() && !says_nothing);
            let (matched, observed) =
                self.observe(|checker| checker.pattern(arm.pat, &subject, at));
            typed.are_well_typed &= observed.error.is_none();
            // The subject may be the mistake, so the later arms say no more about it.
            subject = matched.foreign.map_or(subject, Term::error);
            let guard = arm.guard.map(|guard| {
                self.aside(Place::Guard, |checker| {
                    checker.check_base(guard, Base::Bool, Rule::Guard)
                })
            });
            if guard.is_some() && self.frame.flow.state.lost().is_some() {
                branches.entry = self.frame.flow.clone();
            }
            let body = match &mut motive {
                Some(motive) => {
                    let value = observed.error.map(Term::error).or(matched.value);
                    self.dependent_arm(arm.body, motive, value, mark, want)
                }
                None => {
                    let body = self.expr(arm.body, want);
                    self.leave_branch(mark, arm.body, body, want);
                    body
                }
            };
            self.end_branch(branches, body);
            typed.arms.push(Arm { pattern: matched.id, unfolded: Vec::new(), guard, body });
        }
        typed
    }

    /// Whether the type has no values, so that a `match` needs no arms.
    pub(super) fn is_empty(&mut self, ty: &Term) -> bool {
        match self.context.head(ty).kind() {
            Kind::Base(Base::Never) | Kind::Error(_) => true,
            Kind::Nominal(def, _) => self
                .context
                .complete_nominal(*def)
                .is_some_and(|it| it.sort == NominalSort::Data && it.members.is_empty()),
            _ => false,
        }
    }

    fn require_exhaustive(&mut self, matching: &Match, arms: &[Arm]) {
        if let Some(first) = self.coverage(matching.head.into(), arms) {
            let rows = self.rows(arms);
            self.report(
                matching.head,
                MatchFault::NotExhaustive { rows, first, clauses: matching.clauses },
            );
        }
    }

    /// Warns of arms that nothing reaches, and gives a value that none matches.
    pub(super) fn coverage(&mut self, at: Node, arms: &[Arm]) -> Option<Pattern> {
        if self.has_one_arm_for_each_constructor(arms) {
            return None;
        }
        let rows = self.rows(arms);
        let Coverage { missing, reachable, .. } = self.analyse(at, &rows)?;
        let mut budget = COVERAGE_LIMIT;
        for (place, arm) in arms.iter().enumerate() {
            match reachable[place] {
                true => self.warn_of_dead_alternatives(arm.pattern, &rows[..=place], &mut budget),
                false => self.warn(self.tree[arm.pattern].source, Warning::UnreachableArm),
            }
        }
        missing
    }

    /// The commonest `match` needs no analysis: the constructors in order, with variables for fields.
    fn has_one_arm_for_each_constructor(&self, arms: &[Arm]) -> bool {
        let constructor = |arm: &Arm| match &self.tree[arm.pattern].kind {
            PatternKind::Construct { member, fields }
                if arm.guard.is_none() && fields.iter().all(|&it| self.is_catch_all(it)) =>
            {
                Some(self.tree[*member])
            }
            _ => None,
        };
        let first = arms.first().and_then(constructor);
        first.and_then(|ctor| self.context.nominal(ctor.def)).is_some_and(|nominal| {
            let members = nominal.members.iter().map(|member| Some(member.ctor));
            nominal.sort == NominalSort::Data && members.eq(arms.iter().map(constructor))
        })
    }

    fn is_catch_all(&self, pattern: PatternId) -> bool {
        match self.tree[pattern].kind {
            PatternKind::Subsume(inner) => self.is_catch_all(inner),
            ref kind => {
                matches!(kind, PatternKind::Wildcard | PatternKind::Bind { inner: None, .. })
            }
        }
    }

    /// The pattern of each arm, and whether it has a guard.
    fn rows(&mut self, arms: &[Arm]) -> Vec<(Pattern, bool)> {
        arms.iter().map(|arm| (self.shape(arm.pattern), arm.guard.is_some())).collect()
    }

    fn analyse(&mut self, at: Node, rows: &[(Pattern, bool)]) -> Option<Coverage> {
        let coverage = self.context.coverage(rows);
        if coverage.is_none() {
            self.report(at, MatchFault::TooIntricate);
        }
        coverage
    }

    pub(super) fn require_irrefutable(&mut self, pat: PatId, pattern: PatternId) {
        let is_simple =
            |&pat: &PatId| matches!(self.body[pat], Pat::Wildcard | Pat::Bind { inner: None, .. });
        if is_simple(&pat)
            || matches!(&self.body[pat], Pat::Tuple(parts) if parts.iter().all(is_simple))
        {
            return;
        }
        let unguarded = (self.shape(pattern), false);
        if let Some(missing) = self.analyse(pat.into(), &[unguarded]).and_then(|it| it.missing) {
            self.report(pat, MatchFault::Refutable(missing));
        }
    }
}
