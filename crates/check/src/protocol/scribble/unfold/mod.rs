//! Gathers all that a protocol reaches by `do`, with a copy for each way to fill its parameters.

mod calls;
mod messages;

use super::{Names, Payload, TypeName, module, names, protocol_name};
use crate::code::Code;
use crate::db::{Db, File};
use crate::limits::COPIED_WORDS_LIMIT;
use crate::problem::near_miss;
use crate::protocol::IndexSet;
use maty_syntax::TextRange;
use maty_syntax::scribble::{self, Declaration, Ignored, Protocol, SELF};
use maty_types::protocol::Link;
use maty_types::protocol::global::{Flaw, Global, Interaction, Place, Word, plain_flaws};
use maty_types::{Name, deep};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Reading stops after this many mistakes in one protocol.
const MOST_FLAWS: usize = 100;
/// Among more names than this, a misspelt one gets no suggestion.
const MOST_COMPARED: usize = 500;

/// What [`maty_types::protocol::global::project`] takes. It holds no offsets.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Unfolded {
    pub globals: Vec<Global>,
    pub payloads: Vec<Payload>,
    /// For a local protocol, the role that each of `globals` describes.
    pub own_roles: Vec<Name>,
    /// The choices of a local protocol that have no `at`, by the place of their role.
    pub unnamed_choosers: BTreeSet<Place>,
    /// Whether it is declared `explicit`.
    pub explicit: bool,
    /// Whether it connects or disconnects.
    pub has_links: bool,
    pub has_calls: bool,
    pub ignored: BTreeSet<Ignored>,
}

impl Unfolded {
    pub fn is_local(&self) -> bool {
        !self.own_roles.is_empty()
    }

    /// Scribble prints a local protocol that connects without the word `explicit`.
    pub fn connects(&self) -> bool {
        self.explicit || self.has_links
    }
}

/// Fails with no flaws where the module's own errors are the cause.
pub fn unfolded(db: &dyn Db, file: File, index: usize) -> &Result<Unfolded, Vec<Flaw>> {
    &counted(db, file, index).0
}

/// The words that [`unfolded`] has read.
pub fn size(db: &dyn Db, file: File, index: usize) -> usize {
    counted(db, file, index).1
}

#[salsa::tracked]
fn counted(db: &dyn Db, file: File, index: usize) -> (Result<Unfolded, Vec<Flaw>>, usize) {
    let (unfolded, places) = unfold(db, file, index);
    (unfolded, places.len())
}

/// Where each [`Place`] of [`unfolded`] is. Only an error needs them.
#[salsa::tracked(returns(deref))]
pub fn places(db: &dyn Db, file: File, index: usize) -> Vec<(File, TextRange)> {
    unfold(db, file, index).1
}

type Outcome = (Result<Unfolded, Vec<Flaw>>, Vec<(File, TextRange)>);

fn unfold(db: &dyn Db, file: File, index: usize) -> Outcome {
    let protocol = &module(db, file).protocols[index];
    let arguments = protocol.parameters.iter().map(Argument::named).collect();
    let mut unfolder = Unfolder {
        db,
        instances: IndexSet::from_iter([Instance { file, index, arguments }]),
        file,
        protocol,
        bound: FxHashMap::default(),
        aliases: FxHashMap::default(),
        found: Unfolded { explicit: protocol.explicit, ..Unfolded::default() },
        payloads: IndexSet::default(),
        places: Vec::new(),
        copied: 0,
        flaws: Vec::new(),
        has_gaps: false,
    };
    let (mut globals, mut next) = (Some(Vec::new()), 0);
    while let Some(instance) = unfolder.instances.get_index(next).cloned() {
        next += 1;
        let global = unfolder.instance(instance);
        globals = globals.zip(global).map(|(mut globals, global)| {
            globals.push(global);
            globals
        });
        if unfolder.copied > COPIED_WORDS_LIMIT {
            let flaw = Flaw::too_large(Word { name: name_of(db, file, index), place: 0 });
            return (Err(vec![flaw]), unfolder.places);
        }
    }
    let Unfolder { payloads, places, mut flaws, has_gaps, found, .. } = unfolder;
    if has_gaps {
        flaws.extend(globals.take().iter().flat_map(|globals| plain_flaws(globals)));
    }
    let unfolded =
        globals.map(|globals| Unfolded { globals, payloads: Vec::from_iter(payloads), ..found });
    (unfolded.filter(|_| flaws.is_empty()).ok_or(flaws), places)
}

fn name_of(db: &dyn Db, file: File, index: usize) -> Name {
    Name::from(&protocol_name(db, file, index))
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    file: File,
    index: usize,
    arguments: Vec<Argument>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Argument {
    Message(Name, Payload),
    Type(TypeName),
}

impl Argument {
    /// What a declaration stands for; a parameter too, where nothing fills it.
    fn named(declaration: &Declaration) -> Argument {
        Argument::new(declaration.is_signature, &declaration.name.text, &declaration.external)
    }

    fn new(is_signature: bool, name: &str, external: &str) -> Argument {
        match is_signature {
            true => Argument::Message(name.into(), Payload::default()),
            false => Argument::Type(TypeName::new(name, external)),
        }
    }
}

/// A method gives `None` where the text is wrong, and goes on to find what else is.
struct Unfolder<'a> {
    db: &'a dyn Db,
    instances: IndexSet<Instance>,
    /// The module, the declaration and the parameters of the instance that is being read.
    file: File,
    protocol: &'a Protocol,
    bound: FxHashMap<&'a str, Argument>,
    /// The other names that its roles have: those after `as`, and `self`.
    aliases: FxHashMap<&'a str, Name>,
    /// All but the globals and the payloads.
    found: Unfolded,
    payloads: IndexSet<Payload>,
    places: Vec<(File, TextRange)>,
    copied: usize,
    flaws: Vec<Flaw>,
    /// Whether a statement is left out because it is wrong.
    has_gaps: bool,
}

/// Like `collect`, but it does not stop at a failure.
fn all<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}

impl<'a> Unfolder<'a> {
    fn instance(&mut self, Instance { file, index, arguments }: Instance) -> Option<Global> {
        let protocol = &module(self.db, file).protocols[index];
        (self.file, self.protocol) = (file, protocol);
        let name = Word { name: name_of(self.db, file, index), ..self.word(&protocol.name) };
        let roles = protocol.roles.iter().map(|role| self.word(role)).collect();
        self.bound.clear();
        for (parameter, argument) in protocol.parameters.iter().zip(&arguments) {
            let name = protocol.as_names.get(&parameter.name.range).unwrap_or(&parameter.name);
            if self.bound.insert(&name.text, argument.clone()).is_some() {
                let message = format!("the parameter `{}` is declared twice", name.text);
                self.flaw(Code::NameDuplicate.name(), name.range, message);
            }
        }
        // As with a role, the name before `as` stands too, unless another hides it.
        for (parameter, argument) in protocol.parameters.iter().zip(arguments) {
            self.bound.entry(&parameter.name.text).or_insert(argument);
        }
        let body = protocol.body.as_ref()?;
        self.name_roles();
        self.found.ignored.extend(protocol.ignored.iter().map(|(feature, _)| *feature));
        Some(Global { name, roles, body: self.sequence(body) })
    }

    fn name_roles(&mut self) {
        let Protocol { roles, as_names, local, .. } = self.protocol;
        let plain = roles.iter().filter(|role| !as_names.contains_key(&role.range));
        self.aliases = plain.map(|role| (role.text.as_str(), Name::from(&role.text))).collect();
        for (role, alias) in roles.iter().filter_map(|it| Some((it, as_names.get(&it.range)?))) {
            if self.aliases.insert(&alias.text, Name::from(&role.text)).is_some() {
                let message = format!("the role `{}` is declared twice", alias.text);
                self.flaw(Code::NameDuplicateRole.name(), alias.range, message);
            }
        }
        if let Some(local) = local {
            let own = Name::from(&roles[local.role].text);
            self.aliases.insert(SELF, own);
            self.found.own_roles.push(own);
        }
    }

    fn place(&mut self, range: TextRange) -> Place {
        self.count(1);
        self.places.push((self.file, range));
        self.places.len() as Place - 1
    }

    fn count(&mut self, words: usize) {
        self.copied += if self.bound.is_empty() { 0 } else { words };
    }

    fn word(&mut self, word: &scribble::Word) -> Word {
        Word { name: Name::from(&word.text), place: self.place(word.range) }
    }

    /// A use of a role, under the name that it is declared with.
    fn role(&mut self, role: &scribble::Word) -> Word {
        let word = self.word(role);
        Word { name: self.aliases.get(role.text.as_str()).copied().unwrap_or(word.name), ..word }
    }

    fn flaw(&mut self, code: &'static str, range: TextRange, message: String) -> &mut Flaw {
        let (place, index) = (self.place(range), self.flaws.len());
        self.flaws.push(Flaw::new(code, place, message));
        &mut self.flaws[index]
    }

    fn unknown<T>(
        &mut self,
        at: TextRange,
        what: &str,
        name: &str,
        known: impl ExactSizeIterator<Item = &'a String>,
    ) -> Option<T> {
        let near =
            (known.len() <= MOST_COMPARED).then(|| near_miss(name, known.map(String::as_str)));
        let help = near.flatten().map(|near| format!("did you mean `{near}`?"));
        self.flaw(Code::NameUnknown.name(), at, format!("there is no {what} `{name}`")).help = help;
        None
    }

    fn sequence(&mut self, body: &[scribble::Interaction]) -> Vec<Interaction> {
        let read: Vec<_> = deep(|| body.iter().filter_map(|it| self.interaction(it)).collect());
        self.has_gaps |= read.len() < body.len();
        read
    }

    fn interaction(&mut self, interaction: &scribble::Interaction) -> Option<Interaction> {
        if self.flaws.len() >= MOST_FLAWS || self.copied > COPIED_WORDS_LIMIT {
            return None;
        }
        Some(match interaction {
            scribble::Interaction::Message { message, from, to } => {
                let (label, payload) = self.message(message)?;
                let (from, to) = (self.role(from), to.iter().map(|it| self.role(it)).collect());
                Interaction::Message { label, payload, from, to }
            }
            scribble::Interaction::Choice { keyword, at, branches } => {
                // One that is not written stands at the keyword.
                let is_unnamed = at.range.is_empty();
                let range = if is_unnamed { *keyword } else { at.range };
                let at = scribble::Word { range, ..at.clone() };
                let (keyword, at) = (self.place(*keyword), self.role(&at));
                self.found.unnamed_choosers.extend(is_unnamed.then_some(at.place));
                let mut branches: Vec<_> = branches.iter().map(|it| self.sequence(it)).collect();
                branches.iter_mut().for_each(|branch| let_chooser_disconnect(branch, at.name));
                Interaction::Choice { keyword, at, branches }
            }
            scribble::Interaction::Rec { name, body } => {
                Interaction::Rec { name: self.word(name), body: self.sequence(body) }
            }
            scribble::Interaction::Continue(name) => Interaction::Continue(self.word(name)),
            scribble::Interaction::Do { protocol, arguments, roles } => {
                self.call(protocol, arguments, roles)?
            }
        })
    }

    /// The module that a name leads to, and its place among the `members` of that module.
    fn member(
        &mut self,
        name: &scribble::Word,
        what: &str,
        members: fn(&Names) -> &FxHashMap<String, usize>,
    ) -> Option<(File, usize)> {
        let modules = &names(self.db, self.file).modules;
        let (file, last) = match name.text.rsplit_once('.') {
            None => (self.file, name.text.as_str()),
            Some((prefix, last)) => match modules.get(prefix) {
                Some(file) => ((*file)?, last),
                None => {
                    return self.unknown(name.range, "module", prefix, modules.keys());
                }
            },
        };
        let members = members(names(self.db, file));
        match members.get(last) {
            Some(&index) => Some((file, index)),
            // Text that could not be read may have declared it.
            None if !module(self.db, file).errors.is_empty() => None,
            None => self.unknown(name.range, what, last, members.keys()),
        }
    }
}

/// `disconnect A and B` names its roles in any order, but a branch must start with its chooser.
fn let_chooser_disconnect(mut branch: &mut [Interaction], chooser: Name) {
    while let [Interaction::Rec { body, .. }, ..] = branch {
        branch = body;
    }
    if let [Interaction::Message { label, from, to, .. }, ..] = branch
        && Link::of(label.name) == Some(Link::Disconnect)
        && to[0].name == chooser
    {
        std::mem::swap(from, &mut to[0]);
    }
}
