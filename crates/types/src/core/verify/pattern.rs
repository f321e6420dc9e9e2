//! The rules for patterns.

use super::Verifier;
use super::shape::are_distinct;
use crate::core::error::{Result, refuse, require};
use crate::core::{PatternId, PatternKind, Reifier, VariableId};
use crate::{Base, Binding, Kind, Name, NominalSort, Op, Quantity, Term, deep};

/// What a pattern may do with its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hold {
    /// Name it for types.
    Erased,
    /// Bind each linear part of it once.
    Linear,
    /// Look at it, while a linear variable around the pattern holds it.
    Borrowed,
    /// Anything.
    Shared,
}

impl Hold {
    pub fn of(quantity: Quantity) -> Hold {
        Hold::Linear.part(quantity)
    }

    pub fn part(self, quantity: Quantity) -> Hold {
        match (self, quantity) {
            (Hold::Erased, _) | (_, Quantity::Zero) => Hold::Erased,
            (_, Quantity::One) => self,
            (_, Quantity::Many) => Hold::Shared,
        }
    }
}

/// The variables of one whole pattern.
#[derive(Default)]
struct Bound {
    /// In the alternatives in hand, in order.
    here: Vec<VariableId>,
    /// In any alternative so far.
    anywhere: Vec<VariableId>,
    alternatives: u32,
}

impl Verifier<'_> {
    /// Verifies a pattern for a value of `ty`, binds its variables, and gives the value as a term.
    pub(super) fn pattern(&mut self, id: PatternId, ty: &Term, hold: Hold) -> Result<Term> {
        self.part(id, ty, hold, &mut Bound::default())
    }

    /// Irrefutable patterns for the parts of a payload or the arguments of a destructor.
    pub(super) fn parameters(
        &mut self,
        patterns: &[PatternId],
        telescope: &[Binding],
    ) -> Result<Vec<Term>> {
        let values = self.parts(patterns, telescope, Hold::Linear, &mut Bound::default())?;
        for &pattern in patterns {
            self.require_cover([(pattern, false)], self.term(self.program[pattern].ty))?;
        }
        Ok(values)
    }

    fn parts(
        &mut self,
        ids: &[PatternId],
        telescope: &[Binding],
        hold: Hold,
        bound: &mut Bound,
    ) -> Result<Vec<Term>> {
        require!(
            ids.len() == telescope.len(),
            "found {} patterns where {} are needed",
            ids.len(),
            telescope.len()
        );
        let mut values = Vec::new();
        for (&id, binding) in ids.iter().zip(telescope) {
            values.push(self.part(
                id,
                &binding.ty.instantiate(&values),
                hold.part(binding.quantity),
                bound,
            )?);
        }
        Ok(values)
    }

    fn part(&mut self, id: PatternId, ty: &Term, hold: Hold, bound: &mut Bound) -> Result<Term> {
        let pattern = &self.program[id];
        let verify = || {
            let own = self.ty(pattern.ty)?;
            self.equal(&own, ty)?;
            self.pattern_rule(&pattern.kind, &own, hold, bound)
        };
        deep(verify).map_err(|error| error.at(pattern.span))
    }

    fn pattern_rule(
        &mut self,
        kind: &PatternKind,
        ty: &Term,
        hold: Hold,
        bound: &mut Bound,
    ) -> Result<Term> {
        let reads = !matches!(
            kind,
            PatternKind::Wildcard | PatternKind::Bind { .. } | PatternKind::Subsume(_)
        );
        require!(
            !reads || hold != Hold::Erased || self.usage.erased,
            "a pattern looks into an erased value"
        );
        let head = self.head(ty);
        match (kind, head.kind()) {
            (PatternKind::Wildcard, _) => self.ignore(ty, hold).map(|()| self.nameless(ty)),
            (PatternKind::Bind { variable, inner }, _) => {
                self.variable_pattern(*variable, *inner, ty, hold, bound)
            }
            (PatternKind::Subsume(inner), _) => {
                let wider = self.ty(self.program[*inner].ty)?;
                self.subtype(ty, &wider)?;
                self.part(*inner, &wider, hold, bound)
            }
            (PatternKind::Constant(constant), _) => {
                self.subtype(&Term::base(constant.literal().base()), ty)?;
                // `0.0` matches `-0.0` too.
                Ok(if head.is(Base::Float) {
                    self.nameless(ty)
                } else {
                    Term::literal(constant.literal())
                })
            }
            (PatternKind::Succ(inner), Kind::Base(Base::Nat)) => {
                Ok(self.part(*inner, ty, hold, bound)?.successor())
            }
            (PatternKind::Construct { member, fields }, _) => {
                let ctor = self.terms.ctor(*member);
                let telescope = self.constructor(ctor, &head)?.params;
                Ok(Term::op(Op::Construct(ctor), self.parts(fields, &telescope, hold, bound)?))
            }
            (PatternKind::Tuple(parts), Kind::Tuple(telescope)) => {
                Ok(Term::op(Op::Tuple, self.parts(parts, telescope, hold, bound)?))
            }
            (PatternKind::Record { fields, open }, _) => {
                self.record_pattern(fields, *open, &head, hold, bound)
            }
            (PatternKind::Or(alternatives), _) => self.alternatives(alternatives, ty, hold, bound),
            _ => refuse!("the pattern cannot match a value of {}", self.show(ty)),
        }
    }

    fn variable_pattern(
        &mut self,
        id: VariableId,
        inner: Option<PatternId>,
        ty: &Term,
        hold: Hold,
        bound: &mut Bound,
    ) -> Result<Term> {
        let variable = &self.program[id];
        let left = match (variable.quantity, hold) {
            (Quantity::Zero, _) | (_, Hold::Shared) => hold,
            (Quantity::One, Hold::Linear) => Hold::Borrowed,
            (_, Hold::Linear | Hold::Borrowed) if self.usage.erased || self.is(ty, Base::Unit) => {
                hold
            }
            (quantity, _) => {
                refuse!("`{}` cannot have the quantity {quantity} at its place", variable.name)
            }
        };
        let value = match inner {
            Some(inner) => Some(self.part(inner, ty, left, bound)?),
            None => self.ignore(ty, left).map(|()| None)?,
        };
        require!(!bound.here.contains(&id), "`{}` is bound twice in one pattern", variable.name);
        bound.here.push(id);
        if !bound.anywhere.contains(&id) {
            bound.anywhere.push(id);
            self.bind(id)?;
        }
        match bound.alternatives {
            0 => self.equal(self.term(variable.ty), ty)?,
            _ => self.subtype(ty, self.term(variable.ty))?,
        }
        if let Some(value) = value.filter(|_| bound.alternatives == 0) {
            self.define(id, value);
        }
        Ok(id.term())
    }

    fn record_pattern(
        &mut self,
        fields: &[(String, PatternId)],
        open: bool,
        ty: &Term,
        hold: Hold,
        bound: &mut Bound,
    ) -> Result<Term> {
        let names: Vec<Name> = fields.iter().map(|field| Name::from(&field.0)).collect();
        require!(are_distinct(&names), "a field is matched twice");
        let is_whole = matches!(ty.kind(), Kind::Record(all) if all.len() == fields.len());
        require!(
            is_whole || open && !fields.is_empty(),
            "a record pattern leaves out a field of {}",
            self.show(ty)
        );
        let mut values = Vec::new();
        for (&name, field) in names.iter().zip(fields) {
            let field_type = self.field(ty, name)?;
            values.push((name, self.part(field.1, &field_type, hold, bound)?));
        }
        if hold == Hold::Linear {
            self.discard_fields_but(ty, &names)?;
        }
        Ok(if is_whole { Term::record(None, values) } else { self.nameless(ty) })
    }

    fn alternatives(
        &mut self,
        alternatives: &[PatternId],
        ty: &Term,
        hold: Hold,
        bound: &mut Bound,
    ) -> Result<Term> {
        require!(!alternatives.is_empty(), "a pattern has no alternative");
        let (before, mut agreed, mut all) = (bound.here.len(), None, Vec::new());
        bound.alternatives += 1;
        for &alternative in alternatives {
            self.part(alternative, ty, hold, bound)?;
            let mut own = bound.here.split_off(before);
            all.extend(&own);
            own.retain(|&variable| self.program[variable].quantity != Quantity::Zero);
            own.sort_unstable();
            require!(
                *agreed.get_or_insert_with(|| own.clone()) == own,
                "alternatives bind different variables"
            );
        }
        bound.alternatives -= 1;
        all.sort_unstable();
        all.dedup();
        bound.here.append(&mut all);
        Ok(self.nameless(ty))
    }

    fn ignore(&mut self, ty: &Term, hold: Hold) -> Result {
        if hold == Hold::Linear { self.discard(ty) } else { Ok(()) }
    }

    /// A linear value of this type is thrown away.
    pub(super) fn discard(&mut self, ty: &Term) -> Result {
        let is_harmless = self.usage.erased || self.is(ty, Base::Unit) || self.is(ty, Base::Never);
        require!(is_harmless, "a linear {} is discarded", self.show(ty));
        Ok(())
    }

    pub(super) fn discard_fields_but(&mut self, record: &Term, kept: &[Name]) -> Result {
        let head = self.head(record);
        let Kind::Record(fields) = head.kind() else { return self.discard(record) };
        fields
            .iter()
            .filter(|field| !kept.contains(&field.0))
            .try_for_each(|field| self.discard(&field.1))
    }

    /// The patterns, each with whether it has a guard, match every value of `ty`.
    pub(super) fn require_cover(
        &mut self,
        arms: impl IntoIterator<Item = (PatternId, bool)>,
        ty: &Term,
    ) -> Result {
        let shape = |(pattern, guarded)| (Reifier(self.terms).shape(pattern, &mut None), guarded);
        let arms: Vec<_> = arms.into_iter().map(shape).collect();
        let is_empty = match self.head(ty).kind() {
            Kind::Nominal(def, _) => self
                .context
                .nominal(*def)
                .is_some_and(|it| it.sort == NominalSort::Data && it.members.is_empty()),
            kind => *kind == Kind::Base(Base::Never),
        };
        match self.context.coverage(&arms).map(|coverage| coverage.missing) {
            Some(Some(missing)) if !is_empty => refuse!("no pattern matches `{missing}`"),
            Some(_) => Ok(()),
            None => refuse!("the patterns are too many to analyse"),
        }
    }
}
