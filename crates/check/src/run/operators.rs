//! Operators and primitive functions.

use super::show::show;
use super::value::{Tag, Value};
use crate::core::{BinaryOp, MemberId, Prim, Program, UnaryOp};
use crate::limits::STRING_LIMIT;
use std::cmp::Ordering;

/// Why an operation has no value.
pub enum Failure {
    DivideByZero,
    Overflow,
    TooLarge,
    WrongOperand,
}

pub type Outcome = Result<Value, Failure>;

fn integer(result: Option<i64>) -> Outcome {
    result.map(Value::Int).ok_or(Failure::Overflow)
}

pub fn unary(op: UnaryOp, operand: &Value) -> Outcome {
    match (op, operand) {
        (UnaryOp::Not, Value::Bool(value)) => Ok(Value::Bool(!value)),
        (UnaryOp::Negate, Value::Int(value)) => integer(value.checked_neg()),
        (UnaryOp::Negate, Value::Float(value)) => Ok(Value::Float(-value)),
        _ => Err(Failure::WrongOperand),
    }
}

pub fn binary(op: BinaryOp, left: &Value, right: &Value) -> Outcome {
    use BinaryOp::*;
    let holds =
        |wanted: fn(Ordering) -> bool| Ok(Value::Bool(order(left, right)?.is_some_and(wanted)));
    match (op, left, right) {
        (Equal | NotEqual, ..) => left
            .equals(right)
            .map(|equal| Value::Bool(equal == (op == Equal)))
            .ok_or(Failure::WrongOperand),
        (Less, ..) => holds(Ordering::is_lt),
        (LessEqual, ..) => holds(Ordering::is_le),
        (Greater, ..) => holds(Ordering::is_gt),
        (GreaterEqual, ..) => holds(Ordering::is_ge),
        (Concat, Value::String(left), Value::String(right))
            if left.len() + right.len() > STRING_LIMIT =>
        {
            Err(Failure::TooLarge)
        }
        (Concat, Value::String(left), Value::String(right)) => {
            Ok(Value::text([left.as_str(), right].concat()))
        }
        (Divide | Remainder, Value::Int(_), Value::Int(0)) => Err(Failure::DivideByZero),
        (Add, Value::Int(left), Value::Int(right)) => integer(left.checked_add(*right)),
        (Subtract, Value::Int(left), Value::Int(right)) => integer(left.checked_sub(*right)),
        (Multiply, Value::Int(left), Value::Int(right)) => integer(left.checked_mul(*right)),
        (Divide, Value::Int(left), Value::Int(right)) => integer(left.checked_div(*right)),
        (Remainder, Value::Int(left), Value::Int(right)) => {
            Ok(Value::Int(left.wrapping_rem(*right)))
        }
        (Add, Value::Float(left), Value::Float(right)) => Ok(Value::Float(left + right)),
        (Subtract, Value::Float(left), Value::Float(right)) => Ok(Value::Float(left - right)),
        (Multiply, Value::Float(left), Value::Float(right)) => Ok(Value::Float(left * right)),
        (Divide, Value::Float(left), Value::Float(right)) => Ok(Value::Float(left / right)),
        (Remainder, Value::Float(left), Value::Float(right)) => Ok(Value::Float(left % right)),
        _ => Err(Failure::WrongOperand),
    }
}

fn order(left: &Value, right: &Value) -> Result<Option<Ordering>, Failure> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(left.partial_cmp(right)),
        (Value::Float(left), Value::Float(right)) => Ok(left.partial_cmp(right)),
        (Value::Char(left), Value::Char(right)) => Ok(left.partial_cmp(right)),
        (Value::String(left), Value::String(right)) => Ok(left.partial_cmp(right)),
        _ => Err(Failure::WrongOperand),
    }
}

/// Every primitive but `print`, which the scheduler sees.
pub fn primitive(program: &Program, prim: Prim, arg: &Value) -> Outcome {
    match (prim, arg) {
        (Prim::Show, _) => {
            let text = show(program, arg, STRING_LIMIT);
            if text.len() > STRING_LIMIT { Err(Failure::TooLarge) } else { Ok(Value::text(text)) }
        }
        (Prim::Abs, Value::Int(value)) => integer(value.checked_abs()),
        (Prim::ToFloat, Value::Int(value)) => Ok(Value::Float(*value as f64)),
        (Prim::Truncate, Value::Float(value)) => {
            let range = i64::MIN as f64..-(i64::MIN as f64);
            integer(range.contains(value).then_some(*value as i64))
        }
        (Prim::Sqrt, Value::Float(value)) => Ok(Value::Float(value.sqrt())),
        (Prim::Chars, Value::String(text)) => Ok(list(program, text.chars().map(Value::Char))),
        (Prim::FromChars, Value::Data(_)) => {
            let char = |item: &Value| {
                if let Value::Char(char) = item { Ok(*char) } else { Err(Failure::WrongOperand) }
            };
            items(arg).map(char).collect::<Result<String, _>>().map(Value::text)
        }
        (Prim::CharCode, Value::Char(value)) => Ok(Value::Int(u32::from(*value).into())),
        (Prim::FromCharCode, Value::Int(code)) => u32::try_from(*code)
            .ok()
            .and_then(char::from_u32)
            .map(Value::Char)
            .ok_or(Failure::Overflow),
        (Prim::ToUpper, Value::String(text)) => Ok(Value::text(text.to_uppercase())),
        (Prim::ToLower, Value::String(text)) => Ok(Value::text(text.to_lowercase())),
        _ => Err(Failure::WrongOperand),
    }
}

pub fn list(program: &Program, items: impl DoubleEndedIterator<Item = Value>) -> Value {
    let [nil, cons] = [0, 1].map(|place| Tag::Member(MemberId(program.builtins.list, place)));
    items.rfold(Value::data(nil, Vec::new()), |rest, first| {
        Value::data(cons.clone(), vec![first, rest])
    })
}

fn items(mut list: &Value) -> impl Iterator<Item = &Value> {
    std::iter::from_fn(move || {
        let Value::Data(node) = list else { return None };
        let [first, rest] = node.parts.as_slice() else { return None };
        list = rest;
        Some(first)
    })
}
