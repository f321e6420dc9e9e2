//! Subtyping, and the unknowns that it solves.
//!
//! A constraint is solved as soon as it is stated, so an error lands where it arises.
//!
//! - An unknown *type* takes the shape of the first type that it meets, with fresh unknowns where
//!   subtyping leaves a choice. Between two unknowns the constraint waits. `Int` then flows only
//!   up and `Nat` only down, so the order of constraints never changes a verdict.
//! - An unknown *session* collects bounds, and each lower bound is checked against each upper one.
//!   It becomes their join when its definition is generalised.
//! - An unknown *value* is solved by equality.
//!
//! A constraint that fails may leave some of its solutions behind. So code that goes on after a
//! failure, without reporting it, must state the constraint inside an [`attempt`].

mod attempt;
mod automaton;
mod convert;
mod facts;
mod generalise;
mod implicit;
mod kinds;
mod lattice;
mod mismatch;
mod quantify;
mod scope;
mod sessions;
mod shape;
mod subtype;
mod unknowns;

pub use automaton::{Edge, SessionGraph, State};
pub use generalise::{Level, Scope};
pub use kinds::Demand;
pub use mismatch::{Fit, Mismatch, Origin, Reason, Step};
pub(crate) use unknowns::Unknowns;
