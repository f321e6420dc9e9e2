//! The typing rules.

use crate::db::{Database, Db, File, ItemId};
use crate::problem::{Blame, Problem, Site};

pub fn problems(_db: &Database, _file: File) -> Vec<Problem> {
    Vec::new()
}

pub fn signature_text(_db: &dyn Db, _item: ItemId) -> Option<String> {
    None
}

pub fn blame_site(_db: &dyn Db, _blame: &Blame) -> Option<(Site, String)> {
    None
}
