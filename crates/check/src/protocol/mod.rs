//! Protocol files and verification, as queries. Nothing here knows the types of a program.

pub mod budget;
pub mod expressible;
pub mod kmc;
mod payloads;
pub mod scribble;
pub mod verdict;

use crate::code::Code;
use crate::db::{Db, File};
use maty_syntax::Notation;
use maty_types::protocol::global::{Flaw, Projection};

pub type IndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// `None` for a program, and for a file that has no text.
pub fn notation(db: &dyn Db, file: File) -> Option<Notation> {
    let ending = file.path(db).extension().and_then(|ending| ending.to_str());
    Notation::of(ending, file.text(db)).filter(|_| file.fault(db).is_none())
}

/// What a protocol is called if its notation has no names: its file, without the ending.
pub fn stem(db: &dyn Db, file: File) -> String {
    file.path(db).file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Why a protocol is ill-formed or cannot be implemented.
pub fn flaws(projected: &Result<Projection, Vec<Flaw>>) -> &[Flaw] {
    match projected {
        Ok(projection) => projection.flaw.as_slice(),
        Err(flaws) => flaws,
    }
}

/// Whether a protocol is refused for two payloads of one label, which may yet be one type.
pub fn confuses_payloads(projected: &Result<Projection, Vec<Flaw>>) -> bool {
    flaws(projected).iter().any(|flaw| flaw.code == Code::ProtocolSameLabel.name())
}

/// What stays the same when one mistake shows in several protocols that reach it by `do`.
#[derive(PartialEq, Eq, Hash)]
pub struct Identity<P> {
    code: &'static str,
    places: Vec<P>,
}

impl<P: Copy> Identity<P> {
    /// The first of `places` is the name of the protocol.
    pub fn of(flaw: &Flaw, places: &[P]) -> Identity<P> {
        let own = Some(flaw.place).filter(|&place| place != 0 || flaw.labels.is_empty());
        let all = own.into_iter().chain(flaw.labels.iter().map(|label| label.0));
        Identity { code: flaw.code, places: all.map(|place| places[place as usize]).collect() }
    }
}
