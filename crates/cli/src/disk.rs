//! Reading source files.

use crate::output::cause;
use maty_check::{Loader, MAX_FILE_BYTES};
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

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

/// Reads until the end, or until it is clear that there is too much.
pub fn read_bounded(source: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let most = MAX_FILE_BYTES as u64 + 1;
    let mut bytes = Vec::with_capacity(expected.min(most) as usize);
    source.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}
