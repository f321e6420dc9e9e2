//! The two notations of the KMC tool: local types, and machines given by their transitions.

mod local_types;
mod machines;

use crate::comments::Comments;
use crate::cursor::{Cursor, Read, error};
pub use crate::cursor::{ReadError, Word};
use rowan::TextRange;

pub(crate) const COMMENTS: Comments = Comments { line: &["--"], block: &[("/*", "*/", false)] };

/// One role.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Role {
    /// The name; machines are named by their number, and stand where their `.outputs` does.
    pub name: Word,
    /// The transitions of each state. State 0 is the first.
    pub states: Vec<Vec<Transition>>,
}

/// A send or a receive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    /// The role at the other end. It may not exist.
    pub peer: Word,
    /// Whether it is a send.
    pub sends: bool,
    /// The label.
    pub label: String,
    /// The type between `<` and `>`, or nothing.
    pub payload: String,
    /// The state that it leads to.
    pub target: u32,
    /// From the peer to the end of the message.
    pub range: TextRange,
}

/// Whether `text` starts as one of the two notations does.
pub fn recognises(text: &str) -> bool {
    let cursor = Cursor::new(text, &COMMENTS);
    matches!((cursor.token(), cursor.second()), (".", "outputs" | "state") | (_, ":"))
}

/// Reads the roles of a file in either notation, up to the first error.
pub fn parse(text: &str) -> Result<Vec<Role>, ReadError> {
    let mut cursor = Cursor::new(text, &COMMENTS);
    let has_machines = cursor.token() == ".";
    let mut roles = Vec::new();
    while roles.is_empty() || !cursor.token().is_empty() {
        roles.push(match has_machines {
            true => machines::role(&mut cursor, roles.len())?,
            false => local_types::role(&mut cursor)?,
        });
    }
    Ok(roles)
}

/// `Peer ! label<type>`, leading to state 0.
fn action(cursor: &mut Cursor) -> Read<Transition> {
    let peer = cursor.word("a role")?;
    let sends = cursor.eat("!");
    if !sends && !cursor.eat("?") {
        return Err(cursor.expected("`!` or `?`"));
    }
    let label = cursor.word("a label")?.text;
    let parts = if cursor.eat("<") {
        cursor.list(">", |c| Ok(c.dotted("a type")?.text))?
    } else {
        Vec::new()
    };
    let range = cursor.since(peer.range);
    Ok(Transition { peer, sends, label, payload: parts.join(", "), target: 0, range })
}
