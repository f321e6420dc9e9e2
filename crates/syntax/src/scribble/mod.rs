//! Scribble modules, as Scribble and nuScr write them.

mod parser;

pub use crate::cursor::{ReadError, Word};
pub use parser::{parse, recognises};
use rowan::TextRange;

/// One file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    /// The dotted name after `module`, which nuScr leaves out.
    pub name: Option<Word>,
    /// The modules that it uses.
    pub imports: Vec<Import>,
    /// Its `data`, `type` and `sig` declarations.
    pub declarations: Vec<Declaration>,
    /// Its global protocols.
    pub protocols: Vec<Protocol>,
    /// What could not be read. Reading goes on at the next declaration.
    pub errors: Vec<ReadError>,
}

/// `import a.b.C as D;`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    /// The dotted name.
    pub module: Word,
    /// The name after `as`.
    pub alias: Option<Word>,
}

/// A name for something outside the protocol, or a parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    /// Whether it names a whole message (`sig`) and not a payload type.
    pub is_signature: bool,
    /// The name.
    pub name: Word,
    /// What another language calls it, such as `java.lang.String`; empty for a parameter.
    pub external: String,
}

/// A global protocol.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Protocol {
    /// Whether it is checked only where a `do` uses it.
    pub aux: bool,
    /// The name.
    pub name: Word,
    /// What stands between `<` and `>`.
    pub parameters: Vec<Declaration>,
    /// The roles.
    pub roles: Vec<Word>,
    /// `None` if it could not be read.
    pub body: Option<Vec<Interaction>>,
}

/// A statement of a protocol.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Interaction {
    /// `message from A to B, C;`
    Message { message: Message, from: Word, to: Vec<Word> },
    /// `choice at A { ... } or { ... }`
    Choice { keyword: TextRange, at: Word, branches: Vec<Vec<Interaction>> },
    /// `rec X { ... }`
    Rec { name: Word, body: Vec<Interaction> },
    /// `continue X;`
    Continue(Word),
    /// `do P<arguments>(A, B);`
    Do { protocol: Word, arguments: Vec<Message>, roles: Vec<Word> },
}

/// `label(A, B)`, or a bare name: a `sig`, a parameter, or in a `do` a type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// The label, which may be empty, or the dotted name. Its range takes in the payload.
    pub label: Word,
    /// `None` for a bare name.
    pub payload: Option<Vec<Payload>>,
}

/// One part of a payload.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Payload {
    /// The type, or for a delegation the protocol.
    pub name: Word,
    /// The role after `@` in a delegation.
    pub role: Option<Word>,
}
