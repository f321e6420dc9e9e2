//! Completion. The item is repaired and checked with a hole at the cursor, and the place of that
//! hole in the tree decides what is offered.

mod names;
pub(super) mod repair;
mod typed;

use super::text::{offset_in, word_around};
use super::{Category, Completion};
use crate::Snapshot;
use crate::db::{self, Db, File};
use crate::source_map::HOLE;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Kind, Node, TextRange};
use repair::Repaired;
use std::path::Path;

const ITEM_KEYWORDS: &str =
    "import pub fn let state type session data codata exception protocol aux";
const PROTOCOL_KEYWORDS: &str = "choice rec continue do";

impl Snapshot {
    /// What may be written at an offset, the likeliest first. They are not filtered by the part of
    /// the word that is there already.
    ///
    /// Roles and labels are exactly those that the session allows.
    pub fn completions(&self, path: impl AsRef<Path>, offset: usize) -> Vec<Completion> {
        let (db, file) = (&self.db, self.file(path));
        let (text, offset) = (file.text(db), offset_in(db, file, offset));
        if file.is_scribble(db) {
            return Vec::new();
        }
        let root = db::parse(db, file).tree.root();
        let is_constant = repair::is_in_prose(root, offset);
        let word = match is_constant {
            true => repair::constant_at(root, text, offset),
            false => Some(word_around(text, offset)),
        };
        let Some(word) = word else { return Vec::new() };
        let range = if is_constant { word } else { TextRange::new(word.start(), offset) };
        let rest = text[word.end().into()..].trim_start_matches([' ', '\t']);
        let mut menu = Menu { db, file, spelt_in: file, range, rest, found: Vec::new() };
        let is_label = |it: &Repaired| it.token().is_some_and(|it| it.kind() == Kind::Label);
        match repair::over(db, file, word) {
            Some(repaired) if !is_constant || is_label(&repaired) => _ = menu.at_hole(&repaired),
            None if !is_constant => menu.keywords(ITEM_KEYWORDS),
            _ => {}
        }
        menu.found.retain(|it| !is_constant || it.category == Category::Label);
        menu.found
    }
}

struct Menu<'a> {
    db: &'a dyn Db,
    file: File,
    /// The file by whose names types are shown.
    spelt_in: File,
    range: TextRange,
    /// The text after the word at the cursor.
    rest: &'a str,
    found: Vec<Completion>,
}

impl Menu<'_> {
    fn add(&mut self, text: impl Into<String>, category: Category) -> &mut Completion {
        let place = self.found.len();
        self.found.push(Completion::new(text.into(), self.range.into(), category));
        &mut self.found[place]
    }

    fn keywords(&mut self, words: &str) {
        words.split(' ').for_each(|word| _ = self.add(word, Category::Keyword));
    }

    fn at_hole(&mut self, repaired: &Repaired) -> Option<()> {
        let token = repaired.token()?;
        let around: Vec<Node<'_>> = repaired.draft.root().covering(repaired.hole).collect();
        let (item, parent) = (*around.get(1)?, *around.last()?);
        let qualifier = self.qualifier(&around);
        match (token.kind(), parent.kind()) {
            (_, Kind::Braces) if item.kind() == Kind::Import => {
                self.importable(ast::Import::cast(item)?)?
            }
            (_, Kind::Error) if item.kind() == Kind::Error => self.keywords(ITEM_KEYWORDS),
            (Kind::Label, Kind::Transfer) => self.keywords(PROTOCOL_KEYWORDS),
            (Kind::Role, Kind::Transfer | Kind::GlobalChoice | Kind::Roles) => {
                let header = ast::Protocol::cast(item)?.roles()?;
                let roles = header.roles().filter(|_| header.node().range() != parent.range());
                roles.for_each(|role| _ = self.add(role.text(), Category::Role));
            }
            (_, Kind::Continue) => {
                let loops = around.iter().rev().filter_map(|&it| ast::GlobalRec::cast(it)?.name());
                loops.for_each(|name| _ = self.add(name.text(), Category::Session));
            }
            (_, Kind::Path) if item.kind() == Kind::Protocol => {
                self.globals(qualifier, |category| {
                    matches!(category, Category::Protocol | Category::Module)
                });
            }
            _ => {
                repaired.draft.with_typed(self.db, repaired.item?, |typed, map| {
                    let hole = typed::Hole { typed, map, range: repaired.hole, around: &around };
                    self.in_code(hole, token.kind(), qualifier)
                })??;
            }
        }
        self.found.retain(|it| !it.text.contains(&HOLE[1..]));
        Some(())
    }

    /// The import whose alias and dot stand before the hole.
    fn qualifier(&self, around: &[Node<'_>]) -> Option<maty_types::Name> {
        let alias = match *around {
            [.., path] if path.kind() == Kind::Path => ast::Path::cast(path)?.module()?,
            [.., chain, select] if select.kind() == Kind::Select => {
                let chain = ast::PostfixExpr::cast(chain)?;
                chain.suffixes().next().filter(|it| it.node().range() == select.range())?;
                ast::NameExpr::cast(chain.head()?.node())?.name()?
            }
            _ => return None,
        };
        Some(alias.text().into())
            .filter(|name| db::scope(self.db, self.file).modules.contains_key(name))
    }
}
