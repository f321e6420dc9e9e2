//! Protocols as communicating automata, and their verification.
//!
//! Nothing here knows a notation or the representation of types: a payload is a number.

mod chart;
mod components;
mod connections;
mod fault;
pub mod global;
mod minimise;
mod picture;
mod sessions;
mod system;
mod verify;

pub use connections::{Link, Misuse};
pub use fault::{Fault, Step, listed};
pub use system::{Machine, System, Transition};
pub use verify::{
    Connections, Doubt, Limits, LongQueue, Method, Progress, Reason, Report, Verdict, verify,
    verify_by, verify_explicit, verify_proved,
};

type IndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
