//! Names, operators and data.

use super::elaborator::{Elaborator, Typed, Want};
use crate::core::{self, ExprKind, MemberId};
use crate::db::prelude_member;
use crate::hir::{Expr, ExprId, Field, Res};
use maty_types::{Base, BinaryOp, Binding, Ctor, Kind, Literal, Quantity, Term};

impl Elaborator<'_, '_, '_> {
    /// The form itself. `ty` is the type that the checker gave it.
    pub fn form(&mut self, expr: ExprId, ty: &Term, goal: Option<&Term>) -> Typed {
        if let Some(former) = self.checker.tables.formers.get(&expr).cloned() {
            return self.former(expr, &former, ty);
        }
        let want = Want { ty: Some(ty), goal };
        let kind = match &self.body[expr] {
            Expr::Literal(literal) => return self.constant(literal, expr),
            Expr::Name(res) => return self.name(expr, *res, ty),
            Expr::Either(either) => return self.name(expr, either.as_value, ty),
            Expr::Annotated { value, .. } => return self.expr(*value, Want::of(ty)),
            Expr::Instantiate { callee, .. } => match self.body.value_name(*callee) {
                Some(res @ Res::Member(_)) => return self.name(expr, res, ty),
                _ => return self.expr(*callee, Want::default()),
            },
            Expr::Tuple(parts) => {
                let (parts, head): (Vec<ExprId>, _) =
                    (parts.iter().map(|part| part.expr).collect(), self.head(ty));
                let telescope =
                    if let Kind::Tuple(telescope) = head.kind() { &**telescope } else { &[] };
                ExprKind::Tuple(ids(&self
                    .operands(&parts, telescope, Binding::mentioned(telescope))
                    .0))
            }
            Expr::List(items) => return self.list(expr, items, ty),
            Expr::Record { base: None, fields } => ExprKind::Record(self.fields(fields, ty)),
            Expr::Record { base: Some(base), fields } => match self.expr(*base, Want::of(ty)) {
                record if self.is_never(&record) => return record,
                record => ExprKind::Update { record: record.id, fields: self.fields(fields, ty) },
            },
            Expr::Select { record, field } => match self.expr(*record, Want::default()) {
                record if self.is_never(&record) => return record,
                record => ExprKind::Select { record: record.id, field: field.name.to_string() },
            },
            Expr::Lambda(function) => return self.lambda(function, expr.into()),
            Expr::Call { callee, args } => return self.call(expr, *callee, args),
            Expr::Unary { op, operand } => {
                ExprKind::Unary { op: *op, operand: self.expr(*operand, Want::of(ty)).id }
            }
            Expr::Binary { op: BinaryOp::And | BinaryOp::Or, .. }
            | Expr::If { .. }
            | Expr::Switch { .. } => {
                return self.conditional(expr, ty, goal);
            }
            Expr::Binary { op, left, right } => return self.binary(expr, *op, [*left, *right], ty),
            Expr::Block { statements, tail, close } => {
                return self.block(expr, statements, *tail, *close, want);
            }
            Expr::Match(matching) => return self.matching(expr, matching, ty, goal),
            Expr::Fold(fold) => return self.fold(expr, fold, ty),
            Expr::Try { body, arms } => self.attempt(*body, arms, ty, goal),
            Expr::Corecord { arms, .. } => self.corecord(arms, ty),
            Expr::Raise(exception) => {
                ExprKind::Raise(self.expr(*exception, Want::of(&Term::base(Base::Exn))).id)
            }
            _ => return self.actor_form(expr, ty),
        };
        self.node(kind, ty, expr)
    }

    pub fn is_never(&mut self, value: &Typed) -> bool {
        self.head(&value.ty).is(Base::Never)
    }

    pub fn member(&mut self, ctor: Ctor) -> MemberId {
        MemberId(self.builder.ids.declaration(ctor.def), ctor.index)
    }

    /// A type as a value; for the name of a type with parameters, the function that applies it.
    fn former(&mut self, expr: ExprId, former: &Term, ty: &Term) -> Typed {
        let Kind::Lambda(_, body) = former.kind() else {
            let kind = ExprKind::Type(self.ty(former));
            return self.node(kind, ty, expr);
        };
        self.expanded(expr, ty, |this, params, result| {
            let args: Vec<Term> = params.iter().copied().map(Term::local).collect();
            let kind = ExprKind::Type(this.ty(&body.instantiate(&args)));
            this.node(kind, result, expr)
        })
    }

    fn name(&mut self, expr: ExprId, res: Res, ty: &Term) -> Typed {
        let kind = match res {
            Res::Local(binder) => return self.variable(self.local(binder), expr),
            Res::Value(def) => ExprKind::Global(self.builder.ids.declaration(def)),
            Res::State(def) => ExprKind::Read(self.builder.ids.declaration(def)),
            Res::Prim(prim) => ExprKind::Primitive(prim),
            Res::Zero => return self.constant(&Literal::Int(0), expr),
            _ => return self.constructor_value(expr, res, ty),
        };
        self.node(kind, ty, expr)
    }

    /// A constructor or a destructor that is not called.
    fn constructor_value(&mut self, expr: ExprId, res: Res, ty: &Term) -> Typed {
        let fields: Vec<Quantity> = match res {
            Res::Member(ctor) => self
                .context()
                .member(ctor)
                .iter()
                .flat_map(|it| it.fields())
                .map(|it| it.quantity)
                .collect(),
            _ => vec![Quantity::One],
        };
        if fields.is_empty() {
            return self.apply_member(expr, res, &[], ty);
        }
        self.expanded(expr, ty, |this, params, result| {
            let arg = |(&param, quantity)| match quantity {
                Quantity::Zero => this.erased(|this| this.variable(param, expr)),
                _ => this.variable(param, expr),
            };
            let args: Vec<Typed> = params.iter().zip(fields).map(arg).collect();
            this.apply_member(expr, res, &args, result)
        })
    }

    pub fn apply_member(&mut self, expr: ExprId, res: Res, args: &[Typed], ty: &Term) -> Typed {
        let kind = match res {
            Res::Member(ctor) if self.checker.is_destructor(ctor) => {
                ExprKind::Destruct { member: self.member(ctor), args: ids(args) }
            }
            Res::Member(ctor) => ExprKind::Construct { member: self.member(ctor), args: ids(args) },
            _ => ExprKind::Binary {
                op: BinaryOp::Add,
                left: args[0].id,
                right: self.constant(&Literal::Int(1), expr).id,
            },
        };
        self.node(kind, ty, expr)
    }

    pub fn operand(&mut self, expr: ExprId, quantity: Quantity, ty: &Term) -> Typed {
        match quantity {
            Quantity::Zero => self.erased(|this| this.expr(expr, Want::of(ty))),
            _ => self.expr(expr, Want::of(ty)),
        }
    }

    /// Operands for a telescope, with the values of those that a type mentions.
    pub fn operands(
        &mut self,
        args: &[ExprId],
        telescope: &[Binding],
        is_mentioned: impl Fn(usize) -> bool,
    ) -> (Vec<Typed>, Vec<Term>) {
        let (mut operands, mut values) = (Vec::new(), Vec::new());
        for (place, (&arg, binding)) in args.iter().zip(telescope).enumerate() {
            let operand = self.operand(arg, binding.quantity, &binding.ty.instantiate(&values));
            let (operand, value) = if is_mentioned(place) {
                self.named(arg, operand)
            } else {
                (operand, Term::base(Base::Unit))
            };
            operands.push(operand);
            values.push(value);
        }
        (operands, values)
    }

    fn list(&mut self, expr: ExprId, items: &[ExprId], ty: &Term) -> Typed {
        let [nil, cons] =
            ["Nil", "Cons"].map(|name| Res::Member(prelude_member(self.builder.db, name)));
        let head = self.head(ty);
        let wanted = if let Kind::Nominal(_, args) = head.kind() { args.first() } else { None };
        let items: Vec<Typed> =
            items.iter().map(|&item| self.expr(item, Want { ty: wanted, goal: None })).collect();
        let end = self.apply_member(expr, nil, &[], ty);
        items.into_iter().rfold(end, |rest, item| self.apply_member(expr, cons, &[item, rest], ty))
    }

    fn fields(&mut self, fields: &[Field], record: &Term) -> Vec<(String, core::ExprId)> {
        let field = |field: &Field| {
            let wanted = self.context().field(record, field.name.name).ok();
            (
                field.name.name.to_string(),
                self.expr(field.expr, Want { ty: wanted.as_ref(), goal: None }).id,
            )
        };
        fields.iter().map(field).collect()
    }

    fn binary(
        &mut self,
        expr: ExprId,
        op: BinaryOp,
        [left, right]: [ExprId; 2],
        ty: &Term,
    ) -> Typed {
        let result = self.head(ty);
        let compared = self.checker.tables.operands.get(&expr).filter(|_| result.is(Base::Bool));
        let common = compared.unwrap_or(&result).clone();
        let left = self.expr(left, Want::of(&common));
        if self.is_never(&left) && self.head(&common).is(Base::Never) {
            return left;
        }
        let right = self.expr(right, Want::of(&common));
        self.node(ExprKind::Binary { op, left: left.id, right: right.id }, &result, expr)
    }
}

pub fn ids(operands: &[Typed]) -> Vec<core::ExprId> {
    operands.iter().map(|operand| operand.id).collect()
}
