//! Numbers the payloads of machines that are written apart, and finds which fit which.

use super::scribble::{Payload, TypeName};
use maty_types::Name;
use maty_types::protocol::{Machine, System};
use rustc_hash::{FxHashMap, FxHashSet};

/// One number for each meaning that the payloads of a label have, with its first spelling.
#[derive(Default)]
pub struct Payloads {
    spellings: Vec<Payload>,
    fits: Vec<(u32, u32)>,
    /// The payloads of a label that have one supertype.
    kin: FxHashMap<(Name, Payload), Vec<(Payload, u32)>>,
    /// The payloads with a name that two files declare as different types.
    disputed: FxHashSet<u32>,
}

impl Payloads {
    pub fn number(&mut self, label: Name, written: &Payload) -> u32 {
        // Only one of two files may declare a name, so the name decides unless both do.
        let by_name = Payload(written.0.iter().map(|it| TypeName::new(&it.written, "")).collect());
        let (payload, number) = (by_name.canonical(), self.spellings.len() as u32);
        let kin = self.kin.entry((label, payload.widened())).or_default();
        let agrees = |(_, earlier): &&(Payload, u32)| {
            !contradicts(written, &self.spellings[*earlier as usize])
        };
        if let Some(same) = kin.iter().filter(agrees).find(|other| other.0 == payload) {
            return same.1;
        }
        for (other, earlier) in kin.iter() {
            if contradicts(written, &self.spellings[*earlier as usize]) {
                self.disputed.extend([number, *earlier]);
                continue;
            }
            self.fits.extend(payload.fits(other).then_some((number, *earlier)));
            self.fits.extend(other.fits(&payload).then_some((*earlier, number)));
        }
        kin.push((payload, number));
        self.spellings.push(written.clone());
        number
    }

    /// The system of machines that use these numbers, and the payload that each stands for.
    pub fn into_system(self, roles: Vec<Name>, machines: Vec<Machine>) -> (System, Vec<Payload>) {
        let payloads =
            (0..).zip(&self.spellings).map(|(number, it)| match self.disputed.contains(&number) {
                true => it.as_declared(),
                false => it.as_written(),
            });
        let payloads = payloads.collect();
        (System { roles, machines, payloads, fits: self.fits }, self.spellings)
    }
}

/// Whether one name is declared as two built-in types.
fn contradicts(one: &Payload, other: &Payload) -> bool {
    one.0.iter().zip(&other.0).any(|(one, other)| {
        one.written == other.written
            && one.built_in.zip(other.built_in).is_some_and(|it| it.0 != it.1)
    })
}
