//! The database, and the queries from a file's text to its items and their names.
//!
//! `outline` and `parse` hold offsets and change with every edit. `items`, `declarations`, `scope`
//! and `kept_syntax` are their offset-free parts, so an edit stops at the item that it touched.

mod ahead;
pub mod damage;
mod files;
mod imports;
mod item;
mod lookup;
mod sketch;
mod spelling;

pub use files::{Fault, File, Loader, NoFiles, file_at};
pub use imports::{import_cycle, imported_files, linked};
pub use item::{ItemId, Namespace, Origin, declarations, item_syntax, items, outline, parse};
pub use lookup::{
    Found, Module, PRELUDE, Scope, exported, is_host, module, prelude_member, prelude_type,
    prelude_value, protocol_arity, scope, second_name, spellings, top_level,
};
pub use sketch::distinct_members;
pub use spelling::{Spelling, relative_path, spelling};

use files::Files;
use std::sync::{Arc, Mutex, PoisonError};

/// What every query runs against.
#[salsa::db]
pub trait Db: salsa::Database {
    fn files(&self) -> &Files;
}

/// The database. A clone shares its contents, for another thread; a write waits for all clones.
#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<Files>,
    runs: Option<Arc<Mutex<Vec<salsa::DatabaseKeyIndex>>>>,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn files(&self) -> &Files {
        &self.files
    }
}

impl Database {
    pub fn new(loader: impl Loader) -> Database {
        Database { storage: salsa::Storage::new(None), files: Files::new(loader), runs: None }
    }

    /// A database that remembers which queries run.
    pub fn recording(loader: impl Loader) -> Database {
        let runs = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&runs);
        let storage = salsa::Storage::new(Some(Box::new(move |event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                log.lock().unwrap_or_else(PoisonError::into_inner).push(database_key);
            }
        })));
        Database { storage, files: Files::new(loader), runs: Some(runs) }
    }

    /// The queries run since the last call, sorted: `query(name)` for an item or a file, else `query`.
    pub fn take_runs(&self) -> Vec<String> {
        use salsa::plumbing::AsId;
        let Some(runs) = &self.runs else { return Vec::new() };
        let mut names = rustc_hash::FxHashMap::default();
        for file in self.files.all() {
            let name = file.path(self).file_name().unwrap_or_default();
            names.insert(file.as_id(), name.to_string_lossy().into_owned());
        }
        let take = || std::mem::take(&mut *runs.lock().unwrap_or_else(PoisonError::into_inner));
        let keys = take();
        for file in self.files.all().into_iter().chain([self.files.prelude(self)]) {
            names.extend(items(self, file).iter().map(|i| (i.as_id(), i.name(self).to_string())));
        }
        take();
        let describe = |key: salsa::DatabaseKeyIndex| {
            let query = salsa::Database::ingredient_debug_name(self, key.ingredient_index());
            names.get(&key.key_index()).map_or(query.to_string(), |name| format!("{query}({name})"))
        };
        let mut described: Vec<_> = keys.into_iter().map(describe).collect();
        described.sort();
        described
    }
}
