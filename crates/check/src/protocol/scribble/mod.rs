//! Scribble and mpstk files: from a module's text to the machines of its protocols.

mod assemble;
mod branches;
pub mod exported;
mod groups;
mod ignored;
mod local;
mod scope;
mod spelling;
mod synonyms;
mod unfold;

pub use assemble::assemble;
pub use groups::{Group, Part, groups, with_unread_parts};
pub use ignored::warnings;
pub use scope::{Names, names};
pub use spelling::{Payload, TypeName, in_source_syntax, nearly_built_in, role_names, upper_name};
pub use unfold::unfolded;

use super::expressible::inexpressible;
use super::{Identity, IndexSet, budget, confuses_payloads, flaws, notation, stem};
use crate::Diagnostic;
use crate::code::Code;
use crate::db::{Db, File};
use maty_syntax::scribble::{self, Ignored, Module, ReadError};
use maty_syntax::{Notation, TextRange, mpstk};
use maty_types::protocol::global::{self, Dialect, Flaw, Projection};
use rustc_hash::FxHashSet;
use synonyms::Synonym;
use unfold::{Unfolded, places};

#[salsa::tracked(no_eq)]
pub fn module(db: &dyn Db, file: File) -> Module {
    match notation(db, file) {
        Some(Notation::Scribble) => scribble::parse(file.text(db)),
        Some(Notation::Mpstk) => mpstk::parse(file.text(db)),
        Some(Notation::Graphviz) => {
            let error = ReadError::unsupported("Graphviz files are", TextRange::default());
            Module { errors: vec![error], ..Module::default() }
        }
        Some(Notation::Kmc) | None => Module::default(),
    }
}

/// The name of the protocol at `index` in a module.
pub fn protocol_name(db: &dyn Db, file: File, index: usize) -> String {
    let name = &module(db, file).protocols[index].name.text;
    if name.is_empty() { stem(db, file) } else { name.clone() }
}

/// The projection of the protocol at `index` in a module. It holds no offsets.
pub fn projected(db: &dyn Db, file: File, index: usize) -> &Result<Projection, Vec<Flaw>> {
    &analysed(db, file, index).projected
}

/// The payloads that [`projected`] takes for one.
pub fn synonyms(db: &dyn Db, file: File, index: usize) -> &[Synonym] {
    &analysed(db, file, index).synonyms
}

#[derive(PartialEq, Eq)]
struct Analysed {
    projected: Result<Projection, Vec<Flaw>>,
    synonyms: Vec<Synonym>,
    steps: usize,
}

#[salsa::tracked]
fn analysed(db: &dyn Db, file: File, index: usize) -> Analysed {
    let mut synonyms = Vec::new();
    let mut steps = unfold::size(db, file, index) * budget::STEPS_PER_WORD;
    let projected = unfolded(db, file, index).as_ref().map_err(Vec::clone).and_then(|it| {
        let payloads: Vec<String> = it.payloads.iter().map(Payload::as_written).collect();
        match it.is_local() {
            true => local::project(it, payloads, &mut steps),
            false => project_global(it, &payloads, &mut synonyms, &mut steps),
        }
    });
    Analysed { projected, synonyms, steps }
}

/// Spellings stay apart unless that fails, since an importer may give each its own meaning.
fn project_global(
    unfolded: &Unfolded,
    payloads: &[String],
    synonyms: &mut Vec<Synonym>,
    steps: &mut usize,
) -> Result<Projection, Vec<Flaw>> {
    let dialect = if unfolded.explicit { Dialect::ExplicitScribble } else { Dialect::Scribble };
    let mut projected = global::project(&unfolded.globals, payloads, dialect, steps);
    if confuses_payloads(&projected) {
        let globals;
        (globals, *synonyms) = synonyms::merged(unfolded);
        projected = global::project(&globals, payloads, dialect, steps);
    }
    let mut projection = projected?;
    if unfolded.explicit {
        projection.undirected = inexpressible(&projection.system);
    }
    if let Some(flaw) = &mut projection.flaw
        && unfolded.ignored.contains(&Ignored::Refinements)
    {
        let caveat = "refinements are ignored, though they may settle the branch".to_owned();
        flaw.note = Some(flaw.note.iter().chain([&caveat]).cloned().collect::<Vec<_>>().join("\n"));
    }
    Ok(projection)
}

/// The first protocol that the module's budget does not pay for.
#[salsa::tracked(returns(copy))]
fn first_unchecked(db: &dyn Db, file: File) -> Option<usize> {
    let protocols = &module(db, file).protocols;
    let roots = (0..protocols.len()).filter(|&index| !protocols[index].aux);
    budget::first_unpaid(roots, |index| analysed(db, file, index).steps)
}

/// All that is wrong with a module, apart from what the modules that it imports report.
pub fn diagnostics(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let unread = module(db, file).errors.iter().map(|error| unread(db, file, error));
    let unchecked = first_unchecked(db, file).map(|index| {
        let name = &module(db, file).protocols[index].name;
        let flaw = budget::exhausted(&name.text);
        let error =
            Diagnostic::new(Code::named(flaw.code), file.path(db), name.range, flaw.message);
        Diagnostic { help: flaw.help, ..error }
    });
    let of_names = names(db, file).errors.iter().cloned();
    let errors = unread.chain(of_names).chain(protocol_errors(db, file)).chain(unchecked);
    errors.chain(warnings(db, file)).collect()
}

pub fn unread(db: &dyn Db, file: File, error: &ReadError) -> Diagnostic {
    Diagnostic::new(Code::named(error.code), file.path(db), error.range, &error.message)
}

/// Whether the module's budget pays for the protocol at `index`.
pub fn is_checked(db: &dyn Db, file: File, index: usize) -> bool {
    first_unchecked(db, file).is_none_or(|first| index < first)
}

/// The protocols that are checked by themselves.
pub fn roots(db: &dyn Db, file: File) -> impl Iterator<Item = usize> {
    let protocols = module(db, file).protocols.iter().enumerate();
    let protocols = protocols.take(first_unchecked(db, file).unwrap_or(usize::MAX));
    protocols.filter(|(_, protocol)| !protocol.aux).map(|(index, _)| index)
}

/// Each mistake is reported by the smallest protocol that shows it, which may be in another module.
fn protocol_errors(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let flawed = |file: File| {
        let is_flawed = move |&index: &usize| !flaws(projected(db, file, index)).is_empty();
        roots(db, file).filter(is_flawed).map(move |index| (file, index, places(db, file, index)))
    };
    let mut suspects: Vec<_> = flawed(file).collect();
    let reached = suspects.iter().flat_map(|(_, _, places)| places.iter().map(|place| place.0));
    let others: IndexSet<File> = reached.filter(|&other| other != file).collect();
    suspects.extend(others.into_iter().flat_map(flawed));
    // The sort is stable, so two modules never leave a mistake to each other.
    suspects.sort_by_key(|(_, _, places)| places.len());
    let (mut seen, mut errors) = (FxHashSet::default(), Vec::new());
    for (home, index, places) in suspects {
        for flaw in flaws(projected(db, home, index)) {
            if seen.insert(Identity::of(flaw, places)) && home == file {
                errors.push(diagnostic(db, file, index, flaw));
            }
        }
    }
    errors
}

/// A flaw of the protocol at `index`. One that lies in another module stands at the protocol's name.
pub fn diagnostic(db: &dyn Db, file: File, index: usize, flaw: &Flaw) -> Diagnostic {
    let places = places(db, file, index);
    let is_abroad = places[flaw.place as usize].0 != file;
    let (_, range) = places[if is_abroad { 0 } else { flaw.place as usize }];
    let mut error = Diagnostic::new(Code::named(flaw.code), file.path(db), range, &flaw.message);
    let origin = is_abroad.then(|| (flaw.place, "it is here".to_owned()));
    for (place, text) in origin.iter().chain(&flaw.labels) {
        let (home, range) = places[*place as usize];
        error = error.with_label(home.path(db), range, text);
    }
    Diagnostic { notes: Vec::from_iter(flaw.note.clone()), help: flaw.help.clone(), ..error }
}
