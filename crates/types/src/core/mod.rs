//! The explicitly typed core: what a compiler takes from the checker, and the verifier of it.
//!
//! - A [`Program`] is plain data in flat tables, and its JSON form is those tables. Nothing in it
//!   nests, so no program is too deep to clone, drop, write or read.
//! - It has its own form of types, so the stored format does not change when [`Term`](crate::Term)
//!   does. `terms` and [`Interner`] translate.
//! - The verifier trusts nothing, and knows nothing of the surface language or its checker.

mod error;
mod expr;
mod intern;
mod json;
mod links;
mod print;
mod program;
mod reify;
mod terms;
mod ty;
mod verify;

pub use error::Error;
pub use expr::{
    Arm, Branch, Cases, Constant, Expr, ExprKind, Motive, Pattern, PatternKind, Statement,
};
pub use intern::{Interner, Named, Names};
pub use json::FORMAT_VERSION;
pub use program::{
    Builtins, Declaration, DeclarationId, Definition, ExprId, Member, MemberId, PatternId, Program,
    Span, TypeId, Variable, VariableId, Visibility,
};
pub use reify::{Code, Reifier};
pub use ty::{Binding, Case, Effect, Generic, Message, Operation, Representation, Shape, Type};
