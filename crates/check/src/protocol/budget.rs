//! A limit on projecting all the protocols of one file.
//!
//! Each protocol has a limit of its own, but a file may have thousands that `do` each other.

use crate::code::Code;
use crate::limits::FILE_PROJECTION_STEPS;
use maty_types::protocol::global::Flaw;

/// What it costs to read a word of a protocol, in steps of projection.
pub const STEPS_PER_WORD: usize = 32;

/// The first of `protocols` that comes after the steps have run out.
pub fn first_unpaid<P: Copy>(
    mut protocols: impl Iterator<Item = P>,
    steps: impl Fn(P) -> usize,
) -> Option<P> {
    let mut spent = 0;
    protocols.find(|&protocol| {
        let is_unpaid = spent >= FILE_PROJECTION_STEPS;
        spent += if is_unpaid { 0 } else { steps(protocol) };
        is_unpaid
    })
}

/// The error for that protocol.
pub fn exhausted(name: &str) -> Flaw {
    let message = format!("the protocols before `{name}` are too large, so no more are checked");
    let help = "mark as `aux` those that only a `do` uses, or split the file";
    Flaw { help: Some(help.to_owned()), ..Flaw::new(Code::LimitProtocolSize.name(), 0, message) }
}
