//! The typing rules, and the queries that apply them to one item at a time.
//!
//! - [`queries`] say what is checked when, and keep bodies behind signatures.
//! - A [`Checker`] works on one item, or on one group of items that are inferred together. Its
//!   [`rules`] are split into two modes, `synth` and `check`, and subtyping applies where they meet.
//! - [`usage`] counts the uses of linear variables afterwards, if there are any.
//! - [`reflect`] turns checked code into terms, for the code that stands in types.
//! - [`report`] words what the solver refuses.

mod checker;
mod frame;
pub mod protocol;
mod queries;
mod reflect;
mod report;
mod rules;
mod tables;
mod usage;

pub use checker::Checker;
pub use queries::{
    Header, Program, header, problems, signature_text, with_context, with_draft, with_typed,
};
pub use report::{blame_site, branch_head};
pub use rules::declaration::payloads;
pub use tables::Signature;
