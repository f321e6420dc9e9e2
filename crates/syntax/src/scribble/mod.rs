//! Scribble modules, in the dialects of Scribble, nuScr, Session* and their kin.
//!
//! There is one grammar, which is the union of theirs. No word is reserved: one that `(`, `from` or
//! `to` follows is a label.

mod annotations;
mod declarations;
mod header;
mod statements;
mod unsupported;

pub use crate::cursor::{ReadError, Word};
pub use declarations::parse;

use crate::comments::Comments;
use crate::cursor::Cursor;
use rowan::TextRange;
use rustc_hash::FxHashMap;

pub(crate) const COMMENTS: Comments =
    Comments { line: &["//", "(*)"], block: &[("/*", "*/", false), ("(*", "*)", true)] };

/// What a local protocol calls its own role.
pub const SELF: &str = "self";

/// Its notes are the protocol that it is reading.
type Parser<'a> = Cursor<'a, Protocol>;

/// One file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    /// The dotted name after `module`, which nuScr leaves out.
    pub name: Option<Word>,
    /// The modules that it uses.
    pub imports: Vec<Import>,
    /// Its `data`, `type` and `sig` declarations.
    pub declarations: Vec<Declaration>,
    /// Its protocols.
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

/// A global protocol, or the part of one role in a protocol.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Protocol {
    /// Whether it is checked only where a `do` uses it.
    pub aux: bool,
    /// Whether its roles start unconnected.
    pub explicit: bool,
    /// `None` for a global protocol.
    pub local: Option<Local>,
    /// The name; empty for a global type of mpstk, which has none.
    pub name: Word,
    /// What stands between `<` and `>`.
    pub parameters: Vec<Declaration>,
    /// The roles.
    pub roles: Vec<Word>,
    /// `None` if it could not be read.
    pub body: Option<Vec<Interaction>>,
    /// The name after each `as`, by the range of the role, parameter or argument before it.
    pub as_names: FxHashMap<TextRange, Word>,
    /// The first place of each feature that is read and then left out.
    pub ignored: Vec<(Ignored, TextRange)>,
}

impl Protocol {
    pub(crate) fn ignore(&mut self, feature: Ignored, range: TextRange) {
        if self.ignored.iter().all(|(other, _)| *other != feature) {
            self.ignored.push((feature, range));
        }
    }

    /// For a dialect in which the label `crash` stands for the failure of its sender.
    pub(crate) fn ignore_crashes(&mut self) {
        let mut first = None;
        each_interaction(self.body.as_deref().unwrap_or_default(), &mut |interaction| {
            if let Interaction::Message { message, .. } = interaction
                && message.label.text == "crash"
            {
                first.get_or_insert(message.label.range);
            }
        });
        if let Some(range) = first {
            self.ignore(Ignored::Crashes, range);
        }
    }
}

/// What a local protocol has beyond a global one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Local {
    /// The place among the roles of the one that it describes.
    pub role: usize,
    /// The dotted name after `projects`.
    pub projects: Option<Word>,
}

/// A feature that says more about messages than their order, labels and types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ignored {
    /// Conditions on values, and the variables that they use.
    Refinements,
    /// Clocks and deadlines.
    TimeConstraints,
    /// That a branch labelled `crash` is taken when its sender has failed.
    Crashes,
    /// Which session a message carries.
    SessionPayloads,
}

impl Ignored {
    /// What a verdict calls it.
    pub fn text(self) -> &'static str {
        match self {
            Ignored::Refinements => "refinements",
            Ignored::TimeConstraints => "time constraints",
            Ignored::Crashes => "crashes",
            Ignored::SessionPayloads => "session payloads",
        }
    }
}

/// A statement of a protocol.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Interaction {
    /// `message from A to B, C;`, `connect` or `disconnect`. An end that is left out is [`SELF`].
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

/// Visits the statements of a body, those inside others too.
pub fn each_interaction<'a>(body: &'a [Interaction], visit: &mut impl FnMut(&'a Interaction)) {
    for interaction in body {
        visit(interaction);
        match interaction {
            Interaction::Choice { branches, .. } => {
                branches.iter().for_each(|it| crate::deep(|| each_interaction(it, visit)));
            }
            Interaction::Rec { body, .. } => crate::deep(|| each_interaction(body, visit)),
            Interaction::Message { .. } | Interaction::Continue(_) | Interaction::Do { .. } => {}
        }
    }
}

/// The roles that send or receive in a body, each where it first does.
pub(crate) fn acting_roles(body: &[Interaction]) -> Vec<Word> {
    let (mut roles, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    each_interaction(body, &mut |interaction| {
        if let Interaction::Message { from, to, .. } = interaction {
            let ends = std::iter::once(from).chain(to);
            roles.extend(ends.filter(|role| seen.insert(&role.text)).cloned());
        }
    });
    roles
}

/// `label(A, B)`, or a bare name: a `sig`, a parameter, or in a `do` a type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// The label, which may be empty, or the dotted name. Its range takes in the payload.
    pub label: Word,
    /// `None` for a bare name.
    pub payload: Option<Vec<Payload>>,
    /// What it does to the connection between its roles.
    pub link: Option<Link>,
}

/// A change to a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// `connect`, `request` or `accept`
    Connect,
    /// `disconnect`
    Disconnect,
}

/// One part of a payload.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Payload {
    /// The type, or for a delegation the protocol.
    pub name: Word,
    /// The role after `@` in a delegation.
    pub role: Option<Word>,
    /// Whether `name` is the text of a session type, as mpstk writes a delegation.
    pub is_session: bool,
}
