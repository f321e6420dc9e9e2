//! Tree to types, as queries.

mod hir;
mod problem;
