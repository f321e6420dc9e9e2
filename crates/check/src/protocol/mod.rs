//! Global protocols and verification, as queries, for all three notations.

mod analysis;
pub mod api;
mod budget;
pub mod declared;
mod gather;
pub mod imported;
pub mod kmc;
mod origin;
mod payloads;
pub mod scribble;
mod verdict;

use maty_types::protocol::global::{Flaw, Projection};

type IndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// Why a protocol is ill-formed or cannot be implemented.
fn flaws(projected: &Result<Projection, Vec<Flaw>>) -> &[Flaw] {
    match projected {
        Ok(projection) => projection.flaw.as_slice(),
        Err(flaws) => flaws,
    }
}

/// Whether a protocol is refused for two payloads of one label, which may yet be one type.
fn confuses_payloads(projected: &Result<Projection, Vec<Flaw>>) -> bool {
    flaws(projected).iter().any(|flaw| flaw.code == "protocol/same-label")
}

/// What stays the same when one mistake shows in several protocols that reach it by `do`.
#[derive(PartialEq, Eq, Hash)]
struct Identity<P> {
    code: &'static str,
    places: Vec<P>,
}

impl<P: Copy> Identity<P> {
    /// The first of `places` is the name of the protocol.
    fn of(flaw: &Flaw, places: &[P]) -> Identity<P> {
        let own = Some(flaw.place).filter(|&place| place != 0 || flaw.labels.is_empty());
        let all = own.into_iter().chain(flaw.labels.iter().map(|label| label.0));
        Identity { code: flaw.code, places: all.map(|place| places[place as usize]).collect() }
    }
}
