//! Blocks and their statements.

use super::names::{Group, Unused};
use super::{Lowerer, damage, distinct, literal};
use crate::db::{self, Namespace};
use crate::hir::*;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Kind, TextRange};
use maty_types::{Ctor, Def, Name};

impl Lowerer<'_> {
    pub(super) fn block(&mut self, syntax: ast::Block<'_>) -> Expr {
        let (mut statements, mut tail) = (Vec::new(), None);
        let mut ends_in_damage = false;
        let mut nodes = syntax.node().nodes().peekable();
        let mut previous = None;
        while let Some(node) = nodes.next() {
            let follows_type = previous.replace(node).as_ref().is_some_and(is_type);
            ends_in_damage = node.kind() == Kind::Error
                || self.is_damaged() && !node.kind().is_expr() && damage::is_flawed(node);
            if let Some(expr) = ast::Expr::cast(node) {
                tail = Some(self.expr(expr));
            } else if let Some(first) = ast::Fn::cast(node) {
                let more = std::iter::from_fn(|| ast::Fn::cast(nodes.next_if(is_function)?));
                let group: Vec<_> = std::iter::once(first).chain(more).collect();
                statements.extend(self.functions(&group));
            } else if let Some(second) = ast::SecondName::cast(node) {
                self.local_second_name(second);
            } else if tail.is_none() {
                if is_type(&node) && !follows_type {
                    self.announce_types(node, nodes.clone().take_while(is_type));
                }
                let statement = self.statement(node, ends_in_damage);
                let missing = || Statement::Expr(self.add_expr(Expr::Missing, node.range()));
                statements.push(statement.unwrap_or_else(missing));
            }
        }
        let end = TextRange::empty(syntax.node().range().end());
        if ends_in_damage && tail.is_none() {
            tail = Some(self.add_expr(Expr::Missing, end));
        }
        let close = if self.map.is_some() { syntax.close() } else { None };
        let close = self.mark(close.map_or(end, |token| token.range()));
        Expr::Block { statements: statements.into(), tail, close }
    }

    fn statement(&mut self, node: maty_syntax::Node<'_>, is_flawed: bool) -> Option<Statement> {
        if let Some(statement) = ast::ExprStatement::cast(node) {
            return self.some(statement.expr().filter(|_| !is_flawed)).map(Statement::Expr);
        }
        let item = ast::Item::cast(node)?;
        let statement = match item {
            ast::Item::Let(it) => return self.binding(it, is_flawed),
            _ if is_flawed => None,
            ast::Item::Alias(it) => self.local_alias(it),
            _ => self.local_nominal(item),
        };
        if statement.is_none() {
            let members = item.members().into_iter().filter_map(ast::Member::name);
            item.name()
                .into_iter()
                .chain(members)
                .for_each(|it| self.locals.poison(it.text().into()));
        }
        statement
    }

    fn binding(&mut self, syntax: ast::Let<'_>, is_flawed: bool) -> Option<Statement> {
        if is_flawed {
            self.poison_variables(syntax.pat()?.node());
            return None;
        }
        let (ty, value) = (self.annotation(syntax.annotation()), self.some(syntax.value())?);
        self.refuse_capital_variable(syntax)?;
        let pat = self.pattern(syntax.pat()?, self.locals.depth());
        Some(Statement::Let { quantity: literal::quantity(syntax.quantity()), pat, ty, value })
    }

    fn functions(&mut self, group: &[ast::Fn<'_>]) -> Option<Statement> {
        let (list, first) = (self.locals.depth(), self.binders.len() as u32);
        let mut sound = Vec::new();
        for &syntax in group {
            let Some(token) = ast::Item::Fn(syntax).name() else { continue };
            if self.is_damaged() && damage::is_broken(ast::Item::Fn(syntax)) {
                self.locals.poison(token.text().into());
                continue;
            }
            let binder = self.bind(token, list);
            self.must_use.push((binder, Unused::Function));
            sound.push((binder, syntax, token));
        }
        self.locals
            .groups
            .push(Group { binders: first..self.binders.len() as u32, uses: Vec::new() });
        let mut functions = Vec::new();
        for (binder, syntax, token) in sound {
            let function = self.function(syntax, token, false);
            let uses = self.locals.groups.last_mut().map(|group| std::mem::take(&mut group.uses));
            functions.push(LocalFn { binder, function, uses: distinct(&uses.unwrap_or_default()) });
        }
        self.locals.groups.pop();
        (!functions.is_empty()).then(|| Statement::Functions(functions.into()))
    }

    fn local_alias(&mut self, syntax: ast::Alias<'_>) -> Option<Statement> {
        let token = ast::Item::Alias(syntax).name()?;
        let name = Name::from(token.text());
        let binder = self.add_binder(name, token.range());
        let declare =
            |this: &mut Self| this.locals.push((name, Namespace::Type), Res::Local(binder), false);
        if syntax.session().is_some() {
            declare(self);
        }
        let alias = self.alias(syntax)?;
        if !alias.is_session {
            declare(self);
        }
        Some(Statement::Alias(binder, Box::new(alias)))
    }

    fn local_def(&mut self, name: Name) -> Def {
        self.local_defs += 1;
        Def { name, item: self.def.item, local: self.local_defs }
    }

    /// Lets a `data` or `codata` name the `later` ones that stand next to it. A name that already
    /// means another type goes on doing so until its declaration.
    fn announce_types<'t>(
        &mut self,
        first: maty_syntax::Node<'t>,
        later: impl Iterator<Item = maty_syntax::Node<'t>>,
    ) {
        let name = |node| ast::Item::cast(node)?.name();
        let own = name(first).map(|it| it.text());
        for token in later.filter(|it| !damage::is_flawed(*it)).filter_map(name) {
            if Some(token.text()) != own && !self.is_taken(token.text().into(), Namespace::Type) {
                let def = self.local_def(token.text().into());
                self.locals.push((def.name, Namespace::Type), Res::Nominal(def), false);
                self.announced.insert(token.range(), def);
            }
        }
    }

    fn local_nominal(&mut self, syntax: ast::Item<'_>) -> Option<Statement> {
        let token = syntax.name()?;
        let announced = self.announced.remove(&token.range());
        let def = announced.unwrap_or_else(|| self.local_def(token.text().into()));
        let at = self.mark(token.range());
        if let ast::Item::Exception(_) = syntax {
            self.local_exceptions.push(def);
        } else {
            self.locals.push((def.name, Namespace::Type), Res::Nominal(def), false);
        }
        let nominal = self.nominal(syntax)?;
        for (index, (token, _)) in (0..).zip(db::distinct_members(syntax, false)) {
            let name = token.text().into();
            self.locals.push(
                (name, Namespace::Value),
                Res::Member(Ctor { def, index, name }),
                false,
            );
        }
        Some(Statement::Nominal(def, at, Box::new(nominal)))
    }

    fn local_second_name(&mut self, syntax: ast::SecondName<'_>) {
        let Some(token) = ast::Item::SecondName(syntax).name() else { return };
        let res = if self.is_flawed(syntax) { Res::Error } else { self.second_name(syntax) };
        let is_value = syntax.exception().is_some();
        let namespace = if is_value { Namespace::Value } else { Namespace::Type };
        self.locals.push((token.text().into(), namespace), res, false);
    }
}

fn is_type(node: &maty_syntax::Node<'_>) -> bool {
    matches!(node.kind(), Kind::Data | Kind::Codata)
}

fn is_function(node: &maty_syntax::Node<'_>) -> bool {
    node.kind() == Kind::Fn
}
