//! What is wrong with an unsafe protocol, in words.

use super::{System, Transition, chart};
use crate::Name;

/// How many alternatives or roles a sentence names before it counts the rest.
const MOST_NAMED: usize = 6;

/// A run that the system can make, and what no continuation of it can mend.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub(super) trace: Vec<Step>,
    pub(super) cause: Cause,
}

/// One action of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// The role that acts.
    pub role: u32,
    /// The role at the other end.
    pub peer: u32,
    /// Whether it is a send.
    pub sends: bool,
    /// The label of the message.
    pub label: Name,
    /// The payload that the role sends or expects.
    pub payload: u32,
}

impl Step {
    /// Whether this is what its role does by the transition.
    pub fn is_by(self, transition: &Transition) -> bool {
        let Transition { peer, sends, label, payload, .. } = *transition;
        (peer, sends, label, payload) == (self.peer, self.sends, self.label, self.payload)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// `sent` heads its queue, and the receiver's next receive from there is one of `expected`.
    Mismatch { sent: Step, expected: Vec<Step> },
    /// `sent` heads a queue that the receiver never reads again.
    Orphan { sent: Step, receiver_ended: bool },
    /// What each role of a cycle would receive from the next.
    Deadlock { cycle: Vec<Vec<Step>> },
    /// A role waits for one of `expected`, all from one peer, and none comes.
    Starvation { expected: Vec<Step>, sender_ended: bool },
}

impl Fault {
    /// The run, from the start of the protocol.
    pub fn trace(&self) -> &[Step] {
        &self.trace
    }

    /// The diagnostic code.
    pub fn code(&self) -> &'static str {
        match self.cause {
            Cause::Mismatch { .. } => "protocol/mismatch",
            Cause::Orphan { .. } => "protocol/orphan",
            Cause::Deadlock { .. } => "protocol/deadlock",
            Cause::Starvation { .. } => "protocol/starvation",
        }
    }

    /// The action most to blame: a send that is not received, or a receive that never happens.
    pub fn culprit(&self) -> Step {
        match &self.cause {
            Cause::Mismatch { sent, .. } | Cause::Orphan { sent, .. } => *sent,
            Cause::Deadlock { cycle } => cycle[0][0],
            Cause::Starvation { expected, .. } => expected[0],
        }
    }

    /// The states of its machine in which the role may be at the [`Fault::culprit`].
    pub fn culprit_states(&self, system: &System) -> Vec<u32> {
        let Step { role, peer, sends, .. } = self.culprit();
        let is_read = |it: &&Step| (it.role, it.peer, it.sends) == (peer, role, false);
        // The message that is stuck is the first on its queue that was not read.
        let mut to_read = self.trace.iter().filter(is_read).count();
        let mut states = vec![0];
        for step in self.trace.iter().filter(|step| step.role == role) {
            if sends && step.sends && step.peer == peer {
                let Some(fewer) = to_read.checked_sub(1) else { break };
                to_read = fewer;
            }
            let machine = &system.machines[role as usize];
            let ways = states.iter().flat_map(|&state| &machine.states[state as usize]);
            states = ways.filter(|it| step.is_by(it)).map(|it| it.target).collect();
            states.sort_unstable();
            states.dedup();
        }
        states
    }

    /// The send that is not received and the receives that do not happen, one for each of a few roles.
    pub fn actions(&self) -> Vec<Step> {
        match &self.cause {
            Cause::Mismatch { sent, expected } => vec![*sent, expected[0]],
            Cause::Deadlock { cycle } => cycle.iter().take(MOST_NAMED).map(|it| it[0]).collect(),
            Cause::Orphan { .. } | Cause::Starvation { .. } => vec![self.culprit()],
        }
    }

    /// One sentence that names the fault, its roles and its labels.
    pub fn headline(&self, system: &System) -> String {
        match &self.cause {
            Cause::Mismatch { sent, expected } => {
                let (from, to) = ends(system, sent);
                let (sent, expected) = (either(system, &[*sent]), either(system, expected));
                format!("mismatch: `{from}` sends {sent} where `{to}` expects {expected}")
            }
            Cause::Orphan { sent, .. } => {
                let (from, to) = ends(system, sent);
                let sent = either(system, &[*sent]);
                format!("orphan message: `{to}` never receives {sent} from `{from}`")
            }
            Cause::Deadlock { cycle } => {
                let waits = cycle.iter().map(|expected| waiting(system, expected));
                format!("deadlock: {}", listed(waits, "and"))
            }
            Cause::Starvation { expected, .. } => {
                format!("starvation: {}, which never comes", waiting(system, expected))
            }
        }
    }

    /// The run as a sequence chart, and then why nothing can mend it.
    pub fn chart(&self, system: &System) -> String {
        if self.trace.is_empty() {
            return format!("From the very start, {}", self.reason(system));
        }
        let chart = chart::draw(system, &self.trace, self.culprit());
        format!("{chart}\nFrom here, {}", self.reason(system))
    }

    fn reason(&self, system: &System) -> String {
        match &self.cause {
            Cause::Mismatch { sent, .. } => {
                let (from, to) = ends(system, sent);
                let sent = either(system, &[*sent]);
                format!("{sent} is first in the queue from `{from}`, and `{to}` cannot take it.")
            }
            Cause::Orphan { sent, receiver_ended } => match (ends(system, sent), receiver_ended) {
                ((_, to), true) => format!("`{to}` has ended, so the message stays in its queue."),
                ((from, to), false) => format!("no run has `{to}` receive from `{from}`."),
            },
            Cause::Deadlock { cycle } if cycle.len() == 1 => {
                format!("`{}` waits for itself.", ends(system, &cycle[0][0]).0)
            }
            Cause::Deadlock { .. } => "each waits for the next, so none of them can send.".into(),
            Cause::Starvation { expected, sender_ended } => {
                match (ends(system, &expected[0]), sender_ended) {
                    ((to, from), true) => format!("`{from}` has ended, and `{to}` still waits."),
                    ((to, from), false) => format!("no run has `{from}` send that to `{to}`."),
                }
            }
        }
    }
}

fn ends(system: &System, step: &Step) -> (Name, Name) {
    (system.roles[step.role as usize], system.roles[step.peer as usize])
}

fn waiting(system: &System, expected: &[Step]) -> String {
    let (role, peer) = ends(system, &expected[0]);
    format!("`{role}` waits for {} from `{peer}`", either(system, expected))
}

fn either(system: &System, steps: &[Step]) -> String {
    listed(steps.iter().map(|step| format!("`{}`", system.message(step.label, step.payload))), "or")
}

/// `a, b and c`, with `word` for "and". A long list ends in a count.
pub fn listed(items: impl ExactSizeIterator<Item = String>, word: &str) -> String {
    let unnamed = items.len().saturating_sub(MOST_NAMED);
    let mut named: Vec<String> = items.take(MOST_NAMED).collect();
    if unnamed > 0 {
        named.push(format!("{unnamed} more"));
    }
    let last = named.pop().unwrap_or_default();
    if named.is_empty() { last } else { format!("{} {word} {last}", named.join(", ")) }
}
