//! What verification finds.

use crate::Diagnostic;
use serde::Serialize;
use std::ops::Range;
use std::path::PathBuf;

/// What [`Snapshot::verify`](crate::Snapshot::verify) finds in one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// The errors that are no verdicts, in the file and in what it imports.
    pub errors: Vec<Diagnostic>,
    /// What is not checked in those files. See [`Snapshot::ignored`](crate::Snapshot::ignored).
    pub warnings: Vec<Diagnostic>,
    /// In source order. A protocol that one of `errors` refuses is here only if it is unsafe too.
    pub outcomes: Vec<Outcome>,
}

/// The verdict on one protocol.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The canonical path of the file.
    pub file: PathBuf,
    /// The bytes of the protocol's name, of the `newAP`, or of a KMC file's first role.
    pub range: Range<usize>,
    /// The name of the protocol, `newAP in f`, or the name of a file that has no names, without its ending.
    pub protocol: String,
    /// The answer.
    pub verdict: Verdict,
    /// What the protocol says and the verdict does not cover, such as `refinements`.
    pub ignored: Vec<&'static str>,
    /// The longest queue that the search held.
    pub bound: u32,
    /// The configurations visited.
    pub states: usize,
    /// For an unsafe protocol, the run that leads to the fault.
    pub trace: Vec<Action>,
    /// The fault or the limit in words, unless one of [`Verification::errors`] has the cause.
    pub diagnostic: Option<Diagnostic>,
}

impl Outcome {
    /// Whether `checked`, from checking the same `newAP`, says the same and knows the source better.
    pub(super) fn yields_to(&self, checked: &Diagnostic) -> bool {
        match &self.diagnostic {
            Some(own) => self.verdict == Verdict::Unsafe && own.notes == checked.notes,
            None => self.verdict == Verdict::Undecided,
        }
    }
}

/// Whether every queued message can always be received, and every waiting role can receive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Yes, for queues of any length.
    Safe,
    /// No.
    Unsafe,
    /// A limit came first, or a role has no local protocol.
    Undecided,
}

impl Verdict {
    /// `safe`, `unsafe` or `undecided`.
    pub fn text(self) -> &'static str {
        match self {
            Verdict::Safe => "safe",
            Verdict::Unsafe => "unsafe",
            Verdict::Undecided => "undecided",
        }
    }
}

/// A send or a receive.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Action {
    /// The role that acts.
    pub role: String,
    /// Whether it is a send.
    pub sends: bool,
    /// The role at the other end.
    pub peer: String,
    /// The label of the message.
    pub label: String,
    /// Its payload types, without parentheses.
    pub payload: String,
}
