//! Why the machine of a role may have no session type.

use crate::code::Code;
use maty_types::protocol::global::Flaw;
use maty_types::protocol::{Link, Machine, System, Transition};
use rustc_hash::FxHashSet;

/// A flaw for each such role. It stands at the protocol's name.
pub fn inexpressible(system: &System) -> Vec<(u32, Flaw)> {
    let flaw = |(role, machine): (u32, &Machine)| {
        let (code, deed) = machine.states.iter().find_map(|state| awkward(state))?;
        let name = system.roles[role as usize];
        let message = format!("`{name}` {deed}, which no session type can express");
        Some((role, Flaw::new(code.name(), 0, message)))
    };
    (0..).zip(&system.machines).filter_map(flaw).collect()
}

fn awkward(state: &[Transition]) -> Option<(Code, &'static str)> {
    let mut labels = FxHashSet::default();
    state.iter().find_map(|it| {
        if Link::of(it.label).is_some() {
            Some((Code::ProtocolUnsupported, "has explicit connections"))
        } else if it.peer != state[0].peer {
            Some((Code::ProtocolSeveralPeers, "has a choice between two peers"))
        } else if it.sends != state[0].sends {
            Some((Code::ProtocolSeveralPeers, "has a choice between a send and a receive"))
        } else {
            let is_repeated = !labels.insert(it.label);
            is_repeated.then_some((Code::ProtocolSameLabel, "has a choice with one label twice"))
        }
    })
}
