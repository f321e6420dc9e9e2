//! Where a protocol and its messages are written.

use super::Place;
use crate::Diagnostic;
use crate::code::Code;
use crate::db::{self, Db, File, ItemId};
use crate::hir::{self, Expr, Item, Node, Res};
use crate::lower::{self, source_map};
use crate::protocol::{IndexSet, kmc, scribble};
use crate::typing::protocol::imported;
use maty_types::Name;
use maty_types::protocol::global::{Flaw, Interaction};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// A piece of a source file, with that file's text.
#[derive(Clone, Debug)]
pub struct Site {
    pub file: PathBuf,
    pub range: Range<usize>,
    text: Arc<String>,
}

/// The messages of a protocol, by label.
#[derive(Clone, Debug, Default)]
pub struct Sites(FxHashMap<Name, Vec<Written>>);

#[derive(Clone, Debug)]
struct Written {
    site: Site,
    /// The sender and the receiver, as far as the text names them.
    ends: [Option<Name>; 2],
    /// Whether it is the send or the receive; `None` in a global protocol, where it is both.
    sends: Option<bool>,
}

impl Site {
    pub fn new(db: &dyn Db, file: File, range: impl Into<Range<usize>>) -> Site {
        Site { file: file.path(db).to_owned(), range: range.into(), text: file.source(db).clone() }
    }

    pub fn of_node(db: &dyn Db, item: ItemId, node: Node) -> Site {
        Site::new(db, item.file(db), source_map(db, item).range(node))
    }

    pub fn place(&self) -> Place {
        Place::in_file(self.file.clone(), &self.text, self.range.clone())
    }

    pub(crate) fn error(&self, code: Code, message: String) -> Diagnostic {
        Diagnostic::new(code, &self.file, self.range.clone(), message)
    }

    /// The text of the `//` comments just above it, if it is in the first statement of its line.
    pub fn comment_above(&self) -> Vec<&str> {
        let before = self.text[..self.range.start]
            .trim_end_matches(|c: char| c.is_alphabetic() || c == ' ' || c == '\t');
        let Some(above) = before.strip_suffix('\n') else { return Vec::new() };
        let comments = above.rsplit('\n').map_while(|line| line.trim().strip_prefix("//"));
        let mut lines: Vec<_> = comments.map(|line| line.trim_start_matches('/').trim()).collect();
        lines.reverse();
        lines
    }
}

impl Sites {
    /// Those of the protocol with this name in a file.
    pub fn of_protocol(db: &dyn Db, file: File, name: &str) -> Sites {
        let mut sites = Sites::default();
        if kmc::is_kmc(db, file) {
            sites.add_automata(db, file);
        } else if file.is_scribble(db) {
            let index = scribble_index(db, file, name);
            index.into_iter().for_each(|index| sites.add_scribble(db, file, index));
        } else {
            sites.add_declared(
                db,
                db::items(db, file).iter().copied().filter(|it| it.name(db) == name).collect(),
            );
        }
        sites
    }

    /// Those of all the session types in these files.
    pub fn of_sessions(db: &dyn Db, files: &[File]) -> Sites {
        let mut sites = Sites::default();
        for &item in files.iter().flat_map(|&file| db::items(db, file)) {
            let body = lower::body(db, item);
            for expr in body.exprs.iter().filter(|_| matches!(body.item, Item::Alias(_))) {
                let Expr::Choice(choice) = expr else { continue };
                for message in &choice.messages {
                    let site = Site::of_node(db, item, message.label.into());
                    sites.add_action(
                        message.label.name,
                        site,
                        None,
                        choice.role.name,
                        choice.sends,
                    );
                }
            }
        }
        sites
    }

    /// Where the send or the receive of a message is written, if that is just one place.
    pub fn find(&self, label: Name, ends: [Name; 2], sends: bool) -> Option<&Site> {
        let candidates =
            self.0.get(&label)?.iter().filter(|it| it.sends.is_none_or(|it| it == sends));
        let has_ends = |it: &&Written| {
            it.ends.iter().zip(ends).all(|(own, end)| own.is_none_or(|it| it == end))
        };
        // A `do` may give the roles other names.
        only(candidates.clone().filter(has_ends))
            .or_else(|| only(candidates.filter(|it| it.sends.is_none())))
    }

    fn add_action(&mut self, label: Name, site: Site, role: Option<Name>, peer: Name, sends: bool) {
        let ends = if sends { [role, Some(peer)] } else { [Some(peer), role] };
        self.0.entry(label).or_default().push(Written { site, ends, sends: Some(sends) });
    }

    fn add_message(
        &mut self,
        label: Name,
        site: &Site,
        from: Name,
        to: impl Iterator<Item = Name>,
    ) {
        let written =
            to.map(|to| Written { site: site.clone(), ends: [Some(from), Some(to)], sends: None });
        self.0.entry(label).or_default().extend(written);
    }

    fn add_automata(&mut self, db: &dyn Db, file: File) {
        for role in maty_syntax::kmc::parse(file.text(db)).unwrap_or_default() {
            for it in role.states.iter().flatten() {
                let [label, role, peer] =
                    [&it.label, &role.name.text, &it.peer.text].map(|it| Name::from(it));
                self.add_action(label, Site::new(db, file, it.range), Some(role), peer, it.sends);
            }
        }
    }

    fn add_scribble(&mut self, db: &dyn Db, file: File, index: usize) {
        let Ok(unfolded) = scribble::unfolded(db, file, index) else { return };
        let mut pending: Vec<_> = unfolded.globals.iter().flat_map(|it| &it.body).collect();
        let mut messages = Vec::new();
        while let Some(interaction) = pending.pop() {
            match interaction {
                Interaction::Message { label, from, to, .. } => messages.push((label, from, to)),
                Interaction::Choice { branches, .. } => pending.extend(branches.iter().flatten()),
                Interaction::Rec { body, .. } => pending.extend(body),
                Interaction::Continue(_) | Interaction::Do { .. } => {}
            }
        }
        // The labels of a flaw are how places become ranges.
        let labels = messages.iter().map(|it| (it.0.place, String::new())).collect();
        let flaw = Flaw { labels, ..Flaw::new(Code::ProtocolViolation.name(), 0, String::new()) };
        for ((label, from, to), at) in
            messages.iter().zip(scribble::diagnostic(db, file, index, &flaw).labels)
        {
            let site = Site::new(db, db::file_at(db, &at.file), at.range);
            self.add_message(label.name, &site, from.name, to.iter().map(|it| it.name));
        }
    }

    /// The messages of some items and of all that they reach by `do`.
    fn add_declared(&mut self, db: &dyn Db, mut items: IndexSet<ItemId>) {
        let mut next = 0;
        while let Some(&item) = items.get_index(next) {
            next += 1;
            if let Some(source) = imported::source(db, item) {
                self.add_scribble(db, source.file, source.index);
            }
            let Item::Protocol(protocol) = &lower::body(db, item).item else { continue };
            let mut pending = Vec::from_iter(&protocol.body);
            while let Some(interaction) = pending.pop() {
                match interaction {
                    hir::Interaction::Message { label, from, to, .. } => {
                        let site = Site::of_node(db, item, (*label).into());
                        self.add_message(label.name, &site, from.name, to.iter().map(|it| it.name));
                    }
                    hir::Interaction::Choice { branches, .. } => {
                        pending.extend(branches.iter().flatten())
                    }
                    hir::Interaction::Rec { body, .. } => pending.extend(body),
                    hir::Interaction::Do { protocol: Res::Protocol(def), .. } => {
                        _ = items.insert(ItemId::of(*def))
                    }
                    hir::Interaction::Continue(_) | hir::Interaction::Do { .. } => {}
                }
            }
        }
    }
}

fn only<'a>(mut candidates: impl Iterator<Item = &'a Written>) -> Option<&'a Site> {
    let first = &candidates.next()?.site;
    candidates
        .all(|it| (&it.site.file, &it.site.range) == (&first.file, &first.range))
        .then_some(first)
}

/// The place in a module of the first protocol with this name.
pub fn scribble_index(db: &dyn Db, file: File, name: &str) -> Option<usize> {
    let mut indices = 0..scribble::module(db, file).protocols.len();
    indices.find(|&index| scribble::protocol_name(db, file, index) == name)
}
