//! Turns a fault at some node into a short run.

use super::finding::{Finding, plain_fault};
use super::net::Net;
use super::space::{Config, NO_EDGE, Space, queue_after};
use super::store::{EMPTY, Queues};
use crate::protocol::Fault;
use crate::protocol::fault::Cause;

/// The steps to spend on looking through the earliest nodes for a nearer fault.
const NEARER_STEPS: usize = 200_000;

/// The earliest fault that is cheap to find, given that `node` shows `finding`.
pub fn shortest(space: &mut Space, node: u32, finding: Finding) -> Fault {
    let net = space.net;
    let path = space.path(node);
    let mut finding_at = |node: u32| {
        space.load(node);
        plain_fault(space.config()).map(|finding| (node, finding))
    };
    let early = 0..node.min((NEARER_STEPS / net.size()) as u32);
    // A fault stays once it shows, so a path can be bisected.
    let first_on_path = path.partition_point(|arc| finding_at(arc.to).is_none());
    let nearer = early.chain(path.get(first_on_path).map(|arc| arc.to)).find_map(finding_at);
    let (node, finding) = nearer.unwrap_or((node, finding));

    let run: Vec<u32> =
        space.path(node).iter().map(|arc| arc.edge).filter(|&edge| edge != NO_EDGE).collect();
    let essential = causes(net, &run, &finding.roles);
    match fault_after(net, &essential) {
        Some(same) => fault(net, &essential, same.cause),
        None => fault(net, &run, finding.cause),
    }
}

/// The fault after `run`: one that is plain to see if there is one, and otherwise `cause`.
pub fn explained(net: &Net, run: &[u32], cause: Cause) -> Fault {
    fault(net, run, fault_after(net, run).map_or(cause, |finding| finding.cause))
}

fn fault(net: &Net, run: &[u32], cause: Cause) -> Fault {
    Fault { trace: run.iter().map(|&edge| net.step(edge)).collect(), cause }
}

/// The part of `run` that the actions of `roles` depend on. It is a run too.
fn causes(net: &Net, run: &[u32], roles: &[u32]) -> Vec<u32> {
    let mut needed = vec![false; net.role_count() as usize];
    roles.iter().for_each(|&role| needed[role as usize] = true);
    // How many sends and receives each channel has seen before the point that the walk has come to.
    let mut counts = vec![[0; 2]; net.channel_count() as usize];
    for edge in run.iter().map(|&edge| net.edge(edge)) {
        counts[edge.channel as usize][usize::from(edge.sends)] += 1;
    }
    let mut needed_sends = vec![0; counts.len()];
    let mut kept = Vec::new();
    for (id, edge) in run.iter().rev().map(|&id| (id, net.edge(id))) {
        let (role, channel) = (edge.role as usize, edge.channel as usize);
        let count = &mut counts[channel][usize::from(edge.sends)];
        needed[role] |= edge.sends && *count <= needed_sends[channel];
        if needed[role] {
            kept.push(id);
            if !edge.sends {
                needed_sends[channel] = needed_sends[channel].max(*count);
            }
        }
        *count -= 1;
    }
    kept.reverse();
    kept
}

fn fault_after(net: &Net, run: &[u32]) -> Option<Finding> {
    let mut queues = Queues::new();
    let mut slots = net.initial.clone();
    slots.resize(net.slot(net.channel_count()) as usize, EMPTY);
    for edge in run.iter().map(|&edge| net.edge(edge)) {
        slots[edge.role as usize] = edge.target;
        let queue = &mut slots[net.slot(edge.channel) as usize];
        *queue = queue_after(&mut queues, *queue, edge);
    }
    plain_fault(Config { net, queues: &queues, slots: &slots })
}
