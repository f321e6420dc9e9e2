//! Puts the machines of local protocols into one system.

use super::branches::disconnects;
use super::groups::{Group, Part};
use super::unfold::places;
use super::{Payload, local, projected, unfolded};
use crate::Diagnostic;
use crate::code::Code;
use crate::db::{Db, File};
use crate::protocol::payloads::Payloads;
use maty_syntax::TextRange;
use maty_syntax::scribble::Ignored;
use maty_types::protocol::{Machine, Step, System, Transition};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub struct Assembly {
    /// A role that no part describes has the machine `end`.
    pub system: System,
    pub payloads: Vec<Payload>,
    /// The part that describes each role.
    pub parts: Vec<Option<Part>>,
    /// Whether the roles start unconnected.
    pub connects: bool,
    pub ignored: BTreeSet<Ignored>,
}

/// Fails with no error where a part has one of its own.
pub fn assemble(db: &dyn Db, group: &Group) -> Result<Assembly, Option<Box<Diagnostic>>> {
    if let Some(rivals) = group.rivals(db) {
        return Err(Some(Box::new(described_twice(db, group, rivals))));
    }
    let (roles, parts): (Vec<_>, Vec<_>) = group.roles(db).into_iter().unzip();
    let numbers: FxHashMap<_, u32> = roles.iter().copied().zip(0..).collect();
    let (mut machines, mut payloads) = (Vec::new(), Payloads::default());
    let (mut connects, mut ignored) = (false, BTreeSet::new());
    for (role, part) in roles.iter().zip(&parts) {
        let Some(Part { file, index }) = *part else {
            machines.push(Machine::default().minimised());
            continue;
        };
        let (Ok(unfolded), Ok(projection)) =
            (unfolded(db, file, index), projected(db, file, index))
        else {
            return Err(None);
        };
        connects |= unfolded.connects();
        ignored.extend(&unfolded.ignored);
        let own = &projection.system;
        let mut renumbered = |it: &Transition| Transition {
            peer: numbers[&own.roles[it.peer as usize]],
            payload: payloads.number(it.label, &unfolded.payloads[it.payload as usize]),
            ..*it
        };
        let machine = own.roles.iter().zip(&own.machines).filter(|(name, _)| *name == role);
        let states = machine.flat_map(|(_, machine)| &machine.states);
        let states = states.map(|state| state.iter().map(&mut renumbered).collect());
        machines.push(Machine { states: states.collect() }.minimised());
    }
    let (system, payloads) = payloads.into_system(roles, machines);
    let assembly = Assembly { system, payloads, parts, connects, ignored };
    // One part may send without connecting, though another expects a connection.
    match connects.then(|| assembly.system.misuse()).flatten() {
        Some(misuse) => {
            let (file, range) = assembly.place(db, misuse.step).ok_or(None)?;
            let message = misuse.headline(&assembly.system);
            let error = Diagnostic::new(Code::ProtocolConnection, file.path(db), range, message);
            Err(Some(Box::new(error)))
        }
        None => Ok(assembly),
    }
}

fn described_twice(db: &dyn Db, group: &Group, [first, second]: [Part; 2]) -> Diagnostic {
    let (name, role) = (group.name(db), second.role(db));
    let message = format!("two local protocols describe the role `{}` of `{name}`", role.text);
    Diagnostic::new(Code::NameDuplicateRole, second.file.path(db), role.range, message)
        .with_label(first.file.path(db), first.role(db).range, "the first is here")
        .with_help("verify the other roles with one of them at a time")
}

impl Assembly {
    /// The roles that no part describes.
    pub fn missing(&self) -> Vec<u32> {
        (0..).zip(&self.parts).filter(|(_, part)| part.is_none()).map(|(role, _)| role).collect()
    }

    /// The system to verify. Neither part says who starts a disconnection, so each end both
    /// announces it and waits for the other to do so.
    pub fn with_handshakes(&self) -> System {
        let mut system = self.system.clone();
        for Machine { states } in &mut system.machines {
            let (count, mut replies) = (states.len(), Vec::new());
            for transition in states.iter_mut().flatten().filter(|it| disconnects(it)) {
                replies.push(vec![Transition { sends: !transition.sends, ..*transition }]);
                transition.target = (count + replies.len() - 1) as u32;
            }
            states.extend(replies);
        }
        system
    }

    /// Where an action is written, or else the part that has it.
    pub fn place(&self, db: &dyn Db, step: Step) -> Option<(File, TextRange)> {
        let Part { file, index } = self.parts[step.role as usize]?;
        let place = local::place_of(unfolded(db, file, index).as_ref().ok()?, &self.system, step);
        Some(places(db, file, index)[place as usize])
    }
}
