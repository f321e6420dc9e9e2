//! From the sessions of an access point to the automata that verification takes.

use crate::limits::{COMPUTED_TRANSITION_LIMIT, SESSION_STATE_LIMIT};
use crate::protocol::{Machine, System, Transition};
use crate::{Binding, Context, Kind, Name, Reported, Term};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// A computed session with this many transitions is suspected to have no last state.
const MANY_TRANSITIONS: usize = 5_000;

/// The states of a session, in head normal form.
type Heads = indexmap::IndexSet<Term, FxBuildHasher>;

/// Why some sessions do not make a system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoSystem {
    /// A session has an error of its own.
    Broken(Reported),
    /// This role talks to itself.
    TalksToItself(Name),
    /// The first role talks to the second, which is not there.
    AbsentPeer(Name, Name),
    /// This role's session reaches a variable or a stuck computation.
    Stuck(Name, Term),
    /// This role's session is past [`SESSION_STATE_LIMIT`] or [`COMPUTED_TRANSITION_LIMIT`].
    TooLarge(Name),
}

#[derive(Default)]
struct Payloads {
    all: Vec<Box<[Binding]>>,
    ids: FxHashMap<Box<[Binding]>, u32>,
}

impl Context<'_> {
    /// The communicating automata of these roles, whose sessions have no unsolved unknowns.
    pub fn system(&mut self, roles: &[(Name, Term)]) -> Result<System, NoSystem> {
        let places: FxHashMap<Name, u32> = roles.iter().map(|role| role.0).zip(0..).collect();
        let mut payloads = Payloads::default();
        let machines = roles
            .iter()
            .map(|(role, session)| self.machine(*role, session, &places, &mut payloads));
        let machines = machines.collect::<Result<Vec<_>, _>>()?;
        if let Some(reported) = payloads.all.iter().flatten().find_map(|part| part.ty.reported()) {
            return Err(NoSystem::Broken(reported));
        }
        let fits = self.fitting(&machines, &payloads.all);
        let payloads = payloads.all.iter().map(|payload| self.show_payload(payload)).collect();
        Ok(System { roles: roles.iter().map(|role| role.0).collect(), machines, payloads, fits })
    }

    fn machine(
        &mut self,
        role: Name,
        session: &Term,
        places: &FxHashMap<Name, u32>,
        payloads: &mut Payloads,
    ) -> Result<Machine, NoSystem> {
        let session = self.zonk(session);
        let (mut states, fuel) = (Vec::new(), self.evaluation.fuel);
        let (mut computed, mut is_counted) = (0, false);
        let mut heads = Heads::from_iter([self.head(&session)]);
        while let Some(head) = heads.get_index(states.len()).cloned() {
            if heads.len() > SESSION_STATE_LIMIT || computed > COMPUTED_TRANSITION_LIMIT {
                return Err(NoSystem::TooLarge(role));
            }
            if computed > MANY_TRANSITIONS && !is_counted {
                is_counted = true;
                if self.has_more_states(&session, SESSION_STATE_LIMIT) {
                    return Err(NoSystem::TooLarge(role));
                }
            }
            let choice = match head.kind() {
                Kind::End => {
                    states.push(Vec::new());
                    continue;
                }
                Kind::Choice(choice) if choice.role == role => {
                    return Err(NoSystem::TalksToItself(role));
                }
                Kind::Choice(choice) => choice,
                _ => {
                    return Err(head
                        .reported()
                        .map_or(NoSystem::Stuck(role, head), NoSystem::Broken));
                }
            };
            let peer = *places.get(&choice.role).ok_or(NoSystem::AbsentPeer(role, choice.role))?;
            let mut transitions = Vec::with_capacity(choice.branches.len());
            for branch in &choice.branches {
                let next = self.with_arguments_simplified(&branch.next);
                let target = heads.insert_full(self.head(&next)).0 as u32;
                let payload =
                    *payloads.ids.entry(branch.payload.clone()).or_insert_with_key(|payload| {
                        payloads.all.push(payload.clone());
                        payloads.all.len() as u32 - 1
                    });
                transitions.push(Transition {
                    peer,
                    sends: choice.sends,
                    label: branch.label,
                    payload,
                    target,
                });
            }
            computed += if self.evaluation.fuel < fuel { transitions.len() } else { 0 };
            states.push(transitions);
        }
        Ok(Machine { states })
    }

    /// The pairs of distinct payloads that can meet under one label, the sent one being a subtype.
    fn fitting(&mut self, machines: &[Machine], payloads: &[Box<[Binding]>]) -> Vec<(u32, u32)> {
        let mut channels: FxHashMap<(u32, u32, Name), [FxHashSet<u32>; 2]> = FxHashMap::default();
        for (machine, own) in machines.iter().zip(0..) {
            for step in machine.states.iter().flatten() {
                let (from, to) = if step.sends { (own, step.peer) } else { (step.peer, own) };
                channels.entry((from, to, step.label)).or_default()[usize::from(step.sends)]
                    .insert(step.payload);
            }
        }
        let mut pairs = Vec::new();
        for [expected, sent] in channels.values() {
            pairs.extend(
                sent.iter()
                    .flat_map(|&sent| expected.iter().map(move |&expected| (sent, expected))),
            );
        }
        pairs.sort_unstable();
        pairs.dedup();
        let as_tuple = |id: u32| Term::new(Kind::Tuple(payloads[id as usize].clone()));
        pairs.retain(|&(sent, expected)| {
            sent != expected
                && self.holds(|it| it.subtype(&as_tuple(sent), &as_tuple(expected))).is_ok()
        });
        pairs
    }
}
