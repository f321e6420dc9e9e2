//! Communicating automata.

use super::Link;
use crate::{Name, show_label};

/// Roles that talk through one unbounded FIFO queue for each ordered pair.
///
/// Every index in it (peers, targets, payloads) must be in range.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct System {
    /// The name of each role.
    pub roles: Vec<Name>,
    /// What each role does, in the order of `roles`.
    pub machines: Vec<Machine>,
    /// The text of each payload, without parentheses; empty for none.
    pub payloads: Vec<String>,
    /// The pairs (sent, expected) of different payloads where the first is a subtype of the second.
    pub fits: Vec<(u32, u32)>,
}

/// What one role does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Machine {
    /// The transitions of each state. State 0 is the first, and one without transitions is `end`.
    pub states: Vec<Vec<Transition>>,
}

/// A send or a receive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    /// The role at the other end.
    pub peer: u32,
    /// Whether it is a send.
    pub sends: bool,
    /// The label of the message.
    pub label: Name,
    /// An index into [`System::payloads`].
    pub payload: u32,
    /// The state that it leads to.
    pub target: u32,
}

impl System {
    /// A message as source text writes it: `quote(Int)`, `"250"()`, `connect ask(Int)`.
    pub fn message(&self, label: Name, payload: u32) -> String {
        let payload = &self.payloads[payload as usize];
        match Link::of(label) {
            None => format!("{}({payload})", show_label(label)),
            Some(Link::Connect(label)) if label.is_empty() => format!("connect({payload})"),
            Some(Link::Connect(label)) => format!("connect {}({payload})", show_label(label)),
            Some(Link::Disconnect) => "disconnect".to_owned(),
        }
    }
}
