//! Source files: where they come from, and which paths are the same file.

use super::{Database, Db};
use crate::limits::MAX_FILE_BYTES;
use maty_syntax::Notation;
use rustc_hash::FxHashMap;
use salsa::{Durability, Setter};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// Supplies the files that a [`Project`](crate::Project) was not given from memory.
pub trait Loader: Send + Sync + 'static {
    /// The bytes of a file, in UTF-8 or UTF-16. One more than [`MAX_FILE_BYTES`] is enough.
    fn load(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The one path for all paths that reach the same file, whether or not it exists.
    ///
    /// The project removes any `.` and `..` that remain.
    fn canonical(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

/// The loader of a project that lives in memory.
pub struct NoFiles;

impl Loader for NoFiles {
    fn load(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

/// A path, which need not lead to a file.
#[salsa::input(debug)]
pub struct File {
    /// Canonical.
    #[returns(deref)]
    pub path: PathBuf,
    /// For a file that is not valid text, what precedes the fault.
    #[returns(ref)]
    pub source: Arc<String>,
    #[returns(as_ref)]
    pub fault: Option<Fault>,
    /// Whether it has been given its text from memory, as an editor's buffer is. Only then is its
    /// source of low durability, so an edit does not verify again what rests on loaded files alone.
    #[returns(copy)]
    pub is_buffer: bool,
}

/// Why a file has no text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    Missing,
    Unreadable(String),
    NotText(String),
    TooLarge,
}

impl File {
    pub fn text(self, db: &dyn Db) -> &str {
        self.source(db)
    }

    /// Whether it is worth starting threads for.
    pub fn is_large(self, db: &dyn Db) -> bool {
        self.text(db).len() > 200_000
    }

    /// Whether it could be read, as text or not.
    pub fn exists(self, db: &dyn Db) -> bool {
        !matches!(self.fault(db), Some(Fault::Missing | Fault::Unreadable(_)))
    }

    /// Whether it is read into a Scribble module, as mpstk's files are too.
    pub fn is_scribble(self, db: &dyn Db) -> bool {
        Notation::of(ending(self.path(db)), self.text(db)).is_some_and(Notation::is_module)
    }
}

fn ending(path: &Path) -> Option<&str> {
    path.extension()?.to_str()
}

/// Every file that has been asked for.
pub struct Files {
    loader: Box<dyn Loader>,
    known: Mutex<FxHashMap<PathBuf, File>>,
    prelude: OnceLock<File>,
}

type Contents = (Arc<String>, Option<Fault>);

impl Files {
    pub(super) fn new(loader: impl Loader) -> Arc<Files> {
        Arc::new(Files {
            loader: Box::new(loader),
            known: Mutex::default(),
            prelude: OnceLock::new(),
        })
    }

    fn known(&self) -> MutexGuard<'_, FxHashMap<PathBuf, File>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn all(&self) -> Vec<File> {
        self.known().values().copied().collect()
    }

    pub fn prelude(&self, db: &dyn Db) -> File {
        *self.prelude.get_or_init(|| {
            let text = include_str!("../prelude.maty");
            File::builder("<prelude>".into(), Arc::new(text.into()), None, false)
                .durability(Durability::NEVER_CHANGE)
                .new(db)
        })
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        let mut plain = PathBuf::new();
        for component in self.loader.canonical(path).components() {
            match (component, plain.components().next_back()) {
                (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
                (Component::ParentDir, Some(Component::Normal(_))) => _ = plain.pop(),
                _ => plain.push(component),
            }
        }
        plain
    }

    fn load(&self, path: &Path) -> Contents {
        match self.loader.load(path) {
            Ok(bytes) => decoded(path, bytes),
            Err(error) if error.kind() == io::ErrorKind::NotFound => absent(Fault::Missing),
            Err(error) => absent(Fault::Unreadable(error.to_string())),
        }
    }

    /// The file at `path`, which gets the `first` contents if it is new.
    fn get(&self, db: &dyn Db, path: &Path, first: impl FnOnce(&Path) -> Contents) -> File {
        let prelude = self.prelude(db);
        if path == prelude.path(db) {
            return prelude;
        }
        if let Some(&file) = self.known().get(path) {
            return file;
        }
        let path = self.canonical(path);
        if let Some(&file) = self.known().get(&path) {
            return file;
        }
        let (text, fault) = first(&path);
        *self.known().entry(path).or_insert_with_key(|path| {
            let file = File::builder(path.clone(), text, fault, false).durability(Durability::HIGH);
            file.path_durability(Durability::NEVER_CHANGE).new(db)
        })
    }
}

fn absent(fault: Fault) -> Contents {
    (Arc::default(), Some(fault))
}

fn decoded(path: &Path, bytes: Vec<u8>) -> Contents {
    if bytes.len() > MAX_FILE_BYTES {
        return absent(Fault::TooLarge);
    }
    match maty_syntax::decode_file(ending(path), bytes) {
        Ok(text) => (text.into(), None),
        Err(error) => (error.before.into(), Some(Fault::NotText(error.message))),
    }
}

/// The file at a path, loaded when it is first asked for.
pub fn file_at(db: &dyn Db, path: &Path) -> File {
    db.files().get(db, path, |path| db.files().load(path))
}

impl Database {
    /// Gives a file this text, whatever the loader has.
    pub fn set_text(&mut self, path: &Path, text: &str) {
        let fits = text.len() <= MAX_FILE_BYTES;
        self.set(path, if fits { (Arc::new(text.into()), None) } else { absent(Fault::TooLarge) });
        let file = file_at(self, path);
        if !file.is_buffer(self) && file != self.files.prelude(self) {
            let text = Arc::clone(file.source(self));
            file.set_source(self).with_durability(Durability::LOW).to(text);
            file.set_is_buffer(self).to(true);
        }
    }

    pub fn set_bytes(&mut self, path: &Path, bytes: Vec<u8>) {
        self.set(path, decoded(path, bytes));
    }

    pub fn set_missing(&mut self, path: &Path) {
        self.set(path, absent(Fault::Missing));
    }

    /// Takes a file from the loader again, and says whether it has changed.
    pub fn reload(&mut self, path: &Path) -> bool {
        self.set(path, self.files.load(&self.files.canonical(path)))
    }

    fn set(&mut self, path: &Path, contents: Contents) -> bool {
        let file = self.files.get(self, path, |_| contents.clone());
        let (text, fault) = contents;
        if file == self.files.prelude(self) {
            return false;
        }
        let (is_new_text, is_new_fault) =
            (*file.source(self) != text, file.fault(self) != fault.as_ref());
        if is_new_text {
            file.set_source(self).to(text);
        }
        if is_new_fault {
            file.set_fault(self).to(fault);
        }
        is_new_text || is_new_fault
    }
}
