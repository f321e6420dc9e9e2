//! The words of a label that belong together by what names what.

use super::Chosen;
use crate::db::{self, Db, File, ItemId};
use crate::hir::Item;
use crate::ide::Category;
use crate::ide::occurrences::{self, Occurrence, Target};
use crate::ide::origins::{self, Source};
use crate::ide::scribble::extent;
use crate::ide::text::{item_at, written_items};
use crate::lower;
use crate::protocol::scribble::{self, Part, module, names};
use maty_syntax::ast::Ast;
use maty_syntax::{Element, Kind, TextSize};
use maty_types::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// Something that is renamed as a whole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Unit {
    Word(File, TextSize),
    Declaration(Source),
}

impl Unit {
    fn word(word: &Occurrence) -> Unit {
        Unit::Word(word.file, word.range.start())
    }
}

pub type Group = usize;

/// Disjoint sets of units.
#[derive(Default)]
pub struct Groups {
    of_unit: FxHashMap<Unit, Group>,
    members: Vec<Vec<Unit>>,
    /// One declaration of the label for each protocol or access point that has it.
    protocols: Vec<Occurrence>,
}

impl Groups {
    /// The `words` may have other names than that of the `label`.
    pub fn of(db: &dyn Db, files: &[File], words: &[Occurrence], label: Name) -> Groups {
        let (mut groups, mut carriers) = (Groups::default(), Vec::new());
        let holder = |word: &Occurrence| holder(db, word.file, word.range.start());
        for word in words {
            let declaration = holder(word).filter(|&it| is_type(db, it));
            groups.join(Unit::word(word), declaration.map_or(Unit::word(word), Unit::Declaration));
            carriers.extend(declaration);
        }
        groups.join_continuations(db, files, carriers);
        let (modules, programs): (Vec<_>, Vec<_>) = files.iter().partition(|it| it.is_scribble(db));
        let mut wholes = groups.join_local_protocols(db, &modules);
        for file in programs {
            wholes.extend(groups.join_access_points(db, file));
        }
        let declared = words.iter().filter(|it| it.is_declaration && it.name == label);
        groups.note_protocols(db, declared, wholes);
        for word in words.iter().filter(|it| !it.is_declaration) {
            let origins = origins::of(db, word).into_iter();
            let origins: Vec<_> = origins.map(|it| Unit::Word(it.0, it.1.start())).collect();
            let homes: FxHashSet<_> = origins.iter().map(|it| groups.of_unit.get(it)).collect();
            // The words of inferred code have no sure origin, and go with the others of their item.
            let origin = origins.first().copied().filter(|_| homes.len() == 1);
            if let Some(unit) = origin.or_else(|| holder(word).map(Unit::Declaration)) {
                groups.join(Unit::word(word), unit);
            }
        }
        groups
    }

    pub fn of_word(&self, word: &Occurrence) -> Group {
        self.of_unit[&Unit::word(word)]
    }

    /// A declaration of the label for each protocol in some groups.
    pub fn protocols_in(&self, groups: &Chosen) -> Vec<&Occurrence> {
        self.protocols.iter().filter(|it| groups.contains(&self.of_word(it))).collect()
    }

    fn join(&mut self, a: Unit, b: Unit) {
        let mut pair = [a, b].map(|unit| {
            *self.of_unit.entry(unit).or_insert_with(|| {
                self.members.push(vec![unit]);
                self.members.len() - 1
            })
        });
        pair.sort_by_key(|&group| self.members[group].len());
        let [smaller, larger] = pair;
        if smaller != larger {
            let moved = std::mem::take(&mut self.members[smaller]);
            self.of_unit.extend(moved.iter().map(|&unit| (unit, larger)));
            self.members[larger].extend(moved);
        }
    }

    /// Joins each session and protocol to those with the label that it continues into. A global
    /// protocol that is not `aux` stays apart from those that `do` it.
    fn join_continuations(&mut self, db: &dyn Db, files: &[File], mut carriers: Vec<Source>) {
        let mut users = FxHashMap::<Source, Vec<Source>>::default();
        for user in files.iter().flat_map(|&file| sources(db, file)).filter(|&it| is_type(db, it)) {
            for used in origins::named_by(db, user) {
                users.entry(used).or_default().push(user);
            }
        }
        while let Some(carrier) = carriers.pop() {
            for user in users.remove(&carrier).unwrap_or_default() {
                let are_apart = is_whole_protocol(db, carrier) && is_whole_protocol(db, user);
                if !are_apart && !is_only_payload(db, carrier, user) {
                    self.join(Unit::Declaration(carrier), Unit::Declaration(user));
                    carriers.push(user);
                }
            }
        }
    }

    /// Joins the local protocols that are verified together, and those of one name in a file.
    /// Gives a unit for each such protocol.
    fn join_local_protocols(&mut self, db: &dyn Db, files: &[File]) -> Vec<Unit> {
        let mut wholes: Vec<_> = scribble::groups(db, files).into_iter().map(|it| it.0).collect();
        for &file in files {
            let parts =
                |indices: &Vec<usize>| indices.iter().map(|&index| Part { file, index }).collect();
            wholes.extend(names(db, file).locals.values().map(parts));
        }
        let unit = |part: &Part| Unit::Declaration(Source::Scribble(part.file, part.index));
        for parts in &wholes {
            parts.iter().for_each(|part| self.join(unit(&parts[0]), unit(part)));
        }
        wholes.iter().filter_map(|parts| parts.first().map(unit)).collect()
    }

    /// Joins the sessions that the roles of one access point have. Gives a unit for each access
    /// point that is made or named, unless its sessions come from a global protocol.
    fn join_access_points(&mut self, db: &dyn Db, file: File) -> Vec<Unit> {
        let (text, mut wholes) = (file.text(db), Vec::new());
        for (item, root) in written_items(db, file, |range| text[range].contains("AP")) {
            let words = occurrences::in_item(db, item, root);
            let nodes = root.descendants().filter_map(Element::into_node);
            for point in nodes.filter(|it| it.kind() == Kind::AccessPointExpr) {
                let inside = || words.iter().filter(|it| point.range().contains_range(it.range));
                let units = inside().map(|word| match word.target {
                    Target::Def(def) => Unit::Declaration(Source::Item(ItemId::of(def))),
                    _ => Unit::word(word),
                });
                let units: Vec<_> = units.filter(|it| self.of_unit.contains_key(it)).collect();
                units.windows(2).for_each(|pair| self.join(pair[0], pair[1]));
                let is_made = point.tokens().any(|it| it.kind() == Kind::NewApKw);
                let is_projected = inside().any(|it| it.category == Category::Protocol);
                if (is_made || root.kind() == Kind::Alias) && !is_projected {
                    wholes.extend(units.first());
                }
            }
        }
        wholes
    }

    /// Each global protocol that declares the label counts, and so does each other group that has
    /// a global protocol or one of the `wholes`. Code has joined no groups yet.
    fn note_protocols<'a>(
        &mut self,
        db: &dyn Db,
        declared: impl Iterator<Item = &'a Occurrence> + Clone,
        wholes: Vec<Unit>,
    ) {
        let is_global =
            |unit: &&Unit| matches!(unit, Unit::Declaration(it) if is_whole_protocol(db, *it));
        let wholes = self.of_unit.keys().filter(is_global).chain(&wholes);
        let mut uncounted: FxHashSet<_> = wholes.map(|it| self.of_unit[it]).collect();
        let mut counted = FxHashSet::default();
        for word in declared.clone() {
            let holder = holder(db, word.file, word.range.start());
            if holder.is_some_and(|it| is_whole_protocol(db, it) && counted.insert(it)) {
                uncounted.remove(&self.of_word(word));
                self.protocols.push(*word);
            }
        }
        for word in declared {
            if uncounted.remove(&self.of_word(word)) {
                self.protocols.push(*word);
            }
        }
    }
}

fn sources(db: &dyn Db, file: File) -> Vec<Source> {
    match file.is_scribble(db) {
        true => {
            (0..module(db, file).protocols.len()).map(|it| Source::Scribble(file, it)).collect()
        }
        false => db::items(db, file).iter().copied().map(Source::Item).collect(),
    }
}

/// The item or the Scribble protocol at an offset.
pub fn holder(db: &dyn Db, file: File, offset: TextSize) -> Option<Source> {
    if !file.is_scribble(db) {
        return item_at(db, file, offset).map(|it| Source::Item(it.0));
    }
    let mut protocols = module(db, file).protocols.iter();
    let place = protocols.position(|it| extent(it).contains_inclusive(offset));
    place.map(|it| Source::Scribble(file, it))
}

/// Whether it is a session or a protocol.
fn is_type(db: &dyn Db, source: Source) -> bool {
    let Source::Item(item) = source else { return true };
    let own = &lower::body(db, item).item;
    is_imported(db, item)
        || matches!(own, Item::Protocol(_))
        || matches!(own, Item::Alias(it) if it.is_session)
}

fn is_imported(db: &dyn Db, item: ItemId) -> bool {
    matches!(db::item_syntax(db, item), Some(db::Origin::Imported(..)))
}

/// Whether it is a global protocol that is not `aux`.
fn is_whole_protocol(db: &dyn Db, source: Source) -> bool {
    match source {
        Source::Item(item) => {
            !is_imported(db, item)
                && matches!(&lower::body(db, item).item, Item::Protocol(it) if !it.aux)
        }
        Source::Scribble(file, index) => {
            let protocol = &module(db, file).protocols[index];
            !protocol.aux && protocol.local.is_none()
        }
    }
}

/// Whether `user` names `used` only in payloads, and so never continues into it.
fn is_only_payload(db: &dyn Db, used: Source, user: Source) -> bool {
    let (Source::Item(used), Source::Item(user)) = (used, user) else { return false };
    let Some(root) = db::outline(db, user.file(db)).syntax(user).map(|it| it.node()) else {
        return false;
    };
    let mut mentions = occurrences::in_item(db, user, root);
    mentions.retain(|it| it.name == used.name(db));
    let is_in_payload = |word: &Occurrence| {
        let around = || root.covering(word.range).map(|it| it.kind());
        let mut pairs = around().zip(around().skip(1));
        pairs.any(|it| matches!(it, (Kind::Step | Kind::Message | Kind::Transfer, Kind::Parts)))
    };
    !mentions.is_empty() && mentions.iter().all(is_in_payload)
}
