//! A protocol of a Scribble file, as an item of the program that imports it.

use crate::code::Code;
use crate::db::{self, Db, File, ItemId, Namespace, Origin};
use crate::hir::{Node, Res};
use crate::problem::{Problem, Problems, Site};
use crate::protocol::scribble::{
    self, TypeName, exported, nearly_built_in, protocol_name, role_names, upper_name,
};
use crate::typing::{self, Header};
use maty_types::protocol::global::Flaw;
use maty_types::{Base, Binding, Kind, Name, Term};
use rustc_hash::FxHashMap;

/// The declaration that an import names.
#[derive(Clone, PartialEq, Eq)]
pub struct Source {
    pub file: File,
    /// Its place in the module.
    pub index: usize,
    pub aux: bool,
    pub is_local: bool,
    /// As the program spells them.
    pub roles: Vec<Name>,
    /// Those of `roles` that have a session. A local protocol leaves out its peers.
    pub described: Vec<Name>,
}

#[salsa::tracked(returns(as_ref))]
pub fn source(db: &dyn Db, item: ItemId) -> Option<Source> {
    let Origin::Imported(file, name) = db::item_syntax(db, item)? else { return None };
    let protocols = &scribble::module(db, file).protocols;
    let names = &scribble::names(db, file).protocols;
    let respelt =
        || (0..protocols.len()).find(|&it| name == upper_name(&protocol_name(db, file, it)));
    let index = names.get(name.as_str()).copied().or_else(respelt)?;
    let (roles, is_described): (Vec<_>, Vec<_>) =
        exported::roles(db, file, index).into_iter().unzip();
    let roles = role_names(&roles);
    let described = roles.iter().zip(is_described).filter_map(|(role, it)| it.then_some(*role));
    let (aux, is_local) = (protocols[index].aux, protocols[index].local.is_some());
    Some(Source { file, index, aux, is_local, described: described.collect(), roles })
}

/// What is wrong with the import itself. The module reports its own errors.
pub fn problem(db: &dyn Db, item: ItemId) -> Option<Problem> {
    let Origin::Imported(file, name) = db::item_syntax(db, item)? else { return None };
    let (at, module) = (site(db, item), file.path(db).file_name().unwrap_or_default().display());
    let Some(source) = source(db, item) else {
        let read = scribble::module(db, file);
        let mut error =
            Problem::error(Code::NameUnknown, at, format!("`{module}` has no `{name}`"));
        let known = (0..read.protocols.len()).map(|it| upper_name(&protocol_name(db, file, it)));
        error.suggest(&name, known.collect::<Vec<_>>().iter().map(String::as_str));
        // Text that could not be read may have declared it.
        return read.errors.is_empty().then_some(error);
    };
    let (unfolded, index) = (scribble::unfolded(db, file, source.index), source.index);
    if unfolded.as_ref().is_ok_and(|it| it.connects()) {
        let message = format!("`{name}` has explicit connections, which a program cannot make");
        let mut error = Problem::error(Code::ProtocolUnsupported, at, message);
        error.help("all the roles of a session are connected from its start");
        return Some(error);
    }
    let flaw: &Flaw = match source.aux {
        true => unfolded.as_ref().err()?.first()?,
        false => match exported::projection(db, file, index) {
            Ok(projection) => {
                &projection.undirected.first().filter(|_| projection.flaw.is_none())?.1
            }
            // The mistake is in another local protocol of this name, or lies between the two.
            Err(flaws) => flaws.first().filter(|_| scribble::projected(db, file, index).is_ok())?,
        },
    };
    let mut error = Problem::error(Code::named(flaw.code), at, &flaw.message);
    error.note(format!("`maty project {module} {name}` shows where"));
    Some(Problem { help: flaw.help.clone(), ..error })
}

/// The module takes two spellings for one type, but here they may be declared as two.
pub fn split_synonym(db: &dyn Db, item: ItemId) -> Option<Problem> {
    let Source { file, index, aux: false, .. } = *source(db, item)? else { return None };
    let types = super::payloads::payloads(db, item)?;
    let split = scribble::synonyms(db, file, index).iter().find(|synonym| {
        let [one, other] =
            synonym.payloads.map(|it| Term::new(Kind::Tuple(types[it as usize].clone())));
        typing::with_context(db, item.file(db), |context| context.equate(&one, &other).is_err())
    })?;
    let system = &scribble::projected(db, file, index).as_ref().ok()?.system;
    let [one, other] = split.payloads.map(|payload| system.message(split.label, payload));
    let message = format!(
        "`{}` needs `{one}` and `{other}` to be alike, but here they differ",
        item.name(db)
    );
    let mut error = Problem::error(Code::ProtocolSameLabel, site(db, item), message);
    error.help("a receiver goes by the label alone, so declare their payloads as one type");
    Some(error)
}

pub fn site(db: &dyn Db, item: ItemId) -> Site {
    Site { item: item.def(db), node: Node::Name }
}

/// The types of the payloads of [`exported::payloads`], and what is wrong with them.
pub fn payloads(db: &dyn Db, item: ItemId) -> (Vec<Vec<Binding>>, Vec<Problem>) {
    let (mut types, mut problems) = (FxHashMap::default(), Problems::default());
    let mut part = |&name: &TypeName| {
        let ty = types.entry(name).or_insert_with(|| {
            meaning(db, item, name).unwrap_or_else(|problem| {
                Term::error(
                    problems
                        .error(problem.map_or_else(|| Problem::fallback(site(db, item)), |it| *it)),
                )
            })
        });
        Binding::param(ty.clone())
    };
    let payloads =
        source(db, item).into_iter().flat_map(|it| exported::payloads(db, it.file, it.index));
    (payloads.map(|payload| payload.0.iter().map(&mut part).collect()).collect(), problems.take())
}

/// Fails with no problem if the cause is reported elsewhere.
fn meaning(db: &dyn Db, item: ItemId, name: TypeName) -> Result<Term, Option<Box<Problem>>> {
    let (scope, spelled) = (db::scope(db, item.file(db)), Name::from(&upper_name(&name.written)));
    let error = |code, what: &str, help: String| {
        let message = format!("`{}` carries the payload `{}`, {what}", item.name(db), name.written);
        let problem = Problem::error(code, site(db, item), message);
        Some(Box::new(Problem { help: Some(help), ..problem }))
    };
    let found = db::top_level(db, scope, spelled, Namespace::Type);
    let res = match (found, name.built_in) {
        (Some(found), Some(_)) if !found.is_standard => found.res,
        (_, Some(base)) => Res::Base(base),
        (Some(found), None) => found.res,
        // No program can spell this field, so a value of the type can only be passed on.
        (None, None) if name.is_delegation() => {
            return Ok(Term::record_type(vec![(name.written, Term::base(Base::Unit))]));
        }
        (None, None) if scope.doubts(spelled) => Res::Error,
        (None, None) => {
            let help = match nearly_built_in(&name.written) {
                Some(base) => {
                    format!("if it means `{0}`, declare `type {spelled} = {0};`", base.text())
                }
                None => format!(
                    "import a type `{spelled}`, or declare one in this file with `type` or `data`"
                ),
            };
            return Err(error(Code::NameUnknown, "which is no type here", help));
        }
    };
    let is_plain =
        |it: &Header| matches!(it, Header::Former(params, Base::Type) if params.is_empty());
    let header = |def| typing::header(db, ItemId::of(def));
    match res {
        Res::Base(base) => Ok(Term::base(base)),
        Res::Alias(def) if is_plain(header(def)) => Ok(Term::new(Kind::Named(def, [].into()))),
        Res::Nominal(def) if is_plain(header(def)) => Ok(Term::nominal(def, [])),
        Res::Alias(def) | Res::Nominal(def) if !matches!(header(def), Header::Former(..)) => {
            Err(None)
        }
        Res::Error => Err(None),
        _ => {
            let help = format!("declare a type `{spelled}` in this file that takes no parameters");
            Err(error(Code::TypeMismatch, "which here is not the type of a value", help))
        }
    }
}
