//! KMC files: one system of automata each.

use super::payloads::Payloads;
use super::scribble::{Payload, TypeName, unread};
use crate::Diagnostic;
use crate::code::Code;
use crate::db::{Db, File};
use maty_syntax::kmc::{self, Role};
use maty_syntax::{Notation, TextRange};
use maty_types::Name;
use maty_types::protocol::{Fault, Machine, System, Transition, listed};
use rustc_hash::FxHashMap;

/// A file that has been read.
pub struct Automata {
    pub system: System,
    pub payloads: Vec<Payload>,
    /// The actions of a role with itself. KMC allows them, so the system can still be explored.
    pub soliloquies: Vec<Diagnostic>,
    roles: Vec<Role>,
}

/// Few KMC files end in `.kmc`, so any file that has no other language's ending may be one.
pub fn is_kmc(db: &dyn Db, file: File) -> bool {
    super::notation(db, file) == Some(Notation::Kmc)
}

/// The error for checking or importing one.
pub fn no_program(db: &dyn Db, file: File) -> Diagnostic {
    Diagnostic::new(Code::SyntaxKmcFile, file.path(db), 0..0, "this is a KMC file, not a program")
        .with_help("`maty verify` and `maty project` read it")
}

pub fn read(db: &dyn Db, file: File) -> Result<Automata, Vec<Diagnostic>> {
    let roles = kmc::parse(file.text(db)).map_err(|error| vec![unread(db, file, &error)])?;
    let path = file.path(db);
    let (mut errors, mut soliloquies) = (Vec::new(), Vec::new());
    let mut numbers = FxHashMap::default();
    for (role, number) in roles.iter().zip(0..) {
        let first = *numbers.entry(role.name.text.as_str()).or_insert(number);
        if first != number {
            let message = format!("the role `{}` is declared twice", role.name.text);
            let error = Diagnostic::new(Code::NameDuplicateRole, path, role.name.range, message);
            errors.push(error.with_label(path, roles[first as usize].name.range, "first here"));
        }
    }
    let known = listed(roles.iter().map(|role| format!("`{}`", role.name.text)), "and");
    let mut payloads = Payloads::default();
    let mut machines = Vec::new();
    for role in &roles {
        let mut transition = |written: &kmc::Transition| {
            let kmc::Word { text: name, range } = &written.peer;
            let peer = numbers.get(name.as_str()).copied();
            if peer.is_none() {
                let message = format!("there is no role `{name}`");
                let error = Diagnostic::new(Code::NameUnknownRole, path, *range, message);
                errors.push(error.with_help(format!("the roles are {known}")));
            } else if *name == role.name.text {
                let message = format!("`{name}` talks to itself");
                soliloquies.push(Diagnostic::new(Code::ProtocolSelfMessage, path, *range, message));
            }
            Transition {
                peer: peer.unwrap_or_default(),
                sends: written.sends,
                label: Name::from(&written.label),
                payload: payloads.number(Name::from(&written.label), &parts(&written.payload)),
                target: written.target,
            }
        };
        let states = role.states.iter().map(|state| state.iter().map(&mut transition).collect());
        machines.push(Machine { states: states.collect() });
    }
    for found in [&mut errors, &mut soliloquies] {
        found.sort_by_key(|error| error.range.start);
        found.dedup();
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    let names = roles.iter().map(|role| Name::from(&role.name.text)).collect();
    let (system, payloads) = payloads.into_system(names, machines);
    Ok(Automata { system, payloads, soliloquies, roles })
}

fn parts(text: &str) -> Payload {
    let names = text.split(", ").filter(|name| !name.is_empty());
    Payload(names.map(|name| TypeName::new(name, "")).collect())
}

impl Automata {
    pub fn role_range(&self, role: u32) -> TextRange {
        self.roles[role as usize].name.range
    }

    /// Where the action at fault is written.
    pub fn range(&self, fault: &Fault) -> TextRange {
        let step = fault.culprit();
        let (role, machine) =
            (&self.roles[step.role as usize], &self.system.machines[step.role as usize]);
        let states = fault.culprit_states(&self.system).into_iter().map(|state| state as usize);
        let mut ways =
            states.flat_map(|state| machine.states[state].iter().zip(&role.states[state]));
        ways.find(|(it, _)| step.is_by(it)).map_or(role.name.range, |(_, written)| written.range)
    }
}
