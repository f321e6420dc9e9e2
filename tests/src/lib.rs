//! Helpers shared by the test suites.

mod checked;
mod manual;
mod seeds;

pub use checked::Checked;
pub use manual::{Example, examples, pages};
pub use seeds::seeds;

use std::path::{Path, PathBuf};

/// The files at or below `root` that have one of these endings, in order of name.
pub fn files_below(root: impl AsRef<Path>, endings: &[&str]) -> Vec<PathBuf> {
    let walk = walkdir::WalkDir::new(root).sort_by_file_name().into_iter();
    let paths = walk.map(|entry| entry.unwrap().into_path());
    paths.filter(|path| endings.iter().any(|it| path.extension() == Some(it.as_ref()))).collect()
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;
