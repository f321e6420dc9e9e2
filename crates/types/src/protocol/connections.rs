//! Explicit connections, as messages with reserved labels.
//!
//! `connect A to B` is a message from `A` that `B` accepts, and so is `disconnect A and B`. Both
//! ends see both, so the machine of one role tells which of its connections are open.

use super::{IndexSet, Machine, Step, System, Transition};
use crate::Name;

const CONNECT: &str = "<connect>";
const DISCONNECT: &str = "<disconnect>";

/// What a message does to the connection between its two roles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// Opens it, and carries this label, which may be empty.
    Connect(Name),
    /// Closes it.
    Disconnect,
}

impl Link {
    /// The reserved label that stands for it.
    pub fn label(self) -> Name {
        match self {
            Link::Connect(carried) => format!("{CONNECT}{carried}").into(),
            Link::Disconnect => DISCONNECT.into(),
        }
    }

    /// What `label` stands for; `None` for an ordinary message.
    pub fn of(label: Name) -> Option<Link> {
        match label.as_str() {
            DISCONNECT => Some(Link::Disconnect),
            text => text.strip_prefix(CONNECT).map(|carried| Link::Connect(carried.into())),
        }
    }
}

/// An action that the state of its connection forbids, on some path of its role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Misuse {
    /// The state of the role's machine.
    pub state: u32,
    /// The index of the transition in that state.
    pub index: usize,
    /// The action.
    pub step: Step,
}

impl Misuse {
    /// The diagnostic code.
    pub const CODE: &'static str = "protocol/connection";

    /// One sentence that names the roles and what is wrong.
    pub fn headline(&self, system: &System) -> String {
        let Step { role, peer, sends, label, payload } = self.step;
        let (from, to) = if sends { (role, peer) } else { (peer, role) };
        let (from, to) = (system.roles[from as usize], system.roles[to as usize]);
        match Link::of(label) {
            Some(Link::Connect(_)) => {
                format!("`{from}` connects to `{to}`, but they may be connected already")
            }
            Some(Link::Disconnect) => {
                format!("`{from}` and `{to}` disconnect, but they may not be connected")
            }
            None => {
                let message = system.message(label, payload);
                format!("`{from}` sends `{message}` to `{to}`, but they may not be connected")
            }
        }
    }
}

impl System {
    /// The first misuse of a connection, if all roles start unconnected.
    pub fn misuse(&self) -> Option<Misuse> {
        (0..).zip(&self.machines).find_map(|(role, machine)| machine.misuse(role))
    }
}

impl Machine {
    pub(super) fn misuse(&self, role: u32) -> Option<Misuse> {
        self.peers().into_iter().find_map(|peer| {
            self.connection(peer).into_iter().find_map(|(state, is_open)| {
                let is_wrong = |t: &Transition| t.peer == peer && t.connects() == is_open;
                let transitions = &self.states[state as usize];
                let index = transitions.iter().position(is_wrong)?;
                let Transition { sends, label, payload, .. } = transitions[index];
                Some(Misuse { state, index, step: Step { role, peer, sends, label, payload } })
            })
        })
    }

    /// Marks the states that hold no connection and can only accept one. Nobody owes them anything.
    pub(super) fn idle_states(&self) -> Vec<bool> {
        let only_accepts = |state: &Vec<Transition>| state.iter().all(|t| !t.sends && t.connects());
        let mut idle: Vec<bool> = self.states.iter().map(only_accepts).collect();
        for (state, is_open) in self.peers().into_iter().flat_map(|peer| self.connection(peer)) {
            idle[state as usize] &= !is_open;
        }
        idle
    }

    pub(super) fn peers(&self) -> IndexSet<u32> {
        self.states.iter().flatten().map(|t| t.peer).collect()
    }

    /// Each state that the role can come to, with whether it is then connected to `peer`.
    fn connection(&self, peer: u32) -> IndexSet<(u32, bool)> {
        let mut reached = IndexSet::from_iter((!self.states.is_empty()).then_some((0, false)));
        let mut next = 0;
        while let Some(&(state, is_open)) = reached.get_index(next) {
            next += 1;
            reached.extend(self.states[state as usize].iter().map(|t| match t.peer == peer {
                true => (t.target, t.connects() || (is_open && t.label.as_str() != DISCONNECT)),
                false => (t.target, is_open),
            }));
        }
        reached
    }
}

impl Transition {
    pub(super) fn connects(&self) -> bool {
        self.label.starts_with(CONNECT)
    }
}
