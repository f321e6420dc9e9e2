//! Reading and writing `state`, and the lambdas that read it though they are plain.

use super::Why;
use crate::hir::{Expr, ExprId, Node, Res};
use crate::typing::Checker;
use crate::typing::frame::Action;
use crate::typing::locals::Snapshot;
use crate::typing::report::TypeFault;
use crate::typing::tree::{self, ExprKind, Id, PatternKind};
use maty_types::core::Statement;
use maty_types::{Base, Def, Kind, Local, Quantity, Term};

impl Checker<'_> {
    pub(super) fn read_state(&mut self, expr: ExprId, state: Def) -> Id {
        let ty = self.item_type(expr, state);
        let Some(taken) = self.frame.plain_body().and_then(|it| self.locals.snapshots.get_mut(&it))
        else {
            _ = self.permit(expr, Action::Read);
            let state = self.tree.def_id(state);
            return self.node(expr, ExprKind::Read(state), ty);
        };
        let variable =
            taken.iter().find(|it| it.state == state).map(|it| it.variable).unwrap_or_else(|| {
                let variable = self.context.bind(state.name, Quantity::Many, ty.clone());
                taken.push(Snapshot { state, variable, first_read: expr });
                variable
            });
        self.node(expr, ExprKind::Variable(tree::variable_id(variable)), ty)
    }

    /// Checks an argument. A lambda that must be plain may read `state`: the code around it reads
    /// that, and the lambda holds the value.
    pub(super) fn argument(&mut self, expr: ExprId, ty: &Term, why: Why) -> Id {
        let body = match &self.body[expr] {
            Expr::Lambda(lambda) if self.body.names_state => lambda.body,
            _ => return self.check(expr, ty, why),
        };
        if matches!(self.context.head(ty).kind(), Kind::Function(it) if it.effect.is_none()) {
            self.locals.snapshots.insert(body, Vec::new());
        }
        let lambda = self.check(expr, ty, why);
        let taken = self.locals.snapshots.remove(&body).unwrap_or_default();
        let read = |it: Snapshot| {
            let value = self.read_state(it.first_read, it.state);
            self.tree[value].is_shown = false;
            self.implied_let(it.variable, value)
        };
        let statements: Vec<Statement> = taken.into_iter().map(read).collect();
        if !statements.is_empty() {
            self.tree.mark(lambda, |value| ExprKind::Block { statements, value });
        }
        lambda
    }

    /// Such a lambda gets the values that hold at the call. So if code runs after it, all the code
    /// among the operands is moved in front, and this gives the statements for that.
    pub(super) fn run_before_snapshots(
        &mut self,
        written: &[ExprId],
        operands: &mut [Id],
    ) -> Vec<Statement> {
        let reads = |(&expr, &id): (&ExprId, &Id)| {
            matches!(
                (&self.body[expr], &self.tree[id].kind),
                (Expr::Lambda(_), ExprKind::Block { .. })
            )
        };
        let first = written.iter().zip(&*operands).position(reads).unwrap_or(written.len());
        if written[first..].iter().all(|&expr| self.is_value(expr)) {
            return Vec::new();
        }
        let mut statements = Vec::new();
        for (&expr, id) in written.iter().zip(operands) {
            let quantity = self.tree[*id].quantity;
            if quantity != Quantity::Zero && !self.is_value(expr) {
                let variable =
                    self.context.bind("operand".into(), Quantity::Many, self.type_of(*id));
                statements.push(self.implied_let(variable, *id));
                *id = self.implied_variable(expr.into(), variable);
                self.tree[*id].quantity = quantity;
            }
        }
        statements
    }

    /// `let variable = value;` where the source has none.
    pub(super) fn implied_let(&mut self, variable: Local, value: Id) -> Statement {
        let kind = PatternKind::Bind { variable: tree::variable_id(variable), inner: None };
        let pattern = self.tree.add_pattern(self.tree[value].source, kind, &self.type_of(value));
        Statement::Let { quantity: Quantity::Many, pattern, value }
    }

    pub(super) fn implied_variable(&mut self, source: Node, variable: Local) -> Id {
        let ty = self.context.variable(variable).ty.clone();
        self.tree.add_implied(source, ExprKind::Variable(tree::variable_id(variable)), ty)
    }

    pub(super) fn assign(&mut self, expr: ExprId, target: ExprId, value: ExprId) -> Id {
        let reported = match self.body[target] {
            Expr::Name(Res::State(def)) => {
                _ = self.permit(expr, Action::Write);
                let ty = self.item_type(target, def);
                let (state, value) = (
                    self.tree.def_id(def),
                    self.operand(value, Quantity::Many, &ty, Why::State(def)),
                );
                return self.tree.add(
                    expr,
                    ExprKind::Write { state, value },
                    Term::base(Base::Unit),
                );
            }
            Expr::Name(Res::Error) | Expr::Missing => self.broken(target),
            _ => self.report(target, TypeFault::NotState),
        };
        let id = self.failed_with(expr, &[value], reported);
        self.tree.coerce(id, &Term::base(Base::Unit));
        id
    }
}
