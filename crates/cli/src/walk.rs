//! Which files a folder stands for. The commands and the language server all use this one walk.

use ignore::{DirEntry, Walk, WalkBuilder};
use std::path::Path;

/// The folders of other tools, which are left out whether or not a file says so.
const SKIPPED: [&str; 2] = ["target", "node_modules"];

/// A folder and all below it that is neither hidden nor ignored, in no order.
///
/// A folder comes before its entries are read, so a watch that is placed then misses none.
pub fn below(root: &Path) -> Walk {
    part(root, root)
}

/// Of what is [`below`] `root`, the entries that lead to `path` and those that are in it.
pub fn part(root: &Path, path: &Path) -> Walk {
    let path = path.to_owned();
    let is_taken = move |entry: &DirEntry| {
        (entry.path().starts_with(&path) || path.starts_with(entry.path()))
            && !SKIPPED.iter().any(|it| entry.file_name() == *it)
    };
    let mut builder = WalkBuilder::new(root);
    // A user's own rules would give each machine another set of files.
    builder.git_global(false);
    // Naming a folder overrules the rules above it that would leave it empty, such as `made/*`.
    let mut matchers = builder.build_matchers();
    let is_emptied = matchers.iter_mut().any(|it| it.matched("any.maty", false).is_ignore());
    builder.parents(!is_emptied).filter_entry(is_taken).build()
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
    path.file_name().is_some_and(|name| name == ".gitignore" || name == ".ignore")
}
