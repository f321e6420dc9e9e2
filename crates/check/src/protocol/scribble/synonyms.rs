//! Gives one number to the payloads of a label that spell the same built-in types.

use super::Payload;
use super::unfold::Unfolded;
use crate::protocol::IndexSet;
use maty_types::protocol::global::{Global, Interaction};
use maty_types::{Name, deep};
use rustc_hash::FxHashMap;

/// A payload of a label, and the earlier one that stands for it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Synonym {
    pub label: Name,
    pub payloads: [u32; 2],
}

pub fn merged(unfolded: &Unfolded) -> (Vec<Global>, Vec<Synonym>) {
    let meanings: Vec<Payload> = unfolded.payloads.iter().map(Payload::canonical).collect();
    let (mut firsts, mut synonyms) = (FxHashMap::default(), IndexSet::default());
    let mut globals = unfolded.globals.clone();
    for global in &mut globals {
        renumber(&mut global.body, &mut |label, payload| {
            let first = *firsts.entry((label, &meanings[payload as usize])).or_insert(payload);
            if first != payload {
                synonyms.insert(Synonym { label, payloads: [payload, first] });
            }
            first
        });
    }
    (globals, Vec::from_iter(synonyms))
}

fn renumber(body: &mut [Interaction], number: &mut impl FnMut(Name, u32) -> u32) {
    for interaction in body {
        match interaction {
            Interaction::Message { label, payload, .. } => *payload = number(label.name, *payload),
            Interaction::Choice { branches, .. } => {
                branches.iter_mut().for_each(|branch| deep(|| renumber(branch, number)));
            }
            Interaction::Rec { body, .. } => deep(|| renumber(body, number)),
            Interaction::Continue(_) | Interaction::Do { .. } => {}
        }
    }
}
