//! Which local protocols are the parts of one protocol.

use super::{module, names};
use crate::db::{Db, File};
use crate::protocol::{IndexSet, notation};
use maty_syntax::Notation;
use maty_syntax::scribble::{Local, Protocol, Word};
use maty_types::Name;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::Hash;

/// A local protocol that could be read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Part {
    pub file: File,
    /// Its place in the module.
    pub index: usize,
}

impl Part {
    pub fn protocol(self, db: &dyn Db) -> &Protocol {
        &module(db, self.file).protocols[self.index]
    }

    /// The role that it describes.
    pub fn role(self, db: &dyn Db) -> &Word {
        let protocol = self.protocol(db);
        &protocol.roles[protocol.local.as_ref().map_or(0, |local| local.role)]
    }

    fn projects(self, db: &dyn Db) -> Option<&str> {
        let Local { projects, .. } = self.protocol(db).local.as_ref()?;
        Some(&projects.as_ref()?.text)
    }

    /// The whole protocol, if it names one: after `projects`, or as `Shop` in `Shop_Buyer`.
    fn named_whole(self, db: &dyn Db) -> Option<&str> {
        let by_name =
            || self.protocol(db).name.text.strip_suffix(&self.role(db).text)?.strip_suffix('_');
        self.projects(db).and_then(|it| it.rsplit('.').next()).or_else(by_name)
    }

    fn whole(self, db: &dyn Db) -> &str {
        self.named_whole(db).unwrap_or(&self.protocol(db).name.text)
    }
}

/// The parts of one protocol. There is at least one, and they are in the order of their files.
#[derive(Clone)]
pub struct Group(pub Vec<Part>);

impl Group {
    /// Parts that do not agree on a name give all of theirs.
    pub fn name(&self, db: &dyn Db) -> String {
        let names: IndexSet<&str> = self.0.iter().map(|part| part.whole(db)).collect();
        Vec::from_iter(names).join(" + ")
    }

    pub fn has_one_name(&self, db: &dyn Db) -> bool {
        self.0.iter().all(|part| part.whole(db) == self.0[0].whole(db))
    }

    /// Each role that a part declares, with the first part that describes it.
    pub fn roles(&self, db: &dyn Db) -> Vec<(Name, Option<Part>)> {
        let parts: FxHashMap<_, _> =
            self.0.iter().rev().map(|&it| (&it.role(db).text, it)).collect();
        let declared = self.0.iter().flat_map(|part| &part.protocol(db).roles);
        let roles: IndexSet<_> = declared.map(|role| &role.text).collect();
        roles.into_iter().map(|role| (Name::from(role), parts.get(role).copied())).collect()
    }

    /// Two parts that describe the same role.
    pub fn rivals(&self, db: &dyn Db) -> Option<[Part; 2]> {
        let mut firsts = FxHashMap::default();
        self.0.iter().find_map(|&part| Some([firsts.insert(&part.role(db).text, part)?, part]))
    }

    /// The entries of an mpstk context are all that there is of their session.
    fn is_closed(&self, db: &dyn Db) -> bool {
        notation(db, self.0[0].file) == Some(Notation::Mpstk) || self.is_complete(db)
    }

    /// Whether each role has a part.
    pub fn is_complete(&self, db: &dyn Db) -> bool {
        self.roles(db).iter().all(|(_, part)| part.is_some())
    }

    fn split<Key: Hash + Eq>(self, key: impl Fn(Part) -> Key) -> Vec<Group> {
        let mut groups = indexmap::IndexMap::<Key, Vec<Part>, FxBuildHasher>::default();
        self.0.into_iter().for_each(|part| groups.entry(key(part)).or_default().push(part));
        groups.into_values().map(Group).collect()
    }

    fn split_rivals<Key: Hash + Eq>(self, db: &dyn Db, key: impl Fn(Part) -> Key) -> Vec<Group> {
        if self.rivals(db).is_some() { self.split(key) } else { vec![self] }
    }
}

/// The protocols that the local protocols of these files make up, apart from those that are `aux`.
///
/// Parts go together if they name the same protocol: first within a file, and then across files.
/// Of the rest, those that name none go together if they share roles and no two describe the same.
pub fn groups(db: &dyn Db, files: &[File]) -> Vec<Group> {
    let (mut done, mut open) = (Vec::new(), Vec::new());
    for &file in files {
        let mut indices: Vec<_> = names(db, file).locals.values().flatten().copied().collect();
        indices.sort_unstable();
        let parts = indices.into_iter().map(|index| Part { file, index });
        let parts = parts.filter(|part| !part.protocol(db).aux && part.protocol(db).body.is_some());
        for group in Group(parts.collect()).split(|part| part.whole(db)) {
            if group.is_closed(db) { done.push(group) } else { open.extend(group.0) }
        }
    }
    let by_name = Group(open).split(|part| part.whole(db)).into_iter();
    let split_by_module = |group: Group| group.split_rivals(db, |part| part.projects(db));
    // A part with no `projects` may belong with any, so its folder says more.
    let by_module =
        by_name.flat_map(|group| match group.0.iter().all(|part| part.projects(db).is_some()) {
            true => split_by_module(group),
            false => vec![group],
        });
    let by_folder = by_module
        .flat_map(|it| it.split_rivals(db, |part| part.file.path(db).parent()))
        .flat_map(split_by_module);
    let is_loose = |group: &Group| {
        !group.is_closed(db) && group.0.iter().all(|part| part.named_whole(db).is_none())
    };
    let (loose, named): (Vec<_>, Vec<_>) = by_folder.partition(is_loose);
    done.extend(named);
    for neighbours in sharing_roles(db, loose) {
        let joined = Group(neighbours.iter().flat_map(|group| group.0.iter().copied()).collect());
        if joined.rivals(db).is_none() { done.push(joined) } else { done.extend(neighbours) }
    }
    done
}

/// The protocols that the unreadable local protocols of these files may be parts of.
pub fn with_unread_parts(db: &dyn Db, files: &[File]) -> FxHashSet<String> {
    let protocols = files.iter().flat_map(|&file| &module(db, file).protocols);
    let unread = protocols.filter(|it| it.local.is_some() && it.body.is_none());
    let names = unread.map(|it| it.name.text.as_str());
    let wholes = names.flat_map(|name| [name, name.rsplit_once('_').map_or(name, |it| it.0)]);
    wholes.map(str::to_owned).collect()
}

/// The connected components of the groups, where a shared role connects two.
fn sharing_roles(db: &dyn Db, groups: Vec<Group>) -> Vec<Vec<Group>> {
    let mut users = FxHashMap::<Name, Vec<usize>>::default();
    for (index, group) in groups.iter().enumerate() {
        group.roles(db).iter().for_each(|(role, _)| users.entry(*role).or_default().push(index));
    }
    let (mut seen, mut components) = (FxHashSet::default(), Vec::new());
    for first in 0..groups.len() {
        let (mut pending, mut members) = (vec![first], Vec::new());
        while let Some(index) = pending.pop() {
            if seen.insert(index) {
                members.push(index);
                let roles = groups[index].roles(db);
                pending.extend(roles.iter().filter_map(|(role, _)| users.remove(role)).flatten());
            }
        }
        members.sort_unstable();
        let component: Vec<_> = members.iter().map(|&index| groups[index].clone()).collect();
        components.extend(Some(component).filter(|it| !it.is_empty()));
    }
    components
}
