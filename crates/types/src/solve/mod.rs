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

mod automaton;
mod convert;
mod facts;
mod generalise;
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
pub use generalise::Scope;
pub use kinds::Demand;
pub use mismatch::{Fit, Mismatch, Origin, Reason, Step};
pub(crate) use unknowns::Unknowns;

/// Steps that one comparison of two types may take.
pub const COMPARISON_LIMIT: u32 = 1_000_000;
/// Parts of an inferred session that is in one of its own payloads, and steps to compare types then.
const KNOT_LIMIT: u32 = 1_000;
/// How many such sessions one definition may have.
const KNOTS: u32 = 8;
/// Parts that an inferred type may have.
pub const INFERRED_SIZE_LIMIT: u32 = 50_000;
/// How deeply an inferred type may nest, not counting the messages of a session.
pub const INFERRED_DEPTH_LIMIT: u16 = 1_000;
/// States that an inferred, joined or verified session may have.
pub const SESSION_STATE_LIMIT: usize = 500_000;
