//! What a program gets when it imports a protocol.
//!
//! The name of a local protocol stands for all those of its file that have that name.

use super::assemble::assemble;
use super::groups::{Group, Part};
use super::{Payload, module, names, projected, protocol_name, unfolded};
use crate::db::{Db, File};
use crate::protocol::expressible::inexpressible;
use maty_syntax::scribble::Ignored;
use maty_types::Name;
use maty_types::protocol::global::{Flaw, Projection};

/// Each role, with whether the protocol says what it does.
pub fn roles(db: &dyn Db, file: File, index: usize) -> Vec<(Name, bool)> {
    match namesakes(db, file, index) {
        Some(group) => group.roles(db).into_iter().map(|(role, it)| (role, it.is_some())).collect(),
        None => {
            let roles = module(db, file).protocols[index].roles.iter();
            roles.map(|role| (Name::from(&role.text), true)).collect()
        }
    }
}

/// Its machines, in the order of [`roles`].
pub fn projection(db: &dyn Db, file: File, index: usize) -> &Result<Projection, Vec<Flaw>> {
    if is_local(db, file, index) { &joined(db, file, index).0 } else { projected(db, file, index) }
}

/// What the payload numbers of [`projection`] stand for.
pub fn payloads(db: &dyn Db, file: File, index: usize) -> &[Payload] {
    match is_local(db, file, index) {
        true => &joined(db, file, index).1,
        false => unfolded(db, file, index).as_ref().map_or(&[], |it| &it.payloads),
    }
}

/// What the protocol says and its sessions do not.
pub fn ignored(db: &dyn Db, file: File, index: usize) -> impl Iterator<Item = Ignored> {
    let parts = namesakes(db, file, index).map_or(vec![Part { file, index }], |group| group.0);
    let unfolded = parts.into_iter().flat_map(move |part| unfolded(db, file, part.index));
    unfolded.flat_map(|it| it.ignored.iter().copied())
}

/// This does not read the module, so an edit that only moves text stops before its callers.
fn is_local(db: &dyn Db, file: File, index: usize) -> bool {
    unfolded(db, file, index).as_ref().is_ok_and(|it| it.is_local())
}

/// `None` for a global protocol, and for one that could not be read.
fn namesakes(db: &dyn Db, file: File, index: usize) -> Option<Group> {
    let is_read =
        |part: &Part| part.protocol(db).local.is_some() && part.protocol(db).body.is_some();
    Some(Part { file, index }).filter(is_read)?;
    let indices = names(db, file).locals.get(&protocol_name(db, file, index))?;
    let parts: Vec<_> = indices.iter().map(|&index| Part { file, index }).filter(is_read).collect();
    (!parts.is_empty()).then_some(Group(parts))
}

type Joined = (Result<Projection, Vec<Flaw>>, Vec<Payload>);

#[salsa::tracked]
fn joined(db: &dyn Db, file: File, index: usize) -> Joined {
    let failure = |flaws: &[Flaw]| (Err(flaws.to_vec()), Vec::new());
    let Some(group) = namesakes(db, file, index) else { return failure(&[]) };
    let mut parts = group.0.iter().map(|part| projected(db, file, part.index));
    let mut projection = match parts.try_fold(None, |_, part| part.as_ref().map(Some)) {
        Ok(Some(last)) => last.clone(),
        Ok(None) => return failure(&[]),
        Err(flaws) => return failure(flaws),
    };
    match assemble(db, &group) {
        Ok(assembly) => {
            projection.undirected = inexpressible(&assembly.system);
            projection.system = assembly.system;
            (Ok(projection), assembly.payloads)
        }
        Err(error) => failure(error.map(|it| Flaw::new(it.code, 0, it.message)).as_slice()),
    }
}
