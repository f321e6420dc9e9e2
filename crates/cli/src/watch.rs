//! Waiting for source files to change.
//!
//! An event is only a hint to look again: what counts is whether any file now reads differently.

use crate::disk::{Disk, Routes};
use crate::inputs::{self, Inputs, SOURCE_ENDINGS};
use crate::output::{self, Failure, Outcome};
use crate::walk;
use crate::watcher::Watcher;
use maty_check::Loader;
use rustc_hash::FxHashSet;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

/// The time that the several steps of one save are given to finish.
const SETTLING: Duration = Duration::from_millis(25);

/// Calls `show` now and after every change, until nobody reads the output.
pub fn watch(paths: &[PathBuf], show: impl Fn(&Inputs, &[Failure]) -> Outcome) -> Outcome {
    if paths.iter().any(|path| inputs::is_stdin(path)) {
        return Err(Failure("standard input cannot be watched".into()));
    }
    let (sender, news) = mpsc::channel();
    let mut watcher = Watcher::new(move |paths| _ = sender.send(paths));
    let routes = Routes::default();
    let mut inputs = Inputs::with_loader(routes.clone());
    // A file that is no longer imported may be again, so it is kept up to date too.
    let mut known = FxHashSet::<PathBuf>::default();
    let mut shown = None;
    loop {
        if routes.take_change(&[PathBuf::new()].into()) {
            drop(ManuallyDrop::into_inner(inputs.project));
            (inputs, shown) = (Inputs::with_loader(routes.clone()), None);
            known.clear();
        }
        let changed = known.iter().filter(|file| inputs.project.reload(file)).count();
        let failures = inputs.gather(paths, SOURCE_ENDINGS);
        let files = inputs.project.files(inputs.asked_for());
        known.extend(files.iter().cloned());
        if changed > 0 {
            shown = None;
        }
        // A change made before its folder was watched has no event, so look once more.
        if cover(&mut watcher, paths, &files, &routes) {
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
        let first = news.recv().map_err(|_| Failure("cannot watch for changes".into()))?;
        std::thread::sleep(SETTLING);
        let changed = std::iter::once(first).chain(news.try_iter()).flatten();
        changed.for_each(|path| watcher.forget_below(&path));
    }
}

/// Watches every folder in which a change would matter, and says whether any of them is new.
fn cover(watcher: &mut Watcher, given: &[PathBuf], files: &[PathBuf], routes: &Routes) -> bool {
    let mut is_new = false;
    let given: Vec<_> = given.iter().map(|path| Disk.canonical(path)).collect();
    for root in given.iter().filter(|path| path.is_dir()) {
        watcher.add_root(root);
        for folder in walk::below(root).flatten().filter(walk::is_folder) {
            is_new |= watcher.watch(folder.path());
        }
    }
    for file in files.iter().chain(&given) {
        is_new |= watcher.watch_around(file);
    }
    for folder in routes.folders() {
        is_new |= watcher.watch(&folder);
    }
    is_new
}
