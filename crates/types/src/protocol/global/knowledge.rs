//! Whether each role knows enough to play its part.
//!
//! These are the conditions of Li, Stutz, Wies and Zufferey (CAV 2023). Wherever the protocol may
//! be, a role may make each send that its state has (send validity), and no message that its state
//! would take can overtake the one that is due (receive validity). We also ask that a role never
//! waits where the protocol has nothing more for it.

use super::early::EarlyMessages;
use super::flow::{Arrow, Message};
use super::subsets::{ArrowId, Members, Subsets};
use super::{Flaw, Fuel, Place, Word};
use crate::protocol::System;
use crate::protocol::components::Components;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::ControlFlow;

#[derive(Clone, Copy)]
pub enum Viewer {
    /// Sees every message. It merges only branches that start alike.
    Everyone,
    Role(u32),
}

impl Viewer {
    pub fn seen(self, arrow: &Arrow) -> Option<Message> {
        arrow.message.filter(|message| match self {
            Viewer::Everyone => true,
            Viewer::Role(role) => message.from == role || message.to == role,
        })
    }
}

/// One thing that may come next in a state.
#[derive(Clone, Copy)]
enum Next {
    Message(ArrowId, Message),
    /// The viewer sees nothing after this node.
    Nothing(u32),
}

/// Two things that one state cannot offer together.
struct Conflict {
    first: (ArrowId, Message),
    second: Next,
    kind: Kind,
}

enum Kind {
    Unaware,
    /// The first message can arrive where the second is due.
    Overtaking,
    SameLabel,
}

/// The first flaw, with the role that it blames. In an idle state the viewer may wait for ever.
pub fn check(
    subsets: &Subsets,
    is_idle: impl Fn(usize) -> bool,
    wording: &Wording,
    fuel: &mut Fuel,
) -> Result<Option<(u32, Flaw)>, Flaw> {
    let sinks = sinks(subsets, fuel)?;
    let mut members = Members::new(subsets.source);
    let mut early = EarlyMessages::new(subsets.source);
    for state in (0..subsets.result.len()).filter(|&state| !subsets.result[state].is_empty()) {
        members.find(subsets, state, fuel)?;
        let seen: Vec<_> = subsets.seen_from(&members.nodes).collect();
        let mut conflict =
            same_label(&seen).or_else(|| whose_turn(subsets.viewer, &seen)).or_else(|| {
                not_everywhere(subsets, &members.nodes, &seen, &sinks).filter(|_| !is_idle(state))
            });
        if conflict.is_none() {
            conflict = overtaking(&mut early, &seen, fuel)?;
        }
        if let Some(mut conflict) = conflict {
            if let Next::Nothing(idle) = conflict.second {
                conflict.first = nearest(subsets, state, &seen, idle);
            }
            return Ok(Some(wording.conflict(subsets, state, conflict)));
        }
    }
    Ok(None)
}

/// The message whose branch parts last from the way to `idle`, so that the innermost choice is blamed.
fn nearest(
    subsets: &Subsets,
    state: usize,
    seen: &[(ArrowId, Message)],
    idle: u32,
) -> (ArrowId, Message) {
    const MOST_COMPARED: usize = 64;
    let way = subsets.path(state, idle);
    let shared = |(id, _): &&(ArrowId, Message)| shared_length(&way, &subsets.path(state, id.0));
    *seen.iter().take(MOST_COMPARED).rev().max_by_key(shared).unwrap_or(&seen[0])
}

fn shared_length(one: &[ArrowId], other: &[ArrowId]) -> usize {
    one.iter().zip(other).take_while(|(a, b)| a == b).count()
}

/// For each node in a component that no hidden arrow leaves, the first node of that component.
/// From anywhere, the protocol can come to one of these without the viewer knowing.
fn sinks(subsets: &Subsets, fuel: &mut Fuel) -> Result<Vec<Option<u32>>, Flaw> {
    let source = subsets.source;
    fuel.spend(2 * source.len())?;
    let hidden = |node: u32| {
        let arrows = source[node as usize].iter();
        arrows.filter(|arrow| subsets.viewer.seen(arrow).is_none()).map(|arrow| arrow.target)
    };
    let mut sinks = vec![None; source.len()];
    let mut components = Components::default();
    for root in 0..source.len() as u32 {
        let successors = |node, out: &mut Vec<u32>| out.extend(hidden(node));
        let _ = components.search::<()>(root, successors, |group| {
            let name = Some(group[0]);
            group.iter().for_each(|&node| sinks[node as usize] = name);
            if group.iter().flat_map(|&node| hidden(node)).any(|to| sinks[to as usize] != name) {
                group.iter().for_each(|&node| sinks[node as usize] = None);
            }
            ControlFlow::Continue(())
        });
    }
    Ok(sinks)
}

fn same_label(seen: &[(ArrowId, Message)]) -> Option<Conflict> {
    let mut by_label = FxHashMap::default();
    seen.iter().find_map(|&(id, message)| {
        let first = *by_label.entry(Message { payload: 0, ..message }).or_insert((id, message));
        let second = Next::Message(id, message);
        (first.1 != message).then_some(Conflict { first, second, kind: Kind::SameLabel })
    })
}

/// A role that may have to send must be sure that the turn is its own.
fn whose_turn(viewer: Viewer, seen: &[(ArrowId, Message)]) -> Option<Conflict> {
    let &first = match viewer {
        Viewer::Everyone => seen.first(),
        Viewer::Role(role) => seen.iter().find(|(_, message)| message.from == role),
    }?;
    let &(id, other) = seen.iter().find(|(_, message)| message.from != first.1.from)?;
    Some(Conflict { first, second: Next::Message(id, other), kind: Kind::Unaware })
}

/// Each sink must have something to see, and where a role sends, every one of its sends.
fn not_everywhere(
    subsets: &Subsets,
    members: &[u32],
    seen: &[(ArrowId, Message)],
    sinks: &[Option<u32>],
) -> Option<Conflict> {
    let unaware = |first, second| Some(Conflict { first, second, kind: Kind::Unaware });
    let busy: FxHashSet<_> =
        seen.iter().filter_map(|((node, _), _)| sinks[*node as usize]).collect();
    let is_idle = |node: &&u32| sinks[**node as usize].is_some_and(|sink| !busy.contains(&sink));
    if let Some(&idle) = members.iter().find(is_idle) {
        return unaware(seen[0], Next::Nothing(idle));
    }
    if !matches!(subsets.viewer, Viewer::Role(role) if role == seen[0].1.from) {
        return None;
    }
    // A node where the role sends has no other arrows, so it is a sink by itself.
    let mut nodes = seen.chunk_by(|a, b| a.0.0 == b.0.0);
    let model = nodes.next()?;
    nodes.flat_map(|other| [(model, other), (other, model)]).find_map(|(these, those)| {
        let allowed: FxHashSet<Message> = those.iter().map(|&(_, message)| message).collect();
        let &forbidden = these.iter().find(|(_, message)| !allowed.contains(message))?;
        unaware(forbidden, Next::Message(those[0].0, those[0].1))
    })
}

fn overtaking(
    early: &mut EarlyMessages,
    seen: &[(ArrowId, Message)],
    fuel: &mut Fuel,
) -> Result<Option<Conflict>, Flaw> {
    if seen.iter().all(|(_, message)| message.from == seen[0].1.from) {
        return Ok(None);
    }
    // A receiver goes by the label alone.
    let label = |message: Message| Message { payload: 0, ..message };
    let taken: FxHashMap<Message, ArrowId> = seen.iter().map(|&(id, m)| (label(m), id)).collect();
    for &(id, due) in seen {
        if let Some(rival) =
            early.find(id, due, |rival| taken.contains_key(&label(*rival)), fuel)?
        {
            let (first, second) = ((taken[&label(rival)], rival), Next::Message(id, due));
            return Ok(Some(Conflict { first, second, kind: Kind::Overtaking }));
        }
    }
    Ok(None)
}

/// The first choice of a role's machine that involves two peers.
pub fn several_peers(subsets: &Subsets, wording: &Wording) -> Option<Flaw> {
    let Viewer::Role(role) = subsets.viewer else { return None };
    let ends = |arrow: &Arrow| arrow.message.map(|message| (message.from, message.to));
    let (first, second) = subsets.result.iter().find_map(|arrows| {
        Some((arrows.first()?, arrows.iter().find(|arrow| ends(arrow) != ends(&arrows[0]))?))
    })?;
    let name = wording.system.roles[role as usize];
    let message =
        format!("`{name}` has a choice between two peers, which no session type can express");
    let flaw = Flaw::new("protocol/several-peers", wording.protocol.place, message)
        .label(first.place, format!("here `{name}` {}", wording.act(role, first.message?)))
        .label(second.place, format!("and here it {}", wording.act(role, second.message?)));
    Some(flaw.help(format!("have `{name}` deal with the same peer first in every branch")))
}

pub struct Wording<'a> {
    pub system: &'a System,
    pub protocol: Word,
}

impl Wording<'_> {
    fn conflict(&self, subsets: &Subsets, state: usize, conflict: Conflict) -> (u32, Flaw) {
        let Conflict { first: (first_id, first), second, kind } = conflict;
        if let (Kind::SameLabel, Next::Message(id, other)) = (&kind, second) {
            let [here, there] = [first_id, id].map(|id| subsets.arrow(id).place);
            return (first.to, self.same_label(here, first, there, other));
        }
        let [one, other] = branches(subsets, state, [Next::Message(first_id, first), second]);
        let chooser = one.message.map(|message| message.from);
        let role = match subsets.viewer {
            Viewer::Role(role) => role,
            Viewer::Everyone if chooser == Some(first.from) => first.to,
            Viewer::Everyone => first.from,
        };
        let name = |role: u32| self.system.roles[role as usize];
        let next = |message: Message| {
            let actor = if message.to == role { role } else { message.from };
            format!("`{}` next {}", name(actor), self.act(actor, message))
        };
        let otherwise = match (kind, second) {
            (Kind::Overtaking, Next::Message(_, due)) => {
                format!("{}, but {} can arrive first", next(due), self.text(first))
            }
            (_, Next::Message(_, message)) => next(message),
            (_, Next::Nothing(_)) => format!("`{}` has nothing more to do", name(role)),
        };
        let unknown = match chooser.filter(|&chooser| chooser != role) {
            Some(chooser) => format!("which branch `{}` chose", name(chooser)),
            None => "which of two branches it is in".to_owned(),
        };
        let name = name(role);
        let help = match subsets.viewer {
            Viewer::Everyone => "start the branches with different labels".to_owned(),
            Viewer::Role(_) => {
                format!(
                    "tell `{name}` first: send it a different label in each branch, from one role"
                )
            }
        };
        let message = format!("`{name}` cannot know {unknown}");
        let flaw = Flaw::new("protocol/unimplementable", self.protocol.place, message)
            .label(one.place, format!("in this branch, {}", next(first)))
            .label(other.place, format!("in this branch, {otherwise}"));
        (role, flaw.help(help))
    }

    fn same_label(&self, here: Place, first: Message, there: Place, second: Message) -> Flaw {
        let (one, other) = (self.text(first), self.text(second));
        let to = self.system.roles[first.to as usize];
        Flaw::new("protocol/same-label", there, format!("`{to}` cannot tell {other} from {one}"))
            .label(here, "the same label, with another payload")
            .help("a receiver goes by the label alone, so give them different labels")
    }

    fn text(&self, message: Message) -> String {
        format!("`{}`", self.system.message(message.label, message.payload))
    }

    fn act(&self, role: u32, message: Message) -> String {
        let name = |role: u32| self.system.roles[role as usize];
        if role == message.from {
            format!("sends {} to `{}`", self.text(message), name(message.to))
        } else {
            format!("receives {} from `{}`", self.text(message), name(message.from))
        }
    }
}

/// The first message of each of two branches that look alike and lead to the two `ends`.
fn branches(subsets: &Subsets, state: usize, ends: [Next; 2]) -> [Arrow; 2] {
    let paths = ends.map(|end| match end {
        Next::Message(id, _) => [subsets.path(state, id.0), vec![id]].concat(),
        Next::Nothing(node) => subsets.path(state, node),
    });
    let shared = shared_length(&paths[0], &paths[1]);
    // Neither path starts the other: one ends in a message, and a sink has no way out.
    let fallback = subsets.arrow(paths[0][paths[0].len() - 1]);
    paths.map(|path| {
        let mut arrows = path[shared..].iter().map(|&id| subsets.arrow(id));
        let first = arrows.clone().next().unwrap_or(fallback);
        arrows.find(|arrow| arrow.message.is_some()).unwrap_or(first)
    })
}
