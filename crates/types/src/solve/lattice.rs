//! Least upper and greatest lower bounds of types.

use super::mismatch::Within;
use super::subtype::Relation::{Equal, Subtype};
use super::{Fit, Step};
use crate::{Base, Binding, Context, Effect, Function, Kind, Name, Term, Variance, deep};

impl Context<'_> {
    /// The least upper bound of two types.
    #[inline]
    pub fn join(&mut self, left: &Term, right: &Term) -> Fit<Term> {
        if left.same(right) {
            return Ok(left.clone());
        }
        self.constrain(|context| context.extremum(left, right, Variance::Covariant))
    }

    /// The greatest session below both: the state after two branches.
    pub fn meet_sessions(&mut self, left: &Term, right: &Term) -> Fit<Term> {
        self.constrain(|context| context.session_extremum(left, right, Variance::Contravariant))
    }

    /// The join if `towards` is covariant, the meet if it is contravariant.
    pub(super) fn extremum(&mut self, left: &Term, right: &Term, towards: Variance) -> Fit<Term> {
        let (left, right) =
            (&self.unknowns.follow(left).clone(), &self.unknowns.follow(right).clone());
        if left == right {
            return Ok(left.clone());
        }
        if towards == Variance::Invariant {
            return self.compare(right, left, Equal).map(|()| left.clone());
        }
        self.spend(left)?;
        let upwards = towards == Variance::Covariant;
        let (one, other) = (self.head(left), self.head(right));
        let pick = |first: bool| Ok(if first { left.clone() } else { right.clone() });
        let combined = match (one.kind(), other.kind()) {
            (Kind::Error(reported), _) | (_, Kind::Error(reported)) => {
                return Ok(Term::error(*reported));
            }
            (Kind::Base(Base::Never), _) | (Kind::Base(Base::Nat), Kind::Base(Base::Int)) => {
                return pick(!upwards);
            }
            (_, Kind::Base(Base::Never)) | (Kind::Base(Base::Int), Kind::Base(Base::Nat)) => {
                return pick(upwards);
            }
            (Kind::Meta(meta), _) | (_, Kind::Meta(meta)) if self.is_session(*meta) => {
                return self.session_extremum(left, right, towards);
            }
            (Kind::Choice(_), _) | (_, Kind::Choice(_)) => {
                return self.session_extremum(left, right, towards);
            }
            (Kind::Meta(_), _) | (_, Kind::Meta(_)) => return self.between(left, right, towards),
            _ => deep(|| self.extremum_of_heads(&one, &other, towards))?,
        };
        match combined {
            Some(combined) if combined == one => Ok(left.clone()),
            Some(combined) if combined == other => Ok(right.clone()),
            Some(combined) => Ok(combined),
            None => self.either(left, right, towards),
        }
    }

    /// A bound to be decided with the unknowns that it depends on.
    fn between(&mut self, left: &Term, right: &Term, towards: Variance) -> Fit<Term> {
        for (known, unknown) in [(left, right), (right, left)] {
            // Nothing lies beyond these, so the bound is known whatever the unknown becomes.
            let last = if towards == Variance::Covariant { Base::Int } else { Base::Nat };
            if matches!(known.kind(), Kind::Base(base) if *base == last || !matches!(base, Base::Nat | Base::Int))
            {
                return self.relate(unknown, known, towards).map(|()| known.clone());
            }
        }
        self.unknown_between(left, right, towards)
    }

    /// A new unknown that bounds both. It takes its arrow and its roles from the first type that it
    /// meets, so either may have to be first.
    pub(super) fn unknown_between(
        &mut self,
        left: &Term,
        right: &Term,
        towards: Variance,
    ) -> Fit<Term> {
        let bound = self.fresh();
        let mut in_order = |first: &Term, second: &Term| {
            self.attempt(|it| {
                it.relate(first, &bound, towards).and_then(|()| it.relate(second, &bound, towards))
            })
        };
        in_order(left, right)
            .or_else(|mismatch| in_order(right, left).or(Err(mismatch)))
            .map(|()| bound)
    }

    /// Whichever of two types is a bound of the other.
    pub(super) fn either(&mut self, left: &Term, right: &Term, towards: Variance) -> Fit<Term> {
        let mut bounds = |bound: &Term, other: &Term| {
            self.attempt(|context| context.relate(other, bound, towards)).map(|()| bound.clone())
        };
        bounds(left, right).or_else(|mismatch| bounds(right, left).or(Err(mismatch)))
    }

    fn extremum_of_heads(
        &mut self,
        one: &Term,
        other: &Term,
        towards: Variance,
    ) -> Fit<Option<Term>> {
        Ok(match (one.kind(), other.kind()) {
            (Kind::Nominal(def, left), Kind::Nominal(same, right)) if def == same => {
                let facts = self.facts(*def);
                let args = left.iter().zip(right).enumerate().map(|(place, (left, right))| {
                    self.extremum(left, right, towards.then(facts.variance(place)))
                        .within(Step::Argument(*def, place))
                });
                Some(Term::new(Kind::Nominal(*def, args.collect::<Fit<_>>()?)))
            }
            (Kind::Tuple(left), Kind::Tuple(right)) => self
                .extremum_of_bindings(left, right, towards, Step::Part)?
                .map(|parts| Term::new(Kind::Tuple(parts))),
            (Kind::Record(left), Kind::Record(right))
                if left.iter().map(|field| field.0).eq(right.iter().map(|field| field.0)) =>
            {
                let fields = left.iter().zip(right).map(|((name, left), (_, right))| {
                    Ok((*name, self.extremum(left, right, towards).within(Step::Field(*name))?))
                });
                Some(Term::new(Kind::Record(fields.collect::<Fit<_>>()?)))
            }
            (Kind::Function(left), Kind::Function(right))
                if !left.is_dependent() && !right.is_dependent() =>
            {
                self.extremum_of_functions(left, right, towards)?
            }
            (Kind::Handler(left), Kind::Handler(right)) => {
                Some(Term::handler(self.session_extremum(left, right, towards)?))
            }
            (Kind::AccessPoint(left), Kind::AccessPoint(right)) => {
                self.extremum_of_points(left, right, towards)?
            }
            _ => None,
        })
    }

    pub(super) fn extremum_of_bindings(
        &mut self,
        left: &[Binding],
        right: &[Binding],
        towards: Variance,
        step: fn(usize) -> Step,
    ) -> Fit<Option<Box<[Binding]>>> {
        let quantities = |bindings: &[Binding]| {
            bindings.iter().map(|binding| binding.quantity).collect::<Vec<_>>()
        };
        if Binding::are_dependent(left)
            || Binding::are_dependent(right)
            || quantities(left) != quantities(right)
        {
            return Ok(None);
        }
        let each = left.iter().zip(right).enumerate();
        let each = each.map(|(place, (left, right))| {
            Ok(left.with(self.extremum(&left.ty, &right.ty, towards).within(step(place))?))
        });
        each.collect::<Fit<_>>().map(Some)
    }

    fn extremum_of_functions(
        &mut self,
        left: &Function,
        right: &Function,
        towards: Variance,
    ) -> Fit<Option<Term>> {
        let Some(params) = self.extremum_of_bindings(
            &left.params,
            &right.params,
            towards.flip(),
            Step::Parameter,
        )?
        else {
            return Ok(None);
        };
        let effect = match (&left.effect, &right.effect) {
            (None, None) => None,
            (Some(left), Some(right)) => Some(Effect {
                before: self
                    .session_extremum(&left.before, &right.before, towards)
                    .within(Step::Before)?,
                after: self
                    .session_extremum(&left.after, &right.after, towards.flip())
                    .within(Step::After)?,
            }),
            (Some(effect), None) | (None, Some(effect)) => {
                self.compare(&effect.after, &effect.before, Subtype).within(Step::After)?;
                Some(effect.clone()).filter(|_| towards == Variance::Covariant)
            }
        };
        let result = self.extremum(&left.result, &right.result, towards).within(Step::Result)?;
        Ok(Some(Term::function(params, effect, result)))
    }

    /// A join keeps the roles that both have; a meet has the roles of either.
    fn extremum_of_points(
        &mut self,
        left: &[(Name, Term)],
        right: &[(Name, Term)],
        towards: Variance,
    ) -> Fit<Option<Term>> {
        let upwards = towards == Variance::Covariant;
        let mut roles = Vec::new();
        for (role, session) in left {
            match right.iter().find(|other| other.0 == *role) {
                Some((_, other)) => {
                    let common =
                        |it: &mut Self| it.session_extremum(session, other, towards.flip());
                    let common =
                        if upwards { self.possible(common) } else { common(self).map(Some) };
                    roles.extend(common.within(Step::Role(*role))?.map(|session| (*role, session)));
                }
                None if upwards => {}
                None => roles.push((*role, session.clone())),
            }
        }
        if !upwards {
            roles.extend(
                right.iter().filter(|role| left.iter().all(|own| own.0 != role.0)).cloned(),
            );
        }
        Ok((!roles.is_empty()).then(|| Term::new(Kind::AccessPoint(roles.into()))))
    }
}
