//! Which files to check after a change, and what to publish.
//!
//! A change makes stale only its file and those that import it, directly or not. They are checked
//! one at a time, the edited one first, so its answer waits for no other.

use super::convert::{View, World};
use super::workers::guarded;
use lsp_types::{Diagnostic, Range};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

/// The outcome of checking one file.
pub struct Checked {
    pub file: PathBuf,
    /// The count of changes when the work began.
    pub revision: u64,
    /// `None` if it was cancelled.
    pub report: Option<Report>,
}

#[derive(Default)]
pub struct Report {
    imports: Vec<PathBuf>,
    /// By the file that they lie in, which is nearly always the one that was checked.
    found: BTreeMap<PathBuf, Vec<Diagnostic>>,
}

impl Report {
    /// For a check that has panicked.
    pub fn failure(file: &Path, why: String) -> Report {
        let found = vec![Diagnostic::new_simple(Range::default(), why)];
        Report { imports: Vec::new(), found: BTreeMap::from([(file.to_owned(), found)]) }
    }
}

pub fn check(world: &World, file: &Path) -> Option<Report> {
    let work = |project: &maty_check::Snapshot| {
        let (view, mut report) = (View::new(world), Report::default());
        // An import that cannot be read is an error of the importer.
        if project.source(file).is_ok() {
            report.imports = project.imports(file);
            for it in project.diagnostics(file) {
                report.found.entry(it.file.clone()).or_default().push(view.diagnostic(&it));
            }
        }
        report
    };
    guarded(|| world.project.cancellable(work).ok())
        .unwrap_or_else(|why| Some(Report::failure(file, why)))
}

/// The last report on each file, and the files whose reports are stale.
#[derive(Default)]
pub struct Ledger {
    reports: FxHashMap<PathBuf, Report>,
    importers: FxHashMap<PathBuf, FxHashSet<PathBuf>>,
    /// For each file, those whose reports have diagnostics in it.
    reporters: FxHashMap<PathBuf, Vec<PathBuf>>,
    /// The stale files, in the order in which they are checked.
    queue: VecDeque<PathBuf>,
    stale: FxHashSet<PathBuf>,
    /// The stale files that are new or changed themselves, and so may import anything.
    unread: FxHashSet<PathBuf>,
}

impl Ledger {
    pub fn next(&self) -> Option<&PathBuf> {
        self.queue.front()
    }

    pub fn is_stale(&self, file: &Path) -> bool {
        self.stale.contains(file)
    }

    pub fn imports(&self, file: &Path) -> &[PathBuf] {
        self.reports.get(file).map_or(&[], |report| &report.imports)
    }

    /// Every file that has been checked or waits to be.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.reports.keys().chain(self.queue.iter().filter(|it| !self.reports.contains_key(*it)))
    }

    /// Has a file checked, unless it is known already.
    pub fn add(&mut self, file: &Path) {
        if !self.reports.contains_key(file) {
            self.unread.insert(file.to_owned());
            self.enqueue(file);
        }
    }

    fn enqueue(&mut self, file: &Path) {
        if self.stale.insert(file.to_owned()) {
            self.queue.push_back(file.to_owned());
        }
    }

    /// Puts a file first, and makes stale all that import it.
    pub fn changed(&mut self, file: &Path) {
        self.unread.insert(file.to_owned());
        let mut pending = Vec::from_iter(self.unread.iter().map(PathBuf::as_path));
        let mut seen = FxHashSet::from_iter(pending.iter().copied());
        let mut affected = Vec::new();
        while let Some(file) = pending.pop() {
            let importers = self.importers.get(file).into_iter().flatten().map(PathBuf::as_path);
            pending.extend(importers.filter(|it| seen.insert(it)));
            affected.extend((!self.stale.contains(file)).then(|| file.to_owned()));
        }
        affected.iter().for_each(|it| self.enqueue(it));
        self.queue.retain(|it| it.as_os_str() != file.as_os_str());
        self.queue.push_front(file.to_owned());
    }

    /// Makes every report stale.
    pub fn all_changed(&mut self) {
        for file in Vec::from_iter(self.files().cloned()) {
            self.enqueue(&file);
            self.unread.insert(file);
        }
    }

    /// Takes in a current report. Gives the files whose diagnostics may differ now.
    pub fn record(&mut self, file: &Path, report: Report) -> Vec<PathBuf> {
        let mut touched = self.forget(file);
        for import in &report.imports {
            self.importers.entry(import.clone()).or_default().insert(file.to_owned());
            if import != file {
                self.add(import);
            }
        }
        for place in report.found.keys() {
            self.reporters.entry(place.clone()).or_default().push(file.to_owned());
            touched.push(place.clone());
        }
        self.reports.insert(file.to_owned(), report);
        touched.sort();
        touched.dedup();
        touched
    }

    fn forget(&mut self, file: &Path) -> Vec<PathBuf> {
        self.unread.remove(file);
        if self.stale.remove(file) {
            let place = self.queue.iter().position(|it| it == file);
            place.and_then(|place| self.queue.remove(place));
        }
        let old = self.reports.remove(file).unwrap_or_default();
        for import in old.imports {
            self.importers.entry(import).or_default().remove(file);
        }
        for place in old.found.keys() {
            self.reporters.entry(place.clone()).or_default().retain(|it| it != file);
        }
        old.found.into_keys().chain([file.to_owned()]).collect()
    }

    /// Forgets the files that no root reaches. Gives those whose diagnostics may differ now.
    pub fn keep_reached(&mut self, roots: &BTreeSet<PathBuf>) -> Vec<PathBuf> {
        let (mut reached, mut pending) = (FxHashSet::from_iter(roots), Vec::from_iter(roots));
        while let Some(file) = pending.pop() {
            let imports = self.reports.get(file).into_iter().flat_map(|it| &it.imports);
            pending.extend(imports.filter(|it| reached.insert(it)));
        }
        let lost: Vec<_> = self.files().filter(|it| !reached.contains(it)).cloned().collect();
        lost.iter().flat_map(|file| self.forget(file)).collect()
    }

    /// All that lies in a file, whoever found it.
    pub fn diagnostics(&self, file: &Path) -> Vec<Diagnostic> {
        let reporters = self.reporters.get(file).into_iter().flatten();
        let mut all: Vec<_> =
            reporters.flat_map(|it| &self.reports[it].found[file]).cloned().collect();
        all.sort_by_key(|it| it.range.start);
        all.dedup();
        all
    }
}
