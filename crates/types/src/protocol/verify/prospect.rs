//! Finds a duty that is lost although roles still move, by looking ahead in all machines at once.
//!
//! It supposes that any state which a role can come to, and any message which can be sent, stays
//! available for ever. A queue that is not read even then is never read.

use super::duty::Duty;
use super::finding::Finding;
use super::net::Edge;
use super::space::Config;
use crate::protocol::IndexSet;
use rustc_hash::FxHashMap;

/// Takes time linear in the size of the system, unless one label has many payloads.
pub fn lost_duty(config: Config) -> Option<Finding> {
    let (duty, cause) = Duty::first_lost(config, &readable(config))?;
    let roles = match duty {
        Duty::Read(channel) => <[u32; 2]>::from(config.net.ends(channel)).into(),
        Duty::Wake(role) => config.ports(role).iter().map(|it| it.peer).chain([role]).collect(),
    };
    Some(Finding { cause, roles })
}

/// One thing that may come to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fact {
    State(u32),
    Sent {
        channel: u32,
        message: u32,
    },
    /// The message can be at the head of its queue.
    Head {
        channel: u32,
        message: u32,
    },
    /// The message that heads the queue now, if any, can be gone.
    Open(u32),
    Read(u32),
}

fn readable(config: Config) -> Vec<bool> {
    let net = config.net;
    let mut facts: IndexSet<Fact> =
        (0..net.role_count()).map(|it| Fact::State(config.state(it))).collect();
    for channel in 0..net.channel_count() {
        let queued = config.queues.messages(config.queue(channel));
        facts.insert(
            queued.first().map_or(Fact::Open(channel), |&message| Fact::Head { channel, message }),
        );
        facts.extend(queued.iter().skip(1).map(|&message| Fact::Sent { channel, message }));
    }
    let carried = net.carried();
    let mut is_read = vec![false; net.channel_count() as usize];
    // What follows from a fact that is not yet known.
    let mut waiting = FxHashMap::<Fact, Vec<Fact>>::default();
    let mut next = 0;
    while let Some(&fact) = facts.get_index(next) {
        next += 1;
        let mut rules = Vec::new();
        match fact {
            Fact::State(state) => {
                for id in net.ports(state).iter().flat_map(|port| port.edges.clone()) {
                    let Edge { channel, sends, target, .. } = net.edge(id);
                    for &message in &carried[id as usize] {
                        let (needed, done) = match sends {
                            true => (fact, Fact::Sent { channel, message }),
                            false => (Fact::Head { channel, message }, Fact::Read(channel)),
                        };
                        rules.extend([(needed, done), (needed, Fact::State(target))]);
                    }
                }
            }
            Fact::Sent { channel, message } => {
                rules.push((Fact::Open(channel), Fact::Head { channel, message }));
            }
            Fact::Read(channel) => {
                is_read[channel as usize] = true;
                rules.push((fact, Fact::Open(channel)));
            }
            Fact::Head { .. } | Fact::Open(_) => {}
        }
        for (needed, follows) in rules {
            match facts.contains(&needed) {
                true => drop(facts.insert(follows)),
                false => waiting.entry(needed).or_default().push(follows),
            }
        }
        facts.extend(waiting.remove(&fact).into_iter().flatten());
    }
    is_read
}
