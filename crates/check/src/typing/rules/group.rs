//! Inference and generalisation, for items, local functions and `let`s alike.
//!
//! A recursive use needs the function's type before its body has decided whether it is plain and
//! whether it returns. It is taken to be both. If that proves wrong, the item is checked again.

use super::Why;
use super::function::Opened;
use crate::hir::{Expr, ExprId, Function, LocalFn, Node, Res};
use crate::problem::{Problem, Site};
use crate::typing::Checker;
use crate::typing::reflect::Definition;
use crate::typing::tables::Instance;
use maty_types::{Base, Def, Effect, Kind, Local, Quantity, Term, components};
use rustc_hash::{FxHashMap, FxHashSet};

/// Rounds after which a function that never returns may keep the type of one that does.
const ROUNDS_FOR_NEVER: u32 = 8;

/// What is assumed of the recursive functions of an item, and what is found.
#[derive(Default)]
pub struct Recursion {
    round: u32,
    sessions: FxHashSet<Site>,
    nevers: FxHashSet<Site>,
    new_sessions: Vec<Site>,
    new_nevers: Vec<Site>,
    /// For each, the functions that call it from their own bodies.
    callers: FxHashMap<Site, Vec<Site>>,
    /// Those whose bodies are being checked.
    open: FxHashMap<Site, Uses>,
}

struct Uses {
    ty: Term,
    /// Each with its unit.
    places: Vec<(usize, ExprId)>,
    /// One that a type mentions.
    in_type: Option<Site>,
}

impl Recursion {
    /// What to assume in another round, if this one has shown an assumption wrong.
    pub fn revised(&mut self) -> Option<Recursion> {
        if self.new_sessions.is_empty()
            && (self.new_nevers.is_empty() || self.round >= ROUNDS_FOR_NEVER)
        {
            return None;
        }
        let Recursion {
            round,
            mut sessions,
            mut nevers,
            mut new_sessions,
            new_nevers,
            callers,
            ..
        } = std::mem::take(self);
        while let Some(function) = new_sessions.pop() {
            if sessions.insert(function) {
                new_sessions.extend(callers.get(&function).into_iter().flatten());
            }
        }
        nevers.extend(new_nevers);
        Some(Recursion { round: round + 1, sessions, nevers, ..Recursion::default() })
    }
}

/// One of the definitions that are inferred together.
pub(super) struct Member<'a> {
    pub unit: usize,
    pub site: Site,
    pub code: Code<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Code<'a> {
    Function(&'a Function),
    Value(ExprId),
}

impl<'a> Checker<'a> {
    /// The type of the value of a `let x`, as general as the value restriction allows.
    pub(super) fn named_value(&mut self, site: Site, value: ExprId) -> Term {
        if self.is_generalised(value) {
            let member = Member { unit: self.unit, site, code: Code::Value(value) };
            return self.infer_group(&[member], false, false).swap_remove(0);
        }
        self.record_state(value, 0);
        let ty = maty_types::deep(|| self.synth_scheme(value));
        self.poll(value.into());
        ty
    }

    /// Whether the expression is a value that may have a more general type than it synthesizes.
    pub(super) fn is_generalised(&self, value: ExprId) -> bool {
        match self.body[value] {
            Expr::Literal(_) | Expr::Annotated { .. } => false,
            Expr::Name(res) => matches!(res, Res::Member(_)),
            _ => self.is_value(value),
        }
    }

    /// Adjacent local functions, each after those that it needs.
    pub(super) fn local_functions(&mut self, functions: &'a [LocalFn]) {
        let bind = |it: &LocalFn| self.bind(it.binder, Quantity::Many, Term::error());
        let locals: Vec<Local> = functions.iter().map(bind).collect();
        self.unready.extend(&locals);
        let uses = |place: usize| functions[place].uses.iter().map(|&used| used as usize);
        for cycle in components(functions.len(), uses) {
            let (declared, inferred): (Vec<usize>, Vec<usize>) =
                cycle.iter().partition(|&&place| functions[place].function.is_annotated());
            let flaws = self.flaws;
            let mut headers = Vec::new();
            for place in declared {
                let opened = self.open_declared(&functions[place].function);
                let ty = self.declared_type(&opened);
                self.give_type(locals[place], ty);
                headers.push((&functions[place].function, opened));
            }
            let needs = |place: usize| {
                uses(inferred[place]).filter_map(|it| inferred.binary_search(&it).ok())
            };
            for group in components(inferred.len(), needs) {
                let is_recursive = group.len() > 1 || needs(group[0]).any(|it| it == group[0]);
                let member = |&place: &usize| {
                    let LocalFn { binder, function, .. } = &functions[inferred[place]];
                    Member {
                        unit: self.unit,
                        site: self.site(*binder),
                        code: Code::Function(function),
                    }
                };
                let members: Vec<Member<'a>> = group.iter().map(member).collect();
                for (place, ty) in group.iter().zip(self.infer_group(&members, is_recursive, false))
                {
                    self.give_type(locals[inferred[*place]], ty);
                }
            }
            for (function, mut opened) in headers {
                self.function_body(function, &mut opened, None, Why::Unsaid);
            }
            let is_recursive = cycle.len() > 1 || uses(cycle[0]).any(|it| it == cycle[0]);
            let cycle: std::rc::Rc<[&LocalFn]> = cycle.iter().map(|&it| &functions[it]).collect();
            for (place, function) in cycle.iter().enumerate() {
                let Some(local) = self.tables.local(function.binder) else { continue };
                if self.flaws != flaws {
                    self.context.variable_mut(local).definition = Some(Term::error());
                } else if is_recursive {
                    self.definitions.insert(local, Definition::Recursive(cycle.clone(), place));
                } else {
                    self.definitions.insert(local, Definition::Function(&function.function));
                }
            }
        }
    }

    fn give_type(&mut self, function: Local, ty: Term) {
        self.unready.remove(&function);
        self.context.variable_mut(function).ty = ty;
    }

    /// Infers and generalises the types of some definitions, which may name each other if they
    /// are recursive. After an error nothing is known of any of them.
    pub(super) fn infer_group(
        &mut self,
        members: &[Member<'a>],
        is_recursive: bool,
        outermost: bool,
    ) -> Vec<Term> {
        let (flaws, scope, home) = (self.flaws, self.context.enter(), self.unit);
        let mut generics = Vec::with_capacity(members.len());
        for member in members {
            let declared = self.function_of(member).map_or(&[][..], |it| &it.generics);
            generics.push(self.open_generics(declared));
        }
        let mark = self.context.next_local();
        let mut headers = Vec::with_capacity(members.len());
        for (member, generics) in members.iter().zip(&generics) {
            let function = self.function_of(member);
            let mut opened = function.map(|it| self.open(it, generics.clone(), mark, None));
            if is_recursive {
                let ty = self.assume(member, opened.as_mut(), mark);
                self.recursion
                    .open
                    .insert(member.site, Uses { ty, places: Vec::new(), in_type: None });
            }
            headers.push(opened);
        }
        let infer = |(member, opened): (&Member<'a>, &mut Option<Opened>)| {
            self.infer_member(member, opened.as_mut())
        };
        let mut types: Vec<Term> = members.iter().zip(&mut headers).map(infer).collect();
        self.context.generalise(scope, &mut types, outermost);
        self.context.quantify(scope, &mut types, &mut generics);
        self.report_late();
        for ((member, ty), generics) in members.iter().zip(&types).zip(&generics) {
            self.record_generics(member, ty, generics);
        }
        if members.len() > 1 && self.is_recording() {
            let mut all = generics.concat();
            all.sort_unstable();
            all.dedup();
            for member in members {
                self.select(member.unit);
                self.tables.group_generics.extend(&all);
            }
        }
        self.select(home);
        if self.flaws != flaws {
            types.fill(Term::error());
        }
        types
    }

    /// Makes the member's item the one at hand, and gives its code if that is a function.
    fn function_of(&mut self, member: &Member<'a>) -> Option<&'a Function> {
        self.select(member.unit);
        match member.code {
            Code::Function(function) => Some(function),
            Code::Value(value) => match &self.body[value] {
                Expr::Lambda(function) => Some(function),
                _ => None,
            },
        }
    }

    /// The one type that a recursive definition has inside its group.
    fn assume(&mut self, member: &Member<'a>, opened: Option<&mut Opened>, mark: Local) -> Term {
        match member.code {
            Code::Function(function) => self.locate(function.body),
            Code::Value(value) => self.locate(value),
        }
        let Some(opened) = opened else { return self.context.fresh_before(mark) };
        if opened.result.is_none() {
            let returns = !self.recursion.nevers.contains(&member.site);
            if self.recursion.sessions.contains(&member.site) {
                let before = self.context.fresh_session(mark);
                let after = if returns { self.context.fresh_rest(mark) } else { Term::end() };
                opened.effect = Some(Effect { before, after });
            }
            opened.result = Some(if returns {
                self.context.fresh_before(mark)
            } else {
                Term::base(Base::Never)
            });
        }
        self.function_type(opened)
    }

    fn infer_member(&mut self, member: &Member<'a>, opened: Option<&mut Opened>) -> Term {
        let function = self.function_of(member);
        let assumed = self.recursion.open.get(&member.site).map(|uses| uses.ty.clone());
        let (Some(function), Some(opened)) = (function, opened) else {
            let Code::Value(value) = member.code else { return Term::error() };
            let Some(assumed) = assumed else { return self.synth(value) };
            let found = self.synth(value);
            if let Err(mismatch) = self.context.subtype(&found, &assumed) {
                self.recursive_misfit(member.site.node, &found, &assumed, &mismatch);
            }
            return assumed;
        };
        let is_guessed = assumed.is_some() && function.result.is_none();
        let was_plain = opened.effect.is_none();
        let diverges =
            self.function_body(function, opened, is_guessed.then_some(member.site), Why::Unsaid);
        if is_guessed && was_plain && opened.effect.is_some() {
            self.recursion.new_sessions.push(member.site);
        }
        if is_guessed && diverges && !self.recursion.nevers.contains(&member.site) {
            self.recursion.new_nevers.push(member.site);
        }
        let ty = self.function_type(opened);
        if let Code::Value(lambda) = member.code {
            self.tables.set_expr(lambda, ty.clone());
        }
        ty
    }

    /// Notes that a member abstracts over its generics, and that each recursive use passes them on.
    fn record_generics(&mut self, member: &Member<'a>, ty: &Term, generics: &[Local]) {
        let (uses, in_type) = self
            .recursion
            .open
            .remove(&member.site)
            .map_or((Vec::new(), None), |it| (it.places, it.in_type));
        if generics.is_empty() {
            return;
        }
        // That type was made before there were generics to pass, so it would evaluate wrongly.
        if let Some(at) = in_type.filter(|_| self.problems.iter().all(|it| !it.is_error)) {
            let message = "a type cannot mention a generic function while its type is inferred";
            self.report(Problem::error(crate::code::Code::TypeAnnotationNeeded, at, message))
                .label(member.site, "this is being inferred")
                .help("write the types of its parameters and its result");
        }
        for (unit, expr) in uses {
            self.select(unit);
            let args = generics.iter().copied().map(Term::local).collect();
            let instance = Instance { scheme: Some(ty.clone()), args };
            self.tables.instances.entry(expr).or_default().insert(0, instance);
        }
        self.select(member.unit);
        match member.code {
            Code::Function(function) => {
                let signature = self.tables.functions.get_mut(&function.body);
                signature.into_iter().for_each(|it| it.generics = generics.to_vec());
            }
            Code::Value(value) => {
                self.tables.abstractions.entry(value).or_default().insert(0, generics.into());
            }
        }
    }

    /// The type of a definition whose group is being inferred.
    #[inline]
    pub(super) fn note_recursive_use(&mut self, site: Site, expr: ExprId) -> Option<Term> {
        let uses = self.recursion.open.get_mut(&site)?;
        uses.places.push((self.unit, expr));
        Some(uses.ty.clone())
    }

    /// Notes that a type mentions this name, which may be of a definition that is being inferred.
    pub(in crate::typing) fn note_use_in_type(&mut self, name: ExprId) {
        let at = self.site(name);
        if let Some((site, _)) = self.recursive_callee(name) {
            self.recursion.open.entry(site).and_modify(|uses| uses.in_type = Some(at));
        }
    }

    /// The site and the assumed type of a callee whose group is being inferred.
    pub(super) fn recursive_callee(&self, callee: ExprId) -> Option<(Site, &Term)> {
        let site = match self.body[callee] {
            Expr::Name(Res::Value(item)) => Site { item, node: Node::Name },
            Expr::Name(Res::Local(binder)) => self.site(binder),
            _ => return None,
        };
        self.recursion.open.get(&site).map(|uses| (site, &uses.ty))
    }

    /// An item in the term whose group is being inferred.
    pub(super) fn being_inferred_in(&self, term: &Term) -> Option<Def> {
        let mut found = None;
        term.walk(|part| {
            if let Kind::Global(item) = *part.kind()
                && self.recursion.open.contains_key(&Site { item, node: Node::Name })
            {
                found = Some(item);
            }
            found.is_none()
        });
        found
    }

    pub(super) fn is_recursive_callee(&self, callee: ExprId) -> bool {
        self.recursive_callee(callee).is_some()
    }

    /// Notes that the function at hand uses a session if its callee turns out to.
    pub(super) fn note_call(&mut self, callee: ExprId) {
        if let Some(owner) = self.frame.owner.filter(|_| self.frame.may_talk())
            && let Some((callee, _)) = self.recursive_callee(callee).filter(|it| it.0 != owner)
        {
            self.recursion.callers.entry(callee).or_default().push(owner);
        }
    }

    /// Refuses a step in the session after a recursive call. No one type describes such a function.
    pub(super) fn follows_recursion(&mut self, step: ExprId) -> bool {
        let Some(call) = self.frame.flow.recursed_at.take() else { return false };
        let call = self.site(call);
        self.error(
            crate::code::Code::SessionNeedsArrow,
            step,
            "cannot infer a session that goes on after a recursive call",
        )
        .caption("the session goes on here")
        .label(call, "after this call")
        .help("write the function's arrow, `-[S => T]->`, and its result type");
        self.lose_state();
        true
    }
}
