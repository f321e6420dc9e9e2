//! Values at run time.

use super::sessions::Point;
use super::waiting::Inbox;
use crate::core::{Constant, MemberId, Prim};
use crate::host::Host;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

#[derive(Clone, Default)]
pub enum Value {
    /// A type, or what stands for an operand of quantity 0.
    #[default]
    Erased,
    Unit,
    Bool(bool),
    Int(i64),
    Float(f64),
    Char(char),
    String(Rc<String>),
    Primitive(Prim),
    Host(Host),
    /// A tuple, a record or a constructor.
    Data(Rc<Node>),
    /// What a function, a handler or a `record` has captured, and the routine that a call enters.
    Closure(Rc<Node>, u32),
    Point(Rc<RefCell<Point>>),
    Inbox(Rc<RefCell<Inbox>>),
}

pub struct Node {
    pub tag: Tag,
    pub parts: Vec<Value>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Tag {
    Tuple,
    /// Sorted.
    Record(Rc<[String]>),
    Member(MemberId),
    /// A `Succ` whose field a fold has replaced, and which is thus no number.
    FoldedSucc,
    /// A place in [`Code::units`](super::code::Code::units).
    Unit(u32),
}

impl Value {
    pub fn of(constant: &Constant) -> Value {
        match constant {
            Constant::Unit => Value::Unit,
            Constant::Bool(value) => Value::Bool(*value),
            Constant::Int(value) => Value::Int(*value),
            Constant::Float(bits) => Value::Float(f64::from_bits(*bits)),
            Constant::Char(value) => Value::Char(*value),
            Constant::String(value) => Value::text(value.clone()),
        }
    }

    pub fn text(text: String) -> Value {
        Value::String(Rc::new(text))
    }

    pub fn data(tag: Tag, parts: Vec<Value>) -> Value {
        Value::Data(Rc::new(Node { tag, parts }))
    }

    /// `==`, or `None` if it meets a value that has no equality.
    pub fn equals(&self, other: &Value) -> Option<bool> {
        let (mut pending, mut pair) = (Vec::new(), (self, other));
        loop {
            let is_equal = match pair {
                (Value::Unit, Value::Unit) => true,
                (Value::Bool(left), Value::Bool(right)) => left == right,
                (Value::Int(left), Value::Int(right)) => left == right,
                (Value::Float(left), Value::Float(right)) => left == right,
                (Value::Char(left), Value::Char(right)) => left == right,
                (Value::String(left), Value::String(right)) => left == right,
                (Value::Data(left), Value::Data(right)) => {
                    pending.extend(left.parts.iter().zip(&right.parts));
                    left.tag == right.tag
                }
                _ => return None,
            };
            match pending.pop() {
                Some(next) if is_equal => pair = next,
                _ => return Some(is_equal),
            }
        }
    }

    /// The total order of `compare`, or `None` if it meets a value that has no equality.
    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        let (mut pending, mut pair) = (Vec::new(), (self, other));
        loop {
            let order = match pair {
                (Value::Unit, Value::Unit) => Ordering::Equal,
                (Value::Bool(left), Value::Bool(right)) => left.cmp(right),
                (Value::Int(left), Value::Int(right)) => left.cmp(right),
                // What is not a number comes after every number.
                (Value::Float(left), Value::Float(right)) => {
                    left.partial_cmp(right).unwrap_or_else(|| left.is_nan().cmp(&right.is_nan()))
                }
                (Value::Char(left), Value::Char(right)) => left.cmp(right),
                (Value::String(left), Value::String(right)) => left.cmp(right),
                (Value::Data(left), Value::Data(right)) => {
                    pending.extend(left.parts.iter().zip(&right.parts).rev());
                    match (&left.tag, &right.tag) {
                        (Tag::Member(left), Tag::Member(right)) => left.1.cmp(&right.1),
                        _ => Ordering::Equal,
                    }
                }
                _ => return None,
            };
            match pending.pop() {
                Some(next) if order.is_eq() => pair = next,
                _ => return Some(order),
            }
        }
    }
}

impl Node {
    /// The place of a record's field among the parts.
    pub fn place(&self, field: &str) -> Option<usize> {
        let Tag::Record(names) = &self.tag else { return None };
        names.binary_search_by(|name| name.as_str().cmp(field)).ok()
    }
}

/// A long list would overflow the stack if each node dropped the next.
impl Drop for Node {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.parts);
        while let Some(part) = pending.pop() {
            match part {
                Value::Data(node) | Value::Closure(node, _) => {
                    if let Some(mut node) = Rc::into_inner(node) {
                        pending.append(&mut node.parts);
                    }
                }
                Value::Point(point) => {
                    pending.extend(
                        Rc::into_inner(point)
                            .into_iter()
                            .flat_map(|it| it.into_inner().callbacks()),
                    );
                }
                Value::Inbox(inbox) => {
                    pending.extend(
                        Rc::into_inner(inbox).into_iter().flat_map(|it| it.into_inner().values),
                    );
                }
                _ => {}
            }
        }
    }
}
