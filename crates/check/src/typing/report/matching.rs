//! Faults in patterns and in lists of arms.

use super::{Fault, Reporter, count, listed};
use crate::code::Code;
use crate::hir::{Clauses, Node, Res};
use crate::problem::Fix;
use crate::typing::rules::Why;
use maty_types::limits::COVERAGE_LIMIT;
use maty_types::{Base, Ctor, Def, Member, Name, Pattern, Term, show_label};

pub enum MatchFault<'f> {
    /// A pattern of this form, for a value of that type.
    Foreign(Form, &'f Term),
    Destructor(Ctor),
    FieldCount {
        res: Res,
        wanted: usize,
        given: usize,
    },
    PatternLacks(Vec<Name>),
    /// This variable has several types in an or-pattern whose types mention its variables.
    DependentAlternatives(Name),
    /// `first` is a value that no row matches.
    NotExhaustive {
        rows: Vec<(Pattern, bool)>,
        first: Pattern,
        clauses: Option<Clauses>,
    },
    Refutable(Pattern),
    TooIntricate,
    /// With the first arm for this constructor or destructor.
    RepeatedArm(Res, Node),
    GuardInFold,
    NoConstructorInFold,
    ExceptionInFold,
    EmptyFold,
    /// Each constructor with its number of fields.
    FoldLacks(Vec<(Res, usize)>),
    RecordLacks(Vec<&'f Member>),
}

/// What a pattern matches.
#[derive(Clone, Copy)]
pub enum Form {
    Base(Base),
    Data(Def),
    Exception,
    Tuple(usize),
    Record { open: bool },
}

/// Code that never runs.
pub enum Warning<'f> {
    UnreachableArm,
    UnreachableAlternative,
    UnusedBranch { label: Name, session: &'f Term, why: Why },
}

impl Fault for MatchFault<'_> {
    fn word(self, r: &mut Reporter<'_, '_>) {
        use Code::*;
        match self {
            Self::DependentAlternatives(name) => {
                r.say(TypePattern, format!("`{name}` must have the same type in each alternative"))
                    .note("the type of one of their variables mentions another")
                    .help("write an arm for each alternative");
            }
            Self::Foreign(form, ty) => {
                let form = match form {
                    Form::Base(base) => format!("`{}`", base.text()),
                    Form::Data(def) if def == crate::db::prelude_type(r.db, "List") => {
                        "a list".into()
                    }
                    Form::Data(def) => format!("`{}`", def.name),
                    Form::Exception => "an exception".into(),
                    Form::Tuple(arity) => format!("a tuple of {arity} parts"),
                    Form::Record { open: true } => "a record".into(),
                    Form::Record { open: false } => "a record with exactly these fields".into(),
                };
                r.say(
                    TypePattern,
                    format!("this pattern matches {form}, but the value has type `{}`", r.show(ty)),
                );
            }
            Self::Destructor(ctor) => {
                r.say(TypePattern, format!("`{}` is a destructor, and matches nothing", ctor.name))
                    .help("apply it to observe a value");
            }
            Self::FieldCount { res, wanted, given } => {
                r.say(
                    TypeArity,
                    format!(
                        "`{}` has {}, but this pattern has {given}",
                        name_of(res),
                        count(wanted, "field")
                    ),
                );
            }
            Self::PatternLacks(missing) => {
                r.say(TypeMissingField, format!("this pattern lacks {}", listed(missing, "and")))
                    .help("end it with `..` to ignore the other fields");
            }
            Self::NotExhaustive { rows, first, clauses } => {
                let label = clauses.and_then(|it| it.label);
                let head = |missing: &Pattern| {
                    let patterns = match (missing, clauses.map(|it| it.columns)) {
                        (_, Some(0)) => "()".to_owned(),
                        (_, Some(1)) => format!("({missing})"),
                        (Pattern::Wildcard, Some(columns)) => blank("", columns),
                        _ => missing.to_string(),
                    };
                    label.map(show_label).unwrap_or_default() + &patterns
                };
                let what =
                    if clauses.is_some() && label.is_none() { "no clause" } else { "no arm" };
                r.say(MatchMissing, format!("{what} matches `{}`", head(&first)));
                if rows.iter().any(|row| row.1) {
                    r.problem
                        .note("an arm with a guard does not count, since the guard may be false");
                }
                r.problem.fix =
                    Some(Fix::AddArms(r.missing_cases(rows, first).iter().map(head).collect()));
            }
            Self::Refutable(missing) => {
                let message = match missing {
                    Pattern::Wildcard => "this pattern matches only some values".to_owned(),
                    missing => format!("this pattern does not match `{missing}`"),
                };
                r.say(MatchRefutable, message)
                    .caption("it must match every value")
                    .help("bind a variable here, and `match` on it");
            }
            Self::TooIntricate => {
                r.say(LimitMatch, "these patterns are too intricate to analyse")
                    .note(format!("the analysis may take {COVERAGE_LIMIT} steps"))
                    .help("split this into nested `match`es");
            }
            Self::RepeatedArm(res, first) => {
                r.say(MatchRepeated, format!("there are two arms for `{}`", name_of(res)))
                    .caption("again here");
                r.label(first, "first here");
            }
            Self::GuardInFold => _ = r.say(MatchFoldArm, "an arm of `fold` cannot have a guard"),
            Self::NoConstructorInFold => {
                r.say(MatchFoldArm, "an arm of `fold` must name one constructor")
                    .note("`fold` has one arm for each constructor");
            }
            Self::ExceptionInFold => {
                _ = r.say(TypePattern, "an exception cannot be folded").help("use `match`")
            }
            Self::EmptyFold => _ = r.say(MatchMissing, "this `fold` has no arms"),
            Self::FoldLacks(missing) => {
                let head = |(res, arity): (Res, usize)| {
                    let spelling =
                        if let Res::Member(ctor) = res { r.spelling(ctor) } else { None };
                    blank(spelling.as_deref().unwrap_or(name_of(res)), arity)
                };
                let heads: Vec<String> = missing.into_iter().map(head).collect();
                let names = listed(&heads, "and");
                r.say(MatchMissing, format!("this `fold` has no arm for {names}")).fix =
                    Some(Fix::AddArms(heads));
            }
            Self::RecordLacks(missing) => {
                let names = listed(missing.iter().map(|member| member.ctor.name), "and");
                let heads =
                    missing.iter().map(|it| blank(&it.ctor.name, it.fields().len() - 1)).collect();
                r.say(MatchMissing, format!("this `record` has no arm for {names}")).fix =
                    Some(Fix::AddArms(heads));
            }
        }
    }
}

impl Fault for Warning<'_> {
    fn word(self, r: &mut Reporter<'_, '_>) {
        match self {
            Self::UnreachableAlternative => {
                r.say(Code::MatchUnreachable, "this alternative is never reached")
                    .caption("earlier patterns match all that it does");
            }
            Self::UnreachableArm => {
                r.say(Code::MatchUnreachable, "no value reaches this arm")
                    .caption("earlier arms match all that this does");
            }
            Self::UnusedBranch { label, session, why } => {
                r.say(
                    Code::SessionUnusedBranch,
                    format!("`{}` cannot arrive here", show_label(label)),
                )
                .caption("this branch never runs");
                r.explain_handler(why, session);
            }
        }
    }
}

fn name_of(constructor: Res) -> &'static str {
    match constructor {
        Res::Member(ctor) => ctor.name.as_str(),
        Res::Zero => "Zero",
        _ => "Succ",
    }
}

/// `Name(_, _)`
fn blank(name: &str, arity: usize) -> String {
    if arity == 0 { name.to_owned() } else { format!("{name}({})", vec!["_"; arity].join(", ")) }
}
