//! Kinds: equality, records, and what the operators ask of their operands.

use super::mismatch::Within;
use super::subtype::Relation::Equal;
use super::unknowns::Sort;
use super::{Fit, Reason, Step};
use crate::{Base, Context, Generic, Kind, Meta, Name, Representation, Term, deep};

/// What an operator asks of a type. Each implies those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    /// Nothing.
    #[default]
    Any,
    /// A number, a `Char` or a `String`.
    Ordered,
    /// An integer or a `Float`.
    Number,
    /// `Nat` or `Int`.
    Integer,
}

impl Context<'_> {
    /// Requires a type to meet the demand.
    pub fn require(&mut self, ty: &Term, demand: Demand) -> Fit {
        self.constrain(|context| context.demand(ty, demand))
    }

    /// Requires an equality type.
    pub fn require_equality(&mut self, ty: &Term) -> Fit {
        self.constrain(|context| context.equality(ty))
    }

    /// The type of a field of a record, or of a variable or unknown with a record kind.
    pub fn field(&mut self, ty: &Term, name: Name) -> Fit<Term> {
        self.constrain(|context| context.kind_field(ty, name))
    }

    /// The type of `-` on operands of the number type `ty`: the least one above it but `Nat`.
    pub fn signed(&mut self, ty: &Term) -> Fit<Term> {
        let head = self.head(ty);
        match head.kind() {
            Kind::Meta(meta) if self.unknowns.class(*meta).demand != Demand::Integer => {
                let result = self.unknown(Sort::Type, self.next_local().0);
                self.unknowns[result].signed = true;
                self.subtype(ty, &Term::meta(result)).map(|()| Term::meta(result))
            }
            Kind::Base(Base::Float) | Kind::Error(_) => Ok(head),
            _ => Ok(Term::base(Base::Int)),
        }
    }

    /// If the type is an unknown number, it may from now on be any but `Nat`.
    pub fn exclude_nat(&mut self, ty: &Term) {
        if let Kind::Meta(meta) = *self.unknowns.follow(ty).kind() {
            self.unknowns[meta].signed = true;
        }
    }

    /// Checks that `arg` has the kind of a generic, whose earlier generics are filled in.
    pub fn require_kind(&mut self, arg: &Term, generic: &Generic) -> Fit {
        self.constrain(|context| context.has_kind(arg, generic))
    }

    pub(super) fn has_kind(&mut self, arg: &Term, generic: &Generic) -> Fit {
        if generic.eq {
            self.equality(arg)?;
        }
        generic.fields.iter().try_for_each(|(name, wanted)| {
            let found = self.kind_field(arg, *name)?;
            self.without_reshaping(|it| it.compare(&found, wanted, Equal))
                .within(Step::KindField(*name))
        })
    }

    /// A fresh unknown, of its kind, for each generic of a telescope.
    pub fn fresh_arguments(&mut self, generics: &[Generic]) -> Vec<Term> {
        let mut args = Vec::with_capacity(generics.len());
        for generic in generics {
            let ty = generic.ty.instantiate(&args);
            let sort = match self.head(&ty).kind() {
                Kind::Base(Base::Type) | Kind::Error(_) => Sort::Type,
                Kind::Base(Base::Session) => Sort::Session,
                _ => Sort::Value(generic.name, ty),
            };
            let meta = self.unknown(sort, self.next_local().0);
            let unknown = &mut self.unknowns[meta];
            unknown.class.eq = generic.eq;
            if !generic.fields.is_empty() {
                unknown.fields = generic
                    .fields
                    .iter()
                    .map(|(name, ty)| (*name, ty.instantiate(&args)))
                    .collect();
                unknown.class.constrained.push(meta);
            }
            args.push(Term::meta(meta));
        }
        args
    }

    pub(super) fn demand(&mut self, ty: &Term, demand: Demand) -> Fit {
        if demand == Demand::Any {
            return Ok(());
        }
        let met = match self.head(ty).kind() {
            Kind::Meta(meta) => return self.demand_of_class(*meta, demand),
            Kind::Error(_) | Kind::Base(Base::Nat | Base::Int | Base::Never) => Demand::Integer,
            Kind::Base(Base::Float) => Demand::Number,
            Kind::Base(Base::Char | Base::String) => Demand::Ordered,
            _ => Demand::Any,
        };
        if met >= demand { Ok(()) } else { self.unmet(ty, demand) }
    }

    fn unmet(&mut self, ty: &Term, demand: Demand) -> Fit {
        let reason = match demand {
            Demand::Integer => Reason::Different,
            Demand::Number => Reason::NotNumber,
            Demand::Ordered | Demand::Any => Reason::NotOrdered,
        };
        self.fail(reason, ty, &Term::base(Base::Int))
    }

    pub(super) fn demand_of_class(&mut self, meta: Meta, demand: Demand) -> Fit {
        let class = self.unknowns.class(meta);
        let strongest = class.demand.max(demand);
        if let Some(&record) = class.constrained.first().filter(|_| strongest != Demand::Any) {
            let reason =
                if strongest == Demand::Ordered { Reason::NotOrdered } else { Reason::NotNumber };
            return self.fail(reason, &Term::meta(record), &Term::meta(record));
        }
        if strongest != class.demand {
            self.unknowns.class_mut(meta).demand = strongest;
        }
        Ok(())
    }

    pub(super) fn equality(&mut self, ty: &Term) -> Fit {
        let variables = match self
            .equality_rests_on(ty, &mut |context, def| context.facts(def).equality.clone())
        {
            Ok(variables) => variables,
            Err(part) => return self.fail(Reason::NoEquality, &part, ty),
        };
        for variable in variables {
            match variable.kind() {
                Kind::Meta(meta) if self.unknowns[*meta].sort == Sort::Type => {
                    self.unknowns.class_mut(*meta).eq = true
                }
                Kind::Local(local) if self.variable(*local).eq => {}
                _ => return self.fail(Reason::NoEquality, &variable, ty),
            }
        }
        Ok(())
    }

    pub(super) fn kind_field(&mut self, ty: &Term, name: Name) -> Fit<Term> {
        let head = self.head(ty);
        let find = |fields: &[(Name, Term)]| {
            fields.iter().find(|field| field.0 == name).map(|field| field.1.clone())
        };
        let found = match head.kind() {
            Kind::Error(_) | Kind::Base(Base::Never) => Some(head.clone()),
            Kind::Record(fields) => find(fields),
            Kind::Local(local) => find(&self.variable(*local).fields),
            Kind::Representation(..) => {
                self.indexed(&head).and_then(|field| deep(|| self.kind_field(&field, name)).ok())
            }
            Kind::Meta(meta) if self.unknowns.class(*meta).demand == Demand::Any => {
                find(&self.unknowns[*meta].fields).or_else(|| Some(self.add_field(*meta, name)))
            }
            _ => None,
        };
        found.map_or_else(|| self.fail(Reason::KindField(name), ty, ty), Ok)
    }

    /// The field that an index type points to, whose kind it has.
    pub(super) fn indexed(&mut self, ty: &Term) -> Option<Term> {
        let Kind::Representation(Representation::Index(name), args) = ty.kind() else {
            return None;
        };
        self.spend(ty).ok()?;
        deep(|| self.kind_field(args.first()?, *name).ok())
    }

    fn add_field(&mut self, meta: Meta, name: Name) -> Term {
        let level = self.unknowns.class(meta).level;
        let ty = Term::meta(self.unknown(Sort::Type, level));
        if self.unknowns[meta].fields.is_empty() {
            self.unknowns.class_mut(meta).constrained.push(meta);
        }
        self.unknowns[meta].fields.push((name, ty.clone()));
        ty
    }
}
