//! Types, sessions, and the computations that stand in them.

use super::{Constant, DeclarationId, MemberId, TypeId, VariableId};
use crate::{Base, BinaryOp, Prim, Quantity, UnaryOp};
use serde::{Deserialize, Serialize};

/// A type, a session, or a value that a type depends on.
///
/// A variable that an expression binds is a [`Type::Variable`]. One that a type binds is a
/// [`Type::Bound`], so types that differ only in such variables are one entry.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Type {
    /// A type without parts.
    Base(Base),
    /// A variable of the surrounding code.
    Variable(VariableId),
    /// A de Bruijn index: 0 is the innermost variable that a surrounding type binds.
    Bound(u32),
    /// A `data` or `codata` type with its arguments.
    Nominal(DeclarationId, Vec<TypeId>),
    /// An alias with its arguments. It equals what it stands for.
    Alias(DeclarationId, Vec<TypeId>),
    /// Each part binds a variable for the later ones.
    Tuple(Vec<Binding>),
    /// Sorted by field.
    Record(Vec<(String, TypeId)>),
    /// Each parameter binds a variable for all that follows. A plain function has no `effect`.
    Function { params: Vec<Binding>, effect: Option<Effect>, result: TypeId },
    /// Each generic binds a variable for all that follows.
    Forall { generics: Vec<Generic>, body: TypeId },
    /// A handler of this receiving session.
    Handler(TypeId),
    /// The session of each role.
    AccessPoint(Vec<(String, TypeId)>),
    /// The finished session.
    End,
    /// Sends one of the messages to `role`.
    Send { role: String, messages: Vec<Message> },
    /// Receives one of the messages from `role`.
    Receive { role: String, messages: Vec<Message> },
    /// Mutually recursive sessions. It binds one variable, which stands for the group itself.
    Group(Vec<TypeId>),
    /// The session at this place of a group.
    Rec(TypeId, u32),
    /// What follows this label in a session.
    After(TypeId, String),
    /// The session of one role of a protocol.
    Projection(DeclarationId, String),
    /// An opaque type that a back end introduces, with its arguments.
    Representation(Representation, Vec<TypeId>),
    /// A top-level value.
    Global(DeclarationId),
    /// A constant.
    Constant(Constant),
    /// A function that binds this many variables.
    Lambda(u32, TypeId),
    /// A computation with its operands.
    Compute(Operation, Vec<TypeId>),
}

/// A parameter, a part of a tuple or a part of a payload.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Binding {
    /// For reading only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// How often it may be used.
    pub quantity: Quantity,
    /// Its type.
    pub ty: TypeId,
}

/// An erased parameter with its kind.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Generic {
    /// For reading only.
    pub name: String,
    /// `Type`, `Session` or the type of a value.
    pub ty: TypeId,
    /// Whether it must be an equality type.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub equality: bool,
    /// The fields that it must have, at exactly these types, sorted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<(String, TypeId)>,
}

/// The session states around a piece of code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Effect {
    /// The state that it starts in.
    pub before: TypeId,
    /// The state that it leaves.
    pub after: TypeId,
}

/// One message of a send or a receive.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Message {
    /// Distinct among the messages of one choice.
    pub label: String,
    /// Never empty, since `l()` is `l(Unit)`. Its parts bind nothing.
    pub payload: Vec<Binding>,
    /// The session that follows.
    pub next: TypeId,
}

/// The types of a compiler's later passes. Only an index has a kind: that of its field.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Representation {
    /// A pointer.
    Boxed,
    /// A word that is no pointer.
    Atom,
    /// The offset of this field in its one argument, which has a record kind.
    Index(String),
    /// A layout, with one bit for each argument.
    Bitmap,
    /// The last argument, abstracted over the indices before it.
    IndexAbstraction,
    /// The last argument, abstracted over the bitmaps before it.
    BitmapAbstraction,
}

/// What a computation in a type does with its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operation {
    /// The callee, then the arguments.
    Call,
    /// The callee, then its erased arguments. Each is `Unit` if the result cannot depend on them.
    Instantiate,
    /// The fields.
    Construct(MemberId),
    /// The destructor's own arguments, then the subject.
    Destruct(MemberId),
    /// The parts.
    Tuple,
    /// The values of these fields.
    Record(Vec<String>),
    /// The record, then the new values of these fields.
    Update(Vec<String>),
    /// The record.
    Select(String),
    /// One lambda for each destructor.
    Corecord,
    /// The subject, then each case's guard, if any, and body, as lambdas over its slots.
    Match(Vec<Case>),
    /// As a match; after its slots, a body takes the recursive fields as they were.
    Fold(Vec<Case>),
    /// As a match, with a lambda of no parameters in place of the subject.
    Try(Vec<Case>),
    /// The exception.
    Raise,
    /// The function at this place of a recursive group; each operand is a lambda over them all.
    Fix(u32),
    /// Any number of `Nat`s.
    Sum,
    /// The operand.
    Unary(UnaryOp),
    /// Both operands.
    Binary(BinaryOp),
    /// A primitive function, with no operands.
    Primitive(Prim),
    /// An actor form, which a type never runs, after the operands that it evaluates.
    Effect,
    /// An operand that does not run at this place: it is erased, or it ran earlier.
    Elsewhere,
}

/// An arm of a match in a type, without its code.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    /// Its pattern, with each node before its parts.
    pub pattern: Vec<Shape>,
    /// Whether a guard comes before its body.
    pub guarded: bool,
}

/// One node of the pattern of a [`Case`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    /// Matches anything.
    Wildcard,
    /// Puts in this slot what matches its one part.
    Bind(u32),
    /// A constant.
    Constant(Constant),
    /// The `Nat` after its one part.
    Succ,
    /// A constructor with this many parts.
    Construct(MemberId, u32),
    /// A tuple of this many parts.
    Tuple(u32),
    /// A record, with one part for each of these fields.
    Record(Vec<String>),
    /// This many alternatives.
    Or(u32),
}
