//! What each file holds: the text of an open document, or else that on the disk.

use super::Event;
use super::diagnostics::Ledger;
use super::lines::{Encoding, Lines};
use super::uri::{Addresses, file_path};
use crate::disk::{Disk, Routes, link_folders};
use crate::inputs::SOURCE_ENDINGS;
use crate::walk;
use crate::watcher::Watcher;
use crossbeam_channel::Sender;
use lsp_types::{DidChangeTextDocumentParams, TextDocumentItem, Uri};
use maty_check::{Loader, Project};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::io;
use std::mem::take;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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
        self.addresses.path(&self.project, uri)
    }

    pub fn open(&mut self, item: TextDocumentItem, ledger: &mut Ledger) -> PathBuf {
        let file = self.path(&item.uri);
        let document = Document { text: item.text, version: item.version };
        self.documents.insert(item.uri.to_string(), document);
        Arc::make_mut(&mut self.addresses).files.insert(item.uri.to_string(), file.clone());
        Arc::make_mut(&mut self.roots).insert(file);
        self.show(item.uri, ledger)
    }

    pub fn change(
        &mut self,
        params: DidChangeTextDocumentParams,
        encoding: Encoding,
        ledger: &mut Ledger,
    ) -> Option<PathBuf> {
        let Document { text, version } =
            self.documents.get_mut(params.text_document.uri.as_str())?;
        for change in params.content_changes {
            match change.range.map(|range| Lines::new(text, encoding).offsets(range)) {
                Some(range) => text.replace_range(range, &change.text),
                None => *text = change.text,
            }
        }
        *version = params.text_document.version;
        Some(self.show(params.text_document.uri, ledger))
    }

    /// Makes the text of a document that of its file, and gives the file.
    fn show(&mut self, uri: Uri, ledger: &mut Ledger) -> PathBuf {
        let (file, Document { text, version }) = (self.path(&uri), &self.documents[uri.as_str()]);
        self.project.set_source(&file, text);
        Arc::make_mut(&mut self.addresses).documents.insert(file.clone(), (uri, *version));
        self.revision += 1;
        ledger.changed(&file);
        file
    }

    /// The file of a document that a request is about. If that has the text of another document,
    /// it gets the text of this one.
    pub fn focus(&mut self, uri: Uri, ledger: &mut Ledger) -> PathBuf {
        let file = self.path(&uri);
        let has_twin = self.addresses.documents.get(&file).is_some_and(|shown| shown.0 != uri);
        if has_twin && self.documents.contains_key(uri.as_str()) {
            self.show(uri, ledger);
        }
        file
    }

    pub fn close(&mut self, uri: &Uri, ledger: &mut Ledger) {
        self.documents.remove(uri.as_str());
        let files = &mut Arc::make_mut(&mut self.addresses).files;
        let Some(file) = files.remove(uri.as_str()) else { return };
        let twin = files.iter().find(|(_, other)| **other == file);
        if let Some(uri) = twin.and_then(|(uri, _)| uri.parse().ok()) {
            self.show(uri, ledger);
            return;
        }
        Arc::make_mut(&mut self.addresses).documents.remove(&file);
        self.reload(&file, ledger);
        self.drop_strays();
    }

    pub fn add_folder(&mut self, given: Uri, ledger: &mut Ledger) {
        let Some(folder) = file_path(&given).map(|it| Disk.canonical(&it)) else { return };
        Arc::make_mut(&mut self.addresses).folders.push((folder.clone(), given));
        self.reader.lock().folders.add_root(&folder);
        self.scan(walk::below(&folder), ledger);
    }

    pub fn remove_folder(&mut self, given: &Uri, ledger: &mut Ledger) {
        let folders = &mut Arc::make_mut(&mut self.addresses).folders;
        folders.retain(|folder| file_path(&folder.1) != file_path(given));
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
            self.scan(walk::below(&folder), ledger);
        }
        self.drop_strays();
    }

    /// Takes in the files that a walk of the workspace finds.
    fn scan(&mut self, walk: ignore::Walk, ledger: &mut Ledger) {
        for entry in walk.take(walk::MOST_ENTRIES).flatten() {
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

    /// Looks again at some files, and at all below some folders. An empty path means everything.
    pub fn reread(&mut self, paths: &BTreeSet<PathBuf>, ledger: &mut Ledger) {
        if self.reader.1.take_change(paths) {
            return self.start_afresh(ledger);
        }
        let places: Vec<_> = paths.iter().filter_map(|it| self.reload_below(it, ledger)).collect();
        if paths.iter().any(|it| walk::holds_rules(it)) {
            self.revision += 1;
            return self.scan_all(ledger);
        }
        // One walk serves them all, since it lists each folder on its way in full.
        for (folder, _) in self.addresses.folders.clone() {
            let inside = places.iter().filter(|it| it.starts_with(&folder));
            let inside: FxHashSet<_> = inside.cloned().collect();
            if places.iter().any(|it| folder.starts_with(it)) {
                self.scan(walk::below(&folder), ledger);
            } else if !inside.is_empty() {
                self.scan(walk::parts(&folder, inside), ledger);
            }
        }
    }

    /// Reloads the known files at or below a path. Gives its place if new ones may be there.
    fn reload_below(&mut self, path: &Path, ledger: &mut Ledger) -> Option<PathBuf> {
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
        (is_everything || is_new_source || place.is_dir()).then_some(place)
    }

    /// After a symbolic link has changed, any path may name another file.
    fn start_afresh(&mut self, ledger: &mut Ledger) {
        self.reader.lock().files.clear();
        self.project = Project::with_loader(self.reader.clone());
        let addresses = Arc::make_mut(&mut self.addresses);
        let (files, shown) = (take(&mut addresses.files), take(&mut addresses.documents));
        // Of two documents of one file, the one that was shown comes last and so stays.
        let open = files.keys().filter_map(|uri| uri.parse().ok());
        for uri in open.chain(shown.into_values().map(|it| it.0)) {
            let file = self.path(&uri);
            Arc::make_mut(&mut self.addresses).files.insert(uri.to_string(), file);
            self.show(uri, ledger);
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
