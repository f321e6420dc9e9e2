//! What is checked when. Each query runs a [`Checker`] of its own, so no unknown outlives it.

mod plan;
mod signatures;

pub(super) use plan::cycles;
pub use signatures::{Header, Program, header};

use super::assumptions::Assumptions;
use super::checker::Purpose;
use super::protocol;
use super::{Checker, Typed};
use crate::code::Code;
use crate::db::{self, Database, Db, File, ItemId};
use crate::hir::{Body, Item, Node, Param, Part};
use crate::lower::body;
use crate::parallel;
use crate::problem::{Problem, Site};
use maty_types::{Binding, Context, Def, Term, deep};
use plan::{file_plan, group};

/// Characters of a type that a signature shows.
const SIGNATURE_WIDTH: usize = 20_000;

/// All that the typing rules find in a file.
pub fn problems(db: &Database, file: File) -> Vec<Problem> {
    db::imported_files(db, file).iter().for_each(|&import| shorten_chains(db, import));
    // In this order no query waits for a long chain of others.
    for wave in &file_plan(db, file).waves {
        parallel::for_each(db, wave, |db, item| _ = header(db, item));
    }
    let kind = |db: &Database, item: ItemId| (item.namespace(db), !body(db, item).is_inferred);
    parallel::flat_map(db, db::items(db, file), kind, |db, item| problems_of(db, item))
}

/// Finds the signatures that end long chains, from the far end of each.
///
/// After an edit salsa revalidates a chain by recursion, where the stack cannot be grown. Whatever
/// does not go through the waves itself calls this first, so that only short chains are left.
#[salsa::tracked(returns(copy))]
fn shorten_chains(db: &dyn Db, file: File) {
    // An import on a cycle brings no names.
    let imports = db::imported_files(db, file).iter();
    let imports = imports.filter(|&&import| db::import_cycle(db, file, import).is_none());
    imports.for_each(|&import| deep(|| shorten_chains(db, import)));
    for &item in file_plan(db, file).waves.iter().flatten() {
        header(db, item);
    }
}

/// The problems of one item, or of the group that it is the first of.
fn problems_of(db: &dyn Db, item: ItemId) -> Vec<Problem> {
    let (cycles, body) = (cycles(db, item.file(db)), body(db, item));
    let at = Site { item: item.def(db), node: Node::Name };
    if let Some(cycle) = cycles.cyclic.get(&item) {
        return (cycle[0] == at.item).then(|| cyclic(at, &body.item, cycle)).into_iter().collect();
    }
    let is_cyclic = match body.item {
        Item::Protocol(_) | Item::ImportedProtocol { .. } => return checked(db, item).to_vec(),
        Item::SecondName(_) | Item::Broken => return Vec::new(),
        Item::Alias(_) => signatures::alias(db, item).is_none(),
        Item::Nominal(_) => match signatures::nominal(db, item) {
            Some(read) if read.is_fully_checked => return Vec::new(),
            read => read.is_none(),
        },
        Item::Fn(_) | Item::Let { .. } | Item::State { .. } => false,
    };
    let mut problems = if is_cyclic || *header(db, item) == Header::Cyclic {
        vec![cyclic(at, &body.item, &[at.item])]
    } else if !body.is_inferred {
        checked(db, item).to_vec()
    } else if group(db, item).is_none_or(|group| group.place == 0) {
        signatures::inferred(db, item).iter().flat_map(|it| it.problems.to_vec()).collect()
    } else {
        Vec::new()
    };
    if cycles.strict_lets.get(&item) == Some(&item) {
        let message = format!("the value of `{}` depends on itself", at.item.name);
        let mut problem = Problem::error(Code::TypeRecursiveValue, at, message);
        problem.note("a recursive `let` must be a function, a handler or a `record`");
        problems.push(problem);
    }
    if !problems.iter().any(|it| it.is_error) && shows_error(db, item) {
        problems.push(Problem::fallback(at));
    }
    problems
}

/// What the rules find in an item that is not inferred.
#[salsa::tracked(returns(deref))]
fn checked(db: &dyn Db, item: ItemId) -> Box<[Problem]> {
    match body(db, item).item {
        Item::Protocol(_) | Item::ImportedProtocol { .. } => {
            protocol::declared::problems(db, item).into()
        }
        _ => with_code(db, item, Purpose::Check, |checker| checker.conclude()).into(),
    }
}

/// Whether other items see an error in this one. What they see is read in runs of its own, whose
/// problems are not kept, so the item must make sure that some error is reported.
fn shows_error(db: &dyn Db, item: ItemId) -> bool {
    match (header(db, item), &body(db, item).item) {
        (Header::Value(ty), _) => ty.has_error(),
        (Header::Former(params, _), _) if params.iter().any(|it| it.ty.has_error()) => true,
        (Header::Former(..), Item::Alias(_)) => {
            signatures::alias(db, item).iter().flatten().any(Term::has_error)
        }
        (Header::Former(..), _) => {
            signatures::nominal(db, item).as_ref().is_some_and(|it| it.has_error())
        }
        (Header::Broken | Header::Cyclic, _) => false,
    }
}

fn cyclic(at: Site, item: &Item, cycle: &[Def]) -> Problem {
    const SHOWN: usize = 4;
    let name = at.item.name;
    let is_abbreviation = matches!(item, Item::Alias(alias) if !alias.is_session);
    let message = match is_abbreviation {
        true => format!("the type `{name}` is defined in terms of itself"),
        false => format!("the signature of `{name}` depends on itself"),
    };
    let mut problem = Problem::error(Code::TypeCycle, at, message);
    for &other in cycle.iter().skip(1).take(SHOWN) {
        problem.label(Site { item: other, node: Node::Name }, "the cycle passes through this");
    }
    problem.help(match is_abbreviation {
        true => "`type` is an abbreviation: use `data` or `session` for a recursive type",
        false => {
            "an item is checked before a type evaluates it, so that type must not need the item"
        }
    });
    problem
}

/// Applies `rules` until all that they assume holds, and reads the outcome.
fn run<T, R>(
    db: &dyn Db,
    items: &[ItemId],
    purpose: Purpose,
    rules: impl Fn(&mut Checker<'_>) -> T,
    read: impl FnOnce(&mut Checker<'_>, T) -> R,
) -> R {
    run_in(&Program::new(db, items[0].file(db)), items, purpose, rules, read)
}

fn run_in<T, R>(
    program: &Program<'_>,
    items: &[ItemId],
    purpose: Purpose,
    rules: impl Fn(&mut Checker<'_>) -> T,
    read: impl FnOnce(&mut Checker<'_>, T) -> R,
) -> R {
    let mut assumptions = Assumptions::default();
    deep(|| {
        loop {
            let mut checker = Checker::new(program, items, purpose);
            checker.assumptions = assumptions;
            let outcome = rules(&mut checker);
            match checker.assumptions.revised() {
                Some(revised) => assumptions = revised,
                None => return read(&mut checker, outcome),
            }
        }
    })
}

/// Checks the whole of an item, with the rest of its group, and leaves it the one at hand.
fn with_code<R>(
    db: &dyn Db,
    item: ItemId,
    purpose: Purpose,
    read: impl FnOnce(&mut Checker<'_>) -> R,
) -> R {
    with_code_in(&Program::new(db, item.file(db)), item, purpose, read)
}

fn with_code_in<R>(
    program: &Program<'_>,
    item: ItemId,
    purpose: Purpose,
    read: impl FnOnce(&mut Checker<'_>) -> R,
) -> R {
    if !program.body(item).is_inferred {
        return run_in(
            program,
            &[item],
            purpose,
            |checker| checker.check_item(),
            |it, ()| read(it),
        );
    }
    let db = program.db;
    let alone = [item];
    let (members, place) = group(db, item).map_or((&alone[..], 0), |it| (&it.members, it.place));
    let read = |checker: &mut Checker<'_>, _| {
        checker.select(place);
        read(checker)
    };
    run_in(program, members, purpose, |checker| checker.infer_items(), read)
}

/// Checks an item again, and shows its typed tree.
pub fn with_typed<R>(db: &dyn Db, item: ItemId, read: impl FnOnce(&mut Typed<'_, '_>) -> R) -> R {
    shorten_chains(db, item.file(db));
    with_code(db, item, Purpose::Record, |checker| read(&mut checker.typed()))
}

/// As [`with_typed`], for each of the items that are inferred together with this one.
pub fn with_group(db: &dyn Db, item: ItemId, mut read: impl FnMut(&mut Typed<'_, '_>)) {
    shorten_chains(db, item.file(db));
    with_code(db, item, Purpose::Record, |checker| {
        for unit in 0..checker.units() {
            checker.select(unit);
            read(&mut checker.typed());
        }
    });
}

/// As [`with_typed`], for a draft of an item's code.
pub fn with_draft<R>(
    db: &dyn Db,
    item: ItemId,
    draft: &Body,
    read: impl FnOnce(&mut Typed<'_, '_>) -> R,
) -> R {
    let mut program = Program::new(db, item.file(db));
    program.draft = Some((item, draft));
    with_code_in(&program, item, Purpose::Record, |checker| read(&mut checker.typed()))
}

/// The types of the payloads of a protocol's messages, with `stand_ins` for its parameters, and what
/// is wrong with them.
pub(super) fn payloads(
    db: &dyn Db,
    item: ItemId,
    params: &[Param],
    stand_ins: &[Term],
    payloads: &[&[Part]],
    purpose: Purpose,
) -> (Vec<Vec<Binding>>, Vec<Problem>) {
    let rules = |checker: &mut Checker<'_>| {
        (checker.type_params(params), payloads.iter().map(|parts| checker.payload(parts)).collect())
    };
    run(db, &[item], purpose, rules, |checker, (params, mut all): (_, Vec<Vec<Binding>>)| {
        let problems = checker.conclude();
        for part in all.iter_mut().flatten() {
            part.ty = checker.context.zonk(&part.ty).close(&params).instantiate(stand_ins);
        }
        (all, problems)
    })
}

/// A context without variables, in which names print as `file` spells them.
pub fn with_context<R>(db: &dyn Db, file: File, work: impl FnOnce(&mut Context<'_>) -> R) -> R {
    work(&mut Context::new(&Program::new(db, file)))
}

/// The signature of a `fn`, `let` or `state` in source syntax, `name: Type`, and the imports that
/// its file lacks to spell that.
pub fn signature_text(db: &dyn Db, item: ItemId) -> Option<(String, Vec<String>)> {
    shorten_chains(db, item.file(db));
    let Header::Value(ty) = header(db, item) else { return None };
    let program = Program::new(db, item.file(db));
    let ty = Context::new(&program).show_within(ty, SIGNATURE_WIDTH);
    let keyword = if matches!(body(db, item).item, Item::State { .. }) { "state " } else { "" };
    Some((format!("{keyword}{}: {ty}", item.name(db)), program.needs.take().into_iter().collect()))
}
