//! Patterns. Each also gives what it matches as a term, which is exact wherever a type needs it.

use super::elaborator::Elaborator;
use crate::core::{self, PatternId, PatternKind, VariableId};
use crate::db::{prelude_member, prelude_type};
use crate::hir::{Node, Pat, PatId, Res};
use crate::typing::Checker;
use maty_types::{Base, Binding, Ctor, Kind, Literal, Local, NominalSort, Op, Term, deep};

impl Elaborator<'_, '_, '_> {
    pub fn pattern_node(&mut self, kind: PatternKind, ty: &Term, at: Node) -> PatternId {
        let pattern = core::Pattern { kind, ty: self.ty(ty), span: self.span(at) };
        self.builder.patterns.push(pattern);
        PatternId(self.builder.patterns.len() as u32 - 1)
    }

    pub fn pattern_type(&self, pat: PatId) -> Term {
        self.checker.tables.pat(pat).cloned().unwrap_or_else(Term::error)
    }

    pub fn patterns(
        &mut self,
        pats: &[PatId],
        telescope: &[Binding],
    ) -> (Vec<PatternId>, Vec<Term>) {
        let (mut patterns, mut values) = (Vec::new(), Vec::new());
        for (&pat, binding) in pats.iter().zip(telescope) {
            let (pattern, value) = self.pattern(pat, &binding.ty.instantiate(&values));
            patterns.push(pattern);
            values.push(value);
        }
        (patterns, values)
    }

    /// A pattern for a value of exactly the type `given`.
    pub fn pattern(&mut self, pat: PatId, given: &Term) -> (PatternId, Term) {
        let mut own = self.pattern_type(pat);
        if self.head(&own).is(Base::Never) {
            own = self.least_shape(pat).unwrap_or(own);
        }
        let (mut kind, mut value) = deep(|| self.pattern_form(pat, &own));
        if let Some(&witness) = self.checker.tables.witnesses.get(&pat) {
            let inner =
                (kind != PatternKind::Wildcard).then(|| self.pattern_node(kind, &own, pat.into()));
            (kind, value) =
                (PatternKind::Bind { variable: self.bind(witness), inner }, Term::local(witness));
        }
        if !self.equal(given, &own) {
            kind = PatternKind::Subsume(self.pattern_node(kind, &own, pat.into()));
        }
        (self.pattern_node(kind, given, pat.into()), value)
    }

    /// The type that a pattern with a shape takes a `Never` to be.
    fn least_shape(&mut self, pat: PatId) -> Option<Term> {
        let types =
            |pats: &[PatId]| pats.iter().map(|&part| self.pattern_type(part)).collect::<Vec<_>>();
        Some(match &self.body[pat] {
            Pat::Literal(literal) => Term::base(literal.base()),
            Pat::Tuple(parts) => Term::tuple_type(types(parts)),
            Pat::Record { fields, .. } => Term::record_type(
                fields.iter().map(|(field, part)| (field.name, self.pattern_type(*part))).collect(),
            ),
            Pat::List { rest: Some(rest), .. } => self.pattern_type(*rest),
            Pat::List { items, .. } => {
                let item = types(items).pop().unwrap_or_else(|| Term::base(Base::Unit));
                Term::nominal(prelude_type(self.builder.db, "List"), [item])
            }
            Pat::Constructor { res: Res::Member(ctor), args } => {
                let (found, nominal) = (types(args), self.context().nominal(ctor.def)?);
                if nominal.sort == NominalSort::Exception {
                    return Some(Term::base(Base::Exn));
                }
                let args = self.solved(|context| {
                    let args = context.fresh_arguments(&nominal.params);
                    let fields = nominal.members[ctor.index as usize].at(&args).params;
                    for (field, found) in fields.iter().zip(&found).filter(|it| !it.0.ty.is_open())
                    {
                        // The checker has equated them before.
                        _ = context.equate(&field.ty, found);
                    }
                    args
                });
                Term::nominal(ctor.def, args)
            }
            Pat::Constructor { .. } => Term::base(Base::Nat),
            Pat::Missing | Pat::Wildcard | Pat::Bind { .. } | Pat::Or(_) => return None,
        })
    }

    fn pattern_form(&mut self, pat: PatId, ty: &Term) -> (PatternKind, Term) {
        let unneeded = Term::base(Base::Unit);
        match &self.body[pat] {
            Pat::Missing | Pat::Wildcard => (PatternKind::Wildcard, unneeded),
            Pat::Literal(literal) => {
                (PatternKind::Constant(literal.constant()), Term::literal(literal.clone()))
            }
            Pat::Bind { binder, inner } => {
                let (inner, local) =
                    (inner.map(|inner| self.pattern(inner, ty).0), self.local(*binder));
                (
                    PatternKind::Bind { variable: self.shared_binder(local), inner },
                    Term::local(local),
                )
            }
            Pat::Constructor { res, args } => {
                let telescope = self.fields_of(*res, ty);
                let (fields, values) = self.patterns(args, &telescope);
                (self.constructed(*res, fields), Checker::constructed(*res, values))
            }
            Pat::Tuple(parts) => {
                let head = self.head(ty);
                let (parts, values) = self.patterns(
                    parts,
                    if let Kind::Tuple(telescope) = head.kind() { telescope } else { &[] },
                );
                (PatternKind::Tuple(parts), Term::op(Op::Tuple, values))
            }
            Pat::List { items, rest } => self.list_pattern(pat, items, *rest, ty),
            Pat::Record { fields, open } => {
                let (mut patterns, mut values) = (Vec::new(), Vec::new());
                for &(field, part) in fields {
                    let given =
                        self.context().field(ty, field.name).unwrap_or_else(|_| Term::error());
                    let (pattern, value) = self.pattern(part, &given);
                    patterns.push((field.name.to_string(), pattern));
                    values.push((field.name, value));
                }
                (PatternKind::Record { fields: patterns, open: *open }, Term::record(None, values))
            }
            Pat::Or(alternatives) => (
                PatternKind::Or(alternatives.iter().map(|&it| self.pattern(it, ty).0).collect()),
                unneeded,
            ),
        }
    }

    /// An earlier alternative of an `|` may have bound it.
    fn shared_binder(&mut self, local: Local) -> VariableId {
        self.builder.ids.variable(local).unwrap_or_else(|| self.bind(local))
    }

    fn fields_of(&mut self, res: Res, ty: &Term) -> Box<[Binding]> {
        let Res::Member(ctor) = res else { return [Binding::part(Term::base(Base::Nat))].into() };
        let head = self.head(ty);
        let args = if let Kind::Nominal(_, args) = head.kind() { &**args } else { &[] };
        self.context().member(ctor).map(|member| member.at(args).params).unwrap_or_default()
    }

    fn constructed(&mut self, res: Res, fields: Vec<PatternId>) -> PatternKind {
        match (res, fields.first()) {
            (Res::Member(ctor), _) => PatternKind::Construct { member: self.member(ctor), fields },
            (_, Some(&less)) => PatternKind::Succ(less),
            (_, None) => PatternKind::Constant(Literal::Int(0).constant()),
        }
    }

    fn list_pattern(
        &mut self,
        pat: PatId,
        items: &[PatId],
        rest: Option<PatId>,
        ty: &Term,
    ) -> (PatternKind, Term) {
        let [nil, cons]: [Ctor; 2] =
            ["Nil", "Cons"].map(|name| prelude_member(self.builder.db, name));
        let item = self.fields_of(Res::Member(cons), ty)[0].ty.clone();
        let items: Vec<_> = items.iter().map(|&it| self.pattern(it, &item)).collect();
        let (mut kind, mut value) = match rest.map(|rest| self.pattern(rest, ty)) {
            // Its node is the last one, and is made again below.
            Some((_, value)) => {
                (self.builder.patterns.pop().map_or(PatternKind::Wildcard, |rest| rest.kind), value)
            }
            None => {
                (self.constructed(Res::Member(nil), Vec::new()), Term::op(Op::Construct(nil), []))
            }
        };
        for (first, first_value) in items.into_iter().rev() {
            let fields = vec![first, self.pattern_node(kind, ty, pat.into())];
            (kind, value) = (
                self.constructed(Res::Member(cons), fields),
                Term::op(Op::Construct(cons), [first_value, value]),
            );
        }
        (kind, value)
    }

    /// The pattern of a fold's arm, its unfolded variables, and the value before folding.
    pub fn layer(&mut self, pat: PatId, subject: &Term) -> (PatternId, Vec<VariableId>, Term) {
        let (res, pats) =
            self.checker.layer(pat).expect("each arm of a checked fold names a constructor");
        let (mut fields, mut unfolded, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (&field, binding) in pats.iter().zip(&self.fields_of(res, subject)) {
            let original = self.checker.tables.unfolded.get(&field).copied();
            unfolded.extend(original.map(|original| self.bind(original)));
            let given = if original.is_some() {
                self.pattern_type(field)
            } else {
                binding.ty.instantiate(&values)
            };
            let (pattern, value) = self.pattern(field, &given);
            fields.push(pattern);
            values.push(original.map_or(value, Term::local));
        }
        let kind = self.constructed(res, fields);
        (self.pattern_node(kind, subject, pat.into()), unfolded, Checker::constructed(res, values))
    }
}
