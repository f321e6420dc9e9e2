//! A program, its tables and its declarations.

use super::{Expr, Generic, Pattern, Type};
use crate::{Base, Quantity};
use serde::{Deserialize, Serialize};
use std::ops::{Index, IndexMut};

macro_rules! tables {
    ($($id:ident => $table:ident: $entry:ident,)*) => {$(
        #[doc = concat!("A place in [`Program::", stringify!($table), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        pub struct $id(pub u32);

        impl Index<$id> for Program {
            type Output = $entry;
            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $entry {
                &mut self.$table[id.0 as usize]
            }
        }
    )*};
}

tables! {
    DeclarationId => declarations: Declaration,
    TypeId => types: Type,
    VariableId => variables: Variable,
    PatternId => patterns: Pattern,
    ExprId => exprs: Expr,
}

/// A file with all that it needs from its imports and the prelude. Index it with any id.
///
/// Expressions and patterns form trees: each has one parent, and each variable one binder. Entries
/// that no declaration reaches are ignored, so a pass may append new ones and leave the old.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Program {
    /// The path of each source file. A file comes after those that it imports.
    pub modules: Vec<String>,
    /// The declarations that the language itself refers to.
    pub builtins: Builtins,
    /// The code of the first actor, from `end` to `end`: the call of `main`, if there is one.
    pub main: Option<ExprId>,
    /// They may refer to one another in any order. Values are initialised in this one.
    pub declarations: Vec<Declaration>,
    /// A type refers only to earlier ones, and may be shared.
    pub types: Vec<Type>,
    /// Every variable, with its type.
    pub variables: Vec<Variable>,
    /// Every pattern.
    pub patterns: Vec<Pattern>,
    /// Every expression.
    pub exprs: Vec<Expr>,
}

/// The declarations that primitives and operators use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Builtins {
    /// `data List(a) { Nil, Cons(a, List(a)) }`
    pub list: DeclarationId,
    /// `exception DivideByZero`
    pub divide_by_zero: DeclarationId,
    /// `exception Overflow`
    pub overflow: DeclarationId,
}

/// A piece of source text. In JSON it is `[module, start, end]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "[u32; 3]", into = "[u32; 3]")]
pub struct Span {
    /// A place in [`Program::modules`].
    pub module: u32,
    /// The offset of its first byte, in the file's text as UTF-8.
    pub start: u32,
    /// The offset after its last byte.
    pub end: u32,
}

impl From<[u32; 3]> for Span {
    fn from([module, start, end]: [u32; 3]) -> Span {
        Span { module, start, end }
    }
}

impl From<Span> for [u32; 3] {
    fn from(span: Span) -> [u32; 3] {
        [span.module, span.start, span.end]
    }
}

/// A named value or type.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Declaration {
    /// For reading only: two declarations may have the same.
    pub name: String,
    /// Where its name stands. It belongs to this span's module.
    pub span: Span,
    /// Who may refer to it.
    pub visibility: Visibility,
    /// What it declares.
    pub definition: Definition,
}

/// Who may refer to a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Visibility {
    /// Every module.
    Public,
    /// A value or a state is local to its module. A type may still occur in a public signature.
    Private,
    /// The rest of the block with its [`Statement::Declare`](super::Statement::Declare).
    Block,
}

/// What a declaration declares. Parameters bind as the generics of a [`Type::Forall`] do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Definition {
    /// A `fn` or a `let`. `value` is plain, and has the type `ty`.
    Value { ty: TypeId, value: ExprId },
    /// A variable of which each actor has a copy, which starts as `initial`.
    State { ty: TypeId, initial: ExprId },
    /// A name for `value`, whose `sort` is `Type` or `Session`.
    Alias { params: Vec<Generic>, sort: Base, value: TypeId },
    /// A type with its constructors.
    Data { params: Vec<Generic>, members: Vec<Member> },
    /// A type with its destructors.
    Codata { params: Vec<Generic>, members: Vec<Member> },
    /// A constructor of `Exn`.
    Exception(Member),
    /// A global protocol, as the session of each role.
    Protocol(Vec<(String, TypeId)>),
}

impl Definition {
    /// Its constructors or destructors; for an exception, itself.
    pub fn members(&self) -> &[Member] {
        match self {
            Definition::Data { members, .. } | Definition::Codata { members, .. } => members,
            Definition::Exception(member) => std::slice::from_ref(member),
            _ => &[],
        }
    }

    /// Its parameters, if it is a type.
    pub fn params(&self) -> &[Generic] {
        match self {
            Definition::Alias { params, .. }
            | Definition::Data { params, .. }
            | Definition::Codata { params, .. } => params,
            _ => &[],
        }
    }
}

/// A constructor, a destructor or an exception.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Member {
    /// As declared.
    pub name: String,
    /// A plain function type: from the fields to the declared type or to `Exn`, or from a
    /// destructor's arguments and then its subject to its result.
    pub ty: TypeId,
    /// The places of the fields that a fold delivers already folded, in rising order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub recursive: Vec<u32>,
}

/// A declaration, and a place among its [members](Definition::members).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct MemberId(pub DeclarationId, pub u32);

impl Index<MemberId> for Program {
    type Output = Member;
    fn index(&self, MemberId(declaration, place): MemberId) -> &Member {
        &self[declaration].definition.members()[place as usize]
    }
}

/// A variable for a value, a type or a session.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variable {
    /// For reading only.
    pub name: String,
    /// How often it may be used.
    pub quantity: Quantity,
    /// Its type.
    pub ty: TypeId,
    /// Whether it is an equality type. Only the variable of a type abstraction may be.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub equality: bool,
    /// Its record kind, sorted. Only the variable of a type abstraction may have one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<(String, TypeId)>,
}
