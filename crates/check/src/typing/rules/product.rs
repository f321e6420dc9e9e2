//! Tuples, lists and records.

use super::Why;
use crate::code::Code;
use crate::hir::{ExprId, Field, Part, Word};
use crate::problem::CANDIDATES_TRIED;
use crate::typing::Checker;
use crate::typing::report::{count, listed};
use maty_types::{Binding, Kind, Name, Term};

impl Checker<'_> {
    /// Whether the parts can be those of a tuple, as opposed to a tuple type.
    pub(super) fn are_values(parts: &[Part]) -> bool {
        parts.iter().all(|part| part.binder.is_none() && part.quantity.is_none())
    }

    pub(super) fn synth_tuple(&mut self, expr: ExprId, parts: &[Part]) -> Term {
        if !Self::are_values(parts) {
            return self.former(expr);
        }
        Term::tuple_type(parts.iter().map(|part| self.synth(part.expr)))
    }

    pub(super) fn check_tuple(
        &mut self,
        expr: ExprId,
        parts: &[Part],
        expected: &Term,
        head: &Term,
        why: Why,
    ) {
        let values: smallvec::SmallVec<[ExprId; 4]> = parts.iter().map(|part| part.expr).collect();
        let Kind::Tuple(types) = head.kind() else { return self.unconstrained(&values) };
        if types.len() != parts.len() {
            let (wanted, shown) = (count(types.len(), "part"), self.show(expected));
            let message = format!("expected a tuple of {wanted}, found one of {}", parts.len());
            self.error(Code::TypeArity, expr, message).caption(format!("expected `{shown}`"));
            return self.unconstrained(&values);
        }
        self.telescope(types, &values, Binding::mentioned(types), why);
    }

    pub(super) fn synth_list(&mut self, items: &[ExprId]) -> Term {
        let Some((&first, rest)) = items.split_first() else {
            return Term::nominal(self.list(), [self.context.fresh()]);
        };
        let mut joined = self.synth(first);
        for &item in rest {
            let ty = self.synth(item);
            joined = self.join(first.into(), &joined, item, &ty);
        }
        Term::nominal(self.list(), [joined])
    }

    pub(super) fn synth_record(&mut self, fields: &[Field]) -> Term {
        Term::record_type(fields.iter().map(|it| (it.name.name, self.synth(it.expr))).collect())
    }

    pub(super) fn check_record(
        &mut self,
        expr: ExprId,
        fields: &[Field],
        expected: &Term,
        types: &[(Name, Term)],
        why: Why,
    ) {
        let (mut given, mut has_extra) = (vec![false; types.len()], false);
        for field in fields {
            if let Ok(place) = types.binary_search_by_key(&field.name.name, |it| it.0) {
                given[place] = true;
                self.check(field.expr, &types[place].1, why);
            } else {
                has_extra = true;
                self.no_such_field(field.name, expected);
                self.unconstrained(&[field.expr]);
            }
        }
        if !has_extra && given.contains(&false) {
            let missing = types.iter().zip(given).filter(|it| !it.1).map(|(field, _)| field.0);
            let message = format!("this record lacks {}", listed(missing, "and"));
            let shown = self.show(expected);
            self.error(Code::TypeMissingField, expr, message)
                .caption(format!("expected `{shown}`"));
        }
    }

    /// An update keeps the type of each field.
    pub(super) fn update(&mut self, record: Term, fields: &[Field]) -> Term {
        for field in fields {
            let ty = self.field(&record, field.name);
            self.check(field.expr, &ty, Why::Rule("an update keeps the type of the field"));
        }
        record
    }

    pub(super) fn select_field(&mut self, record: ExprId, field: Word) -> Term {
        let ty = self.synth(record);
        self.field(&ty, field)
    }

    pub(super) fn field(&mut self, record: &Term, field: Word) -> Term {
        self.context.field(record, field.name).unwrap_or_else(|_| {
            self.no_such_field(field, record);
            Term::error()
        })
    }

    pub(super) fn no_such_field(&mut self, field: Word, record: &Term) {
        let (name, shown) = (field.name, self.show(record));
        let names = |fields: &[(Name, Term)]| {
            fields.iter().take(CANDIDATES_TRIED).map(|it| it.0.as_str()).collect()
        };
        let (variable, known): (_, Vec<&str>) = match self.context.head(record).kind() {
            Kind::Record(fields) => (false, names(fields)),
            Kind::Local(local) => (true, names(&self.context.variable(*local).fields)),
            _ => (false, Vec::new()),
        };
        if variable {
            self.error(
                Code::KindRecord,
                field,
                format!("`{shown}` is not known to have a field `{name}`"),
            )
            .help(format!("give it a record kind: `{shown}: {{{name}: T, ..}}`"))
            .suggest(&name, known);
        } else {
            let problem =
                self.error(Code::TypeNoField, field, format!("`{shown}` has no field `{name}`"));
            if known.is_empty() {
                problem.help(format!("only records have fields; a call is written `{name}(x)`"));
            }
            problem.suggest(&name, known);
        }
    }
}
