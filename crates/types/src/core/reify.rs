//! Code as a [`Term`], for the types that depend on it.
//!
//! The checker's typed tree and a stored program have the same forms, and both are read here. So
//! the checker and the verifier cannot disagree about what a piece of code evaluates to.

use super::terms::names;
use super::{
    Arm, Branch, DeclarationId, ExprId, ExprKind, MemberId, PatternId, PatternKind, Statement,
    TypeId, VariableId,
};
use crate::{
    Base, BinaryOp, Case, Ctor, Def, Kind, Local, Name, Nominal, NominalSort, Op, Pattern,
    Quantity, Term, deep,
};
use std::sync::Arc;

/// Typed code, in the forms of the core. A variable's id is its [`Local`].
pub trait Code<'c> {
    /// The form of an expression.
    fn expr(&self, id: ExprId) -> &'c ExprKind;
    /// The form of a pattern.
    fn pattern(&self, id: PatternId) -> &'c PatternKind;
    /// The type of an expression, with what is known of its outermost form.
    fn type_of(&mut self, id: ExprId) -> Term;
    /// The term that an id stands for.
    fn term(&self, id: TypeId) -> Term;
    /// The declaration that an id stands for.
    fn def(&self, id: DeclarationId) -> Def;
    /// The constructor or destructor that an id stands for.
    fn ctor(&self, id: MemberId) -> Ctor;
    /// A `data`, `codata` or `exception` declaration.
    fn nominal(&mut self, def: Def) -> Option<Arc<Nominal>>;
    /// Whether values of a type can be compared, which shows that they hold no type.
    fn has_equality(&mut self, ty: &Term) -> bool;
    /// `fn(params) { body }`
    fn lambda(&mut self, params: &[Local], body: &Term) -> Term;
    /// This many variables that the code does not have.
    fn unused_locals(&mut self, count: usize) -> Vec<Local>;
    /// Whether types must not evaluate the expression, though it is no [`ExprKind::Opaque`].
    fn is_opaque(&self, _: ExprId) -> bool {
        false
    }
}

/// Turns [`Code`] into terms.
pub struct Reifier<C>(pub C);

impl<'c, C: Code<'c>> Reifier<C> {
    /// The value of an expression.
    pub fn reify(&mut self, id: ExprId) -> Term {
        let term = deep(|| self.form(id));
        if self.0.is_opaque(id) { self.opaque(id, term) } else { term }
    }

    /// One value at two types may be at two instances, so the type is part of the term.
    fn opaque(&mut self, id: ExprId, value: Term) -> Term {
        Term::op(Op::Effect, [value, self.0.type_of(id)])
    }

    fn apply<'a>(&mut self, op: Op, operands: impl IntoIterator<Item = &'a ExprId>) -> Term {
        Term::op(op, operands.into_iter().map(|&id| self.reify(id)))
    }

    fn under(&mut self, params: &[Local], body: ExprId) -> Term {
        let body = self.reify(body);
        self.0.lambda(params, &body)
    }

    fn form(&mut self, id: ExprId) -> Term {
        use ExprKind::*;
        match self.0.expr(id) {
            Constant(constant) => Term::literal(constant.literal()),
            Variable(variable) => variable.term(),
            Global(declaration) => Term::new(Kind::Global(self.0.def(*declaration))),
            Primitive(prim) => Term::op(Op::Prim(*prim), []),
            Type(ty) => not_run(self.0.term(*ty)),
            Erased(value) => not_run(self.reify(*value)),
            Subsume(value) | Narrow { value, .. } | Witness { value, .. } => self.reify(*value),
            Abstract { generics: params, value: body } | Lambda { params, body } => {
                self.under(&locals(params), *body)
            }
            Instantiate { value, args } => {
                let args: Vec<Term> = args.iter().map(|&arg| self.0.term(arg)).collect();
                self.reify(*value).instance(&self.0.type_of(*value), &args)
            }
            Call { callee, args } => self.apply(Op::Call, [callee].into_iter().chain(args)),
            Unary { op, operand } => self.apply(Op::Unary(*op), [operand]),
            Binary { op, left, right } => {
                let is_sum = *op == BinaryOp::Add && self.0.type_of(id).is(Base::Nat);
                self.apply(if is_sum { Op::Sum } else { Op::Binary(*op) }, [left, right])
            }
            Tuple(parts) => self.apply(Op::Tuple, parts),
            Record(fields) => self.record(None, fields),
            Update { record, fields } => self.record(Some(*record), fields),
            Select { record, field } => self.apply(Op::Select(Name::from(field)), [record]),
            Construct { member, args } => self.construction(self.0.ctor(*member), args),
            Destruct { member, args } => self.apply(Op::Destruct(self.0.ctor(*member)), args),
            Corecord(branches) => Term::op(Op::Corecord, branches.iter().map(|it| self.coarm(it))),
            Block { statements, value } => {
                let value = self.reify(*value);
                statements.iter().rfold(value, |rest, statement| self.before(statement, rest))
            }
            Match(cases) => {
                let subject = self.reify(cases.subject);
                self.cases(Op::Match, subject, &cases.arms)
            }
            Fold(cases) => {
                let subject = self.reify(cases.subject);
                self.cases(Op::Fold, subject, &cases.arms)
            }
            Try { body, arms } => {
                let body = self.under(&[], *body);
                self.cases(Op::Try, body, arms)
            }
            Raise(exception) => self.apply(Op::Raise, [exception]),
            Opaque(value) => {
                let value = self.reify(*value);
                self.opaque(id, value)
            }
            Register { point, .. } => self.apply(Op::Effect, [point]),
            Read(_)
            | Write { .. }
            | Send { .. }
            | Handler { .. }
            | Suspend { .. }
            | Spawn { .. }
            | NewAccessPoint(_) => Term::op(Op::Effect, []),
        }
    }

    /// [`Term::instance`] leaves out implicit arguments that cannot reach the result. They could
    /// still leave in an exception, so one that may hold them is hidden from types.
    fn construction(&mut self, ctor: Ctor, args: &[ExprId]) -> Term {
        let value = self.apply(Op::Construct(ctor), args);
        let exception = self.0.nominal(ctor.def).filter(|it| it.sort == NominalSort::Exception);
        let payload = exception
            .and_then(|it| Some(Term::new(Kind::Tuple(it.members.first()?.fields().into()))));
        let may_hold_generics =
            value.has_local() && payload.is_some_and(|it| !self.0.has_equality(&it));
        if may_hold_generics { Term::op(Op::Effect, [value]) } else { value }
    }

    fn record(&mut self, base: Option<ExprId>, fields: &[(String, ExprId)]) -> Term {
        let base = base.map(|base| self.reify(base));
        Term::record(
            base,
            fields.iter().map(|(name, it)| (Name::from(name), self.reify(*it))).collect(),
        )
    }

    fn cases(&mut self, op: fn(Arc<[Case]>) -> Op, subject: Term, arms: &[Arm]) -> Term {
        let (mut cases, mut operands) = (Vec::new(), vec![subject]);
        for arm in arms {
            let mut slots = Vec::new();
            let pattern = self.shape(arm.pattern, &mut Some(&mut slots));
            let folded = match pattern {
                Pattern::Construct(ctor, _) if !arm.unfolded.is_empty() => self.folded_fields(ctor),
                _ => Box::default(),
            };
            cases.push(Case { pattern, guarded: arm.guard.is_some(), folded });
            slots.extend(locals(&arm.unfolded));
            operands
                .extend(arm.guard.iter().chain([&arm.body]).map(|&code| self.under(&slots, code)));
        }
        Term::op(op(cases.into()), operands)
    }

    fn folded_fields(&mut self, ctor: Ctor) -> Box<[(u32, Quantity)]> {
        let nominal = self.0.nominal(ctor.def);
        let member = nominal.as_ref().and_then(|it| it.members.get(ctor.index as usize));
        let fields = member.into_iter().flat_map(|it| it.fields().iter().zip(&it.recursive));
        (0..)
            .zip(fields)
            .filter(|(_, it)| *it.1)
            .map(|(place, it)| (place, it.0.quantity))
            .collect()
    }

    fn coarm(&mut self, branch: &Branch) -> Term {
        let params = self.0.unused_locals(branch.patterns.len());
        let mut body = self.reify(branch.body);
        for (&pattern, &param) in branch.patterns.iter().zip(&params).rev() {
            body = self.bound(pattern, Term::local(param), &body);
        }
        self.0.lambda(&params, &body)
    }

    fn bound(&mut self, pattern: PatternId, value: Term, rest: &Term) -> Term {
        let mut slots = Vec::new();
        let pattern = self.shape(pattern, &mut Some(&mut slots));
        one_case(pattern, value, self.0.lambda(&slots, rest))
    }

    fn before(&mut self, statement: &Statement, rest: Term) -> Term {
        match statement {
            Statement::Let { pattern, value, .. } => {
                let value = self.reify(*value);
                self.bound(*pattern, value, &rest)
            }
            Statement::Do(value) => {
                one_case(Pattern::Wildcard, self.reify(*value), rest.lambda(&[]))
            }
            Statement::Functions(functions) => {
                let each = functions.iter().zip(self.functions(functions));
                each.rfold(rest, |rest, (function, value)| {
                    let pattern = Pattern::Bind(0, Box::new(Pattern::Wildcard));
                    one_case(pattern, value, self.0.lambda(&[function.0.local()], &rest))
                })
            }
            Statement::Declare(id) => self.declared(self.0.def(*id), rest),
        }
    }

    /// A local type may not leave its block, and differs from run to run if it mentions a variable.
    /// So a block that may give it out stays stuck on its members.
    fn declared(&mut self, def: Def, rest: Term) -> Term {
        let Some(nominal) = self.0.nominal(def).filter(|_| rest.has_local_type()) else {
            return rest;
        };
        let arity = nominal.params.len() as u32;
        let members =
            nominal.members.iter().map(|it| Term::new(Kind::Lambda(arity, it.ty.clone())));
        Term::op(Op::Effect, members.chain([rest.lambda(&[])]))
    }

    /// The value of each function of a recursive group.
    pub fn functions(&mut self, functions: &[(VariableId, ExprId)]) -> Vec<Term> {
        let all: Vec<Local> = functions.iter().map(|function| function.0.local()).collect();
        let code: Vec<Term> = functions.iter().map(|function| self.reify(function.1)).collect();
        if !code.iter().any(|code| all.iter().any(|&local| code.mentions(local))) {
            return code;
        }
        let group: Vec<Term> = code.iter().map(|code| self.0.lambda(&all, code)).collect();
        (0..all.len() as u32).map(|place| Term::op(Op::Fix(place), group.iter().cloned())).collect()
    }

    /// The pattern as evaluation and coverage see it. Its variables are added to `slots`, if given.
    pub fn shape(&self, id: PatternId, slots: &mut Option<&mut Vec<Local>>) -> Pattern {
        let mut part = |id: &PatternId| deep(|| self.shape(*id, slots));
        match self.0.pattern(id) {
            PatternKind::Wildcard => Pattern::Wildcard,
            PatternKind::Subsume(inner) => part(inner),
            PatternKind::Bind { variable, inner } => {
                let inner = inner.as_ref().map_or(Pattern::Wildcard, part);
                let Some(slots) = slots else { return inner };
                let slot =
                    slots.iter().position(|own| *own == variable.local()).unwrap_or_else(|| {
                        slots.push(variable.local());
                        slots.len() - 1
                    });
                Pattern::Bind(slot as u32, Box::new(inner))
            }
            PatternKind::Constant(constant) => Pattern::Literal(constant.literal()),
            PatternKind::Succ(inner) => Pattern::Succ(Box::new(part(inner))),
            PatternKind::Construct { member, fields } => {
                Pattern::Construct(self.0.ctor(*member), fields.iter().map(part).collect())
            }
            PatternKind::Tuple(parts) => Pattern::Tuple(parts.iter().map(part).collect()),
            PatternKind::Record { fields, .. } => {
                let names: Vec<Name> = names(fields.iter().map(|field| &field.0));
                Pattern::Record(
                    names.into_iter().zip(fields.iter().map(|it| part(&it.1))).collect(),
                )
            }
            PatternKind::Or(alternatives) => Pattern::Or(alternatives.iter().map(part).collect()),
        }
    }
}

/// A run never evaluates this term, so it raises nothing where it stands.
fn not_run(term: Term) -> Term {
    match term.kind() {
        Kind::Op(op, _) if *op != Op::Elsewhere => Term::op(Op::Elsewhere, [term]),
        _ => term,
    }
}

fn locals(variables: &[VariableId]) -> Vec<Local> {
    variables.iter().map(|variable| variable.local()).collect()
}

fn one_case(pattern: Pattern, subject: Term, body: Term) -> Term {
    let case = Case { pattern, guarded: false, folded: [].into() };
    Term::op(Op::Match([case].into()), [subject, body])
}
