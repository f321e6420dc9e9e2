//! Checks a log of messages against a protocol, as the log is read.
//!
//! [`lines`] and [`record`] turn bytes into messages. Each open session is a [`Run`], or a
//! [`Merge`] of several if the log is unordered. [`wording`] says what went wrong.

mod allowed;
mod automata;
mod cover;
mod finding;
mod inbox;
mod json;
mod lines;
mod merge;
mod payload;
mod record;
mod run;
mod sessions;
mod unchecked;
mod wording;

pub use finding::Finding;
pub use record::{DoubtfulLine, Field};

use super::Protocol;
use crate::limits::LOG_OPEN_SESSIONS;
use automata::Automata;
use lines::Lines;
use merge::Merge;
use record::{Paths, Record};
use run::{Refusal, Run};
use sessions::Sessions;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// How a [`Monitor`] reads its log.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MonitorOptions {
    /// Whether only each sender's own order counts, as in a log that is merged from several clocks.
    pub is_unordered: bool,
    /// Whether a session that is unfinished at the end is an error, and not a warning.
    pub must_complete: bool,
    /// With more sessions than this open at once, the monitor stops. The default is a million.
    pub max_open_sessions: usize,
    paths: Paths,
}

impl Default for MonitorOptions {
    fn default() -> MonitorOptions {
        MonitorOptions {
            is_unordered: false,
            must_complete: false,
            max_open_sessions: LOG_OPEN_SESSIONS,
            paths: Paths::default(),
        }
    }
}

impl MonitorOptions {
    /// Says where a field is in each line. `peer.name` is the field `name` of the object `peer`.
    pub fn set_field(&mut self, field: Field, path: &str) {
        self.paths.set(field, path);
    }
}

/// What a [`Monitor`] has read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// The lines that are messages.
    pub messages: u64,
    /// The other lines.
    pub skipped: u64,
    /// The first of those that looks as if it was meant to be a message.
    pub first_doubtful_line: Option<DoubtfulLine>,
    /// The messages that name their session.
    pub with_session: u64,
    /// The messages that have a payload.
    pub with_payload: u64,
    /// The messages that have none, although the protocol gives them types.
    pub absent_payloads: u64,
    /// The sessions, open or not.
    pub sessions: u64,
    /// The findings that are errors.
    pub errors: u64,
    /// The other findings.
    pub warnings: u64,
}

/// Checks a log in JSON Lines, which it is given piece by piece.
///
/// Its memory follows the open sessions, apart from a few bytes for each that is over.
pub struct Monitor {
    lines: Lines,
    sessions: Sessions,
}

impl Monitor {
    /// A monitor at the start of a log. `log` is only what its findings call that log.
    pub fn new(protocol: &Protocol, log: impl AsRef<Path>, options: MonitorOptions) -> Monitor {
        let (automata, log) = (Automata::new(protocol), log.as_ref().to_owned());
        let rules = Rules { protocol: protocol.clone(), automata, options, log };
        Monitor { lines: Lines::default(), sessions: Sessions::new(rules) }
    }

    /// Reads more of the log, as UTF-8 that may stop anywhere, and reports its faults.
    pub fn read(&mut self, bytes: &[u8], mut report: impl FnMut(Finding)) {
        self.lines.read(bytes, |line| self.sessions.line(line, &mut report));
    }

    /// Whether the open sessions have met a limit, so that the rest of the log is not checked.
    pub fn has_stopped(&self) -> bool {
        self.sessions.has_stopped
    }

    /// The counts so far.
    pub fn tally(&self) -> Tally {
        self.sessions.tally
    }

    /// Ends the log, and reports what only its end can show.
    pub fn finish(mut self, mut report: impl FnMut(Finding)) -> Tally {
        if let Some(line) = self.lines.rest() {
            self.sessions.line(line, &mut report);
        }
        self.sessions.finish(&mut report)
    }
}

/// What stays the same while a log is read.
struct Rules {
    protocol: Protocol,
    automata: Automata,
    options: MonitorOptions,
    log: PathBuf,
}

/// A line of the log whose roles are the protocol's.
struct Message<'a> {
    line: u64,
    text: Cow<'a, str>,
    record: Record,
    from: u32,
    to: u32,
    /// `None` if the protocol has no such label.
    label: Option<u32>,
}

impl Message<'_> {
    fn to_static(&self) -> Message<'static> {
        let (text, record) = (Cow::Owned(self.text.to_string()), self.record.clone());
        Message { line: self.line, text, record, from: self.from, to: self.to, label: self.label }
    }

    /// Roughly the memory that it takes to keep it.
    fn bytes(&self) -> usize {
        size_of::<Message<'_>>() + self.text.len()
    }
}

/// A message that cannot follow a run.
struct Fault {
    run: Run,
    message: Message<'static>,
    refusal: Refusal,
    /// Whether every order of the session's messages has been tried.
    is_certain: bool,
}

impl Fault {
    fn new(run: &Run, message: &Message<'_>, refusal: Refusal) -> Box<Fault> {
        Box::new(Fault {
            run: run.clone(),
            message: message.to_static(),
            refusal,
            is_certain: true,
        })
    }
}

/// How far an open session has come.
enum Progress {
    Ordered(Run),
    Unordered(Merge),
}

impl Progress {
    fn new(rules: &Rules) -> Progress {
        match rules.options.is_unordered {
            true => Progress::Unordered(Merge::new(rules)),
            false => Progress::Ordered(Run::new(&rules.automata)),
        }
    }

    fn add(&mut self, rules: &Rules, message: &Message<'_>) -> Result<(), Box<Fault>> {
        match self {
            Progress::Ordered(run) => {
                run.send(rules, message).map_err(|it| Fault::new(run, message, it))
            }
            Progress::Unordered(merge) => merge.add(rules, message),
        }
    }

    fn is_over(&self, rules: &Rules) -> bool {
        match self {
            Progress::Ordered(run) => run.is_over(&rules.automata),
            Progress::Unordered(merge) => merge.is_over(rules),
        }
    }

    fn finish(self, rules: &Rules) -> Result<Run, Box<Fault>> {
        match self {
            Progress::Ordered(run) => Ok(run),
            Progress::Unordered(merge) => merge.finish(rules),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Progress::Ordered(run) => run.bytes(),
            Progress::Unordered(merge) => merge.bytes(),
        }
    }
}
