//! Whether a capacity on queues can hide a run.
//!
//! To wait for room only delays a role, unless it makes some state with several ports miss one of
//! them. That port is either the full queue itself, or one of another role whose message the
//! waiting sender would have set going by a later send on another queue. A wait hides nothing
//! where the receiver can always make room at once, with no other effect, as a logger can.

use crate::protocol::IndexSet;
use crate::protocol::verify::budget::{Budget, Stop};
use crate::protocol::verify::net::Net;

/// Succeeds if the waits for room in the marked channels hide nothing.
pub fn check(net: &Net, is_blocked: &[bool], budget: &mut Budget) -> Result<(), Stop> {
    let (mut rival_sends, mut rival_receives) = (IndexSet::default(), IndexSet::default());
    let states = (0..net.state_count()).map(|state| net.ports(state));
    for port in states.filter(|ports| ports.len() > 1).flatten() {
        if port.sends { &mut rival_sends } else { &mut rival_receives }.insert(port.channel);
    }
    let mut outputs = vec![Vec::new(); net.role_count() as usize];
    (0..net.channel_count())
        .for_each(|channel| outputs[net.ends(channel).0 as usize].push(channel));
    let is_absorbed = net.absorbed();
    let may_wait = |&channel: &u32| is_blocked[channel as usize] && !is_absorbed[channel as usize];
    for full in (0..net.channel_count()).filter(may_wait) {
        if rival_sends.contains(&full) {
            return Err(Stop::Unsettled);
        }
        let sender = net.ends(full).0;
        let mut delayed = IndexSet::from_iter([sender]);
        let mut next = 0;
        while let Some(&role) = delayed.get_index(next).filter(|_| !rival_receives.is_empty()) {
            next += 1;
            budget.spend(outputs[role as usize].len())?;
            for &channel in outputs[role as usize].iter().filter(|&&channel| channel != full) {
                let receiver = net.ends(channel).1;
                if receiver != sender && rival_receives.contains(&channel) {
                    return Err(Stop::Unsettled);
                }
                delayed.insert(receiver);
            }
        }
    }
    Ok(())
}
