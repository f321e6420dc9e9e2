//! What each role of a protocol does, as session types or as a picture.

use crate::code::Code;
use crate::db::{self, Db, File, ItemId};
use crate::hir::Item;
use crate::lower;
use crate::problem::near_miss;
use crate::protocol::scribble::{self, in_source_syntax, upper_name};
use crate::protocol::{flaws, kmc};
use crate::typing::protocol::analysis::analysis;
use crate::{Diagnostic, Snapshot, report, typing};
use maty_types::Context;
use maty_types::protocol::{Machine, System, Transition, listed};
use rustc_hash::FxHashSet;
use std::fmt;
use std::path::Path;

/// The characters past which a payload is cut even here, where it is meant to be pasted.
const PAYLOAD_WIDTH: usize = 100_000;

/// How [`Snapshot::project`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// `session` declarations, ready to paste into a program.
    Sessions,
    /// A Graphviz graph.
    Dot,
    /// A Mermaid flowchart.
    Mermaid,
}

/// Why [`Snapshot::project`] has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoProjection {
    /// There is no such protocol or role. The sentence says which there are.
    Unknown(String),
    /// The protocol has errors.
    Errors(Vec<Diagnostic>),
}

/// A protocol that projects.
struct Found {
    /// With the names as they are written.
    system: System,
    /// With names that a program can use.
    in_source: System,
    /// What the name of a role's session starts and ends with.
    affixes: [String; 2],
    /// Why a role has no session type.
    inexpressible: Vec<(u32, Diagnostic)>,
}

impl Snapshot {
    /// The part of one role, or of each, in a protocol of a Maty, Scribble or KMC file.
    ///
    /// The protocol needs no name if the file has only one.
    pub fn project(
        &self,
        path: impl AsRef<Path>,
        protocol: Option<&str>,
        role: Option<&str>,
        notation: Notation,
    ) -> Result<String, NoProjection> {
        let (db, file) = (&self.db, self.file(&path));
        let found = if kmc::is_kmc(db, file) {
            automata(db, file, protocol)
        } else if file.is_scribble(db) {
            in_module(db, file, protocol)
        } else {
            in_program(db, file, protocol)
        };
        let (name, found) = found.map_err(|failure| match failure {
            NoProjection::Errors(errors) if !errors.is_empty() => NoProjection::Errors(errors),
            _ if kmc::is_kmc(db, file) => failure,
            // The cause may be an error elsewhere, and text that does not parse may hide a protocol.
            _ => {
                let mut errors = self.check([path]);
                let is_unknown = matches!(failure, NoProjection::Unknown(_));
                errors
                    .retain(|it| it.is_error() && (!is_unknown || it.code.starts_with("syntax/")));
                if errors.is_empty() { failure } else { NoProjection::Errors(errors) }
            }
        })?;
        let names: Vec<&str> = found.system.roles.iter().map(|role| role.as_str()).collect();
        let roles: Vec<u32> = match role {
            Some(role) => match found.in_source.roles.iter().position(|it| it.as_str() == role) {
                Some(place) => vec![place as u32],
                None => vec![find(&format!("`{name}`"), "role", &names, role)? as u32],
            },
            None => (0..names.len() as u32).collect(),
        };
        match notation {
            Notation::Sessions => found.sessions(&roles),
            Notation::Dot => Ok(found.system.dot(&name, &roles)),
            Notation::Mermaid => Ok(found.system.mermaid(&roles)),
        }
    }
}

impl Found {
    fn sessions(self, roles: &[u32]) -> Result<String, NoProjection> {
        let asked = self.inexpressible.into_iter().filter(|(role, _)| roles.contains(role));
        let errors: Vec<_> = asked.map(|(_, error)| error).collect();
        if !errors.is_empty() {
            return Err(NoProjection::Errors(errors));
        }
        let (system, [prefix, suffix]) = (self.in_source, self.affixes);
        let names: Vec<_> = system.roles.iter().map(|it| format!("{prefix}{it}{suffix}")).collect();
        let sessions = roles.iter().map(|&role| system.sessions(role, &names));
        Ok(sessions.collect::<Vec<_>>().join("\n"))
    }
}

fn quoted(names: &[&str], word: &str) -> String {
    listed(names.iter().map(|name| format!("`{name}`")), word)
}

fn find(owner: &str, what: &str, names: &[&str], wanted: &str) -> Result<usize, NoProjection> {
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

fn in_program(
    db: &dyn Db,
    file: File,
    wanted: Option<&str>,
) -> Result<(String, Found), NoProjection> {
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
    let undirected = projection.undirected.iter();
    let found = Found {
        system: projection.system.clone(),
        in_source: System { payloads, ..projection.system.clone() },
        affixes: [upper_name(name), String::new()],
        inexpressible: undirected.filter_map(|(role, it)| Some((*role, diagnostic(it)?))).collect(),
    };
    Ok((name.to_owned(), found))
}

fn in_module(
    db: &dyn Db,
    file: File,
    wanted: Option<&str>,
) -> Result<(String, Found), NoProjection> {
    let protocols = scribble::module(db, file).protocols.iter();
    let protocols: Vec<_> = protocols.map(|it| (it.name.text.as_str(), it.aux)).collect();
    let index = choose(&protocols, wanted)?;
    let (name, projected) = (protocols[index].0, scribble::projected(db, file, index));
    let diagnostic = |flaw| scribble::diagnostic(db, file, index, flaw);
    let (Ok(projection), Ok(unfolded), []) =
        (projected, scribble::unfolded(db, file, index), flaws(projected))
    else {
        return Err(NoProjection::Errors(flaws(projected).iter().map(diagnostic).collect()));
    };
    let undirected = projection.undirected.iter();
    let found = Found {
        system: projection.system.clone(),
        in_source: in_source_syntax(&projection.system, &unfolded.payloads),
        affixes: [upper_name(name), String::new()],
        inexpressible: undirected.map(|(role, flaw)| (*role, diagnostic(flaw))).collect(),
    };
    Ok((name.to_owned(), found))
}

fn automata(
    db: &dyn Db,
    file: File,
    wanted: Option<&str>,
) -> Result<(String, Found), NoProjection> {
    let (name, read) = (super::stem(db, file), kmc::read(db, file).map_err(NoProjection::Errors)?);
    choose(&[(&name, false)], wanted)?;
    if !read.soliloquies.is_empty() {
        return Err(NoProjection::Errors(read.soliloquies));
    }
    let machines = read.system.machines.iter().map(Machine::minimised).collect();
    let system = System { machines, ..read.system.clone() };
    let inexpressible = system.machines.iter().zip(0..).filter_map(|(machine, role)| {
        let (code, choice) = machine.states.iter().find_map(|state| awkward_choice(state))?;
        let name = system.roles[role as usize];
        let message = format!("`{name}` has a choice {choice}, which no session type can express");
        Some((role, Diagnostic::new(code, file.path(db), read.role_range(role), message)))
    });
    let found = Found {
        inexpressible: inexpressible.collect(),
        in_source: in_source_syntax(&system, &read.payloads()),
        affixes: [String::new(), "Session".into()],
        system,
    };
    Ok((name, found))
}

fn awkward_choice(state: &[Transition]) -> Option<(Code, &'static str)> {
    let mut labels = FxHashSet::default();
    state.iter().find_map(|it| {
        if it.peer != state[0].peer {
            Some((Code::ProtocolSeveralPeers, "between two peers"))
        } else if it.sends != state[0].sends {
            Some((Code::ProtocolSeveralPeers, "between a send and a receive"))
        } else {
            (!labels.insert(it.label)).then_some((Code::ProtocolSameLabel, "with one label twice"))
        }
    })
}

impl fmt::Display for NoProjection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NoProjection::Unknown(sentence) => f.write_str(sentence),
            NoProjection::Errors(_) => f.write_str("the protocol has errors"),
        }
    }
}

impl std::error::Error for NoProjection {}
