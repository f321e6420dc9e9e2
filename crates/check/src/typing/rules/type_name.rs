//! The names of types, and their application to arguments.

use crate::db::ItemId;
use crate::hir::{Expr, ExprId, Item, Param, Res};
use crate::typing::queries::cycles;
use crate::typing::report::{SessionFault, TypeFault};
use crate::typing::tree::{self, ExprKind, Id};
use crate::typing::{Checker, Header};
use maty_types::{Base, Def, Generic, Kind, Quantity, Reported, Term};

impl Checker<'_> {
    /// Whether the name, when called, makes a type without running any code.
    pub(super) fn names_former(&self, name: ExprId) -> bool {
        match self.body[name] {
            Expr::Name(Res::Local(binder)) => {
                let aliases = &self.locals.aliases;
                !aliases.is_empty()
                    && self.tree.local(binder).is_some_and(|it| aliases.contains_key(&it))
            }
            Expr::Name(res) => {
                matches!(
                    res,
                    Res::Alias(_)
                        | Res::Nominal(_)
                        | Res::Protocol(_)
                        | Res::Base(_)
                        | Res::Handler
                        | Res::Eq
                )
            }
            _ => false,
        }
    }

    fn type_name(&self, name: ExprId) -> Res {
        match &self.body[name] {
            Expr::Name(res) => *res,
            Expr::Either(either) => either.as_type,
            _ => Res::Error,
        }
    }

    /// The parameters of a name that makes types, and whether it makes a `Type` or a `Session`.
    fn declared(&mut self, res: Res) -> Option<(Box<[Generic]>, Base)> {
        match res {
            Res::Base(_) => Some((Box::default(), Base::Type)),
            Res::Handler => Some(([Generic::of(Base::Session)].into(), Base::Type)),
            Res::Nominal(def) if def.is_local() => Some((self.local_params(def)?, Base::Type)),
            Res::Nominal(def) | Res::Alias(def) => match self.header_of(def) {
                Header::Former(params, sort) => Some((params.clone(), *sort)),
                Header::Value(_) | Header::Broken | Header::Cyclic => None,
            },
            Res::Local(binder) => self
                .locals
                .aliases
                .get(&self.tree.local(binder)?)
                .map(|it| (it.params.clone(), it.sort)),
            _ => None,
        }
    }

    /// The name of a type with its arguments, and its sort.
    pub(super) fn applied(
        &mut self,
        expr: ExprId,
        name: ExprId,
        args: &[ExprId],
    ) -> Result<(Term, Base), Reported> {
        let res = self.type_name(name);
        match (res, args) {
            (Res::Base(base), []) => return Ok((Term::base(base), Base::Type)),
            (Res::Handler, &[session]) => {
                let term = self.session(session);
                return Ok((self.require_receive(session, term), Base::Type));
            }
            (Res::Protocol(def), _) => {
                return Err(self.report(name, TypeFault::ProtocolAsType(def)));
            }
            (Res::Eq, _) => return Err(self.report(name, TypeFault::BoundAsType)),
            _ => {}
        }
        let (params, sort) = self.declared(res).ok_or_else(|| self.broken(name))?;
        let values = self.explicit_arguments(expr, &params, args);
        Ok((values.map_or_else(Term::error, |values| self.instance_of(expr, res, values)), sort))
    }

    fn instance_of(&mut self, expr: ExprId, res: Res, args: Vec<Term>) -> Term {
        match res {
            Res::Base(base) => Term::base(base),
            Res::Nominal(def) => Term::nominal(def, args),
            Res::Alias(def) if self.keeps_parameters(def, &args) => {
                Term::new(Kind::Named(def, args.into()))
            }
            Res::Alias(def) => self.fail(expr, SessionFault::ChangedParameters(def.name)),
            Res::Handler => Term::handler(args[0].clone()),
            Res::Local(binder) if let Some(local) = self.tree.local(binder) => {
                match self.locals.aliases.get(&local).and_then(|alias| alias.inside.clone()) {
                    Some((params, itself))
                        if params.iter().copied().map(Term::local).eq(args.iter().cloned()) =>
                    {
                        self.locals.mention(itself)
                    }
                    Some(_) => self.fail(expr, SessionFault::ChangedParameters(self.name(binder))),
                    None if args.is_empty() => self.locals.mention(local),
                    None => Term::call(self.locals.mention(local), args),
                }
            }
            _ => Term::error(self.broken(expr)),
        }
    }

    /// Whether this use keeps a recursive session finite: its own parameters come back unchanged,
    /// and on the way round they are passed as they are.
    fn keeps_parameters(&self, used: Def, args: &[Term]) -> bool {
        let Item::Alias(alias) = &self.body.item else { return true };
        if args.is_empty() {
            return true;
        }
        let param = |param: &Param| self.tree.local(param.binder).map(Term::local);
        if used == self.def {
            return alias.params.iter().map(param).eq(args.iter().cloned().map(Some));
        }
        let loops = &cycles(self.db, ItemId::of(self.def).file(self.db)).loops;
        loops.get(&used).is_none_or(|first| loops.get(&self.def) != Some(first))
            || args.iter().all(|arg| !arg.has_local() || matches!(arg.kind(), Kind::Local(_)))
    }

    /// `fn(a) { T(a) }` for a declared type `T`, where a function that gives types is expected.
    pub(super) fn former_as_function(&mut self, name: ExprId) -> Option<Id> {
        let res = self.type_name(name);
        let (generics, sort) =
            self.declared(res).filter(|it| !it.0.is_empty() && it.0.iter().all(|it| !it.eq))?;
        let (mut params, mut args) = (Vec::new(), Vec::new());
        for generic in &generics {
            let local =
                self.context.bind(generic.name, Quantity::Many, generic.ty.instantiate(&args));
            params.push(tree::variable_id(local));
            args.push(Term::local(local));
        }
        let instance = self.instance_of(name, res, args);
        let kind = ExprKind::Type(self.tree.term_id(instance));
        let body = self.tree.add_implied(name, kind, Term::base(sort));
        Some(self.tree.add(
            name,
            ExprKind::Lambda { params, body },
            Self::former_type(&generics, sort),
        ))
    }
}
