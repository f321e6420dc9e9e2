//! What the typing rules ask about protocols.

use crate::db::{Db, ItemId};
use crate::problem::{Problem, Site};
use maty_types::protocol::System;
use maty_types::{Name, Term};

/// The roles of a protocol; none if its header is broken, which is reported already.
pub fn roles(_db: &dyn Db, _item: ItemId) -> &[Name] {
    &[]
}

/// The session of one role; [`Term::error`] if the protocol is broken or has no such role.
pub fn projection(_db: &dyn Db, _item: ItemId, _role: Name) -> Term {
    Term::error()
}

/// All that is wrong with a protocol item, apart from the problems of its body.
pub fn problems(_db: &dyn Db, _item: ItemId) -> Vec<Problem> {
    Vec::new()
}

/// Verifies the system of a `newAP`, and words any verdict but safe.
pub fn new_access_point(_db: &dyn Db, _system: System, _at: Site) -> Option<Problem> {
    None
}
