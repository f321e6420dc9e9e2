//! Which files a folder stands for. The commands and the language server all use this one walk.

use crate::inputs::SOURCE_ENDINGS;
use ignore::{DirEntry, Walk, WalkBuilder};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

/// The folders of other tools, which are left out whether or not a file says so.
const SKIPPED: [&str; 2] = ["target", "node_modules"];

/// The files that say what to ignore.
pub const RULE_FILES: [&str; 2] = [".gitignore", ".ignore"];

/// Bounds a search when the folder is something like a home folder.
pub const MOST_ENTRIES: usize = 100_000;

/// A folder and all below it that is neither hidden nor ignored, in no order.
///
/// A folder comes before its entries are read, so a watch that is placed then misses none.
pub fn below(root: &Path) -> Walk {
    builder(root).build()
}

/// Of what is [`below`] `root`, the entries that lead to one of the `places` or are in one.
pub fn parts(root: &Path, places: FxHashSet<PathBuf>) -> Walk {
    let leads: FxHashSet<_> = places.iter().flat_map(|it| it.ancestors()).collect();
    let leads: FxHashSet<_> = leads.into_iter().map(Path::to_owned).collect();
    let is_wanted =
        move |path: &Path| leads.contains(path) || path.ancestors().any(|it| places.contains(it));
    builder(root).filter_entry(move |it| is_taken(it) && is_wanted(it.path())).build()
}

fn builder(root: &Path) -> WalkBuilder {
    let mut builder = WalkBuilder::new(root);
    // A user's own rules would give each machine another set of files.
    builder.git_global(false).git_exclude(false).filter_entry(is_taken);
    // Naming a folder overrules the rules above it if they leave it empty, as `made/*` does.
    let mut matchers = builder.build_matchers();
    let is_suspect = matchers.iter_mut().any(|it| it.matched("any.maty", false).is_ignore());
    if is_suspect && !finds(builder.build(), SOURCE_ENDINGS) {
        builder.parents(false);
    }
    builder
}

/// The walk's own filter of hidden names would give way to a rule such as `!*.maty`.
fn is_taken(entry: &DirEntry) -> bool {
    let name = entry.file_name();
    !name.as_encoded_bytes().starts_with(b".") && !SKIPPED.iter().any(|it| name == *it)
}

/// Whether any file below a folder has one of the `endings`, be it hidden or ignored.
pub fn has_any(root: &Path, endings: &[&str]) -> bool {
    finds(WalkBuilder::new(root).standard_filters(false).build(), endings)
}

fn finds(walk: Walk, endings: &[&str]) -> bool {
    walk.take(MOST_ENTRIES).flatten().any(|it| is_source(&it, endings))
}

/// Whether it has one of the `endings` and is no folder, pipe or device. Reading a pipe could wait
/// for ever.
pub fn is_source(entry: &DirEntry, endings: &[&str]) -> bool {
    has_ending(entry.path(), endings) && !entry.path().metadata().is_ok_and(|it| !it.is_file())
}

/// Whether it is a folder, and no link to one.
pub fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_some_and(|kind| kind.is_dir())
}

pub fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|ending| endings.iter().any(|it| ending == *it))
}

/// Whether a file says what to ignore.
pub fn holds_rules(path: &Path) -> bool {
    path.file_name().is_some_and(|name| RULE_FILES.iter().any(|it| name == *it))
}
