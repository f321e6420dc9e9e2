//! From the paths on the command line to a project.

use crate::disk::{Disk, read_bounded};
use crate::output::{Failure, Format, Status, Stream, cause};
use crate::walk;
use maty_check::{Loader, Project, Renderer};
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// What `maty check` looks for in a folder.
pub const SOURCE_ENDINGS: &[&str] = &["maty", "scr", "nuscr", "ctx", "global"];

/// Standard input is a file of the current folder, so that its imports start there.
const STDIN: &str = "<stdin>";

pub struct Inputs {
    /// Never dropped: the process ends sooner than its memory could be freed.
    pub project: ManuallyDrop<Project>,
    /// The canonical paths of the files that could be read, in the order given, each once.
    pub files: Vec<PathBuf>,
    /// `Failed` if a path could not be read. That has been reported.
    pub status: Status,
    /// How the user spelt each file, readable or not.
    spellings: BTreeMap<PathBuf, PathBuf>,
    current_folder: PathBuf,
}

impl Inputs {
    pub fn new() -> Inputs {
        Inputs::with_loader(Disk)
    }

    pub fn with_loader(loader: impl Loader) -> Inputs {
        Inputs {
            project: ManuallyDrop::new(Project::with_loader(loader)),
            files: Vec::new(),
            status: Status::Fine,
            spellings: BTreeMap::new(),
            current_folder: Disk.canonical(Path::new(".")),
        }
    }

    /// Files, `-`, and the files below folders that have one of the `endings`.
    pub fn open(paths: &[PathBuf], endings: &[&str]) -> Inputs {
        let mut inputs = Inputs::new();
        for failure in inputs.gather(paths, endings) {
            inputs.status = failure.report();
        }
        inputs
    }

    /// Finds the files anew, and returns what cannot be read.
    pub fn gather(&mut self, paths: &[PathBuf], endings: &[&str]) -> Vec<Failure> {
        self.files.clear();
        self.spellings.clear();
        let found = paths.iter().flat_map(|path| expand(path, endings));
        found.filter_map(|found| found.and_then(|path| self.add(&path)).err()).collect()
    }

    /// The canonical paths that `gather` tried, sorted.
    pub fn asked_for(&self) -> impl Iterator<Item = &PathBuf> {
        self.spellings.keys()
    }

    /// A file that has been read already, with its canonical path.
    pub fn of_bytes(given: &Path, bytes: Vec<u8>) -> (Inputs, PathBuf) {
        let mut inputs = Inputs::new();
        let file = inputs.project.canonical(shown(given)).to_owned();
        inputs.project.set_bytes(&file, bytes);
        inputs.spellings.insert(file.clone(), shown(given).to_owned());
        (inputs, file)
    }

    /// A single file or `-`, with its canonical path.
    pub fn open_one(path: &Path) -> Result<(Inputs, PathBuf), Failure> {
        let mut inputs = Inputs::new();
        let file = inputs.add(path)?;
        Ok((inputs, file))
    }

    /// Takes in a single file or `-`, and gives its canonical path.
    pub fn add(&mut self, given: &Path) -> Result<PathBuf, Failure> {
        let path = shown(given);
        let file = self.project.canonical(path).to_owned();
        if self.spellings.contains_key(&file) {
            return Ok(file);
        }
        self.spellings.insert(file.clone(), path.to_owned());
        let is_stream = || fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir());
        if is_stdin(given) || self.project.source(&file).is_err() && is_stream() {
            self.project.set_bytes(&file, read(given)?);
        }
        self.project.source(&file).map_err(|error| unreadable(path, &error))?;
        self.files.push(file.clone());
        Ok(file)
    }

    /// What to call a file: as the user did, or else from the current folder.
    pub fn name(&self, file: &Path) -> String {
        let relative = || file.strip_prefix(&self.current_folder).unwrap_or(file);
        self.spellings.get(file).map_or_else(relative, PathBuf::as_path).display().to_string()
    }

    /// As [`Inputs::name`], but GitHub finds a file from the top of the checkout.
    pub fn name_in(&self, format: Format, file: &Path) -> String {
        let checkout = std::env::var_os("GITHUB_WORKSPACE").filter(|_| format == Format::Github);
        let inner = checkout.and_then(|it| file.strip_prefix(Disk.canonical(it.as_ref())).ok());
        inner.map_or_else(|| self.name(file), |it| it.display().to_string())
    }

    pub fn renderer(&self, format: Format, to: Stream) -> Renderer<'_> {
        let renderer = Renderer::new(&self.project, format.into()).colored(to.is_colored());
        renderer.naming(move |file| self.name_in(format, file))
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// The path as messages give it.
pub fn shown(path: &Path) -> &Path {
    if is_stdin(path) { Path::new(STDIN) } else { path }
}

/// The bytes of a file, a pipe or `-`.
pub fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    let bytes = match is_stdin(path) {
        true => read_bounded(io::stdin(), 0),
        false => fs::File::open(path).and_then(|file| read_bounded(file, 0)),
    };
    bytes.map_err(|error| unreadable(shown(path), &error))
}

pub fn unreadable(path: &Path, error: &io::Error) -> Failure {
    Failure(format!("cannot read `{}`: {}", path.display(), cause(error)))
}

/// The path itself, or for a folder the files below it that have one of the `endings`.
pub fn expand(path: &Path, endings: &[&str]) -> Vec<Result<PathBuf, Failure>> {
    if is_stdin(path) || !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let (mut files, mut found) = (Vec::new(), Vec::new());
    for entry in walk::below(path) {
        match entry {
            Ok(entry) if walk::is_source(&entry, endings) => {
                files.push(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned());
            }
            Ok(_) => {}
            Err(error) => {
                let place =
                    if let ignore::Error::WithPath { path, .. } = &error { path } else { path };
                // The walk's own error repeats the path.
                let cause = error.io_error().map(|it| io::Error::from(it.kind()));
                found.extend(cause.map(|cause| Err(unreadable(place, &cause))));
            }
        }
    }
    files.sort();
    found.extend(files.into_iter().map(Ok));
    if found.is_empty() {
        let listed: Vec<_> = endings.iter().map(|ending| format!(".{ending}")).collect();
        let (folder, listed) = (path.display(), listed.join(", "));
        let what = match walk::has_any(path, endings) {
            true => "only source files that are hidden or ignored; name them to take them".into(),
            false => format!("no source files ({listed})"),
        };
        found.push(Err(Failure(format!("the folder `{folder}` has {what}"))));
    }
    found
}
