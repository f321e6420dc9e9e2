//! `.outputs`, `.state graph`, lines such as `q0 1 ! hello q1`, `.marking q0`, `.end`

use super::{Role, Transition, Word, action};
use crate::cursor::{Cursor, Read};
use rustc_hash::FxHashMap;

pub fn role(cursor: &mut Cursor, number: usize) -> Read<Role> {
    let start = cursor.range();
    directive(cursor, "outputs")?;
    let name = Word { text: number.to_string(), range: cursor.since(start) };
    directive(cursor, "state")?;
    cursor.expect("graph")?;
    let mut lines = Vec::new();
    while cursor.token() != "." {
        lines.push((
            cursor.word("a state or `.marking`")?,
            action(cursor)?,
            cursor.word("a state")?,
        ));
    }
    directive(cursor, "marking")?;
    let first = cursor.word("the first state")?;
    directive(cursor, "end")?;
    if !lines.is_empty()
        && lines.iter().all(|(from, _, to)| from.text != first.text && to.text != first.text)
    {
        let message = format!("machine {number} has no state `{}`", first.text);
        return super::error("name/unknown-state", first.range, message);
    }

    let mut numbers = FxHashMap::from_iter([(first.text, 0)]);
    let mut states = vec![Vec::new()];
    for (from, transition, to) in lines {
        let [from, target] = [from, to].map(|state| {
            *numbers.entry(state.text).or_insert_with(|| {
                states.push(Vec::new());
                states.len() as u32 - 1
            })
        });
        states[from as usize].push(Transition { target, ..transition });
    }
    Ok(Role { name, states })
}

fn directive(cursor: &mut Cursor, name: &str) -> Read<()> {
    if cursor.eat(".") && cursor.eat(name) {
        Ok(())
    } else {
        Err(cursor.expected(&format!("`.{name}`")))
    }
}
