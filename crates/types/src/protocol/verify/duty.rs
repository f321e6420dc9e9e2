//! What safety asks to stay possible.

use super::finding;
use super::net::Net;
use super::space::Config;
use crate::protocol::fault::Cause;

#[derive(Clone, Copy)]
pub enum Duty {
    /// To receive the head of a queue.
    Read(u32),
    /// For a waiting role to receive.
    Wake(u32),
}

impl Duty {
    pub fn all(net: &Net) -> impl Iterator<Item = Duty> + use<> {
        (0..net.channel_count()).map(Duty::Read).chain((0..net.role_count()).map(Duty::Wake))
    }

    /// A duty that is due in `config` and is never done, if just the marked queues are ever read.
    pub fn first_lost(config: Config, is_read: &[bool]) -> Option<(Duty, Cause)> {
        let mut receives = vec![false; config.net.role_count() as usize];
        for (channel, &is_read) in (0..).zip(is_read) {
            receives[config.net.ends(channel).1 as usize] |= is_read;
        }
        let mut undone = Duty::all(config.net).filter(|duty| match *duty {
            Duty::Read(channel) => !is_read[channel as usize],
            Duty::Wake(role) => !receives[role as usize],
        });
        undone.find_map(|duty| Some((duty, duty.unserved(config)?)))
    }

    pub fn is_done_by(self, net: &Net, edge: u32) -> bool {
        let edge = net.edge(edge);
        match self {
            Duty::Read(channel) => !edge.sends && edge.channel == channel,
            Duty::Wake(role) => edge.role == role,
        }
    }

    /// If the duty is due in `config`, the fault that it would be never to do it.
    pub fn unserved(self, config: Config) -> Option<Cause> {
        match self {
            Duty::Read(channel) => finding::orphan(config, channel),
            Duty::Wake(role) => (config.net.must_wake(config.state(role)))
                .then(|| finding::starvation(config, &config.ports(role)[0])),
        }
    }
}
