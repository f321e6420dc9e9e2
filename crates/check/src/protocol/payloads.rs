//! Numbers the payloads of machines that are written apart, and finds which fit which.

use super::scribble::{Payload, TypeName};
use maty_types::Name;
use maty_types::protocol::{Machine, System};
use rustc_hash::FxHashMap;

/// One number for each meaning that the payloads of a label have, with its first spelling.
#[derive(Default)]
pub struct Payloads {
    spellings: Vec<Payload>,
    fits: Vec<(u32, u32)>,
    /// The payloads of a label that have one supertype.
    kin: FxHashMap<(Name, Payload), Vec<(Payload, u32)>>,
}

impl Payloads {
    pub fn number(&mut self, label: Name, written: &Payload) -> u32 {
        // Only one of two files may declare a name, so the name alone decides.
        let by_name = Payload(written.0.iter().map(|it| TypeName::new(&it.written, "")).collect());
        let (payload, number) = (by_name.canonical(), self.spellings.len() as u32);
        let kin = self.kin.entry((label, payload.widened())).or_default();
        if let Some(same) = kin.iter().find(|other| other.0 == payload) {
            return same.1;
        }
        for (other, earlier) in kin.iter() {
            self.fits.extend(payload.fits(other).then_some((number, *earlier)));
            self.fits.extend(other.fits(&payload).then_some((*earlier, number)));
        }
        kin.push((payload, number));
        self.spellings.push(written.clone());
        number
    }

    /// The system of machines that use these numbers, and the payload that each stands for.
    pub fn into_system(self, roles: Vec<Name>, machines: Vec<Machine>) -> (System, Vec<Payload>) {
        let payloads = self.spellings.iter().map(Payload::as_written).collect();
        (System { roles, machines, payloads, fits: self.fits }, self.spellings)
    }
}
