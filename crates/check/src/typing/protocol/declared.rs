//! What the typing rules ask about protocols.

use super::analysis::analysis;
use super::payloads::{Payload, instance, parameters, payloads};
use super::{imported, origin};
use crate::code::Code;
use crate::db::{self, Db, File, ItemId, Namespace};
use crate::hir::Item;
use crate::lower;
use crate::problem::{Problem, Site};
use crate::protocol::verdict::{Objection, Question, verified};
use crate::protocol::{Identity, IndexSet, budget};
use maty_types::protocol::{System, Verdict};
use maty_types::{Local, Name, Term};

/// The roles of a protocol; none if its header is broken, which is reported already.
#[salsa::tracked(returns(deref))]
pub fn roles(db: &dyn Db, item: ItemId) -> Vec<Name> {
    let roles: IndexSet<Name> = match &lower::body(db, item).item {
        Item::Protocol(protocol) => protocol.roles.iter().map(|role| role.name).collect(),
        _ => {
            imported::source(db, item).iter().flat_map(|it| it.described.iter().copied()).collect()
        }
    };
    Vec::from_iter(roles)
}

/// The session of one role, unless the protocol is broken or has no such role.
pub fn projection(db: &dyn Db, item: ItemId, role: Name) -> Option<Term> {
    analysis(db, item).sessions.get(&role).cloned()
}

/// The same for a protocol with parameters, which are bound around the session.
#[salsa::tracked(cycle_result = |_, _, _, _| None)]
pub fn generic_projection(db: &dyn Db, item: ItemId, role: Name) -> Option<Term> {
    let parameters = parameters(db, item);
    let locals: Vec<Local> = (0..parameters.len() as u32).map(Local).collect();
    let variables: Vec<Term> = locals.iter().copied().map(Term::local).collect();
    Some(instance(&projection(db, item, role)?, &parameters, &variables).close(&locals))
}

fn is_aux(db: &dyn Db, item: ItemId) -> bool {
    match &lower::body(db, item).item {
        Item::Protocol(protocol) => protocol.aux,
        _ => imported::source(db, item).is_some_and(|source| source.aux),
    }
}

/// All that is wrong with a protocol item, apart from the problems of its body.
pub fn problems(db: &dyn Db, item: ItemId) -> Vec<Problem> {
    let mut problems = super::payloads::problems(db, item);
    problems.extend(imported::problem(db, item).or_else(|| imported::split_synonym(db, item)));
    let (name, at) = (item.name(db), imported::site(db, item));
    let has_error = |all: &Vec<Payload>| all.iter().flatten().any(|part| part.ty.has_error());
    problems.extend(payloads(db, item).is_some_and(has_error).then(|| Problem::fallback(at)));
    if payloads(db, item).is_none() {
        problems.push(cyclic(name, at));
    } else if unchecked(db, item.file(db)).first() == Some(&item) {
        let flaw = budget::exhausted(&name);
        problems.push(Problem {
            help: flaw.help,
            ..Problem::error(Code::named(flaw.code), at, flaw.message)
        });
    } else if is_checked(db, item) {
        problems.extend(analysis(db, item).is_cyclic.then(|| cyclic(name, at)));
        problems.extend(own_flaws(db, item));
    }
    problems
}

/// Whether a protocol is checked by itself.
pub fn is_checked(db: &dyn Db, item: ItemId) -> bool {
    !is_aux(db, item) && !unchecked(db, item.file(db)).contains(&item)
}

/// The declarations that the file's budget does not pay for.
#[salsa::tracked]
fn unchecked(db: &dyn Db, file: File) -> IndexSet<ItemId> {
    let is_root = |&item: &ItemId| {
        item.namespace(db) == Namespace::Type
            && matches!(&lower::body(db, item).item, Item::Protocol(it) if !it.aux)
    };
    let roots = db::items(db, file).iter().copied().filter(is_root);
    match budget::first_unpaid(roots.clone(), |item| analysis(db, item).steps) {
        Some(first) => roots.skip_while(|&item| item != first).collect(),
        None => IndexSet::default(),
    }
}

fn cyclic(name: Name, at: Site) -> Problem {
    let message = format!("the payload types of `{name}` depend on its own projection");
    let mut problem = Problem::error(Code::TypeCycle, at, message);
    problem.help("wrap the payload in a `data` type");
    problem
}

/// A mistake is reported by the smallest protocol that shows it.
fn own_flaws(db: &dyn Db, item: ItemId) -> Vec<Problem> {
    let own = analysis(db, item);
    if own.flaws().is_empty() {
        return Vec::new();
    }
    let rank = |it: ItemId| (analysis(db, it).sites.len(), it.name(db));
    let mut reported = IndexSet::default();
    for &callee in own.callees.iter().filter(|&&it| is_checked(db, it) && rank(it) < rank(item)) {
        let smaller = analysis(db, callee);
        if smaller.sites.is_empty() && !smaller.flaws().is_empty() {
            // An imported protocol has no places to compare.
            return Vec::new();
        }
        reported.extend(smaller.flaws().iter().map(|flaw| Identity::of(flaw, &smaller.sites)));
    }
    let placed = own.flaws().iter().filter(|_| !own.sites.is_empty());
    let new = placed.filter(|flaw| !reported.contains(&Identity::of(flaw, &own.sites)));
    new.filter_map(|flaw| own.problem(flaw)).collect()
}

/// An `aux protocol` has no error of its own, so a type that projects one must report it.
pub fn unprojectable(db: &dyn Db, item: ItemId, at: Site) -> Option<Problem> {
    if !is_aux(db, item) {
        return None;
    }
    let (name, analysis) = (item.name(db), analysis(db, item));
    if analysis.is_cyclic {
        return Some(cyclic(name, at));
    }
    let flaw = analysis.flaws().first()?;
    let message = format!("`{name}` is `aux`, and does not stand by itself: {}", flaw.message);
    let mut problem = Problem::error(Code::ProtocolAux, at, message);
    problem.labels = analysis.problem(flaw).map(|it| it.labels).unwrap_or_default();
    Some(problem)
}

/// Verifies the system of a `newAP`, and words any verdict but safe.
pub fn new_access_point(db: &dyn Db, system: System, at: Site) -> Option<Problem> {
    let question = Question::new(db, system);
    let (system, verdict) = (question.system(db), &verified(db, question).verdict);
    let objection = Objection::new(system, verdict)?;
    let labels = match verdict {
        Verdict::Unsafe(fault) => origin::labels(db, at, system, fault),
        _ => Vec::new(),
    };
    let help = objection
        .help
        .map(|help| format!("{help}, to look for a fault; `newAP` keeps to the default"));
    Some(Problem {
        labels,
        notes: Vec::from_iter(objection.note),
        help,
        ..Problem::error(objection.code, at, objection.message)
    })
}
