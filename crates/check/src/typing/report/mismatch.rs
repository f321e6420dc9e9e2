//! Constraints that fail: at the mode switch, on kinds, and late.

use super::session::Misplaced;
use super::{Fault, Reporter, SessionFault, labels};
use crate::code::Code;
use crate::hir::{Expr, Node, Res, Rule, Statement};
use crate::problem::{Site, near_miss};
use crate::typing::rules::Why;
use crate::typing::tree::{self, ExprKind};
use maty_types::limits::{COMPARISON_LIMIT, INFERRED_DEPTH_LIMIT, INFERRED_SIZE_LIMIT};
use maty_types::{Base, BinaryOp, Context, Kind, Mismatch, Reason, Step, Term, show_label};

/// `found` is no subtype of `expected`.
pub struct Misfit<'f> {
    pub found: &'f Term,
    pub expected: &'f Term,
    pub mismatch: &'f Mismatch,
    pub why: Why,
}

/// A constraint on this type, other than subtyping, has failed.
pub struct Unmet<'f>(pub &'f Term, pub &'f Mismatch);

/// The solver has found a fault away from its constraint.
pub struct Late<'f> {
    pub mismatch: &'f Mismatch,
    /// The other place, if two paths have no common session.
    pub other: Option<Site>,
}

/// Code that stands for what running it would give.
#[derive(Clone, Copy)]
pub enum NotRun {
    Handler,
    Function { is_plain: bool },
}

impl NotRun {
    pub fn moves_session(self) -> bool {
        !matches!(self, NotRun::Function { is_plain: true })
    }
}

pub fn forgot_to_run(context: &mut Context<'_>, found: &Term, expected: &Term) -> Option<NotRun> {
    let expected = context.head(expected);
    match context.head(found).kind() {
        Kind::Handler(_) if expected.is(Base::Unit) => Some(NotRun::Handler),
        Kind::Function(function) if function.result == expected => {
            Some(NotRun::Function { is_plain: function.effect.is_none() })
        }
        _ => None,
    }
}

impl Fault for Misfit<'_> {
    fn word(self, r: &mut Reporter<'_, '_>) {
        let Misfit { found, expected, mismatch, why } = self;
        let (at, head) = (r.problem.at.node, r.context.head(found));
        if let Why::Argument(callee) = why {
            r.problem.call = Some(r.site(callee)).filter(|_| mismatch.reason == Reason::NoEquality);
        }
        match (why, head.kind(), expected.kind()) {
            (Why::Recursion, ..)
                if r.is_session(&mismatch.lower) && r.is_session(&mismatch.upper) =>
            {
                SessionFault::NoOneSession(mismatch).word(r)
            }
            _ if r.is_special(found, mismatch) => {}
            (Why::Suspend, Kind::Handler(session), Kind::Handler(state)) => {
                let message = "this handler does not fit the session".to_owned();
                let code = Misplaced { name: "this handler", message, session, verb: "it follows" };
                r.state_misfit(at, code, state, mismatch);
            }
            _ => r.expected_and_found(self),
        }
    }
}

impl Fault for Unmet<'_> {
    fn word(self, r: &mut Reporter<'_, '_>) {
        if !r.is_special(self.0, self.1) {
            let message = r.difference(self.1);
            r.say(Code::TypeMismatch, message);
        }
    }
}

impl Fault for Late<'_> {
    fn word(self, r: &mut Reporter<'_, '_>) {
        let (mismatch @ Mismatch { lower, upper, .. }, at) = (self.mismatch, r.problem.at.node);
        let is_block = matches!(at, Node::Expr(expr) if matches!(r.body[expr], Expr::Block { .. }));
        if r.is_session(lower) || r.is_session(upper) || self.other.is_some() {
            SessionFault::Inferred(self).word(r);
        } else if mismatch.reason == Reason::Different && !is_block {
            Misfit { found: lower, expected: upper, mismatch, why: Why::Unsaid }.word(r);
        } else {
            Unmet(lower, mismatch).word(r);
        }
    }
}

impl Reporter<'_, '_> {
    fn expected_and_found(&mut self, Misfit { found, expected, mismatch, why }: Misfit<'_>) {
        let (code, wanted) = match (self.context.head(expected).kind(), why) {
            (Kind::Base(Base::Session), Why::Bound) => (Code::KindSession, "a session".to_owned()),
            (Kind::Base(Base::Session), _) => (Code::SessionNotASession, "a session".to_owned()),
            (Kind::Base(Base::Type), _) => (Code::TypeNotAType, "a type".to_owned()),
            (_, Why::Suspend) => (Code::TypeMismatch, "a handler".to_owned()),
            _ => (Code::TypeMismatch, format!("`{}`", self.show(expected))),
        };
        let given = match self.context.head(found).kind() {
            Kind::Base(Base::Type) => "a type".to_owned(),
            Kind::Base(Base::Session) => "a session".to_owned(),
            _ if code != Code::TypeMismatch => format!("a value of type `{}`", self.show(found)),
            _ => format!("`{}`", self.show(found)),
        };
        self.say(code, format!("expected {wanted}, found {given}"));
        let difference = match Self::is_telling(mismatch) {
            true => Some(self.difference(mismatch)),
            false => {
                (wanted == given).then(|| "these are different types that are written alike".into())
            }
        };
        let reductions = [expected, found].map(|ty| self.reduction(ty));
        self.problem.notes.extend(difference.into_iter().chain(reductions.into_iter().flatten()));
        self.problem.help = match forgot_to_run(self.context, found, expected) {
            Some(NotRun::Handler) => {
                Some("a handler does nothing until it is given to `suspend`".into())
            }
            Some(NotRun::Function { .. }) => {
                Some("this is the function itself: call it to get its result".into())
            }
            None => self.advice(mismatch),
        };
        let at = self.problem.at.node;
        self.problem.blame = self.blame(at, mismatch);
        let closes =
            |expr: &Expr| matches!(expr, Expr::Block { close, .. } if at == (*close).into());
        if matches!(at, Node::Mark(_)) && found.is(Base::Unit) && self.body.exprs.iter().any(closes)
        {
            self.problem.caption("the block ends without a value");
        }
        self.explain_namesakes(mismatch);
        self.explain_witnesses(&[expected, found]);
        self.explain_expectation(why, expected);
        if let (Why::Statement { .. }, Some(state)) = (why, self.state_given_to_call(found)) {
            self.problem
                .help(format!("a call changes no value: keep its result with `{state} := ...`"));
        }
    }

    /// The `state` that the call at fault takes first, if the call gives a value of the same type.
    fn state_given_to_call(&mut self, result: &Term) -> Option<maty_types::Name> {
        let Node::Expr(at) = self.problem.at.node else { return None };
        let Expr::Call { args, .. } = &self.body[at] else { return None };
        let first = Node::Expr(*args.first()?);
        let Some(Res::State(state)) = self.body.value_name(args[0]) else { return None };
        let ty = &self.tree.exprs.iter().find(|it| it.source == first)?.ty;
        (self.show(ty) == self.show(result)).then_some(state.name)
    }

    /// Adds the code that these types mention and cannot see into.
    fn explain_witnesses(&mut self, types: &[&Term]) {
        let types = self.context.zonk(&Term::tuple_type(types.iter().map(|&it| it.clone())));
        let nodes = if types.has_local() { &self.tree.exprs[..] } else { &[] };
        for node in nodes {
            if matches!(node.kind, ExprKind::Witness { variable, .. } if types.mentions(tree::local(variable)))
            {
                self.label(node.source, "this is not plain, so in a type it is a value of its own");
                self.problem.help("bind it with `let` first, and use the variable");
            }
        }
    }

    pub(super) fn advice(&mut self, mismatch: &Mismatch) -> Option<String> {
        let (lower, upper) =
            (self.context.head(&mismatch.lower), self.context.head(&mismatch.upper));
        if let Reason::ExtraSend(label) = mismatch.reason {
            let near = show_label(near_miss(&label, labels(&upper))?.into());
            return Some(format!("did you mean to send `{near}`?"));
        }
        if let Some(variable) = [&upper, &lower].into_iter().find(|it| self.is_type_variable(it))
            && mismatch.reason == Reason::Different
        {
            let name = self.show(variable);
            return Some(format!("`{name}` is a type variable, so this must work whatever it is"));
        }
        let advice = match (lower.kind(), upper.kind()) {
            _ if matches!(mismatch.reason, Reason::ExtraField(_)) => {
                "records have no width subtyping: a record kind, `[r: {name: T, ..}]`, allows more fields"
            }
            (Kind::Base(Base::Unit), Kind::Function(function)) if function.params.is_empty() => {
                "this code runs at once: to run it later, wrap it in `fn() { ... }`"
            }
            (Kind::Base(Base::Int), Kind::Base(Base::Nat)) if self.is_subtraction() => {
                "`-` gives an `Int`; count a `Nat` down with `match n { Zero => ..., Succ(less) => ... }`"
            }
            (Kind::Base(Base::Int), Kind::Base(Base::Nat)) => {
                "an `Int` may be negative; `to_nat` gives a `Nat` if it is not"
            }
            (Kind::Base(Base::Int | Base::Nat), Kind::Base(Base::Float))
            | (Kind::Base(Base::Float), Kind::Base(Base::Int | Base::Nat)) => {
                "integers and floats do not mix; `to_float` and `truncate` convert them"
            }
            (
                Kind::Base(Base::Int | Base::Nat | Base::Bool | Base::Float),
                Kind::Base(Base::String),
            ) => "`show` turns a value into a `String`",
            _ => return None,
        };
        mismatch.path.is_empty().then(|| advice.to_owned())
    }

    fn is_subtraction(&self) -> bool {
        matches!(self.problem.at.node, Node::Expr(at) if matches!(self.body[at], Expr::Binary { op: BinaryOp::Subtract, .. }))
    }

    /// Two things of one name are told apart by where each is declared.
    fn explain_namesakes(&mut self, mismatch: &Mismatch) {
        let [lower, upper] = [&mismatch.lower, &mismatch.upper].map(|it| self.context.head(it));
        let declared = |ty: &Term| match *ty.kind() {
            Kind::Local(local) => {
                Some((self.context.variable(local).name, self.site(self.tree.binder(local)?)))
            }
            Kind::Nominal(def, _) if def.is_local() => {
                self.body.statements().find_map(|it| match it {
                    Statement::Nominal(own, at, _) if *own == def => {
                        Some((def.name, self.site(*at)))
                    }
                    _ => None,
                })
            }
            Kind::Nominal(item, _) => Some((item.name, Site { item, node: Node::Name })),
            _ => None,
        };
        if let (Some((name, one)), Some((other_name, other))) = (declared(&lower), declared(&upper))
            && name == other_name
            && one != other
            && self.show(&lower) == self.show(&upper)
        {
            self.problem
                .label(one, format!("one `{name}` is declared here"))
                .label(other, format!("and the other `{name}` here"));
            self.problem.help("rename one of them, or leave out the inner declaration");
        }
    }

    fn is_type_variable(&self, ty: &Term) -> bool {
        matches!(ty.kind(), Kind::Local(it) if self.context.variable(*it).ty.is(Base::Type))
    }

    /// Adds where the expected type came from.
    pub(super) fn explain_expectation(&mut self, why: Why, expected: &Term) {
        match why {
            Why::Unsaid | Why::Bound | Why::Recursion => {}
            Why::Annotation(ty) => self.label(ty, "expected because of this annotation"),
            Why::Result(ty) => self.label(ty, "expected because of this result type"),
            Why::Argument(callee) => match self.callee(callee) {
                (name, Some(site)) => {
                    _ = self.problem.label(site, format!("expected by a parameter of {name}"))
                }
                (name, None) => _ = self.problem.note(format!("this is an argument of {name}")),
            },
            Why::Payload(label) => {
                self.explain_origin(None);
                let (label, ty) = (show_label(label.name), self.show(expected));
                self.problem
                    .note(format!("here the session gives `{label}` a payload of type `{ty}`"));
            }
            Why::Like(first) => self.label(first, format!("this is `{}`", self.show(expected))),
            Why::State(item) => {
                _ = self
                    .problem
                    .label(Site { item, node: Node::Name }, "the state is declared here")
            }
            Why::Statement { is_last } => {
                self.problem.note("a statement must be a `Unit`").help(match is_last {
                    true => "remove the `;` to make this the block's value, or discard it with `let _ =`",
                    false => "discard the value with `let _ =`",
                });
            }
            Why::Suspend => self.explain_state(if let Kind::Handler(state) = expected.kind() {
                state
            } else {
                expected
            }),
            Why::Rule(rule) => _ = self.problem.note(rule_text(rule)),
        }
    }

    /// Words the failures that read the same wherever they arise. Says whether this is one.
    pub(super) fn is_special(&mut self, ty: &Term, mismatch: &Mismatch) -> bool {
        let in_kind = mismatch.path.iter().any(|step| matches!(step, Step::KindField(_)));
        let (lower, whole) = (self.show(&mismatch.lower), self.show(ty));
        let context = (whole != lower).then(|| format!("the type here is `{whole}`"));
        match mismatch.reason {
            Reason::Limit => {
                self.say(Code::LimitTypeSize, "the types here are too large to work with").note(format!(
                    "an inferred type may have {INFERRED_SIZE_LIMIT} parts and nest {INFERRED_DEPTH_LIMIT} deep, \
                     and a comparison may take {COMPARISON_LIMIT} steps"
                ));
            }
            Reason::NoEquality => {
                self.say(Code::KindEquality, format!("`{lower}` has no equality")).caption =
                    context;
                match mismatch.lower.kind() {
                    Kind::Local(_) => self.problem.help(format!("give it the bound: `[{lower}: Eq]`")),
                    Kind::Nominal(def, _) if ["Map", "Set"].map(|it| crate::db::prelude_type(self.db, it)).contains(def) => {
                        self.problem.help("compare or show its contents: `entries(map)` or `set_items(set)`")
                    }
                    _ => self.problem.note(
                        "functions, handlers, access points, codata, exceptions, types and erased parts \
                         have none, nor has anything that can hold one",
                    ),
                };
            }
            Reason::KindField(_) => {
                let message = self.difference(mismatch);
                self.say(Code::KindRecord, message).note("a record kind asks for that field");
            }
            _ if in_kind => {
                let message = self.difference(mismatch);
                self.say(Code::KindRecord, message)
                    .note("the field types of a record kind are exact");
            }
            Reason::Infinite => {
                let upper = self.show(&mismatch.upper);
                let within = if upper == "_" { String::new() } else { format!(", in `{upper}`") };
                self.say(Code::TypeInfinite, "this would need an infinite type")
                    .caption(format!("its type would be a part of itself{within}"));
            }
            Reason::Escape => {
                let note = match self.is_type_variable(&mismatch.lower) {
                    true => {
                        "only a syntactic value that works for every type checks against a `forall`"
                    }
                    false => {
                        "inference does not guess dependent types, and a local `data` type may not escape"
                    }
                };
                self.say(Code::TypeEscape, format!("`{lower}` would be used outside its scope"))
                    .note(note)
                    .caption = context;
                self.explain_witnesses(&[&mismatch.lower]);
            }
            Reason::Undetermined(_) => {
                let message = self.difference(mismatch);
                self.say(Code::TypeAnnotationNeeded, message)
                    .help("give it by hand, as in `f[3](x)`");
            }
            _ => return false,
        }
        true
    }
}

fn rule_text(rule: Rule) -> String {
    let text = match rule {
        Rule::Operand(op) => return format!("this is an operand of `{}`", op.text()),
        Rule::Not => "`!` takes a `Bool`",
        Rule::Condition => "a condition is a `Bool`",
        Rule::Guard => "a guard is a `Bool`",
        Rule::IfWithoutElse => "an `if` without `else` gives `()`",
        Rule::LoopItems => {
            "`for` goes through a list; `range(low, high)` and `entries(map)` make one"
        }
        Rule::LoopBody => "the body of `for` gives `()`; `map` collects results",
        Rule::RecordType => {
            "with `:` the braces are a record type; a record is written `{name = value}`"
        }
        Rule::Raise => "`raise` takes an exception",
        Rule::Update => "an update keeps the type of the field",
        Rule::HandlerBranch => "a handler branch gives `()`",
        Rule::Spawn => "the body of `spawn` gives `()`",
        Rule::Rescue => "the body of `rescue` gives `()`",
        Rule::Register => "the body of `register` gives `()`",
        Rule::PayloadAnnotation => "an annotation must allow all that the payload can be",
        Rule::AccessPoint => "an access point takes `Role: Session, ...`, or a protocol",
    };
    text.to_owned()
}
