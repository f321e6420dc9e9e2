//! Between the URIs of the protocol and the canonical paths of the project.

use super::spelling;
use lsp_types::Uri;
use maty_check::Snapshot;
use maty_check::ide::PRELUDE_PATH;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{fs, io};
use tempfile::TempDir;

pub const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The folder, which does not exist, of the documents that are no files.
const UNSAVED: &str = "/<unsaved>";

/// The file that a URI names.
pub fn file_path(uri: &Uri) -> Option<PathBuf> {
    uri.scheme().filter(|scheme| scheme.as_str().eq_ignore_ascii_case("file"))?;
    let path = percent_decode_str(uri.path().as_str());
    #[cfg(unix)]
    let path: std::ffi::OsString = std::os::unix::ffi::OsStringExt::from_vec(path.collect());
    #[cfg(not(unix))]
    let path = match uri.authority().map(|it| it.as_str()).filter(|host| !host.is_empty()) {
        Some(host) => format!("//{host}{}", path.decode_utf8().ok()?),
        None => path.decode_utf8().ok()?.trim_start_matches('/').to_owned(),
    };
    Some(path.into())
}

/// Whether a path stands for a document that is no file.
pub fn is_unsaved(path: &Path) -> bool {
    path.starts_with(UNSAVED)
}

fn file_uri(path: &Path) -> Option<Uri> {
    format!("file://{}", segments(path)).parse().ok()
}

/// Each part of a path, escaped and after a `/`.
fn segments(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let bytes = bytes.strip_prefix(br"\\?\").unwrap_or(bytes);
    let parts =
        bytes.split(|&byte| std::path::is_separator(byte.into())).filter(|it| !it.is_empty());
    parts.map(|part| format!("/{}", percent_encode(part, ESCAPED))).collect()
}

/// How the client names files. It may reach them through links, and must get its own names back.
#[derive(Clone, Default)]
pub struct Addresses {
    /// The file of each open document, by its URI. Two may lead to one.
    pub files: FxHashMap<String, PathBuf>,
    /// The document whose text each of those files has, with its version.
    pub documents: FxHashMap<PathBuf, (Uri, i32)>,
    /// The folders of the workspace: canonical, and as given.
    pub folders: Vec<(PathBuf, Uri)>,
    /// A folder with the prelude in it, made when a definition first leads there.
    prelude: Arc<OnceLock<Option<TempDir>>>,
}

impl Addresses {
    pub fn path(&self, project: &Snapshot, uri: &Uri) -> PathBuf {
        if let Some(file) = self.files.get(uri.as_str()) {
            return file.clone();
        }
        let unsaved = || {
            Path::new(UNSAVED).join(percent_encode(uri.as_str().as_bytes(), ESCAPED).to_string())
        };
        match file_path(uri) {
            Some(path) if Some(&path) == self.prelude_file().as_ref() => PRELUDE_PATH.into(),
            path => project.canonical(path.unwrap_or_else(unsaved)).to_owned(),
        }
    }

    pub fn uri(&self, project: &Snapshot, path: &Path) -> Option<Uri> {
        if path == Path::new(PRELUDE_PATH) {
            self.prelude.get_or_init(|| write_prelude(project).ok());
            return file_uri(&self.prelude_file()?);
        }
        if let Some((uri, _)) = self.documents.get(path) {
            return Some(uri.clone());
        }
        let mut folders = self.folders.iter();
        match folders.find_map(|(real, given)| Some((given, path.strip_prefix(real).ok()?))) {
            Some((given, rest)) => {
                let folder = spelling::original(given.as_str());
                spelling::parse(
                    &(folder.strip_suffix('/').unwrap_or(&folder).to_owned() + &segments(rest)),
                )
            }
            None => file_uri(path),
        }
    }

    pub fn version(&self, path: &Path) -> Option<i32> {
        self.documents.get(path).map(|it| it.1)
    }

    fn prelude_file(&self) -> Option<PathBuf> {
        Some(self.prelude.get()?.as_ref()?.path().join("prelude.maty"))
    }

    /// Workers may still hold the folder when the process ends.
    pub fn remove_prelude(&self) {
        if let Some(Some(folder)) = self.prelude.get() {
            _ = fs::remove_dir_all(folder.path());
        }
    }
}

fn write_prelude(project: &Snapshot) -> io::Result<TempDir> {
    let folder = TempDir::with_prefix("maty-")?;
    let file = folder.path().join("prelude.maty");
    fs::write(&file, project.source(PRELUDE_PATH)?)?;
    let mut permissions = fs::metadata(&file)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&file, permissions)?;
    Ok(folder)
}
