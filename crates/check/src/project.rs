//! The public face of the database.

use crate::db::{self, Database, Fault, File, NoFiles};
use crate::{Diagnostic, Loader, parallel, report, typing};
use rustc_hash::FxHashSet;
use std::ops::{Deref, Range};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::{fmt, io};

/// Source files that can be changed. Questions about them are the methods of [`Snapshot`].
pub struct Project {
    current: Snapshot,
}

/// The files of a [`Project`] as they are now. It is cheap to clone and can go to another thread.
///
/// A change to the project cancels the work of every snapshot and waits until all are dropped. So
/// ask inside [`cancellable`](Snapshot::cancellable), and keep none on the thread that makes changes.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) db: Database,
}

/// The project changed while a [`Snapshot`] was at work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

/// What a top-level item looks like from outside.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// The name of the item.
    pub name: String,
    /// The bytes of that name in its declaration.
    pub range: Range<usize>,
    /// The signature, inferred or declared, in source syntax.
    pub text: String,
    /// The `import`s that the file lacks to spell the text, and a comment for each name in it that
    /// is private to another file.
    pub needs: Vec<String>,
}

impl Project {
    /// A project that has only the files that it is given.
    pub fn new() -> Project {
        Project::with_loader(NoFiles)
    }

    /// A project that asks `loader` for a file the first time that it is needed.
    pub fn with_loader(loader: impl Loader) -> Project {
        Project { current: Snapshot { db: Database::new(loader) } }
    }

    /// Gives a file this text, whatever the loader has.
    pub fn set_source(&mut self, path: impl AsRef<Path>, text: &str) {
        self.current.db.set_text(path.as_ref(), text);
    }

    /// Gives a file these bytes: UTF-8, or UTF-16 after a byte order mark.
    pub fn set_bytes(&mut self, path: impl AsRef<Path>, bytes: Vec<u8>) {
        self.current.db.set_bytes(path.as_ref(), bytes);
    }

    /// Makes a file missing, whatever the loader has.
    pub fn remove(&mut self, path: impl AsRef<Path>) {
        self.current.db.set_missing(path.as_ref());
    }

    /// Takes a file from the loader again, and says whether it has changed.
    pub fn reload(&mut self, path: impl AsRef<Path>) -> bool {
        self.current.db.reload(path.as_ref())
    }

    /// The files as they are now, for another thread.
    ///
    /// ```
    /// let mut project = maty_check::Project::new();
    /// project.set_source("a.maty", "let x = y;");
    /// let snapshot = project.snapshot();
    /// let worker = std::thread::spawn(move || snapshot.cancellable(|it| it.diagnostics("a.maty")));
    /// assert_eq!(worker.join().unwrap().unwrap().len(), 1);
    /// ```
    pub fn snapshot(&self) -> Snapshot {
        self.current.clone()
    }

    /// An empty project that remembers which queries run. For this workspace's tests.
    #[doc(hidden)]
    pub fn recording() -> Project {
        Project { current: Snapshot { db: Database::recording(NoFiles) } }
    }

    /// The queries run since the last call, sorted, as `query(item)` or `query(file)`.
    #[doc(hidden)]
    pub fn take_runs(&self) -> Vec<String> {
        self.db.take_runs()
    }
}

impl Default for Project {
    fn default() -> Project {
        Project::new()
    }
}

impl Deref for Project {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.current
    }
}

impl Snapshot {
    /// The errors and warnings of these files and of all that they import.
    ///
    /// Files are checked in parallel. The result is in the order of [`files`](Snapshot::files),
    /// and then of position.
    pub fn check(&self, roots: impl IntoIterator<Item: AsRef<Path>>) -> Vec<Diagnostic> {
        let roots = self.roots(roots);
        let mut files = self.reached(&roots);
        // An import that cannot be read is an error of the importer.
        let roots = FxHashSet::from_iter(roots);
        files.retain(|file| roots.contains(file) || file.exists(&self.db));
        let found = parallel::map_files(&self.db, &files, report::diagnostics)
            .into_iter()
            .flatten()
            .collect();
        report::in_order(&self.db, &files, found)
    }

    /// The errors and warnings of one file, in order of position.
    ///
    /// Those that it causes in another file, as by its use of an `aux protocol`, come last.
    pub fn diagnostics(&self, path: impl AsRef<Path>) -> Vec<Diagnostic> {
        let file = self.file(path);
        report::in_order(&self.db, &[file], report::diagnostics(&self.db, file))
    }

    /// Only the errors that keep a `.maty` file from being read and parsed. Nothing is checked.
    pub fn syntax_errors(&self, path: impl AsRef<Path>) -> Vec<Diagnostic> {
        report::syntax_errors(&self.db, self.file(path))
    }

    /// The signatures of a file's items, in source order.
    pub fn signatures(&self, path: impl AsRef<Path>) -> Vec<Signature> {
        let (db, file) = (&self.db, self.file(path));
        let signature = |&item: &db::ItemId| {
            let (name, (text, needs)) = (item.name(db), typing::signature_text(db, item)?);
            let range = db::outline(db, file).name_range(item, (name, item.namespace(db)));
            Some(Signature { name: name.to_string(), range: range.into(), text, needs })
        };
        db::items(db, file).iter().filter_map(signature).collect()
    }

    /// The canonical paths of these files, and then of all that they import, missing ones included.
    pub fn files(&self, roots: impl IntoIterator<Item: AsRef<Path>>) -> Vec<PathBuf> {
        let files = self.reached(&self.roots(roots));
        files.into_iter().map(|file| file.path(&self.db).to_owned()).collect()
    }

    /// The canonical paths of the files that one file imports itself.
    pub fn imports(&self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        let files = report::dependencies(&self.db, self.file(path));
        files.into_iter().map(|file| file.path(&self.db).to_owned()).collect()
    }

    /// The path by which answers name a file.
    pub fn canonical(&self, path: impl AsRef<Path>) -> &Path {
        self.file(path).path(&self.db)
    }

    /// The text that the ranges in a file refer to.
    ///
    /// For a file that is not valid text it is what precedes the fault.
    pub fn source(&self, path: impl AsRef<Path>) -> io::Result<&str> {
        let file = self.file(path);
        match file.fault(&self.db) {
            Some(Fault::Missing) => Err(io::ErrorKind::NotFound.into()),
            Some(Fault::Unreadable(why)) => Err(io::Error::other(why.clone())),
            _ => Ok(file.text(&self.db)),
        }
    }

    /// Asks questions, unless the project changes meanwhile.
    pub fn cancellable<T>(&self, ask: impl FnOnce(&Snapshot) -> T) -> Result<T, Cancelled> {
        salsa::Cancelled::catch(AssertUnwindSafe(|| ask(self))).map_err(|_| Cancelled)
    }

    pub(crate) fn file(&self, path: impl AsRef<Path>) -> File {
        db::file_at(&self.db, path.as_ref())
    }

    pub(crate) fn roots(&self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Vec<File> {
        paths.into_iter().map(|path| self.file(path)).collect()
    }

    /// Breadth first, so that each round of files is parsed in parallel.
    pub(crate) fn reached(&self, roots: &[File]) -> Vec<File> {
        let mut seen = FxHashSet::default();
        let mut files: Vec<_> = roots.iter().copied().filter(|file| seen.insert(*file)).collect();
        let mut done = 0;
        while done < files.len() {
            let next = parallel::map_files(&self.db, &files[done..], report::dependencies);
            done = files.len();
            files.extend(next.into_iter().flatten().filter(|file| seen.insert(*file)));
        }
        files
    }
}

impl fmt::Display for Cancelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the project has changed")
    }
}

impl std::error::Error for Cancelled {}
