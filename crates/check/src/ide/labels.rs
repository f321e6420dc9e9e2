//! Which words of one spelling are the same label of the same protocol.
//!
//! Sessions fit each other by their structure, so no declaration says this. Words are first grouped
//! by what names what. The rename is then tried on a copy of the project, and takes in further
//! groups for as long as it brings new errors.

use super::occurrences::{self, Occurrence, Target};
use super::origins::{self, Source};
use super::scribble::extent;
use super::text::{edited, item_at, written_items};
use crate::db::{self, Db, File, ItemId};
use crate::hir::{Expr, Item};
use crate::protocol::scribble::module;
use crate::{Edit, Project, Snapshot, lower};
use maty_syntax::{Element, Kind, TextRange, TextSize};
use maty_types::{Name, show_label};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The most times that the copy is checked. After that, every word of the spelling is renamed.
const MOST_TRIALS: usize = 64;

/// The places in the protocol of `word` that have its name, or have the name `new` already.
pub fn in_protocol(
    snapshot: &Snapshot,
    word: &Occurrence,
    new: Name,
    files: &[File],
) -> FxHashSet<(File, TextRange)> {
    let db = &snapshot.db;
    let named = |&file: &File| [word.name, new].map(|it| occurrences::named(db, file, it)).concat();
    let words: Vec<_> =
        files.iter().flat_map(named).filter(|it| it.target == Target::Label).collect();
    let groups = Groups::of(db, files, &words);
    let members: Vec<_> = words.iter().map(|it| (*it, groups.root(Unit::word(it)))).collect();
    let own = groups.root(Unit::word(word));
    let mut chosen = Some(other_ends(db, &members, own, word.name));
    if chosen.as_ref().is_some_and(|chosen| members.iter().any(|it| !chosen.contains(&it.1))) {
        let trial = Trial::new(snapshot, files, &members, [word.name, new]);
        chosen = trial.zip(chosen).and_then(|(trial, chosen)| trial.grow(chosen));
    }
    let is_chosen = |group| chosen.as_ref().is_none_or(|chosen| chosen.contains(group));
    members.iter().filter(|it| is_chosen(&it.1)).map(|(it, _)| (it.file, it.range)).collect()
}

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

type Group = usize;

/// Disjoint sets of units.
#[derive(Default)]
struct Groups {
    of_unit: FxHashMap<Unit, Group>,
    members: Vec<Vec<Unit>>,
}

impl Groups {
    fn of(db: &dyn Db, files: &[File], words: &[Occurrence]) -> Groups {
        let (mut groups, mut carriers) = (Groups::default(), Vec::new());
        for word in words {
            let holder = holder(db, word);
            let declaration = holder.filter(|&it| is_type(db, it));
            let origins = if word.is_declaration { Vec::new() } else { origins::of(db, word) };
            groups.join(Unit::word(word), Unit::word(word));
            for &(file, range) in &origins {
                groups.join(Unit::word(word), Unit::Word(file, range.start()));
            }
            // The words of inferred code have no origin, and go with the others of their item.
            let is_inferred = origins.is_empty() && !word.is_declaration;
            if let Some(holder) = holder.filter(|_| declaration.is_some() || is_inferred) {
                groups.join(Unit::word(word), Unit::Declaration(holder));
            }
            carriers.extend(declaration);
        }
        groups.join_continuations(db, files, carriers);
        files.iter().for_each(|&file| groups.join_access_points(db, file));
        groups
    }

    fn root(&self, unit: Unit) -> Group {
        self.of_unit[&unit]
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

    /// Joins each session and protocol to those with the label that it goes on as.
    fn join_continuations(&mut self, db: &dyn Db, files: &[File], mut carriers: Vec<Source>) {
        let mut users = FxHashMap::<Source, Vec<Source>>::default();
        for user in files.iter().flat_map(|&file| sources(db, file)).filter(|&it| is_type(db, it)) {
            for used in origins::named_by(db, user) {
                users.entry(used).or_default().push(user);
            }
        }
        while let Some(carrier) = carriers.pop() {
            for user in users.remove(&carrier).unwrap_or_default() {
                self.join(Unit::Declaration(carrier), Unit::Declaration(user));
                carriers.push(user);
            }
        }
    }

    /// Joins the sessions that the roles of one access point have.
    fn join_access_points(&mut self, db: &dyn Db, file: File) {
        let text = file.text(db);
        for (item, root) in written_items(db, file, |range| text[range].contains("AP")) {
            let words = occurrences::in_item(db, item, root);
            let nodes = root.descendants().filter_map(Element::into_node);
            for point in nodes.filter(|it| it.kind() == Kind::AccessPointExpr) {
                let inside = words.iter().filter(|it| point.range().contains_range(it.range));
                let units = inside.map(|word| match word.target {
                    Target::Def(def) => Unit::Declaration(Source::Item(ItemId::of(def))),
                    _ => Unit::word(word),
                });
                let units: Vec<_> = units.filter(|it| self.of_unit.contains_key(it)).collect();
                units.windows(2).for_each(|pair| self.join(pair[0], pair[1]));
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

fn holder(db: &dyn Db, word: &Occurrence) -> Option<Source> {
    if !word.file.is_scribble(db) {
        return item_at(db, word.file, word.range.start()).map(|it| Source::Item(it.0));
    }
    let mut protocols = module(db, word.file).protocols.iter();
    let place = protocols.position(|it| extent(it).contains_range(word.range));
    place.map(|it| Source::Scribble(word.file, it))
}

/// Whether it is a session or a protocol.
fn is_type(db: &dyn Db, source: Source) -> bool {
    let Source::Item(item) = source else { return true };
    let is_imported = matches!(db::item_syntax(db, item), Some(db::Origin::Imported(..)));
    let own = &lower::body(db, item).item;
    is_imported
        || matches!(own, Item::Protocol(_))
        || matches!(own, Item::Alias(it) if it.is_session)
}

/// A group, and if its sessions only send the label, those of its files that only receive it; or
/// the other way round. A library may declare both ends and leave the access point to its users.
fn other_ends(
    db: &dyn Db,
    members: &[(Occurrence, Group)],
    own: Group,
    label: Name,
) -> BTreeSet<Group> {
    let declared = || members.iter().filter(|it| it.0.is_declaration && it.0.name == label);
    let mut sends = FxHashMap::<Group, BTreeSet<bool>>::default();
    for (word, group) in declared() {
        let Some(Source::Item(item)) = holder(db, word) else { continue };
        for expr in &lower::body(db, item).exprs {
            if let Expr::Choice(choice) = expr
                && choice.messages.iter().any(|it| it.label.name == label)
            {
                sends.entry(*group).or_default().insert(choice.sends);
            }
        }
    }
    let direction = |group| sends.get(&group).filter(|it| it.len() == 1)?.first();
    let files: FxHashSet<_> = declared().filter(|it| it.1 == own).map(|it| it.0.file).collect();
    let is_opposite = |group| direction(own).zip(direction(group)).is_some_and(|(a, b)| a != b);
    let others = declared().filter(|it| files.contains(&it.0.file) && is_opposite(it.1));
    others.map(|it| it.1).chain([own]).collect()
}

/// A diagnostic, by what a rename leaves alone: its file, its line and its code.
type Fault = (File, usize, &'static str);

/// A copy of the project in which to try a rename.
struct Trial<'a> {
    snapshot: &'a Snapshot,
    copy: Project,
    files: &'a [File],
    /// The words with the old name.
    members: Vec<(Occurrence, Group)>,
    new: Name,
    trials: usize,
}

impl<'a> Trial<'a> {
    /// `None` if the copy differs, as it does where an import goes through a link.
    fn new(
        snapshot: &'a Snapshot,
        files: &'a [File],
        members: &[(Occurrence, Group)],
        [old, new]: [Name; 2],
    ) -> Option<Trial<'a>> {
        let (db, mut copy) = (&snapshot.db, Project::new());
        for file in files.iter().filter(|it| it.exists(db)) {
            copy.set_source(file.path(db), file.text(db));
        }
        let is_alike = |file: &File| copy.imports(file.path(db)) == snapshot.imports(file.path(db));
        let members = members.iter().filter(|it| it.0.name == old).copied().collect();
        files.iter().all(is_alike).then(|| Trial { snapshot, copy, files, members, new, trials: 0 })
    }

    /// Adds groups until renaming them all brings no new fault. `None` if that is not reached.
    fn grow(mut self, mut chosen: BTreeSet<Group>) -> Option<BTreeSet<Group>> {
        let before = self.faults(&BTreeSet::new())?;
        loop {
            let faults = self.faults(&chosen)?;
            let Some(&fault) = faults.iter().find(|it| !before.contains(it)) else {
                return Some(chosen);
            };
            let suspects = &self.groups_behind(fault) - &chosen;
            if suspects.is_empty() {
                return None;
            }
            let mut cure = None;
            for &group in &suspects {
                if !self.faults(&(&chosen | &BTreeSet::from([group])))?.contains(&fault) {
                    cure = Some(BTreeSet::from([group]));
                    break;
                }
            }
            chosen.extend(cure.unwrap_or(suspects));
        }
    }

    /// The groups with a word in the item of a fault, or in what that depends on.
    fn groups_behind(&self, (file, line, _): Fault) -> BTreeSet<Group> {
        let db = &self.snapshot.db;
        let mut lines = file.text(db).split_inclusive('\n').map(TextSize::of);
        let start = lines.by_ref().take(line).sum();
        let line = TextRange::at(start, lines.next().unwrap_or_default());
        let items = written_items(db, file, |range| range.intersect(line).is_some());
        let reached: FxHashSet<_> = items.flat_map(|it| origins::reached(db, it.0)).collect();
        let is_behind = |word| holder(db, word).is_some_and(|it| reached.contains(&it));
        self.members.iter().filter(|it| is_behind(&it.0)).map(|it| it.1).collect()
    }

    /// What is wrong once these groups are renamed. `None` if the trials are used up.
    fn faults(&mut self, chosen: &BTreeSet<Group>) -> Option<Vec<Fault>> {
        let db = &self.snapshot.db;
        salsa::Database::unwind_if_revision_cancelled(db);
        self.trials = Some(self.trials + 1).filter(|&it| it <= MOST_TRIALS)?;
        for words in self.members.chunk_by(|a, b| a.0.file == b.0.file) {
            let file = words[0].0.file;
            let text =
                if file.is_scribble(db) { self.new.to_string() } else { show_label(self.new) };
            let renamed = words.iter().filter(|it| chosen.contains(&it.1));
            let edits = renamed.map(|it| Edit { range: it.0.range.into(), text: text.clone() });
            self.copy.set_source(file.path(db), &edited(file.text(db), &Vec::from_iter(edits)));
        }
        let found = self.copy.check(self.files.iter().map(|it| it.path(db)));
        let fault = |it: crate::Diagnostic| {
            let text = self.copy.source(&it.file).unwrap_or_default();
            let line = text.bytes().take(it.range.start).filter(|&byte| byte == b'\n').count();
            (self.snapshot.file(&it.file), line, it.code)
        };
        Some(found.into_iter().map(fault).collect())
    }
}
