//! Tuples, lists and records.

use super::Why;
use crate::db::prelude_member;
use crate::hir::{ExprId, Field, Part, Rule, Word};
use crate::typing::Checker;
use crate::typing::report::TypeFault;
use crate::typing::tree::{ExprKind, Id};
use maty_types::{Binding, Kind, Name, Term};

impl Checker<'_> {
    /// Whether the parts can be those of a tuple, as opposed to a tuple type.
    pub(super) fn are_values(parts: &[Part]) -> bool {
        parts.iter().all(|part| part.binder.is_none() && part.quantity.is_none())
    }

    pub(super) fn synth_tuple(&mut self, expr: ExprId, parts: &[Part]) -> Id {
        if !Self::are_values(parts) {
            return self.former(expr);
        }
        let parts: Vec<Id> = parts.iter().map(|part| self.synth(part.expr)).collect();
        let ty = Term::tuple_type(parts.iter().map(|&part| self.type_of(part)));
        self.tree.add(expr, ExprKind::Tuple(parts), ty)
    }

    pub(super) fn check_tuple(
        &mut self,
        expr: ExprId,
        parts: &[Part],
        expected: &Term,
        head: &Term,
        why: Why,
    ) -> Id {
        let values: smallvec::SmallVec<[ExprId; 4]> = parts.iter().map(|part| part.expr).collect();
        let reported = match head.kind() {
            Kind::Tuple(types) if types.len() == parts.len() => {
                let (parts, _) = self.telescope(types, &values, Binding::mentioned(types), why);
                return self.tree.add(expr, ExprKind::Tuple(parts), expected.clone());
            }
            Kind::Error(reported) => *reported,
            kind => {
                let wanted = if let Kind::Tuple(types) = kind { types.len() } else { 0 };
                self.report(expr, TypeFault::TupleArity { expected, wanted, given: parts.len() })
            }
        };
        self.failed_with(expr, &values, reported)
    }

    pub(super) fn synth_list(&mut self, expr: ExprId, items: &[ExprId]) -> Id {
        let ids: Vec<Id> = items.iter().map(|&item| self.synth(item)).collect();
        let types: Vec<_> =
            ids.iter().zip(items).map(|(&id, &item)| (self.type_of(id), item.into())).collect();
        let joined = self.join_all(&types).unwrap_or_else(|| self.context.fresh());
        ids.iter().for_each(|&item| self.tree.coerce(item, &joined));
        self.list_node(expr, ids, &Term::nominal(self.list(), [joined]))
    }

    pub(super) fn list_node(&mut self, expr: ExprId, items: Vec<Id>, ty: &Term) -> Id {
        let [nil, cons] =
            ["Nil", "Cons"].map(|name| self.tree.ctor_id(prelude_member(self.db, name)));
        let mut add = |member, args| {
            self.tree.add_implied(expr, ExprKind::Construct { member, args }, ty.clone())
        };
        let end = add(nil, Vec::new());
        let list = items.into_iter().rfold(end, |rest, item| add(cons, vec![item, rest]));
        self.tree[list].is_shown = true;
        list
    }

    pub(super) fn synth_record(&mut self, expr: ExprId, fields: &[Field]) -> Id {
        let values: Vec<_> =
            fields.iter().map(|it| (it.name.name.to_string(), self.synth(it.expr))).collect();
        let types = fields
            .iter()
            .zip(&values)
            .map(|(field, value)| (field.name.name, self.type_of(value.1)));
        let ty = Term::record_type(types.collect());
        self.tree.add(expr, ExprKind::Record(values), ty)
    }

    pub(super) fn check_record(
        &mut self,
        expr: ExprId,
        fields: &[Field],
        expected: &Term,
        types: &[(Name, Term)],
        why: Why,
    ) -> Id {
        let (mut values, mut is_given) =
            (Vec::with_capacity(fields.len()), vec![false; types.len()]);
        for field in fields {
            if let Ok(place) = types.binary_search_by_key(&field.name.name, |it| it.0) {
                is_given[place] = true;
                values.push((
                    field.name.name.to_string(),
                    self.check(field.expr, &types[place].1, why),
                ));
            } else {
                let reported =
                    self.report(field.name, TypeFault::NoField(expected, field.name.name));
                self.unconstrained(&[field.expr], reported);
            }
        }
        // A field that is not known may be a missing one misspelt.
        if values.len() == fields.len() && values.len() < types.len() {
            let missing =
                types.iter().zip(is_given).filter(|it| !it.1).map(|(field, _)| field.0).collect();
            self.report(expr, TypeFault::RecordLacks { expected, missing });
        }
        self.tree.add(expr, ExprKind::Record(values), expected.clone())
    }

    /// An update keeps the type of each field.
    pub(super) fn update(&mut self, expr: ExprId, record: Id, fields: &[Field]) -> Id {
        let ty = self.type_of(record);
        let field = |field: &Field| {
            let wanted = self.field(&ty, field.name);
            (field.name.name.to_string(), self.check(field.expr, &wanted, Why::Rule(Rule::Update)))
        };
        let fields = fields.iter().map(field).collect();
        self.node(expr, ExprKind::Update { record, fields }, ty)
    }

    pub(super) fn select_field(&mut self, expr: ExprId, record: ExprId, field: Word) -> Id {
        let record = self.synth(record);
        let ty = self.field(&self.type_of(record), field);
        self.node(expr, ExprKind::Select { record, field: field.name.to_string() }, ty)
    }

    pub(super) fn field(&mut self, record: &Term, field: Word) -> Term {
        let ty = self.context.field(record, field.name);
        ty.unwrap_or_else(|_| self.fail(field, TypeFault::NoField(record, field.name)))
    }
}
