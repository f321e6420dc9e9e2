//! Terms in source syntax, under the user's own names.

use crate::{
    Base, Binding, Case, Choice, Context, Function, Generic, Kind, Local, Name, Op, Quantity,
    Representation, Spelt, Term, deep,
};
use rustc_hash::FxHashSet;
use std::fmt::Write;

/// Characters of a type that a message shows.
const MESSAGE_WIDTH: usize = 240;

struct Printer<'c, 'd> {
    context: &'c Context<'d>,
    out: String,
    width: usize,
    /// The names of the binders opened here, whose variables follow those of the context.
    names: Vec<String>,
    /// Which of them are in scope.
    scope: Vec<usize>,
    /// The recursive sessions being printed, each with its name once something refers to it.
    loops: Vec<(Term, Option<String>)>,
    loop_names: usize,
    /// The names that the term uses, which no binder may hide.
    free: FxHashSet<&'static str>,
}

impl Context<'_> {
    /// The term as a message shows it: in source syntax, cut to a readable size.
    pub fn show(&self, term: &Term) -> String {
        self.show_within(term, MESSAGE_WIDTH)
    }

    /// The term in source syntax, cut after about `width` characters.
    pub fn show_within(&self, term: &Term, width: usize) -> String {
        self.print(width, |printer| {
            printer.reserve_names(term);
            printer.term(term);
        })
    }

    /// The payload of a message, without its parentheses.
    pub fn show_payload(&self, payload: &[Binding]) -> String {
        self.show_payload_within(payload, MESSAGE_WIDTH)
    }

    /// The same, cut after about `width` characters.
    pub fn show_payload_within(&self, payload: &[Binding], width: usize) -> String {
        self.print(width, |printer| printer.payload(payload))
    }

    fn print(&self, width: usize, write: impl FnOnce(&mut Printer<'_, '_>)) -> String {
        let (names, scope, loops) = Default::default();
        let mut printer = Printer {
            context: self,
            out: String::new(),
            width,
            names,
            scope,
            loops,
            loop_names: 0,
            free: FxHashSet::default(),
        };
        write(&mut printer);
        if printer.is_full() {
            printer.out.truncate(printer.out.floor_char_boundary(width));
            printer.out.push_str(" ...");
        }
        printer.out
    }
}

/// A message label in source syntax: in quotes unless it is a word.
pub fn show_label(label: Name) -> String {
    let is_word = label.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && label.chars().all(|each| each.is_alphanumeric() || each == '_');
    if is_word { label.to_string() } else { format!("{:?}", label.as_str()) }
}

impl Printer<'_, '_> {
    fn reserve_names(&mut self, term: &Term) {
        let mut budget = self.width;
        term.walk(|part| {
            self.free.extend(match *part.kind() {
                Kind::Nominal(def, _)
                | Kind::Named(def, _)
                | Kind::Global(def)
                | Kind::Projection(def, _) => Some(def.name.as_str()),
                Kind::Local(local) if local < self.context.next_local() => {
                    Some(self.context.variable(local).name.as_str())
                }
                _ => None,
            });
            budget = budget.saturating_sub(1);
            budget > 0
        });
    }

    fn is_full(&self) -> bool {
        self.out.len() > self.width
    }

    fn text(&mut self, text: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.out, "{text}");
    }

    fn name(&mut self, spelt: Spelt) {
        self.text(self.context.defs.spelling(spelt));
    }

    fn list<T>(
        &mut self,
        open: &str,
        items: impl IntoIterator<Item = T>,
        close: &str,
        mut each: impl FnMut(&mut Self, T),
    ) {
        self.text(open);
        for (place, item) in items.into_iter().enumerate() {
            if self.is_full() {
                return;
            }
            self.text(if place == 0 { "" } else { ", " });
            each(self, item);
        }
        self.text(close);
    }

    fn arguments(&mut self, args: &[Term]) {
        if !args.is_empty() {
            self.list("(", args, ")", Self::term);
        }
    }

    fn fields<'a>(
        &mut self,
        open: &str,
        fields: impl IntoIterator<Item = (Name, &'a Term)>,
        sign: &str,
        close: &str,
    ) {
        self.list(open, fields, close, |printer, (name, term)| {
            printer.text(format_args!("{name}{sign}"));
            printer.term(term);
        });
    }

    /// A variable for a binder, under a name that hides no other.
    fn open(&mut self, hint: &str) -> Term {
        let taken = |name: &String| {
            self.free.contains(name.as_str())
                || self.scope.iter().any(|&place| self.names[place] == *name)
        };
        let mut candidates =
            std::iter::once(hint.to_owned()).chain((2..).map(|count| format!("{hint}{count}")));
        let name = candidates.find(|name| hint == "_" || !taken(name)).unwrap_or_default();
        self.scope.push(self.names.len());
        self.names.push(name);
        Term::local(Local(self.context.next_local().0 + self.names.len() as u32 - 1))
    }

    fn term(&mut self, term: &Term) {
        if !self.is_full() {
            let outer = self.scope.len();
            deep(|| self.root(self.context.unknowns.follow(term)));
            self.scope.truncate(outer);
        }
    }

    fn root(&mut self, term: &Term) {
        let context = self.context;
        match term.kind() {
            Kind::Error(_) | Kind::Bound(_) | Kind::Group(_) => self.text("_"),
            Kind::Local(local) => match local.0.checked_sub(context.next_local().0) {
                Some(own) => {
                    self.text(self.names.get(own as usize).map_or("_", String::as_str).to_owned())
                }
                None => self.text(context.variable(*local).name),
            },
            Kind::Meta(meta) => {
                match (context.unknowns.hint(*meta), context.unknowns.fields(*meta)) {
                    (Some(hint), _) => self.looping(term, |printer| printer.term(&hint)),
                    (None, []) => self.text("_"),
                    (None, fields) => {
                        self.fields("{", fields.iter().map(|(name, ty)| (*name, ty)), ": ", ", ..}")
                    }
                }
            }
            Kind::Base(base) => self.name(Spelt::BuiltInType(base.text().into())),
            Kind::Global(def) => self.name(Spelt::Def(*def)),
            Kind::Named(def, args)
                if let Some((protocol, role)) = def.as_projection()
                    && !context.defs.is_private(protocol) =>
            {
                self.name(Spelt::Def(protocol));
                self.arguments(args);
                self.text(format_args!("@{role}"));
            }
            Kind::Named(def, args)
                if context.defs.is_private(*def)
                    && let Some(value) = context.defs.alias(*def) =>
            {
                self.looping(term, |printer| printer.term(&value.instantiate(args)));
            }
            Kind::Projection(def, role)
                if context.defs.is_private(*def)
                    && let Some(session) = context.defs.projection(*def, *role) =>
            {
                self.term(&session);
            }
            Kind::Nominal(def, args) | Kind::Named(def, args) => {
                self.name(Spelt::Def(*def));
                self.arguments(args);
            }
            Kind::Tuple(parts) => {
                drop(self.telescope(parts, Quantity::One, Binding::mentioned(parts)))
            }
            // An imported delegation, whose field no program can spell.
            Kind::Record(fields) if fields.len() == 1 && fields[0].0.contains('@') => {
                self.text(fields[0].0)
            }
            Kind::Record(fields) => {
                self.fields("{", fields.iter().map(|(name, ty)| (*name, ty)), ": ", "}")
            }
            Kind::Function(function) => self.function(function),
            Kind::Forall(generics, body) => self.forall(generics, body, term.actor_generic()),
            Kind::Handler(session) => {
                self.name(Spelt::BuiltInType("Handler".into()));
                self.arguments(std::slice::from_ref(session));
            }
            Kind::AccessPoint(roles) => {
                self.fields("AP(", roles.iter().map(|(role, session)| (*role, session)), ": ", ")")
            }
            Kind::End => self.text("end"),
            Kind::Choice(choice) => self.choice(choice),
            Kind::Rec(group, place) => match group.kind() {
                Kind::Group(states) if (*place as usize) < states.len() => {
                    self.looping(term, |printer| {
                        printer
                            .term(&states[*place as usize].instantiate(std::slice::from_ref(group)))
                    });
                }
                _ => self.text("_"),
            },
            Kind::After(session, label) => {
                let chained = matches!(session.kind(), Kind::After(..));
                if chained {
                    self.term(session)
                } else {
                    self.operand(session)
                }
                self.text(format_args!(
                    "{}{}",
                    if chained { "." } else { " after " },
                    show_label(*label)
                ));
            }
            Kind::Projection(protocol, role) => {
                self.name(Spelt::Def(*protocol));
                self.text(format_args!("@{role}"));
            }
            Kind::Representation(form, args) => {
                match form {
                    Representation::Index(field) => self.text(format_args!("#Index.{field}")),
                    _ => self.text(format_args!("#{form:?}")),
                }
                self.arguments(args);
            }
            Kind::Literal(literal) => self.text(literal),
            Kind::Lambda(arity, body) => {
                let params: Vec<Term> = (0..*arity).map(|_| self.open("x")).collect();
                self.list("fn(", &params, ") { ", Self::term);
                self.list("", [&body.instantiate(&params)], " }", Self::term);
            }
            Kind::Op(op, operands) => self.computation(op, operands),
        }
    }

    /// Prints a session that may come back to itself, with `rec` only if it does.
    fn looping(&mut self, session: &Term, body: impl FnOnce(&mut Self)) {
        if let Some((_, name)) = self.loops.iter_mut().find(|open| open.0 == *session) {
            let name = name.get_or_insert_with(|| {
                let mut names = (self.loop_names + 1..).map(|count| {
                    self.loop_names = count;
                    ["X", "Y", "Z"]
                        .get(count - 1)
                        .map_or_else(|| format!("X{count}"), |&name| name.to_owned())
                });
                names.find(|name| !self.free.contains(name.as_str())).unwrap_or_default()
            });
            return self.out.push_str(name);
        }
        let start = self.out.len();
        self.loops.push((session.clone(), None));
        body(self);
        if let Some((_, Some(name))) = self.loops.pop() {
            self.out.insert_str(start, &format!("rec {name} . "));
        }
        if self.loops.is_empty() {
            self.loop_names = 0;
        }
    }

    fn telescope(
        &mut self,
        bindings: &[Binding],
        default: Quantity,
        is_used: impl Fn(usize) -> bool,
    ) -> Vec<Term> {
        let mut bound = Vec::new();
        self.list("(", bindings.iter().enumerate(), ")", |printer, (place, binding)| {
            let name = binding.name.filter(|name| *name != "_");
            let variable = printer.open(if is_used(place) {
                name.map_or("x", |name| name.as_str())
            } else {
                "_"
            });
            if binding.quantity != default {
                printer.text(format_args!("{} ", binding.quantity));
            }
            if is_used(place) {
                printer.list("", [&variable], ": ", Self::term);
            } else if binding.quantity != default {
                printer.text(format_args!("{}: ", name.map_or("_", |name| name.as_str())));
            }
            printer.term(&binding.ty.instantiate(&bound));
            bound.push(variable);
        });
        bound
    }

    fn function(&mut self, function: &Function) {
        let bound = self.telescope(&function.params, Quantity::Many, function.mentioned());
        match &function.effect {
            None => self.text(" -> "),
            Some(effect) => {
                self.list(" -[", [&effect.before.instantiate(&bound)], "", Self::term);
                if *self.context.unknowns.follow(&effect.after).kind() != Kind::End {
                    self.list(" => ", [&effect.after.instantiate(&bound)], "", Self::term);
                }
                self.text("]-> ");
            }
        }
        self.term(&function.result.instantiate(&bound));
    }

    /// The generic at the place `actor` is left to a `~>`.
    fn forall(&mut self, generics: &[Generic], body: &Term, actor: Option<usize>) {
        let mut bound = Vec::new();
        let shown = generics.iter().enumerate().filter(|it| Some(it.0) != actor);
        let (open, close) =
            if shown.clone().next().is_some() { ("forall[", "] ") } else { ("", "") };
        self.list(open, shown, close, |printer, (place, generic)| {
            bound.resize(place, Term::end());
            let generic = generic.map(|term| term.instantiate(&bound));
            bound.push(printer.open(&generic.name));
            printer.term(&bound[bound.len() - 1]);
            if !generic.ty.is(Base::Type) {
                printer.text(": ");
                printer.operand(&generic.ty);
            }
            if generic.eq {
                printer.text(": ");
                printer.name(Spelt::BuiltInType("Eq".into()));
            }
            if !generic.fields.is_empty() {
                printer.text(if generic.eq { " + " } else { ": " });
                printer.fields(
                    "{",
                    generic.fields.iter().map(|(name, ty)| (*name, ty)),
                    ": ",
                    ", ..}",
                );
            }
        });
        bound.resize(generics.len(), Term::end());
        let body = body.instantiate(&bound);
        let (Kind::Function(function), Some(_)) = (body.kind(), actor) else {
            return self.term(&body);
        };
        let params = self.telescope(&function.params, Quantity::Many, function.mentioned());
        self.text(" ~> ");
        self.term(&function.result.instantiate(&params));
    }

    fn choice(&mut self, choice: &Choice) {
        self.text(format_args!("{} {} ", choice.role, if choice.sends { '!' } else { '?' }));
        let (open, close) = if choice.branches.len() == 1 { ("", "") } else { ("{ ", " }") };
        self.list(open, &choice.branches, close, |printer, branch| {
            printer.text(format_args!("{}(", show_label(branch.label)));
            printer.payload(&branch.payload);
            printer.text(") . ");
            printer.term(&branch.next);
        });
    }

    fn payload(&mut self, payload: &[Binding]) {
        if matches!(payload, [only] if only.quantity == Quantity::Many && self.context.unknowns.follow(&only.ty).is(Base::Unit))
        {
            return;
        }
        self.list("", payload, "", |printer, part| {
            match (part.quantity, part.name) {
                (Quantity::Many, None) => {}
                (Quantity::Many, Some(name)) => printer.text(format_args!("{name}: ")),
                (quantity, name) => printer
                    .text(format_args!("{quantity} {}: ", name.map_or("_", |name| name.as_str()))),
            }
            printer.term(&part.ty);
        });
    }

    /// A term where only a postfix expression may stand.
    fn operand(&mut self, term: &Term) {
        match self.context.unknowns.follow(term).kind() {
            Kind::Op(Op::Elsewhere, inner) => inner.iter().for_each(|inner| self.operand(inner)),
            Kind::Function(_)
            | Kind::Forall(..)
            | Kind::Choice(_)
            | Kind::Rec(..)
            | Kind::After(..)
            | Kind::Op(Op::Sum | Op::Binary(_) | Op::Unary(_) | Op::Raise, _) => {
                self.list("(", [term], ")", Self::term)
            }
            Kind::Named(def, _) | Kind::Projection(def, _)
                if self.context.defs.is_private(def.as_projection().map_or(*def, |it| it.0)) =>
            {
                self.list("(", [term], ")", Self::term)
            }
            _ => self.term(term),
        }
    }

    fn computation(&mut self, op: &Op, operands: &[Term]) {
        match (op, operands) {
            (Op::Call, [callee, args @ ..]) => {
                self.operand(callee);
                self.list("(", args, ")", Self::term);
            }
            (Op::Instantiate, [callee, args @ ..]) => {
                self.operand(callee);
                if !args.iter().all(|arg| arg.is(Base::Unit)) {
                    self.list("[", args, "]", Self::term);
                }
            }
            (Op::Construct(ctor) | Op::Destruct(ctor), _) => {
                self.name(Spelt::Member(*ctor));
                self.arguments(operands);
            }
            (Op::Tuple, _) => self.list("(", operands, ")", Self::term),
            (Op::Record(names), _) => {
                self.fields("{", names.iter().copied().zip(operands), " = ", "}")
            }
            (Op::Update(names), [record, values @ ..]) => {
                self.list("{..", [record], ", ", Self::term);
                self.fields("", names.iter().copied().zip(values), " = ", "}");
            }
            (Op::Select(name), [record]) => {
                self.operand(record);
                self.text(format_args!(".{name}"));
            }
            (Op::Match(cases) | Op::Fold(cases), [subject, arms @ ..]) => {
                self.list(
                    if matches!(op, Op::Fold(_)) { "fold " } else { "match " },
                    [subject],
                    " ",
                    Self::operand,
                );
                self.arms(cases, arms);
            }
            (Op::Try(cases), [body, arms @ ..]) => {
                self.list("try { ", body.children(), " } catch ", Self::term);
                self.arms(cases, arms);
            }
            (Op::Raise, _) => self.list("raise ", operands, "", Self::operand),
            (Op::Unary(op), _) => self.list(op.text(), operands, "", Self::operand),
            (Op::Sum | Op::Binary(_), _) => {
                for (place, operand) in operands.iter().enumerate() {
                    if place > 0 {
                        self.text(format_args!(
                            " {} ",
                            if let Op::Binary(op) = op { op.text() } else { "+" }
                        ));
                    }
                    self.operand(operand);
                }
            }
            (Op::Prim(prim), _) => self.name(Spelt::BuiltInValue(prim.text().into())),
            (Op::Elsewhere, [inner]) => self.term(inner),
            (Op::Effect, [value, ty]) if !matches!(ty.kind(), Kind::Lambda(..)) => {
                self.list("(", [value], ": ", Self::term);
                self.list("", [ty], ")", Self::term);
            }
            (Op::Corecord, _) => self.text("record { ... }"),
            _ => self.text("..."),
        }
    }

    fn arms(&mut self, cases: &[Case], arms: &[Term]) {
        let mut arms = arms.iter();
        self.list("{ ", cases, " }", |printer, case| {
            let guard = if case.guarded { arms.next() } else { None };
            let Some(Kind::Lambda(arity, body)) = arms.next().map(Term::kind) else { return };
            let (outer, first) = (printer.scope.len(), printer.names.len());
            let slots: Vec<Term> = (0..*arity).map(|_| printer.open("x")).collect();
            let slot =
                |slot: u32| printer.names.get(first + slot as usize).cloned().unwrap_or_default();
            case.pattern.write(&mut printer.out, &slot, &|it| printer.context.defs.spelling(it));
            if let Some(Kind::Lambda(_, guard)) = guard.map(Term::kind) {
                printer.list(" if ", [&guard.instantiate(&slots)], "", Self::term);
            }
            printer.list(" => ", [&body.instantiate(&slots)], "", Self::term);
            printer.scope.truncate(outer);
        });
    }
}
