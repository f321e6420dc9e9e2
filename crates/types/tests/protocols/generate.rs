//! Random systems and global protocols.

use fastrand::Rng;
use maty_types::Name;
use maty_types::protocol::global::{Dialect, Global, Interaction, Projection, Word, project};
use maty_types::protocol::{Link, Machine, System, Transition};

const ROLES: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
const LABELS: [&str; 3] = ["a", "b", "c"];

/// Machines with no plan behind them. Choices that involve several peers, states that both send
/// and receive, and repeated labels all occur.
pub fn arbitrary(rng: &mut Rng) -> System {
    let count = rng.u32(2..=3);
    let (labels, is_directed) = (rng.usize(1..=2), rng.bool());
    let machines = (0..count).map(|role| {
        let size = rng.u32(1..=4);
        let states = (0..size).map(|state| {
            let port = |rng: &mut Rng| ((role + rng.u32(1..count)) % count, rng.bool());
            let usual = port(rng);
            let width = if state > 0 && rng.u8(..6) == 0 { 0 } else { rng.usize(1..=2) };
            let transitions = (0..width).map(|index| {
                let (peer, sends) = if is_directed || rng.bool() { usual } else { port(rng) };
                let label =
                    LABELS[if width == 2 { index % labels } else { rng.usize(..labels) }].into();
                let payload = u32::from(rng.u8(..12) == 0);
                Transition { peer, sends, label, payload, target: rng.u32(..size) }
            });
            transitions.collect()
        });
        Machine { states: states.collect() }
    });
    system(machines.collect())
}

pub fn system(machines: Vec<Machine>) -> System {
    let roles = (0..machines.len()).map(|role| Name::from(&format!("R{role}"))).collect();
    System { roles, machines, payloads: vec!["Int".into(), "Nat".into()], fits: vec![(1, 0)] }
}

/// A system that is safe or nearly so: projections, of which some are changed a little.
pub fn plausible(rng: &mut Rng) -> System {
    let mut machines = projected(rng).1.system.machines;
    if machines.len() <= 3 && rng.u8(..4) == 0 {
        let offset = machines.len() as u32;
        let mut more = projected(rng).1.system.machines;
        more.iter_mut().flat_map(|m| &mut m.states).flatten().for_each(|t| t.peer += offset);
        machines.extend(more);
    }
    for _ in 0..rng.u8(..3) {
        let (count, role) = (machines.len() as u32, rng.usize(..machines.len()));
        let peer = (role as u32 + rng.u32(1..count)) % count;
        mutate(rng, &mut machines[role], peer);
    }
    system(machines)
}

/// A server that talks with several clients, in an order of its own or as they come.
///
/// Some clients never wait for it, and some talk to each other, so queues fill beside choices
/// between peers. It starts out safe or nearly so, and is then changed a little.
pub fn star(rng: &mut Rng) -> System {
    let (clients, moods) = (rng.u32(2..=3), rng.u32(1..=2));
    let mut machines = vec![Machine { states: vec![Vec::new(); moods as usize] }];
    for client in 1..=clients {
        let mut own = Machine { states: vec![Vec::new()] };
        for &request in &LABELS[..rng.usize(1..=2)] {
            let reply = rng.bool().then(|| LABELS[rng.usize(..2)]);
            let aside = (client > 1 && rng.u8(..4) == 0).then(|| rng.u32(1..client));
            let mut actions = vec![(0, true, request)];
            actions.extend(reply.map(|reply| (0, false, reply)));
            actions.extend(aside.map(|peer| (peer, true, "c")));
            actions.rotate_right(usize::from(aside.is_some() && rng.bool()));
            add_path(&mut own, 0, &actions, 0);
            if let Some(peer) = aside {
                add_path(&mut machines[peer as usize], 0, &[(client, false, "c")], 0);
            }
            let mut served = vec![(client, false, request)];
            served.extend(reply.map(|reply| (client, true, reply)));
            for mood in 0..moods {
                add_path(&mut machines[0], mood, &served, rng.u32(..moods));
            }
        }
        machines.push(own);
    }
    for _ in 0..rng.u8(..2) {
        let role = rng.u32(..=clients);
        let peer = (role + rng.u32(1..=clients)) % (clients + 1);
        mutate(rng, &mut machines[role as usize], peer);
    }
    system(machines)
}

/// Adds a way from `source` to `target`. An action is a peer, whether it is a send, and a label.
pub fn add_path(
    machine: &mut Machine,
    mut source: u32,
    actions: &[(u32, bool, &str)],
    target: u32,
) {
    for (index, &(peer, sends, label)) in actions.iter().enumerate() {
        let is_last = index + 1 == actions.len();
        let target = if is_last { target } else { machine.states.len() as u32 };
        machine.states.extend((!is_last).then(Vec::new));
        let transition = Transition { peer, sends, label: label.into(), payload: 0, target };
        machine.states[source as usize].push(transition);
        source = target;
    }
}

/// A race that only a long queue allows: `R0` sends a few messages to `R1` and then one to `R2`,
/// which may so come before one that `R1` sent before it read any. Often that order goes wrong.
pub fn race(rng: &mut Rng) -> System {
    let burst = rng.usize(1..=4);
    let mut machines = vec![Machine { states: vec![Vec::new(); 2] }; 4];
    let target = rng.u32(..2);
    let (relay, judge) = if rng.bool() { (2, 2) } else { (3, 2) };
    let mut sends = vec![(1, true, "a"); burst];
    sends.insert(rng.usize(..=burst), (relay, true, "b"));
    sends.push((judge, false, "c"));
    add_path(&mut machines[0], 0, &sends, target);
    let mut reads = vec![(0, false, "a"); burst];
    reads.insert(rng.usize(..=burst), (judge, false, "c"));
    reads.insert(0, (judge, true, "b"));
    add_path(&mut machines[1], 0, &reads, target);
    match relay == judge {
        true => machines[3].states.truncate(1),
        false => add_path(&mut machines[3], 0, &[(0, false, "b"), (judge, true, "b")], target),
    }
    let early = if relay == judge { 0 } else { relay };
    let last = |rng: &mut Rng| (0, true, if rng.bool() { "c" } else { "a" });
    let usual = [(1, false, "b"), (1, true, "c"), (early, false, "b"), (0, true, "c")];
    let rare = [(early, false, "b"), (1, false, "b"), (1, true, "c"), last(rng)];
    for actions in [usual, rare] {
        add_path(&mut machines[judge as usize], 0, &actions, target);
    }
    system(machines)
}

/// A sender that may repeat its last message until it is answered, so that queues have no bound.
pub fn resending(rng: &mut Rng) -> System {
    let count = rng.u32(2..=3);
    let mut machines = vec![Machine { states: vec![Vec::new(); 2 * count as usize] }; 2];
    for new in 0..count {
        let (old, next, sent) = ((new + count - 1) % count, (new + 1) % count, count + new);
        let [old_label, label] = [old, new].map(|number| LABELS[number as usize]);
        for (source, action, target) in [
            (new, (1, true, label), sent),
            (sent, (1, true, label), sent),
            (sent, (1, false, old_label), sent),
            (sent, (1, false, label), next),
        ] {
            add_path(&mut machines[0], source, &[action], target);
        }
        add_path(&mut machines[1], new, &[(0, false, label), (0, true, label)], next);
        let repeat = [(0, false, old_label), (0, true, old_label)];
        add_path(&mut machines[1], new, &repeat[..rng.usize(1..=2)], new);
    }
    for _ in 0..rng.u8(..3) {
        let role = rng.usize(..2);
        mutate(rng, &mut machines[role], 1 - role as u32);
    }
    system(machines)
}

/// A system in which one label opens a connection and another closes it.
pub fn connecting(rng: &mut Rng) -> System {
    let mut machines = if rng.bool() { arbitrary(rng) } else { plausible(rng) }.machines;
    for transition in machines.iter_mut().flat_map(|machine| &mut machine.states).flatten() {
        transition.label = match transition.label.as_str() {
            "a" => Link::Connect("".into()).label(),
            "b" => Link::Disconnect.label(),
            _ => transition.label,
        };
    }
    system(machines.iter().map(Machine::minimised).collect())
}

fn mutate(rng: &mut Rng, machine: &mut Machine, peer: u32) {
    let (size, state) = (machine.states.len() as u32, rng.usize(..machine.states.len()));
    let Some(&first) = machine.states[state].first() else { return };
    match rng.u8(..6) {
        0 => machine.states[state][0].target = rng.u32(..size),
        1 => machine.states[state][0].peer = peer,
        2 => drop(machine.states[state].pop()),
        3 => machine.states[state].push(Transition { target: rng.u32(..size), ..first }),
        // Swapping two actions makes sends run ahead, which fills queues.
        _ => {
            if let [second] = machine.states[first.target as usize][..] {
                machine.states.push(vec![Transition { target: second.target, ..first }]);
                machine.states[state][0] = Transition { target: size, ..second };
            }
        }
    }
}

/// A well-formed protocol, which need not be implementable, and its projection.
pub fn projected(rng: &mut Rng) -> (Global, Projection) {
    loop {
        let roles = rng.usize(2..=4);
        let global = Writer { rng, roles, messages: 9, places: 0, is_wild: false }.global(true);
        if let Some(projection) = well_formed(std::slice::from_ref(&global), Dialect::Maty) {
            return (global, projection);
        }
    }
}

pub fn well_formed(protocols: &[Global], dialect: Dialect) -> Option<Projection> {
    project(protocols, &[String::new()], dialect, &mut 0).ok()
}

/// A protocol, and a helper that it may call anywhere. Both may have multicasts, and branches that
/// start with a loop, a jump or nothing.
pub fn with_helper(rng: &mut Rng) -> [Global; 2] {
    let roles = rng.usize(2..=5);
    let mut writer = Writer { rng, roles, messages: 3, places: 0, is_wild: true };
    let helper = writer.global(false);
    writer.messages = 6;
    let mut main = writer.global(true);
    for _ in 0..writer.rng.u8(1..=2) {
        writer.insert_call(&mut main.body);
    }
    [main, helper]
}

struct Writer<'a> {
    rng: &'a mut Rng,
    roles: usize,
    messages: usize,
    places: u32,
    is_wild: bool,
}

impl Writer<'_> {
    fn word(&mut self, text: &str) -> Word {
        self.places += 1;
        Word { name: text.into(), place: self.places }
    }

    fn global(&mut self, may_recur: bool) -> Global {
        let body = self.block(None, &[], may_recur);
        let roles = (0..self.roles).map(|role| self.word(ROLES[role])).collect();
        Global { name: self.word("P"), roles, body }
    }

    fn call(&mut self, protocol: usize) -> Interaction {
        let mut roles: Vec<Word> = (0..self.roles).map(|role| self.word(ROLES[role])).collect();
        self.rng.shuffle(&mut roles);
        Interaction::Do { protocol, place: self.word("do").place, roles }
    }

    fn insert_call(&mut self, body: &mut Vec<Interaction>) {
        let index = self.rng.usize(..body.len().max(1));
        match body.get_mut(index).filter(|_| self.rng.bool()) {
            Some(Interaction::Rec { body, .. }) => self.insert_call(body),
            Some(Interaction::Choice { branches, .. }) => self.insert_call(&mut branches[0]),
            _ => body.insert(index, self.call(1)),
        }
    }

    fn message(&mut self, from: usize) -> Interaction {
        self.messages = self.messages.saturating_sub(1);
        let (label, to) =
            (self.rng.usize(..3), (from + self.rng.usize(1..self.roles)) % self.roles);
        let is_for_all = self.is_wild && self.rng.u8(..3) == 0;
        let receivers = (0..self.roles).filter(|&it| it == to || is_for_all && it != from);
        let to = receivers.map(|role| self.word(ROLES[role])).collect();
        let (label, from) = (self.word(LABELS[label]), self.word(ROLES[from]));
        Interaction::Message { label, payload: 0, from, to }
    }

    /// `loops` are those that it may continue. Only the last block may start the protocol again.
    fn block(&mut self, chooser: Option<usize>, loops: &[&str], is_last: bool) -> Vec<Interaction> {
        let chooser = chooser.filter(|_| !self.is_wild || self.rng.u8(..8) > 0);
        let mut body = Vec::from_iter(chooser.map(|from| self.message(from)));
        for _ in 0..self.rng.usize(..=self.messages.min(2)) {
            let from = self.rng.usize(..self.roles);
            body.push(self.message(from));
        }
        match self.rng.u8(..10) {
            0..=5 if self.messages > 0 && self.rng.u8(..5) == 0 => {
                body.push(self.compound(&[], false));
                body.extend(self.block(None, loops, is_last));
            }
            0..=5 if self.messages > 0 => body.push(self.compound(loops, is_last)),
            0..=8 if !loops.is_empty() && self.rng.u8(..4) > 0 => {
                let name = loops[self.rng.usize(..loops.len())];
                body.push(Interaction::Continue(self.word(name)));
            }
            9 if is_last => body.push(self.call(0)),
            _ => {}
        }
        body
    }

    fn compound(&mut self, loops: &[&str], is_last: bool) -> Interaction {
        if self.rng.u8(..5) < 2 {
            let name = if self.rng.bool() { "X" } else { "Y" };
            let body = self.block(None, &[loops, &[name]].concat(), is_last);
            return Interaction::Rec { name: self.word(name), body };
        }
        let at = self.rng.usize(..self.roles);
        let branches = (0..2).map(|_| self.block(Some(at), loops, is_last)).collect();
        Interaction::Choice {
            keyword: self.word("choice").place,
            at: self.word(ROLES[at]),
            branches,
        }
    }
}
