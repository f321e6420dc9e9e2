//! Tree to types, as queries.

mod db;
mod diagnostic;
mod hir;
mod lower;
mod problem;
mod protocol;
mod source_map;
mod typing;

pub use diagnostic::{Diagnostic, Edit, Fix, Label, Severity};
