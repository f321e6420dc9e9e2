//! Trying the rename of a label on a copy of the project.

use super::Chosen;
use super::groups::{Group, holder};
use crate::db::{self, Database, File};
use crate::ide::RenameError;
use crate::ide::occurrences::Occurrence;
use crate::ide::origins::{self, Source};
use crate::ide::text::{edited, offset_in, place_at};
use crate::{Diagnostic, Edit, Loader, Snapshot};
use maty_types::{Name, show_label};
use rustc_hash::FxHashMap;
use salsa::Database as _;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// The most times that the copy is checked.
const MOST_TRIALS: usize = 500;
/// How often a trial looks whether the rename has been cancelled.
const POLL_INTERVAL: Duration = Duration::from_millis(5);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// An error, by what a rename leaves alone: its file, its offset in the original, and its code.
pub type Fault = (File, usize, &'static str);

/// Knows where each import of the original leads, through links too.
struct Imports(FxHashMap<PathBuf, PathBuf>);

impl Loader for Imports {
    fn load(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.0.get(path).map_or(path, PathBuf::as_path).to_owned()
    }
}

pub struct Trial<'a> {
    original: &'a Snapshot,
    copy: Snapshot,
    files: &'a [File],
    /// The words with the old name, in order.
    members: Vec<(Occurrence, Group)>,
    groups_in: FxHashMap<Source, Chosen>,
    /// A name that no file has. With one that a peer accepts already, a missed word is no error.
    fresh: Name,
    old_faults: Vec<Fault>,
    results: FxHashMap<(Chosen, Name), Vec<Fault>>,
}

impl<'a> Trial<'a> {
    pub fn new(
        original: &'a Snapshot,
        files: &'a [File],
        members: Vec<(Occurrence, Group)>,
    ) -> Result<Trial<'a>, RenameError> {
        let (db, mut routes) = (&original.db, FxHashMap::default());
        for &file in files.iter().filter(|it| !it.is_scribble(db)) {
            let folder = file.path(db).parent().unwrap_or(Path::new(""));
            let imports = db::outline(db, file).imports.iter();
            routes.extend(
                imports.filter_map(|it| {
                    Some((folder.join(&it.written), it.source?.path(db).to_owned()))
                }),
            );
        }
        let mut copy = Snapshot { db: Database::new(Imports(routes)) };
        for file in files.iter().filter(|it| it.exists(db)) {
            copy.db.set_text(file.path(db), file.text(db));
        }
        let mut groups_in = FxHashMap::<Source, Chosen>::default();
        for (word, group) in &members {
            if let Some(source) = holder(db, word.file, word.range.start()) {
                groups_in.entry(source).or_default().insert(*group);
            }
        }
        let mut names = (0_u64..).map(|number| format!("renamed{number}"));
        let fresh = names.find(|name| !files.iter().any(|it| it.text(db).contains(name)));
        let fresh = Name::from(&fresh.unwrap_or_default());
        let (old_faults, results) = Default::default();
        let mut trial =
            Trial { original, copy, files, members, groups_in, fresh, old_faults, results };
        trial.old_faults = trial.faults(&Chosen::new(), fresh)?;
        let differs = |path: &&Path| trial.copy.imports(path) != original.imports(path);
        match files.iter().map(|it| it.path(db)).find(differs) {
            Some(path) => Err(RenameError(format!(
                "the rename cannot be tried, since {} imports a module through a symbolic link",
                path.file_name().unwrap_or_default().display()
            ))),
            None => Ok(trial),
        }
    }

    /// The errors that are there without a rename.
    pub fn old_faults(&self) -> &[Fault] {
        &self.old_faults
    }

    pub fn place(&self, &(file, offset, _): &Fault) -> String {
        place_at(&self.original.db, file, offset)
    }

    /// Adds groups until renaming them all brings no new error.
    pub fn grow(&mut self, mut chosen: Chosen) -> Result<Chosen, RenameError> {
        loop {
            let faults = self.new_faults(&chosen, self.fresh)?;
            let Some(first) = faults.first() else { return Ok(chosen) };
            let mut cures = Chosen::new();
            for fault in &faults {
                cures.extend(self.cure(fault, &chosen)?);
            }
            if cures.is_empty() {
                let at = self.place(first);
                return Err(RenameError(format!("the rename would cause an error in {at}")));
            }
            chosen.extend(cures);
        }
    }

    /// A group that must be renamed too for a fault to go. It is the last of the fewest suspects,
    /// taken in order, with which the fault goes.
    fn cure(&mut self, fault: &Fault, chosen: &Chosen) -> Result<Option<Group>, RenameError> {
        let suspects = Vec::from_iter(&self.groups_behind(fault) - chosen);
        let (mut too_few, mut enough) = (0, suspects.len());
        while too_few + 1 < enough {
            let middle = usize::midpoint(too_few, enough);
            let tried = chosen.iter().chain(&suspects[..middle]).copied().collect();
            match self.new_faults(&tried, self.fresh)?.contains(fault) {
                true => too_few = middle,
                false => enough = middle,
            }
        }
        Ok(suspects[..enough].last().copied())
    }

    /// The groups with a word in the item of a fault, or in what that depends on.
    pub fn groups_behind(&self, &(file, offset, _): &Fault) -> Chosen {
        let db = &self.original.db;
        let reached = match holder(db, file, offset_in(db, file, offset)) {
            Some(Source::Item(item)) => origins::reached(db, item),
            Some(protocol @ Source::Scribble(..)) => origins::reached_from(db, [protocol]),
            None => return Chosen::new(),
        };
        reached.iter().filter_map(|it| self.groups_in.get(it)).flatten().copied().collect()
    }

    /// The errors that giving a name to these groups brings.
    pub fn new_faults(&mut self, chosen: &Chosen, name: Name) -> Result<Vec<Fault>, RenameError> {
        let key = (chosen.clone(), name);
        if !self.results.contains_key(&key) {
            if self.results.len() == MOST_TRIALS {
                return Err(RenameError(format!(
                    "{MOST_TRIALS} trial checks did not find all the code that follows this \
                     protocol; give its inferred functions and handlers their session types"
                )));
            }
            let mut faults = self.faults(chosen, name)?;
            faults.retain(|it| !self.old_faults.contains(it));
            self.results.insert(key.clone(), faults);
        }
        Ok(self.results[&key].clone())
    }

    fn faults(&mut self, chosen: &Chosen, name: Name) -> Result<Vec<Fault>, RenameError> {
        let (db, mut changes) = (&self.original.db, FxHashMap::default());
        for words in self.members.chunk_by(|a, b| a.0.file == b.0.file) {
            let file = words[0].0.file;
            let text = if file.is_scribble(db) { name.to_string() } else { show_label(name) };
            let renamed = words.iter().filter(|it| chosen.contains(&it.1));
            let edits = renamed.map(|it| Edit { range: it.0.range.into(), text: text.clone() });
            let edits = Vec::from_iter(edits);
            self.copy.db.set_text(file.path(db), &edited(file.text(db), &edits));
            changes.insert(file, edits);
        }
        let fault = |it: Diagnostic| {
            let file = self.original.file(&it.file);
            let edits = changes.get(&file).map_or(&[][..], Vec::as_slice);
            (file, offset_before(edits, it.range.start), it.code)
        };
        Ok(self.check()?.into_iter().filter(Diagnostic::is_error).map(fault).collect())
    }

    /// Cancelling the original does not reach the copy. So another thread checks the copy, while
    /// this one looks out.
    fn check(&self) -> Result<Vec<Diagnostic>, RenameError> {
        let (db, copy) = (&self.original.db, self.copy.clone());
        let paths: Vec<_> = self.files.iter().map(|it| it.path(db).to_owned()).collect();
        let (running, ended) = mpsc::channel::<()>();
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let _running = running;
            copy.check(paths)
        });
        let thread = thread.map_err(|why| RenameError(format!("cannot start a thread: {why}")))?;
        loop {
            db.unwind_if_revision_cancelled();
            if ended.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Disconnected) {
                return Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
        }
    }
}

impl Drop for Trial<'_> {
    /// Stops the check that a cancelled rename leaves behind.
    fn drop(&mut self) {
        self.copy.db.trigger_cancellation();
    }
}

/// Where an offset was before some edits, which are in order.
fn offset_before(edits: &[Edit], mut offset: usize) -> usize {
    for Edit { range, text } in edits {
        if offset < range.start + text.len() {
            return offset.min(range.start);
        }
        offset = offset - text.len() + range.len();
    }
    offset
}
