//! Gathers all that a `protocol` declaration reaches by `do`.

use super::imported;
use super::payloads::{Payload, instance, parameters, payloads};
use crate::code::Code;
use crate::db::{self, Db, ItemId};
use crate::hir::{self, Item, Node, Res};
use crate::limits::PROTOCOL_INSTANCE_LIMIT;
use crate::lower;
use crate::problem::Site;
use crate::protocol::{IndexSet, scribble};
use maty_types::protocol::global::{Flaw, Global, Interaction, Place, Word};
use maty_types::{Base, Binding, Def, Name, Term, deep};

/// What [`maty_types::protocol::global::project`] takes, and what its numbers stand for.
#[derive(Default)]
pub struct Gathered {
    pub globals: Vec<Global>,
    /// What each of `globals` is.
    pub members: IndexSet<Member>,
    /// How many of them have type arguments.
    instances: usize,
    pub sites: Vec<Site>,
    /// Whether a `do` is left out because it names no global protocol.
    pub has_gaps: bool,
    /// The causes of those gaps that are not reported already.
    pub flaws: Vec<Flaw>,
}

/// A protocol at the types for its parameters.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Member {
    pub item: ItemId,
    /// For a Scribble protocol, which of the protocols that it reaches this is.
    part: usize,
    args: Vec<Term>,
}

/// Numbers the payload of a label.
pub type Numbering<'a> = dyn FnMut(Name, Payload) -> u32 + 'a;

/// `None` if a part of it is broken, which is reported already.
pub fn gather(db: &dyn Db, item: ItemId, number: &mut Numbering<'_>) -> Option<Gathered> {
    let root = Member { item, part: 0, args: parameters(db, item) };
    let mut all = Gathered { members: IndexSet::from_iter([root]), ..Gathered::default() };
    while let Some(Member { item, part, args }) = all.members.get_index(all.globals.len()).cloned()
    {
        let parameters = parameters(db, item);
        let mut reader = Reader {
            db,
            all: &mut all,
            number,
            item,
            def: item.def(db),
            parameters,
            args,
            payloads: 0,
        };
        let name = Word { name: item.name(db), place: reader.place(Node::Name) };
        let global = match &lower::body(db, item).item {
            Item::Protocol(it) => {
                Global { name, roles: reader.words(&it.roles), body: reader.written(&it.body) }
            }
            _ => {
                let source = imported::source(db, item)?;
                let unfolded = scribble::unfolded(db, source.file, source.index).as_ref().ok();
                let unfolded = unfolded.filter(|it| !it.connects())?;
                let mut global = unfolded.globals[part].clone();
                global.roles.iter_mut().for_each(|role| role.place = name.place);
                reader.adopt(&mut global.body, name.place);
                Global { name: Word { place: name.place, ..global.name }, ..global }
            }
        };
        all.globals.push(global);
    }
    Some(all)
}

struct Reader<'a, 'n> {
    db: &'a dyn Db,
    all: &'a mut Gathered,
    number: &'a mut Numbering<'n>,
    item: ItemId,
    def: Def,
    parameters: Vec<Term>,
    args: Vec<Term>,
    /// How many payloads of the item have been read.
    payloads: usize,
}

impl Reader<'_, '_> {
    fn place(&mut self, node: impl Into<Node>) -> Place {
        self.all.sites.push(Site { item: self.def, node: node.into() });
        self.all.sites.len() as Place - 1
    }

    fn word(&mut self, word: hir::Word) -> Word {
        Word { name: word.name, place: self.place(word) }
    }

    fn words(&mut self, words: &[hir::Word]) -> Vec<Word> {
        words.iter().map(|&word| self.word(word)).collect()
    }

    fn payload(&self, index: usize) -> Payload {
        // An item whose payloads are not known has an error of its own.
        let Some(all) = payloads(self.db, self.item) else {
            return [Binding::param(Term::base(Base::Never))].into();
        };
        let part = |it: &Binding| Binding {
            ty: instance(&it.ty, &self.parameters, &self.args),
            ..it.clone()
        };
        all[index].iter().map(part).collect()
    }

    fn next_payload(&mut self) -> Payload {
        self.payloads += 1;
        self.payload(self.payloads - 1)
    }

    fn written(&mut self, body: &[hir::Interaction]) -> Vec<Interaction> {
        deep(|| body.iter().filter_map(|interaction| self.interaction(interaction)).collect())
    }

    fn interaction(&mut self, interaction: &hir::Interaction) -> Option<Interaction> {
        Some(match interaction {
            hir::Interaction::Message { label, from, to, .. } => {
                let payload = self.next_payload();
                Interaction::Message {
                    label: self.word(*label),
                    payload: (self.number)(label.name, payload),
                    from: self.word(*from),
                    to: self.words(to),
                }
            }
            hir::Interaction::Choice { keyword, at, branches } => Interaction::Choice {
                keyword: self.place(*keyword),
                at: self.word(*at),
                branches: branches.iter().map(|it| self.written(it)).collect(),
            },
            hir::Interaction::Rec { name, body } => {
                Interaction::Rec { name: self.word(*name), body: self.written(body) }
            }
            hir::Interaction::Continue(name) => Interaction::Continue(self.word(*name)),
            hir::Interaction::Do { protocol, at, args, roles } => {
                let types = if args.is_empty() { Payload::default() } else { self.next_payload() };
                let callee =
                    self.callee(*protocol, types.iter().map(|it| it.ty.clone()).collect(), *at);
                self.all.has_gaps |= callee.is_none();
                Interaction::Do {
                    protocol: callee?,
                    place: self.place(*at),
                    roles: self.words(roles),
                }
            }
        })
    }

    /// The number of the protocol that a `do` names, if it can be called.
    fn callee(&mut self, protocol: Res, args: Vec<Term>, at: hir::Mark) -> Option<usize> {
        let Res::Protocol(def) = protocol else { return None };
        let (item, name) = (ItemId::of(def), def.name);
        let (code, message) = if imported::source(self.db, item).is_some_and(|it| it.is_local) {
            (
                Code::ProtocolOwnRole,
                format!("`{name}` is a local protocol, which a global one cannot `do`"),
            )
        } else if args.len() != db::protocol_arity(self.db, item) {
            return None;
        } else if args.is_empty() || self.all.instances < PROTOCOL_INSTANCE_LIMIT {
            let has_args = !args.is_empty();
            let (number, is_new) = self.all.members.insert_full(Member { item, part: 0, args });
            self.all.instances += usize::from(is_new && has_args);
            return Some(number);
        } else if self.all.has_gaps {
            return None;
        } else {
            (
                Code::LimitProtocolSize,
                format!("`{name}` is used at more than {PROTOCOL_INSTANCE_LIMIT} types"),
            )
        };
        let flaw = Flaw::new(code.name(), self.place(at), message);
        self.all.flaws.push(flaw);
        None
    }

    /// Renumbers the statements of a Scribble protocol. They all stand where it is imported.
    fn adopt(&mut self, body: &mut [Interaction], here: Place) {
        let relocate = |word: &mut Word| word.place = here;
        for interaction in body {
            match interaction {
                Interaction::Message { label, payload, from, to } => {
                    let types = self.payload(*payload as usize);
                    *payload = (self.number)(label.name, types);
                    [label, from].into_iter().chain(to).for_each(relocate);
                }
                Interaction::Choice { keyword, at, branches } => {
                    (*keyword, at.place) = (here, here);
                    branches.iter_mut().for_each(|branch| deep(|| self.adopt(branch, here)));
                }
                Interaction::Rec { name, body } => {
                    relocate(name);
                    deep(|| self.adopt(body, here));
                }
                Interaction::Continue(name) => relocate(name),
                Interaction::Do { protocol, place, roles } => {
                    *protocol = self
                        .all
                        .members
                        .insert_full(Member { item: self.item, part: *protocol, args: Vec::new() })
                        .0;
                    *place = here;
                    roles.iter_mut().for_each(relocate);
                }
            }
        }
    }
}
