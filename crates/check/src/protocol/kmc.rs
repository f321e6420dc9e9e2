//! KMC files: one system of automata each.

use super::scribble::{Payload, TypeName, unread};
use crate::Diagnostic;
use crate::code::Code;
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
                payload: payloads.number(Name::from(&written.label), &written.payload),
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
        payloads: payloads.texts,
        fits: payloads.fits,
    };
    Ok(Automata { system, soliloquies, roles })
}

/// One number for each meaning that the payloads of a label have, with its first spelling.
#[derive(Default)]
struct Payloads {
    texts: Vec<String>,
    fits: Vec<(u32, u32)>,
    /// The payloads of a label that have one supertype.
    kin: FxHashMap<(Name, Payload), Vec<(Payload, u32)>>,
}

impl Payloads {
    fn number(&mut self, label: Name, text: &str) -> u32 {
        let (payload, number) = (parts(text).canonical(), self.texts.len() as u32);
        let kin = self.kin.entry((label, payload.widened())).or_default();
        if let Some(same) = kin.iter().find(|other| other.0 == payload) {
            return same.1;
        }
        for (other, earlier) in kin.iter() {
            self.fits.extend(payload.fits(other).then_some((number, *earlier)));
            self.fits.extend(other.fits(&payload).then_some((*earlier, number)));
        }
        kin.push((payload, number));
        self.texts.push(text.to_owned());
        number
    }
}

fn parts(text: &str) -> Payload {
    let names = text.split(", ").filter(|name| !name.is_empty());
    Payload(names.map(|name| TypeName::new(name, "")).collect())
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
        self.system.payloads.iter().map(|text| parts(text)).collect()
    }
}
