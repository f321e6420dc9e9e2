//! What the types of the Maty language mean. This crate knows no syntax and no queries.
//!
//! - A [`Term`] is a type, a session or a computation, all in one representation.
//! - A [`Context`] holds the variables and unknowns of one definition. Evaluation, subtyping,
//!   joins, kinds and generalisation are its methods, and unknowns never leave it.
//! - [`Term::error`] fits everywhere, and exists only where an error has been reported.
//! - Nothing here recurses without [`deep`], and nothing loops without a stated limit.
//!
//! Programs that embed the checker use `maty-check`; only what that crate re-exports is stable.

mod context;
pub mod core;
mod coverage;
mod definitions;
mod eval;
mod graph;
mod name;
mod pattern;
mod prim;
mod print;
pub mod protocol;
mod quantity;
mod solve;
mod system;
mod term;

pub use context::{Context, Trouble, Variable};
pub use coverage::{COVERAGE_LIMIT, Coverage};
pub use definitions::{Definitions, Facts, Member, Nominal, NominalSort, Unfolding, Variance};
pub use eval::{FUEL, UNFOLDINGS};
pub use graph::components;
pub use name::{Ctor, Def, Name};
pub use pattern::Pattern;
pub use prim::{Base, BinaryOp, Literal, Prim, UnaryOp};
pub use print::show_label;
pub use quantity::Quantity;
pub use solve::{
    COMPARISON_LIMIT, Demand, Edge, Fit, INFERRED_DEPTH_LIMIT, INFERRED_SIZE_LIMIT, Mismatch,
    Origin, Reason, SESSION_STATE_LIMIT, Scope, SessionGraph, State, Step,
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
