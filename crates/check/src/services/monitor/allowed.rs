//! The messages that a run allows next, in words.

use super::Rules;
use super::automata::{Edge, State};
use super::run::Run;
use maty_types::protocol::listed;
use std::collections::BTreeSet;

/// A message of the protocol.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    pub from: u32,
    pub to: u32,
    pub label: u32,
    pub payload: u32,
}

impl Rules {
    pub(super) fn role(&self, role: u32) -> &str {
        &self.protocol.system.roles[role as usize]
    }

    pub(super) fn message(&self, step: &Step) -> String {
        self.protocol.system.message(self.automata.label_name(step.label), step.payload)
    }

    fn states(&self, run: &Run, role: u32) -> impl Iterator<Item = &State> {
        let states = &self.automata.roles[role as usize].states;
        let numbers = BTreeSet::from_iter(run.positions(role).iter().map(|it| it.state));
        numbers.into_iter().map(move |state| &states[state as usize])
    }

    pub(super) fn sends(&self, run: &Run, from: u32) -> BTreeSet<Step> {
        let step = |it: &Edge| Step { from, to: it.peer, label: it.label, payload: it.payload };
        self.states(run, from).flat_map(|state| &state.sends).map(step).collect()
    }

    pub(super) fn receives(&self, run: &Run, to: u32) -> BTreeSet<Step> {
        let step = |it: &Edge| Step { from: it.peer, to, label: it.label, payload: it.payload };
        self.states(run, to)
            .flat_map(|state| &state.receives)
            .flat_map(|it| &it.1)
            .map(step)
            .collect()
    }

    pub(super) fn all_sends(&self, run: &Run) -> BTreeSet<Step> {
        (0..self.automata.roles.len() as u32).flat_map(|role| self.sends(run, role)).collect()
    }

    pub(super) fn next_messages(&self, run: &Run) -> Option<String> {
        let ends = |it: &Step| format!("from `{}` to `{}`", self.role(it.from), self.role(it.to));
        let steps = Some(self.all_sends(run)).filter(|steps| !steps.is_empty())?;
        Some(format!("the session can go on with {}", self.either(&steps, ends)))
    }

    /// `a() or b() to B`, where `ends` gives the `to B` of each run of messages between two roles.
    pub(super) fn either(&self, steps: &BTreeSet<Step>, ends: impl Fn(&Step) -> String) -> String {
        let steps = Vec::from_iter(steps);
        let group = |steps: &[&Step]| {
            let messages = steps.iter().map(|it| format!("`{}`", self.message(it)));
            format!("{} {}", listed(messages, "or"), ends(steps[0]))
        };
        let groups = Vec::from_iter(steps.chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)));
        listed(groups.into_iter().map(group), "or")
    }
}
