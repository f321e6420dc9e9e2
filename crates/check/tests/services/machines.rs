//! Random systems of machines, written as KMC files.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    pub peer: usize,
    pub sends: bool,
    pub label: char,
    pub target: usize,
}

pub type Machine = Vec<Vec<Transition>>;

/// Choices between peers, states that both send and receive, and repeated labels all occur.
pub fn arbitrary(rng: &mut Rng) -> Vec<Machine> {
    let roles = rng.usize(2..=4);
    let machine = |role: usize| {
        let size = rng.usize(2..=4);
        let state = |state: usize| {
            let (is_end, mostly_sends) = (state == size - 1 && rng.u8(..4) > 0, rng.bool());
            let width = if is_end { 0 } else { rng.usize(1..=3) };
            let transition = |_| Transition {
                peer: (role + rng.usize(1..roles)) % roles,
                sends: mostly_sends != (rng.u8(..8) == 0),
                label: if rng.u8(..4) == 0 { 'b' } else { 'a' },
                target: rng.usize(..size),
            };
            (0..width).map(transition).collect()
        };
        (0..size).map(state).collect()
    };
    (0..roles).map(machine).collect()
}

/// A safe system: a hub makes a request of each other role in turn, and may then go round again.
pub fn star(roles: usize) -> Vec<Machine> {
    let step = |peer, sends, label, target| Transition { peer, sends, label, target };
    let hub = (1..roles).flat_map(|peer| {
        let next = if peer + 1 == roles { 0 } else { 2 * peer };
        [vec![step(peer, true, 'a', 2 * peer - 1)], vec![step(peer, false, 'a', next)]]
    });
    let spoke = vec![vec![step(0, false, 'a', 1)], vec![step(0, true, 'a', 0)]];
    [hub.collect()].into_iter().chain(vec![spoke; roles - 1]).collect()
}

pub fn kmc(machines: &[Machine]) -> String {
    let mut text = String::new();
    for machine in machines {
        text += ".outputs\n.state graph\n";
        for (state, transitions) in machine.iter().enumerate() {
            for Transition { peer, sends, label, target } in transitions {
                let action = if *sends { '!' } else { '?' };
                text += &format!("q{state} {peer} {action} {label} q{target}\n");
            }
        }
        text += ".marking q0\n.end\n";
    }
    text
}
