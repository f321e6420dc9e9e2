//! A verdict for each protocol of a file.

use super::{Action, Outcome, Verdict, Verification};
use crate::code::Code;
use crate::db::{self, Db, File, ItemId};
use crate::hir::{Expr, ExprId, Item, Node};
use crate::lower;
use crate::lower::source_map;
use crate::protocol::scribble::{self, Group, Part};
use crate::protocol::verdict::Objection;
use crate::protocol::{IndexSet, kmc, notation, stem};
use crate::typing::protocol::analysis::analysis;
use crate::typing::protocol::{declared, imported, origin};
use crate::{Diagnostic, Snapshot, typing};
use maty_syntax::scribble::Ignored;
use maty_syntax::{Notation, TextRange};
use maty_types::protocol::global::Projection;
use maty_types::protocol::{self, Fault, Report, Step, System, listed};
use maty_types::{Kind, NoSystem, Term};
use rustc_hash::FxHashMap;
use salsa::Database;
use std::collections::BTreeSet;
use std::path::Path;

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

impl Snapshot {
    /// Verifies each protocol and each `newAP` of a Maty, Scribble, mpstk or KMC file.
    ///
    /// `progress` is called every millisecond or so.
    pub fn verify(
        &self,
        path: impl AsRef<Path>,
        limits: Limits,
        progress: impl FnMut(Progress<'_>),
    ) -> Verification {
        self.verify_all([path], limits, progress).next().unwrap_or_default()
    }

    /// Verifies one file after another, as [`verify`](Snapshot::verify) does.
    ///
    /// Local protocols that make up one protocol get one verdict, with the first of their files.
    pub fn verify_all(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        limits: Limits,
        mut progress: impl FnMut(Progress<'_>),
    ) -> impl Iterator<Item = Verification> {
        let files = IndexSet::from_iter(self.roots(paths));
        let mut groups = FxHashMap::<File, Vec<Group>>::default();
        let listed = Vec::from_iter(files.iter().copied());
        let unread = scribble::with_unread_parts(&self.db, &listed);
        for group in scribble::groups(&self.db, &listed) {
            // The role that it lacks may have been given, in a part with an error of its own.
            if !group.is_complete(&self.db) && unread.contains(&group.name(&self.db)) {
                continue;
            }
            groups.entry(group.0[0].file).or_default().push(group);
        }
        files.into_iter().map(move |file| {
            let mut verifier = Verifier { snapshot: self, file, limits, progress: &mut progress };
            verifier.file(&groups.remove(&file).unwrap_or_default())
        })
    }

    /// The warnings for what is read and not checked, in a protocol file or in those that a file
    /// imports. [`check`](Snapshot::check) gives them too.
    pub fn ignored(&self, path: impl AsRef<Path>) -> Vec<Diagnostic> {
        let files = self.reached(&[self.file(path)]);
        files.into_iter().flat_map(|file| scribble::warnings(&self.db, file)).collect()
    }
}

/// A way to search a system for a fault.
type Search<'a> = &'a dyn Fn(&protocol::Limits, &mut dyn FnMut(protocol::Progress)) -> Report;

/// A system that is to be verified.
struct Subject<'a> {
    name: String,
    range: TextRange,
    system: &'a System,
    search: Search<'a>,
    /// Where an action is written, if that is known.
    place_of: &'a dyn Fn(&Fault) -> Option<(File, TextRange)>,
}

struct Verifier<'a> {
    snapshot: &'a Snapshot,
    file: File,
    limits: Limits,
    progress: &'a mut dyn FnMut(Progress<'_>),
}

fn is_syntax(code: &str) -> bool {
    code.split('/').next() == Some(Code::SyntaxExpected.family())
}

fn texts(ignored: &BTreeSet<Ignored>) -> Vec<&'static str> {
    ignored.iter().map(|feature| feature.text()).collect()
}

impl Verifier<'_> {
    fn file(&mut self, groups: &[Group]) -> Verification {
        let (db, file) = (&self.snapshot.db, self.file);
        let warnings = self.snapshot.ignored(file.path(db));
        if kmc::is_kmc(db, file) {
            return Verification { warnings, ..self.automata() };
        }
        let mut errors = Vec::new();
        let mut outcomes = match file.is_scribble(db) {
            true => self.module(groups, &mut errors),
            false => self.program(),
        };
        // Checking gives a verdict on each `newAP` too, but under the default limits.
        let places: FxHashMap<_, _> = outcomes.iter().map(|it| it.range.clone()).zip(0..).collect();
        for error in self.snapshot.check([file.path(db)]).into_iter().filter(Diagnostic::is_error) {
            let is_verdict = Objection::has_code(error.code) && error.file == file.path(db);
            match places.get(&error.range).filter(|_| is_verdict).map(|&place| &mut outcomes[place])
            {
                Some(outcome) if outcome.yields_to(&error) => outcome.diagnostic = Some(error),
                Some(_) => {}
                None => errors.push(error),
            }
        }
        // The text that could not be read may have been meant for any of the protocols.
        if errors.iter().any(|error| is_syntax(error.code)) {
            outcomes.retain(|outcome| outcome.verdict != Verdict::Safe);
        }
        Verification { errors, warnings, outcomes }
    }

    fn automata(&mut self) -> Verification {
        let (db, file) = (&self.snapshot.db, self.file);
        let read = match kmc::read(db, file) {
            Ok(read) => read,
            Err(errors) => return Verification { errors, ..Verification::default() },
        };
        let outcome = self.outcome(Subject {
            name: stem(db, file),
            range: read.role_range(0),
            system: &read.system,
            search: &|limits, poll| protocol::verify(&read.system, limits, poll),
            place_of: &|fault| Some((file, read.range(fault))),
        });
        let stands = read.soliloquies.is_empty() || outcome.verdict == Verdict::Unsafe;
        let outcomes = Vec::from_iter(stands.then_some(outcome));
        Verification { errors: read.soliloquies, outcomes, ..Verification::default() }
    }

    fn module(&mut self, groups: &[Group], errors: &mut Vec<Diagnostic>) -> Vec<Outcome> {
        let (db, file) = (&self.snapshot.db, self.file);
        let global = |index: usize| {
            let unfolded =
                scribble::unfolded(db, file, index).as_ref().ok().filter(|it| !it.is_local())?;
            let projection = scribble::projected(db, file, index).as_ref().ok()?;
            let name = scribble::protocol_name(db, file, index);
            let range = scribble::module(db, file).protocols[index].name.range;
            let outcome = self.global(&name, range, projection, projection.flaw.is_some())?;
            Some(Outcome { ignored: texts(&unfolded.ignored), ..outcome })
        };
        let mut outcomes: Vec<_> = scribble::roots(db, file).filter_map(global).collect();
        outcomes.extend(groups.iter().filter_map(|group| self.locals(group, errors)));
        outcomes.sort_by_key(|outcome| outcome.range.start);
        outcomes
    }

    fn locals(&mut self, group: &Group, errors: &mut Vec<Diagnostic>) -> Option<Outcome> {
        let db = &self.snapshot.db;
        if !group.0.iter().all(|part| scribble::is_checked(db, part.file, part.index)) {
            return None;
        }
        let assembly =
            scribble::assemble(db, group).map_err(|it| errors.extend(it.map(|it| *it))).ok()?;
        let (name, range) = (group.name(db), group.0[0].protocol(db).name.range);
        let (system, missing) = (&assembly.with_handshakes(), assembly.missing());
        let verify = if assembly.connects { protocol::verify_explicit } else { protocol::verify };
        let outcome = match missing.is_empty() {
            true => self.outcome(Subject {
                name,
                range,
                system,
                search: &|limits, poll| verify(system, limits, poll),
                place_of: &|fault| assembly.place(db, fault.culprit()),
            }),
            false => self.incomplete(name, range, system, &missing),
        };
        let is_misread = |part: &Part| {
            scribble::module(db, part.file).errors.iter().any(|error| is_syntax(error.code))
                || scribble::names(db, part.file).incomplete.contains(&part.protocol(db).name.text)
        };
        let stands = outcome.verdict != Verdict::Safe || !group.0.iter().any(is_misread);
        stands.then(|| Outcome { ignored: texts(&assembly.ignored), ..outcome })
    }

    fn incomplete(
        &self,
        name: String,
        range: TextRange,
        system: &System,
        missing: &[u32],
    ) -> Outcome {
        let db = &self.snapshot.db;
        let roles =
            listed(missing.iter().map(|&it| format!("`{}`", system.roles[it as usize])), "and");
        let (noun, verb) = if missing.len() == 1 { ("role", "is") } else { ("roles", "are") };
        let message =
            format!("cannot decide whether `{name}` is safe: the {noun} {roles} {verb} missing");
        let help = match notation(db, self.file) {
            Some(Notation::Mpstk) => "give each role an entry in the context",
            _ => "give `maty verify` the local protocols of all the roles together",
        };
        let error = Diagnostic::new(Code::ProtocolUndecided, self.file.path(db), range, message);
        Outcome { diagnostic: Some(error.with_help(help)), ..self.undecided(name, range) }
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
                    let outcome =
                        self.global(&name, range(Node::Name), it, analysis.sessions.is_empty())?;
                    Some(Outcome { ignored: ignored_by(db, &[item]), ..outcome })
                }));
            }
            for (expr, system) in access_points(db, item) {
                let (name, range) = (format!("newAP in {name}"), range(expr.into()));
                let protocols = origin::protocols(db, item, expr);
                let is_broken = |it: &ItemId| analysis(db, *it).sessions.is_empty();
                let outcome = match system {
                    Ok(system) => Some(self.outcome(Subject {
                        name,
                        range,
                        system: &system,
                        search: &|limits, poll| protocol::verify(&system, limits, poll),
                        place_of: &|_| None,
                    })),
                    Err(NoSystem::Stuck(..)) if protocols.iter().any(is_broken) => None,
                    Err(NoSystem::Stuck(..) | NoSystem::TooLarge(_)) => {
                        Some(self.undecided(name, range))
                    }
                    Err(_) => None,
                };
                let ignored = ignored_by(db, &protocols);
                outcomes.extend(outcome.map(|it| Outcome { ignored, ..it }));
            }
        }
        outcomes
    }

    /// The projections of a refused protocol may do what it forbids, so they never count as safe.
    fn global(
        &mut self,
        name: &str,
        range: TextRange,
        projection: &Projection,
        is_refused: bool,
    ) -> Option<Outcome> {
        let outcome = self.outcome(Subject {
            name: name.to_owned(),
            range,
            system: &projection.system,
            search: &|limits, poll| projection.verify(limits, poll),
            place_of: &|_| None,
        });
        match (is_refused, outcome.verdict) {
            (false, _) => Some(outcome),
            (true, Verdict::Unsafe) => Some(Outcome { diagnostic: None, ..outcome }),
            (true, _) => None,
        }
    }

    fn outcome(
        &mut self,
        Subject { name, range, system, search, place_of }: Subject<'_>,
    ) -> Outcome {
        let (db, Limits { max_bound, max_states }) = (&self.snapshot.db, self.limits);
        let mut poll = |protocol::Progress { bound, states }| {
            db.unwind_if_revision_cancelled();
            (self.progress)(Progress { protocol: &name, bound, states });
        };
        let limits = protocol::Limits { max_bound: max_bound.max(1), max_states };
        let report = search(&limits, &mut poll);
        let (verdict, trace, at) = match &report.verdict {
            protocol::Verdict::Safe => (Verdict::Safe, &[][..], None),
            protocol::Verdict::Undecided(_) => (Verdict::Undecided, &[][..], None),
            protocol::Verdict::Unsafe(it) => (Verdict::Unsafe, it.trace(), place_of(it)),
        };
        let (file, at) = at.unwrap_or((self.file, range));
        let diagnostic = Objection::new(system, &report.verdict).map(|it| Diagnostic {
            notes: Vec::from_iter(it.note),
            help: it.help,
            ..Diagnostic::new(it.code, file.path(db), at, it.message)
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
        let (ignored, bound, states, trace, diagnostic) = Default::default();
        Outcome {
            file,
            range,
            protocol,
            verdict: Verdict::Undecided,
            ignored,
            bound,
            states,
            trace,
            diagnostic,
        }
    }
}

/// What is left out of the imported protocols among these, and among all that they `do`.
fn ignored_by(db: &dyn Db, protocols: &[ItemId]) -> Vec<&'static str> {
    let reached = protocols.iter().flat_map(|it| analysis(db, *it).callees.iter().chain([it]));
    let sources = reached.filter_map(|&item| imported::source(db, item));
    texts(&sources.flat_map(|it| scribble::exported::ignored(db, it.file, it.index)).collect())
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
