//! Writes a machine that no session type can express.

use maty_types::protocol::{System, Transition};

/// A table of the transitions of `role`, which starts in state 1, after a comment that gives `why`.
pub fn table(system: &System, role: u32, name: &str, why: &str) -> String {
    let states = &system.machines[role as usize].states;
    // The state `end` needs no number.
    let numbers = states.iter().scan(0, |count, state| {
        *count += usize::from(!state.is_empty());
        Some(if state.is_empty() { "end".to_owned() } else { count.to_string() })
    });
    let numbers: Vec<String> = numbers.collect();
    let mut text = format!("// {why}.\n// A program cannot import this or paste it in.\n");
    text += &format!("automaton {name} {{\n");
    for (state, number) in states.iter().zip(&numbers) {
        for &Transition { peer, sends, label, payload, target } in state {
            let (peer, sign) = (system.roles[peer as usize], if sends { '!' } else { '?' });
            let (message, target) = (system.message(label, payload), &numbers[target as usize]);
            text += &format!("  {number}: {peer} {sign} {message} -> {target}\n");
        }
    }
    text + "}\n"
}
