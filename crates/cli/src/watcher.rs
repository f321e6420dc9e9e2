//! News from the disk, for `--watch` and for the language server.
//!
//! Folders are watched and not files, since editors save by renaming. News is only a hint to look
//! again.

use crate::walk::RULE_FILES;
use notify::{Config, Event, PollWatcher, RecursiveMode, Watcher as _};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// How the folders below a root are watched.
#[derive(Clone, Copy, PartialEq)]
enum Coverage {
    /// One watch covers a tree. macOS allows a process only about twenty.
    WholeTree,
    /// The system needs a watch for each folder anyway, so none is spent on an ignored one.
    EachFolder,
}

const COVERAGE: Coverage = match cfg!(any(target_os = "macos", windows)) {
    true => Coverage::WholeTree,
    false => Coverage::EachFolder,
};

/// What news has been asked for.
#[derive(Default)]
struct Wanted {
    /// Each with all its own entries.
    folders: FxHashSet<PathBuf>,
    /// Each without the others of its folder.
    entries: FxHashSet<PathBuf>,
}

/// Passes on the events that have been asked for.
struct Listener {
    wanted: Mutex<Wanted>,
    tell: Box<dyn Fn(Vec<PathBuf>) + Send + Sync>,
}

impl Listener {
    fn wanted(&self) -> MutexGuard<'_, Wanted> {
        self.wanted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn hear(&self, event: notify::Result<Event>) {
        let Some(event) = event.ok().filter(|it| !it.kind.is_access()) else { return };
        if event.need_rescan() {
            return (self.tell)(vec![PathBuf::new()]);
        }
        let (wanted, mut paths) = (self.wanted(), event.paths);
        paths.retain(|path| {
            wanted.entries.contains(path)
                || path.ancestors().take(2).any(|it| wanted.folders.contains(it))
        });
        drop(wanted);
        if !paths.is_empty() {
            (self.tell)(paths);
        }
    }
}

/// All paths are canonical.
pub struct Watcher {
    listener: Arc<Listener>,
    system: Option<notify::RecommendedWatcher>,
    /// Takes the folders that the system refuses.
    poller: Option<PollWatcher>,
    coverage: Coverage,
    /// The roots and the current folder, which are taken to stay where they are.
    homes: FxHashSet<PathBuf>,
    /// The folders whose one watch covers all below them.
    trees: Vec<PathBuf>,
    /// The folders that have a watch of their own.
    placed: FxHashSet<PathBuf>,
}

impl Watcher {
    /// `tell` gets what may have changed. An empty path means that events were lost.
    pub fn new(tell: impl Fn(Vec<PathBuf>) + Send + Sync + 'static) -> Watcher {
        let listener = Arc::new(Listener { wanted: Mutex::default(), tell: Box::new(tell) });
        let shared = Arc::clone(&listener);
        Watcher {
            listener,
            system: notify::recommended_watcher(move |event| shared.hear(event)).ok(),
            poller: None,
            coverage: COVERAGE,
            homes: Path::new(".").canonicalize().into_iter().collect(),
            trees: Vec::new(),
            placed: FxHashSet::default(),
        }
    }

    /// Announces that many of the folders below this one will be watched, and watches the ignore
    /// files that its repository has above it.
    pub fn add_root(&mut self, root: &Path) {
        if self.coverage == Coverage::WholeTree && self.tree_of(root).is_none() {
            self.trees.push(root.to_owned());
        }
        self.homes.insert(root.to_owned());
        let depth = root.ancestors().position(|it| it.join(".git").exists()).unwrap_or(0);
        for above in root.ancestors().skip(1).take(depth) {
            RULE_FILES.iter().for_each(|name| _ = self.watch_entry(&above.join(name)));
        }
    }

    fn tree_of(&self, folder: &Path) -> Option<PathBuf> {
        self.trees.iter().find(|tree| folder.starts_with(tree)).cloned()
    }

    /// Asks for news of a folder's own entries. Says whether any may have been missed until now.
    pub fn watch(&mut self, folder: &Path) -> bool {
        let is_new = self.listener.wanted().folders.insert(folder.to_owned());
        self.place(folder) || is_new
    }

    /// As [`Watcher::watch`], for just one entry of a folder.
    fn watch_entry(&mut self, entry: &Path) -> bool {
        let is_new = self.listener.wanted().entries.insert(entry.to_owned());
        entry.parent().is_some_and(|folder| self.place(folder)) || is_new
    }

    /// Has some watch cover a folder, and says whether that watch is new.
    fn place(&mut self, folder: &Path) -> bool {
        let (place, mode) = match self.tree_of(folder) {
            Some(tree) => (tree, RecursiveMode::Recursive),
            None => (folder.to_owned(), RecursiveMode::NonRecursive),
        };
        if !self.placed.insert(place.clone()) {
            return false;
        }
        if self.system.as_mut().is_none_or(|system| system.watch(&place, mode).is_err()) {
            match mode {
                // Polling a whole tree would read its ignored folders too.
                RecursiveMode::Recursive => {
                    self.trees.retain(|tree| *tree != place);
                    self.placed.remove(&place);
                    self.place(folder);
                }
                RecursiveMode::NonRecursive => self.poll(folder),
            }
        }
        true
    }

    fn poll(&mut self, folder: &Path) {
        if self.poller.is_none() {
            let listener = Arc::clone(&self.listener);
            let config = Config::default().with_poll_interval(POLL_INTERVAL);
            self.poller = PollWatcher::new(move |event| listener.hear(event), config).ok();
        }
        if let Some(poller) = &mut self.poller {
            // It has just gone, or it cannot be read and the check says so.
            _ = poller.watch(folder, RecursiveMode::NonRecursive);
        }
    }

    /// Watches the folder in which a file is, or in which it or its folder will appear. Any folder
    /// between that and a home may be replaced too.
    pub fn watch_around(&mut self, file: &Path) -> bool {
        let mut folders = file.ancestors().skip(1);
        let Some(folder) = folders.find(|it| self.placed.contains(*it) || it.is_dir()) else {
            return false;
        };
        let stays = |folder: &Path| self.homes.iter().any(|home| home.starts_with(folder));
        let way: Vec<_> = folder.ancestors().take_while(|it| !stays(it)).collect();
        let mut is_new = false;
        for step in way.into_iter().rev() {
            is_new |= self.watch_entry(step);
        }
        self.watch(folder) || is_new
    }

    /// To be called with each piece of news, since a folder that is made anew needs a new watch.
    pub fn forget_below(&mut self, path: &Path) {
        if path.as_os_str().is_empty() || self.placed.contains(path) {
            self.placed.retain(|folder| !folder.starts_with(path));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    /// Watches a root and 30 of its folders. Gives how many watches the system has then.
    fn hears_only_what_is_wanted(prepare: impl FnOnce(&mut Watcher)) -> usize {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        let (sender, news) = crossbeam_channel::unbounded();
        let mut watcher = Watcher::new(move |paths| _ = sender.send(paths));
        prepare(&mut watcher);
        let inner: Vec<_> = (0..30).map(|it| root.join(it.to_string())).collect();
        inner.iter().chain([&root.join("target")]).for_each(|it| fs::create_dir(it).unwrap());
        watcher.add_root(&root);
        assert!(inner.iter().chain([&root]).all(|it| watcher.watch(it)));
        assert!(!watcher.watch(&root));

        let (unwanted, wanted) = (root.join("target/a.maty"), root.join("29/a.maty"));
        [&unwanted, &wanted].iter().for_each(|it| fs::write(it, "").unwrap());
        loop {
            let paths = news.recv_timeout(Duration::from_secs(60)).unwrap();
            assert!(!paths.contains(&unwanted));
            if paths.contains(&wanted) {
                return watcher.system.map_or(0, |it| it.watched_paths().unwrap().len());
            }
        }
    }

    #[test]
    fn one_watch_covers_a_tree() {
        assert_eq!(hears_only_what_is_wanted(|it| it.coverage = Coverage::WholeTree), 1);
    }

    #[test]
    fn folders_are_polled_if_the_system_refuses() {
        let refuse = |it: &mut Watcher| (it.system, it.coverage) = (None, Coverage::WholeTree);
        assert_eq!(hears_only_what_is_wanted(refuse), 0);
    }
}
