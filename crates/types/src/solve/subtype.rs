//! The subtype relation. The same traversal decides equality.

use super::mismatch::Within;
use super::{Fit, Reason, Step};
use crate::limits::UNFOLDING_LIMIT;
use crate::{Base, Binding, Choice, Context, Function, Generic, Kind, Name, Term, Variance, deep};
use Relation::{Equal, Subtype};

/// The steps that unfolding a computation, or an alias with arguments, counts as. Unlike a plain
/// name, it can give new types almost without end.
const COMPUTATION_COST: u32 = 20;

/// What must hold between two terms.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    Subtype,
    Equal,
}

impl Relation {
    fn variance(self) -> Variance {
        match self {
            Subtype => Variance::Covariant,
            Equal => Variance::Invariant,
        }
    }
}

impl Context<'_> {
    /// Requires `lower <: upper`.
    #[inline]
    pub fn subtype(&mut self, lower: &Term, upper: &Term) -> Fit {
        if lower.same(upper) {
            return Ok(());
        }
        self.constrain(|context| context.prove(lower, upper, Subtype))
    }

    /// Requires two types, sessions or values to be equal.
    pub fn equate(&mut self, left: &Term, right: &Term) -> Fit {
        self.constrain(|context| context.prove(left, right, Equal))
    }

    /// As [`Context::equate`], with the generics of each `forall` in the same order too.
    pub fn equate_exactly(&mut self, left: &Term, right: &Term) -> Fit {
        self.without_reshaping(|context| context.equate(left, right))
    }

    /// Remembers from now on which pairs without unknowns hold. Comparing each state of a large
    /// session with its twin then takes linear time in all, not each.
    pub fn keep_proofs(&mut self) {
        self.unknowns.proven.get_or_insert_default();
    }

    #[inline]
    fn prove(&mut self, lower: &Term, upper: &Term, relation: Relation) -> Fit {
        self.compare(lower, upper, relation)?;
        if let Some(proven) = &mut self.unknowns.proven {
            let pairs = self.unknowns.trail.iter();
            proven.extend(pairs.filter(|pair| !pair.0.has_meta() && !pair.1.has_meta()).cloned());
        }
        Ok(())
    }

    /// Whether a comparison since the last call has added, dropped or reordered the generics of
    /// a `forall`. A value that passes it takes other implicit arguments than its new type says,
    /// so types must not evaluate that value.
    #[inline]
    pub fn take_reshaped(&mut self) -> bool {
        std::mem::take(&mut self.unknowns.has_reshaped)
    }

    /// Gives back what [`Context::take_reshaped`] took.
    #[inline]
    pub fn restore_reshaped(&mut self, has_reshaped: bool) {
        self.unknowns.has_reshaped |= has_reshaped;
    }

    /// Compares what was stated at some other code than that at hand, which cannot be marked now.
    pub(super) fn replay(&mut self, lower: &Term, upper: &Term, relation: Relation) -> Fit {
        self.without_reshaping(|context| context.compare(lower, upper, relation))
    }

    /// For comparisons in which every `forall` must keep its generics.
    pub(super) fn without_reshaping(&mut self, work: impl FnOnce(&mut Self) -> Fit) -> Fit {
        let outer = std::mem::replace(&mut self.unknowns.keeps_generics, true);
        let result = work(self);
        self.unknowns.keeps_generics = outer;
        result
    }

    /// As [`Context::relate`]. If later types on both sides mention one value of these types, they
    /// must agree on the implicit arguments that it takes.
    fn relate_parts(
        &mut self,
        left: &Term,
        right: &Term,
        variance: Variance,
        is_shared: bool,
    ) -> Fit {
        let relate = |context: &mut Self| context.relate(left, right, variance);
        if is_shared { self.without_reshaping(relate) } else { relate(self) }
    }

    pub(super) fn relate(&mut self, left: &Term, right: &Term, variance: Variance) -> Fit {
        match variance {
            Variance::Covariant => self.compare(left, right, Subtype),
            Variance::Contravariant => self.compare(right, left, Subtype),
            Variance::Invariant => self.compare(left, right, Equal),
        }
    }

    pub(super) fn compare(&mut self, lower: &Term, upper: &Term, relation: Relation) -> Fit {
        let (lower, upper) = (self.unknowns.follow(lower), self.unknowns.follow(upper));
        if lower == upper {
            return Ok(());
        }
        let (lower, upper) = (lower.clone(), upper.clone());
        self.spend(&lower)?;
        deep(|| match (lower.kind(), upper.kind()) {
            (Kind::Meta(meta), _) => self.bound(*meta, &upper, relation.variance().flip()),
            (_, Kind::Meta(meta)) => self.bound(*meta, &lower, relation.variance()),
            _ if is_folded(&lower) || is_folded(&upper) => {
                self.compare_folded(&lower, &upper, relation)
            }
            _ => self.compare_heads(&lower, &upper, relation),
        })
    }

    /// Coinduction: a pair met again holds. Keeping the pair afterwards makes this polynomial.
    fn compare_folded(&mut self, lower: &Term, upper: &Term, relation: Relation) -> Fit {
        let pair = (lower.clone(), upper.clone(), relation);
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
            return self.compare(&lower_head, &upper_head, relation);
        }
        let compare =
            |context: &mut Self| context.compare_heads(&lower_head, &upper_head, relation);
        if !self.unknowns.must_decide
            && (self.waits_for_unknown(&lower_head) || self.waits_for_unknown(&upper_head))
        {
            if self.attempt(compare).is_err() {
                self.unknowns.postponed.push((pair, self.unknowns.origin));
            }
            return Ok(());
        }
        let Err(mut mismatch) = compare(self) else { return Ok(()) };
        if mismatch.path.is_empty()
            && mismatch.lower.same(&lower_head)
            && mismatch.upper.same(&upper_head)
        {
            (mismatch.lower, mismatch.upper) = (lower.clone(), upper.clone());
        }
        Err(mismatch)
    }

    fn compare_heads(&mut self, lower: &Term, upper: &Term, relation: Relation) -> Fit {
        let along = relation.variance();
        match (lower.kind(), upper.kind()) {
            (Kind::Error(_), _) | (_, Kind::Error(_)) | (Kind::End, Kind::End) => Ok(()),
            (Kind::Base(one), Kind::Base(other)) if one == other => Ok(()),
            (Kind::Base(Base::Never), _) | (Kind::Base(Base::Nat), Kind::Base(Base::Int))
                if relation == Subtype =>
            {
                Ok(())
            }
            (Kind::Base(Base::Nat), Kind::Base(Base::Int)) => {
                self.fail(Reason::Invariant, lower, upper)
            }
            (Kind::Forall(left, inner), Kind::Forall(right, other))
                if left.len() == right.len() =>
            {
                match self.attempt(|it| it.compare_aligned((left, inner), (right, other), relation))
                {
                    Err(mismatch)
                        if mismatch.reason != Reason::Limit && !self.unknowns.keeps_generics =>
                    {
                        self.reshape(lower, upper, relation)
                    }
                    result => result,
                }
            }
            (Kind::Forall(..), _) | (_, Kind::Forall(..)) if !self.unknowns.keeps_generics => {
                self.reshape(lower, upper, relation)
            }
            (Kind::Nominal(def, left), Kind::Nominal(other, right))
                if def == other && left.len() == right.len() =>
            {
                self.read_off_arguments(*def, left, right);
                let facts = self.facts(*def);
                left.iter().zip(right).enumerate().try_for_each(|(place, (left, right))| {
                    self.relate_parts(
                        left,
                        right,
                        along.then(facts.variance(place)),
                        facts.depended_on.contains(&place),
                    )
                    .within(Step::Argument(*def, place))
                })
            }
            (Kind::Tuple(left), Kind::Tuple(right)) => {
                let (own, other) = (Binding::mentioned(left), Binding::mentioned(right));
                let dependent = Binding::are_dependent(left) || Binding::are_dependent(right);
                let shared = dependent.then_some(|place| own(place) && other(place));
                self.compare_bindings((lower, left), (upper, right), along, shared, Step::Part)
                    .map(drop)
            }
            (Kind::Record(left), Kind::Record(right)) => {
                self.compare_records((lower, left), (upper, right), along)
            }
            (Kind::Function(left), Kind::Function(right)) => {
                self.compare_functions((lower, left), (upper, right), along)
            }
            (Kind::Handler(left), Kind::Handler(right)) => self.compare(left, right, relation),
            (Kind::AccessPoint(left), Kind::AccessPoint(right)) => {
                for (role, wanted) in right {
                    let Some((_, offered)) = left.iter().find(|own| own.0 == *role) else {
                        return self.fail(Reason::MissingRole(*role), lower, upper);
                    };
                    self.compare(wanted, offered, relation).within(Step::Role(*role))?;
                }
                if relation == Equal && left.len() != right.len() {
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

    /// Compares two `forall`s that take the same implicit arguments.
    fn compare_aligned(
        &mut self,
        (left, lower): (&[Generic], &Term),
        (right, upper): (&[Generic], &Term),
        relation: Relation,
    ) -> Fit {
        let rigid = self.open_generics(right);
        for (place, (own, other)) in left.iter().zip(right).enumerate() {
            let [own, other] =
                [own, other].map(|it| it.map(|term| term.instantiate(&rigid[..place])));
            self.without_reshaping(|it| it.compare(&own.ty, &other.ty, Equal))?;
            self.has_kind(&rigid[place], &own)?;
            if relation == Equal && (own.eq, own.fields.len()) != (other.eq, other.fields.len()) {
                return self.fail(Reason::Invariant, &rigid[place], &rigid[place]);
            }
        }
        self.compare(&lower.instantiate(&rigid), &upper.instantiate(&rigid), relation)
    }

    /// The lower must work at every instance of the upper, at some instance of its own.
    fn reshape(&mut self, lower: &Term, upper: &Term, relation: Relation) -> Fit {
        self.unknowns.has_reshaped = true;
        match (lower.kind(), upper.kind(), relation) {
            (Kind::Forall(..), Kind::Forall(..), Equal) => {
                self.reshape(lower, upper, Subtype)?;
                self.reshape(upper, lower, Subtype)
            }
            (_, Kind::Forall(..), Subtype) => {
                let body = self.under_foralls(upper, Self::open_generics)?;
                self.compare(lower, &body, Subtype)
            }
            (Kind::Forall(..), _, Subtype) => {
                let body = self.under_foralls(lower, Self::fresh_arguments)?;
                self.compare(&body, upper, Subtype)
            }
            _ => self.fail(Reason::Different, lower, upper),
        }
    }

    /// Takes off every `forall` at once. One at a time, an endless chain of them would lead back
    /// to a pair that is assumed to hold, with nothing compared on the way.
    pub fn under_foralls(
        &mut self,
        ty: &Term,
        arguments: fn(&mut Self, &[Generic]) -> Vec<Term>,
    ) -> Fit<Term> {
        let mut inner = ty.clone();
        for _ in 0..UNFOLDING_LIMIT {
            let head = self.head(&inner);
            let Kind::Forall(generics, body) = head.kind() else { return Ok(inner) };
            inner = body.instantiate(&arguments(self, generics));
        }
        self.fail(Reason::Limit, ty, ty)
    }

    /// Compares two telescopes, and gives the variables that stand for them if they are dependent.
    /// `shared` is given if they are, and says which places both sides mention.
    fn compare_bindings(
        &mut self,
        (lower, left): (&Term, &[Binding]),
        (upper, right): (&Term, &[Binding]),
        along: Variance,
        shared: Option<impl Fn(usize) -> bool>,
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
            if let Some(is_shared) = &shared {
                self.relate_parts(
                    &left.ty.instantiate(&bound),
                    &right.ty.instantiate(&bound),
                    along,
                    is_shared(place),
                )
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
        let (own, other) = (left.mentioned(), right.mentioned());
        let shared = dependent.then_some(|place| own(place) && other(place));
        let params = ((lower, &*left.params), (upper, &*right.params));
        let bound =
            self.compare_bindings(params.0, params.1, along.flip(), shared, Step::Parameter)?;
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
            (None, Some(effect)) => self
                .compare(&at(&effect.after), &at(&effect.before), Subtype)
                .within(Step::After)?,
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
            let (parts, step) =
                (((lower, &*own.payload), (upper, &*other.payload)), |_| Step::Payload(own.label));
            self.compare_bindings(
                parts.0,
                parts.1,
                payload,
                Binding::are_dependent(&own.payload).then(|| Binding::mentioned(&own.payload)),
                step,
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
