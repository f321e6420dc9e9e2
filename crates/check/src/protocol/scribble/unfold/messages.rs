//! What the names in a message stand for.

use super::{Argument, Unfolder, all};
use crate::code::Code;
use crate::protocol::scribble::{Payload, TypeName, module, names};
use maty_syntax::TextRange;
use maty_syntax::scribble::{self, Message};
use maty_types::Name;
use maty_types::protocol::Link;
use maty_types::protocol::global::Word;

/// The one payload type that stands for every session that mpstk sends.
const SESSION: &str = "Session";

impl Unfolder<'_> {
    /// The label, and the number of the payload.
    pub(super) fn message(&mut self, message: &Message) -> Option<(Word, u32)> {
        let Argument::Message(name, payload) = self.argument(message, true)? else { return None };
        self.found.has_links |= message.link.is_some();
        let name = match message.link {
            Some(scribble::Link::Connect) => Link::Connect(name).label(),
            Some(scribble::Link::Disconnect) => Link::Disconnect.label(),
            None => name,
        };
        let label = Word { name, place: self.place(message.label.range) };
        Some((label, self.payloads.insert_full(payload).0 as u32))
    }

    pub(super) fn argument(&mut self, message: &Message, is_signature: bool) -> Option<Argument> {
        let Some(parts) = &message.payload else { return self.named(&message.label, is_signature) };
        self.count(1 + parts.len());
        let parts = all(parts.iter().map(|part| self.part(part)))?;
        let argument = Argument::Message(Name::from(&message.label.text), Payload(parts));
        self.of_sort(argument, is_signature, message.label.range)
    }

    fn part(&mut self, part: &scribble::Payload) -> Option<TypeName> {
        let text = &part.name.text;
        if part.is_session {
            Some(TypeName::new(SESSION, ""))
        } else if let Some(role) = &part.role {
            let protocol = text.rsplit('.').next().unwrap_or_default();
            Some(TypeName::new(&format!("{protocol}@{}", role.text), ""))
        } else if text.contains(['<', '[', '(']) {
            Some(self.compound(text))
        } else {
            let Argument::Type(name) = self.named(&part.name, false)? else { return None };
            Some(name)
        }
    }

    /// A type such as `Map<K, V>` is known by its text, with the parameters filled and no blanks.
    fn compound(&mut self, text: &str) -> TypeName {
        let is_mark = |c: char| !c.is_alphanumeric() && c != '_';
        let mut filled = String::new();
        for piece in text.split_inclusive(is_mark) {
            let (word, mark) = piece.split_at(piece.trim_end_matches(is_mark).len());
            filled += match self.bound.get(word) {
                Some(Argument::Type(given)) => given.written.as_str(),
                Some(Argument::Message(..)) | None => word,
            };
            filled += mark.trim();
        }
        self.count(filled.len());
        TypeName::new(&filled, "")
    }

    /// A parameter or a declaration. As in nuScr, a simple name needs neither, unless it is a
    /// message in a module or protocol that declares its messages.
    fn named(&mut self, name: &scribble::Word, is_signature: bool) -> Option<Argument> {
        let names = names(self.db, self.file);
        let takes_signatures = || self.protocol.parameters.iter().any(|it| it.is_signature);
        let needs_declaration = |name: &str| {
            name.contains('.') || is_signature && (names.declares_signatures || takes_signatures())
        };
        let argument = match self.bound.get(name.text.as_str()) {
            Some(argument) => argument.clone(),
            None if needs_declaration(&name.text)
                || names.declarations.contains_key(&name.text) =>
            {
                let what = if is_signature { "message signature" } else { "declaration" };
                let (file, index) = self.member(name, what, |it| &it.declarations)?;
                Argument::named(&module(self.db, file).declarations[index])
            }
            None => Argument::new(is_signature, &name.text, ""),
        };
        self.count(if let Argument::Message(_, payload) = &argument {
            1 + payload.0.len()
        } else {
            1
        });
        self.of_sort(argument, is_signature, name.range)
    }

    fn of_sort(&mut self, found: Argument, is_signature: bool, at: TextRange) -> Option<Argument> {
        let message = match (&found, is_signature) {
            (Argument::Type(_), true) => "expected a message, found a payload type",
            (Argument::Message(..), false) => "expected a payload type, found a message",
            _ => return Some(found),
        };
        self.flaw(Code::ProtocolWrongArgument.name(), at, message.to_owned());
        None
    }
}
