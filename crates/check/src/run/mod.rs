//! The reference interpreter of the [typed core](crate::core).
//!
//! ```
//! use maty_check::run::{self, Event, Schedule};
//! use std::ops::ControlFlow;
//!
//! let mut project = maty_check::Project::new();
//! project.set_source("main.maty", "fn main() { print(show(6 * 7)) }");
//! let program = project.core("main.maty").unwrap();
//!
//! let mut lines = Vec::new();
//! let outcome = run::run(&program, Schedule::default(), &mut |event| {
//!     if let Event::Printed(line) = event {
//!         lines.push(line.to_owned());
//!     }
//!     ControlFlow::Continue(())
//! });
//! assert_eq!((outcome, lines), (Ok(()), vec!["42".to_owned()]));
//! ```
//!
//! The core is compiled to instructions for a stack machine whose stacks are on the heap, so a tail
//! call takes no space and no recursion can overflow.

mod code;
mod compile;
mod json;
mod matching;
mod operators;
mod sessions;
mod show;
mod thread;
mod value;
mod world;

pub use crate::limits::{CALL_LIMIT, STRING_LIMIT};

use crate::core::{Program, Span};
use std::ops::ControlFlow;

/// Actors count from 0, the main one, in the order in which they are spawned.
pub type ActorId = u64;
/// Sessions count from 1, in the order in which they start.
pub type SessionId = u64;

/// The actor that runs `main`.
pub const MAIN_ACTOR: ActorId = 0;

/// What can be seen of a run.
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Event<'a> {
    /// The argument of a `print`.
    Printed(&'a str),
    /// A `session` starts, with an actor for each role.
    #[non_exhaustive]
    Started { session: SessionId, players: Vec<(&'a str, ActorId)> },
    /// A message goes `from` one role `to` another. A `payload` of `()` has one part.
    #[non_exhaustive]
    Sent { session: SessionId, from: &'a str, to: &'a str, label: &'a str, payload: Vec<Part<'a>> },
    /// A `role` leaves its `session` unfinished.
    #[non_exhaustive]
    Cancelled { session: SessionId, role: &'a str },
    /// An `actor` dies.
    #[non_exhaustive]
    Died { actor: ActorId, cause: Death<'a> },
}

/// A value that an event shows.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    program: &'a Program,
    value: &'a value::Value,
}

impl Part<'_> {
    /// The value in source syntax. It stops with `...` once it is longer than `width` bytes.
    pub fn show(self, width: usize) -> String {
        show::show(self.program, self.value, width)
    }

    /// Whether it is `()`.
    pub fn is_unit(self) -> bool {
        matches!(self.value, value::Value::Unit)
    }
}

/// Why an actor dies.
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Death<'a> {
    /// Nothing catches the `exception` that is raised `at` this place.
    #[non_exhaustive]
    Uncaught { exception: Part<'a>, at: Span },
    /// It waits `at` this place, with no `rescue`, and is abandoned `by` a role that is cancelled.
    #[non_exhaustive]
    Abandoned { by: &'a str, at: Span },
}

/// Why a run ended while an actor could still move, or with work undone.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// The observer wants no more.
    Stopped,
    /// It has had [`Schedule::max_turns`].
    OutOfTurns,
    /// More than [`CALL_LIMIT`] calls wait for one another.
    TooDeep(Span),
    /// A string grows beyond [`STRING_LIMIT`].
    TooLarge(Span),
    /// The initialiser of a value needs that value.
    Cyclic(Span),
    /// The program did what no checked program can.
    Stuck(String),
}

/// Which actor moves when, and for how long.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Schedule {
    /// One seed always gives the same run.
    pub seed: u64,
    /// A turn ends at each send, `print`, `spawn`, `register` or `suspend`, and in long computations.
    pub max_turns: Option<u64>,
}

impl Schedule {
    /// The schedule of this seed, with or without an end.
    pub fn new(seed: u64, max_turns: Option<u64>) -> Schedule {
        Schedule { seed, max_turns }
    }
}

/// Sees each event, and may stop the run.
pub type Observer<'a> = dyn FnMut(Event<'_>) -> ControlFlow<()> + 'a;

/// Runs a program until no actor can move.
///
/// An ill-typed program ends the run as [`Halt::Stuck`].
///
/// # Panics
///
/// If the program has an id that leads nowhere, which [`Program::verify`] would report.
pub fn run(program: &Program, schedule: Schedule, observer: &mut Observer<'_>) -> Result<(), Halt> {
    world::World::new(&compile::compile(program), observer).run(schedule)
}

fn stuck<T>(what: &str) -> Result<T, Halt> {
    Err(Halt::Stuck(what.to_owned()))
}
