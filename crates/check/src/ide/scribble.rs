//! The words of a Scribble file.

use super::Category;
use super::occurrences::{Occurrence, Target};
use crate::db::{Db, File};
use crate::protocol::scribble::{module, names, upper_name};
use maty_syntax::scribble::{Declaration, Interaction, Message, Protocol, Word, each_interaction};
use maty_syntax::{TextRange, TextSize};
use maty_types::Name;

/// In order. A role or a protocol has the name by which a program knows it.
pub fn occurrences(db: &dyn Db, file: File) -> Vec<Occurrence> {
    let mut words = Words { db, file, found: Vec::new() };
    let module = module(db, file);
    module.declarations.iter().for_each(|it| words.declaration(it));
    module.protocols.iter().for_each(|it| words.protocol(it));
    words.found.sort_by_key(|it| it.range.start());
    words.found
}

/// The name and the place of a label without its payload, or of the last part of a dotted name.
pub fn label_of(message: &Message) -> (&str, TextRange) {
    let Word { text, range } = &message.label;
    match message.payload {
        Some(_) => (text, TextRange::at(range.start(), TextSize::of(text))),
        None => last_part(&message.label),
    }
}

fn last_part(word: &Word) -> (&str, TextRange) {
    let (name, end) = (word.text.rsplit('.').next().unwrap_or_default(), word.range.end());
    (name, TextRange::new(end - TextSize::of(name), end))
}

/// The file that declares what a name, dotted or not, stands for.
pub fn home(db: &dyn Db, file: File, word: &Word) -> Option<File> {
    match word.text.rsplit_once('.') {
        Some((module, _)) => *names(db, file).modules.get(module)?,
        None => Some(file),
    }
}

/// From the name of a protocol to its last word.
pub fn extent(protocol: &Protocol) -> TextRange {
    let mut range = protocol.roles.iter().fold(protocol.name.range, |all, it| all.cover(it.range));
    each_interaction(protocol.body.as_deref().unwrap_or_default(), &mut |interaction| {
        let last = match interaction {
            // The notations put a label before or after its roles.
            Interaction::Message { message, to, .. } => {
                to.iter().chain([&message.label]).max_by_key(|word| word.range.end())
            }
            Interaction::Do { roles, .. } => roles.last(),
            Interaction::Choice { at: word, .. }
            | Interaction::Rec { name: word, .. }
            | Interaction::Continue(word) => Some(word),
        };
        range = last.map_or(range, |word| range.cover(word.range));
    });
    range
}

struct Words<'a> {
    db: &'a dyn Db,
    file: File,
    found: Vec<Occurrence>,
}

impl Words<'_> {
    fn add(
        &mut self,
        (name, range): (&str, TextRange),
        meaning: (Target, Category),
        declares: bool,
    ) {
        if !range.is_empty() {
            let is_upper = matches!(meaning.1, Category::Role | Category::Protocol);
            let name = if is_upper { Name::from(&upper_name(name)) } else { name.into() };
            let word = Occurrence::new(self.file, range, name, meaning);
            self.found.push(word.declaring(declares));
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        let meaning = match declaration.is_signature {
            true => (Target::Label, Category::Label),
            false => (Target::Scribble(self.file), Category::Type),
        };
        self.add(last_part(&declaration.name), meaning, true);
    }

    fn role(&mut self, role: &Word, declares: bool) {
        self.add((&role.text, role.range), (Target::Role, Category::Role), declares);
    }

    fn reference(&mut self, word: &Word, category: Category) {
        let target = home(self.db, self.file, word).map_or(Target::Unknown, Target::Scribble);
        self.add(last_part(word), (target, category), false);
    }

    fn message(&mut self, message: &Message) {
        self.add(label_of(message), (Target::Label, Category::Label), message.payload.is_some());
        for part in message.payload.iter().flatten() {
            let category = if part.role.is_some() { Category::Protocol } else { Category::Type };
            self.reference(&part.name, category);
            part.role.iter().for_each(|role| self.role(role, false));
        }
    }

    fn protocol(&mut self, protocol: &Protocol) {
        self.add(
            last_part(&protocol.name),
            (Target::Scribble(self.file), Category::Protocol),
            true,
        );
        protocol.parameters.iter().for_each(|it| self.declaration(it));
        protocol.roles.iter().for_each(|role| self.role(role, true));
        let looping = (Target::Loop(self.file, protocol.name.range.start()), Category::Session);
        let body = protocol.body.as_deref().unwrap_or_default();
        each_interaction(body, &mut |interaction| match interaction {
            Interaction::Message { message, from, to } => {
                self.message(message);
                std::iter::once(from).chain(to).for_each(|role| self.role(role, false));
            }
            Interaction::Choice { at, .. } => self.role(at, false),
            Interaction::Rec { name, .. } => self.add(last_part(name), looping, true),
            Interaction::Continue(name) => self.add(last_part(name), looping, false),
            Interaction::Do { protocol, arguments, roles } => {
                self.reference(protocol, Category::Protocol);
                for argument in arguments {
                    match self.is_type(argument) {
                        true => self.reference(&argument.label, Category::Type),
                        false => self.message(argument),
                    }
                }
                roles.iter().for_each(|role| self.role(role, false));
            }
        });
    }

    /// Whether an argument of a `do` names a payload type and not a message.
    fn is_type(&self, argument: &Message) -> bool {
        let Some(file) = home(self.db, self.file, &argument.label) else { return false };
        let module = module(self.db, file);
        let parameters = module.protocols.iter().flat_map(|it| &it.parameters);
        let mut declared = module.declarations.iter().chain(parameters);
        argument.payload.is_none()
            && declared.any(|it| !it.is_signature && it.name.text == label_of(argument).0)
    }
}
