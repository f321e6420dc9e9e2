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
mod host;
mod json;
mod matching;
mod operators;
mod sessions;
mod show;
mod thread;
mod value;
mod waiting;
mod world;

pub use crate::limits::{CALL_LIMIT, PENDING_LIMIT, STRING_LIMIT};

use crate::core::{Program, Span};
use std::io::BufRead;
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
    /// The run is over, and a `role` of a `session` still waits `at` this place: for a message from
    /// a `peer`, or else for a post.
    #[non_exhaustive]
    LeftWaiting { session: SessionId, role: &'a str, peer: Option<&'a str>, at: Span },
    /// The run is over, and an `actor` still waits `at` this place, outside any session, at an
    /// inbox that never had a post.
    #[non_exhaustive]
    NeverPosted { actor: ActorId, at: Span },
    /// The run is over, and the access point that was made `at` this place has started no session.
    /// Some roles are `registered`, and the others `missing`.
    #[non_exhaustive]
    NeverStarted { at: Span, registered: Vec<&'a str>, missing: Vec<&'a str> },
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
    /// More than [`PENDING_LIMIT`] posts, waits or timers are pending.
    Flood(Span),
    /// A line of input cannot be read, for this reason.
    BadInput(Span, String),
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

/// What a program gets from outside.
#[non_exhaustive]
pub struct Input<'a> {
    /// For `arguments()`.
    pub arguments: &'a [String],
    /// For `read_line()`.
    pub lines: &'a mut dyn BufRead,
}

impl<'a> Input<'a> {
    /// These arguments, and the lines of this reader.
    pub fn new(arguments: &'a [String], lines: &'a mut dyn BufRead) -> Input<'a> {
        Input { arguments, lines }
    }
}

/// Sees each event, and may stop the run.
pub type Observer<'a> = dyn FnMut(Event<'_>) -> ControlFlow<()> + 'a;

/// Runs a program, with no input, until no actor can move and no timer is left.
///
/// An ill-typed program ends the run as [`Halt::Stuck`].
///
/// # Panics
///
/// If the program has an id that leads nowhere, which [`Program::verify`] would report.
pub fn run(program: &Program, schedule: Schedule, observer: &mut Observer<'_>) -> Result<(), Halt> {
    run_with(program, schedule, Input::new(&[], &mut std::io::empty()), observer)
}

/// As [`run`], with input.
pub fn run_with(
    program: &Program,
    schedule: Schedule,
    input: Input<'_>,
    observer: &mut Observer<'_>,
) -> Result<(), Halt> {
    let input = Input::new(input.arguments, input.lines);
    world::World::new(&compile::compile(program), schedule.seed, input, observer).run(schedule)
}

fn stuck<T>(what: &str) -> Result<T, Halt> {
    Err(Halt::Stuck(what.to_owned()))
}
