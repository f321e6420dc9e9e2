//! Completing the names that are declared outside the item.

use super::Menu;
use crate::db::{self, File, ItemId, Namespace};
use crate::hir::Res;
use crate::ide::Category;
use crate::ide::describe::global_type;
use crate::ide::occurrences::{Target, global};
use crate::ide::text::documentation;
use crate::protocol::scribble;
use crate::typing;
use maty_syntax::Kind;
use maty_syntax::ast::{self, Ast};
use maty_types::Name;
use std::collections::BTreeSet;

/// Names past this many come without their types and documentation.
const MOST_DETAILED: usize = 2000;

impl Menu<'_> {
    pub(super) fn add_global(&mut self, text: &str, res: Res) {
        let (db, (target, category)) = (self.db, global(self.db, res));
        let is_detailed = self.found.len() < MOST_DETAILED;
        let describe = |context: &mut maty_types::Context<'_>| global_type(db, context, target);
        let detail =
            is_detailed.then(|| typing::with_context(db, self.spelt_in, describe)).flatten();
        let declared = match target {
            Target::Def(def) => Some((def, (def.name, Namespace::Type))),
            Target::Member(ctor) => Some((ctor.def, (ctor.name, Namespace::Value))),
            _ => None,
        };
        let comment =
            declared.filter(|it| is_detailed && !it.0.is_local()).and_then(|(def, key)| {
                let (item, file) = (ItemId::of(def), ItemId::of(def).file(db));
                documentation(file.text(db), db::outline(db, file).name_range(item, key).start())
            });
        let entry = self.add(text, category);
        (entry.detail, entry.documentation) = (detail, comment);
    }

    /// What the import with this alias has, or else what the file sees without one.
    pub(super) fn globals(&mut self, qualifier: Option<Name>, wanted: impl Fn(Category) -> bool) {
        let (db, scope) = (self.db, db::scope(self.db, self.file));
        if let Some(alias) = qualifier {
            let mut imports = db::outline(db, self.file).imports.iter();
            let import = imports.find(|it| it.alias.is_some_and(|own| own.0 == alias));
            return import
                .and_then(|it| it.source)
                .into_iter()
                .for_each(|it| self.exports(it, &wanted));
        }
        let mut seen: rustc_hash::FxHashSet<Name> =
            self.found.iter().map(|it| Name::from(&it.text)).collect();
        for name in [self.file, db.files().prelude(db)]
            .into_iter()
            .flat_map(|it| db::spellings(db, it).all())
        {
            if name.contains('.') || !seen.insert(name) {
                continue;
            }
            if scope.modules.contains_key(&name) && wanted(Category::Module) {
                self.add(name.as_str(), Category::Module);
            }
            self.add_meanings(name, |it| Some(db::top_level(db, scope, name, it)?.res), &wanted);
        }
    }

    /// Drops the constructors of data types from what [`Menu::globals`] has found.
    pub(super) fn keep_exceptions(&mut self, qualifier: Option<Name>) {
        let (db, scope) = (self.db, db::scope(self.db, self.file));
        let meaning = |name: Name| match qualifier.and_then(|it| scope.modules.get(&it)) {
            Some(&db::Module::File(file)) => db::exported(db, file, name, Namespace::Value),
            _ => Some(db::top_level(db, scope, name, Namespace::Value)?.res),
        };
        self.found.retain(|it| match meaning(Name::from(&it.text)) {
            Some(Res::Member(ctor)) => ItemId::of(ctor.def).namespace(db) == Namespace::Value,
            _ => it.category == Category::Module,
        });
    }

    fn add_meanings(
        &mut self,
        name: Name,
        meaning: impl Fn(Namespace) -> Option<Res>,
        wanted: impl Fn(Category) -> bool,
    ) {
        let mut meanings = [Namespace::Value, Namespace::Type].into_iter().filter_map(meaning);
        if let Some(res) = meanings.find(|&res| wanted(global(self.db, res).1)) {
            self.add_global(&name, res);
        }
    }

    fn exports(&mut self, file: File, wanted: impl Fn(Category) -> bool) {
        let db = self.db;
        if file.is_scribble(db) && wanted(Category::Protocol) {
            for protocol in &scribble::module(db, file).protocols {
                self.add(scribble::upper_name(&protocol.name.text), Category::Protocol);
            }
        }
        let mut names: Vec<_> = db::spellings(db, file).all().collect();
        names.dedup();
        for name in names {
            self.add_meanings(name, |it| db::exported(db, file, name, it), &wanted);
        }
    }

    /// Roles need no declaration, so a session type is offered those that the file has already.
    pub(super) fn known_roles(&mut self) {
        let tokens = db::parse(self.db, self.file).tree.root().all_tokens();
        let roles =
            tokens.filter(|it| it.kind() == Kind::Role && it.range().start() != self.range.start());
        for role in BTreeSet::from_iter(roles.map(|it| it.text())) {
            self.add(role, Category::Role);
        }
    }

    /// What the list of an import lacks.
    pub(super) fn importable(&mut self, import: ast::Import<'_>) -> Option<()> {
        let written = maty_syntax::unquote(import.path()?.text()).ok()?;
        let folder = self.file.path(self.db).parent()?;
        // While its list is half written, an import has no source and brings no names.
        self.spelt_in = db::file_at(self.db, &folder.join(written));
        self.exports(self.spelt_in, |_| true);
        let listed: Vec<_> = import.node().all_tokens().map(|it| it.text()).collect();
        self.found.retain(|it| !listed.contains(&it.text.as_str()));
        Some(())
    }
}
