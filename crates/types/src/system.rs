//! From the sessions of an access point to the automata that verification takes.

use crate::limits::SESSION_STATE_LIMIT;
use crate::protocol::{Machine, System, Transition};
use crate::{Binding, Context, Kind, Name, Reported, Term};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

/// A computed session with this many states is suspected to have no last one.
const MANY_STATES: usize = 5_000;
/// The steps of evaluation that may go into confirming that.
const PATH_FUEL: u32 = 100 * SESSION_STATE_LIMIT as u32;
/// How often that search may go on from a state whose hash it has seen, which may be chance.
const MOST_REPEATS: usize = 1_000;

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
    /// This role's session has more states than [`SESSION_STATE_LIMIT`].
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
        let mut heads = Heads::from_iter([self.head(&session)]);
        while let Some(head) = heads.get_index(states.len()).cloned() {
            let is_computed = self.evaluation.fuel < fuel;
            let may_be_endless = is_computed && states.len() == MANY_STATES;
            if heads.len() > SESSION_STATE_LIMIT || may_be_endless && self.has_long_path(&heads) {
                return Err(NoSystem::TooLarge(role));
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
                let target = heads.insert_full(self.head(&branch.next)).0 as u32;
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
            states.push(transitions);
        }
        Ok(Machine { states })
    }

    /// Whether a single path from the newest of the `known` states takes their number past the
    /// limit. It keeps only hashes, so it finds a growing index far sooner than the full search.
    fn has_long_path(&mut self, known: &Heads) -> bool {
        let outer = std::mem::take(&mut self.evaluation);
        self.evaluation.fuel = PATH_FUEL;
        let hash = |state: &Term| FxBuildHasher.hash_one(state) as u32;
        let mut seen: FxHashSet<u32> = known.iter().map(hash).collect();
        let (mut state, mut repeats) = (known.last().cloned(), 0);
        while let Some(Kind::Choice(choice)) = state.as_ref().map(Term::kind)
            && seen.len() <= SESSION_STATE_LIMIT
            && repeats < MOST_REPEATS
            && self.evaluation.fuel > 0
        {
            let nexts = choice.branches.iter().map(|branch| self.head(&branch.next));
            let mut choices = nexts.filter(|it| matches!(it.kind(), Kind::Choice(_)));
            let first = choices.next();
            state = first.clone().into_iter().chain(choices).find(|next| seen.insert(hash(next)));
            repeats += usize::from(state.is_none());
            state = state.or(first);
            self.evaluation.heads.clear();
        }
        self.evaluation = outer;
        seen.len() > SESSION_STATE_LIMIT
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
