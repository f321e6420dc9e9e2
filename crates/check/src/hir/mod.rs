//! One top-level item with its names resolved.
//!
//! A [`Body`] holds no offsets, so moving an item or editing a comment leaves it equal and nothing
//! that reads it runs again. Spans live in a source map beside it, keyed by [`Node`].

mod walk;

use maty_types::{Base, BinaryOp, Ctor, Def, Literal, Name, Prim, Quantity, UnaryOp};
use smallvec::SmallVec;
use std::ops::Index;
use thin_vec::ThinVec;

macro_rules! arena {
    ($($id:ident => $field:ident: $node:ident,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl Index<$id> for Body {
            type Output = $node;
            fn index(&self, id: $id) -> &$node {
                &self.$field[id.0 as usize]
            }
        }

        impl From<$id> for Node {
            fn from(id: $id) -> Node {
                Node::$node(id)
            }
        }
    )*};
}

arena! {
    ExprId => exprs: Expr,
    PatId => pats: Pat,
    BinderId => binders: Binder,
}

/// Anything in a body that has a span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The name of the item itself.
    Name,
    Expr(ExprId),
    Pat(PatId),
    Binder(BinderId),
    Mark(Mark),
}

/// A piece of text that is no expression, pattern or binder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mark(pub u32);

/// A role, a label or a field name, as written at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub name: Name,
    pub at: Mark,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Body {
    pub item: Item,
    /// Children come before their parents.
    pub exprs: Box<[Expr]>,
    pub pats: Box<[Pat]>,
    pub binders: Box<[Binder]>,
    /// The top-level items named outside the item's code: in generics, parameter and result types,
    /// annotations, and anywhere in a declaration of a type.
    pub header_uses: Box<[Def]>,
    /// The top-level items named in the code of a `fn`, `let` or `state`.
    pub code_uses: SmallVec<[Def; 2]>,
    /// Whether its type comes from its code, and not from annotations alone.
    pub is_inferred: bool,
    /// Whether the item names any `state`.
    pub names_state: bool,
    /// Whether the item has a syntax error, so that parts of it may be missing.
    pub damaged: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Item {
    Fn(Function),
    Let {
        ty: Option<ExprId>,
        value: ExprId,
    },
    State {
        ty: ExprId,
        value: ExprId,
    },
    Alias(Alias),
    Nominal(Nominal),
    Protocol(Protocol),
    /// A protocol of a Scribble file, as an item of the file that imports it. `file` is its
    /// canonical path, and [`Node::Name`] the place where the importer names it.
    ImportedProtocol {
        file: Name,
        protocol: Name,
    },
    /// `data T = U;` or `exception E = F;`. Resolution sees through these, so no [`Res`] names one.
    SecondName(Res),
    /// Too damaged to have a type. Its uses are not reported.
    Broken,
}

impl Item {
    pub fn is_inferred(&self) -> bool {
        match self {
            Item::Fn(function) => !function.is_annotated(),
            Item::Let { ty, .. } => ty.is_none(),
            _ => false,
        }
    }
}

/// A variable where it is introduced. `_` is one too, in a parameter or a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binder {
    pub name: Name,
    /// Whether anything refers to it.
    pub used: bool,
}

/// What a name refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Res {
    /// A variable, or a `fn`, `type` or `session` declared in a block.
    Local(BinderId),
    /// A top-level `fn` or `let`.
    Value(Def),
    State(Def),
    /// A top-level `type` or `session`.
    Alias(Def),
    /// A `data` or `codata` type, top-level or local.
    Nominal(Def),
    Protocol(Def),
    /// A constructor, a destructor or an exception, top-level or local.
    Member(Ctor),
    Base(Base),
    Prim(Prim),
    Zero,
    Succ,
    Handler,
    /// The bound of equality types.
    Eq,
    /// Unknown, and reported already.
    Error,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Expr {
    /// Did not parse, and is reported already.
    Missing,
    /// `()` and `-1` are literals.
    Literal(Literal),
    Name(Res),
    /// A name that a type and a value share. The expected type picks one.
    Either(Box<TypeOrValue>),
    /// A tuple or a tuple type. A lone part without name or quantity is a grouping, and is not kept.
    Tuple(Box<[Part]>),
    Annotated {
        value: ExprId,
        ty: ExprId,
    },
    /// `value`, which sugar needs to be of this type.
    Expect {
        value: ExprId,
        base: Base,
        rule: Rule,
    },
    List(Box<[ExprId]>),
    RecordType(Box<[Field]>),
    Record {
        base: Option<ExprId>,
        fields: Box<[Field]>,
    },
    Select {
        record: ExprId,
        field: Word,
    },
    FunctionType(Box<FunctionType>),
    Forall {
        generics: Box<[Generic]>,
        body: ExprId,
    },
    Lambda(Box<Function>),
    Call {
        callee: ExprId,
        args: Box<[ExprId]>,
    },
    Instantiate {
        callee: ExprId,
        args: Box<[ExprId]>,
    },
    Unary {
        op: UnaryOp,
        operand: ExprId,
    },
    /// Never `&&` or `||`.
    Binary {
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    },
    /// `close` is the closing brace.
    Block {
        statements: ThinVec<Statement>,
        tail: Option<ExprId>,
        close: Mark,
    },
    If(Box<If>),
    For(For),
    Match(Box<Match>),
    Fold(Box<Match>),
    /// `record { ... }`
    Corecord {
        keyword: Mark,
        arms: Box<[Coarm]>,
    },
    Raise(ExprId),
    Try {
        body: ExprId,
        arms: Box<[Arm]>,
    },
    End,
    Choice(Box<Choice>),
    Rec {
        binder: BinderId,
        body: ExprId,
    },
    After {
        session: ExprId,
        labels: Box<[Word]>,
    },
    /// `Protocol@Role` or `Protocol(args)@Role`
    Project {
        protocol: ExprId,
        role: Word,
    },
    AccessPointType(Roles),
    NewAccessPoint(Roles),
    Send(Box<Send>),
    Handler(Box<Handler>),
    Suspend {
        handler: ExprId,
        rescue: Option<ExprId>,
    },
    Spawn {
        body: ExprId,
        rescue: Option<ExprId>,
    },
    Register {
        point: ExprId,
        role: Word,
        body: ExprId,
    },
    /// `target` is a name.
    Assign {
        target: ExprId,
        value: ExprId,
    },
}

// The bodies are a third of the memory of a check.
const _: () = assert!(size_of::<Expr>() <= 32 && size_of::<Pat>() <= 32);

/// The variable for a handler that is made before its `timeout` starts. No program can write it.
pub const TIMED_HANDLER: &str = "handler";

/// The first case whose condition holds is taken.
#[derive(Debug, PartialEq, Eq)]
pub struct If {
    /// There is at least one.
    pub cases: Box<[Case]>,
    pub otherwise: Option<ExprId>,
    /// Whether the conditions are guards, which may use no session and no linear variable.
    pub has_guards: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Case {
    pub keyword: Mark,
    pub condition: ExprId,
    pub then: ExprId,
}

/// `for pat in items { body }`
#[derive(Debug, PartialEq, Eq)]
pub struct For {
    pub keyword: Mark,
    pub pat: PatId,
    pub items: ExprId,
    pub body: ExprId,
}

/// A rule of the language that asks for a type, as a message cites it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Operand(BinaryOp),
    Not,
    Condition,
    Guard,
    IfWithoutElse,
    LoopItems,
    LoopBody,
    RecordType,
    Raise,
    Update,
    HandlerBranch,
    Spawn,
    Rescue,
    Register,
    PayloadAnnotation,
    AccessPoint,
}

#[derive(Debug, PartialEq, Eq)]
pub struct TypeOrValue {
    pub as_type: Res,
    pub as_value: Res,
}

/// A part of a tuple, a parameter of a function type, a field of a constructor or a payload.
/// Later parts see its binder, except in a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    pub quantity: Option<Quantity>,
    pub binder: Option<BinderId>,
    pub expr: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: Word,
    pub expr: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrow {
    Plain,
    /// For `~>`, both are one expression, which names the function's last generic.
    Session {
        before: ExprId,
        after: Option<ExprId>,
    },
}

impl Arrow {
    /// Whether it is written `~>`.
    pub fn is_actor(self) -> bool {
        matches!(self, Arrow::Session { before, after } if after == Some(before))
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct FunctionType {
    pub params: Box<[Part]>,
    pub arrow: Arrow,
    pub result: ExprId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generic {
    pub binder: BinderId,
    pub bounds: Box<[Bound]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bound {
    /// `Eq`, `Session`, `Type` or the type of a value.
    Expr(ExprId),
    Record(Box<[Field]>),
}

/// A named function or a lambda. One defined by clauses gets a parameter for each column, and a
/// [`Match`] on the tuple of them as its body.
#[derive(Debug, PartialEq, Eq)]
pub struct Function {
    pub generics: Box<[Generic]>,
    pub params: Box<[Param]>,
    pub result: Option<(Arrow, ExprId)>,
    pub body: ExprId,
}

impl Function {
    /// Whether its type can be read off its header.
    pub fn is_annotated(&self) -> bool {
        self.result.is_some() && self.params.iter().all(|param| param.ty.is_some())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Param {
    pub quantity: Option<Quantity>,
    pub binder: BinderId,
    pub ty: Option<ExprId>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Match {
    /// From the keyword to the end of the subject; the function's name for clauses.
    pub head: Mark,
    pub subject: ExprId,
    pub clauses: Option<Clauses>,
    pub motive: Option<(BinderId, ExprId)>,
    pub arms: Box<[Arm]>,
}

/// What a [`Match`] on the parameters of a function, or on a payload, was written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clauses {
    /// How many patterns each has.
    pub columns: usize,
    /// In a handler, their label.
    pub label: Option<Name>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Arm {
    pub pat: PatId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Coarm {
    pub destructor: Res,
    pub at: Mark,
    pub pats: Box<[PatId]>,
    pub body: ExprId,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Choice {
    pub role: Word,
    pub sends: bool,
    pub messages: Box<[Message]>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Message {
    pub label: Word,
    pub payload: Box<[Part]>,
    pub next: ExprId,
}

/// The inside of `AP(...)` or `newAP(...)`.
#[derive(Debug, PartialEq, Eq)]
pub enum Roles {
    Listed(Box<[Field]>),
    Named(ExprId),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Send {
    pub role: Word,
    pub label: Word,
    pub args: Box<[ExprId]>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Handler {
    /// From the keyword to the role.
    pub head: Mark,
    pub role: Word,
    pub branches: Box<[Branch]>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Branch {
    pub label: Word,
    /// Each pattern with its annotation.
    pub pats: Box<[(PatId, Option<ExprId>)]>,
    pub body: ExprId,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Statement {
    Let {
        quantity: Option<Quantity>,
        pat: PatId,
        ty: Option<ExprId>,
        value: ExprId,
    },
    Expr(ExprId),
    /// Adjacent `fn`s, which see each other.
    Functions(Box<[LocalFn]>),
    /// A `session` sees its own binder; a `type` does not.
    Alias(BinderId, Box<Alias>),
    /// It may name the types that follow it directly. A local second name leaves no statement.
    Nominal(Def, Mark, Box<Nominal>),
}

#[derive(Debug, PartialEq, Eq)]
pub struct LocalFn {
    pub binder: BinderId,
    pub function: Function,
    /// The places, among the adjacent functions, of those that this one names.
    pub uses: Box<[u32]>,
}

/// A `type` or a `session`.
#[derive(Debug, PartialEq, Eq)]
pub struct Alias {
    pub is_session: bool,
    pub params: Box<[Param]>,
    pub value: ExprId,
}

/// A `data`, `codata` or `exception`. An exception has one member, of its own name.
#[derive(Debug, PartialEq, Eq)]
pub struct Nominal {
    pub sort: NominalSort,
    pub params: Box<[Param]>,
    pub members: Box<[Member]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NominalSort {
    Data,
    Codata,
    Exception,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Member {
    pub name: Word,
    pub fields: Box<[Part]>,
    /// What a destructor gives.
    pub result: Option<ExprId>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Protocol {
    pub aux: bool,
    pub params: Box<[Param]>,
    pub roles: Box<[Word]>,
    pub body: Box<[Interaction]>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Interaction {
    Message { label: Word, payload: Box<[Part]>, from: Word, to: Box<[Word]> },
    Choice { keyword: Mark, at: Word, branches: Box<[Box<[Interaction]>]> },
    Rec { name: Word, body: Box<[Interaction]> },
    Continue(Word),
    Do { protocol: Res, at: Mark, args: Box<[Part]>, roles: Box<[Word]> },
}

#[derive(Debug, PartialEq, Eq)]
pub enum Pat {
    /// Did not parse, and is reported already.
    Missing,
    Wildcard,
    Literal(Literal),
    /// `x`, or `x @ inner`. The alternatives of an `|` share their binders.
    Bind {
        binder: BinderId,
        inner: Option<PatId>,
    },
    Constructor {
        /// Boxed, since most patterns are far smaller.
        res: Box<Res>,
        args: Box<[PatId]>,
    },
    Tuple(Box<[PatId]>),
    Record {
        fields: Box<[(Word, PatId)]>,
        open: bool,
    },
    Or(Box<[PatId]>),
}

impl From<Mark> for Node {
    fn from(mark: Mark) -> Node {
        Node::Mark(mark)
    }
}

impl From<Word> for Node {
    fn from(word: Word) -> Node {
        Node::Mark(word.at)
    }
}
