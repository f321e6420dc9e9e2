//! Operators and primitives on known operands. What would overflow stays stuck.

use super::machine::field;
use crate::limits::EQUALITY_LIMIT;
use crate::{BinaryOp, Kind, Literal, Op, Prim, Term, UnaryOp};
use std::cmp::Ordering;

pub(super) enum Outcome {
    Value(Term),
    DivisionByZero,
    Stuck,
}

/// A `Nat` in normal form: stuck terms, in no particular order, plus a constant.
pub(crate) struct Sum {
    pub atoms: Vec<Term>,
    pub constant: i64,
}

impl Sum {
    /// The sum of normal forms; `None` if it overflows.
    pub fn of(terms: &[Term]) -> Option<Sum> {
        let mut sum = Sum { atoms: Vec::new(), constant: 0 };
        for term in terms {
            let parts = match term.kind() {
                Kind::Op(Op::Sum, parts) => parts,
                _ => std::slice::from_ref(term),
            };
            for part in parts {
                match part.kind() {
                    Kind::Literal(Literal::Int(value)) => {
                        sum.constant = sum.constant.checked_add(*value)?
                    }
                    _ => sum.atoms.push(part.clone()),
                }
            }
        }
        Some(sum)
    }

    pub fn term(mut self) -> Term {
        if self.atoms.is_empty() {
            return Term::literal(Literal::Int(self.constant));
        }
        if self.constant != 0 {
            self.atoms.push(Term::literal(Literal::Int(self.constant)));
        }
        if self.atoms.len() == 1 {
            self.atoms.swap_remove(0)
        } else {
            Term::op(Op::Sum, self.atoms)
        }
    }
}

/// The fuel for making a value, so that doubling a string runs out too.
pub(super) fn cost(value: &Term) -> usize {
    match value.kind() {
        Kind::Literal(Literal::String(text)) => text.len() / 8,
        _ => 0,
    }
}

pub(super) fn operate(op: &Op, operands: &[Term]) -> Outcome {
    let result = match (op, operands) {
        (Op::Binary(op @ (BinaryOp::Equal | BinaryOp::NotEqual)), [left, right]) => {
            equal(left, right).map(|equal| Literal::Bool(equal == (*op == BinaryOp::Equal)))
        }
        (Op::Binary(op), [left, right]) => match (left.kind(), right.kind()) {
            (Kind::Literal(_), Kind::Literal(Literal::Int(0)))
                if matches!(op, BinaryOp::Divide | BinaryOp::Remainder) =>
            {
                return Outcome::DivisionByZero;
            }
            (Kind::Literal(left), Kind::Literal(right)) => binary(*op, left, right),
            _ => None,
        },
        (Op::Unary(op), [operand]) => match (op, operand.kind()) {
            (UnaryOp::Not, Kind::Literal(Literal::Bool(value))) => Some(Literal::Bool(!value)),
            (UnaryOp::Negate, Kind::Literal(Literal::Int(value))) => {
                value.checked_neg().map(Literal::Int)
            }
            (UnaryOp::Negate, Kind::Literal(Literal::Float(bits))) => {
                Some(float(-f64::from_bits(*bits)))
            }
            _ => None,
        },
        (Op::Call, [callee, arg]) => match (callee.kind(), arg.kind()) {
            (Kind::Op(Op::Prim(prim), _), Kind::Literal(arg)) => primitive(*prim, arg),
            _ => None,
        },
        _ => None,
    };
    result.map_or(Outcome::Stuck, |literal| Outcome::Value(Term::literal(literal)))
}

fn float(value: f64) -> Literal {
    Literal::Float(value.to_bits())
}

fn primitive(prim: Prim, arg: &Literal) -> Option<Literal> {
    match (prim, arg) {
        (Prim::Abs, Literal::Int(value)) => value.checked_abs().map(Literal::Int),
        (Prim::ToFloat, Literal::Int(value)) => Some(float(*value as f64)),
        (Prim::CharCode, Literal::Char(value)) => Some(Literal::Int(u32::from(*value).into())),
        _ => None,
    }
}

fn binary(op: BinaryOp, left: &Literal, right: &Literal) -> Option<Literal> {
    let holds =
        |wanted: fn(Ordering) -> bool| Some(Literal::Bool(order(left, right).is_some_and(wanted)));
    match (op, left, right) {
        (BinaryOp::Less, ..) => holds(Ordering::is_lt),
        (BinaryOp::LessEqual, ..) => holds(Ordering::is_le),
        (BinaryOp::Greater, ..) => holds(Ordering::is_gt),
        (BinaryOp::GreaterEqual, ..) => holds(Ordering::is_ge),
        (BinaryOp::Concat, Literal::String(left), Literal::String(right)) => {
            Some(Literal::String(format!("{left}{right}").into()))
        }
        (_, Literal::Int(left), Literal::Int(right)) => match op {
            BinaryOp::Add => left.checked_add(*right),
            BinaryOp::Subtract => left.checked_sub(*right),
            BinaryOp::Multiply => left.checked_mul(*right),
            BinaryOp::Divide => left.checked_div(*right),
            BinaryOp::Remainder => left.checked_rem(*right),
            _ => None,
        }
        .map(Literal::Int),
        (_, Literal::Float(left), Literal::Float(right)) => {
            let (left, right) = (f64::from_bits(*left), f64::from_bits(*right));
            match op {
                BinaryOp::Add => Some(left + right),
                BinaryOp::Subtract => Some(left - right),
                BinaryOp::Multiply => Some(left * right),
                BinaryOp::Divide => Some(left / right),
                BinaryOp::Remainder => Some(left % right),
                _ => None,
            }
            .map(float)
        }
        _ => None,
    }
}

fn order(left: &Literal, right: &Literal) -> Option<Ordering> {
    match (left, right) {
        (Literal::Int(left), Literal::Int(right)) => left.partial_cmp(right),
        (Literal::Float(left), Literal::Float(right)) => {
            f64::from_bits(*left).partial_cmp(&f64::from_bits(*right))
        }
        (Literal::Char(left), Literal::Char(right)) => left.partial_cmp(right),
        (Literal::String(left), Literal::String(right)) => left.partial_cmp(right),
        _ => None,
    }
}

/// `==` as a run has it: a NaN differs from itself, and the two zeros are equal.
pub(super) fn equal_literals(left: &Literal, right: &Literal) -> bool {
    match left {
        Literal::Float(_) => order(left, right) == Some(Ordering::Equal),
        _ => left == right,
    }
}

fn equal(left: &Term, right: &Term) -> Option<bool> {
    let mut pending = vec![(left, right)];
    let mut known = true;
    for _ in 0..EQUALITY_LIMIT {
        let Some((left, right)) = pending.pop() else { return known.then_some(true) };
        match (left.kind(), right.kind()) {
            (Kind::Literal(left), Kind::Literal(right)) if !equal_literals(left, right) => {
                return Some(false);
            }
            (Kind::Literal(_), Kind::Literal(_)) => {}
            (Kind::Op(Op::Construct(one), _), Kind::Op(Op::Construct(other), _))
                if one != other =>
            {
                return Some(false);
            }
            (
                Kind::Op(Op::Construct(_) | Op::Tuple, left),
                Kind::Op(Op::Construct(_) | Op::Tuple, right),
            ) => {
                pending.extend(left.iter().zip(right));
            }
            (Kind::Op(Op::Record(names), values), Kind::Op(Op::Record(_), _)) => {
                for (name, value) in names.iter().zip(values) {
                    pending.push((value, field(right, *name)?));
                }
            }
            _ => known = false,
        }
    }
    None
}
