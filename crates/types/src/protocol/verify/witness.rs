//! Turns a fault at some node into a short run.

use super::finding::{Finding, plain_fault};
use super::net::Net;
use super::prospect::lost_duty;
use super::space::{Config, NO_EDGE, Space};
use super::store::Vectors;
use super::walk::Position;
use crate::protocol::Fault;
use crate::protocol::IndexSet;
use crate::protocol::fault::Cause;

/// The steps to spend on looking through the earliest nodes for a nearer fault.
const NEARER_STEPS: usize = 200_000;

/// A way to see a fault in one configuration.
type Look = fn(Config) -> Option<Finding>;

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
    let (run, finding) = essential(net, run, finding, plain_fault);
    fault(net, &run, finding.cause)
}

/// The fault after `run`, which may wander, with a run that wanders less.
pub fn shortened(net: &Net, run: Vec<u32>, cause: Cause) -> Fault {
    let mut run = without_loops(net, &run);
    let sees = |look: Look| Some((look, seen_after(net, &run, look)?));
    let Some((look, mut finding)) = sees(plain_fault).or_else(|| sees(lost_duty)) else {
        return fault(net, &run, cause);
    };
    let lengths = Vec::from_iter(0..run.len());
    let first = lengths.partition_point(|&length| seen_after(net, &run[..length], look).is_none());
    if let Some(earlier) = seen_after(net, &run[..first], look) {
        run.truncate(first);
        finding = earlier;
    }
    let (run, finding) = essential(net, run, finding, look);
    fault(net, &without_loops(net, &run), finding.cause)
}

/// The part of `run` that `finding` depends on, if `look` still sees a fault after it.
fn essential(net: &Net, run: Vec<u32>, finding: Finding, look: Look) -> (Vec<u32>, Finding) {
    let part = causes(net, &run, &finding.roles);
    seen_after(net, &part, look).map_or((run, finding), |same| (part, same))
}

/// A run to the same configuration that passes none twice.
fn without_loops(net: &Net, run: &[u32]) -> Vec<u32> {
    let mut position = Position::initial(net);
    let mut numbers = Vectors::new(position.config().slots.len());
    let mut changes = Vec::from_iter((0..).zip(net.initial.iter().copied()));
    let mut visited = IndexSet::from_iter([numbers.insert(&mut changes).0]);
    let mut kept = Vec::new();
    let mut node = visited[0];
    for &id in run {
        numbers.load(node, &mut Vec::new());
        position.take(id);
        let (edge, config) = (net.edge(id), position.config());
        let queue = (net.slot(edge.channel), config.queue(edge.channel));
        node = numbers.insert(&mut [(edge.role, edge.target), queue]).0;
        kept.push(id);
        let length = visited.insert_full(node).0;
        visited.truncate(length + 1);
        kept.truncate(length);
    }
    kept
}

/// The fault after `run`: one that is plain to see if there is one, and otherwise `cause`.
pub fn explained(net: &Net, run: &[u32], cause: Cause) -> Fault {
    fault(net, run, seen_after(net, run, plain_fault).map_or(cause, |finding| finding.cause))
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

fn seen_after(net: &Net, run: &[u32], look: Look) -> Option<Finding> {
    look(Position::after(net, run).config())
}
