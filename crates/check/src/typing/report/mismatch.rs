//! Errors for constraints that fail: at the mode switch, on kinds, late, and in evaluation.

use crate::code::Code;
use crate::hir::{Expr, ExprId, Node, Res};
use crate::problem::{Problem, Site, near_miss};
use crate::typing::Checker;
use crate::typing::rules::Why;
use maty_types::{
    Base, COMPARISON_LIMIT, FUEL, INFERRED_DEPTH_LIMIT, INFERRED_SIZE_LIMIT, Kind, Mismatch,
    Reason, Step, Term, Trouble, UNFOLDINGS, show_label,
};

impl Checker<'_> {
    /// `found` is no subtype of `expected`.
    pub(in crate::typing) fn mismatch(
        &mut self,
        at: Node,
        found: &Term,
        expected: &Term,
        mismatch: &Mismatch,
        why: Why,
    ) {
        // Each argument of one call may show the same lack of equality.
        if let (Reason::NoEquality, Why::Argument(callee)) = (&mismatch.reason, why)
            && self.unequal_call.replace(self.site(callee)) == Some(self.site(callee))
        {
            self.flaws += 1;
            return;
        }
        if self.is_special(at, found, mismatch) {
            return;
        }
        let is_handler = matches!(self.context.head(found).kind(), Kind::Handler(_));
        if let (Why::Suspend, true, Kind::Handler(state)) = (why, is_handler, expected.kind()) {
            return self.handler_misfit(at, found, state, mismatch);
        }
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
        let mut problem =
            Problem::error(code, self.site(at), format!("expected {wanted}, found {given}"));
        if Self::is_telling(mismatch) {
            problem.note(self.difference(mismatch));
        } else if wanted == given {
            problem.note("these are different types that are written alike");
        }
        problem.notes.extend([expected, found].into_iter().filter_map(|ty| self.reduction(ty)));
        problem.help = self.not_run(found, expected).or_else(|| self.advice(mismatch));
        problem.blame = self.blame(at, mismatch);
        self.report(problem);
        self.explain_opaque(&[expected, found]);
        self.explain_expectation(why, expected);
    }

    /// Adds to the last error the code that these types mention and cannot see into.
    fn explain_opaque(&mut self, types: &[&Term]) {
        let types: Vec<Term> = types.iter().map(|ty| self.context.zonk(ty)).collect();
        let mentioned = self
            .tables
            .opaque
            .iter()
            .filter(|(_, local)| types.iter().any(|ty| ty.mentions(**local)));
        let mut exprs: Vec<ExprId> = mentioned.map(|(expr, _)| *expr).collect();
        exprs.sort_unstable();
        let sites: Vec<Site> = exprs.into_iter().map(|expr| self.site(expr)).collect();
        if let Some(problem) = self.problems.last_mut().filter(|_| !sites.is_empty()) {
            let text = "this is not plain, so in a type it is a value of its own";
            problem.labels.extend(sites.into_iter().map(|site| (site, text.to_owned())));
            problem.help("bind it with `let` first, and use the variable");
        }
    }

    /// Advice on a handler or a function that stands for what running it would give. The session
    /// has then not moved as it was meant to, which is the same mistake.
    fn not_run(&mut self, found: &Term, expected: &Term) -> Option<String> {
        let (found, expected) = (self.context.head(found), self.context.head(expected));
        let (advice, moves) = match (found.kind(), expected.kind()) {
            (Kind::Handler(_), Kind::Base(Base::Unit)) => {
                ("a handler does nothing until it is given to `suspend`", true)
            }
            (Kind::Function(function), _) if function.result == expected => (
                "this is the function itself: call it to get its result",
                function.effect.is_some(),
            ),
            _ => return None,
        };
        if moves {
            self.lose_state();
        }
        Some(advice.to_owned())
    }

    pub(super) fn advice(&mut self, mismatch: &Mismatch) -> Option<String> {
        let (lower, upper) =
            (self.context.head(&mismatch.lower), self.context.head(&mismatch.upper));
        if let Reason::ExtraSend(label) = mismatch.reason {
            let near = maty_types::show_label(near_miss(&label, Self::labels(&upper))?.into());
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
            (Kind::Base(Base::Int), Kind::Base(Base::Nat)) => {
                "an `Int` may be negative; `abs` gives a `Nat`"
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

    fn is_type_variable(&self, ty: &Term) -> bool {
        matches!(ty.kind(), Kind::Local(it) if self.context.variable(*it).ty.is(Base::Type))
    }

    /// Adds to the last error where the expected type came from.
    pub(in crate::typing) fn explain_expectation(&mut self, why: Why, expected: &Term) {
        let (label, note): (Option<(Site, String)>, Option<String>) = match why {
            Why::Unsaid | Why::Bound => (None, None),
            Why::Annotation(ty) => {
                (Some((self.site(ty), "expected because of this annotation".into())), None)
            }
            Why::Result(ty) => {
                (Some((self.site(ty), "expected because of this result type".into())), None)
            }
            Why::Argument(callee) => {
                let (name, declared) = self.describe_callee(callee);
                match declared {
                    Some(site) => {
                        (Some((site, format!("expected by a parameter of {name}"))), None)
                    }
                    None => (None, Some(format!("this is an argument of {name}"))),
                }
            }
            Why::Payload(label) => {
                self.explain_origin(None);
                let (label, ty) = (show_label(label.name), self.show(expected));
                (None, Some(format!("here the session gives `{label}` a payload of type `{ty}`")))
            }
            Why::Like(first) => {
                (Some((self.site(first), format!("this is `{}`", self.show(expected)))), None)
            }
            Why::Operand(op) => (None, Some(format!("this is an operand of `{}`", op.text()))),
            Why::State(item) => {
                (Some((Site { item, node: Node::Name }, "the state is declared here".into())), None)
            }
            Why::Statement { is_last } => {
                let help = match is_last {
                    true => {
                        "remove the `;` to make this the block's value, or discard it with `let _ =`"
                    }
                    false => "discard the value with `let _ =`",
                };
                if let Some(problem) = self.problems.last_mut() {
                    problem.help(help);
                }
                (None, Some("a statement must be a `Unit`".into()))
            }
            Why::Suspend => {
                let state =
                    if let Kind::Handler(state) = expected.kind() { state } else { expected };
                return self.explain_state(state);
            }
            Why::Rule(rule) => (None, Some(rule.to_owned())),
        };
        if let Some(problem) = self.problems.last_mut() {
            problem.labels.extend(label);
            problem.notes.extend(note);
        }
    }

    /// How a message names the callee, and where it is declared if the user wrote it.
    pub(in crate::typing) fn describe_callee(&self, callee: ExprId) -> (String, Option<Site>) {
        let in_source = |item: maty_types::Def| {
            let is_prelude =
                crate::db::ItemId::of(item).file(self.db) == self.db.files().prelude(self.db);
            (!is_prelude && !item.is_local()).then_some(Site { item, node: Node::Name })
        };
        let (name, site) = match self.callee_name(callee) {
            Some(Res::Value(def)) => (def.name.as_str(), in_source(def)),
            Some(Res::Member(ctor)) => (ctor.name.as_str(), in_source(ctor.def)),
            Some(Res::Local(binder)) => (self.name(binder).as_str(), Some(self.site(binder))),
            Some(Res::Prim(prim)) => (prim.text(), None),
            Some(Res::Succ) => ("Succ", None),
            _ => return ("this function".to_owned(), None),
        };
        (format!("`{name}`"), site)
    }

    /// A constraint on `ty` other than subtyping has failed.
    pub(in crate::typing) fn unmet(&mut self, at: Node, ty: &Term, mismatch: &Mismatch) {
        if !self.is_special(at, ty, mismatch) {
            let message = self.difference(mismatch);
            self.error(Code::TypeMismatch, at, message);
        }
    }

    /// Reports the failures that read the same wherever they arise. Says whether this is one.
    pub(super) fn is_special(&mut self, at: Node, ty: &Term, mismatch: &Mismatch) -> bool {
        if self.poll(at) {
            return true;
        }
        let in_kind = mismatch.path.iter().any(|step| matches!(step, Step::KindField(_)));
        let (lower, whole) = (self.show(&mismatch.lower), self.show(ty));
        match mismatch.reason {
            Reason::Limit if std::mem::replace(&mut self.hit_limit, true) => self.flaws += 1,
            Reason::Limit => {
                self.error(Code::LimitTypeSize, at, "the types here are too large to work with").note(format!(
                    "an inferred type may have {INFERRED_SIZE_LIMIT} parts and nest {INFERRED_DEPTH_LIMIT} deep, \
                     and a comparison may take {COMPARISON_LIMIT} steps"
                ));
            }
            Reason::NoEquality => {
                let is_variable = matches!(mismatch.lower.kind(), Kind::Local(_));
                let problem =
                    self.error(Code::KindEquality, at, format!("`{lower}` has no equality"));
                if whole != lower {
                    problem.caption(format!("the type here is `{whole}`"));
                }
                if is_variable {
                    problem.help(format!("give it the bound: `[{lower}: Eq]`"));
                } else {
                    problem.note(
                        "functions, handlers, access points, codata, exceptions, types and erased parts \
                         have none, nor has anything that can hold one",
                    );
                }
            }
            Reason::KindField(_) => {
                let message = self.difference(mismatch);
                self.error(Code::KindRecord, at, message).note("a record kind asks for that field");
            }
            _ if in_kind => {
                let message = self.difference(mismatch);
                self.error(Code::KindRecord, at, message)
                    .note("the field types of a record kind are exact");
            }
            Reason::Infinite => {
                let upper = self.show(&mismatch.upper);
                let within = if upper == "_" { String::new() } else { format!(", in `{upper}`") };
                self.error(Code::TypeInfinite, at, "this would need an infinite type")
                    .caption(format!("its type would be a part of itself{within}"));
            }
            Reason::Escape
                if self.problems.last().is_some_and(|it| {
                    it.code == Code::TypeEscape && it.message.starts_with(&format!("`{lower}`"))
                }) =>
            {
                self.flaws += 1
            }
            Reason::Escape => {
                let is_generic = self.is_type_variable(&mismatch.lower);
                let problem = self.error(
                    Code::TypeEscape,
                    at,
                    format!("`{lower}` would be used outside its scope"),
                );
                if whole != lower {
                    problem.caption(format!("the type here is `{whole}`"));
                }
                problem.note(match is_generic {
                    true => "only a syntactic value that works for every type checks against a `forall`",
                    false => "inference does not guess dependent types, and a local `data` type may not escape", });
                self.explain_opaque(&[&mismatch.lower]);
            }
            Reason::Undetermined(_) => {
                let message = self.difference(mismatch);
                self.error(Code::TypeAnnotationNeeded, at, message)
                    .help("give it by hand, as in `f[3](x)`");
            }
            _ => return false,
        }
        true
    }

    /// Reports the faults that the solver found away from their constraints.
    pub(in crate::typing) fn report_late(&mut self) {
        let home = self.unit;
        for mismatch in self.context.take_late() {
            // What an error leaves unsolved is no mistake of its own.
            let is_guess =
                matches!(mismatch.reason, Reason::Undetermined(_) | Reason::NoCommonSession(_));
            if is_guess && self.flaws != 0 {
                continue;
            }
            let (unit, expr) = self.located(mismatch.origin);
            self.select(unit);
            if self.is_session(&mismatch.lower)
                || self.is_session(&mismatch.upper)
                || matches!(mismatch.reason, Reason::NoCommonSession(_))
            {
                self.inferred_misfit(expr, &mismatch);
            } else if mismatch.reason == Reason::Different
                && !matches!(self.body[expr], Expr::Block { .. })
            {
                self.mismatch(
                    expr.into(),
                    &mismatch.lower,
                    &mismatch.upper,
                    &mismatch,
                    Why::Unsaid,
                );
            } else {
                self.unmet(expr.into(), &mismatch.lower, &mismatch);
            }
        }
        self.select(home);
    }

    /// Reports what has gone wrong in evaluation since the last call. Says whether anything had.
    #[inline]
    pub(in crate::typing) fn poll(&mut self, at: Node) -> bool {
        let Some(trouble) = self.context.take_trouble() else { return false };
        self.trouble(at, trouble);
        true
    }

    #[cold]
    pub(in crate::typing) fn trouble(&mut self, at: Node, trouble: Trouble) {
        let problem = match trouble {
            Trouble::Fuel(call) => {
                let message = format!("evaluating `{}` ran out of fuel", self.show(&call));
                let mut problem = Problem::error(Code::LimitFuel, self.site(at), message);
                problem.note(format!("a type may take {FUEL} steps to evaluate"));
                if matches!(call.kind(), Kind::Named(..) | Kind::After(..)) {
                    problem.note(format!("it may pass through {UNFOLDINGS} aliases and `after`s"));
                }
                problem
            }
            Trouble::Cyclic(def) => {
                let message = format!("checking `{}` needs its own value", def.name);
                let mut problem = Problem::error(Code::TypeCycle, self.site(at), message);
                problem.note("an item is checked before a type evaluates it");
                problem
            }
        };
        if self.problems.iter().rev().take(100).any(|it| it.message == problem.message) {
            self.flaws += 1;
        } else {
            self.report(problem);
        }
    }
}
