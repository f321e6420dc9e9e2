//! From a local protocol to the machine of its role.
//!
//! Loops and calls mean what they do in a global protocol, so projection does the work. It is given
//! a protocol in which the role sends every message and makes every choice, and in which each
//! statement has a payload number of its own. So no branches merge, and the number tells the action.

use super::unfold::Unfolded;
use crate::code::Code;
use maty_types::protocol::global::{self, Dialect, Flaw, Interaction, Place, Projection, Word};
use maty_types::protocol::{Link, Misuse, Step, System, Transition};
use maty_types::{Name, deep};

/// What a statement does, apart from its peer.
#[derive(Clone, Copy)]
struct Action {
    sends: bool,
    label: Word,
    payload: u32,
}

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
    let (mut globals, mut actions) = (unfolded.globals.clone(), Vec::new());
    for (global, &own) in globals.iter_mut().zip(&unfolded.own_roles) {
        as_sends(&mut global.body, own, &mut actions).map_err(|flaw| vec![*flaw])?;
    }
    let (own, texts) = (unfolded.own_roles[0], vec![String::new(); actions.len()]);
    let mut projection = global::project(&globals, &texts, Dialect::Scribble, steps)
        .map_err(|flaws| flaws.into_iter().map(|flaw| reworded(flaw, own)).collect::<Vec<_>>())?;
    let System { roles, machines, .. } = &mut projection.system;
    for (machine, &role) in machines.iter_mut().zip(&*roles) {
        if role != own {
            machine.states.clear();
        }
        for transition in machine.states.iter_mut().flatten() {
            let Action { sends, label, payload } = actions[transition.payload as usize];
            // Neither end says that it starts a disconnection, so both go by their names.
            let sends = match Link::of(label.name) {
                Some(Link::Disconnect) => own.as_str() < roles[transition.peer as usize].as_str(),
                Some(Link::Connect(_)) | None => sends,
            };
            *transition = Transition { sends, label: label.name, payload, ..*transition };
        }
        *machine = machine.minimised();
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

fn as_sends(
    body: &mut [Interaction],
    own: Name,
    actions: &mut Vec<Action>,
) -> Result<(), Box<Flaw>> {
    for interaction in body {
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
                actions.push(Action { sends, label: *label, payload: *payload });
                (label.name, *payload) = (Name::default(), actions.len() as u32 - 1);
            }
            Interaction::Choice { at, branches, .. } => {
                at.name = own;
                branches.iter_mut().try_for_each(|it| deep(|| as_sends(it, own, actions)))?;
            }
            Interaction::Rec { body, .. } => deep(|| as_sends(body, own, actions))?,
            Interaction::Continue(_) | Interaction::Do { .. } => {}
        }
    }
    Ok(())
}

/// Projection takes every choice for the role's own.
fn reworded(flaw: Flaw, own: Name) -> Flaw {
    if flaw.code != Code::ProtocolEmptyBranch.name() {
        return flaw;
    }
    let message = format!("`{own}` ends in one branch of this choice, with no message to say so");
    Flaw { message, help: Some("start each branch with a send or a receive".into()), ..flaw }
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
