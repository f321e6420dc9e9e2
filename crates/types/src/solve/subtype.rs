//! The subtype relation. With `exact` set, the same traversal decides equality.

use super::mismatch::Within;
use super::{Fit, Reason, Step};
use crate::{Base, Binding, Choice, Context, Function, Kind, Name, Term, Variance, deep};

/// The steps that unfolding a computation, or an alias with arguments, counts as. Unlike a plain
/// name, it can give new types almost without end.
const COMPUTATION_COST: u32 = 20;

impl Context<'_> {
    /// Requires `lower <: upper`.
    #[inline]
    pub fn subtype(&mut self, lower: &Term, upper: &Term) -> Fit {
        if lower.same(upper) {
            return Ok(());
        }
        self.constrain(|context| context.prove(lower, upper, false))
    }

    /// Requires two types, sessions or values to be equal.
    pub fn equate(&mut self, left: &Term, right: &Term) -> Fit {
        self.constrain(|context| context.prove(left, right, true))
    }

    /// Remembers from now on which pairs without unknowns hold. Comparing each state of a large
    /// session with its twin then takes linear time in all, not each.
    pub fn keep_proofs(&mut self) {
        self.unknowns.proven.get_or_insert_default();
    }

    #[inline]
    fn prove(&mut self, lower: &Term, upper: &Term, exact: bool) -> Fit {
        self.compare(lower, upper, exact)?;
        if let Some(proven) = &mut self.unknowns.proven {
            let pairs = self.unknowns.trail.iter();
            proven.extend(pairs.filter(|pair| !pair.0.has_meta() && !pair.1.has_meta()).cloned());
        }
        Ok(())
    }

    /// How often a comparison has gone under a `forall` so far.
    #[inline]
    pub fn forall_openings(&self) -> u32 {
        self.unknowns.forall_openings
    }

    pub(super) fn relate(&mut self, left: &Term, right: &Term, variance: Variance) -> Fit {
        match variance {
            Variance::Covariant => self.compare(left, right, false),
            Variance::Contravariant => self.compare(right, left, false),
            Variance::Invariant => self.compare(left, right, true),
        }
    }

    pub(super) fn compare(&mut self, lower: &Term, upper: &Term, exact: bool) -> Fit {
        let (lower, upper) = (self.unknowns.follow(lower), self.unknowns.follow(upper));
        if lower == upper {
            return Ok(());
        }
        let (lower, upper) = (lower.clone(), upper.clone());
        self.spend(&lower)?;
        deep(|| match (lower.kind(), upper.kind()) {
            (Kind::Meta(meta), _) => self.bound(*meta, &upper, variance(exact).flip()),
            (_, Kind::Meta(meta)) => self.bound(*meta, &lower, variance(exact)),
            _ if is_folded(&lower) || is_folded(&upper) => {
                self.compare_folded(&lower, &upper, exact)
            }
            _ => self.compare_heads(&lower, &upper, exact),
        })
    }

    /// Coinduction: a pair met again holds. Keeping the pair afterwards makes this polynomial.
    fn compare_folded(&mut self, lower: &Term, upper: &Term, exact: bool) -> Fit {
        let pair = (lower.clone(), upper.clone(), exact);
        let is_proven = self.unknowns.proven.as_ref().is_some_and(|proven| proven.contains(&pair));
        if is_proven || !self.unknowns.assumed.insert(pair.clone()) {
            return Ok(());
        }
        self.unknowns.trail.push(pair.clone());
        if self.same_application(lower, upper) {
            return Ok(());
        }
        if [lower, upper].iter().any(|it| matches!(it.kind(), Kind::Op(..)) || is_application(it)) {
            self.unknowns.budget = self.unknowns.budget.saturating_sub(COMPUTATION_COST);
        }
        let (lower_head, upper_head) = (self.head(lower), self.head(upper));
        if [&lower_head, &upper_head].iter().any(|head| matches!(head.kind(), Kind::Meta(_))) {
            return self.compare(&lower_head, &upper_head, exact);
        }
        let assumptions = self.unknowns.trail.len();
        let Err(mut mismatch) = self.compare_heads(&lower_head, &upper_head, exact) else {
            return Ok(());
        };
        if !self.unknowns.insist
            && (self.waits_for_unknown(&lower_head) || self.waits_for_unknown(&upper_head))
        {
            self.retract(assumptions);
            self.unknowns.postponed.push((pair, self.unknowns.origin));
            return Ok(());
        }
        if mismatch.path.is_empty()
            && mismatch.lower.same(&lower_head)
            && mismatch.upper.same(&upper_head)
        {
            (mismatch.lower, mismatch.upper) = (lower.clone(), upper.clone());
        }
        Err(mismatch)
    }

    fn compare_heads(&mut self, lower: &Term, upper: &Term, exact: bool) -> Fit {
        let along = variance(exact);
        match (lower.kind(), upper.kind()) {
            (Kind::Error, _) | (_, Kind::Error) | (Kind::End, Kind::End) => Ok(()),
            (Kind::Base(one), Kind::Base(other)) if one == other => Ok(()),
            (Kind::Base(Base::Never), _) | (Kind::Base(Base::Nat), Kind::Base(Base::Int))
                if !exact =>
            {
                Ok(())
            }
            (Kind::Base(Base::Nat), Kind::Base(Base::Int)) => {
                self.fail(Reason::Invariant, lower, upper)
            }
            (Kind::Forall(..), Kind::Forall(..)) if exact => {
                self.compare_heads(lower, upper, false)?;
                self.compare_heads(upper, lower, false)
            }
            (_, Kind::Forall(generics, body)) if !exact => {
                self.unknowns.forall_openings += 1;
                let rigid = self.open_generics(generics);
                self.compare(lower, &body.instantiate(&rigid), false)
            }
            (Kind::Forall(generics, body), _) if !exact => {
                self.unknowns.forall_openings += 1;
                let args = self.fresh_arguments(generics);
                self.compare(&body.instantiate(&args), upper, false)
            }
            (Kind::Nominal(def, left), Kind::Nominal(other, right))
                if def == other && left.len() == right.len() =>
            {
                let facts = self.facts(*def);
                left.iter().zip(right).enumerate().try_for_each(|(place, (left, right))| {
                    self.relate(left, right, along.then(facts.variance(place)))
                        .within(Step::Argument(*def, place))
                })
            }
            (Kind::Tuple(left), Kind::Tuple(right)) => {
                let dependent = Binding::are_dependent(left) || Binding::are_dependent(right);
                self.compare_bindings((lower, left), (upper, right), along, dependent, Step::Part)
                    .map(drop)
            }
            (Kind::Record(left), Kind::Record(right)) => {
                self.compare_records((lower, left), (upper, right), along)
            }
            (Kind::Function(left), Kind::Function(right)) => {
                self.compare_functions((lower, left), (upper, right), along)
            }
            (Kind::Handler(left), Kind::Handler(right)) => self.compare(left, right, exact),
            (Kind::AccessPoint(left), Kind::AccessPoint(right)) => {
                for (role, wanted) in right {
                    let Some((_, offered)) = left.iter().find(|own| own.0 == *role) else {
                        return self.fail(Reason::MissingRole(*role), lower, upper);
                    };
                    self.compare(wanted, offered, exact).within(Step::Role(*role))?;
                }
                if exact && left.len() != right.len() {
                    self.fail(Reason::Invariant, lower, upper)
                } else {
                    Ok(())
                }
            }
            (Kind::Choice(left), Kind::Choice(right))
                if (left.role, left.sends) == (right.role, right.sends) =>
            {
                self.compare_choices((lower, left), (upper, right), along)
            }
            _ => self.convert(lower, upper),
        }
    }

    /// Compares two telescopes, and gives the variables that stand for them if they are dependent.
    fn compare_bindings(
        &mut self,
        (lower, left): (&Term, &[Binding]),
        (upper, right): (&Term, &[Binding]),
        along: Variance,
        dependent: bool,
        step: impl Fn(usize) -> Step,
    ) -> Fit<Vec<Term>> {
        if left.len() != right.len() {
            return self.fail(Reason::Arity(left.len(), right.len()), lower, upper);
        }
        let mut bound = Vec::new();
        for (place, (left, right)) in left.iter().zip(right).enumerate() {
            if left.quantity != right.quantity {
                return self
                    .fail(Reason::Quantity(left.quantity, right.quantity), lower, upper)
                    .within(step(place));
            }
            if dependent {
                self.relate(&left.ty.instantiate(&bound), &right.ty.instantiate(&bound), along)
                    .within(step(place))?;
                let smaller = if along == Variance::Contravariant { right } else { left };
                bound.push(self.open_binding(smaller, &bound));
            } else {
                self.relate(&left.ty, &right.ty, along).within(step(place))?;
            }
        }
        Ok(bound)
    }

    fn compare_records(
        &mut self,
        (lower, left): (&Term, &[(Name, Term)]),
        (upper, right): (&Term, &[(Name, Term)]),
        along: Variance,
    ) -> Fit {
        if !left.iter().map(|field| field.0).eq(right.iter().map(|field| field.0)) {
            let only_in = |one: &[(Name, Term)], other: &[(Name, Term)]| {
                one.iter()
                    .map(|field| field.0)
                    .find(|name| other.binary_search_by_key(name, |field| field.0).is_err())
            };
            let reason = only_in(right, left)
                .map(Reason::MissingField)
                .or_else(|| only_in(left, right).map(Reason::ExtraField));
            return self.fail(reason.unwrap_or(Reason::Different), lower, upper);
        }
        left.iter().zip(right).try_for_each(|(left, right)| {
            self.relate(&left.1, &right.1, along).within(Step::Field(left.0))
        })
    }

    fn compare_functions(
        &mut self,
        (lower, left): (&Term, &Function),
        (upper, right): (&Term, &Function),
        along: Variance,
    ) -> Fit {
        let dependent = left.is_dependent() || right.is_dependent();
        let params = ((lower, &*left.params), (upper, &*right.params));
        let bound =
            self.compare_bindings(params.0, params.1, along.flip(), dependent, Step::Parameter)?;
        let at = |term: &Term| term.instantiate(&bound);
        match (&left.effect, &right.effect) {
            (None, None) => {}
            (Some(left), Some(right)) => {
                self.relate(&at(&left.before), &at(&right.before), along).within(Step::Before)?;
                self.relate(&at(&left.after), &at(&right.after), along.flip())
                    .within(Step::After)?;
            }
            (None, Some(_)) if along == Variance::Invariant => {
                return self.fail(Reason::Invariant, lower, upper);
            }
            (None, Some(effect)) => {
                self.compare(&at(&effect.after), &at(&effect.before), false).within(Step::After)?
            }
            (Some(_), None) => return self.fail(Reason::NotPlain, lower, upper),
        }
        self.relate(&at(&left.result), &at(&right.result), along).within(Step::Result)
    }

    /// Fewer sends, more receives.
    fn compare_choices(
        &mut self,
        (lower, left): (&Term, &Choice),
        (upper, right): (&Term, &Choice),
        along: Variance,
    ) -> Fit {
        let sends = left.sends;
        let (fewer, more) = if sends { (left, right) } else { (right, left) };
        let mut pairs = Vec::with_capacity(fewer.branches.len());
        for (place, branch) in fewer.branches.iter().enumerate() {
            let aligned = more.branches.get(place).filter(|other| other.label == branch.label);
            let Some(other) = aligned.or_else(|| more.branch(branch.label)) else {
                let reason = if sends { Reason::ExtraSend } else { Reason::MissingReceive };
                return self.fail(reason(branch.label), lower, upper);
            };
            pairs.push(if sends { (branch, other) } else { (other, branch) });
        }
        if along == Variance::Invariant && fewer.branches.len() != more.branches.len() {
            return self.fail(Reason::Invariant, lower, upper);
        }
        for (own, other) in pairs {
            let payload = along.then(Variance::of_payload(sends));
            self.compare_bindings(
                (lower, &own.payload),
                (upper, &other.payload),
                payload,
                false,
                |_| Step::Payload(own.label),
            )
            .map_err(|mut mismatch| {
                if mismatch.path.is_empty() {
                    mismatch.path.push(Step::Payload(own.label));
                }
                mismatch
            })?;
            self.relate(&own.next, &other.next, along)
                .within(Step::Message(left.role, sends, own.label))?;
        }
        Ok(())
    }
}

pub(super) fn variance(exact: bool) -> Variance {
    if exact { Variance::Invariant } else { Variance::Covariant }
}

/// Whether the term is an alias with arguments.
pub(super) fn is_application(term: &Term) -> bool {
    matches!(term.kind(), Kind::Named(_, args) if !args.is_empty())
}

/// Whether the term may unfold, or be met again through sharing.
pub(super) fn is_folded(term: &Term) -> bool {
    term.is_large()
        || matches!(
            term.kind(),
            Kind::Named(..)
                | Kind::Rec(..)
                | Kind::After(..)
                | Kind::Projection(..)
                | Kind::Local(_)
                | Kind::Global(_)
                | Kind::Op(..)
        )
}
