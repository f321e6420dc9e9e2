//! What happens when an unknown meets a bound.

use super::mismatch::Within;
use super::subtype::Relation::{Equal, Subtype};
use super::unknowns::Sort;
use super::{Demand, Fit, Reason, Step};
use crate::limits::{INFERRED_DEPTH_LIMIT, INFERRED_SIZE_LIMIT};
use crate::{Base, Binding, Context, Effect, Kind, Meta, Term, Variance, deep};

/// The unknown whose shape is being made.
struct Shaping {
    meta: Meta,
    root: Meta,
    level: u32,
    parts: u32,
}

impl Context<'_> {
    /// Relates `term` to an unsolved unknown: covariant means `term <: meta`.
    pub(super) fn bound(&mut self, meta: Meta, term: &Term, variance: Variance) -> Fit {
        let is_type = self.unknowns[meta].sort == Sort::Type;
        // Sessions and values are kept as written, unless they may hide an unknown.
        let head = if is_type || term.has_meta() { self.head(term) } else { term.clone() };
        match (head.kind(), self.unknowns[meta].sort.clone()) {
            (Kind::Meta(other), _) if *other == meta => Ok(()),
            (Kind::Error(_), _) => self.solve(meta, head),
            (_, Sort::Value(_, ty)) => self.solve_value(meta, term, &head, &ty),
            (Kind::Meta(other), _) => match variance {
                Variance::Covariant => self.link(*other, meta),
                Variance::Contravariant => self.link(meta, *other),
                Variance::Invariant => self.unify(meta, *other),
            },
            (_, Sort::Session) => self.bound_session(meta, term, variance),
            (Kind::Base(Base::Never), _) if variance == Variance::Covariant => Ok(()),
            (Kind::Base(Base::Nat), _) if variance == Variance::Covariant => {
                self.become_integer(meta, &head)
            }
            (Kind::Base(Base::Int), _) if variance == Variance::Contravariant => {
                self.become_integer(meta, &head)
            }
            (Kind::Base(_), _) if term.same(&head) => self.solve(meta, head),
            (Kind::Base(_), _) => {
                // Its name may be a local alias that the unknown outlives.
                let level = self.unknowns.class(meta).level;
                let named = self.attempt(|context| context.confine(term, level)).unwrap_or(head);
                self.solve(meta, named)
            }
            _ => {
                // Asked of the type itself, a fault shows the type and not its shape.
                self.equality_for(meta, term)?;
                let root = self.unknowns.root(meta);
                let mut shaping =
                    Shaping { meta, root, level: self.unknowns[root].class.level, parts: 0 };
                let shape = self.shape(term, variance, &mut shaping, 0)?;
                self.solve(meta, shape.clone())?;
                self.relate(term, &shape, variance)
            }
        }
    }

    /// Requires equality of `ty` if the unknown must have it.
    fn equality_for(&mut self, meta: Meta, ty: &Term) -> Fit {
        if self.unknowns.class(meta).eq { self.equality(ty) } else { Ok(()) }
    }

    fn become_integer(&mut self, meta: Meta, number: &Term) -> Fit {
        self.demand_of_class(meta, Demand::Integer).map_err(|mut mismatch| {
            mismatch.lower = number.clone();
            mismatch
        })
    }

    /// `lower <: upper`, between two unknowns.
    fn link(&mut self, lower: Meta, upper: Meta) -> Fit {
        let (below, above) = (Term::meta(lower), Term::meta(upper));
        if self.unknowns[lower].upper.last() == Some(&above) {
            return Ok(());
        }
        self.merge_classes(lower, upper)?;
        if self.unknowns[lower].sort == Sort::Session {
            return self.bound_session(lower, &above, Variance::Contravariant);
        }
        self.unknowns[lower].upper.push(above);
        self.unknowns[upper].lower.push(below);
        Ok(())
    }

    pub(super) fn unify(&mut self, one: Meta, other: Meta) -> Fit {
        self.merge_classes(one, other)?;
        let (older, newer) = (one.min(other), one.max(other));
        self.unknowns[older].signed |= self.unknowns[newer].signed;
        self.unknowns[older].rest |= self.unknowns[newer].rest;
        self.solve(newer, Term::meta(older))
    }

    /// Records a solution that is in scope, and checks against it all that waited.
    pub(super) fn solve(&mut self, meta: Meta, solution: Term) -> Fit {
        if !matches!(solution.kind(), Kind::Meta(_) | Kind::Error(_))
            && self.unknowns[meta].sort == Sort::Type
        {
            let demand = self.unknowns.class(meta).demand;
            self.demand(&solution, demand)?;
            // `Never` meets any demand, but this one may stand for a `Nat` below the unknown.
            if demand == Demand::Integer && self.is_never(&solution) {
                return self.fail(Reason::Different, &Term::base(Base::Nat), &solution);
            }
            self.equality_for(meta, &solution)?;
            if self.unknowns[meta].signed && self.head(&solution).is(Base::Nat) {
                return self.fail(Reason::Negative, &Term::base(Base::Int), &solution);
            }
        }
        self.unknowns.assign(meta, solution.clone());
        let unknown = &mut self.unknowns[meta];
        let fields = std::mem::take(&mut unknown.fields);
        let (lower, upper) =
            (std::mem::take(&mut unknown.lower), std::mem::take(&mut unknown.upper));
        for (name, wanted) in fields {
            let found = self.kind_field(&solution, name)?;
            self.replay(&found, &wanted, Equal).within(Step::KindField(name))?;
        }
        lower.iter().try_for_each(|bound| self.compare(bound, &solution, Subtype))?;
        upper.iter().try_for_each(|bound| self.compare(&solution, bound, Subtype))
    }

    /// A copy of `term` with a fresh unknown wherever a supertype (or, contravariantly, a subtype)
    /// could differ from it. A part with no such place is kept as it is, under its own name.
    fn shape(
        &mut self,
        term: &Term,
        variance: Variance,
        shaping: &mut Shaping,
        depth: u16,
    ) -> Fit<Term> {
        if variance == Variance::Invariant {
            return self.adopt(term, shaping.meta);
        }
        shaping.parts += 1;
        self.spend(term)?;
        if shaping.parts > INFERRED_SIZE_LIMIT || depth > INFERRED_DEPTH_LIMIT {
            return self.fail(Reason::Limit, term, term);
        }
        let head = self.head(term);
        let upwards = variance == Variance::Covariant;
        let Shaping { meta: shaped, root, level, .. } = *shaping;
        let mut changed = false;
        let mut part = |context: &mut Self, term: &Term, inner: Variance| {
            let shape = deep(|| context.shape(term, variance.then(inner), shaping, depth + 1))?;
            changed |= shape != *context.unknowns.follow(term);
            Fit::Ok(shape)
        };
        let shape = match head.kind() {
            Kind::Meta(meta) if self.unknowns.root(*meta) == root => {
                return self.fail(Reason::Infinite, &Term::meta(shaped), term);
            }
            Kind::Meta(meta) => {
                let sort = self.unknowns[*meta].sort.clone();
                return Ok(Term::meta(self.unknown(sort, level)));
            }
            Kind::Base(Base::Nat | Base::Never) if upwards => {
                return Ok(Term::meta(self.unknown(Sort::Type, level)));
            }
            Kind::Base(Base::Int) if !upwards => {
                return Ok(Term::meta(self.unknown(Sort::Type, level)));
            }
            Kind::Choice(_) => return Ok(Term::meta(self.unknown(Sort::Session, level))),
            Kind::Handler(session) => Term::handler(part(self, session, Variance::Covariant)?),
            Kind::Nominal(def, args) => {
                let facts = self.facts(*def);
                let args = args.iter().enumerate().map(|(place, arg)| {
                    // A later argument need not have its type any more if this one changes.
                    let is_fixed = facts.depended_on.contains(&place);
                    part(
                        self,
                        arg,
                        if is_fixed { Variance::Invariant } else { facts.variance(place) },
                    )
                });
                let args: Box<[Term]> = args.collect::<Fit<_>>()?;
                facts.bounded.iter().try_for_each(|&place| self.equality(&args[place]))?;
                Term::new(Kind::Nominal(*def, args))
            }
            Kind::Tuple(parts) if !Binding::are_dependent(parts) => {
                let parts =
                    parts.iter().map(|own| Ok(own.with(part(self, &own.ty, Variance::Covariant)?)));
                Term::new(Kind::Tuple(parts.collect::<Fit<_>>()?))
            }
            Kind::Record(fields) => {
                let fields = fields
                    .iter()
                    .map(|(name, ty)| Ok((*name, part(self, ty, Variance::Covariant)?)));
                Term::new(Kind::Record(fields.collect::<Fit<_>>()?))
            }
            Kind::Function(function) if !function.is_dependent() => {
                let params = function
                    .params
                    .iter()
                    .map(|own| Ok(own.with(part(self, &own.ty, Variance::Contravariant)?)));
                let params = params.collect::<Fit<_>>()?;
                let effect = match &function.effect {
                    Some(effect) => Some(Effect {
                        before: part(self, &effect.before, Variance::Covariant)?,
                        after: part(self, &effect.after, Variance::Contravariant)?,
                    }),
                    None => None,
                };
                Term::function(params, effect, part(self, &function.result, Variance::Covariant)?)
            }
            _ => head.clone(),
        };
        match (changed, shape.has_local_type()) {
            (false, _) => self.adopt(term, shaping.meta),
            (true, true) => self.adopt(&shape, shaping.meta),
            (true, false) => Ok(shape),
        }
    }

    /// Checks that `term` may stand, as it is, in the unknown's solution.
    pub(super) fn adopt(&mut self, term: &Term, unknown: Meta) -> Fit<Term> {
        let root = self.unknowns.root(unknown);
        let term = self.confine(term, self.unknowns[root].class.level)?;
        if term.has_meta()
            && Self::metas(&term).into_iter().any(|meta| self.unknowns.root(meta) == root)
        {
            return self.fail(Reason::Infinite, &Term::meta(unknown), &term);
        }
        Ok(term)
    }
}
