//! Inference and generalisation, for items, local functions and `let`s alike.
//!
//! A recursive use needs the function's type before its body has decided whether it is plain and
//! whether it returns. It is assumed to be both.

use super::Why;
use super::function::Opened;
use crate::hir::{Expr, ExprId, Function, LocalFn, Res};
use crate::problem::Site;
use crate::typing::Checker;
use crate::typing::assumptions::Fact;
use crate::typing::locals::Definition;
use crate::typing::report::{SessionFault, TypeFault};
use crate::typing::tree::{self, Id};
use maty_types::core::Statement;
use maty_types::{Base, Def, Effect, Kind, Level, Local, Quantity, Reported, Term, components};
use rustc_hash::FxHashMap;

/// A definition, as its uses name it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Named {
    Item(Def),
    Local(Local),
}

/// The recursive definitions whose bodies are being checked.
#[derive(Default)]
pub struct Inferring(FxHashMap<Named, Assumed>);

struct Assumed {
    site: Site,
    /// The one type that it has inside its group.
    ty: Term,
    /// Each with its unit.
    uses: Vec<(usize, Id)>,
    /// Some code that names it and stands in a type.
    in_type: Option<Site>,
}

impl Inferring {
    #[inline]
    pub fn assumed(&self, name: Named) -> Option<&Term> {
        if self.0.is_empty() { None } else { self.0.get(&name).map(|it| &it.ty) }
    }

    pub fn note_use(&mut self, name: Named, unit: usize, id: Id) {
        self.0.entry(name).and_modify(|it| it.uses.push((unit, id)));
    }

    pub fn note_in_type(&mut self, term: &Term, at: Site) {
        for name in self.named_in(term) {
            self.0.entry(name).and_modify(|it| it.in_type = Some(at));
        }
    }

    /// Those that a term names.
    pub fn named_in(&self, term: &Term) -> Vec<Named> {
        let mut found = Vec::new();
        term.walk(|part| {
            match *part.kind() {
                Kind::Global(def) => found.push(Named::Item(def)),
                Kind::Local(local) => found.push(Named::Local(local)),
                _ => {}
            }
            !self.0.is_empty()
        });
        found.retain(|name| self.0.contains_key(name));
        found
    }
}

/// One of the definitions that are inferred together.
pub(super) struct Member<'a> {
    pub unit: usize,
    pub site: Site,
    pub code: Code<'a>,
    /// Its name, if its group is recursive.
    pub recursive: Option<Named>,
}

#[derive(Clone, Copy)]
pub(super) enum Code<'a> {
    Function(&'a Function),
    Value(ExprId),
}

impl<'a> Checker<'a> {
    /// The value of a `let x`, at as general a type as the value restriction allows.
    pub(super) fn named_value(&mut self, site: Site, value: ExprId) -> Id {
        self.opaque_if_reshaped(|checker| {
            if checker.is_generalised(value) {
                let member =
                    Member { unit: checker.unit, site, code: Code::Value(value), recursive: None };
                return checker.infer_group(&[member], Level::Local)[0];
            }
            checker.record_state(value, |states| &mut states.before);
            let id = checker.synth_scheme(value);
            _ = checker.report_trouble(value.into());
            id
        })
    }

    /// Whether the expression is a value that may have a more general type than it synthesizes.
    pub(super) fn is_generalised(&self, value: ExprId) -> bool {
        match self.body[value] {
            Expr::Literal(_) | Expr::Annotated { .. } => false,
            Expr::Name(res) => matches!(res, Res::Member(_)),
            _ => self.is_value(value),
        }
    }

    /// Adjacent local functions: a statement for each cycle among them, after those that it needs.
    pub(super) fn local_functions(&mut self, functions: &'a [LocalFn]) -> Vec<Statement> {
        let bind = |it: &LocalFn| self.bind(it.binder, Quantity::Many, Term::base(Base::Unit));
        let locals: Vec<Local> = functions.iter().map(bind).collect();
        self.locals.unready.extend(&locals);
        let cycles = components(functions.len(), |place| {
            functions[place].uses.iter().map(|&it| it as usize)
        });
        let statement = |cycle: &Vec<usize>| {
            let (typed, observed) =
                self.observe(|checker| checker.local_cycle(functions, &locals, cycle));
            let typed: Vec<_> =
                typed.into_iter().map(|(local, id)| (tree::variable_id(local), id)).collect();
            let all = std::rc::Rc::from(&typed[..]);
            for &place in cycle {
                match observed.error {
                    Some(reported) => {
                        self.context.variable_mut(locals[place]).definition =
                            Some(Term::error(reported))
                    }
                    None => {
                        _ = self
                            .locals
                            .definitions
                            .insert(locals[place], Definition::Functions(std::rc::Rc::clone(&all)))
                    }
                }
            }
            Statement::Functions(typed)
        };
        cycles.iter().map(statement).collect()
    }

    /// Gives the functions in the order in which their types become known.
    fn local_cycle(
        &mut self,
        functions: &'a [LocalFn],
        locals: &[Local],
        cycle: &[usize],
    ) -> Vec<(Local, Id)> {
        let (declared, inferred): (Vec<usize>, Vec<usize>) =
            cycle.iter().partition(|&&place| functions[place].function.is_annotated());
        let header = |&place: &usize| {
            let opened = self.open_declared(&functions[place].function);
            let ty = self.declared_type(&opened);
            self.give_type(locals[place], ty);
            opened
        };
        let headers: Vec<Opened> = declared.iter().map(header).collect();
        let needs = |place: usize| {
            functions[inferred[place]]
                .uses
                .iter()
                .filter_map(|&it| inferred.binary_search(&(it as usize)).ok())
        };
        let mut later = Vec::new();
        for group in components(inferred.len(), needs) {
            let is_recursive = group.len() > 1 || needs(group[0]).any(|it| it == group[0]);
            let places = group.iter().map(|&it| inferred[it]);
            let member = |place: usize| Member {
                unit: self.unit,
                site: self.site(functions[place].binder),
                code: Code::Function(&functions[place].function),
                recursive: is_recursive.then_some(Named::Local(locals[place])),
            };
            let members: Vec<Member<'a>> = places.clone().map(member).collect();
            for (place, id) in places.zip(self.infer_group(&members, Level::Local)) {
                self.give_type(locals[place], self.type_of(id));
                later.push((locals[place], id));
            }
        }
        let check = |(place, opened): (usize, Opened)| {
            let LocalFn { binder, function, .. } = &functions[place];
            (locals[place], self.declared_function((*binder).into(), function, opened))
        };
        declared.into_iter().zip(headers).map(check).chain(later).collect()
    }

    fn give_type(&mut self, function: Local, ty: Term) {
        self.locals.unready.remove(&function);
        self.context.variable_mut(function).ty = ty;
    }

    /// Infers and generalises some definitions. After an error nothing is known of any of them.
    pub(super) fn infer_group(&mut self, members: &[Member<'a>], level: Level) -> Vec<Id> {
        let home = self.unit;
        let (ids, observed) = self.observe(|checker| checker.infer_and_generalise(members, level));
        if let Some(reported) = observed.error {
            for (member, &id) in members.iter().zip(&ids) {
                self.select(member.unit);
                self.tree.coerce(id, &Term::error(reported));
            }
        }
        self.select(home);
        ids
    }

    fn infer_and_generalise(&mut self, members: &[Member<'a>], level: Level) -> Vec<Id> {
        let scope = self.context.enter();
        let declared = |member: &Member<'a>| {
            let generics = self.function_of(member).map_or(&[][..], |it| &it.generics);
            self.open_generics(generics)
        };
        let mut generics: Vec<Vec<Local>> = members.iter().map(declared).collect();
        let mark = self.context.next_local();
        let open = |member: &Member<'a>| {
            let mut opened =
                self.function_of(member).map(|it| self.open(it, Vec::new(), mark, None));
            if let Some(name) = member.recursive {
                let ty = self.assume(member, opened.as_mut(), mark);
                self.inferring.0.insert(
                    name,
                    Assumed { site: member.site, ty, uses: Vec::new(), in_type: None },
                );
            }
            opened
        };
        let headers: Vec<Option<Opened>> = members.iter().map(open).collect();
        let infer = |(member, opened)| {
            let id = self.infer_member(member, opened);
            (id, self.type_of(id))
        };
        let (ids, mut types): (Vec<Id>, Vec<Term>) = members.iter().zip(headers).map(infer).unzip();
        self.context.generalise(scope, &mut types, level);
        self.context.quantify(scope, &mut types, &mut generics);
        self.report_late();
        for (((member, &id), ty), generics) in members.iter().zip(&ids).zip(types).zip(&generics) {
            self.pass_generics_on(member, &ty, generics);
            self.select(member.unit);
            self.tree.generalise(id, generics, &ty);
            self.tree[id].ty = ty;
        }
        ids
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
            let returns = !self.assumptions.holds(member.site, Fact::NeverReturns);
            if self.assumptions.holds(member.site, Fact::UsesSession) {
                let before = self.context.fresh_session(mark);
                let after = if returns { self.context.fresh_rest(mark) } else { Term::end() };
                opened.effect = Some(Effect { before, after });
            }
            opened.result = Some(if returns {
                self.context.fresh_before(mark)
            } else {
                Term::base(Base::Never)
            });
            opened.owner = Some(member.site);
        }
        self.function_type(opened)
    }

    fn infer_member(&mut self, member: &Member<'a>, opened: Option<Opened>) -> Id {
        let (function, mut opened, source) =
            match (self.function_of(member).zip(opened), member.code) {
                (Some((function, opened)), Code::Function(_)) => {
                    (function, opened, member.site.node)
                }
                (Some((function, opened)), Code::Value(lambda)) => {
                    (function, opened, lambda.into())
                }
                (None, Code::Function(function)) => return self.synth(function.body),
                (None, Code::Value(value)) => return self.infer_value(member, value),
            };
        let was_plain = opened.effect.is_none();
        let body = self.function_body(function, &mut opened, Why::Unsaid);
        if let Some(site) = opened.owner {
            if was_plain && opened.effect.is_some() {
                self.assumptions.learn(site, Fact::UsesSession);
            }
            if self.tree[body].diverges {
                self.assumptions.learn(site, Fact::NeverReturns);
            }
        }
        self.lambda_node(source, &opened, body)
    }

    fn infer_value(&mut self, member: &Member<'a>, value: ExprId) -> Id {
        self.opaque_if_reshaped(|checker| {
            let id = checker.synth(value);
            if let Some(assumed) =
                member.recursive.and_then(|it| checker.inferring.assumed(it).cloned())
            {
                _ = checker.subsume(id, member.site.node, &assumed, Why::Recursion);
            }
            id
        })
    }

    /// Gives each recursive use of a member the generics that the member has turned out to have.
    fn pass_generics_on(&mut self, member: &Member<'a>, ty: &Term, generics: &[Local]) {
        let assumed = member.recursive.and_then(|name| self.inferring.0.remove(&name));
        let Some(Assumed { uses, in_type, .. }) = assumed.filter(|_| !generics.is_empty()) else {
            return;
        };
        // That type was made before there were generics to pass, so it would evaluate wrongly.
        if let Some(at) = in_type.filter(|_| self.problems.any_error().is_none()) {
            self.select(
                uses.iter()
                    .map(|it| it.0)
                    .find(|&it| self.unit_def(it) == at.item)
                    .unwrap_or(member.unit),
            );
            self.report(at.node, TypeFault::GenericInOwnType(member.site));
        }
        for (unit, id) in uses {
            self.select(unit);
            let name = self.tree.unwrapped(id);
            let args = generics.iter().copied().map(Term::local).collect();
            self.tree.instantiate(name, ty.clone(), args, self.type_of(name));
        }
    }

    /// Where the callee is defined, if its group is being inferred.
    pub(super) fn recursive_callee(&self, callee: ExprId) -> Option<Site> {
        let name = match self.body[callee] {
            Expr::Name(Res::Value(def)) => Named::Item(def),
            Expr::Name(Res::Local(binder)) => Named::Local(self.tree.local(binder)?),
            _ => return None,
        };
        self.inferring.0.get(&name).map(|it| it.site)
    }

    /// No one type describes a function that goes on with its session after a recursive call.
    pub(super) fn refuse_step_after_recursion(&mut self, step: ExprId) -> Result<(), Reported> {
        let Some(call) = self.frame.flow.recursed_at.take() else { return Ok(()) };
        let reported = self.report(step, SessionFault::StepAfterRecursion(call));
        self.frame.lose_state(reported);
        Err(reported)
    }
}
