//! From a local protocol to the machine of its role.
//!
//! Loops and calls mean what they do in a global protocol, so projection does the work. It is given
//! a protocol in which the role sends every message and makes every choice, and in which each
//! statement has a payload number of its own, which tells the action. Each branch starts with a
//! mark, a message to an extra role, so no two merge even if they `do` the same protocol.

use super::branches::{Chooser, Marked, Statement};
use super::unfold::Unfolded;
use crate::code::Code;
use maty_types::protocol::global::{self, Dialect, Flaw, Interaction, Place, Projection, Word};
use maty_types::protocol::{Link, Machine, Misuse, Step, System};
use maty_types::{Name, deep};

/// The other roles get the machine `end`.
pub fn project(
    unfolded: &Unfolded,
    payloads: Vec<String>,
    steps: &mut usize,
) -> Result<Projection, Vec<Flaw>> {
    let flaws = global::plain_flaws(&unfolded.globals);
    if !flaws.is_empty() {
        return Err(flaws);
    }
    let (mut globals, mut statements) = (unfolded.globals.clone(), Vec::new());
    for (global, &own) in globals.iter_mut().zip(&unfolded.own_roles) {
        global.roles.push(extra_role());
        let mut marker = Marker { unfolded, own, statements: &mut statements };
        marker.sequence(&mut global.body).map_err(|flaw| vec![*flaw])?;
    }
    let (own, texts) = (unfolded.own_roles[0], vec![String::new(); statements.len()]);
    let mut projection = global::project(&globals, &texts, Dialect::Scribble, steps)?;
    let System { roles, machines, .. } = &mut projection.system;
    roles.pop();
    machines.pop();
    for (machine, &role) in machines.iter_mut().zip(&*roles) {
        let marked = Marked { machine, statements: &statements, protocol: globals[0].name, role };
        *machine = match role == own {
            true => marked.unmarked(steps).map_err(|flaw| vec![flaw])?,
            false => Machine::default().minimised(),
        };
    }
    projection.system.payloads = payloads;
    (projection.flaw, projection.undirected) = (None, Vec::new());
    match unfolded.connects().then(|| projection.system.misuse()).flatten() {
        Some(misuse) => {
            let place = place_of(unfolded, &projection.system, misuse.step);
            Err(vec![Flaw::new(Misuse::CODE, place, misuse.headline(&projection.system))])
        }
        None => Ok(projection),
    }
}

/// The receiver of the marks. No role of a file has an empty name.
fn extra_role() -> Word {
    Word { name: Name::default(), place: 0 }
}

/// Rewrites the body of one local protocol for projection.
struct Marker<'a> {
    unfolded: &'a Unfolded,
    own: Name,
    statements: &'a mut Vec<Statement>,
}

impl Marker<'_> {
    fn sequence(&mut self, body: &mut [Interaction]) -> Result<(), Box<Flaw>> {
        body.iter_mut().try_for_each(|it| deep(|| self.interaction(it)))
    }

    fn interaction(&mut self, interaction: &mut Interaction) -> Result<(), Box<Flaw>> {
        let own = self.own;
        match interaction {
            Interaction::Message { label, payload, from, to } => {
                let sends = from.name == own;
                if !sends {
                    let Some(&receiver) = to.iter().find(|role| role.name == own) else {
                        let message = format!("`{own}` neither sends nor receives this message");
                        let code = Code::ProtocolOwnRole.name();
                        return Err(Box::new(Flaw::new(code, label.place, message)));
                    };
                    *to = vec![std::mem::replace(from, receiver)];
                }
                *payload =
                    self.number(Statement::Action { sends, label: *label, payload: *payload });
                label.name = Name::default();
            }
            Interaction::Choice { at, branches, .. } => {
                let start = Statement::Branch { at: *at, chooser: self.chooser(*at) };
                at.name = own;
                for branch in branches {
                    let (label, from) = (Word { name: Name::default(), ..*at }, *at);
                    let (payload, to) = (self.number(start), vec![extra_role()]);
                    self.sequence(branch)?;
                    branch.insert(0, Interaction::Message { label, payload, from, to });
                }
            }
            Interaction::Rec { body, .. } => self.sequence(body)?,
            Interaction::Do { roles, .. } => roles.push(extra_role()),
            Interaction::Continue(_) => {}
        }
        Ok(())
    }

    fn chooser(&self, at: Word) -> Chooser {
        if self.unfolded.unnamed_choosers.contains(&at.place) {
            Chooser::Unnamed
        } else if at.name == self.own {
            Chooser::Own
        } else {
            Chooser::Peer
        }
    }

    fn number(&mut self, statement: Statement) -> u32 {
        self.statements.push(statement);
        self.statements.len() as u32 - 1
    }
}

/// Where an action of the role is written, or the protocol's name if that may be in several places.
pub fn place_of(unfolded: &Unfolded, system: &System, step: Step) -> Place {
    let mut places = Vec::new();
    let peer = system.roles[step.peer as usize];
    for (global, &own) in unfolded.globals.iter().zip(&unfolded.own_roles) {
        let mut pending = vec![&global.body];
        while let Some(body) = pending.pop() {
            for interaction in body {
                match interaction {
                    Interaction::Message { label, from, to, .. } if label.name == step.label => {
                        let is_either_way = Link::of(label.name) == Some(Link::Disconnect);
                        let fits = is_either_way || (from.name == own) == step.sends;
                        let has_peer = to.iter().chain([from]).any(|role| role.name == peer);
                        places.extend(fits.then_some((has_peer, label.place)));
                    }
                    Interaction::Choice { branches, .. } => pending.extend(branches),
                    Interaction::Rec { body, .. } => pending.push(body),
                    Interaction::Message { .. }
                    | Interaction::Continue(_)
                    | Interaction::Do { .. } => {}
                }
            }
        }
    }
    // A `do` may give the peer another name, so only without one does the name rule a place out.
    places.retain(|(has_peer, _)| *has_peer || unfolded.has_calls);
    if let [(_, only)] = places[..] { only } else { 0 }
}
