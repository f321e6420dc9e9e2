//! `A: rec x . {B!go<int>; x, B!stop; end}`

use super::{Role, Transition, action, error};
use crate::cursor::{Cursor, Read};
use crate::limits::MAX_TRANSITIONS;
use rowan::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn role(cursor: &mut Cursor) -> Read<Role> {
    let name = cursor.word("a role")?;
    cursor.expect(":")?;
    let mut reader = Reader { states: vec![State::default()], loops: FxHashMap::default() };
    reader.session(cursor, 0)?;
    Ok(Role { states: reader.without_jumps(name.range)?, name })
}

#[derive(Default)]
struct State {
    transition: Option<Transition>,
    /// The states whose transitions it has too: branches, and the heads of loops.
    jumps: Vec<u32>,
    /// Where it says `end`.
    end: Option<TextRange>,
}

struct Reader {
    states: Vec<State>,
    /// The heads of the enclosing loops of each name, innermost last.
    loops: FxHashMap<String, Vec<u32>>,
}

impl Reader {
    fn new_state(&mut self) -> u32 {
        self.states.push(State::default());
        self.states.len() as u32 - 1
    }

    fn session(&mut self, cursor: &mut Cursor, mut state: u32) -> Read<()> {
        let mut opened = Vec::new();
        loop {
            if matches!(cursor.second(), "!" | "?") {
                let transition = Transition { target: self.new_state(), ..action(cursor)? };
                cursor.expect(";")?;
                let source = std::mem::replace(&mut state, transition.target);
                self.states[source as usize].transition = Some(transition);
            } else if cursor.eat("rec") {
                let name = cursor.word("the name of the loop")?.text;
                cursor.expect(".")?;
                self.loops.entry(name.clone()).or_default().push(state);
                opened.push(name);
            } else {
                break;
            }
        }
        self.tail(cursor, state)?;
        for name in opened {
            self.loops.entry(name).or_default().pop();
        }
        Ok(())
    }

    /// A choice, `end` or a jump.
    fn tail(&mut self, cursor: &mut Cursor, state: u32) -> Read<()> {
        let range = cursor.range();
        if cursor.eat("{") {
            let branch = |cursor: &mut Cursor| {
                let branch = self.new_state();
                self.session(cursor, branch).map(|()| branch)
            };
            self.states[state as usize].jumps = cursor.nested(|cursor| cursor.list("}", branch))?;
        } else if cursor.eat("end") {
            self.states[state as usize].end = Some(range);
        } else {
            let name = cursor.word("a message, `{`, `rec`, `end` or the name of a loop")?.text;
            let Some(&head) = self.loops.get(&name).and_then(|heads| heads.last()) else {
                return error("name/unknown-loop", range, format!("no `rec {name}` encloses this"));
            };
            self.states[state as usize].jumps.push(head);
        }
        Ok(())
    }

    fn without_jumps(&self, role: TextRange) -> Read<Vec<Vec<Transition>>> {
        // A lone jump is its target, so that many branches can return to a large choice cheaply.
        let through = |state: u32| match self.states[state as usize].jumps[..] {
            [head] if head < state => head,
            _ => state,
        };
        let mut states = vec![Vec::new(); self.states.len()];
        let targets = self.states.iter().flat_map(|state| &state.transition);
        let entered: FxHashSet<u32> = targets.map(|t| through(t.target)).chain([0]).collect();
        let mut size = 0;
        for start in (0..states.len() as u32).filter(|state| entered.contains(state)) {
            let (mut pending, mut seen, mut end) = (vec![start], FxHashSet::default(), None);
            let transitions = &mut states[start as usize];
            while let Some(id) = pending.pop() {
                let state = &self.states[id as usize];
                if seen.insert(id) {
                    let own = state.transition.iter();
                    transitions
                        .extend(own.map(|t| Transition { target: through(t.target), ..t.clone() }));
                    pending.extend(state.jumps.iter().rev());
                    end = end.or(state.end);
                }
            }
            transitions.shrink_to_fit();
            size += seen.len() + transitions.len();
            if size > MAX_TRANSITIONS {
                return error("limit/protocol-size", role, "this role is too large to read");
            }
            if let Some(end) = end.filter(|_| !transitions.is_empty()) {
                let message = "nobody can know that a branch with no message was chosen";
                return error("protocol/empty-branch", end, message);
            }
        }
        Ok(states)
    }
}
