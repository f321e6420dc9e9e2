//! Checked code as a term, for the code that stands in a type.
//!
//! It is done on demand, so a program whose types compute nothing never pays for it.

use super::Checker;
use crate::db::prelude_member;
use crate::hir::{Arm, Coarm, Expr, ExprId, Field, Function, LocalFn, Pat, PatId, Res, Statement};
use maty_types::{
    Base, BinaryOp, Binding, Case, Kind, Literal, Local, Op, Pattern, Quantity, Term, deep,
};
use std::rc::Rc;

/// The code of a transparent variable.
pub(super) enum Definition<'a> {
    Value(ExprId),
    Function(&'a Function),
    /// The function at this place among some that are mutually recursive.
    Recursive(Rc<[&'a LocalFn]>, usize),
}

impl<'a> Checker<'a> {
    /// The term of an expression that has been checked without errors.
    pub fn reflect(&mut self, expr: ExprId) -> Term {
        let mut term = match self.tables.formers.get(&expr) {
            Some(former) => former.clone(),
            None => deep(|| self.reflect_form(expr)),
        };
        for instance in self.tables.instances.get(&expr).into_iter().flatten() {
            if let Some(scheme) = &instance.scheme {
                term = term.instance(scheme, &instance.args);
            }
        }
        if self.tables.reshaped.contains(&expr) && !self.tables.formers.contains_key(&expr) {
            term = Term::op(Op::Effect, [term]);
        }
        for generics in self.tables.abstractions.get(&expr).cloned().iter().flatten().rev() {
            term = self.under(generics, &term);
        }
        term
    }

    /// `fn(locals) { body }`
    fn under(&mut self, locals: &[Local], body: &Term) -> Term {
        Term::new(Kind::Lambda(locals.len() as u32, self.context.close(body, locals)))
    }

    fn reflect_all(&mut self, exprs: impl IntoIterator<Item = ExprId>) -> Vec<Term> {
        exprs.into_iter().map(|expr| self.reflect(expr)).collect()
    }

    fn reflect_form(&mut self, expr: ExprId) -> Term {
        let boolean = |value: bool| Term::literal(Literal::Bool(value));
        match &self.body[expr] {
            Expr::Literal(literal) => Term::literal(literal.clone()),
            Expr::Name(res) => {
                self.note_use_in_type(expr);
                self.reflect_name(*res)
            }
            Expr::Either(either) => self.reflect_name(either.as_value),
            Expr::Annotated { value: inner, .. } | Expr::Instantiate { callee: inner, .. } => {
                self.reflect(*inner)
            }
            Expr::Tuple(parts) => {
                let parts: Vec<ExprId> = parts.iter().map(|part| part.expr).collect();
                Term::op(Op::Tuple, self.reflect_operands(expr, &parts))
            }
            Expr::List(items) => {
                let items = self.reflect_all(items.iter().copied());
                self.list_term(items, None)
            }
            Expr::Record { base, fields } => {
                let base = base.map(|base| self.reflect(base));
                Term::record(
                    base,
                    fields.iter().map(|it: &Field| (it.name.name, self.reflect(it.expr))).collect(),
                )
            }
            Expr::Select { record, field } => {
                Term::op(Op::Select(field.name), [self.reflect(*record)])
            }
            Expr::Lambda(function) => self.reflect_function(function),
            Expr::Call { callee, args } => {
                let args = self.reflect_operands(*callee, args);
                match self.callee_name(*callee) {
                    Some(res @ (Res::Member(_) | Res::Succ)) => self.apply_member(res, args),
                    _ => Term::call(self.reflect(*callee), args),
                }
            }
            Expr::Unary { op, operand } => Term::op(Op::Unary(*op), [self.reflect(*operand)]),
            Expr::Binary { op, left, right } => {
                let (left, right) = (self.reflect(*left), self.reflect(*right));
                match op {
                    BinaryOp::And => Self::either(left, right, boolean(false)),
                    BinaryOp::Or => Self::either(left, boolean(true), right),
                    BinaryOp::Add if self.type_head(expr).is(Base::Nat) => {
                        Term::op(Op::Sum, [left, right])
                    }
                    _ => Term::op(Op::Binary(*op), [left, right]),
                }
            }
            Expr::Block { statements, tail, .. } => {
                let end =
                    tail.map_or_else(|| Term::literal(Literal::Unit), |tail| self.reflect(tail));
                statements
                    .iter()
                    .rev()
                    .fold(end, |rest, statement| self.reflect_statement(statement, rest))
            }
            Expr::If { condition, then, otherwise, .. } => {
                let otherwise =
                    otherwise.map_or_else(|| Term::literal(Literal::Unit), |it| self.reflect(it));
                Self::either(self.reflect(*condition), self.reflect(*then), otherwise)
            }
            Expr::Switch { cases, .. } => {
                cases.iter().rev().fold(Term::error(), |rest, &(guard, body)| match guard {
                    Some(guard) => Self::either(self.reflect(guard), self.reflect(body), rest),
                    None => self.reflect(body),
                })
            }
            Expr::Match(matching) => {
                let mut subjects = self.reflect_all(matching.subjects.iter().copied());
                let subject = if subjects.len() == 1 {
                    subjects.swap_remove(0)
                } else {
                    Term::op(Op::Tuple, subjects)
                };
                self.reflect_arms(Op::Match, subject, &matching.arms)
            }
            Expr::Fold(fold) => {
                let subject = self.reflect(fold.subjects[0]);
                self.reflect_arms(Op::Fold, subject, &fold.arms)
            }
            Expr::Try { body, arms } => {
                let body = self.reflect(*body).lambda(&[]);
                self.reflect_arms(Op::Try, body, arms)
            }
            Expr::Corecord { arms, .. } => {
                let mut arms: Vec<&Coarm> = arms.iter().collect();
                arms.sort_by_key(|arm| {
                    if let Res::Member(ctor) = arm.destructor { ctor.index } else { 0 }
                });
                let arms: Vec<Term> = arms.into_iter().map(|arm| self.reflect_coarm(arm)).collect();
                Term::op(Op::Corecord, arms)
            }
            Expr::Raise(exception) => Term::op(Op::Raise, [self.reflect(*exception)]),
            Expr::Register { point, .. } => Term::op(Op::Effect, [self.reflect(*point)]),
            Expr::Send(_) | Expr::Handler(_) | Expr::Suspend { .. } | Expr::Spawn { .. } => {
                Term::op(Op::Effect, [])
            }
            Expr::NewAccessPoint(_) | Expr::Assign { .. } => Term::op(Op::Effect, []),
            _ => Term::error(),
        }
    }

    pub(super) fn type_head(&mut self, expr: ExprId) -> Term {
        let ty = self.tables.expr(expr).cloned();
        ty.map_or_else(Term::error, |ty| self.context.head(&ty))
    }

    /// The arguments of a callee, or the parts of a tuple. Those that are erased do not run here.
    fn reflect_operands(&mut self, typed: ExprId, operands: &[ExprId]) -> Vec<Term> {
        let head = self.type_head(typed);
        let bindings: &[Binding] = match head.kind() {
            Kind::Function(function) => &function.params,
            Kind::Tuple(parts) => parts,
            _ => &[],
        };
        let operand = |(place, &operand): (usize, &ExprId)| {
            let term = self.reflect(operand);
            let is_erased = bindings.get(place).is_some_and(|it| it.quantity == Quantity::Zero);
            if is_erased && matches!(term.kind(), Kind::Op(..)) {
                Term::op(Op::Elsewhere, [term])
            } else {
                term
            }
        };
        operands.iter().enumerate().map(operand).collect()
    }

    fn reflect_name(&mut self, res: Res) -> Term {
        let arity = match res {
            Res::Local(binder) => {
                let Some(local) = self.tables.local(binder) else { return Term::error() };
                self.define(local);
                return self.mention(local);
            }
            Res::Value(def) => return Term::new(Kind::Global(def)),
            Res::State(_) => return Term::op(Op::Effect, []),
            Res::Prim(prim) => return Term::op(Op::Prim(prim), []),
            Res::Member(ctor) => self.context.member(ctor).map_or(0, |it| it.fields().len() as u32),
            Res::Succ => 1,
            _ => 0,
        };
        let applied =
            self.apply_member(res, (0..arity).rev().map(|it| Term::new(Kind::Bound(it))).collect());
        if arity == 0 { applied } else { Term::new(Kind::Lambda(arity, applied)) }
    }

    fn apply_member(&self, res: Res, args: Vec<Term>) -> Term {
        match res {
            Res::Member(ctor) if self.is_destructor(ctor) => Term::op(Op::Destruct(ctor), args),
            _ => Self::constructed(res, args),
        }
    }

    pub(super) fn list_term(&self, items: Vec<Term>, rest: Option<Term>) -> Term {
        let [nil, cons] = ["Nil", "Cons"].map(|name| Op::Construct(prelude_member(self.db, name)));
        let end = rest.unwrap_or_else(|| Term::op(nil, []));
        items.into_iter().rev().fold(end, |rest, item| Term::op(cons.clone(), [item, rest]))
    }

    /// Gives a transparent variable its value, now that a type mentions it.
    fn define(&mut self, local: Local) {
        let value = match self.definitions.remove(&local) {
            None => return,
            Some(Definition::Value(value)) => self.reflect(value),
            Some(Definition::Function(function)) => self.reflect_function(function),
            Some(Definition::Recursive(group, place)) => {
                let locals: Vec<Local> =
                    group.iter().filter_map(|it| self.tables.local(it.binder)).collect();
                locals.iter().for_each(|local| drop(self.definitions.remove(local)));
                let code = |it: &&LocalFn| {
                    let function = self.reflect_function(&it.function);
                    self.under(&locals, &function)
                };
                let all: Vec<Term> = group.iter().map(code).collect();
                let fix = |place: usize| Term::op(Op::Fix(place as u32), all.iter().cloned());
                for (place, &each) in locals.iter().enumerate() {
                    self.context.variable_mut(each).definition = Some(fix(place));
                }
                fix(place)
            }
        };
        self.context.variable_mut(local).definition = Some(value);
    }

    /// A generic function is a lambda over its generics.
    pub(super) fn reflect_function(&mut self, function: &Function) -> Term {
        let Some(signature) = self.tables.functions.get(&function.body).cloned() else {
            return Term::error();
        };
        let body = self.reflect(function.body);
        let lambda = self.under(&signature.params, &body);
        if signature.generics.is_empty() {
            lambda
        } else {
            self.under(&signature.generics, &lambda)
        }
    }

    fn reflect_statement(&mut self, statement: &Statement, rest: Term) -> Term {
        match statement {
            Statement::Expr(expr) => {
                Self::one_case(self.reflect(*expr), Pattern::Wildcard, rest.lambda(&[]))
            }
            Statement::Let { quantity, pat, value, .. } => {
                let mut slots = Vec::new();
                let pattern = self.shape_of_all(&[*pat], Some(&mut slots));
                let is_variable = matches!(self.body[*pat], Pat::Bind { inner: None, .. });
                let known = slots.first().filter(|_| is_variable).and_then(|&it| self.value_of(it));
                let mut value = known.unwrap_or_else(|| self.reflect(*value));
                if *quantity == Some(Quantity::Zero) {
                    value = Term::op(Op::Elsewhere, [value]);
                }
                Self::one_case(value, pattern, self.under(&slots, &rest))
            }
            Statement::Functions(functions) => {
                // One may name a later one, so each is put in place until none is left.
                let locals: Vec<Local> =
                    functions.iter().filter_map(|it| self.tables.local(it.binder)).collect();
                let order = maty_types::components(locals.len(), |it| {
                    functions[it].uses.iter().map(|&it| it as usize)
                });
                order
                    .concat()
                    .into_iter()
                    .rev()
                    .fold(rest, |rest, place| self.reflect_binding(locals[place], rest))
            }
            Statement::Alias(binder, _) => match self.tables.local(*binder) {
                Some(local) => self.reflect_binding(local, rest),
                None => rest,
            },
            // Each run makes a different type, so the block stays stuck on what the type depends on.
            Statement::Nominal(def, ..) if self.variable_types.contains(def) => {
                let nominal = self.context.nominal(*def);
                let members = nominal.iter().flat_map(|nominal| {
                    nominal.members.iter().map(|it| {
                        Term::new(Kind::Lambda(nominal.params.len() as u32, it.ty.clone()))
                    })
                });
                Term::op(Op::Effect, members.chain([rest.lambda(&[])]))
            }
            Statement::Nominal(..) => rest,
        }
    }

    fn value_of(&mut self, local: Local) -> Option<Term> {
        self.define(local);
        self.context.variable(local).definition.clone()
    }

    fn reflect_binding(&mut self, local: Local, rest: Term) -> Term {
        let value = self.value_of(local).unwrap_or_else(Term::error);
        Self::one_case(
            value,
            Pattern::Bind(0, Box::new(Pattern::Wildcard)),
            self.under(&[local], &rest),
        )
    }

    fn one_case(subject: Term, pattern: Pattern, body: Term) -> Term {
        Term::op(Op::Match([Case { pattern, guarded: false }].into()), [subject, body])
    }

    fn either(condition: Term, then: Term, otherwise: Term) -> Term {
        let case =
            |value: bool| Case { pattern: Pattern::Literal(Literal::Bool(value)), guarded: false };
        Term::op(
            Op::Match([case(true), case(false)].into()),
            [condition, then.lambda(&[]), otherwise.lambda(&[])],
        )
    }

    fn reflect_arms(
        &mut self,
        op: fn(std::sync::Arc<[Case]>) -> Op,
        first: Term,
        arms: &[Arm],
    ) -> Term {
        let (mut cases, mut operands) = (Vec::with_capacity(arms.len()), vec![first]);
        for arm in arms {
            let mut slots = Vec::new();
            cases.push(Case {
                pattern: self.shape_of_all(&arm.pats, Some(&mut slots)),
                guarded: arm.guard.is_some(),
            });
            let fields = arm.pats.first().and_then(|&pat| self.layer(pat)).map(|layer| layer.1);
            slots.extend(
                fields.iter().flatten().filter_map(|field| self.tables.unfolded.get(field)),
            );
            for code in arm.guard.into_iter().chain([arm.body]) {
                let code = self.reflect(code);
                operands.push(self.under(&slots, &code));
            }
        }
        Term::op(op(cases.into()), operands)
    }

    fn reflect_coarm(&mut self, arm: &Coarm) -> Term {
        let params: Vec<Local> = arm.pats.iter().map(|_| self.context.mark()).collect();
        let mut body = self.reflect(arm.body);
        for (&pat, &param) in arm.pats.iter().zip(&params).rev() {
            let mut slots = Vec::new();
            let pattern = self.shape_of_all(&[pat], Some(&mut slots));
            body = Self::one_case(Term::local(param), pattern, self.under(&slots, &body));
        }
        self.under(&params, &body)
    }

    /// The patterns of one arm, as a tuple if there are several. If `slots` is given, it gets their
    /// variables; else they bind nothing.
    pub(super) fn shape_of_all(
        &self,
        pats: &[PatId],
        mut slots: Option<&mut Vec<Local>>,
    ) -> Pattern {
        match pats {
            [only] => self.shape(*only, &mut slots),
            _ => Pattern::Tuple(pats.iter().map(|&pat| self.shape(pat, &mut slots)).collect()),
        }
    }

    fn shape(&self, pat: PatId, slots: &mut Option<&mut Vec<Local>>) -> Pattern {
        let mut all = |pats: &[PatId]| -> Vec<Pattern> {
            pats.iter().map(|&it| deep(|| self.shape(it, slots))).collect()
        };
        let mut variable = self.tables.witnesses.get(&pat).copied();
        let shape = match &self.body[pat] {
            Pat::Missing | Pat::Wildcard => Pattern::Wildcard,
            Pat::Literal(literal) => Pattern::Literal(literal.clone()),
            Pat::Bind { binder, inner } => {
                variable = self.tables.local(*binder);
                all(inner.as_slice()).pop().unwrap_or(Pattern::Wildcard)
            }
            Pat::Constructor { res: Res::Member(ctor), args } => {
                Pattern::Construct(*ctor, all(args))
            }
            Pat::Constructor { args, .. } => match all(args).pop() {
                Some(inner) => Pattern::Succ(Box::new(inner)),
                None => Pattern::Literal(Literal::Int(0)),
            },
            Pat::Tuple(parts) => Pattern::Tuple(all(parts)),
            Pat::List { items, rest } => {
                let [nil, cons] = ["Nil", "Cons"].map(|name| prelude_member(self.db, name));
                let (items, end) = (all(items), all(rest.as_slice()).pop());
                let end = end.unwrap_or(Pattern::Construct(nil, Vec::new()));
                items
                    .into_iter()
                    .rev()
                    .fold(end, |rest, item| Pattern::Construct(cons, vec![item, rest]))
            }
            Pat::Record { fields, .. } => {
                let pats: Vec<PatId> = fields.iter().map(|field| field.1).collect();
                Pattern::Record(fields.iter().map(|field| field.0.name).zip(all(&pats)).collect())
            }
            Pat::Or(alternatives) => Pattern::Or(all(alternatives)),
        };
        let (Some(slots), Some(variable)) = (slots, variable) else { return shape };
        let slot = slots.iter().position(|&it| it == variable).unwrap_or_else(|| {
            slots.push(variable);
            slots.len() - 1
        });
        Pattern::Bind(slot as u32, Box::new(shape))
    }
}
