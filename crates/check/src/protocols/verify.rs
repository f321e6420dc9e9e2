//! A verdict for each protocol of a file.

use crate::db::{self, Db, File, ItemId};
use crate::hir::{Expr, ExprId, Item, Node};
use crate::lower;
use crate::lower::source_map;
use crate::protocol::verdict::Objection;
use crate::protocol::{kmc, scribble};
use crate::typing::protocol::analysis::analysis;
use crate::typing::protocol::declared;
use crate::{Diagnostic, Snapshot, typing};
use maty_syntax::TextRange;
use maty_types::protocol::{self, Step, System};
use maty_types::{Kind, NoSystem, Term};
use rustc_hash::FxHashMap;
use salsa::Database;
use serde::Serialize;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// When to give up. Nothing depends on the clock, so a verdict is the same on every machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most messages that one queue may hold.
    pub max_bound: u32,
    /// The most configurations to visit. It bounds time and memory too.
    pub max_states: usize,
}

impl Default for Limits {
    /// The limits of `newAP`.
    fn default() -> Limits {
        let protocol::Limits { max_bound, max_states } = protocol::Limits::default();
        Limits { max_bound, max_states }
    }
}

/// How far a verification has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The name of the protocol.
    pub protocol: &'a str,
    /// The longest queue so far.
    pub bound: u32,
    /// The configurations visited so far.
    pub states: usize,
}

/// What [`Snapshot::verify`] finds in one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// The errors that are no verdicts, in the file and in what it imports.
    pub errors: Vec<Diagnostic>,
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
    /// The name of the protocol, `newAP in f`, or the name of a KMC file without its ending.
    pub protocol: String,
    /// The answer.
    pub verdict: Verdict,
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
    fn yields_to(&self, checked: &Diagnostic) -> bool {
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
    /// A limit came first.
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

impl Snapshot {
    /// Verifies each global protocol and each `newAP` of a Maty, Scribble or KMC file.
    ///
    /// `progress` is called every millisecond or so.
    pub fn verify(
        &self,
        path: impl AsRef<Path>,
        limits: Limits,
        mut progress: impl FnMut(Progress<'_>),
    ) -> Verification {
        let (db, file) = (&self.db, self.file(&path));
        let mut verifier = Verifier { snapshot: self, file, limits, progress: &mut progress };
        if kmc::is_kmc(db, file) {
            return verifier.automata();
        }
        let mut outcomes =
            if file.is_scribble(db) { verifier.module() } else { verifier.program() };
        // Checking gives a verdict on each `newAP` too, but under the default limits.
        let places: FxHashMap<_, _> = outcomes.iter().map(|it| it.range.clone()).zip(0..).collect();
        let mut errors = Vec::new();
        for error in self.check([path]).into_iter().filter(Diagnostic::is_error) {
            let is_verdict = Objection::has_code(error.code) && error.file == file.path(db);
            match places.get(&error.range).filter(|_| is_verdict).map(|&place| &mut outcomes[place])
            {
                Some(outcome) if outcome.yields_to(&error) => outcome.diagnostic = Some(error),
                Some(_) => {}
                None => errors.push(error),
            }
        }
        Verification { errors, outcomes }
    }
}

struct Verifier<'a> {
    snapshot: &'a Snapshot,
    file: File,
    limits: Limits,
    progress: &'a mut dyn FnMut(Progress<'_>),
}

impl Verifier<'_> {
    fn automata(&mut self) -> Verification {
        let (db, file) = (&self.snapshot.db, self.file);
        match kmc::read(db, file) {
            Ok(read) => {
                let (name, range) = (super::stem(db, file), read.role_range(0));
                let outcome = self.outcome(name, range, &read.system, |step| read.range(step));
                let stands = read.soliloquies.is_empty() || outcome.verdict == Verdict::Unsafe;
                let outcomes = Vec::from_iter(stands.then_some(outcome));
                Verification { errors: read.soliloquies, outcomes }
            }
            Err(errors) => Verification { errors, outcomes: Vec::new() },
        }
    }

    fn module(&mut self) -> Vec<Outcome> {
        let (db, file) = (&self.snapshot.db, self.file);
        let outcome = |index: usize| {
            let name = &scribble::module(db, file).protocols[index].name;
            let projection = scribble::projected(db, file, index).as_ref().ok()?;
            self.global(&name.text, name.range, &projection.system, projection.flaw.is_some())
        };
        scribble::roots(db, file).filter_map(outcome).collect()
    }

    fn program(&mut self) -> Vec<Outcome> {
        let db = &self.snapshot.db;
        let mut outcomes = Vec::new();
        for &item in db::items(db, self.file) {
            let (name, range) = (item.name(db), |node| source_map(db, item).range(node));
            if matches!(&lower::body(db, item).item, Item::Protocol(_))
                && declared::is_checked(db, item)
                && !analysis(db, item).has_broken_payload()
            {
                let analysis = analysis(db, item);
                outcomes.extend(analysis.projected.iter().find_map(|it| {
                    self.global(&name, range(Node::Name), &it.system, analysis.sessions.is_empty())
                }));
            }
            for (expr, system) in access_points(db, item) {
                let (name, range) = (format!("newAP in {name}"), range(expr.into()));
                outcomes.extend(match system {
                    Ok(system) => Some(self.outcome(name, range, &system, |_| range)),
                    Err(NoSystem::Stuck(..) | NoSystem::TooLarge(_)) => {
                        Some(self.undecided(name, range))
                    }
                    Err(_) => None,
                });
            }
        }
        outcomes
    }

    /// The projections of a refused protocol may do what it forbids, so they never count as safe.
    fn global(
        &mut self,
        name: &str,
        range: TextRange,
        system: &System,
        is_refused: bool,
    ) -> Option<Outcome> {
        let outcome = self.outcome(name.to_owned(), range, system, |_| range);
        match (is_refused, outcome.verdict) {
            (false, _) => Some(outcome),
            (true, Verdict::Unsafe) => Some(Outcome { diagnostic: None, ..outcome }),
            (true, _) => None,
        }
    }

    fn outcome(
        &mut self,
        name: String,
        range: TextRange,
        system: &System,
        range_of: impl Fn(Step) -> TextRange,
    ) -> Outcome {
        let (db, Limits { max_bound, max_states }) = (&self.snapshot.db, self.limits);
        let mut poll = |protocol::Progress { bound, states }| {
            db.unwind_if_revision_cancelled();
            (self.progress)(Progress { protocol: &name, bound, states });
        };
        let limits = protocol::Limits { max_bound: max_bound.max(1), max_states };
        let report = protocol::verify(system, &limits, &mut poll);
        let (verdict, trace, at) = match &report.verdict {
            protocol::Verdict::Safe => (Verdict::Safe, &[][..], range),
            protocol::Verdict::Undecided(_) => (Verdict::Undecided, &[][..], range),
            protocol::Verdict::Unsafe(it) => (Verdict::Unsafe, it.trace(), range_of(it.culprit())),
        };
        let file = self.file.path(db);
        let diagnostic = Objection::new(system, &report.verdict).map(|it| Diagnostic {
            notes: Vec::from_iter(it.note),
            help: it.help,
            ..Diagnostic::new(it.code, file, at, it.message)
        });
        Outcome {
            verdict,
            bound: report.bound,
            states: report.states,
            trace: trace.iter().map(|step| action(system, step)).collect(),
            diagnostic,
            ..self.undecided(name, range)
        }
    }

    fn undecided(&self, protocol: String, range: TextRange) -> Outcome {
        let (file, range) = (self.file.path(&self.snapshot.db).to_owned(), range.into());
        let (bound, states, trace, diagnostic) = Default::default();
        Outcome {
            file,
            range,
            protocol,
            verdict: Verdict::Undecided,
            bound,
            states,
            trace,
            diagnostic,
        }
    }
}

/// Each `newAP` of an item, in source order.
fn access_points(db: &dyn Db, item: ItemId) -> Vec<(ExprId, Result<System, NoSystem>)> {
    let body = lower::body(db, item);
    let has_code = matches!(body.item, Item::Fn(_) | Item::Let { .. } | Item::State { .. });
    if !has_code || !body.exprs.iter().any(|expr| matches!(expr, Expr::NewAccessPoint(_))) {
        return Vec::new();
    }
    typing::with_typed(db, item, |typed| {
        let (points, context) = (typed.access_points(), &mut *typed.context);
        let system = |(expr, ty): &(ExprId, &Term)| match context.head(ty).kind() {
            Kind::AccessPoint(roles) => Some((*expr, context.system(roles))),
            _ => None,
        };
        points.iter().filter_map(system).collect()
    })
}

fn action(system: &System, step: &Step) -> Action {
    Action {
        role: system.roles[step.role as usize].to_string(),
        sends: step.sends,
        peer: system.roles[step.peer as usize].to_string(),
        label: step.label.to_string(),
        payload: system.payloads[step.payload as usize].clone(),
    }
}
