//! Protocols as items of a program. Their payloads are types, and their projections are sessions.

pub mod analysis;
pub mod declared;
mod gather;
pub mod imported;
pub mod origin;
mod payloads;
