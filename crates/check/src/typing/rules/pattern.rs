//! Patterns: their types, their variables, and their values where a type depends on them.

use crate::code::Code;
use crate::hir::{Pat, PatId, Res, Word};
use crate::typing::Checker;
use crate::typing::report::{count, listed};
use maty_types::{
    Base, Binding, Ctor, Function, Kind, Literal, NominalSort, Op, Quantity, Term, deep,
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
}

impl Position {
    pub const WHOLE: Position =
        Position { quantity: Quantity::One, is_erased: false, is_mentioned: false };

    pub fn part(self, quantity: Quantity, is_mentioned: bool) -> Position {
        Position {
            quantity,
            is_erased: self.is_erased || quantity == Quantity::Zero,
            is_mentioned: self.is_mentioned || is_mentioned,
        }
    }
}

impl Checker<'_> {
    /// Checks a pattern against the type of what it matches, and binds its variables. Gives the
    /// value matched if a type mentions it.
    pub(super) fn pattern(&mut self, pat: PatId, ty: &Term, at: Position) -> Option<Term> {
        self.tables.set_pat(pat, ty.clone(), at.quantity);
        let form = &self.body[pat];
        if at.quantity == Quantity::Zero
            && !matches!(form, Pat::Wildcard | Pat::Missing | Pat::Bind { inner: None, .. })
        {
            self.error(Code::QuantityErased, pat, "this pattern would read an erased part")
                .help("a `0` part matches only a variable or `_`");
        }
        let value = deep(|| match form {
            Pat::Missing => Some(self.broken()),
            Pat::Wildcard => None,
            Pat::Literal(literal) => self.literal_pattern(pat, literal, ty, at),
            Pat::Bind { binder, inner } => self.variable_pattern(pat, *binder, *inner, ty, at),
            Pat::Constructor { res, args } => {
                let fields = self.constructor_pattern(pat, *res, args.len(), ty);
                let values = self.parts(args, &fields.params, at);
                at.is_mentioned.then(|| Self::constructed(*res, values))
            }
            Pat::Tuple(parts) => {
                let types = self.tuple_pattern(pat, parts.len(), ty);
                let values = self.parts(parts, &types, at);
                at.is_mentioned.then(|| Term::op(Op::Tuple, values))
            }
            Pat::List { items, rest } => self.list_pattern(pat, items, *rest, ty, at),
            Pat::Record { fields, open } => self.record_pattern(pat, fields, *open, ty, at),
            Pat::Or(alternatives) => {
                let at = Position { quantity: Quantity::One, is_mentioned: false, ..at };
                alternatives
                    .iter()
                    .for_each(|&alternative| drop(self.pattern(alternative, ty, at)));
                None
            }
        });
        if value.is_some() || !at.is_mentioned {
            return value;
        }
        let witness = self.context.bind("_".into(), Quantity::Zero, ty.clone());
        self.tables.witnesses.insert(pat, witness);
        Some(self.mention(witness))
    }

    fn variable_pattern(
        &mut self,
        pat: PatId,
        binder: crate::hir::BinderId,
        inner: Option<PatId>,
        ty: &Term,
        at: Position,
    ) -> Option<Term> {
        let inside = inner
            .and_then(|inner| self.pattern(inner, ty, Position { quantity: Quantity::One, ..at }));
        let quantity = if at.is_erased { Quantity::Zero } else { Quantity::Many };
        let Some(local) = self.tables.local(binder) else {
            let local = self.bind(binder, quantity, ty.clone());
            self.context.variable_mut(local).definition.clone_from(&inside);
            return inside.or_else(|| at.is_mentioned.then(|| self.mention(local)));
        };
        // An earlier alternative of an `|` has bound it too.
        let earlier = self.context.variable(local).ty.clone();
        let joined = self.context.join(&earlier, ty).unwrap_or_else(|mismatch| {
            self.mismatch(pat.into(), ty, &earlier, &mismatch, super::Why::Like(binder.into()));
            Term::error()
        });
        let variable = self.context.variable_mut(local);
        (variable.ty, variable.definition) = (joined, None);
        if at.is_erased {
            variable.quantity = Quantity::Zero;
        }
        at.is_mentioned.then(|| self.mention(local))
    }

    /// Matches the parts of a telescope. Gives their values, or nothing if no type mentions any.
    pub(super) fn parts(
        &mut self,
        pats: &[PatId],
        bindings: &[Binding],
        at: Position,
    ) -> Vec<Term> {
        let is_dependent = Binding::are_dependent(bindings);
        let is_mentioned = Binding::mentioned(bindings);
        let mut values = Vec::new();
        for (place, (&pat, binding)) in pats.iter().zip(bindings).enumerate() {
            let at = at.part(binding.quantity, is_mentioned(place));
            let value = self.pattern(pat, &binding.ty.instantiate(&values), at);
            if is_dependent || at.is_mentioned {
                values.push(value.unwrap_or_else(|| Term::base(Base::Unit)));
            }
        }
        values
    }

    pub fn constructed(res: Res, mut fields: Vec<Term>) -> Term {
        match (res, fields.len()) {
            (Res::Member(ctor), _) => Term::op(Op::Construct(ctor), fields),
            (Res::Zero, _) => Term::literal(Literal::Int(0)),
            (Res::Succ, 1) => fields.swap_remove(0).successor(),
            _ => Term::error(),
        }
    }

    fn literal_pattern(
        &mut self,
        pat: PatId,
        literal: &Literal,
        ty: &Term,
        at: Position,
    ) -> Option<Term> {
        let own = Term::base(literal.base());
        if !self.context.is_never(ty) && self.context.subtype(&own, ty).is_err() {
            self.foreign_pattern(pat, &format!("`{}`", literal.base().text()), ty);
        }
        // `0.0` matches `-0.0` too.
        (at.is_mentioned && !matches!(literal, Literal::Float(_)))
            .then(|| Term::literal(literal.clone()))
    }

    /// The head of the subject's type. An unknown takes the pattern's shape first.
    fn subject_head(&mut self, ty: &Term, shape: impl FnOnce(&mut Self) -> Term) -> Term {
        let head = self.context.head(ty);
        if !matches!(head.kind(), Kind::Meta(_) | Kind::Base(Base::Never)) {
            return head;
        }
        let shape = shape(self);
        if head.is(Base::Never) || self.context.equate(&head, &shape).is_ok() {
            shape
        } else {
            head
        }
    }

    fn foreign_pattern(&mut self, pat: PatId, matches: &str, ty: &Term) {
        if self.context.head(ty).is_error() {
            self.broken();
            return;
        }
        let shown = self.show(ty);
        self.error(
            Code::TypePattern,
            pat,
            format!("this pattern matches {matches}, but the value has type `{shown}`"),
        );
    }

    fn unknown_parts(arity: usize) -> Box<[Binding]> {
        vec![Binding::part(Term::error()); arity].into()
    }

    /// The constructor as a function, at the arguments of the subject's type.
    pub(super) fn constructor_pattern(
        &mut self,
        pat: PatId,
        res: Res,
        arity: usize,
        ty: &Term,
    ) -> Function {
        let (name, function) = match res {
            Res::Member(ctor) => (ctor.name.as_str(), self.member_pattern(pat, ctor, ty)),
            Res::Zero | Res::Succ => {
                let mut function = Self::successor();
                if res == Res::Zero {
                    function.params = [].into();
                }
                let fits = self.context.subtype(ty, &function.result).is_ok();
                if !fits {
                    self.foreign_pattern(pat, "`Nat`", ty);
                }
                (if res == Res::Zero { "Zero" } else { "Succ" }, fits.then_some(function))
            }
            _ => ("", None),
        };
        match function {
            Some(function) if function.params.len() == arity => return function,
            Some(function) => {
                let fields = count(function.params.len(), "field");
                self.error(
                    Code::TypeArity,
                    pat,
                    format!("`{name}` has {fields}, but this pattern has {arity}"),
                );
            }
            None => drop(self.broken()),
        }
        Function { params: Self::unknown_parts(arity), effect: None, result: Term::error() }
    }

    fn member_pattern(&mut self, pat: PatId, ctor: Ctor, ty: &Term) -> Option<Function> {
        let nominal = self.context.nominal(ctor.def)?;
        let member = nominal.members.get(ctor.index as usize)?;
        match nominal.sort {
            NominalSort::Codata => {
                self.error(
                    Code::TypePattern,
                    pat,
                    format!("`{}` is a destructor, and matches nothing", ctor.name),
                )
                .help("apply it to observe a value");
                return None;
            }
            NominalSort::Exception if self.context.subtype(ty, &Term::base(Base::Exn)).is_ok() => {
                return Some(member.at(&[]));
            }
            NominalSort::Exception => self.foreign_pattern(pat, "an exception", ty),
            NominalSort::Data => {
                let shape = |it: &mut Self| {
                    Term::nominal(ctor.def, it.context.fresh_arguments(&nominal.params))
                };
                match self.subject_head(ty, shape).kind() {
                    Kind::Nominal(def, args) if *def == ctor.def => return Some(member.at(args)),
                    _ => self.foreign_pattern(pat, &format!("`{}`", ctor.def.name), ty),
                }
            }
        }
        None
    }

    fn tuple_pattern(&mut self, pat: PatId, arity: usize, ty: &Term) -> Box<[Binding]> {
        let shape = |it: &mut Self| Term::tuple_type((0..arity).map(|_| it.context.fresh()));
        match self.subject_head(ty, shape).kind() {
            Kind::Tuple(parts) if parts.len() == arity => return parts.clone(),
            _ => self.foreign_pattern(pat, &format!("a tuple of {arity} parts"), ty),
        }
        Self::unknown_parts(arity)
    }

    fn list_pattern(
        &mut self,
        pat: PatId,
        items: &[PatId],
        rest: Option<PatId>,
        ty: &Term,
        at: Position,
    ) -> Option<Term> {
        let list = self.list();
        let head = self.subject_head(ty, |it| Term::nominal(list, [it.context.fresh()]));
        let (item, whole) = match head.kind() {
            Kind::Nominal(def, args) if *def == list => (args[0].clone(), head.clone()),
            _ => {
                self.foreign_pattern(pat, "a list", ty);
                (Term::error(), Term::error())
            }
        };
        let at = at.part(Quantity::One, false);
        let values: Vec<Option<Term>> =
            items.iter().map(|&it| self.pattern(it, &item, at)).collect();
        let rest = rest.and_then(|rest| self.pattern(rest, &whole, at));
        at.is_mentioned.then(|| self.list_term(values.into_iter().flatten().collect(), rest))
    }

    fn record_pattern(
        &mut self,
        pat: PatId,
        fields: &[(Word, PatId)],
        open: bool,
        ty: &Term,
        at: Position,
    ) -> Option<Term> {
        let (flaws, mut subject) = (self.flaws, ty.clone());
        let shape = |it: &mut Self| {
            Term::record_type(
                fields.iter().map(|field| (field.0.name, it.context.fresh())).collect(),
            )
        };
        let head = if open { self.context.head(ty) } else { self.subject_head(ty, shape) };
        match head.kind() {
            Kind::Record(_) | Kind::Error => {}
            Kind::Meta(_) | Kind::Local(_) | Kind::Base(Base::Never) if open => {}
            _ => {
                self.foreign_pattern(
                    pat,
                    if open { "a record" } else { "a record with exactly these fields" },
                    ty,
                );
                subject = Term::error();
            }
        }
        let at =
            Position { is_mentioned: at.is_mentioned && !open, ..at.part(Quantity::One, false) };
        let mut values = Vec::new();
        for &(name, field) in fields {
            let ty = self.field(&subject, name);
            values.extend(self.pattern(field, &ty, at).map(|value| (name.name, value)));
        }
        if let Kind::Record(types) = head.kind()
            && !open
            && types.len() != fields.len()
            && self.flaws == flaws
        {
            let given: FxHashSet<_> = fields.iter().map(|it| it.0.name).collect();
            let names = types.iter().map(|field| field.0);
            let missing = listed(names.filter(|name| !given.contains(name)), "and");
            self.error(Code::TypeMissingField, pat, format!("this pattern lacks {missing}"))
                .help("end it with `..` to ignore the other fields");
        }
        at.is_mentioned.then(|| Term::record(None, values))
    }

    /// The pattern of a `let`, which must match every value.
    pub(super) fn irrefutable(&mut self, pat: PatId, ty: &Term, at: Position) -> Option<Term> {
        let flaws = self.flaws;
        let value = self.pattern(pat, ty, at);
        if self.flaws == flaws {
            self.require_irrefutable(pat);
        }
        value
    }

    /// The patterns of a handler branch or of a `record` arm, which bind as parameters do.
    pub(super) fn irrefutable_all(
        &mut self,
        pats: &[PatId],
        params: &[Binding],
        is_mentioned: impl Fn(usize) -> bool,
    ) -> Vec<Term> {
        let mut values = Vec::with_capacity(pats.len());
        for (place, (&pat, param)) in pats.iter().zip(params).enumerate() {
            self.has_linear |= param.quantity == Quantity::One;
            let at = Position::WHOLE.part(param.quantity, is_mentioned(place));
            let value = self.irrefutable(pat, &param.ty.instantiate(&values), at);
            values.push(value.unwrap_or_else(|| Term::base(Base::Unit)));
        }
        values
    }
}
