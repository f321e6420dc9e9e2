//! Gathers all that a `protocol` declaration reaches by `do`.

use super::imported;
use crate::code::Code;
use crate::db::{Db, ItemId};
use crate::hir::{self, Item, Node, Res};
use crate::lower;
use crate::problem::Site;
use crate::protocol::{IndexSet, scribble};
use maty_types::protocol::global::{Flaw, Global, Interaction, Place, Word};
use maty_types::{Def, Name, deep};

/// What [`maty_types::protocol::global::project`] takes, and what its numbers stand for.
#[derive(Default)]
pub struct Gathered {
    pub globals: Vec<Global>,
    /// The item of each of `globals`, and for a Scribble protocol which part of it.
    pub members: IndexSet<(ItemId, usize)>,
    pub sites: Vec<Site>,
    /// Whether a `do` is left out because it names no global protocol.
    pub has_gaps: bool,
    /// The causes of those gaps that are not reported already.
    pub flaws: Vec<Flaw>,
}

/// Numbers a payload, given its label, its item and its place among that item's payloads.
pub type Numbering<'a> = dyn FnMut(Name, ItemId, usize) -> u32 + 'a;

/// `None` if a part of it is broken, which is reported already.
pub fn gather(db: &dyn Db, item: ItemId, number: &mut Numbering<'_>) -> Option<Gathered> {
    let mut all = Gathered { members: IndexSet::from_iter([(item, 0)]), ..Gathered::default() };
    while let Some(&(item, part)) = all.members.get_index(all.globals.len()) {
        let mut reader = Reader { db, all: &mut all, number, item, def: item.def(db), messages: 0 };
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
    /// How many messages of the item have been read.
    messages: usize,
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

    fn written(&mut self, body: &[hir::Interaction]) -> Vec<Interaction> {
        deep(|| body.iter().filter_map(|interaction| self.interaction(interaction)).collect())
    }

    fn interaction(&mut self, interaction: &hir::Interaction) -> Option<Interaction> {
        Some(match interaction {
            hir::Interaction::Message { label, from, to, .. } => {
                self.messages += 1;
                Interaction::Message {
                    label: self.word(*label),
                    payload: (self.number)(label.name, self.item, self.messages - 1),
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
            hir::Interaction::Do { protocol: Res::Protocol(def), at, .. }
                if imported::source(self.db, ItemId::of(*def)).is_some_and(|it| it.is_local) =>
            {
                let name = ItemId::of(*def).name(self.db);
                let message =
                    format!("`{name}` is a local protocol, which a global one cannot `do`");
                let flaw = Flaw::new(Code::ProtocolOwnRole.name(), self.place(*at), message);
                self.all.flaws.push(flaw);
                self.all.has_gaps = true;
                return None;
            }
            hir::Interaction::Do { protocol: Res::Protocol(def), at, roles } => Interaction::Do {
                protocol: self.all.members.insert_full((ItemId::of(*def), 0)).0,
                place: self.place(*at),
                roles: self.words(roles),
            },
            hir::Interaction::Do { .. } => {
                self.all.has_gaps = true;
                return None;
            }
        })
    }

    /// Renumbers the statements of a Scribble protocol. They all stand where it is imported.
    fn adopt(&mut self, body: &mut [Interaction], here: Place) {
        let relocate = |word: &mut Word| word.place = here;
        for interaction in body {
            match interaction {
                Interaction::Message { label, payload, from, to } => {
                    *payload = (self.number)(label.name, self.item, *payload as usize);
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
                    *protocol = self.all.members.insert_full((self.item, *protocol)).0;
                    *place = here;
                    roles.iter_mut().for_each(relocate);
                }
            }
        }
    }
}
