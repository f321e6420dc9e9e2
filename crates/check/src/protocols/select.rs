//! Picks one protocol of a file, in whatever notation, and gives its automata.

use super::NoProjection;
use crate::code::Code;
use crate::db::{self, Db, File, ItemId};
use crate::hir::{Item, Node};
use crate::lower::{self, source_map};
use crate::problem::near_miss;
use crate::protocol::expressible::inexpressible;
use crate::protocol::scribble::{self, Group, Part, in_source_syntax, protocol_name, upper_name};
use crate::protocol::{flaws, kmc, stem};
use crate::typing::protocol::analysis::analysis;
use crate::typing::protocol::imported;
use crate::{Diagnostic, Snapshot, report, typing};
use maty_syntax::TextRange;
use maty_types::protocol::global::Flaw;
use maty_types::protocol::{Machine, System, listed};
use maty_types::{Binding, Context};
use rustc_hash::FxBuildHasher;
use std::path::Path;

/// The characters past which a payload is cut even here, where it is meant to be pasted.
const PAYLOAD_WIDTH: usize = 100_000;

/// A protocol that has an automaton for each role. It has not been verified.
pub(crate) struct Selected {
    pub name: String,
    /// Its name in the file, or its first role where it has no name.
    #[allow(dead_code)]
    pub range: TextRange,
    /// With the names as they are written.
    pub system: System,
    #[allow(dead_code)]
    pub payloads: PayloadTypes,
    /// The same automata, with names that a program can use.
    pub in_source: System,
    /// What the name of a role's session starts and ends with.
    pub affixes: [String; 2],
    /// Why a role has no session type.
    pub inexpressible: Vec<(u32, Diagnostic)>,
    /// The peers of a local protocol that the file does not describe. Their machines are `end`.
    pub missing: Vec<u32>,
}

/// What each of [`System::payloads`] carries.
#[allow(dead_code)]
pub(crate) enum PayloadTypes {
    /// The types of a program. None is empty, since `l()` is `l(Unit)`.
    Checked(Vec<Box<[Binding]>>),
    /// The names in a protocol file, some of which mean built-in types.
    Named(Vec<scribble::Payload>),
}

/// The protocol called `protocol`, which needs no name if the file has only one.
pub(crate) fn select(
    snapshot: &Snapshot,
    path: &Path,
    protocol: Option<&str>,
) -> Result<Selected, NoProjection> {
    let (db, file) = (&snapshot.db, snapshot.file(path));
    let found = if kmc::is_kmc(db, file) {
        automata(db, file, protocol)
    } else if file.is_scribble(db) {
        in_module(db, file, protocol)
    } else {
        in_program(db, file, protocol)
    };
    found.map_err(|failure| match failure {
        NoProjection::Errors(errors) if !errors.is_empty() => NoProjection::Errors(errors),
        _ if kmc::is_kmc(db, file) => failure,
        // The cause may be an error elsewhere, and text that does not parse may hide a protocol.
        _ => {
            let mut errors = snapshot.check([path]);
            let is_unknown = matches!(failure, NoProjection::Unknown(_));
            errors.retain(|it| it.is_error() && (!is_unknown || it.code.starts_with("syntax/")));
            if errors.is_empty() { failure } else { NoProjection::Errors(errors) }
        }
    })
}

fn quoted(names: &[&str], word: &str) -> String {
    listed(names.iter().map(|name| format!("`{name}`")), word)
}

pub(super) fn find(
    owner: &str,
    what: &str,
    names: &[&str],
    wanted: &str,
) -> Result<usize, NoProjection> {
    names.iter().position(|name| *name == wanted).ok_or_else(|| {
        let hint = match near_miss(wanted, names.iter().copied()) {
            Some(near) => format!("; did you mean `{near}`?"),
            None if names.is_empty() => String::new(),
            None => format!("; it has {}", quoted(names, "and")),
        };
        NoProjection::Unknown(format!("{owner} has no {what} `{wanted}`{hint}"))
    })
}

/// The place of the protocol that is meant, among names that each say whether they are `aux`.
fn choose(protocols: &[(&str, bool)], wanted: Option<&str>) -> Result<usize, NoProjection> {
    let names: Vec<&str> = protocols.iter().map(|(name, _)| *name).collect();
    let roots: Vec<&str> = protocols.iter().filter(|it| !it.1).map(|(name, _)| *name).collect();
    let wanted = match (wanted, &roots[..], &names[..]) {
        (Some(name), ..) | (None, &[name], _) | (None, _, &[name]) => name,
        (None, _, []) => return Err(NoProjection::Unknown("the file has no protocol".into())),
        _ => {
            let message = format!("name one of the file's protocols: {}", quoted(&names, "or"));
            return Err(NoProjection::Unknown(message));
        }
    };
    find("the file", "protocol", &names, wanted)
        .or_else(|unknown| names.iter().position(|name| upper_name(name) == wanted).ok_or(unknown))
}

fn in_program(db: &dyn Db, file: File, wanted: Option<&str>) -> Result<Selected, NoProjection> {
    let protocol = |&item: &ItemId| match &lower::body(db, item).item {
        Item::Protocol(it) => Some((item, (item.name(db).as_str(), it.aux))),
        Item::ImportedProtocol { .. } => Some((item, (item.name(db).as_str(), false))),
        _ => None,
    };
    let (items, protocols): (Vec<_>, Vec<_>) =
        db::items(db, file).iter().filter_map(protocol).unzip();
    let index = choose(&protocols, wanted)?;
    let (name, analysis) = (protocols[index].0, analysis(db, items[index]));
    let diagnostic = |flaw| report::placed(db, analysis.problem(flaw)?);
    let (Ok(projection), []) = (&analysis.projected, flaws(&analysis.projected)) else {
        let errors = flaws(&analysis.projected).iter().filter_map(diagnostic);
        return Err(NoProjection::Errors(errors.collect()));
    };
    if analysis.has_broken_payload() {
        return Err(NoProjection::Errors(Vec::new()));
    }
    let in_full = |context: &mut Context<'_>| {
        analysis.payloads.iter().map(|it| context.show_payload_within(it, PAYLOAD_WIDTH)).collect()
    };
    let payloads = typing::with_context(db, file, in_full);
    // The flaws of an imported protocol have their places in another file.
    let range = source_map(db, items[index]).range(Node::Name);
    let at_name = |flaw| at(db, file, range, flaw);
    let undirected = projection.undirected.iter();
    let missing = imported::source(db, items[index]).into_iter().flat_map(|source| {
        (0..).zip(&source.roles).filter(|(_, it)| !source.described.contains(it)).map(|it| it.0)
    });
    Ok(Selected {
        name: name.to_owned(),
        missing: missing.collect(),
        range,
        payloads: PayloadTypes::Checked(analysis.payloads.clone()),
        system: projection.system.clone(),
        in_source: System { payloads, ..projection.system.clone() },
        affixes: [upper_name(name), String::new()],
        inexpressible: undirected
            .map(|(role, it)| (*role, diagnostic(it).unwrap_or_else(|| at_name(it))))
            .collect(),
    })
}

fn at(db: &dyn Db, file: File, range: TextRange, flaw: &Flaw) -> Diagnostic {
    Diagnostic::new(Code::named(flaw.code), file.path(db), range, &flaw.message)
}

/// What a name in a module may stand for.
enum Candidate {
    Global(usize),
    Locals(Group),
}

/// Local protocols go by the name of the protocol that they make up, or each by its own.
fn in_module(db: &dyn Db, file: File, wanted: Option<&str>) -> Result<Selected, NoProjection> {
    let mut candidates = indexmap::IndexMap::<String, (bool, Candidate), FxBuildHasher>::default();
    let protocols = &scribble::module(db, file).protocols;
    let (locals, globals): (Vec<_>, Vec<_>) = (0..protocols.len())
        .partition(|&index| protocols[index].local.is_some() && protocols[index].body.is_some());
    for index in globals {
        let name = protocol_name(db, file, index);
        candidates.entry(name).or_insert((protocols[index].aux, Candidate::Global(index)));
    }
    for group in scribble::groups(db, &[file]) {
        candidates.entry(group.name(db)).or_insert((false, Candidate::Locals(group)));
    }
    for index in locals {
        let alone = Candidate::Locals(Group(vec![Part { file, index }]));
        candidates.entry(protocol_name(db, file, index)).or_insert((true, alone));
    }
    let names: Vec<_> = candidates.iter().map(|(name, (aux, _))| (name.as_str(), *aux)).collect();
    let chosen = choose(&names, wanted)?;
    match &candidates[chosen].1 {
        Candidate::Global(index) => global(db, file, *index),
        Candidate::Locals(group) => local(db, file, group),
    }
}

fn local(db: &dyn Db, file: File, group: &Group) -> Result<Selected, NoProjection> {
    let assembly = scribble::assemble(db, group).map_err(|error| {
        let of_parts = group.0.iter().flat_map(|&Part { index, .. }| {
            let flaws = flaws(scribble::projected(db, file, index)).iter();
            flaws.map(move |flaw| scribble::diagnostic(db, file, index, flaw))
        });
        NoProjection::Errors(error.map(|it| *it).into_iter().chain(of_parts).collect())
    })?;
    let (name, range) = (group.name(db), group.0[0].protocol(db).name.range);
    let flaws = inexpressible(&assembly.system).into_iter();
    Ok(Selected {
        range,
        missing: assembly.missing(),
        inexpressible: flaws.map(|(role, flaw)| (role, at(db, file, range, &flaw))).collect(),
        in_source: in_source_syntax(&assembly.system, &assembly.payloads),
        affixes: match group.has_one_name(db) {
            true => [upper_name(&name), String::new()],
            false => [String::new(), "Session".into()],
        },
        name,
        system: assembly.system,
        payloads: PayloadTypes::Named(assembly.payloads),
    })
}

fn global(db: &dyn Db, file: File, index: usize) -> Result<Selected, NoProjection> {
    let (name, projected) = (&protocol_name(db, file, index), scribble::projected(db, file, index));
    let diagnostic = |flaw| scribble::diagnostic(db, file, index, flaw);
    let (Ok(projection), Ok(unfolded), []) =
        (projected, scribble::unfolded(db, file, index), flaws(projected))
    else {
        return Err(NoProjection::Errors(flaws(projected).iter().map(diagnostic).collect()));
    };
    let undirected = projection.undirected.iter();
    Ok(Selected {
        name: name.to_owned(),
        missing: Vec::new(),
        range: scribble::module(db, file).protocols[index].name.range,
        payloads: PayloadTypes::Named(unfolded.payloads.clone()),
        system: projection.system.clone(),
        in_source: in_source_syntax(&projection.system, &unfolded.payloads),
        affixes: [upper_name(name), String::new()],
        inexpressible: undirected.map(|(role, flaw)| (*role, diagnostic(flaw))).collect(),
    })
}

fn automata(db: &dyn Db, file: File, wanted: Option<&str>) -> Result<Selected, NoProjection> {
    let (name, read) = (stem(db, file), kmc::read(db, file).map_err(NoProjection::Errors)?);
    choose(&[(&name, false)], wanted)?;
    if !read.soliloquies.is_empty() {
        return Err(NoProjection::Errors(read.soliloquies));
    }
    let machines = read.system.machines.iter().map(Machine::minimised).collect();
    let system = System { machines, ..read.system.clone() };
    let flaws = inexpressible(&system).into_iter();
    let placed = flaws.map(|(role, flaw)| (role, at(db, file, read.role_range(role), &flaw)));
    Ok(Selected {
        name,
        range: read.role_range(0),
        inexpressible: placed.collect(),
        missing: Vec::new(),
        in_source: in_source_syntax(&system, &read.payloads),
        payloads: PayloadTypes::Named(read.payloads),
        affixes: [String::new(), "Session".into()],
        system,
    })
}
