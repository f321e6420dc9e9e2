//! What is built in: base types, literals, operators and primitive functions.

use crate::{Def, Generic, Kind, Term};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Declares an enum whose variants each have one spelling in source text.
macro_rules! spelled {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum $name {
            $(#[doc = concat!("`", $text, "`")] #[serde(rename = $text)] $variant,)*
        }

        impl $name {
            /// Every variant, in order of declaration.
            pub const ALL: &[$name] = &[$($name::$variant,)*];

            /// The spelling in source text.
            pub fn text(self) -> &'static str {
                match self { $($name::$variant => $text,)* }
            }

            /// The variant with this spelling.
            pub fn from_text(text: &str) -> Option<$name> {
                match text { $($text => Some($name::$variant),)* _ => None }
            }
        }
    };
}

spelled! {
    /// A type without parts.
    Base {
        Unit = "Unit", Bool = "Bool", Char = "Char", String = "String", Float = "Float",
        Nat = "Nat", Int = "Int", Never = "Never", Exn = "Exn", Type = "Type", Session = "Session",
    }
}

spelled! {
    /// An infix operator.
    BinaryOp {
        Add = "+", Subtract = "-", Multiply = "*", Divide = "/", Remainder = "%", Concat = "++",
        Equal = "==", NotEqual = "!=", Less = "<", LessEqual = "<=", Greater = ">",
        GreaterEqual = ">=", And = "&&", Or = "||",
    }
}

impl BinaryOp {
    /// Whether it gives a `Bool` for operands of another type.
    pub fn compares(self) -> bool {
        use BinaryOp::*;
        matches!(self, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
    }
}

spelled! {
    /// A prefix operator.
    UnaryOp { Negate = "-", Not = "!", }
}

spelled! {
    /// A function of the prelude that cannot be written in the language.
    Prim {
        Print = "print", Show = "show", Abs = "abs", ToFloat = "to_float", Truncate = "truncate",
        Sqrt = "sqrt", Chars = "chars", FromChars = "from_chars", CharCode = "char_code",
        FromCharCode = "from_char_code", ToUpper = "to_upper", ToLower = "to_lower",
    }
}

impl Prim {
    /// Its type, given the prelude's `List`.
    pub fn ty(self, list: Def) -> Term {
        let function = |param: Base, result: Base| {
            Term::plain_function([Term::base(param)], Term::base(result))
        };
        let (string, chars) =
            (Term::base(Base::String), Term::nominal(list, [Term::base(Base::Char)]));
        match self {
            Prim::Print => function(Base::String, Base::Unit),
            Prim::Show => {
                let shown = Generic { eq: true, ..Generic::of(Base::Type) };
                Term::new(Kind::Forall(
                    [shown].into(),
                    Term::plain_function([Term::bound(0)], string),
                ))
            }
            Prim::Abs => function(Base::Int, Base::Nat),
            Prim::ToFloat => function(Base::Int, Base::Float),
            Prim::Truncate => function(Base::Float, Base::Int),
            Prim::Sqrt => function(Base::Float, Base::Float),
            Prim::Chars => Term::plain_function([string], chars),
            Prim::FromChars => Term::plain_function([chars], string),
            Prim::CharCode => function(Base::Char, Base::Nat),
            Prim::FromCharCode => function(Base::Nat, Base::Char),
            Prim::ToUpper | Prim::ToLower => function(Base::String, Base::String),
        }
    }
}

/// A constant. A `Nat` is an integer that is not negative.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Literal {
    /// `()`
    Unit,
    /// `true` or `false`
    Bool(bool),
    /// A `Nat` or an `Int`.
    Int(i64),
    /// The bits of an IEEE 754 double.
    Float(u64),
    /// A Unicode scalar value.
    Char(char),
    /// Text.
    String(Arc<str>),
}

impl Literal {
    /// The least type of the constant.
    pub fn base(&self) -> Base {
        match self {
            Literal::Unit => Base::Unit,
            Literal::Bool(_) => Base::Bool,
            Literal::Int(0..) => Base::Nat,
            Literal::Int(_) => Base::Int,
            Literal::Float(_) => Base::Float,
            Literal::Char(_) => Base::Char,
            Literal::String(_) => Base::String,
        }
    }
}
