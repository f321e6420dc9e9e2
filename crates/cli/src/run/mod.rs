//! The reference interpreter. It knows the typed core through the public API of `maty-check` alone.
//!
//! The core is compiled to instructions for a stack machine whose stacks are on the heap, so a tail
//! call takes no space and no recursion can overflow. Nothing relies on the program being well
//! typed: what a checked program cannot do ends the run as [`Halt::Stuck`].

mod code;
mod compile;
mod matching;
mod operators;
mod sessions;
mod show;
#[cfg(test)]
mod soundness;
mod thread;
pub mod trace;
mod value;
mod world;

pub use operators::STRING_LIMIT;
pub use show::show;
pub use thread::CALL_LIMIT;
pub use value::Value;

use maty_check::core::{Program, Span};
use std::ops::ControlFlow;

/// Actors count from 0, the main one, in the order in which they are spawned.
pub type ActorId = u64;
/// Sessions count from 1, in the order in which they start.
pub type SessionId = u64;

pub const MAIN_ACTOR: ActorId = 0;

/// What can be seen of a run.
pub enum Event<'a> {
    Printed(&'a str),
    Started { session: SessionId, players: Vec<(&'a str, ActorId)> },
    Sent { session: SessionId, from: &'a str, to: &'a str, label: &'a str, payload: &'a [Value] },
    Cancelled { session: SessionId, role: &'a str },
    Died { actor: ActorId, cause: Death<'a> },
}

pub enum Death<'a> {
    Uncaught {
        exception: &'a Value,
        at: Span,
    },
    /// It waited, with no `rescue`, for a role that was cancelled.
    Abandoned {
        by: &'a str,
        at: Span,
    },
}

/// Why a run ended while an actor could still move, or with work undone.
#[derive(Debug, PartialEq, Eq)]
pub enum Halt {
    /// The observer wants no more.
    Stopped,
    OutOfTurns,
    TooDeep(Span),
    TooLarge(Span),
    /// The initialiser of a value needs that value.
    Cyclic(Span),
    /// The program did what no checked program can.
    Stuck(String),
}

#[derive(Clone, Copy)]
pub struct Schedule {
    pub seed: u64,
    pub max_turns: Option<u64>,
}

pub type Observer<'a> = dyn FnMut(Event<'_>) -> ControlFlow<()> + 'a;

/// Runs a program until no actor can move.
pub fn run(program: &Program, schedule: Schedule, observer: &mut Observer<'_>) -> Result<(), Halt> {
    world::World::new(&compile::compile(program), observer).run(schedule)
}

fn stuck<T>(what: &str) -> Result<T, Halt> {
    Err(Halt::Stuck(what.to_owned()))
}
