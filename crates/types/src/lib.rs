//! What the types of the Maty language mean. This crate knows no syntax and no queries.
//!
//! - A [`Term`] is a type, a session or a computation, all in one representation.
//! - A [`Context`] holds the variables and unknowns of one definition. Evaluation, subtyping,
//!   joins, kinds and generalisation are its methods, and unknowns never leave it.
//! - [`Term::error`] fits everywhere, and cannot be made without a [`Reported`]. What cannot be
//!   evaluated is stuck, and equals only itself.
//! - Nothing here recurses without [`deep`], and nothing loops without one of the [`limits`].
//!
//! Programs that embed the checker use `maty-check`; only what that crate re-exports is stable.

mod context;
pub mod core;
mod coverage;
mod definitions;
mod eval;
mod graph;
pub mod limits;
mod name;
mod pattern;
mod prim;
mod print;
pub mod protocol;
mod quantity;
mod reported;
mod solve;
mod system;
mod term;

pub use context::{Context, Variable};
pub use coverage::Coverage;
pub use definitions::{
    Definitions, Facts, Member, Nominal, NominalSort, Spelt, Unfolding, Variance,
};
pub use eval::{Cause, Trouble};
pub use graph::{components, each_component};
pub use name::{Ctor, Def, Name};
pub use pattern::Pattern;
pub use prim::{Base, BinaryOp, Literal, Prim, UnaryOp};
pub use print::show_label;
pub use quantity::Quantity;
pub use reported::Reported;
pub use solve::{
    Demand, Edge, Fit, Level, Mismatch, Origin, Reason, Scope, SessionGraph, State, Step,
};
pub use system::NoSystem;
pub use term::{
    Binding, Branch, Case, Choice, Effect, Function, Generic, Kind, Local, Meta, Op,
    Representation, Term,
};

/// Runs `work`, on a fresh piece of stack if the current one is nearly used up.
///
/// Every function that recurses over user input goes through this.
#[inline]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, work)
}
