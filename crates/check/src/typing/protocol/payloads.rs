//! The payload types of a protocol item.

use super::imported;
use crate::db::{Db, ItemId};
use crate::hir::{Interaction, Item, Param, Part};
use crate::lower;
use crate::problem::Problem;
use crate::typing::checker::Purpose;
use crate::typing::queries;
use maty_types::{Binding, Branch, Def, Name, Term, deep};

/// The types that one message carries. It is never empty, since `l()` is `l(Unit)`.
pub type Payload = Box<[Binding]>;

/// What stands for each type parameter of a protocol in its payloads: a type of the parameter's
/// name that is equal to no other.
pub fn parameters(db: &dyn Db, item: ItemId) -> Vec<Term> {
    let body = lower::body(db, item);
    let Item::Protocol(protocol) = &body.item else { return Vec::new() };
    let def = |(param, place): (&Param, u32)| Def {
        name: body[param.binder].name,
        local: u32::MAX - place,
        ..item.def(db)
    };
    protocol.params.iter().zip(0..).map(def).map(|def| Term::nominal(def, [])).collect()
}

/// The term with `args` in the place of the [`parameters`].
pub fn instance(term: &Term, parameters: &[Term], args: &[Term]) -> Term {
    term.rewrite(|part, _| match parameters.iter().position(|it| it == part) {
        Some(place) => Some(args[place].clone()),
        None => (!part.has_local_type()).then(|| part.clone()),
    })
}

/// One for each message of a declaration and for the types of each `do` that has any, in source
/// order; or for each payload of an import.
/// `None` if they cannot be known before the protocol is projected.
#[salsa::tracked(returns(as_ref), cycle_result = |_, _, _| None)]
pub fn payloads(db: &dyn Db, item: ItemId) -> Option<Vec<Payload>> {
    let payload = |parts| Branch::new(Name::default(), parts, Term::end()).payload;
    Some(read(db, item, Purpose::Unfold).0.into_iter().map(payload).collect())
}

/// Finding these may unfold the protocol's own sessions, which a payload is free to mention.
pub fn problems(db: &dyn Db, item: ItemId) -> Vec<Problem> {
    read(db, item, Purpose::Check).1
}

fn read(db: &dyn Db, item: ItemId, purpose: Purpose) -> (Vec<Vec<Binding>>, Vec<Problem>) {
    let Item::Protocol(protocol) = &lower::body(db, item).item else {
        return imported::payloads(db, item);
    };
    let mut parts = Vec::new();
    collect(&protocol.body, &mut parts);
    queries::payloads(db, item, &protocol.params, &parameters(db, item), &parts, purpose)
}

fn collect<'a>(body: &'a [Interaction], found: &mut Vec<&'a [Part]>) {
    for interaction in body {
        match interaction {
            Interaction::Message { payload, .. } => found.push(payload),
            Interaction::Choice { branches, .. } => {
                branches.iter().for_each(|branch| deep(|| collect(branch, found)));
            }
            Interaction::Rec { body, .. } => deep(|| collect(body, found)),
            Interaction::Do { args, .. } => {
                found.extend(Some(&args[..]).filter(|it| !it.is_empty()))
            }
            Interaction::Continue(_) => {}
        }
    }
}
