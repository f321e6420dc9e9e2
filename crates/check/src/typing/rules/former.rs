//! Types as expressions. Their parts are erased, and each leaves the term that it spells.

use super::Why;
use crate::code::Code;
use crate::db::ItemId;
use crate::hir::{Choice, Expr, ExprId, Field, Item, Node, Part, Res, Roles, Word};
use crate::typing::protocol::declared;
use crate::typing::queries::tangles;
use crate::typing::report::listed;
use crate::typing::{Checker, Header};
use maty_types::{
    Base, Binding, Branch, Def, Generic, Kind, Local, Name, Quantity, Term, Trouble, show_label,
};
use rustc_hash::FxHashMap;

/// A declared name that makes types, and what it takes and gives.
struct Declared {
    name: Name,
    params: Box<[Generic]>,
    sort: Base,
}

impl Checker<'_> {
    /// The type that an annotation spells.
    pub(super) fn annotation(&mut self, expr: ExprId) -> Term {
        let term = self.ty(expr);
        self.forced(expr, term)
    }

    fn ty(&mut self, expr: ExprId) -> Term {
        self.erased_term(expr, &Term::base(Base::Type), Why::Unsaid)
    }

    pub(super) fn session(&mut self, expr: ExprId) -> Term {
        self.erased_term(expr, &Term::base(Base::Session), Why::Unsaid)
    }

    /// A computed type that has no normal form is reported where it is written, and only there.
    pub(super) fn forced(&mut self, expr: ExprId, term: Term) -> Term {
        if !matches!(term.kind(), Kind::Op(..) | Kind::Global(_)) || self.puts_off_unfolding() {
            return term;
        }
        if let Some(def) = self.being_inferred_in(&term) {
            self.trouble(expr.into(), Trouble::Cyclic(def));
            return Term::error();
        }
        let head = self.context.head(&term);
        self.poll(expr.into());
        if head.is_error() { self.broken() } else { term }
    }

    /// Checks erased code, and gives it as a term.
    pub(super) fn erased_term(&mut self, expr: ExprId, ty: &Term, why: Why) -> Term {
        let (flaws, mark) = (self.flaws, self.context.next_local());
        self.erasing(|checker| checker.check(expr, ty, why));
        self.checked_term(expr, ty, flaws, mark)
    }

    /// The term of code that has been checked against `ty`. Of a type former with a broken part,
    /// the rest is kept.
    pub(super) fn checked_term(
        &mut self,
        expr: ExprId,
        ty: &Term,
        flaws: u32,
        mark: Local,
    ) -> Term {
        if let Some(term) =
            self.tables.formers.get(&expr).filter(|_| self.tables.expr(expr) == Some(ty))
        {
            return term.clone();
        }
        if self.flaws != flaws {
            return Term::error();
        }
        let term = self.reflect(expr);
        self.leave(mark, expr.into(), term, super::Want::ANYTHING)
    }

    /// Whether the name, when called, makes a type without running any code.
    pub(super) fn names_former(&self, name: ExprId) -> bool {
        match self.body[name] {
            Expr::Name(Res::Local(binder)) => {
                !self.aliases.is_empty()
                    && self.tables.local(binder).is_some_and(|it| self.aliases.contains_key(&it))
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

    pub(super) fn is_session_form(&self, expr: ExprId) -> bool {
        matches!(
            self.body[expr],
            Expr::End
                | Expr::Choice(_)
                | Expr::Rec { .. }
                | Expr::After { .. }
                | Expr::Project { .. }
        )
    }

    /// Synthesizes `Type` or `Session` for a type former.
    pub(super) fn former(&mut self, expr: ExprId) -> Term {
        let (term, sort) = self.erasing(|checker| checker.spelt(expr));
        let ty = sort.map_or_else(Term::error, Term::base);
        self.tables.formers.insert(expr, term);
        ty
    }

    /// The term and its sort; no sort if not even that is known.
    fn spelt(&mut self, expr: ExprId) -> (Term, Option<Base>) {
        let term = match &self.body[expr] {
            Expr::Name(_) | Expr::Either(_) => return self.applied(expr, expr, None),
            Expr::Call { callee, args } => return self.applied(expr, *callee, Some(args)),
            Expr::Literal(_) => Term::base(Base::Unit),
            Expr::Tuple(parts) if parts.len() == 1 => {
                self.error(Code::TypeArity, expr, "a tuple has at least two parts")
                    .help("a function type needs an arrow and a result after its parameters");
                Term::error()
            }
            Expr::Tuple(parts) => {
                Term::new(Kind::Tuple(self.bindings(parts, Quantity::One).1.into()))
            }
            Expr::RecordType(fields) => Term::record_type(
                fields.iter().map(|it| (it.name.name, self.ty(it.expr))).collect(),
            ),
            Expr::FunctionType(function) => {
                let (locals, params) = self.bindings(&function.params, Quantity::Many);
                let (effect, result) = (self.arrow(function.arrow), self.ty(function.result));
                self.close_function(&locals, params.into(), effect, result)
            }
            Expr::Forall { generics, body } => {
                let generics = self.open_generics(generics);
                let body = self.ty(*body);
                self.context.forall(&generics, &body)
            }
            Expr::AccessPointType(roles) => self.access_point(roles),
            Expr::End => Term::end(),
            Expr::Choice(choice) => self.choice(choice),
            Expr::Rec { binder, body } => {
                let variable = self.bind(*binder, Quantity::Zero, Term::base(Base::Session));
                let body = self.session(*body);
                self.tie((*binder).into(), variable, &body)
            }
            Expr::After { session, labels } => {
                let session = self.session(*session);
                labels.iter().fold(session, |session, &label| self.after(session, label))
            }
            Expr::Project { protocol, role } => self.projection(*protocol, *role),
            _ => return (self.broken(), None),
        };
        (term, Some(if self.is_session_form(expr) { Base::Session } else { Base::Type }))
    }

    /// Brings the parts into scope one after another, and gives them as a telescope. There are
    /// variables for all of them or, if none has a name, for none.
    pub(super) fn bindings(
        &mut self,
        parts: &[Part],
        default: Quantity,
    ) -> (Vec<Local>, Vec<Binding>) {
        let is_named = parts.iter().any(|part| part.binder.is_some());
        let (mut locals, mut bindings) = (Vec::new(), Vec::with_capacity(parts.len()));
        for part in parts {
            let ty = self.ty(part.expr);
            let (quantity, name) =
                (part.quantity.unwrap_or(default), part.binder.map(|it| self.name(it)));
            bindings.push(Binding { quantity, name, ty: self.context.close(&ty, &locals) });
            match part.binder {
                Some(binder) => locals.push(self.bind(binder, Quantity::Zero, ty)),
                None if is_named => locals.push(self.context.mark()),
                None => {}
            }
        }
        (locals, bindings)
    }

    pub(super) fn payload(&mut self, parts: &[Part]) -> Vec<Binding> {
        let part = |part: &Part| Binding {
            quantity: part.quantity.unwrap_or(Quantity::Many),
            name: part.binder.map(|binder| self.name(binder)),
            ty: self.ty(part.expr),
        };
        parts.iter().map(part).collect()
    }

    fn choice(&mut self, choice: &Choice) -> Term {
        let branch = |it: &crate::hir::Message| {
            Branch::new(it.label.name, self.payload(&it.payload), self.session(it.next))
        };
        let branches: Vec<Branch> = choice.messages.iter().map(branch).collect();
        let labels = choice.messages.iter().map(|message| message.label);
        if !self.are_distinct(
            labels,
            Code::SessionDuplicateLabel,
            "is a label of this choice already",
        ) {
            return Term::error();
        }
        Term::choice(choice.role.name, choice.sends, branches)
    }

    pub(super) fn are_distinct(
        &mut self,
        words: impl ExactSizeIterator<Item = Word>,
        code: Code,
        fault: &str,
    ) -> bool {
        if words.len() < 2 {
            return true;
        }
        let (flaws, mut firsts) = (self.flaws, FxHashMap::default());
        for word in words {
            let first = *firsts.entry(word.name).or_insert(word);
            if first != word {
                let first = self.site(first);
                self.error(code, word, format!("`{}` {fault}", show_label(word.name)))
                    .caption("again here")
                    .label(first, "first here");
            }
        }
        self.flaws == flaws
    }

    /// `rec variable . body`
    pub(super) fn tie(&mut self, at: Node, variable: Local, body: &Term) -> Term {
        let session = self.context.zonk(body).recursive(variable);
        // What was said about the variable can be checked now.
        self.context.define(variable, session.clone());
        let recurs = matches!(session.kind(), Kind::Rec(..));
        if !recurs || self.require_guarded(at, session.clone()) { session } else { Term::error() }
    }

    pub(super) fn access_point(&mut self, roles: &Roles) -> Term {
        let roles = match *roles {
            Roles::Listed(ref fields) => {
                let role = |it: &Field| (it.name.name, self.session(it.expr));
                let roles = fields.iter().map(role).collect();
                let words = fields.iter().map(|field| field.name);
                if !self.are_distinct(
                    words,
                    Code::NameDuplicate,
                    "is a role of this access point already",
                ) {
                    return Term::error();
                }
                roles
            }
            Roles::Named(name) => {
                let Expr::Name(Res::Protocol(def)) = self.body[name] else {
                    let why =
                        Why::Rule("an access point takes `Role: Session, ...`, or a protocol");
                    let ty = self.erased_term(name, &Term::base(Base::Type), why);
                    let ty = self.forced(name, ty);
                    return self.require_access_point(name, ty);
                };
                let roles = self.roles_of(name, def);
                if roles.is_empty() {
                    return self.broken();
                }
                roles.iter().map(|&role| (role, Term::new(Kind::Projection(def, role)))).collect()
            }
        };
        Term::new(Kind::AccessPoint(roles))
    }

    /// The roles of a protocol that is named at `at`; none if it is broken.
    fn roles_of(&mut self, at: ExprId, protocol: Def) -> Vec<Name> {
        let item = ItemId::of(protocol);
        if !self.puts_off_unfolding()
            && let Some(problem) = declared::unprojectable(self.db, item, self.site(at))
        {
            self.report(problem);
            return Vec::new();
        }
        declared::roles(self.db, item).to_vec()
    }

    fn projection(&mut self, protocol: ExprId, role: Word) -> Term {
        let def = match self.body[protocol] {
            Expr::Name(Res::Protocol(def)) => def,
            Expr::Name(Res::Error) | Expr::Missing => return self.broken(),
            _ => {
                self.error(
                    Code::TypeMismatch,
                    protocol,
                    "expected the name of a protocol before `@`",
                );
                return Term::error();
            }
        };
        let roles = self.roles_of(protocol, def);
        if roles.contains(&role.name) {
            return Term::new(Kind::Projection(def, role.name));
        }
        if !roles.is_empty() {
            self.error(
                Code::NameUnknownRole,
                role,
                format!("`{}` has no role `{}`", def.name, role.name),
            )
            .note(format!("its roles are {}", listed(roles.iter().copied(), "and")))
            .suggest(&role.name, roles.iter().map(Name::as_str));
        }
        self.broken()
    }

    fn type_name(&self, name: ExprId) -> Res {
        match &self.body[name] {
            Expr::Name(res) => *res,
            Expr::Either(either) => either.as_type,
            _ => Res::Error,
        }
    }

    fn declared(&mut self, res: Res) -> Option<Declared> {
        let (name, params, sort) = match res {
            Res::Base(base) => (base.text().into(), Box::default(), Base::Type),
            Res::Handler => {
                let session = Generic {
                    name: "s".into(),
                    ty: Term::base(Base::Session),
                    eq: false,
                    fields: [].into(),
                };
                ("Handler".into(), [session].into(), Base::Type)
            }
            Res::Nominal(def) if def.is_local() => {
                (def.name, self.context.nominal(def)?.params.clone(), Base::Type)
            }
            Res::Nominal(def) | Res::Alias(def) => match self.header_of(def) {
                Header::Former(params, sort) => (def.name, params.clone(), *sort),
                _ => return None,
            },
            Res::Local(binder) => {
                let alias = self.aliases.get(&self.tables.local(binder)?)?;
                (self.name(binder), alias.params.clone(), alias.sort)
            }
            _ => return None,
        };
        Some(Declared { name, params, sort })
    }

    /// The name of a type, with its arguments if it is called.
    fn applied(
        &mut self,
        expr: ExprId,
        name: ExprId,
        args: Option<&[ExprId]>,
    ) -> (Term, Option<Base>) {
        let res = self.type_name(name);
        match (res, args) {
            (Res::Base(base), None) => return (Term::base(base), Some(Base::Type)),
            (Res::Handler, Some(&[session])) => {
                let term = self.session(session);
                return (self.require_receive(session, term), Some(Base::Type));
            }
            (Res::Protocol(Def { name: protocol, .. }), _) => {
                self.error(
                    Code::TypeMismatch,
                    name,
                    format!("`{protocol}` is a protocol, not a type"),
                )
                .help(format!("write `{protocol}@Role` for a role's session, or `AP({protocol})`"));
            }
            (Res::Eq, _) => {
                self.error(Code::TypeMismatch, name, "`Eq` is a bound, not a type")
                    .help("write it after a type variable: `[a: Eq]`");
            }
            _ => {}
        }
        let Some(declared) = self.declared(res) else { return (self.broken(), None) };
        let args = args.unwrap_or_default();
        let values = match declared.params.is_empty() && args.is_empty() {
            true => Some(Vec::new()),
            false => self.explicit_arguments(
                expr,
                &format!("`{}`", declared.name),
                &declared.params,
                args,
            ),
        };
        let term = values.map_or_else(Term::error, |values| self.instance_of(expr, res, values));
        (term, Some(declared.sort))
    }

    fn instance_of(&mut self, expr: ExprId, res: Res, args: Vec<Term>) -> Term {
        match res {
            Res::Base(base) => Term::base(base),
            Res::Nominal(def) => Term::nominal(def, args),
            Res::Alias(def) if self.keeps_parameters(def, &args) => {
                Term::new(Kind::Named(def, args.into()))
            }
            Res::Alias(def) => self.changed_parameters(expr, def.name),
            Res::Handler => Term::handler(args[0].clone()),
            Res::Local(binder) => {
                let Some(local) = self.tables.local(binder) else { return self.broken() };
                match self.aliases.get(&local).and_then(|alias| alias.inside.clone()) {
                    Some((params, itself))
                        if params.iter().copied().map(Term::local).eq(args.iter().cloned()) =>
                    {
                        self.mention(itself)
                    }
                    Some(_) => self.changed_parameters(expr, self.name(binder)),
                    None if args.is_empty() => self.mention(local),
                    None => Term::call(self.mention(local), args),
                }
            }
            _ => self.broken(),
        }
    }

    /// Whether this use keeps a recursive session finite: its own parameters come back unchanged,
    /// and on the way round they are passed as they are.
    fn keeps_parameters(&self, used: Def, args: &[Term]) -> bool {
        let Item::Alias(alias) = &self.body.item else { return true };
        if args.is_empty() {
            return true;
        }
        let param = |param: &crate::hir::Param| self.tables.local(param.binder).map(Term::local);
        if used == self.def {
            return alias.params.iter().map(param).eq(args.iter().cloned().map(Some));
        }
        let loops = &tangles(self.db, ItemId::of(self.def).file(self.db)).loops;
        loops.get(&used).is_none_or(|first| loops.get(&self.def) != Some(first))
            || args.iter().all(|arg| !arg.has_local() || matches!(arg.kind(), Kind::Local(_)))
    }

    fn changed_parameters(&mut self, expr: ExprId, name: Name) -> Term {
        self.error(
            Code::SessionParameters,
            expr,
            format!("`{name}` must recur with its own parameters unchanged"),
        )
        .help("a function that returns a `Session` may recur with other arguments");
        Term::error()
    }

    /// A declared type with parameters, where a function that gives types is expected.
    pub(super) fn former_as_function(&mut self, name: ExprId) -> Option<Term> {
        let res = self.type_name(name);
        let declared = self.declared(res).filter(|it| !it.params.is_empty())?;
        if declared.params.iter().any(|it| it.eq) {
            return None;
        }
        let first = self.context.next_local().0;
        let args = self.context.open_generics(&declared.params);
        let params: Vec<Local> = (first..).take(args.len()).map(Local).collect();
        let term = self.instance_of(name, res, args).lambda(&params);
        self.tables.formers.insert(name, term);
        Some(Self::former_type(&declared.params, declared.sort))
    }
}
