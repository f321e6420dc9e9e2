//! Writes a machine as `session` declarations.

use super::{System, Transition};
use std::fmt::Write;

/// A state gets a declaration of its own beyond this many choices, or this many messages in a row.
const DEEPEST: usize = 4;
const LONGEST: usize = 24;
const WIDTH: usize = 100;

impl System {
    /// The part of `role` in source syntax: a session with its name among `names`, and `name_2` and
    /// so on for the states that it shares or returns to, skipping the names of the other roles.
    /// Each choice of the role must involve one peer.
    pub fn sessions(&self, role: u32, names: &[String]) -> String {
        let states = &self.machines[role as usize].states;
        let mut arrivals = vec![0; states.len()];
        states.iter().flatten().for_each(|t| arrivals[t.target as usize] += 1);
        let named = super::IndexSet::from_iter([0]);
        let name = &names[role as usize];
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let free = numbered.filter(|numbered| !names.contains(numbered));
        let names = [name.clone()].into_iter().chain(free).take(states.len()).collect();
        let mut writer =
            Writer { system: self, states, names, arrivals, named, text: String::new() };
        let mut next = 0;
        while let Some(&state) = writer.named.get_index(next) {
            next += 1;
            let name = writer.name_of(state);
            let _ = write!(writer.text, "session {name} = ");
            writer.body(state, 0, 0);
            writer.text.push_str(";\n");
        }
        writer.text
    }
}

struct Writer<'a> {
    system: &'a System,
    states: &'a [Vec<Transition>],
    /// Enough for every state, in the order in which they are given out.
    names: Vec<String>,
    arrivals: Vec<u32>,
    named: super::IndexSet<u32>,
    text: String,
}

impl Writer<'_> {
    fn name_of(&mut self, state: u32) -> String {
        self.names[self.named.insert_full(state).0].clone()
    }

    fn body(&mut self, state: u32, depth: usize, length: usize) {
        let transitions = &self.states[state as usize];
        let Some(first) = transitions.first() else { return self.text.push_str("end") };
        let peer = self.system.roles[first.peer as usize];
        let head = format!("{peer} {} ", if first.sends { '!' } else { '?' });
        if transitions.len() == 1 {
            return self.message(&head, first, depth, length);
        }
        self.push(&format!("{head}{{"), depth);
        for transition in transitions {
            self.new_line(depth + 1);
            self.message("", transition, depth + 1, length);
            self.text.push(',');
        }
        self.new_line(depth);
        self.text.push('}');
    }

    fn message(&mut self, head: &str, transition: &Transition, depth: usize, length: usize) {
        let message = self.system.message(transition.label, transition.payload);
        self.push(&format!("{head}{message} . "), depth);
        let target = transition.target;
        let choices = self.states[target as usize].len();
        let is_far = length >= LONGEST || (depth >= DEEPEST && choices > 1);
        if choices > 0 && (target == 0 || self.arrivals[target as usize] > 1 || is_far) {
            let name = self.name_of(target);
            self.push(&name, depth);
        } else {
            self.body(target, depth, length + 1);
        }
    }

    /// Appends `piece`, on a new line if it continues one that has no room for it.
    fn push(&mut self, piece: &str, depth: usize) {
        let column = self.text.len() - self.text.rfind('\n').map_or(0, |end| end + 1);
        if column + piece.len() >= WIDTH && self.text.ends_with(". ") {
            self.text.pop();
            self.new_line(depth + 1);
        }
        self.text.push_str(piece);
    }

    fn new_line(&mut self, depth: usize) {
        self.text.push('\n');
        self.text.push_str(&"  ".repeat(depth));
    }
}
