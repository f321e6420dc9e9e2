//! Patterns: their types, their variables, and their values where a type depends on them.

use crate::hir::{BinderId, Pat, PatId, Res, Word};
use crate::typing::Checker;
use crate::typing::report::{Form, MatchFault, QuantityFault};
use crate::typing::tree::{self, PatternId, PatternKind};
use maty_types::{
    Base, Binding, Ctor, Function, Kind, Literal, NominalSort, Op, Quantity, Reported, Term, deep,
};
use rustc_hash::FxHashSet;

/// Where a pattern stands.
#[derive(Clone, Copy)]
pub(super) struct Position {
    /// As declared for the part, field or payload.
    pub quantity: Quantity,
    /// Whether what it matches is erased.
    pub is_erased: bool,
    /// Whether a type needs its value.
    pub is_mentioned: bool,
    /// Whether it is inside an `|`, where a variable stands for more than one pattern.
    pub is_alternative: bool,
}

impl Position {
    pub const WHOLE: Position = Position {
        quantity: Quantity::One,
        is_erased: false,
        is_mentioned: false,
        is_alternative: false,
    };

    pub fn part(self, quantity: Quantity) -> Position {
        Position { quantity, is_erased: self.is_erased || quantity == Quantity::Zero, ..self }
    }

    pub fn mentioned_if(self, is_mentioned: bool) -> Position {
        Position { is_mentioned: self.is_mentioned || is_mentioned, ..self }
    }
}

/// A checked pattern.
pub(super) struct Matched {
    pub id: PatternId,
    /// What it matches, if a type mentions that.
    pub value: Option<Term>,
    /// It is for another type than the subject has, so the subject may be the mistake.
    pub foreign: Option<Reported>,
}

/// A constructor, at the arguments of the subject's type.
pub(super) struct Constructor {
    pub function: Function,
    pub foreign: Option<Reported>,
}

impl Checker<'_> {
    /// Checks a pattern against the type of what it matches, and binds its variables.
    pub(super) fn pattern(&mut self, pat: PatId, ty: &Term, at: Position) -> Matched {
        let is_name =
            matches!(self.body[pat], Pat::Wildcard | Pat::Missing | Pat::Bind { inner: None, .. });
        if at.quantity == Quantity::Zero && !is_name {
            self.report(pat, QuantityFault::ErasedPattern);
        }
        let mut matched = deep(|| self.pattern_form(pat, ty, at));
        if self.tree[matched.id].ty != *ty {
            matched.id = self.tree.add_pattern(pat, PatternKind::Subsume(matched.id), ty);
        }
        if at.is_mentioned && matched.value.is_none() {
            let witness = self.context.bind("_".into(), Quantity::Zero, ty.clone());
            let inner = Some(matched.id).filter(|&id| self.tree[id].kind != PatternKind::Wildcard);
            matched.id = self.tree.add_pattern(
                pat,
                PatternKind::Bind { variable: tree::variable_id(witness), inner },
                ty,
            );
            matched.value = Some(self.locals.mention(witness));
        }
        self.tree[matched.id].quantity = at.quantity;
        matched
    }

    /// The pattern's node has the type `ty`, unless that is `Never` and the pattern has a shape.
    fn pattern_form(&mut self, pat: PatId, ty: &Term, at: Position) -> Matched {
        let mut foreign = None;
        let (kind, shape, value) = match &self.body[pat] {
            Pat::Missing => (PatternKind::Wildcard, None, Some(Term::error(self.broken(pat)))),
            Pat::Wildcard => (PatternKind::Wildcard, None, None),
            Pat::Literal(literal) => {
                let own = Term::base(literal.base());
                if !self.context.is_never(ty) && !self.may_match(&own, ty) {
                    foreign = Some(self.foreign_pattern(pat, Form::Base(literal.base()), ty));
                }
                // `0.0` matches `-0.0` too.
                let is_exact = at.is_mentioned && !matches!(literal, Literal::Float(_));
                (
                    PatternKind::Constant(literal.constant()),
                    Some(own),
                    is_exact.then(|| Term::literal(literal.clone())),
                )
            }
            Pat::Bind { binder, inner } => {
                return self.variable_pattern(pat, *binder, *inner, ty, at);
            }
            Pat::Constructor { res, args } => {
                let constructor = self.constructor_pattern(pat, **res, args.len(), ty);
                let (fields, values) = self.parts(args, &constructor.function.params, at);
                let (result, fields) =
                    (constructor.function.result, fields.iter().map(|it| it.id).collect());
                let value = at.is_mentioned.then(|| Self::constructed(**res, values, &result));
                foreign = constructor.foreign;
                (self.constructor_kind(**res, fields), Some(result), value)
            }
            Pat::Tuple(pats) => {
                let shape =
                    |it: &mut Self| Term::tuple_type(pats.iter().map(|_| it.context.fresh()));
                let head = self.subject_head(ty, shape);
                let types = match head.kind() {
                    Kind::Tuple(types) if types.len() == pats.len() => types,
                    _ => {
                        let reported =
                            *foreign.insert(self.foreign_pattern(pat, Form::Tuple(pats.len()), ty));
                        &Self::unknown_parts(pats.len(), reported)
                    }
                };
                let (parts, values) = self.parts(pats, types, at);
                foreign = foreign.or(parts.iter().find_map(|it| it.foreign));
                let kind = PatternKind::Tuple(parts.iter().map(|it| it.id).collect());
                (kind, Some(head.clone()), at.is_mentioned.then(|| Term::op(Op::Tuple, values)))
            }
            Pat::Record { fields, open } => return self.record_pattern(pat, fields, *open, ty, at),
            Pat::Or(alternatives) => (self.alternatives(pat, alternatives, ty, at), None, None),
        };
        let own = shape.as_ref().filter(|_| self.context.is_never(ty)).unwrap_or(ty);
        Matched { id: self.tree.add_pattern(pat, kind, own), value, foreign }
    }

    fn variable_pattern(
        &mut self,
        pat: PatId,
        binder: BinderId,
        inner: Option<PatId>,
        ty: &Term,
        at: Position,
    ) -> Matched {
        let inside =
            inner.map(|inner| self.pattern(inner, ty, Position { quantity: Quantity::One, ..at }));
        let (inner, value) = inside
            .map_or((None, None), |it| (Some(it.id), it.value.filter(|_| !at.is_alternative)));
        let local = match self.tree.local(binder) {
            None => self.bind(binder, Quantity::Many, ty.clone()),
            // An earlier alternative of an `|` has bound it too.
            Some(local) => {
                let earlier = self.context.variable(local).ty.clone();
                self.context.variable_mut(local).ty =
                    self.join(binder.into(), &earlier, pat.into(), ty);
                local
            }
        };
        let variable = self.context.variable_mut(local);
        variable.definition.clone_from(&value);
        if at.is_erased {
            variable.quantity = Quantity::Zero;
        }
        let id = self.tree.add_pattern(
            pat,
            PatternKind::Bind { variable: tree::variable_id(local), inner },
            ty,
        );
        Matched {
            id,
            value: value.or_else(|| at.is_mentioned.then(|| self.locals.mention(local))),
            foreign: None,
        }
    }

    /// Matches the parts of a telescope. Gives their values too, if a type mentions any.
    fn parts(
        &mut self,
        pats: &[PatId],
        bindings: &[Binding],
        at: Position,
    ) -> (Vec<Matched>, Vec<Term>) {
        let (is_dependent, is_mentioned) =
            (Binding::are_dependent(bindings), Binding::mentioned(bindings));
        let (mut parts, mut values) = (Vec::with_capacity(pats.len()), Vec::new());
        for (place, (&pat, binding)) in pats.iter().zip(bindings).enumerate() {
            let at = at.part(binding.quantity).mentioned_if(is_mentioned(place));
            let mut part = self.pattern(pat, &binding.ty.instantiate(&values), at);
            if is_dependent || at.is_mentioned {
                values.push(part.value.take().unwrap_or_else(|| Term::base(Base::Unit)));
            }
            parts.push(part);
        }
        (parts, values)
    }

    /// The value that a constructor of type `result` builds.
    pub(super) fn constructed(res: Res, mut fields: Vec<Term>, result: &Term) -> Term {
        match res {
            _ if result.is_error() => result.clone(),
            Res::Member(ctor) => Term::op(Op::Construct(ctor), fields),
            _ => fields.pop().map_or_else(|| Term::literal(Literal::Int(0)), Term::successor),
        }
    }

    pub(super) fn constructor_kind(&mut self, res: Res, fields: Vec<PatternId>) -> PatternKind {
        match (res, fields.first()) {
            (Res::Member(ctor), _) => {
                PatternKind::Construct { member: self.tree.ctor_id(ctor), fields }
            }
            (_, Some(&less)) => PatternKind::Succ(less),
            (_, None) => PatternKind::Constant(Literal::Int(0).constant()),
        }
    }

    /// The head of the subject's type. An unknown takes the pattern's shape first.
    fn subject_head(&mut self, ty: &Term, shape: impl FnOnce(&mut Self) -> Term) -> Term {
        let head = self.context.head(ty);
        if !matches!(head.kind(), Kind::Meta(_) | Kind::Base(Base::Never)) {
            return head;
        }
        let shape = shape(self);
        let fits =
            head.is(Base::Never) || self.context.attempt(|it| it.equate(&head, &shape)).is_ok();
        if fits { shape } else { head }
    }

    /// Subtyping between the types of a pattern and its subject. No pattern instantiates a `forall`.
    fn may_match(&mut self, lower: &Term, upper: &Term) -> bool {
        [lower, upper].iter().all(|it| !matches!(self.context.head(it).kind(), Kind::Forall(..)))
            && self.fits(lower, upper)
    }

    fn foreign_pattern(&mut self, pat: PatId, form: Form, ty: &Term) -> Reported {
        match *self.context.head(ty).kind() {
            Kind::Error(reported) => {
                self.problems.note(Some(reported));
                reported
            }
            _ => self.report(pat, MatchFault::Foreign(form, ty)),
        }
    }

    fn unknown_parts(arity: usize, reported: Reported) -> Box<[Binding]> {
        vec![Binding::part(Term::error(reported)); arity].into()
    }

    pub(super) fn constructor_pattern(
        &mut self,
        pat: PatId,
        res: Res,
        given: usize,
        ty: &Term,
    ) -> Constructor {
        let function = match res {
            Res::Member(ctor) => self.member_pattern(pat, ctor, ty),
            Res::Zero | Res::Succ if !self.may_match(ty, &Term::base(Base::Nat)) => {
                Err(self.foreign_pattern(pat, Form::Base(Base::Nat), ty))
            }
            Res::Zero => Ok(Function { params: [].into(), ..Self::successor() }),
            Res::Succ => Ok(Self::successor()),
            _ => Err(self.broken(pat)),
        };
        let (reported, foreign) = match function {
            Ok(function) if function.params.len() == given => {
                return Constructor { function, foreign: None };
            }
            Ok(function) => (
                self.report(
                    pat,
                    MatchFault::FieldCount { res, wanted: function.params.len(), given },
                ),
                None,
            ),
            Err(reported) => (reported, Some(reported).filter(|_| res != Res::Error)),
        };
        let params = Self::unknown_parts(given, reported);
        Constructor {
            function: Function { params, effect: None, result: Term::error(reported) },
            foreign,
        }
    }

    fn member_pattern(&mut self, pat: PatId, ctor: Ctor, ty: &Term) -> Result<Function, Reported> {
        let nominal = self.context.nominal(ctor.def).ok_or_else(|| self.broken(pat))?;
        let member = nominal.members.get(ctor.index as usize).ok_or_else(|| self.broken(pat))?;
        match nominal.sort {
            NominalSort::Codata => Err(self.report(pat, MatchFault::Destructor(ctor))),
            NominalSort::Exception if self.may_match(ty, &Term::base(Base::Exn)) => {
                Ok(member.at(&[]))
            }
            NominalSort::Exception => Err(self.foreign_pattern(pat, Form::Exception, ty)),
            NominalSort::Data => {
                let shape = |it: &mut Self| {
                    Term::nominal(ctor.def, it.context.fresh_arguments(&nominal.params))
                };
                match self.subject_head(ty, shape).kind() {
                    Kind::Nominal(def, args) if *def == ctor.def => Ok(member.at(args)),
                    _ => Err(self.foreign_pattern(pat, Form::Data(ctor.def), ty)),
                }
            }
        }
    }

    fn record_pattern(
        &mut self,
        pat: PatId,
        fields: &[(Word, PatId)],
        open: bool,
        ty: &Term,
        at: Position,
    ) -> Matched {
        let is_never = self.context.is_never(ty);
        let shape = |it: &mut Self| {
            let mut field = || if is_never { ty.clone() } else { it.context.fresh() };
            Term::record_type(fields.iter().map(|own| (own.0.name, field())).collect())
        };
        let head = if open { self.context.head(ty) } else { self.subject_head(ty, shape) };
        let foreign = match head.kind() {
            Kind::Record(_) | Kind::Error(_) => None,
            Kind::Meta(_) | Kind::Local(_) | Kind::Base(Base::Never) if open => None,
            _ => Some(self.foreign_pattern(pat, Form::Record { open }, ty)),
        };
        let own = if is_never { &head } else { ty };
        let subject = foreign.map_or_else(|| own.clone(), Term::error);
        let at = Position { is_mentioned: at.is_mentioned && !open, ..at.part(Quantity::One) };
        let (mut parts, mut values) = (Vec::new(), Vec::new());
        let matched = self.without_errors(|checker| {
            for &(word, part) in fields {
                let ty = checker.field(&subject, word);
                let part = checker.pattern(part, &ty, at);
                parts.push((word.name.to_string(), part.id));
                values.extend(part.value.map(|value| (word.name, value)));
            }
        });
        if let Kind::Record(types) = head.kind()
            && !open
            && types.len() != fields.len()
            && matched.is_ok()
        {
            let given: FxHashSet<_> = fields.iter().map(|it| it.0.name).collect();
            let missing =
                types.iter().map(|field| field.0).filter(|it| !given.contains(it)).collect();
            self.report(pat, MatchFault::PatternLacks(missing));
        }
        let kind = if parts.is_empty() {
            PatternKind::Wildcard
        } else {
            PatternKind::Record { fields: parts, open }
        };
        let value = at.is_mentioned.then(|| Term::record(None, values));
        Matched { id: self.tree.add_pattern(pat, kind, own), value, foreign }
    }

    /// The pattern of a `let`, which must match every value.
    pub(super) fn irrefutable(&mut self, pat: PatId, ty: &Term, at: Position) -> Matched {
        let (matched, observed) = self.observe(|checker| checker.pattern(pat, ty, at));
        if observed.error.is_none() {
            self.require_irrefutable(pat, matched.id);
        }
        matched
    }

    /// The patterns of a handler branch or of a `record` arm, which bind as parameters do.
    pub(super) fn parameters(
        &mut self,
        pats: impl Iterator<Item = PatId>,
        params: &[Binding],
        is_mentioned: impl Fn(usize) -> bool,
    ) -> (Vec<PatternId>, Vec<Term>) {
        let (mut patterns, mut values) = (Vec::new(), Vec::new());
        for (place, (pat, param)) in pats.zip(params).enumerate() {
            self.locals.has_linear |= param.quantity == Quantity::One;
            let at = Position::WHOLE.part(param.quantity).mentioned_if(is_mentioned(place));
            let matched = self.irrefutable(pat, &param.ty.instantiate(&values), at);
            patterns.push(matched.id);
            values.push(matched.value.unwrap_or_else(|| Term::base(Base::Unit)));
        }
        (patterns, values)
    }
}
