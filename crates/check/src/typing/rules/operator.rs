//! Operators.

use super::{Want, Why};
use crate::code::Code;
use crate::hir::ExprId;
use crate::typing::Checker;
use maty_types::{Base, BinaryOp, Demand, Fit, Term, UnaryOp};

impl Checker<'_> {
    pub(super) fn unary(&mut self, op: UnaryOp, operand: ExprId) -> Term {
        if op == UnaryOp::Not {
            self.check_base(operand, Base::Bool, Why::Rule("`!` takes a `Bool`"));
            return Term::base(Base::Bool);
        }
        let ty = self.operand(operand, op.text(), Demand::Number);
        let signed = self.context.signed(&ty);
        self.or_unmet(operand, &ty, signed)
    }

    pub(super) fn binary(
        &mut self,
        expr: ExprId,
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    ) -> Term {
        use BinaryOp::*;
        let (why, bool) = (Why::Operand(op), Term::base(Base::Bool));
        match op {
            Concat => {
                self.check_base(left, Base::String, why);
                self.check_base(right, Base::String, why);
                Term::base(Base::String)
            }
            And | Or => {
                self.check(left, &bool, why);
                let want = Want::of(&bool, why);
                let mut branches = self.branches(expr.into());
                self.skipped_branch(&mut branches, left.into(), want);
                self.branch(&mut branches, right, want);
                self.join_branches(branches, want)
            }
            Equal | NotEqual => {
                let ty = self.operands(expr, op, [left, right], Demand::Any);
                if let Err(mismatch) = self.context.require_equality(&ty) {
                    self.unmet(expr.into(), &ty, &mismatch);
                }
                bool
            }
            Less | LessEqual | Greater | GreaterEqual => {
                self.operands(expr, op, [left, right], Demand::Ordered);
                bool
            }
            Add | Multiply | Divide | Remainder => {
                self.operands(expr, op, [left, right], Demand::Number)
            }
            Subtract => {
                let ty = self.operands(expr, op, [left, right], Demand::Number);
                let signed = self.context.signed(&ty);
                self.or_unmet(expr, &ty, signed)
            }
        }
    }

    /// The least type of both operands.
    fn operands(
        &mut self,
        expr: ExprId,
        op: BinaryOp,
        [left, right]: [ExprId; 2],
        demand: Demand,
    ) -> Term {
        let first = self.operand(left, op.text(), demand);
        // One wrong operator is one mistake, though both operands may show it.
        let second =
            self.operand(right, op.text(), if first.is_error() { Demand::Any } else { demand });
        self.locate(expr);
        let ty = self.context.join(&first, &second).unwrap_or_else(|mismatch| {
            self.mismatch(right.into(), &second, &first, &mismatch, Why::Like(left.into()));
            Term::error()
        });
        if self.is_recording() {
            self.tables.operands.insert(expr, ty.clone());
        }
        ty
    }

    fn operand(&mut self, operand: ExprId, operator: &str, demand: Demand) -> Term {
        let ty = self.synth(operand);
        if demand == Demand::Any || self.context.require(&ty, demand).is_ok() {
            return ty;
        }
        let takes =
            if demand == Demand::Ordered { "numbers, characters or strings" } else { "numbers" };
        let (shown, is_string) = (self.show(&ty), self.context.head(&ty).is(Base::String));
        let problem = self.error(
            Code::TypeOperand,
            operand,
            format!("`{operator}` takes {takes}, not `{shown}`"),
        );
        if is_string && operator == "+" {
            problem.help("`++` joins strings");
        }
        Term::error()
    }

    fn or_unmet(&mut self, at: ExprId, ty: &Term, outcome: Fit<Term>) -> Term {
        outcome.unwrap_or_else(|mismatch| {
            self.unmet(at.into(), ty, &mismatch);
            Term::error()
        })
    }
}
