//! Text to tree.

mod cursor;
pub mod kmc;
pub mod scribble;
