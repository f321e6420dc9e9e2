//! Writing and removing imports.

use super::occurrences;
use super::text::{is_word_char, line_before, lone_token, offset_in};
use super::{Category, Completion};
use crate::code::Code;
use crate::db::{self, Db, File, Namespace};
use crate::hir::Res;
use crate::protocol::scribble::{module, upper_name};
use crate::{Diagnostic, Edit, Fix, Snapshot};
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Kind, TextRange, TextSize, Token};
use maty_types::Name;
use std::ops::Range;
use std::path::Path;

/// The most files that are offered for one name.
const MOST_OFFERED: usize = 20;

impl Snapshot {
    /// The ways to mend a diagnostic: its own fix, an import of an unknown name from one of the
    /// files `among` or from what they import, and the removal of an unused import.
    pub fn fixes(
        &self,
        diagnostic: &Diagnostic,
        among: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Vec<Fix> {
        let (db, file) = (&self.db, self.file(&diagnostic.file));
        let mut fixes = Vec::new();
        if diagnostic.code == Code::NameUnknown.name() {
            let offered = self.importable(file, among);
            let offered = offered.filter_map(|it| Some((it, import(db, file, diagnostic, it)?)));
            let offered = offered.filter(|it| !self.reached(&[it.0]).contains(&file));
            fixes.extend(offered.take(MOST_OFFERED).map(|it| it.1));
        } else if diagnostic.code == Code::NameUnusedImport.name() {
            fixes.extend(removal(db, file, &diagnostic.range));
        }
        fixes.extend(diagnostic.fix.clone());
        fixes
    }

    /// The paths of the files `among` and of all that they import, the nearest first. `None` unless
    /// the offset is in the path of an import.
    pub fn import_paths(
        &self,
        path: impl AsRef<Path>,
        offset: usize,
        among: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Option<Vec<Completion>> {
        let (db, file) = (&self.db, self.file(path));
        let (text, offset) = (file.text(db), offset_in(db, file, offset));
        let (before, begun) = line_before(text, offset).rsplit_once('"')?;
        if before.rsplit(';').next()?.trim() != "import" || file.is_scribble(db) {
            return None;
        }
        let offset = usize::from(offset);
        let rest = text[offset..].split(['\n', '\r']).next()?;
        let range = offset - begun.len()..offset + rest.find('"').unwrap_or(0);
        let completion =
            |other| Completion::new(escaped_path(db, file, other), range.clone(), Category::Module);
        Some(self.importable(file, among).map(completion).collect())
    }

    /// The other files that exist, the nearest first.
    fn importable(
        &self,
        file: File,
        among: impl IntoIterator<Item: AsRef<Path>>,
    ) -> impl Iterator<Item = File> {
        let db = &self.db;
        let mut files = self.reached(&[vec![file], self.roots(among)].concat());
        files.retain(|&it| it != file && it.exists(db));
        files.sort_by_cached_key(|&other| {
            let path = db::relative_path(db, file, other);
            (path.matches('/').count(), path)
        });
        files.into_iter()
    }
}

/// The path of `other` as it stands between the quotes of an import in `file`.
fn escaped_path(db: &dyn Db, file: File, other: File) -> String {
    db::relative_path(db, file, other).replace('\\', "\\\\").replace('"', "\\\"")
}

fn imports(db: &dyn Db, file: File) -> impl Iterator<Item = ast::Import<'_>> {
    db::parse(db, file).tree.root().nodes().filter_map(ast::Import::cast)
}

fn exports(db: &dyn Db, file: File, name: &str) -> bool {
    if file.is_scribble(db) {
        return module(db, file).protocols.iter().any(|it| upper_name(&it.name.text) == name);
    }
    let has = |namespace| db::exported(db, file, Name::from(name), namespace).is_some();
    has(Namespace::Type) || has(Namespace::Value)
}

/// The import of `source` that gives the unknown word a meaning.
fn import(db: &dyn Db, file: File, unknown: &Diagnostic, source: File) -> Option<Fix> {
    let (text, range) = (file.text(db), &unknown.range);
    let (name, path) = (text.get(range.clone())?, escaped_path(db, file, source));
    let member = text[range.end..].strip_prefix('.');
    let member = member.and_then(|rest| rest.split(|it| !is_word_char(it)).next());
    if name.starts_with(char::is_lowercase)
        && source.path(db).file_stem()?.eq_ignore_ascii_case(name)
        && member.is_some_and(|member| exports(db, source, member))
    {
        let edit = new_import(db, file, &format!("import \"{path}\" as {name};"));
        return Some(Fix { title: format!("Import \"{path}\" as `{name}`"), edits: vec![edit] });
    }
    if !exports(db, source, name) {
        return None;
    }
    let at = TextSize::new(range.start as u32);
    let is_qualified = text[..range.start].ends_with('.') && !text[..range.start].ends_with("..");
    let follows_word = text[..range.start].trim_end_matches('.').ends_with(is_word_char);
    if is_qualified && follows_word || imports(db, file).any(|it| it.node().range().contains(at)) {
        return None;
    }
    if !may_stand(db, file, at, source, name.into()) {
        return None;
    }
    if would_hide(db, file, source, name.into()) {
        return qualification(db, file, at, source, name);
    }
    let mut same = db::outline(db, file).imports.iter().filter(|it| it.source == Some(source));
    let edit = match same.find_map(|it| it.names.last()) {
        Some((_, last)) => insertion(last.end(), format!(", {name}")),
        None => new_import(db, file, &format!("import \"{path}\" {{ {name} }};")),
    };
    Some(Fix { title: format!("Import `{name}` from \"{path}\""), edits: vec![edit] })
}

/// Whether what `source` has under a name is of the sort that the place takes: a pattern needs a
/// constructor, and a constructor is no type.
fn may_stand(db: &dyn Db, file: File, at: TextSize, source: File, name: Name) -> bool {
    let is_member =
        matches!(db::exported(db, source, name, Namespace::Value), Some(Res::Member(_)));
    let is_type = db::exported(db, source, name, Namespace::Type).is_some();
    let around = db::parse(db, file).tree.root().covering(TextRange::at(at, 1.into()));
    match around.map(|it| it.kind()).filter(|it| !matches!(it, Kind::NameExpr | Kind::Path)).last()
    {
        Some(Kind::ConstructorPat) => is_member,
        Some(Kind::Annotation | Kind::Returns | Kind::Alias) => is_type || !is_member,
        _ => true,
    }
}

/// Whether importing a name would give another meaning to a word that the file uses. A name is
/// imported as a type and as a value, and a type brings its constructors.
fn would_hide(db: &dyn Db, file: File, source: File, name: Name) -> bool {
    let (scope, ty) = (db::scope(db, file), db::exported(db, source, name, Namespace::Type));
    let members = db::spellings(db, source).all().filter(|&it| {
        let is_brought = matches!(db::exported(db, source, it, Namespace::Value),
            Some(Res::Member(ctor)) if ty == Some(Res::Nominal(ctor.def)));
        is_brought && !scope.own.names.contains_key(&(it, Namespace::Value))
    });
    let own = [(name, Namespace::Type), (name, Namespace::Value)];
    members.map(|it| (it, Namespace::Value)).chain(own).any(|(name, namespace)| {
        let now = db::top_level(db, scope, name, namespace).map(|it| it.res);
        now.zip(db::exported(db, source, name, namespace)).is_some_and(|(now, then)| now != then)
            && !occurrences::named(db, file, name).is_empty()
    })
}

/// Puts an alias of `source` before the name, and imports the file under it if need be.
fn qualification(db: &dyn Db, file: File, at: TextSize, source: File, name: &str) -> Option<Fix> {
    let mut same = db::outline(db, file).imports.iter().filter(|it| it.source == Some(source));
    if let Some((alias, _)) = same.find_map(|it| it.alias) {
        let edits = vec![insertion(at, format!("{alias}."))];
        return Some(Fix { title: format!("Write `{alias}.{name}`"), edits });
    }
    let alias = source.path(db).file_stem()?.to_str()?.to_lowercase();
    let is_taken = !occurrences::named(db, file, Name::from(&alias)).is_empty();
    if is_taken || lone_token(&alias) != Some(Kind::Lower) {
        return None;
    }
    let path = escaped_path(db, file, source);
    let import = new_import(db, file, &format!("import \"{path}\" as {alias};"));
    let mut edits = vec![import, insertion(at, format!("{alias}."))];
    edits.sort_by_key(|it| it.range.start);
    Some(Fix { title: format!("Import \"{path}\" and write `{alias}.{name}`"), edits })
}

fn insertion(at: TextSize, text: String) -> Edit {
    Edit { range: TextRange::empty(at).into(), text }
}

/// Puts a line after the last import, or else below the comments that head the file.
fn new_import(db: &dyn Db, file: File, line: &str) -> Edit {
    let text = file.text(db);
    let end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    if let Some(last) = imports(db, file).last() {
        let after = last.node().range().end();
        let rest = text[after.into()..].split(['\n', '\r']).next().unwrap_or_default();
        let comment = if rest.trim_start().starts_with("//") { rest } else { "" };
        return insertion(after + TextSize::of(comment), format!("{end}{line}"));
    }
    let head = db::parse(db, file).tree.root().all_tokens().take_while(|it| it.kind().is_trivia());
    let is_gap =
        |it: &Token<'_>| it.kind() == Kind::Whitespace && it.text().matches(end).count() > 1;
    let at = head.filter(is_gap).last().map(|it| it.range().end()).unwrap_or_default();
    insertion(at, format!("{line}{end}{end}"))
}

/// Takes out a name with its comma, or the whole import if that has no other.
fn removal(db: &dyn Db, file: File, name: &Range<usize>) -> Option<Fix> {
    let (text, at) = (file.text(db), offset_in(db, file, name.start));
    let import = imports(db, file).find(|it| it.node().range().contains(at))?;
    let is_blank = |range: Range<usize>| text[range].trim().is_empty();
    let ranges = match import.list().filter(|list| list.names().count() > 1) {
        None => vec![with_its_line(text, import.node().range().into())],
        Some(list) => {
            let tokens: Vec<_> = list.node().tokens().collect();
            let place = tokens.iter().position(|it| it.range().start() == at)?;
            let (before, after) = (tokens[place - 1], *tokens.get(place + 1)?);
            let (before, next) = (Range::<usize>::from(before.range()), Range::from(after.range()));
            let alone = with_its_line(text, name.clone());
            match after.kind() {
                Kind::Comma if is_blank(name.end..next.start) => {
                    vec![with_its_line(text, name.start..next.end)]
                }
                Kind::Comma => vec![alone, with_its_line(text, next)],
                _ if is_blank(before.end..name.start) && is_blank(name.end..next.start) => {
                    let with_comma = before.start..name.end;
                    vec![with_comma]
                }
                // A comment stands near, and a list may end in a comma.
                _ => vec![alone],
            }
        }
    };
    let title = format!("Remove the import of `{}`", text.get(name.clone())?);
    let edits = ranges.into_iter().map(|range| Edit { range, text: String::new() });
    Some(Fix { title, edits: edits.collect() })
}

/// Some text with the blanks after it, or its whole line if that has at most a comment besides.
fn with_its_line(text: &str, range: Range<usize>) -> Range<usize> {
    let before = line_before(text, TextSize::new(range.start as u32));
    let rest = text[range.end..].trim_start_matches([' ', '\t']);
    let comment = if rest.starts_with("//") { rest.find(['\n', '\r']) } else { None };
    let line_end = &rest[comment.unwrap_or(0)..];
    let next_line = ["\r\n", "\n", "\r"].iter().find_map(|end| line_end.strip_prefix(end));
    match next_line.filter(|_| before.trim().is_empty()) {
        Some(next) => range.start - before.len()..text.len() - next.len(),
        None => range.start..text.len() - rest.len(),
    }
}
