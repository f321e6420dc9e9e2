//! Takes the marks of branches out of the machine of a local protocol, and checks its choices.

use crate::code::Code;
use crate::protocol::IndexSet;
use maty_types::Name;
use maty_types::limits::PROJECTION_STEPS;
use maty_types::protocol::global::{Flaw, Place, Word};
use maty_types::protocol::{Link, Machine, Transition};

/// What a transition of the marked machine stands for.
#[derive(Clone, Copy)]
pub enum Statement {
    Action {
        sends: bool,
        label: Word,
        payload: u32,
    },
    /// The start of a branch. Its choice stands at the place of `at`.
    Branch {
        at: Word,
        chooser: Chooser,
    },
}

/// Who makes a choice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Chooser {
    Own,
    Peer,
    Unnamed,
}

/// The machine of a role, in which the payload of each transition is an index into `statements`.
pub struct Marked<'a> {
    pub machine: &'a Machine,
    pub statements: &'a [Statement],
    pub protocol: Word,
    pub role: Name,
}

/// An action and where it is written.
type Placed = (Transition, Place);

impl Marked<'_> {
    /// The machine in which a choice offers the first action of each branch.
    pub fn unmarked(&self, steps: &mut usize) -> Result<Machine, Flaw> {
        let (mut states, most_steps) = (Vec::new(), *steps + PROJECTION_STEPS);
        for (state, transitions) in (0..).zip(&self.machine.states) {
            let (actions, may_end) = self.first_actions(state, steps);
            if *steps > most_steps {
                return Err(Flaw::too_large(self.protocol));
            }
            if let Some(Statement::Branch { at, chooser }) =
                transitions.first().map(|it| self.statements[it.payload as usize])
            {
                if may_end && !actions.is_empty() {
                    return Err(self.empty_branch(at));
                }
                self.check_chooser(at, chooser, &actions)?;
            }
            states.push(with_disconnections_directed(&actions));
        }
        Ok(Machine { states }.minimised())
    }

    /// What the role may do next in the order of the text, and whether it may do nothing more.
    fn first_actions(&self, state: u32, steps: &mut usize) -> (Vec<Placed>, bool) {
        let (mut actions, mut may_end) = (Vec::new(), false);
        let (mut pending, mut seen) = (vec![state], IndexSet::default());
        while let Some(state) = pending.pop() {
            if !seen.insert(state) {
                continue;
            }
            let (transitions, earlier) = (&self.machine.states[state as usize], pending.len());
            *steps += 1 + transitions.len();
            may_end |= transitions.is_empty();
            for &it in transitions {
                match self.statements[it.payload as usize] {
                    Statement::Action { sends, label, payload } => {
                        let action = Transition { sends, label: label.name, payload, ..it };
                        actions.push((action, label.place));
                    }
                    Statement::Branch { .. } => pending.push(it.target),
                }
            }
            pending[earlier..].reverse();
        }
        (actions, may_end)
    }

    /// A role makes its own choice by a send, and learns of another's by a receive. Branches that
    /// all start alike need neither, since the role is then verified in each of them.
    fn check_chooser(&self, at: Word, chooser: Chooser, actions: &[Placed]) -> Result<(), Flaw> {
        let look = |(it, _): &Placed| (it.peer, it.sends, it.label);
        if chooser == Chooser::Unnamed || actions.iter().all(|it| look(it) == look(&actions[0])) {
            return Ok(());
        }
        let is_own = chooser == Chooser::Own;
        let is_wrong = |(it, _): &&Placed| it.sends != is_own && !disconnects(it);
        let Some(&(_, place)) = actions.iter().find(is_wrong) else { return Ok(()) };
        let (role, name) = (self.role, at.name);
        let (message, help) = match is_own {
            true => (
                format!("`{role}` receives first, but the choice is its own"),
                "start each branch with a send, or name the role that chooses after `at`",
            ),
            false => (
                format!("`{role}` sends first, but the choice is `{name}`'s"),
                "start each branch with a receive, or write `choice at self`",
            ),
        };
        Err(Flaw {
            labels: vec![(at.place, format!("`{name}` chooses here"))],
            help: Some(help.into()),
            ..Flaw::new(Code::ProtocolWrongChooser.name(), place, message)
        })
    }

    fn empty_branch(&self, at: Word) -> Flaw {
        let message =
            format!("`{}` ends in one branch of this choice, with no message to say so", self.role);
        let help = Some("start each branch with a send or a receive".into());
        Flaw { help, ..Flaw::new(Code::ProtocolEmptyBranch.name(), at.place, message) }
    }
}

pub fn disconnects(transition: &Transition) -> bool {
    Link::of(transition.label) == Some(Link::Disconnect)
}

/// The text does not say who starts a disconnection. The role does, unless it is listening.
fn with_disconnections_directed(actions: &[Placed]) -> Vec<Transition> {
    let listens = actions.iter().any(|(it, _)| !it.sends && !disconnects(it));
    let directed = |&(it, _): &Placed| match disconnects(&it) {
        true => Transition { sends: !listens, ..it },
        false => it,
    };
    actions.iter().map(directed).collect()
}
