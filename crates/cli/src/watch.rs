//! Waiting for source files to change.
//!
//! Folders are watched and not files, since editors save by renaming. An event is only a hint to
//! look again: what counts is whether any file now reads differently.

use crate::disk::Routes;
use crate::inputs::{self, Inputs, SOURCE_ENDINGS};
use crate::output::{self, Failure, Outcome};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};
use rustc_hash::FxHashSet;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// The time that the several steps of one save are given to finish.
const SETTLING: Duration = Duration::from_millis(25);

/// Calls `show` now and after every change, until nobody reads the output.
pub fn watch(paths: &[PathBuf], show: impl Fn(&Inputs, &[Failure]) -> Outcome) -> Outcome {
    if paths.iter().any(|path| inputs::is_stdin(path)) {
        return Err(Failure("standard input cannot be watched".into()));
    }
    let mut folders = Folders::new()?;
    let routes = Routes::default();
    let mut inputs = Inputs::with_loader(routes.clone());
    // A file that is no longer imported may be again, so it is kept up to date too.
    let mut known = FxHashSet::<PathBuf>::default();
    let mut shown = None;
    loop {
        if routes.take_change(Path::new("")) {
            drop(ManuallyDrop::into_inner(inputs.project));
            (inputs, shown) = (Inputs::with_loader(routes.clone()), None);
            known.clear();
        }
        let changed = known.iter().filter(|file| inputs.project.reload(file)).count();
        let failures = inputs.gather(paths, SOURCE_ENDINGS);
        let files = inputs.project.files(inputs.asked_for());
        known.extend(files.iter().cloned());
        let given = paths.iter().filter_map(|path| std::path::absolute(path).ok());
        let around = files.iter().cloned().chain(given).filter_map(nearest_folder);
        let below = paths.iter().flat_map(|path| inputs::walk(path)).flatten();
        let below = below.filter(|entry| entry.path().is_dir()).map(walkdir::DirEntry::into_path);
        if changed > 0 {
            shown = None;
        }
        // A change made before its folder was watched has no event, so look once more.
        if folders.add(around.chain(below).chain(routes.folders()))? {
            continue;
        }
        let state = (files, failures);
        if shown.as_ref() != Some(&state) {
            let status = show(&inputs, &state.1)?;
            if output::is_closed() {
                return Ok(status);
            }
            shown = Some(state);
        }
        folders.wait()?;
    }
}

/// The folder in which a file is, or in which it or its folder will appear.
fn nearest_folder(file: PathBuf) -> Option<PathBuf> {
    file.ancestors().skip(1).find(|folder| folder.is_dir()).map(Path::to_owned)
}

struct Folders {
    watcher: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    watched: FxHashSet<PathBuf>,
}

fn cannot_watch(error: impl std::fmt::Display) -> Failure {
    Failure(format!("cannot watch for changes: {error}"))
}

impl Folders {
    fn new() -> Result<Folders, Failure> {
        let (sender, events) = mpsc::channel();
        let watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            if !event.as_ref().is_ok_and(|event| event.kind.is_access()) {
                _ = sender.send(event);
            }
        });
        Ok(Folders {
            watcher: watcher.map_err(cannot_watch)?,
            events,
            watched: FxHashSet::default(),
        })
    }

    /// Says whether any of them is new.
    fn add(&mut self, folders: impl Iterator<Item = PathBuf>) -> Result<bool, Failure> {
        let before = self.watched.len();
        let distinct: FxHashSet<_> = folders.collect();
        for folder in distinct.into_iter().filter_map(|folder| folder.canonicalize().ok()) {
            if self.watched.contains(&folder) {
                continue;
            }
            match self.watcher.watch(&folder, RecursiveMode::NonRecursive) {
                Ok(()) => _ = self.watched.insert(folder),
                // It has just gone, or it cannot be read and the check says so.
                Err(_) if folder.read_dir().is_err() => {}
                Err(error) => return Err(cannot_watch(error)),
            }
        }
        Ok(self.watched.len() > before)
    }

    fn wait(&mut self) -> Result<(), Failure> {
        let first = self.events.recv().map_err(cannot_watch)?;
        std::thread::sleep(SETTLING);
        for event in std::iter::once(first).chain(self.events.try_iter()) {
            // A folder that is made anew under an old name needs a new watch.
            match event {
                Ok(event) if event.need_rescan() => self.watched.clear(),
                Ok(Event { kind: EventKind::Create(_), .. }) => {}
                Ok(event) => {
                    for path in &event.paths {
                        if self.watched.contains(path) {
                            self.watched.retain(|folder| !folder.starts_with(path));
                        }
                    }
                }
                Err(_) => self.watched.clear(),
            }
        }
        Ok(())
    }
}
