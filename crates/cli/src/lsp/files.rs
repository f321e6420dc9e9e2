//! What each file holds: the text of an open document, or else that on the disk.

use super::Event;
use super::diagnostics::Ledger;
use super::lines::{Encoding, Lines};
use super::uri::Addresses;
use crate::disk::{Disk, Routes, link_folders};
use crate::inputs::SOURCE_ENDINGS;
use crate::walk;
use crate::watcher::Watcher;
use crossbeam_channel::Sender;
use lsp_types::{DidChangeTextDocumentParams, TextDocumentItem, Uri};
use maty_check::{Loader, Project};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::io;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Bounds the search when the workspace is something like a home folder.
const MOST_ENTRIES: usize = 100_000;

/// Each method that changes a file tells the [`Ledger`].
pub struct Files {
    pub project: Project,
    pub addresses: Arc<Addresses>,
    /// The files of the workspace and those that are open.
    pub roots: Arc<BTreeSet<PathBuf>>,
    /// The files of the workspace.
    found: BTreeSet<PathBuf>,
    /// Counts the changes.
    pub revision: u64,
    /// Not by file, since two URIs may lead to one.
    documents: FxHashMap<String, Document>,
    reader: Reader,
}

struct Document {
    file: PathBuf,
    text: String,
    version: i32,
}

/// Reads from the disk, and watches whatever it has been asked for, found or not.
#[derive(Clone)]
struct Reader(Arc<Mutex<Read>>, Routes);

struct Read {
    folders: Watcher,
    files: BTreeSet<PathBuf>,
}

impl Reader {
    fn lock(&self) -> MutexGuard<'_, Read> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Loader for Reader {
    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        // The watch comes first, or a change just after the read would be missed.
        let mut read = self.lock();
        read.folders.watch_around(path);
        read.files.insert(path.to_owned());
        drop(read);
        Disk.load(path)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        let real = self.1.canonical(path);
        if real != path {
            link_folders(path).for_each(|folder| _ = self.lock().folders.watch(&folder));
        }
        real
    }
}

impl Files {
    pub fn new(events: Sender<Event>) -> Files {
        let folders = Watcher::new(move |paths| _ = events.send(Event::Disk(paths)));
        let read = Read { folders, files: BTreeSet::new() };
        let reader = Reader(Arc::new(Mutex::new(read)), Routes::default());
        Files {
            project: Project::with_loader(reader.clone()),
            addresses: Arc::default(),
            roots: Arc::default(),
            found: BTreeSet::new(),
            revision: 0,
            documents: FxHashMap::default(),
            reader,
        }
    }

    pub fn path(&self, uri: &Uri) -> PathBuf {
        let open = self.documents.get(uri.as_str()).map(|it| it.file.clone());
        open.unwrap_or_else(|| self.addresses.path(&self.project, uri))
    }

    pub fn open(&mut self, item: TextDocumentItem, ledger: &mut Ledger) -> PathBuf {
        let file = self.path(&item.uri);
        let document = Document { file: file.clone(), text: item.text, version: item.version };
        self.documents.insert(item.uri.to_string(), document);
        Arc::make_mut(&mut self.roots).insert(file.clone());
        self.show(item.uri, ledger);
        file
    }

    pub fn change(
        &mut self,
        params: DidChangeTextDocumentParams,
        encoding: Encoding,
        ledger: &mut Ledger,
    ) -> Option<PathBuf> {
        let Document { text, file, version } =
            self.documents.get_mut(params.text_document.uri.as_str())?;
        for change in params.content_changes {
            match change.range.map(|range| Lines::new(text, encoding).offsets(range)) {
                Some(range) => text.replace_range(range, &change.text),
                None => *text = change.text,
            }
        }
        *version = params.text_document.version;
        let file = file.clone();
        self.show(params.text_document.uri, ledger);
        Some(file)
    }

    /// Makes the text of a document that of its file.
    fn show(&mut self, uri: Uri, ledger: &mut Ledger) {
        let Document { file, text, version } = &self.documents[uri.as_str()];
        self.project.set_source(file, text);
        Arc::make_mut(&mut self.addresses).documents.insert(file.clone(), (uri, *version));
        self.revision += 1;
        ledger.changed(file);
    }

    pub fn close(&mut self, uri: &Uri, ledger: &mut Ledger) {
        let Some(Document { file, .. }) = self.documents.remove(uri.as_str()) else { return };
        let twin = self.documents.iter().find(|(_, document)| document.file == file);
        if let Some(uri) = twin.and_then(|(uri, _)| uri.parse().ok()) {
            return self.show(uri, ledger);
        }
        Arc::make_mut(&mut self.addresses).documents.remove(&file);
        self.reload(&file, ledger);
        self.drop_strays();
    }

    pub fn add_folder(&mut self, given: PathBuf, ledger: &mut Ledger) {
        let folder = Disk.canonical(&given);
        Arc::make_mut(&mut self.addresses).folders.push((folder.clone(), given));
        self.reader.lock().folders.add_root(&folder);
        self.scan(&folder, &folder, ledger);
    }

    pub fn remove_folder(&mut self, given: &Path, ledger: &mut Ledger) {
        Arc::make_mut(&mut self.addresses).folders.retain(|folder| folder.1 != given);
        self.scan_all(ledger);
    }

    fn drop_strays(&mut self) {
        let is_kept = |file: &PathBuf| {
            self.addresses.documents.contains_key(file) || self.found.contains(file)
        };
        Arc::make_mut(&mut self.roots).retain(is_kept);
    }

    /// Finds the files of the workspace anew.
    fn scan_all(&mut self, ledger: &mut Ledger) {
        self.found.clear();
        for (folder, _) in self.addresses.folders.clone() {
            self.scan(&folder, &folder, ledger);
        }
        self.drop_strays();
    }

    /// Takes in the files that a folder of the workspace has at or below a path.
    fn scan(&mut self, folder: &Path, path: &Path, ledger: &mut Ledger) {
        for entry in walk::part(folder, path).take(MOST_ENTRIES).flatten() {
            if walk::is_folder(&entry) {
                self.reader.lock().folders.watch(entry.path());
            } else if walk::has_ending(entry.path(), SOURCE_ENDINGS) {
                let file = match entry.path_is_symlink() {
                    true => self.reader.canonical(entry.path()),
                    false => entry.into_path(),
                };
                self.found.insert(file.clone());
                if !self.roots.contains(&file) {
                    ledger.add(&file);
                    Arc::make_mut(&mut self.roots).insert(file);
                }
            }
        }
    }

    /// Looks again at a file, or at all that is below a folder. An empty path means everything.
    pub fn reread(&mut self, path: &Path, ledger: &mut Ledger) {
        if self.reader.1.take_change(path) {
            return self.start_afresh(ledger);
        }
        if walk::holds_rules(path) {
            self.revision += 1;
            return self.scan_all(ledger);
        }
        let given = path;
        let is_everything = path.as_os_str().is_empty();
        let path = if is_everything { PathBuf::new() } else { Disk.canonical(path) };
        let mut read = self.reader.lock();
        read.folders.forget_below(&path);
        let onwards =
            read.files.range::<Path, _>((Bound::Included(path.as_path()), Bound::Unbounded));
        let known: Vec<_> = onwards.take_while(|file| file.starts_with(&path)).cloned().collect();
        drop(read);
        for file in known {
            if !self.addresses.documents.contains_key(&file) {
                self.reload(&file, ledger);
            }
        }
        let is_new_source = walk::has_ending(given, SOURCE_ENDINGS) && !self.found.contains(&path);
        // A link is found where it stands, and not where it leads.
        let folder = given.parent().map(|it| Disk.canonical(it));
        let place = folder.zip(given.file_name()).map_or(path, |(folder, name)| folder.join(name));
        for (folder, _) in self.addresses.folders.clone() {
            if folder.starts_with(&place) {
                self.scan(&folder, &folder, ledger);
            } else if place.starts_with(&folder) && (is_new_source || place.is_dir()) {
                self.scan(&folder, &place, ledger);
            }
        }
    }

    /// After a symbolic link has changed, any path may name another file.
    fn start_afresh(&mut self, ledger: &mut Ledger) {
        self.reader.lock().files.clear();
        self.project = Project::with_loader(self.reader.clone());
        for (file, (uri, _)) in &self.addresses.documents {
            self.project.set_source(file, &self.documents[uri.as_str()].text);
        }
        self.roots = Arc::new(self.addresses.documents.keys().cloned().collect());
        self.revision += 1;
        ledger.all_changed();
        self.reader.lock().folders.forget_below(Path::new(""));
        self.scan_all(ledger);
    }

    fn reload(&mut self, file: &Path, ledger: &mut Ledger) {
        let was_missing = self.project.source(file).is_err();
        if !self.project.reload(file) {
            return;
        }
        self.revision += 1;
        // A Scribble import that finds no file names none, so any module may have waited for this.
        if was_missing {
            let modules: Vec<_> = ledger
                .files()
                .filter(|it| it.extension().is_some_and(|it| it != "maty"))
                .cloned()
                .collect();
            modules.iter().for_each(|module| ledger.changed(module));
        }
        ledger.changed(file);
    }
}
