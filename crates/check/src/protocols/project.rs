//! What each role of a protocol does, as session types or as a picture.

use super::select::{Selected, find, select};
use crate::{Diagnostic, Snapshot};
use std::fmt;
use std::path::Path;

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
        let found = select(self, path.as_ref(), protocol)?;
        let name = &found.name;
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
            Notation::Dot => Ok(found.system.dot(name, &roles)),
            Notation::Mermaid => Ok(found.system.mermaid(&roles)),
        }
    }
}

impl Selected {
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

impl fmt::Display for NoProjection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NoProjection::Unknown(sentence) => f.write_str(sentence),
            NoProjection::Errors(_) => f.write_str("the protocol has errors"),
        }
    }
}

impl std::error::Error for NoProjection {}
