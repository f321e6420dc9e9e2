//! The typing rules, and the queries that apply them to one item at a time.
//!
//! - [`queries`] say what is checked when, and keep bodies behind signatures.
//! - A [`Checker`] works on one item, or on one group of items that are inferred together. Its
//!   [`rules`] are split into two modes, `synth` and `check`, and subtyping applies where they meet.
//! - The rules return a [`tree`], in which all that they decided is written out. Everything later
//!   reads that: [`usage`] counts linear variables, [`terms`] gives types the values of code, and
//!   [`Typed`] serves the core and editors.
//! - [`report`] declares the faults that the rules can find, and words them.

mod assumptions;
mod checker;
mod frame;
mod locals;
pub mod protocol;
mod queries;
mod report;
mod rules;
mod terms;
pub mod tree;
mod typed;
mod usage;

use checker::Checker;
pub use queries::{
    Header, Program, header, problems, signature_text, with_context, with_draft, with_group,
    with_typed,
};
pub use report::{blame_site, branch_head};
pub use typed::{Signature, Typed};
