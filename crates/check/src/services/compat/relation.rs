//! Compares the new machine of a role with its old one.

use crate::limits::UPGRADE_COMPARISON_STEPS;
use indexmap::IndexSet;
use maty_types::protocol::{Machine, Transition};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    /// The same peers at each point, no more sends, and no fewer receives.
    Subtype,
    /// Bisimilar, with payloads that fit both ways.
    Alike,
}

/// A transition that the other machine must match.
struct Obligation {
    /// The pair of states that has it.
    pair: usize,
    /// How many of the matches lead to a pair that may yet be related.
    matches: usize,
}

/// Finds the pairs of states that can be reached together, and then strikes out those with an
/// obligation that no remaining pair meets. Past the limit the answer is no.
pub fn relates(
    new: &Machine,
    old: &Machine,
    relation: Relation,
    fits: &dyn Fn(u32, u32) -> bool,
) -> bool {
    let agrees = |new: &Transition, old: &Transition| match relation {
        Relation::Alike => fits(new.payload, old.payload) && fits(old.payload, new.payload),
        Relation::Subtype if new.sends => fits(new.payload, old.payload),
        Relation::Subtype => fits(old.payload, new.payload),
    };
    let mut pairs = IndexSet::<(u32, u32), FxBuildHasher>::from_iter([(0, 0)]);
    let (mut obligations, mut failed) = (Vec::new(), Vec::new());
    // For each pair, the obligations that rest on it.
    let mut dependents = FxHashMap::<usize, Vec<usize>>::default();
    let (mut pair, mut steps) = (0, 0);
    while let Some(&(new_state, old_state)) = pairs.get_index(pair) {
        let (news, olds) = (&new.states[new_state as usize], &old.states[old_state as usize]);
        let ports =
            |state: &[Transition]| FxHashSet::from_iter(state.iter().map(|it| (it.peer, it.sends)));
        if ports(news) != ports(olds) {
            failed.push(pair);
        }
        let mut by_action = FxHashMap::<_, [Vec<&Transition>; 2]>::default();
        for (side, state) in [news, olds].into_iter().enumerate() {
            state.iter().for_each(|it| {
                by_action.entry((it.peer, it.sends, it.label)).or_default()[side].push(it)
            });
        }
        for ((_, sends, _), [news, olds]) in &by_action {
            steps += (news.len() + 1) * (olds.len() + 1);
            if steps > UPGRADE_COMPARISON_STEPS {
                return false;
            }
            let mut oblige = |matches: &mut dyn Iterator<Item = (&Transition, &Transition)>| {
                let mut count = 0;
                for (new, old) in matches.filter(|(new, old)| agrees(new, old)) {
                    let (next, _) = pairs.insert_full((new.target, old.target));
                    dependents.entry(next).or_default().push(obligations.len());
                    count += 1;
                }
                failed.extend((count == 0).then_some(pair));
                obligations.push(Obligation { pair, matches: count });
            };
            if *sends || relation == Relation::Alike {
                news.iter().for_each(|&new| oblige(&mut olds.iter().map(|&old| (new, old))));
            }
            if !*sends || relation == Relation::Alike {
                olds.iter().for_each(|&old| oblige(&mut news.iter().map(|&new| (new, old))));
            }
        }
        pair += 1;
    }
    while let Some(pair) = failed.pop() {
        if pair == 0 {
            return false;
        }
        for dependent in dependents.remove(&pair).unwrap_or_default() {
            let obligation = &mut obligations[dependent];
            obligation.matches -= 1;
            failed.extend((obligation.matches == 0).then_some(obligation.pair));
        }
    }
    true
}
