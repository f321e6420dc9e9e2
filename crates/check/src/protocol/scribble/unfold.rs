//! Gathers all that a protocol reaches by `do`, with a copy for each way to fill its parameters.

use super::{Names, Payload, TypeName, module, names};
use crate::code::Code;
use crate::db::{Db, File};
use crate::problem::near_miss;
use crate::protocol::IndexSet;
use maty_syntax::TextRange;
use maty_syntax::scribble::{self, Declaration, Message, Protocol};
use maty_types::protocol::global::{Flaw, Global, Interaction, Place, Word, plain_flaws};
use maty_types::{Name, deep};
use rustc_hash::FxHashMap;

/// The words that the copies of protocols with parameters may have in all.
const MOST_COPIED: usize = 1_000_000;
/// Reading stops after this many mistakes in one protocol.
const MOST_FLAWS: usize = 100;
/// Among more names than this, a misspelt one gets no suggestion.
const MOST_COMPARED: usize = 500;

/// What [`maty_types::protocol::global::project`] takes. It holds no offsets.
#[derive(Clone, PartialEq, Eq)]
pub struct Unfolded {
    pub globals: Vec<Global>,
    pub payloads: Vec<Payload>,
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
    let parameters = &module(db, file).protocols[index].parameters;
    let arguments = parameters.iter().map(Argument::named).collect();
    let mut unfolder = Unfolder {
        db,
        instances: IndexSet::from_iter([Instance { file, index, arguments }]),
        file,
        bound: FxHashMap::default(),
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
        if unfolder.copied > MOST_COPIED {
            let flaw = Flaw::too_large(Word { name: name_of(db, file, index), place: 0 });
            return (Err(vec![flaw]), unfolder.places);
        }
    }
    let Unfolder { payloads, places, mut flaws, has_gaps, .. } = unfolder;
    if has_gaps {
        flaws.extend(globals.take().iter().flat_map(|globals| plain_flaws(globals)));
    }
    let unfolded = globals.map(|globals| Unfolded { globals, payloads: Vec::from_iter(payloads) });
    (unfolded.filter(|_| flaws.is_empty()).ok_or(flaws), places)
}

fn name_of(db: &dyn Db, file: File, index: usize) -> Name {
    Name::from(&module(db, file).protocols[index].name.text)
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
    /// The module and the parameters of the instance that is being read.
    file: File,
    bound: FxHashMap<&'a str, Argument>,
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
        self.file = file;
        let (name, roles) = (self.word(&protocol.name), self.words(&protocol.roles));
        self.bound.clear();
        for (parameter, argument) in protocol.parameters.iter().zip(arguments) {
            if self.bound.insert(&parameter.name.text, argument).is_some() {
                let message = format!("the parameter `{}` is declared twice", parameter.name.text);
                self.flaw(Code::NameDuplicate.name(), parameter.name.range, message);
            }
        }
        Some(Global { name, roles, body: self.sequence(protocol.body.as_ref()?) })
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

    fn words(&mut self, words: &[scribble::Word]) -> Vec<Word> {
        words.iter().map(|word| self.word(word)).collect()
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
        if self.flaws.len() >= MOST_FLAWS || self.copied > MOST_COPIED {
            return None;
        }
        Some(match interaction {
            scribble::Interaction::Message { message, from, to } => {
                let Argument::Message(name, payload) = self.argument(message, true)? else {
                    return None;
                };
                Interaction::Message {
                    label: Word { name, place: self.place(message.label.range) },
                    payload: self.payloads.insert_full(payload).0 as u32,
                    from: self.word(from),
                    to: self.words(to),
                }
            }
            scribble::Interaction::Choice { keyword, at, branches } => Interaction::Choice {
                keyword: self.place(*keyword),
                at: self.word(at),
                branches: branches.iter().map(|branch| self.sequence(branch)).collect(),
            },
            scribble::Interaction::Rec { name, body } => {
                Interaction::Rec { name: self.word(name), body: self.sequence(body) }
            }
            scribble::Interaction::Continue(name) => Interaction::Continue(self.word(name)),
            scribble::Interaction::Do { protocol, arguments, roles } => Interaction::Do {
                protocol: self.callee(protocol, arguments)?,
                place: self.place(protocol.range),
                roles: self.words(roles),
            },
        })
    }

    fn callee(&mut self, name: &scribble::Word, given: &[Message]) -> Option<usize> {
        let (file, index) = self.member(name, "protocol", |names| &names.protocols)?;
        let Protocol { parameters, body, .. } = &module(self.db, file).protocols[index];
        body.as_ref()?;
        if given.len() != parameters.len() {
            let (wanted, given) = (parameters.len(), given.len());
            let plural = if wanted == 1 { "" } else { "s" };
            let message =
                format!("`{}` takes {wanted} argument{plural} in `<>`, not {given}", name.text);
            self.flaw(Code::ProtocolArity.name(), name.range, message);
            return None;
        }
        let pairs = given.iter().zip(parameters);
        let arguments = all(pairs.map(|(it, wanted)| self.argument(it, wanted.is_signature)))?;
        Some(self.instances.insert_full(Instance { file, index, arguments }).0)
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

    fn argument(&mut self, message: &Message, is_signature: bool) -> Option<Argument> {
        let Some(parts) = &message.payload else { return self.named(&message.label, is_signature) };
        self.count(1 + parts.len());
        let parts = all(parts.iter().map(|part| self.part(part)))?;
        let argument = Argument::Message(Name::from(&message.label.text), Payload(parts));
        self.of_sort(argument, is_signature, message.label.range)
    }

    fn part(&mut self, part: &scribble::Payload) -> Option<TypeName> {
        if let Some(role) = &part.role {
            let protocol = part.name.text.rsplit('.').next().unwrap_or_default();
            return Some(TypeName::new(&format!("{protocol}@{}", role.text), ""));
        }
        let Argument::Type(name) = self.named(&part.name, false)? else { return None };
        Some(name)
    }

    /// A parameter or a declaration. As in nuScr, a simple name needs neither.
    fn named(&mut self, name: &scribble::Word, is_signature: bool) -> Option<Argument> {
        let is_declared = names(self.db, self.file).declarations.contains_key(&name.text);
        let argument = match self.bound.get(name.text.as_str()) {
            Some(argument) => argument.clone(),
            None if is_declared || name.text.contains('.') => {
                let (file, index) = self.member(name, "declaration", |it| &it.declarations)?;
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
