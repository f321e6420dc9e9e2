//! The source files below the folders of the workspace, and news of them from the disk.

use super::Event;
use crate::inputs::SOURCE_ENDINGS;
use crossbeam_channel::Sender;
use notify::{RecommendedWatcher, RecursiveMode, Watcher};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

/// Bounds the search when the workspace is something like a home folder.
const MOST_ENTRIES: usize = 100_000;

/// Large folders of other tools. What is hidden is left out too.
const SKIPPED: [&str; 2] = ["target", "node_modules"];

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|ending| SOURCE_ENDINGS.iter().any(|it| ending == *it))
}

pub fn is_skipped(name: &std::ffi::OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".") || SKIPPED.iter().any(|it| name == *it)
}

/// The folders and the source files at and below a path. A folder comes before it is read.
pub fn below(path: &Path) -> impl Iterator<Item = walkdir::DirEntry> {
    let entries = walkdir::WalkDir::new(path).into_iter();
    let entries = entries.filter_entry(|it| it.depth() == 0 || !is_skipped(it.file_name()));
    entries
        .take(MOST_ENTRIES)
        .flatten()
        .filter(|it| it.file_type().is_dir() || is_source(it.path()))
}

/// Watches folders and not files, since programs save by renaming.
pub struct Folders {
    /// Absent if the system refuses, which leaves the news that the client gives.
    watcher: Option<RecommendedWatcher>,
    watched: FxHashSet<PathBuf>,
}

impl Folders {
    pub fn new(events: Sender<Event>) -> Folders {
        let watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if let Some(event) = event.ok().filter(|it| !it.kind.is_access()) {
                // When events have been lost, anything may have changed.
                let paths = if event.need_rescan() { vec![PathBuf::new()] } else { event.paths };
                _ = events.send(Event::Disk(paths));
            }
        });
        Folders { watcher: watcher.ok(), watched: FxHashSet::default() }
    }

    pub fn watch(&mut self, folder: &Path) {
        if let Some(watcher) = &mut self.watcher
            && self.watched.insert(folder.to_owned())
        {
            _ = watcher.watch(folder, RecursiveMode::NonRecursive);
        }
    }

    /// Watches the folder in which a file is, or in which it or its folder will appear.
    pub fn watch_around(&mut self, file: &Path) {
        let mut folders = file.ancestors().skip(1);
        if let Some(folder) = folders.find(|it| self.watched.contains(*it) || it.is_dir()) {
            self.watch(folder);
        }
    }

    /// A folder that is made anew under an old name needs a new watch.
    pub fn forget_below(&mut self, path: &Path) {
        if self.watched.contains(path) {
            self.watched.retain(|folder| !folder.starts_with(path));
        }
    }
}
