//! Two versions of a protocol, with one numbering of their roles and of their payloads.

use super::Change;
use super::fit::fit;
use super::mixes::Mix;
use super::relation::{Relation, relates};
use crate::services::Protocol;
use indexmap::IndexMap;
use maty_types::Name;
use maty_types::protocol::{Machine, System, Transition};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::BTreeSet;

pub struct Pair<'a> {
    pub old: Version<'a>,
    pub new: Version<'a>,
    pub changes: Vec<Change>,
    /// The roles, payloads and fits of every mix. The old payloads come first.
    common: System,
    /// `common.fits`, which relates any two payloads that one channel carries under one label.
    fits: FxHashSet<(u32, u32)>,
}

pub struct Version<'a> {
    pub protocol: &'a Protocol,
    /// For each role, its number in `protocol` if it is there.
    pub numbers: Vec<Option<u32>>,
    machines: Vec<Machine>,
    /// The pairs of different payloads that the checker lets meet.
    fits: Vec<(u32, u32)>,
}

/// The roles by the names that a program gives them, so that notations can differ.
type Roles = IndexMap<Name, Name, FxBuildHasher>;

impl<'a> Pair<'a> {
    pub fn new(old: &'a Protocol, new: &'a Protocol) -> Pair<'a> {
        let mut roles = Roles::default();
        for (key, name) in
            [new, old].iter().flat_map(|it| it.program_roles.iter().zip(&it.system.roles))
        {
            roles.entry(*key).or_insert(*name);
        }
        let payloads = [&old.system.payloads[..], &new.system.payloads].concat();
        let mut pair = Pair {
            new: Version::new(new, &roles, old.system.payloads.len() as u32),
            old: Version::new(old, &roles, 0),
            changes: Vec::new(),
            common: System { roles: roles.into_values().collect(), payloads, ..System::default() },
            fits: FxHashSet::default(),
        };
        pair.compare_payloads();
        pair.changes = (0..pair.common.roles.len()).map(|role| pair.change(role)).collect();
        pair
    }

    pub fn name(&self, role: u32) -> String {
        self.common.roles[role as usize].to_string()
    }

    pub fn version(&self, mix: &Mix, role: u32) -> &Version<'a> {
        let is_new = mix.contains(&role) || self.changes[role as usize] == Change::Unchanged;
        if is_new { &self.new } else { &self.old }
    }

    pub fn system(&self, mix: &Mix) -> System {
        let machine = |role: usize| self.version(mix, role as u32).machines[role].clone();
        System { machines: (0..self.changes.len()).map(machine).collect(), ..self.common.clone() }
    }

    pub fn is_subtype(&self, role: u32) -> bool {
        self.relates(role as usize, Relation::Subtype)
    }

    fn relates(&self, role: usize, relation: Relation) -> bool {
        let fits = |sent, expected| sent == expected || self.fits.contains(&(sent, expected));
        relates(&self.new.machines[role], &self.old.machines[role], relation, &fits)
    }

    fn change(&self, role: usize) -> Change {
        match (self.old.numbers[role], self.new.numbers[role]) {
            (None, _) => Change::Added,
            (_, None) => Change::Removed,
            _ if self.relates(role, Relation::Alike) => Change::Unchanged,
            _ => Change::Changed,
        }
    }

    fn compare_payloads(&mut self) {
        let mut kin = FxHashMap::<(u32, u32, Name), BTreeSet<u32>>::default();
        for (machine, role) in
            [&self.old, &self.new].iter().flat_map(|it| it.machines.iter().zip(0..))
        {
            for it in machine.states.iter().flatten() {
                let (from, to) = if it.sends { (role, it.peer) } else { (it.peer, role) };
                kin.entry((from, to, it.label)).or_default().insert(it.payload);
            }
        }
        let pairs =
            kin.values().flat_map(|kin| kin.iter().flat_map(|&a| kin.iter().map(move |&b| (a, b))));
        let own_fits = [&self.old.fits[..], &self.new.fits].concat();
        // Only the checker knows that one function or session is a subtype of another.
        let bridges = Vec::from_iter(own_fits.iter().filter(|it| self.fit(it.0, it.1).is_err()));
        let fits = |sent, expected| sent == expected || self.fit(sent, expected).is_ok();
        let across = BTreeSet::from_iter(pairs.filter(|&(a, b)| self.is_old(a) != self.is_old(b)));
        let across = across.into_iter().filter(|&(sent, expected)| {
            fits(sent, expected)
                || bridges.iter().any(|it| fits(sent, it.0) && fits(it.1, expected))
        });
        let all = BTreeSet::from_iter(across.chain(own_fits.iter().copied()));
        self.fits = all.iter().copied().collect();
        self.common.fits = Vec::from_iter(all);
    }

    fn is_old(&self, payload: u32) -> bool {
        (payload as usize) < self.old.protocol.system.payloads.len()
    }

    /// Says why, unless each value of one payload is one of another.
    pub fn fit(&self, sent: u32, expected: u32) -> Result<(), String> {
        let (old, new) = (self.old.protocol, self.new.protocol);
        let own = |payload: u32| match self.is_old(payload) {
            true => (&old.shapes, payload),
            false => (&new.shapes, payload - old.system.payloads.len() as u32),
        };
        fit(own(sent), own(expected))
    }
}

impl<'a> Version<'a> {
    fn new(protocol: &'a Protocol, roles: &Roles, first_payload: u32) -> Version<'a> {
        let places: Vec<_> =
            protocol.program_roles.iter().filter_map(|it| roles.get_index_of(it)).collect();
        let renumber = |it: &Transition| Transition {
            peer: places[it.peer as usize] as u32,
            payload: it.payload + first_payload,
            ..*it
        };
        let mut numbers = vec![None; roles.len()];
        let mut machines = vec![Machine { states: vec![Vec::new()] }; roles.len()];
        for ((machine, &place), number) in protocol.system.machines.iter().zip(&places).zip(0..) {
            let states = machine.states.iter().map(|it| it.iter().map(renumber).collect());
            (numbers[place], machines[place]) =
                (Some(number), Machine { states: states.collect() });
        }
        let fits = protocol.system.fits.iter();
        let fits = fits.map(|(a, b)| (a + first_payload, b + first_payload)).collect();
        Version { protocol, numbers, machines, fits }
    }
}
