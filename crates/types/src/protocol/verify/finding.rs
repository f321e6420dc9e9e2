//! The faults that one configuration shows, with no search: no continuation can mend them.

use super::net::{END, Port};
use super::space::Config;
use crate::protocol::fault::Cause;
use crate::protocol::{IndexSet, Step};

/// The steps to spend on looking ahead in receivers, or twice the size of a larger system.
const LEAST_STEPS: usize = 1000;

pub struct Finding {
    pub cause: Cause,
    /// The roles whose past leads to it.
    pub roles: Vec<u32>,
}

/// Where nobody can move it misses no fault: a role is stuck, or a message is stranded.
pub fn plain_fault(config: Config) -> Option<Finding> {
    let mut steps_left = LEAST_STEPS.max(2 * config.net.size());
    let mut channels = 0..config.net.channel_count();
    while let Some(channel) = channels.next().filter(|_| steps_left > 0) {
        if let Some(finding) = unreceivable(config, channel, &mut steps_left) {
            return Some(finding);
        }
    }
    let hopeless = hopeless_roles(config);
    stuck(config, &hopeless).or_else(|| stranded(config, &hopeless))
}

/// A message for a role that never moves again.
fn stranded(config: Config, hopeless: &[bool]) -> Option<Finding> {
    (0..config.net.channel_count()).find_map(|channel| {
        let (from, to) = config.net.ends(channel);
        let is_gone = hopeless[to as usize] || config.ports(to).is_empty();
        Some(Finding { cause: orphan(config, channel).filter(|_| is_gone)?, roles: vec![from, to] })
    })
}

/// The head of a queue that is not among the next receives from it, whichever way the receiver goes.
fn unreceivable(config: Config, channel: u32, steps_left: &mut usize) -> Option<Finding> {
    let (net, head) = (config.net, config.head(channel)?);
    let (from, to) = net.ends(channel);
    let reads = |port: &Port| port.channel == channel && !port.sends;
    let before_reading = net.reach(config.state(to), |port| {
        *steps_left = steps_left.saturating_sub(port.edges.len());
        !reads(port)
    });
    let next: Vec<&Port> =
        before_reading.iter().flat_map(|&state| net.ports(state)).filter(|p| reads(p)).collect();
    if next.iter().any(|port| net.taking(port, head).next().is_some()) {
        return None;
    }
    let cause = match next.is_empty() {
        true => orphan(config, channel)?,
        false => mismatch(config, &next)?,
    };
    Some(Finding { cause, roles: vec![from, to] })
}

pub fn orphan(config: Config, channel: u32) -> Option<Cause> {
    let sent = config.net.transfer(channel, true, config.head(channel)?);
    Some(Cause::Orphan { sent, receiver_ended: config.state(sent.peer) == END })
}

fn mismatch(config: Config, ports: &[&Port]) -> Option<Cause> {
    let channel = ports.first()?.channel;
    let sent = config.net.transfer(channel, true, config.head(channel)?);
    Some(Cause::Mismatch { sent, expected: expected(config, ports) })
}

pub fn starvation(config: Config, port: &Port) -> Cause {
    let sender_ended = config.state(port.peer) == END;
    Cause::Starvation { expected: expected(config, &[port]), sender_ended }
}

fn expected(config: Config, ports: &[&Port]) -> Vec<Step> {
    let edges = ports.iter().flat_map(|port| port.edges.clone());
    let messages: IndexSet<u32> = edges.map(|edge| config.net.edge(edge).message).collect();
    messages.iter().map(|&message| config.net.transfer(ports[0].channel, false, message)).collect()
}

/// Follows the waiting from a role that can never move, to a cycle or to where it ends.
fn stuck(config: Config, hopeless: &[bool]) -> Option<Finding> {
    let is_stuck = |role: u32| hopeless[role as usize] && config.net.must_wake(config.state(role));
    let mut role = (0..config.net.role_count()).find(|&role| is_stuck(role))?;
    let mut chain: Vec<&Port> = Vec::new();
    let mut visited = IndexSet::default();
    let cause = loop {
        if let (start, false) = visited.insert_full(role) {
            let cycle = chain[start..].iter().map(|port| expected(config, &[port])).collect();
            break Cause::Deadlock { cycle };
        }
        let Some(port) = config.open_ports(role).find(|port| is_stuck(port.peer)) else {
            let ports = config.ports(role);
            let refused = ports.iter().find_map(|port| mismatch(config, &[port]));
            break refused.unwrap_or_else(|| starvation(config, &ports[0]));
        };
        chain.push(port);
        role = port.peer;
    };
    let peers = visited.iter().flat_map(|&role| config.ports(role)).map(|port| port.peer);
    Some(Finding { cause, roles: peers.chain(visited.iter().copied()).collect() })
}

/// Marks the waiting roles that no chain of possible sends can wake.
fn hopeless_roles(config: Config) -> Vec<bool> {
    let net = config.net;
    let roles = 0..net.role_count();
    let mut hopeless: Vec<bool> =
        roles.clone().map(|role| net.waits(config.state(role)) && !config.can_move(role)).collect();
    if !hopeless.contains(&true) {
        return hopeless;
    }
    let mut awaited = vec![false; net.channel_count() as usize];
    for port in roles.clone().flat_map(|role| config.open_ports(role)) {
        awaited[port.channel as usize] = true;
    }
    let mut awake: Vec<u32> = roles.filter(|&role| config.can_move(role)).collect();
    while let Some(role) = awake.pop() {
        for port in net.reach(config.state(role), |_| true).iter().flat_map(|&s| net.ports(s)) {
            let wakes = port.sends && awaited[port.channel as usize];
            if wakes && std::mem::take(&mut hopeless[port.peer as usize]) {
                awake.push(port.peer);
            }
        }
    }
    hopeless
}
