//! Expressions, statements and patterns.

use super::{DeclarationId, Effect, ExprId, MemberId, PatternId, Span, TypeId, VariableId};
use crate::{BinaryOp, Prim, Quantity, UnaryOp};
use serde::{Deserialize, Serialize};

/// An expression with its exact type.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expr {
    /// What it does.
    pub kind: ExprKind,
    /// It equals the type that the expression's place needs: no subtyping is implied.
    pub ty: TypeId,
    /// Where it came from.
    pub span: Span,
}

/// The forms of expression. Operands are evaluated in the order in which they stand here.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum ExprKind {
    /// A constant, at its least type.
    Constant(Constant),
    /// A variable.
    Variable(VariableId),
    /// A top-level value.
    Global(DeclarationId),
    /// A built-in function.
    Primitive(Prim),
    /// A type or a session, used as a value. It has no content at run time.
    Type(TypeId),
    /// An operand of quantity 0, which is never evaluated. Every such operand is one of these.
    Erased(ExprId),
    /// The operand, at a supertype of its own. It changes nothing at run time.
    Subsume(ExprId),
    /// The operand, which types do not evaluate. It marks code in which subtyping looks under a
    /// `forall`, where a value may take other type arguments than its type says.
    Opaque(ExprId),
    /// Evaluates `value`, and then follows `state`, a subtype of the session state.
    Narrow { value: ExprId, state: TypeId },
    /// `value`, which types may call by the erased `variable` until its block or arm ends.
    Witness { variable: VariableId, value: ExprId },
    /// Type abstraction. `value` is a syntactic value.
    Abstract { generics: Vec<VariableId>, value: ExprId },
    /// Type application.
    Instantiate { value: ExprId, args: Vec<TypeId> },
    /// A function. Its type says which session it follows.
    Lambda { params: Vec<VariableId>, body: ExprId },
    /// A call.
    Call { callee: ExprId, args: Vec<ExprId> },
    /// An operator, on an operand of its own type.
    Unary { op: UnaryOp, operand: ExprId },
    /// An operator, on two operands of one type. `&&` and `||` are matches instead.
    Binary { op: BinaryOp, left: ExprId, right: ExprId },
    /// A tuple.
    Tuple(Vec<ExprId>),
    /// A record.
    Record(Vec<(String, ExprId)>),
    /// A field of a record.
    Select { record: ExprId, field: String },
    /// A copy of a record with new values for some fields.
    Update { record: ExprId, fields: Vec<(String, ExprId)> },
    /// A constructor or an exception, with its fields. Its type has the type's arguments.
    Construct { member: MemberId, args: Vec<ExprId> },
    /// A value of a `codata` type, with one branch for each destructor in order.
    Corecord(Vec<Branch>),
    /// A destructor, with its own arguments and then its subject.
    Destruct { member: MemberId, args: Vec<ExprId> },
    /// Statements, and the value after them.
    Block { statements: Vec<Statement>, value: ExprId },
    /// Takes the first arm that matches.
    Match(Box<Cases>),
    /// As a match, on a subject whose recursive fields are folded first.
    Fold(Box<Cases>),
    /// Raises an exception.
    Raise(ExprId),
    /// Takes the first arm that matches what `body` raises, if any does.
    Try { body: ExprId, arms: Vec<Arm> },
    /// The actor's copy of a state.
    Read(DeclarationId),
    /// Changes the actor's copy of a state.
    Write { state: DeclarationId, value: ExprId },
    /// Sends a message in the current session.
    Send { role: String, label: String, args: Vec<ExprId> },
    /// A handler, with one branch for each label of its type.
    Handler { role: String, branches: Vec<Branch> },
    /// Leaves the current session to `handler`, or to `rescue` if its peer is cancelled.
    Suspend { handler: ExprId, rescue: Option<ExprId> },
    /// Runs `body` in a new actor, and `rescue` in this one if that dies.
    Spawn { body: ExprId, rescue: Option<ExprId> },
    /// An access point for these roles, in the order of its type, which is a safe protocol.
    NewAccessPoint(Vec<String>),
    /// Runs `body` as `role` when `point` starts a session.
    Register { point: ExprId, role: String, body: ExprId },
}

/// A constant. In JSON a number is a string, since not every reader has 64 bits or infinities.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Constant {
    /// `()`
    Unit,
    /// `true` or `false`
    Bool(bool),
    /// A `Nat`, or an `Int` if it is negative.
    Int(#[serde(with = "super::json::integer")] i64),
    /// The bits of an IEEE 754 double.
    Float(#[serde(with = "super::json::float")] u64),
    /// A Unicode scalar value.
    Char(char),
    /// Text.
    String(String),
}

/// A step of a block. What it binds is in scope until the block ends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Statement {
    /// Binds an irrefutable `pattern` to `value`, whose usage is multiplied by `quantity`. Types
    /// see the value of a lone variable, if it is plain code.
    Let { quantity: Quantity, pattern: PatternId, value: ExprId },
    /// Evaluates a `Unit`.
    Do(ExprId),
    /// Mutually recursive functions: each is a lambda, or the type abstraction of one.
    Functions(Vec<(VariableId, ExprId)>),
    /// A `data`, `codata` or `exception` declaration.
    Declare(DeclarationId),
}

/// The parts of a match or a fold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cases {
    /// What is taken apart.
    pub subject: ExprId,
    /// Multiplies the subject's usage, and the quantity of each part of it.
    pub quantity: Quantity,
    /// Without one, each arm has the type of the whole and leaves the same state.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub motive: Option<Motive>,
    /// Together they cover every value.
    pub arms: Vec<Arm>,
}

/// How the arms of a match or a fold depend on its subject.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Motive {
    /// Stands for the subject, or in an arm for its pattern. It is erased.
    pub variable: VariableId,
    /// The type of the whole, and of each arm.
    pub result: TypeId,
    /// The states around the whole and around each arm, if they depend on the subject too.
    pub effect: Option<Effect>,
}

/// An arm of a match, a fold or a `try`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Arm {
    /// What it matches.
    pub pattern: PatternId,
    /// In a fold, an erased variable for each recursive field as it was before folding.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unfolded: Vec<VariableId>,
    /// A plain `Bool` that must hold as well.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guard: Option<ExprId>,
    /// What it gives.
    pub body: ExprId,
}

/// The code for one message of a handler, or for one destructor.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branch {
    /// The message's label, or the destructor's name.
    pub label: String,
    /// An irrefutable pattern for each part of the payload, or each argument but the subject.
    pub patterns: Vec<PatternId>,
    /// What it does.
    pub body: ExprId,
}

/// A pattern with the exact type of what it matches.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pattern {
    /// What it matches.
    pub kind: PatternKind,
    /// It equals the type of the value at the pattern's place.
    pub ty: TypeId,
    /// Where it came from.
    pub span: Span,
}

/// The forms of pattern.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum PatternKind {
    /// Anything.
    Wildcard,
    /// Names the value, if it matches `inner`. An erased `variable` only names it for types.
    Bind { variable: VariableId, inner: Option<PatternId> },
    /// What this pattern, of a supertype, matches.
    Subsume(PatternId),
    /// A constant. `Zero` is 0.
    Constant(Constant),
    /// The `Nat` after this one.
    Succ(PatternId),
    /// A constructor or an exception, with a pattern for each field.
    Construct { member: MemberId, fields: Vec<PatternId> },
    /// A tuple.
    Tuple(Vec<PatternId>),
    /// Some fields of a record; all of them unless it is `open`.
    Record { fields: Vec<(String, PatternId)>, open: bool },
    /// The first alternative that matches. All bind the same variables, erased ones aside, and
    /// the type of each is a supertype of what every alternative gives it.
    Or(Vec<PatternId>),
}
