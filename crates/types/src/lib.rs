//! What types mean.

mod name;
mod prim;
pub mod protocol;
mod quantity;

pub use name::{Ctor, Def, Name};
pub use prim::{Base, BinaryOp, Literal, Prim, UnaryOp};
pub use quantity::Quantity;

/// Runs `work`, on a fresh piece of stack if the current one is nearly used up.
///
/// Every function that recurses over user input goes through this.
#[inline]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, work)
}
