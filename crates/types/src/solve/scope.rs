//! Keeping variables inside their scope.

use super::{Fit, Reason};
use crate::{Context, Def, Kind, Local, Meta, Op, Pattern, Term, deep};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

impl Context<'_> {
    /// The term without anything born at or after `mark`: transparent variables are replaced by
    /// their values, and an opaque one or a local type is an [`Reason::Escape`].
    fn avoid(&mut self, term: &Term, mark: Local) -> Fit<Term> {
        if !term.has_meta() && term.newest() <= mark.0 && !term.has_local_type() {
            return Ok(term.clone());
        }
        let term = self.zonk(term);
        let escaped = match self.inline(&term, mark, &mut FxHashMap::default()) {
            Ok(avoided) => return Ok(avoided),
            Err(escaped) => escaped,
        };
        let normal = self.normalise(&term);
        self.inline(&normal, mark, &mut FxHashMap::default())
            .or_else(|_| self.fail(Reason::Escape, &escaped, &term))
    }

    /// As [`Context::leave_scope`], for the constructors of the types that were declared since `mark`.
    pub fn avoid_members(&mut self, term: &Term, mark: Local) -> Fit<Term> {
        if !self.has_local_types() || self.member_since(term, mark).is_none() {
            return Ok(term.clone());
        }
        let normal = self.normalise(term);
        match self.member_since(&normal, mark) {
            Some(def) => self.fail(Reason::Escape, &Term::nominal(def, []), term),
            None => Ok(normal),
        }
    }

    fn member_since(&self, term: &Term, mark: Local) -> Option<Def> {
        let (mut named, mut patterns) = (Vec::new(), Vec::new());
        term.walk(|part| {
            match part.kind() {
                Kind::Op(Op::Construct(ctor) | Op::Destruct(ctor), _) => named.push(ctor.def),
                Kind::Op(Op::Match(cases) | Op::Fold(cases) | Op::Try(cases), _) => {
                    patterns.push(cases.clone())
                }
                _ => {}
            }
            true
        });
        let mut pending: Vec<&Pattern> =
            patterns.iter().flat_map(|it| it.iter()).map(|it| &it.pattern).collect();
        while let Some(pattern) = pending.pop() {
            if let Pattern::Construct(ctor, _) = pattern {
                named.push(ctor.def);
            }
            pending.extend(pattern.parts());
        }
        named.into_iter().find(|&def| self.local_type_marker(def).is_some_and(|born| born >= mark))
    }

    /// The term with each use of `variable` in plain sight, if it has any: a later variable whose
    /// value mentions it is replaced by that value.
    pub fn exposed(&mut self, term: &Term, variable: Local) -> Option<Term> {
        let exposed = self.expose(term, variable, &mut FxHashMap::default());
        exposed.mentions(variable).then_some(exposed)
    }

    fn expose(&mut self, term: &Term, variable: Local, done: &mut FxHashMap<Local, Term>) -> Term {
        self.zonk(term).rewrite(|part, _| match *part.kind() {
            Kind::Local(local) if local > variable => {
                if let Entry::Vacant(slot) = done.entry(local) {
                    slot.insert(part.clone());
                    let definition = self.variable(local).definition.clone();
                    let value = definition.map(|it| deep(|| self.expose(&it, variable, done)));
                    done.extend(value.filter(|it| it.mentions(variable)).map(|it| (local, it)));
                }
                done.get(&local).cloned()
            }
            _ => (!part.has_local()).then(|| part.clone()),
        })
    }

    fn inline(
        &mut self,
        term: &Term,
        mark: Local,
        done: &mut FxHashMap<Local, Term>,
    ) -> Result<Term, Term> {
        let mut escaped = None;
        let inlined = term.rewrite(|part, _| match part.kind() {
            _ if escaped.is_some() || part.newest() <= mark.0 && !part.has_local_type() => {
                Some(part.clone())
            }
            Kind::Nominal(def, _)
                if self.local_type_marker(*def).is_some_and(|born| born >= mark) =>
            {
                escaped = Some(part.clone());
                Some(part.clone())
            }
            Kind::Local(local) if self.variable(*local).born >= mark => {
                let value = match (done.get(local), self.variable(*local).definition.clone()) {
                    (Some(value), _) => Ok(value.clone()),
                    (None, Some(definition)) => {
                        let definition = self.zonk(&definition);
                        deep(|| self.inline(&definition, mark, done))
                    }
                    (None, None) => Err(part.clone()),
                };
                let value = value.unwrap_or_else(|opaque| escaped.insert(opaque).clone());
                Some(done.entry(*local).or_insert(value).clone())
            }
            _ => None,
        });
        escaped.map_or(Ok(inlined), Err)
    }

    /// As [`Term::close`], for a term with unknowns. Those that are unsolved may no longer mention
    /// the variables, since a later solution would not be closed.
    pub fn close(&mut self, term: &Term, locals: &[Local]) -> Term {
        let is_closed = !term.has_meta() && term.newest() == 0;
        let Some(oldest) = locals.iter().take_while(|_| !is_closed).min() else {
            return self.zonk(term);
        };
        let term = self.zonk(term);
        if term.has_meta() {
            Self::metas(&term).into_iter().for_each(|meta| self.lower_level(meta, oldest.0));
        }
        term.close(locals)
    }

    /// The term as it may stand outside the scope that began at `mark`. That holds for the bounds
    /// and the later solutions of its unknowns too.
    pub fn leave_scope(&mut self, term: &Term, mark: Local) -> Fit<Term> {
        self.attempt(|context| context.confine(term, mark.0))
    }

    /// Makes a term fit to stand in an unknown of this level.
    pub(super) fn confine(&mut self, term: &Term, level: u32) -> Fit<Term> {
        let term = self.avoid(term, Local(level))?;
        if term.has_meta() {
            Self::metas(&term).into_iter().for_each(|meta| self.lower_level(meta, level));
        }
        Ok(term)
    }

    pub(super) fn lower_level(&mut self, meta: Meta, level: u32) {
        if self.unknowns.class(meta).level <= level {
            return;
        }
        let class = self.unknowns.class_mut(meta);
        class.level = level;
        for member in class.constrained.clone() {
            let mut fields = std::mem::take(&mut self.unknowns[member].fields);
            let mut lower = std::mem::take(&mut self.unknowns[member].lower);
            let mut upper = std::mem::take(&mut self.unknowns[member].upper);
            for held in
                fields.iter_mut().map(|field| &mut field.1).chain(&mut lower).chain(&mut upper)
            {
                *held = deep(|| self.confine(held, level))
                    .unwrap_or_else(|mismatch| self.fail_late(*mismatch));
            }
            let unknown = &mut self.unknowns[member];
            (unknown.fields, unknown.lower, unknown.upper) = (fields, lower, upper);
        }
    }
}
