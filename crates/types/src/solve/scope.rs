//! Keeping variables inside their scope.

use super::{Fit, Reason};
use crate::{Context, Kind, Local, Meta, Term, deep};
use rustc_hash::FxHashMap;

impl Context<'_> {
    /// The term without anything born at or after `mark`: transparent variables are replaced by
    /// their values, and an opaque one or a local type is an [`Reason::Escape`].
    pub fn avoid(&mut self, term: &Term, mark: Local) -> Fit<Term> {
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

    /// Makes a term fit to stand in an unknown of this level.
    pub(super) fn confine(&mut self, term: &Term, level: u32) -> Fit<Term> {
        let term = self.avoid(term, Local(level))?;
        if term.has_meta() {
            Self::metas(&term).into_iter().for_each(|meta| self.lower_level(meta, level));
        }
        Ok(term)
    }

    pub(super) fn lower_level(&mut self, meta: Meta, level: u32) {
        let class = self.unknowns.class(meta);
        if class.level <= level {
            return;
        }
        class.level = level;
        for member in class.laden.clone() {
            let mut fields = std::mem::take(&mut self.unknowns[member].fields);
            let mut lower = std::mem::take(&mut self.unknowns[member].lower);
            let mut upper = std::mem::take(&mut self.unknowns[member].upper);
            for held in
                fields.iter_mut().map(|field| &mut field.1).chain(&mut lower).chain(&mut upper)
            {
                *held = deep(|| self.confine(held, level)).unwrap_or_else(|mismatch| {
                    self.report_late(Err(mismatch));
                    Term::error()
                });
            }
            let unknown = &mut self.unknowns[member];
            (unknown.fields, unknown.lower, unknown.upper) = (fields, lower, upper);
        }
    }
}
