//! Where a label, a role or a field comes from.
//!
//! Types hold no places, so this looks through the declarations that the code depends on, those
//! that its session state names first.

use super::occurrences::{self, Occurrence, Target};
use super::scribble;
use super::session::{self, message_at};
use super::text::item_at;
use crate::db::{self, Db, File, ItemId};
use crate::hir::{Expr, ExprId, Interaction, Item, Node};
use crate::lower;
use crate::lower::source_map;
use crate::protocol::scribble::{module, names, upper_name};
use crate::source_map::SourceMap;
use crate::typing::protocol::imported;
use crate::typing::{self, Typed};
use maty_syntax::TextRange;
use maty_syntax::ast::Ast;
use maty_syntax::scribble::Interaction as Statement;
use maty_syntax::scribble::each_interaction;
use maty_types::{Kind, Name, Term, deep};
use rustc_hash::{FxBuildHasher, FxHashSet};

type Place = (File, TextRange);

/// Something that may declare labels, roles and fields.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Item(ItemId),
    /// A protocol of a Scribble file, by its place there.
    Scribble(File, usize),
}

/// A label in a send or in a handler branch.
struct Message {
    label: Name,
    peer: Name,
    sends: bool,
    /// The choice that it takes a branch of.
    choice: Option<Term>,
}

/// How well a declaration of a label fits a use.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Label,
    Peer,
    Exact,
}

/// The declarations that a use of a label, a role or a field leads to.
pub fn of(db: &dyn Db, word: &Occurrence) -> Vec<Place> {
    if word.file.is_scribble(db) {
        return nearest_before(db, word);
    }
    let Some((item, _)) = item_at(db, word.file, word.range.start()) else { return Vec::new() };
    if word.target == Target::Label {
        let map = source_map(db, item);
        let used = typing::with_typed(db, item, |typed| used_message(typed, map, word));
        if let Some((message, starts)) = used {
            let mut searched = FxHashSet::default();
            let mut found = starts.into_iter().chain([item]).map(|start| {
                let sources = reached(db, start).into_iter().filter(|it| searched.insert(*it));
                best_fits(sources.flat_map(|it| fits(db, it, &message)).collect())
            });
            return found.find(|places| !places.is_empty()).unwrap_or_default();
        }
    }
    let declared = |source| {
        let words = words_of(db, source).into_iter();
        let words = words.filter(|it| it.is_declaration && it.means(word));
        words.map(|it| (it.file, it.range)).collect::<Vec<_>>()
    };
    reached(db, item).into_iter().map(declared).find(|it| !it.is_empty()).unwrap_or_default()
}

fn nearest_before(db: &dyn Db, word: &Occurrence) -> Vec<Place> {
    let words = scribble::occurrences(db, word.file).into_iter();
    let mut declared = words.filter(|it| it.is_declaration && it.means(word));
    Vec::from_iter(
        declared.rfind(|it| it.range.start() <= word.range.start()).map(|it| (it.file, it.range)),
    )
}

/// The message that a label stands for, and the declarations named by the states before it.
fn used_message(
    typed: &mut Typed<'_, '_>,
    map: &SourceMap,
    word: &Occurrence,
) -> Option<(Message, Vec<ItemId>)> {
    let (expr, peer, sends) = message_at(typed.body, map, word.range)?;
    let choice = session::choice_of(typed, expr).map(|it| typed.context.zonk(&it));
    let mut earlier: Vec<_> = (0..typed.body.exprs.len() as u32).map(ExprId).collect();
    earlier.retain(|&it| map.range(it.into()).start() <= word.range.start());
    earlier.sort_by_key(|&it| std::cmp::Reverse(map.range(it.into()).start()));
    let mut starts = indexmap::IndexSet::<_, FxBuildHasher>::default();
    for expr in earlier {
        let Some(state) = session::before(typed, expr) else { continue };
        let mut state = typed.context.zonk(&state);
        while let Kind::After(inner, _) = state.kind() {
            state = inner.clone();
        }
        if let Kind::Named(def, _) | Kind::Projection(def, _) = state.kind() {
            starts.insert(ItemId::of(*def));
        }
    }
    Some((Message { label: word.name, peer, sends, choice }, Vec::from_iter(starts)))
}

fn best_fits(found: Vec<(Fit, Place)>) -> Vec<Place> {
    let best = found.iter().map(|it| it.0).max();
    found.into_iter().filter(|it| Some(it.0) == best).map(|it| it.1).collect()
}

/// An item and all that it names, directly or not, nearest first.
pub fn reached(db: &dyn Db, start: ItemId) -> indexmap::IndexSet<Source, FxBuildHasher> {
    let code = lower::body(db, start).code_uses.iter().map(|&it| Source::Item(ItemId::of(it)));
    let start = Source::Item(start);
    reached_from(db, [start].into_iter().chain(named_by(db, start)).chain(code))
}

/// Some sources and all that they rest on, nearest first.
pub fn reached_from(
    db: &dyn Db,
    starts: impl IntoIterator<Item = Source>,
) -> indexmap::IndexSet<Source, FxBuildHasher> {
    let mut sources = indexmap::IndexSet::<_, FxBuildHasher>::from_iter(starts);
    let mut done = 0;
    while let Some(&source) = sources.get_index(done) {
        done += 1;
        sources.extend(named_by(db, source));
    }
    sources
}

/// What the type of an item, or a protocol of a Scribble file, rests on.
pub fn named_by(db: &dyn Db, source: Source) -> Vec<Source> {
    let protocol =
        |file, name: &str| Some(Source::Scribble(file, *names(db, file).protocols.get(name)?));
    let mut sources = Vec::new();
    match source {
        Source::Item(item) => {
            let imported = imported::source(db, item);
            sources.extend(imported.map(|it| Source::Scribble(it.file, it.index)));
            let body = lower::body(db, item);
            let code = if body.is_inferred { &*body.code_uses } else { &[] };
            let used = body.header_uses.iter().chain(code);
            sources.extend(used.map(|&def| Source::Item(ItemId::of(def))));
        }
        Source::Scribble(file, index) => each_statement(db, file, index, |statement| {
            if let Statement::Do { protocol: word, .. } = statement {
                let name = word.text.rsplit('.').next().unwrap_or_default();
                sources.extend(scribble::home(db, file, word).and_then(|it| protocol(it, name)));
            }
        }),
    }
    sources
}

fn each_statement(db: &dyn Db, file: File, index: usize, mut visit: impl FnMut(&Statement)) {
    let body = module(db, file).protocols[index].body.as_deref();
    each_interaction(body.unwrap_or_default(), &mut visit);
}

fn words_of(db: &dyn Db, source: Source) -> Vec<Occurrence> {
    match source {
        Source::Item(item) => {
            let syntax = db::outline(db, item.file(db)).syntax(item);
            syntax.map(|it| occurrences::in_item(db, item, it.node())).unwrap_or_default()
        }
        Source::Scribble(file, index) => {
            let extent = scribble::extent(&module(db, file).protocols[index]);
            let mut words = scribble::occurrences(db, file);
            words.retain(|it| extent.contains_range(it.range));
            words
        }
    }
}

impl Message {
    /// How well it fits a message of a global protocol that has its label.
    fn fit(&self, from: Name, mut to: impl Iterator<Item = Name>) -> Fit {
        let has_peer = if self.sends { to.any(|it| it == self.peer) } else { from == self.peer };
        if has_peer { Fit::Peer } else { Fit::Label }
    }
}

fn fits(db: &dyn Db, source: Source, message: &Message) -> Vec<(Fit, Place)> {
    let mut found = Vec::new();
    match source {
        Source::Scribble(file, index) => each_statement(db, file, index, |statement| {
            let Statement::Message { message: written, from, to } = statement else { return };
            let (label, range) = scribble::label_of(written);
            if message.label == label {
                let role = |word: &maty_syntax::scribble::Word| Name::from(&upper_name(&word.text));
                found.push((message.fit(role(from), to.iter().map(role)), (file, range)));
            }
        }),
        Source::Item(item) => {
            let mut nodes = local_fits(db, item, message);
            if let Item::Protocol(protocol) = &lower::body(db, item).item {
                global_fits(&protocol.body, message, &mut nodes);
            }
            let place = |node| (item.file(db), source_map(db, item).range(node));
            found.extend(nodes.into_iter().map(|(fit, node)| (fit, place(node))));
        }
    }
    found
}

fn global_fits(interactions: &[Interaction], message: &Message, found: &mut Vec<(Fit, Node)>) {
    for interaction in interactions {
        match interaction {
            Interaction::Message { label, from, to, .. } if label.name == message.label => {
                found.push((message.fit(from.name, to.iter().map(|it| it.name)), (*label).into()));
            }
            Interaction::Choice { branches, .. } => {
                branches.iter().for_each(|it| deep(|| global_fits(it, message, found)));
            }
            Interaction::Rec { body, .. } => deep(|| global_fits(body, message, found)),
            _ => {}
        }
    }
}

/// The labels in the session types that an item spells out.
fn local_fits(db: &dyn Db, item: ItemId, message: &Message) -> Vec<(Fit, Node)> {
    let mut candidates = Vec::new();
    for (id, expr) in (0..).map(ExprId).zip(&lower::body(db, item).exprs) {
        let Expr::Choice(choice) = expr else { continue };
        let has_peer = (choice.role.name, choice.sends) == (message.peer, message.sends);
        let labels =
            choice.messages.iter().map(|it| it.label).filter(|it| it.name == message.label);
        candidates.extend(labels.map(|it| (id, if has_peer { Fit::Peer } else { Fit::Label }, it)));
    }
    if candidates.is_empty() {
        return Vec::new();
    }
    typing::with_typed(db, item, |typed| {
        let graded = candidates.into_iter().map(|(id, fit, label)| {
            let spelt = typed.former(id).map(|it| typed.context.zonk(it));
            let is_exact = spelt.is_some() && spelt == message.choice;
            (if is_exact { Fit::Exact } else { fit }, label.into())
        });
        graded.collect()
    })
}
