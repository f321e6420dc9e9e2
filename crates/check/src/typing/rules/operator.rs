//! Operators.

use crate::hir::{ExprId, Rule};
use crate::typing::Checker;
use crate::typing::report::{TypeFault, Unmet};
use crate::typing::tree::{ExprKind, Id};
use maty_types::{Base, BinaryOp, Demand, Term, UnaryOp};

impl Checker<'_> {
    pub(super) fn unary(&mut self, expr: ExprId, op: UnaryOp, code: ExprId) -> Id {
        let operand = match op {
            UnaryOp::Not => self.check_base(code, Base::Bool, Rule::Not),
            UnaryOp::Negate => {
                let operand = self.demanded(code, op.text(), Demand::Number);
                self.make_signed(code, &[operand]);
                operand
            }
        };
        self.node(expr, ExprKind::Unary { op, operand }, self.type_of(operand))
    }

    pub(super) fn binary(&mut self, expr: ExprId, op: BinaryOp, operands: [ExprId; 2]) -> Id {
        use BinaryOp::*;
        let [left, right] = match op {
            Concat => operands.map(|it| self.check_base(it, Base::String, Rule::Operand(op))),
            // Lowering makes conditionals of these.
            And | Or => operands.map(|it| self.check_base(it, Base::Bool, Rule::Operand(op))),
            Equal | NotEqual => self.operands(expr, op, operands, Demand::Any),
            Less | LessEqual | Greater | GreaterEqual => {
                self.operands(expr, op, operands, Demand::Ordered)
            }
            Add | Subtract | Multiply | Divide | Remainder => {
                self.operands(expr, op, operands, Demand::Number)
            }
        };
        if op == Subtract {
            self.make_signed(expr, &[left, right]);
        }
        let ty = self.type_of(left);
        if matches!(op, Equal | NotEqual)
            && let Err(mismatch) = self.context.require_equality(&ty)
        {
            self.report(expr, Unmet(&ty, &mismatch));
        }
        let result = if op.compares() { Term::base(Base::Bool) } else { ty };
        self.node(expr, ExprKind::Binary { op, left, right }, result)
    }

    /// Both operands, at the least type of both.
    fn operands(
        &mut self,
        expr: ExprId,
        op: BinaryOp,
        [left, right]: [ExprId; 2],
        demand: Demand,
    ) -> [Id; 2] {
        let first = self.demanded(left, op.text(), demand);
        // One wrong operator is one mistake, though both operands may show it.
        let demand = if self.tree[first].ty.is_error() { Demand::Any } else { demand };
        let second = self.demanded(right, op.text(), demand);
        self.locate(expr);
        let ty = self.join(left.into(), &self.type_of(first), right.into(), &self.type_of(second));
        self.tree.coerce(first, &ty);
        self.tree.coerce(second, &ty);
        [first, second]
    }

    fn demanded(&mut self, operand: ExprId, operator: &'static str, demand: Demand) -> Id {
        let id = self.synth(operand);
        let ty = &self.type_of(id);
        if demand != Demand::Any && self.context.require(ty, demand).is_err() {
            let error = self.fail(operand, TypeFault::Operand { operator, demand, ty });
            self.tree.coerce(id, &error);
        }
        id
    }

    /// Brings operands of one number type to the least type above it that has negative numbers.
    fn make_signed(&mut self, at: ExprId, operands: &[Id]) {
        let ty = self.type_of(operands[0]);
        let signed = self.context.signed(&ty).unwrap_or_else(|it| self.fail(at, Unmet(&ty, &it)));
        operands.iter().for_each(|&operand| self.tree.coerce(operand, &signed));
    }
}
