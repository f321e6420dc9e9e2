//! Reading and writing `state`, and the lambdas that read it though they are plain.

use super::Why;
use crate::hir::{Expr, ExprId, Node, Res};
use crate::typing::Checker;
use crate::typing::assumptions::Fact;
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
        if !statements.is_empty()
            && let Why::Argument(callee) = why
            && let Some(Res::Member(_)) = self.body.callee_name(callee)
        {
            self.assumptions.learn(self.site(callee), Fact::ReadsState);
        }
        self.preceded(statements, lambda)
    }

    pub(super) fn preceded(&mut self, statements: Vec<Statement>, code: Id) -> Id {
        if !statements.is_empty() {
            self.tree.mark(code, |value| ExprKind::Block { statements, value });
        }
        code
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
            if quantity == Quantity::Zero || self.is_value(expr) {
                continue;
            }
            // An instance stays in its place, since that is how an actor function is known.
            if let ExprKind::Instantiate { value: scheme, .. } = self.tree[*id].kind {
                let named = self.name_operand(scheme, &mut statements);
                if let ExprKind::Instantiate { value, .. } = &mut self.tree[*id].kind {
                    *value = named;
                }
            } else {
                *id = self.name_operand(*id, &mut statements);
            }
        }
        statements
    }

    pub(super) fn may_write_state(&self, expr: ExprId) -> bool {
        self.body.any_part(expr, |part| match self.body[part] {
            Expr::Assign { .. } => Some(true),
            Expr::Call { .. } => Some(!self.is_value(part)),
            Expr::Lambda(_) | Expr::Handler(_) => Some(false),
            _ => None,
        })
    }

    fn name_operand(&mut self, operand: Id, statements: &mut Vec<Statement>) -> Id {
        let variable = self.context.bind("operand".into(), Quantity::Many, self.type_of(operand));
        statements.push(self.implied_let(variable, operand));
        let named = self.implied_variable(self.tree[operand].source, variable);
        self.tree[named].quantity = self.tree[operand].quantity;
        named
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
