//! Renaming, which refuses rather than change what a program means.

use super::draft::Draft;
use super::occurrences::{self, Occurrence, Target};
use super::text::{is_word_char, item_at, lone_token, offset_in, place, place_at};
use super::{Category, RenameError, labels};
use crate::db::{self, Db, File, ItemId};
use crate::lower;
use crate::protocol::scribble::upper_name;
use crate::{Edit, Snapshot};
use maty_syntax::ast::Ast;
use maty_syntax::{Damage, Kind, Node};
use maty_types::{Name, show_label};
use std::ops::Range;
use std::path::{Path, PathBuf};

impl Snapshot {
    /// The bytes of the word at an offset, if it is one that can be renamed.
    pub fn renamable(
        &self,
        path: impl AsRef<Path>,
        offset: usize,
    ) -> Result<Range<usize>, RenameError> {
        Ok(renamable(&self.db, self.file(path), offset)?.range.into())
    }

    /// The edits, by file, that give a new name to all the [`references`](Snapshot::references) of
    /// the word at an offset. A label gets it only within its own protocol.
    pub fn rename(
        &self,
        path: impl AsRef<Path>,
        offset: usize,
        new_name: &str,
        among: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Result<Vec<(PathBuf, Vec<Edit>)>, RenameError> {
        let db = &self.db;
        let word = renamable(db, self.file(path), offset)?;
        let written = spelling(db, &word, new_name)?;
        let new =
            if is_capitalised(db, &word) { Name::from(&upper_name(&written)) } else { written };
        let mut changes = Vec::new();
        if new == word.name && !is_capitalised(db, &word) {
            return Ok(changes);
        }
        let files = self.files_that_see(&word, self.roots(among));
        // The words with either name that a label's protocol has.
        let own =
            (word.target == Target::Label).then(|| labels::in_protocol(self, &word, new, &files));
        let own = own.transpose()?;
        let is_own =
            |it: &Occurrence| own.as_ref().is_none_or(|own| own.contains(&(it.file, it.range)));
        for file in files {
            let namesakes = occurrences::namesakes(db, file, &word);
            let uses: Vec<_> =
                namesakes.iter().filter(|it| it.means(&word) && is_own(it)).copied().collect();
            let spelt = if file.is_scribble(db) { written } else { new };
            let edits: Vec<_> =
                uses.iter().map(|it| edit(db, it, spelt)).collect::<Result<_, _>>()?;
            refuse_doubt(db, &word, file, &namesakes)?;
            refuse_unread(db, &word, file, &namesakes)?;
            match word.target {
                Target::Local(item, _) => refuse_capture(db, item, &edits, new)?,
                _ if new == word.name => {}
                _ => refuse_clash(db, &word, file, &uses, new, is_own)?,
            }
            if !edits.is_empty() {
                changes.push((file.path(db).to_owned(), edits));
            }
        }
        Ok(changes)
    }
}

fn refuse<T>(message: String) -> Result<T, RenameError> {
    Err(RenameError(message))
}

fn renamable(db: &dyn Db, file: File, offset: usize) -> Result<Occurrence, RenameError> {
    let Some(word) = occurrences::at(db, file, offset_in(db, file, offset)) else {
        return refuse("there is no name here".into());
    };
    let (name, prelude) = (word.name, db.files().prelude(db));
    let is_standard =
        |def: maty_types::Def, own| ItemId::of(def).file(db) == prelude && own == name;
    match word.target {
        Target::Unknown => refuse(format!("`{name}` is in code that has an error")),
        Target::BuiltIn(_) => refuse(format!("`{name}` is built in")),
        Target::Scribble(_) if word.category == Category::Type => {
            refuse(format!("`{name}` stands for a type of the files that import this one"))
        }
        target => match target {
            _ if file == prelude => None,
            Target::Def(def) if is_standard(def, def.name) => None,
            Target::Member(ctor) if is_standard(ctor.def, ctor.name) => None,
            _ => Some(word),
        }
        .ok_or_else(|| RenameError(format!("`{name}` belongs to the prelude"))),
    }
}

/// Whether it is a word of a Scribble file that programs know with a capital, however it is written.
fn is_capitalised(db: &dyn Db, word: &Occurrence) -> bool {
    word.file.is_scribble(db) && matches!(word.category, Category::Role | Category::Protocol)
}

/// The new name, if the grammar allows it wherever the old one stands.
fn spelling(db: &dyn Db, word: &Occurrence, new: &str) -> Result<Name, RenameError> {
    let kind = lone_token(new);
    if word.target == Target::Label {
        let quoted = (kind == Some(Kind::String)).then(|| maty_syntax::unquote(new).ok());
        return Ok(Name::from(quoted.flatten().as_deref().unwrap_or(new)));
    }
    if is_capitalised(db, word) && new.starts_with(|it: char| it.is_ascii_alphabetic()) {
        return Ok(new.into());
    }
    let was_upper = word.name.starts_with(char::is_uppercase);
    let takes_either =
        word.category == Category::Function || matches!(word.target, Target::Loop(..));
    match kind {
        Some(Kind::Upper) if was_upper || takes_either => Ok(new.into()),
        Some(Kind::Lower) if !was_upper || takes_either => Ok(new.into()),
        Some(Kind::Upper) => refuse("this name must start with a lower-case letter".into()),
        Some(Kind::Lower) => refuse("this name must start with an upper-case letter".into()),
        Some(kind) if kind.is_keyword() => refuse(format!("`{new}` is a keyword")),
        _ => refuse(format!("`{new}` is not a name")),
    }
}

fn edit(db: &dyn Db, word: &Occurrence, new: Name) -> Result<Edit, RenameError> {
    let text = match word.target {
        _ if word.file.is_scribble(db) => {
            if new.is_empty() || !new.chars().all(is_word_char) {
                return refuse(format!("Scribble cannot spell `{new}` ({})", place(db, word)));
            }
            new.to_string()
        }
        Target::Label => show_label(new),
        Target::Field if word.is_pun => format!("{new} = {}", word.name),
        _ if word.is_pun => format!("{} = {new}", word.name),
        _ => new.to_string(),
    };
    Ok(Edit { range: word.range.into(), text })
}

/// A use may hide in code that did not parse, in an import of two things, or in a Scribble payload.
fn refuse_doubt(
    db: &dyn Db,
    word: &Occurrence,
    file: File,
    namesakes: &[Occurrence],
) -> Result<(), RenameError> {
    let name = word.name;
    for other in namesakes.iter().filter(|it| !it.means(word)) {
        let holder = item_at(db, file, other.range.start());
        let is_damaged = |it: (_, Node<'_>)| db::parse(db, file).damage(it.1) != Damage::None;
        let at = || place(db, other);
        if other.target == Target::Unknown
            && (!word.target.is_structural() || holder.is_some_and(is_damaged))
        {
            return refuse(format!("it is not known what `{name}` means in {}", at()));
        }
        let is_type = matches!(word.category, Category::Type | Category::Session);
        if is_type
            && matches!(word.target, Target::Def(_))
            && file.is_scribble(db)
            && other.category == Category::Type
        {
            return refuse(format!("`{name}` is also a payload type in {}", at()));
        }
        if holder.is_none() && namesakes.iter().any(|it| it.range == other.range && it.means(word))
        {
            return refuse(format!("the import in {} names two things `{name}`", at()));
        }
    }
    Ok(())
}

/// In broken code a use may not even be a word, as when a string lacks its closing quote.
fn refuse_unread(
    db: &dyn Db,
    word: &Occurrence,
    file: File,
    namesakes: &[Occurrence],
) -> Result<(), RenameError> {
    if file.is_scribble(db) {
        return Ok(());
    }
    let (parse, name) = (db::parse(db, file), word.name);
    let is_local = matches!(word.target, Target::Local(..));
    let items = parse.tree.root().nodes().filter(|it| {
        (it.kind() == Kind::Error || parse.damage(*it) != Damage::None)
            && (!is_local || it.range().contains_range(word.range))
    });
    let hiding = items.flat_map(|it| it.all_tokens()).find(|token| {
        !token.kind().is_trivia()
            && token.text().split(|it| !is_word_char(it)).any(|it| it == name.as_str())
            && !namesakes.iter().any(|it| it.range == token.range())
    });
    let Some(token) = hiding else { return Ok(()) };
    let at = place_at(db, file, token.range().start().into());
    refuse(format!("it is not known what `{name}` means in {at}"))
}

/// Every name of the item must resolve as it did.
fn refuse_capture(db: &dyn Db, item: ItemId, edits: &[Edit], new: Name) -> Result<(), RenameError> {
    let syntax = db::outline(db, item.file(db)).syntax(item);
    let renamed = syntax.and_then(|it| Draft::edited(it.node(), edits).lower(db, item));
    let errors = |it: &lower::Lowered| it.problems.iter().filter(|it| it.is_error).count();
    let old = lower::lowered(db, item);
    match renamed {
        Some((new, _)) if new.body.exprs == old.body.exprs && errors(&new) <= errors(old) => Ok(()),
        _ => refuse(format!("`{new}` would hide another `{new}`, or be hidden by it")),
    }
}

fn refuse_clash(
    db: &dyn Db,
    word: &Occurrence,
    file: File,
    uses: &[Occurrence],
    new: Name,
    is_own: impl Fn(&Occurrence) -> bool,
) -> Result<(), RenameError> {
    // Importing a type brings its members, whether or not they are named.
    let is_brought = matches!(word.target, Target::Member(ctor)
        if db::scope(db, file).imported.values().any(|it| it.res == crate::hir::Res::Member(ctor)));
    let clashes = |other: &Occurrence| match (word.target, other.target) {
        (own, other) if own.is_structural() || other.is_structural() => own == other,
        (own @ Target::Loop(..), other) | (own, other @ Target::Loop(..)) => own == other,
        // A constructor may share its name with its type.
        (Target::Def(def), Target::Member(ctor)) | (Target::Member(ctor), Target::Def(def))
            if ctor.def == def =>
        {
            false
        }
        (_, Target::Local(item, _)) => {
            let whole = db::outline(db, file).places[&item].range;
            let first = uses.partition_point(|it| it.range.start() < whole.start());
            uses.get(first).is_some_and(|it| whole.contains_range(it.range))
        }
        _ => is_brought || !uses.is_empty(),
    };
    match occurrences::named(db, file, new).into_iter().filter(is_own).find(clashes) {
        Some(other) => refuse(format!("there is already a `{new}` in {}", place(db, &other))),
        None => Ok(()),
    }
}
