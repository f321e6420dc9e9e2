//! Faults in types and in the use of values, other than a failed comparison.

use super::{Fault, Reporter, count, listed};
use crate::code::Code;
use crate::db::{self, ItemId};
use crate::hir::{Expr, ExprId, Node, Res, Word};
use crate::host::Host;
use crate::problem::{CANDIDATES_TRIED, Site};
use maty_types::limits::{FUEL, UNFOLDING_LIMIT};
use maty_types::{
    Base, Binding, Branch, Cause, Ctor, Def, Demand, Function, Kind, Name, Term, Trouble,
    show_label,
};

pub enum TypeFault<'f> {
    Trouble(&'f Trouble),
    CyclicSignature(Name),
    /// A type mentions the function at this site, which is being inferred and has generics.
    GenericInOwnType(Site),
    NotFullyInferred(&'f Term),
    NotAFunction(&'f Term),
    NotGeneric {
        callee: ExprId,
        ty: &'f Term,
        is_recursive: bool,
    },
    CallArity {
        callee: ExprId,
        function: &'f Function,
        given: usize,
    },
    /// `of` is a name with implicit arguments, or the name of a type with its arguments.
    TypeArity {
        of: ExprId,
        wanted: usize,
        given: usize,
    },
    LambdaArity {
        expected: &'f Term,
        wanted: usize,
        given: usize,
    },
    TupleArity {
        expected: &'f Term,
        wanted: usize,
        given: usize,
    },
    DestructorArity {
        wanted: usize,
        given: usize,
    },
    PayloadArity {
        label: Name,
        payload: &'f [Binding],
        given: usize,
    },
    BranchArity {
        message: &'f Branch,
        given: usize,
    },
    MainWithArguments,
    TupleOfOne,
    TwoBounds,
    KindOfValue,
    FieldBoundTwice(Name),
    /// With the first of the same name.
    Repeated(Word, Distinct),
    Operand {
        operator: &'static str,
        demand: Demand,
        ty: &'f Term,
    },
    NoField(&'f Term, Name),
    RecordLacks {
        expected: &'f Term,
        missing: Vec<Name>,
    },
    NoElse(&'f Term),
    NotADestructor,
    ForeignDestructor(Ctor, Def),
    /// With the variable that its payload mentions.
    ExceptionPayload(Def, &'f Term),
    NotState,
    UnknownAccessPoint(Name),
    NotAnAccessPoint(&'f Term),
    NotAProtocol(&'f Term),
    ProjectionOfNoProtocol,
    UnknownRole {
        protocol: Def,
        role: Name,
        roles: Vec<Name>,
    },
    ProtocolAsType(Def),
    BoundAsType,
}

/// A list in which no word may stand twice.
#[derive(Clone, Copy)]
pub enum Distinct {
    Labels,
    Branches,
    Roles,
}

impl Fault for TypeFault<'_> {
    fn word(self, r: &mut Reporter<'_, '_>) {
        use Code::*;
        match self {
            Self::Trouble(trouble) => r.trouble(trouble),
            Self::CyclicSignature(name) => {
                _ = r.say(TypeCycle, format!("the signature of `{name}` depends on itself"))
            }
            Self::GenericInOwnType(function) => {
                r.say(
                    TypeAnnotationNeeded,
                    "a type cannot mention a generic function while its type is inferred",
                )
                .label(function, "this is being inferred")
                .help("write the types of its parameters and its result");
            }
            Self::NotFullyInferred(ty) => {
                let (name, shown) = (r.problem.at.item.name, r.show(ty));
                r.say(TypeAnnotationNeeded, format!("cannot infer the whole type of `{name}`"))
                    .caption(format!("it is `{shown}`"))
                    .note("only functions and syntactic values are generalised")
                    .help(format!("write its type: `let {name}: ... =`"));
            }
            Self::NotAFunction(ty) => {
                r.say(
                    TypeNotAFunction,
                    format!("a value of type `{}` cannot be called", r.show(ty)),
                )
                .caption("not a function");
            }
            Self::NotGeneric { callee, ty, is_recursive } => {
                let note = match is_recursive {
                    true => {
                        "recursion is monomorphic, unless the function is fully annotated".into()
                    }
                    false => format!("its type is `{}`", r.show(ty)),
                };
                r.say(TypeArity, format!("{} has no implicit parameters", r.callee(callee).0))
                    .note(note);
                if matches!(r.context.head(ty).kind(), Kind::Nominal(def, _) if *def == db::prelude_type(r.db, "List"))
                {
                    r.problem.help("`nth(list, index)` gives an item of a list");
                }
            }
            Self::CallArity { callee, function, given } => {
                let ((name, declared), wanted) = (r.callee(callee), function.params.len());
                r.say(
                    TypeArity,
                    format!("{name} takes {}, but is given {given}", count(wanted, "argument")),
                );
                // The type of a constructor has unknowns and quantities that its declaration does not.
                if wanted > 0 && !matches!(r.body.callee_name(callee), Some(Res::Member(_))) {
                    let ty = Term::new(Kind::Function(Box::new(function.clone())));
                    r.problem.note(format!("its type is `{}`", r.show(&ty)));
                }
                let takes_the_rest = function.effect.is_some()
                    && function.result.is(Base::Never)
                    && function
                        .params
                        .last()
                        .is_some_and(|it| matches!(it.ty.kind(), Kind::Function(_)));
                if takes_the_rest && given + 1 == wanted {
                    r.problem
                        .help("it never returns: give what follows as its last argument, a `fn`");
                }
                r.problem.labels.extend(declared.map(|site| (site, "declared here".to_owned())));
            }
            Self::TypeArity { of, wanted, given } => {
                let (name, noun) = match r.body[of] {
                    Expr::Instantiate { callee, .. } => (callee, "implicit argument"),
                    Expr::Call { callee, .. } => (callee, "argument"),
                    _ => (of, "argument"),
                };
                r.say(
                    TypeArity,
                    format!(
                        "{} takes {}, but is given {given}",
                        r.callee(name).0,
                        count(wanted, noun)
                    ),
                );
            }
            Self::LambdaArity { expected, wanted, given } => {
                let message = format!(
                    "expected a function of {}, found one of {given}",
                    count(wanted, "parameter")
                );
                r.expecting(TypeArity, message, expected);
            }
            Self::TupleArity { expected, wanted, given } => {
                r.expecting(
                    TypeArity,
                    format!("expected a tuple of {}, found one of {given}", count(wanted, "part")),
                    expected,
                );
            }
            Self::DestructorArity { wanted, given } => {
                r.say(
                    TypeArity,
                    format!(
                        "this destructor takes {}, but its arm has {given}",
                        count(wanted, "argument")
                    ),
                );
            }
            Self::PayloadArity { label, payload, given } => {
                let (label, shown) = (show_label(label), r.context.show_payload(payload));
                let carries = count(if shown.is_empty() { 0 } else { payload.len() }, "value");
                r.say(TypeArity, format!("`{label}` carries {carries}, but is given {given}"))
                    .note(format!("the message is `{label}({shown})`"));
            }
            Self::BranchArity { message, given } => {
                let (message, patterns) = (r.show_message(message), count(given, "pattern"));
                r.say(
                    TypeArity,
                    format!("the message is `{message}`, but this branch has {patterns}"),
                );
            }
            Self::MainWithArguments => _ = r.say(TypeArity, "`main` takes no arguments"),
            Self::TupleOfOne => {
                r.say(TypeArity, "a tuple has at least two parts")
                    .help("a function type needs an arrow and a result after its parameters");
            }
            Self::TwoBounds => {
                _ = r.say(KindBounds, "only `Eq` and a record kind can be joined by `+`")
            }
            Self::KindOfValue => _ = r.say(KindBounds, "only a type can have equality or fields"),
            Self::FieldBoundTwice(name) => {
                _ = r.say(NameDuplicate, format!("the field `{name}` is bound twice"))
            }
            Self::Repeated(first, list) => {
                let (code, fault) = match list {
                    Distinct::Labels => (SessionDuplicateLabel, "is a label of this choice"),
                    Distinct::Branches => (SessionDuplicateLabel, "has a branch in this handler"),
                    Distinct::Roles => (NameDuplicate, "is a role of this access point"),
                };
                r.say(code, format!("`{}` {fault} already", show_label(first.name)))
                    .caption("again here");
                r.label(first, "first here");
            }
            Self::Operand { operator, demand, ty } => {
                let takes = if demand == Demand::Ordered {
                    "numbers, characters or strings"
                } else {
                    "numbers"
                };
                r.say(TypeOperand, format!("`{operator}` takes {takes}, not `{}`", r.show(ty)));
                if operator == "+" && r.context.head(ty).is(Base::String) {
                    r.problem.help("`++` joins strings");
                }
            }
            Self::NoField(record, name) => r.no_field(record, name),
            Self::RecordLacks { expected, missing } => {
                r.expecting(
                    TypeMissingField,
                    format!("this record lacks {}", listed(missing, "and")),
                    expected,
                );
            }
            Self::NoElse(expected) => {
                r.say(
                    TypeMismatch,
                    format!("expected `{}`, but this `if` has no `else`", r.show(expected)),
                )
                .caption("gives `()` when its condition is false");
            }
            Self::NotADestructor => {
                r.say(TypeMismatch, "expected a destructor, found a constructor")
                    .note("`record` builds a value of a `codata` type");
            }
            Self::ForeignDestructor(ctor, def) => {
                _ = r.say(
                    TypeMismatch,
                    format!("`{}` is no destructor of `{}`", ctor.name, def.name),
                )
            }
            Self::ExceptionPayload(def, variable) => {
                r.say(
                    TypeExceptionPayload,
                    format!("the payload of `{}` may not mention `{}`", def.name, r.show(variable)),
                )
                .note("it differs from call to call, so catching the exception would be a cast");
            }
            Self::NotState => {
                _ = r
                    .say(TypeNotState, "only a `state` can be set")
                    .note("variables and items never change")
            }
            Self::UnknownAccessPoint(role) => {
                r.say(TypeAnnotationNeeded, "cannot infer the type of this access point")
                    .help(format!("annotate it, for instance as `AP({role}: S)`"));
            }
            Self::NotAnAccessPoint(ty) => {
                _ = r.say(TypeMismatch, format!("expected an access point, found `{}`", r.show(ty)))
            }
            Self::NotAProtocol(ty) => {
                r.say(
                    TypeMismatch,
                    format!("expected a protocol or an `AP` type, found `{}`", r.show(ty)),
                );
            }
            Self::ProjectionOfNoProtocol => {
                _ = r.say(TypeMismatch, "expected the name of a protocol before `@`")
            }
            Self::UnknownRole { protocol, role, roles } => {
                r.say(NameUnknownRole, format!("`{}` has no role `{role}`", protocol.name))
                    .note(format!("its roles are {}", listed(&roles, "and")))
                    .suggest(&role, roles.iter().map(Name::as_str));
            }
            Self::ProtocolAsType(Def { name, .. }) => {
                r.say(TypeMismatch, format!("`{name}` is a protocol, not a type"))
                    .help(format!("write `{name}@Role` for a role's session, or `AP({name})`"));
            }
            Self::BoundAsType => {
                r.say(TypeMismatch, "`Eq` is a bound, not a type")
                    .help("write it after a type variable: `[a: Eq]`");
            }
        }
    }
}

impl Reporter<'_, '_> {
    fn expecting(&mut self, code: Code, message: String, expected: &Term) {
        let caption = format!("expected `{}`", self.show(expected));
        self.say(code, message).caption(caption);
    }

    fn trouble(&mut self, Trouble { term, cause }: &Trouble) {
        let shown = self.show(term);
        match cause {
            Cause::Fuel => {
                self.say(Code::LimitFuel, format!("evaluating `{shown}` ran out of fuel"))
                    .note(format!("a type may take {FUEL} steps to evaluate"));
                if matches!(term.kind(), Kind::Named(..) | Kind::After(..)) {
                    self.problem.note(format!(
                        "it may pass through {UNFOLDING_LIMIT} aliases and `after`s"
                    ));
                }
            }
            Cause::Cyclic(def) => {
                self.say(Code::TypeCycle, format!("checking `{}` needs its own value", def.name))
                    .note("an item is checked before a type evaluates it");
            }
            // The declaration has an error, unless the fault shows only with these arguments.
            Cause::Loop => {
                self.say(Code::TypeCycle, format!("`{shown}` is defined in terms of itself"))
                    .is_fallback = true
            }
            Cause::Broken(def) => {
                self.say(
                    Code::TypeCycle,
                    format!("`{shown}` needs `{}`, which cannot be checked first", def.name),
                )
                .is_fallback = true
            }
        }
    }

    fn no_field(&mut self, record: &Term, name: Name) {
        let (shown, head) = (self.show(record), self.context.head(record));
        let fields = match head.kind() {
            Kind::Record(fields) => fields,
            Kind::Local(local) => &self.context.variable(*local).fields[..],
            _ => &[],
        };
        let known: Vec<&str> =
            fields.iter().take(CANDIDATES_TRIED).map(|it| it.0.as_str()).collect();
        if let Kind::Local(_) = head.kind() {
            self.say(Code::KindRecord, format!("`{shown}` is not known to have a field `{name}`"))
                .help(format!("give it a record kind: `{shown}: {{{name}: T, ..}}`"));
        } else {
            self.say(Code::TypeNoField, format!("`{shown}` has no field `{name}`")).help =
                known.is_empty().then(|| {
                    format!(
                        "there are no methods: `value.{name}(...)` is written `{name}(value, ...)`"
                    )
                });
        }
        self.problem.suggest(&name, known);
    }

    /// How a message names what is applied, and where it is declared if the user wrote it.
    pub(super) fn callee(&self, callee: ExprId) -> (String, Option<Site>) {
        let in_source = |item: Def| {
            let is_prelude = ItemId::of(item).file(self.db) == self.db.files().prelude(self.db);
            (!is_prelude && !item.is_local()).then_some(Site { item, node: Node::Name })
        };
        let (name, site) = match self.body.callee_name(callee) {
            Some(Res::Value(def)) if def.name == Host::Timeout.name() => ("timeout", None),
            Some(Res::Value(def) | Res::Alias(def) | Res::Nominal(def) | Res::Protocol(def)) => {
                (def.name.as_str(), in_source(def))
            }
            Some(Res::Member(ctor)) => (ctor.name.as_str(), in_source(ctor.def)),
            Some(Res::Local(binder)) => (self.body[binder].name.as_str(), Some(self.site(binder))),
            Some(Res::Prim(prim)) => (prim.text(), None),
            Some(Res::Base(base)) => (base.text(), None),
            Some(Res::Handler) => ("Handler", None),
            Some(Res::Succ) => ("Succ", None),
            Some(Res::State(_) | Res::Zero | Res::Eq | Res::Error) | None => {
                return ("this function".to_owned(), None);
            }
        };
        (format!("`{name}`"), site)
    }
}
