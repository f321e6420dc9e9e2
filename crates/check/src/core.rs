//! The explicitly typed core, for compilers.
//!
//! [`Snapshot::core`](crate::Snapshot::core) gives a [`Program`]: plain data in which every
//! expression, pattern and variable has its type, and in which type abstraction, type application,
//! subtyping and quantities are written out. A pass may change it freely, and then ask
//! [`Program::verify`] whether it is still well typed.
//!
//! ```
//! use maty_check::core::{Constant, ExprKind, Program};
//!
//! let mut project = maty_check::Project::new();
//! project.set_source("main.maty", "let size: Nat = 3;");
//! let mut program = project.core("main.maty").unwrap();
//! assert_eq!(Program::from_json(&program.to_json()).unwrap().verify(), Ok(()));
//!
//! // A faulty pass.
//! program.exprs[0].kind = ExprKind::Constant(Constant::Int(-3));
//! let error = program.verify().unwrap_err();
//! assert_eq!(error.to_string(), "in `size`: found `Int` where exactly `Nat` is needed");
//! ```

pub use maty_types::core::{
    Arm, Binding, Branch, Builtins, Case, Cases, Constant, Declaration, DeclarationId, Definition,
    Effect, Error, Expr, ExprId, ExprKind, FORMAT_VERSION, Generic, Member, MemberId, Message,
    Motive, Operation, Pattern, PatternId, PatternKind, Program, Representation, Shape, Span,
    Statement, Type, TypeId, Variable, VariableId, Visibility,
};
pub use maty_types::{Base, BinaryOp, Prim, Quantity, UnaryOp};
