//! Reading source files.

use crate::output::cause;
use maty_check::{Loader, MAX_FILE_BYTES};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The loader for the file system.
pub struct Disk;

impl Loader for Disk {
    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        let read = fs::metadata(path).and_then(|facts| match facts.file_type() {
            kind if kind.is_file() => read_bounded(fs::File::open(path)?, facts.len()),
            kind if kind.is_dir() => Err(io::Error::other("it is a folder")),
            // Reading a pipe or a device could wait for ever.
            _ => Err(io::Error::other("it is not an ordinary file")),
        });
        read.map_err(|error| io::Error::new(error.kind(), cause(&error)))
    }

    /// Follows links as far as the path exists.
    fn canonical(&self, path: &Path) -> PathBuf {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let resolved = path.ancestors().find_map(|known| {
            let mut real = fs::canonicalize(known).ok()?;
            real.extend(path.strip_prefix(known).ok()?);
            Some(real)
        });
        resolved.unwrap_or(path)
    }
}

/// As [`Disk`], but remembers where each path led. A project takes that to be fixed, so it must be
/// made anew when a symbolic link changes.
#[derive(Clone, Default)]
pub struct Routes(Arc<Mutex<FxHashMap<PathBuf, PathBuf>>>);

impl Routes {
    fn lock(&self) -> MutexGuard<'_, FxHashMap<PathBuf, PathBuf>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says whether a change at or below some paths has made any lead elsewhere, and then forgets all.
    /// The empty path is above every other.
    pub fn take_change(&self, below: &BTreeSet<PathBuf>) -> bool {
        let mut routes = self.lock();
        let is_below = |path: &Path| {
            below.contains(Path::new("")) || path.ancestors().any(|it| below.contains(it))
        };
        let mut suspects = routes.iter().filter(|(from, to)| from != to || is_below(from));
        let has_changed = suspects.any(|(from, to)| Disk.canonical(from) != *to);
        if has_changed {
            routes.clear();
        }
        has_changed
    }

    /// The folders that hold the links which have been followed.
    pub fn folders(&self) -> Vec<PathBuf> {
        let routes = self.lock();
        let indirect = routes.iter().filter(|(from, to)| from != to);
        indirect.flat_map(|(from, _)| link_folders(from)).collect()
    }
}

impl Loader for Routes {
    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        Disk.load(path)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        let real = Disk.canonical(path);
        let from = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        self.lock().entry(from).or_insert_with(|| real.clone());
        real
    }
}

/// The folders that hold the symbolic links on a path.
pub fn link_folders(path: &Path) -> impl Iterator<Item = PathBuf> {
    let links = path.ancestors().filter(|it| it.is_symlink());
    links.filter_map(|link| Some(Disk.canonical(link.parent()?)))
}

/// Reads until the end, or until it is clear that there is too much.
pub fn read_bounded(source: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let most = MAX_FILE_BYTES as u64 + 1;
    let mut bytes = Vec::with_capacity(expected.min(most) as usize);
    source.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}
