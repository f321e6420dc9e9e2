//! KMC files: one system of automata each.

use super::IndexSet;
use super::scribble::{Payload, TypeName, unread};
use crate::Diagnostic;
use crate::db::{Db, File};
use maty_syntax::TextRange;
use maty_syntax::kmc::{self, Role};
use maty_types::Name;
use maty_types::protocol::{Machine, Step, System, Transition, listed};
use rustc_hash::FxHashMap;

/// A file that has been read.
pub struct Automata {
    pub system: System,
    /// The actions of a role with itself. KMC allows them, so the system can still be explored.
    pub soliloquies: Vec<Diagnostic>,
    roles: Vec<Role>,
}

/// Few KMC files end in `.kmc`, so any file that has no other language's ending may be one.
pub fn is_kmc(db: &dyn Db, file: File) -> bool {
    file.fault(db).is_none()
        && match file.path(db).extension().and_then(|ending| ending.to_str()) {
            Some("kmc") => true,
            Some("maty") => false,
            _ => !file.is_scribble(db) && kmc::recognises(file.text(db)),
        }
}

/// The error for checking or importing one.
pub fn no_program(db: &dyn Db, file: File) -> Diagnostic {
    Diagnostic::error("syntax/kmc-file", file.path(db), 0..0, "this is a KMC file, not a program")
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
            let error = Diagnostic::error("name/duplicate-role", path, role.name.range, message);
            errors.push(error.with_label(path, roles[first as usize].name.range, "first here"));
        }
    }
    let known = listed(roles.iter().map(|role| format!("`{}`", role.name.text)), "and");
    let mut payloads = IndexSet::default();
    let mut machines = Vec::new();
    for role in &roles {
        let mut transition = |written: &kmc::Transition| {
            let kmc::Word { text: name, range } = &written.peer;
            let peer = numbers.get(name.as_str()).copied();
            if peer.is_none() {
                let message = format!("there is no role `{name}`");
                let error = Diagnostic::error("name/unknown-role", path, *range, message);
                errors.push(error.with_help(format!("the roles are {known}")));
            } else if *name == role.name.text {
                let message = format!("`{name}` talks to itself");
                soliloquies.push(Diagnostic::error("protocol/self-message", path, *range, message));
            }
            Transition {
                peer: peer.unwrap_or_default(),
                sends: written.sends,
                label: Name::from(&written.label),
                payload: payloads.insert_full(Name::from(&written.payload)).0 as u32,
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
    let system = System {
        roles: roles.iter().map(|role| Name::from(&role.name.text)).collect(),
        machines,
        payloads: payloads.iter().map(Name::to_string).collect(),
        fits: Vec::new(),
    };
    Ok(Automata { system, soliloquies, roles })
}

impl Automata {
    pub fn role_range(&self, role: u32) -> TextRange {
        self.roles[role as usize].name.range
    }

    /// Where an action is written, or its role if it is written more than once.
    pub fn range(&self, step: Step) -> TextRange {
        let role = &self.roles[step.role as usize];
        let transitions = self.system.machines[step.role as usize].states.iter().flatten();
        let mut places =
            transitions.zip(role.states.iter().flatten()).filter_map(|(it, written)| {
                let same = (it.peer, it.sends, it.label) == (step.peer, step.sends, step.label);
                (same && it.payload == step.payload).then_some(written.range)
            });
        let first = places.next();
        first.filter(|&first| places.all(|other| other == first)).unwrap_or(role.name.range)
    }

    pub fn payloads(&self) -> Vec<Payload> {
        let parts = |text: &String| {
            let names = text.split(", ").filter(|name| !name.is_empty());
            Payload(names.map(|name| TypeName::new(name, "")).collect())
        };
        self.system.payloads.iter().map(parts).collect()
    }
}
