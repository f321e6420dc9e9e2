//! What each role of a protocol does, as session types or as a picture.

use super::automaton;
use super::select::{Selected, find, select};
use crate::{Diagnostic, Snapshot};
use maty_types::protocol::listed;
use std::fmt;
use std::path::Path;

/// How [`Snapshot::project`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// `session` declarations, ready to paste into a program. A role that has no session type gets
    /// a table of its transitions, which says so.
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
    /// The part of one role, or of each, in a protocol of a Maty, Scribble, mpstk or KMC file.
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
        let roles = found.roles(role)?;
        Ok(match notation {
            Notation::Sessions => found.sessions(&roles),
            Notation::Dot => found.system.dot(&found.name, &roles),
            Notation::Mermaid => found.system.mermaid(&roles),
        })
    }
}

impl Selected {
    /// The role that is wanted, or else all that the file describes.
    fn roles(&self, wanted: Option<&str>) -> Result<Vec<u32>, NoProjection> {
        let names: Vec<&str> = self.system.roles.iter().map(|role| role.as_str()).collect();
        let Some(wanted) = wanted else {
            return Ok((0..names.len() as u32).filter(|it| !self.missing.contains(it)).collect());
        };
        let role = match self.in_source.roles.iter().position(|it| it.as_str() == wanted) {
            Some(place) => place,
            None => find(&format!("`{}`", self.name), "role", &names, wanted)?,
        } as u32;
        match self.missing.contains(&role) {
            true => {
                Err(NoProjection::Unknown(format!("the file has no local protocol for `{wanted}`")))
            }
            false => Ok(vec![role]),
        }
    }

    fn sessions(&self, roles: &[u32]) -> String {
        let (system, [prefix, suffix]) = (&self.in_source, &self.affixes);
        let names: Vec<_> = system.roles.iter().map(|it| format!("{prefix}{it}{suffix}")).collect();
        let text = |&role: &u32| match self.inexpressible.iter().find(|it| it.0 == role) {
            Some((_, why)) => automaton::table(system, role, &names[role as usize], &why.message),
            None => system.sessions(role, &names),
        };
        let missing =
            self.missing.iter().map(|&it| format!("`{}`", self.system.roles[it as usize]));
        let comment = (!self.missing.is_empty())
            .then(|| format!("// Missing from this file: {}.\n", listed(missing, "and")));
        comment.into_iter().chain(roles.iter().map(text)).collect::<Vec<_>>().join("\n")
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
