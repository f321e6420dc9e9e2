//! `fold`: one arm for each constructor, whose recursive fields arrive already folded.

use super::Want;
use super::motive::Motive;
use super::pattern::Position;
use crate::hir::{self, ExprId, Match, Pat, PatId, Res};
use crate::typing::Checker;
use crate::typing::frame::Place;
use crate::typing::report::MatchFault;
use crate::typing::tree::{self, ExprKind, Id, PatternId};
use indexmap::IndexMap;
use maty_types::core::{Arm, Cases, VariableId};
use maty_types::{Base, Binding, Literal, NominalSort, Quantity, Reported, Term};
use rustc_hash::FxBuildHasher;

/// The arm of each constructor, in source order.
type Seen = IndexMap<Res, PatId, FxBuildHasher>;

/// The pattern of an arm.
struct Layer {
    id: PatternId,
    /// A variable for each recursive field as it was before folding.
    unfolded: Vec<VariableId>,
    /// What the arm stands for, if there is a motive.
    value: Term,
    foreign: Option<Reported>,
}

impl<'a> Checker<'a> {
    /// Its type is the motive at the subject, or else the one type of all arms.
    pub(super) fn fold(&mut self, expr: ExprId, fold: &Match, want: Want<'_>) -> Id {
        let (subject, observed) = self.observe(|checker| checker.synth(fold.subject));
        if !fold.arms.is_empty() && self.context.is_never(&self.tree[subject].ty) {
            // The arms say what it is a fold of.
            let unknown = self.context.fresh();
            self.tree.coerce(subject, &unknown);
        }
        let (mut ty, motive) =
            (self.type_of(subject), self.fold_motive(fold, subject, observed, want));
        self.locate(expr);
        let (result, why) = match motive.as_ref().and_then(Motive::written) {
            Some(written) => written,
            None => (want.ty.cloned().unwrap_or_else(|| self.context.fresh()), want.why),
        };
        let result_at = |value: &Term| {
            motive.as_ref().and_then(|it| it.result_at(value)).unwrap_or_else(|| result.clone())
        };
        let (mut arms, mut seen, mut is_well_typed) = (Vec::new(), Seen::default(), !ty.is_error());
        // The one type of the arms takes its arrow or its roles from the first that is checked.
        let mut order: Vec<&hir::Arm> = fold.arms.iter().collect();
        let is_retry = self.is_retry(expr);
        if is_retry {
            order.reverse();
        }
        let mut has_misfit = false;
        for arm in order {
            let at = Position::WHOLE.mentioned_if(motive.is_some());
            let (layer, observed) =
                self.observe(|checker| checker.fold_pattern(arm, &ty, at, &result_at));
            ty = layer.foreign.map_or(ty, Term::error);
            match self.constructor_of(arm.pat).filter(|_| observed.error.is_none()) {
                Some((res, _)) => match *seen.entry(res).or_insert(arm.pat) {
                    first if first == arm.pat => {}
                    first => _ = self.report(arm.pat, MatchFault::RepeatedArm(res, first.into())),
                },
                None => is_well_typed = false,
            }
            let (body, observed) = self.observe(|checker| {
                checker.aside(Place::FoldArm, |checker| {
                    checker.check(arm.body, &result_at(&layer.value), why)
                })
            });
            has_misfit |= observed.error.is_some();
            arms.push(Arm { pattern: layer.id, unfolded: layer.unfolded, guard: None, body });
        }
        if has_misfit && (is_retry || self.depends_on_order([&result])) {
            self.ask_for_retry(expr);
        }
        if is_well_typed && !(arms.is_empty() && self.is_empty(&ty)) {
            self.require_all_constructors(fold, &seen);
        }
        let motive = motive.map(|motive| self.typed_motive(motive, &result, None));
        let cases = Cases { subject, quantity: Quantity::Many, motive, arms };
        self.node(expr, ExprKind::Fold(Box::new(cases)), result)
    }

    /// The constructor that a pattern names, with a pattern for each field.
    fn constructor_of(&self, pat: PatId) -> Option<(Res, &'a [PatId])> {
        match &self.body[pat] {
            Pat::Constructor { res, args } => Some((**res, args)),
            Pat::Literal(Literal::Int(0)) => Some((Res::Zero, &[])),
            _ => None,
        }
    }

    fn fold_pattern(
        &mut self,
        arm: &hir::Arm,
        subject: &Term,
        at: Position,
        result_at: &dyn Fn(&Term) -> Term,
    ) -> Layer {
        if let Some(guard) = arm.guard {
            self.report(guard, MatchFault::GuardInFold);
        }
        let Some((res, pats)) = self.constructor_of(arm.pat) else {
            let value = match self.body[arm.pat] {
                Pat::Missing => Term::error(self.broken(arm.pat)),
                _ => self.fail(arm.pat, MatchFault::NoConstructorInFold),
            };
            let id = self.pattern(arm.pat, &value, Position::WHOLE).id;
            return Layer { id, unfolded: Vec::new(), value, foreign: None };
        };
        let constructor = self.constructor_pattern(arm.pat, res, pats.len(), subject);
        let (params, result) = (&constructor.function.params, &constructor.function.result);
        let member = if let Res::Member(ctor) = res { self.context.member(ctor) } else { None };
        let is_folded = |place: usize| {
            member.as_ref().map_or(res == Res::Succ, |it| it.recursive.get(place) == Some(&true))
        };
        let is_needed = Binding::mentioned(params);
        let (mut fields, mut unfolded, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (place, (&pat, binding)) in pats.iter().zip(params).enumerate() {
            let (ty, at) = (
                binding.ty.instantiate(&values),
                at.part(binding.quantity).mentioned_if(is_needed(place)),
            );
            if is_folded(place) && !ty.is_error() {
                let whole = self.context.bind("_".into(), Quantity::Zero, ty);
                let value =
                    if at.is_mentioned { self.locals.mention(whole) } else { Term::local(whole) };
                fields.push(
                    self.irrefutable(
                        pat,
                        &result_at(&value),
                        Position { is_mentioned: false, ..at },
                    )
                    .id,
                );
                unfolded.push(tree::variable_id(whole));
                values.push(value);
            } else {
                let field = self.irrefutable(pat, &ty, at);
                fields.push(field.id);
                values.push(field.value.unwrap_or_else(|| Term::base(Base::Unit)));
            }
        }
        let kind = self.constructor_kind(res, fields);
        let id = self.tree.add_pattern(arm.pat, kind, subject);
        Layer {
            id,
            unfolded,
            value: Self::constructed(res, values, result),
            foreign: constructor.foreign,
        }
    }

    fn require_all_constructors(&mut self, fold: &Match, seen: &Seen) {
        let mut missing: Vec<(Res, usize)> = match seen.first() {
            Some((Res::Member(ctor), pat)) => match self.context.nominal(ctor.def) {
                Some(nominal) if nominal.sort == NominalSort::Data => nominal
                    .members
                    .iter()
                    .map(|it| (Res::Member(it.ctor), it.fields().len()))
                    .collect(),
                _ => {
                    self.report(*pat, MatchFault::ExceptionInFold);
                    return;
                }
            },
            Some(_) => vec![(Res::Zero, 0), (Res::Succ, 1)],
            None => {
                self.report(fold.head, MatchFault::EmptyFold);
                return;
            }
        };
        missing.retain(|(res, _)| !seen.contains_key(res));
        if !missing.is_empty() {
            self.report(fold.head, MatchFault::FoldLacks(missing));
        }
    }
}
