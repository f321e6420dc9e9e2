//! The clauses of a function, and a handler's arms for one label. Both become a `match` on the
//! tuple of the parameters.

use super::Lowerer;
use crate::code::Code;
use crate::hir::*;
use maty_syntax::TextRange;
use maty_syntax::ast::{self, Ast};
use maty_types::{Literal, Name, Quantity};
use rustc_hash::FxHashMap;

impl Lowerer<'_> {
    /// `fn name { clauses }`
    pub(super) fn function_by_clauses(
        &mut self,
        syntax: ast::Fn<'_>,
        name: TextRange,
    ) -> Option<Function> {
        let first = syntax.clauses().find(|clause| !self.is_flawed(*clause))?.list()?;
        let binders = self.columns(first.pats().count(), name);
        let params: Box<[Param]> =
            binders.into_iter().map(|binder| Param { quantity: None, binder, ty: None }).collect();
        let arms =
            self.clause_arms(syntax.list()?, params.len(), (first.node().range(), "the first"));
        let body = self.match_columns(
            params.iter().map(|it| it.binder),
            arms,
            None,
            name,
            syntax.list()?.node().range(),
        );
        Some(Function { generics: Box::new([]), params, result: None, body })
    }

    /// The body of a function that has a signature and clauses.
    pub(super) fn clauses(
        &mut self,
        list: ast::Braces<'_>,
        params: &[Param],
        name: TextRange,
    ) -> ExprId {
        params.iter().for_each(|param| self.binders[param.binder.0 as usize].used = true);
        let (arms, range) =
            (self.clause_arms(list, params.len(), (name, "the signature")), list.node().range());
        let brace = TextRange::at(range.start(), 1.into());
        self.match_columns(params.iter().map(|it| it.binder), arms, None, brace, range)
    }

    fn columns(&mut self, count: usize, at: TextRange) -> Vec<BinderId> {
        (1..=count).map(|column| self.hidden_binder(&format!("arg{column}"), at)).collect()
    }

    /// `model` is what says how many patterns each must have, with the words for it.
    fn clause_arms(
        &mut self,
        list: ast::Braces<'_>,
        columns: usize,
        model: (TextRange, &str),
    ) -> Vec<Arm> {
        let arm = |node: maty_syntax::Node<'_>| {
            let clause = ast::Clause::cast(node).filter(|clause| !self.is_flawed(*clause));
            let arm = clause.and_then(|clause| {
                let (pats, range) = (clause.list()?.pats(), clause.list()?.node().range());
                self.require_columns("clause", pats.clone().count(), range, columns, model)?;
                self.arm(pats, range, clause.guard(), clause.body())
            });
            arm.unwrap_or_else(|| self.missing_arm(node.range()))
        };
        list.node().nodes().map(arm).collect()
    }

    fn require_columns(
        &mut self,
        noun: &str,
        count: usize,
        at: TextRange,
        columns: usize,
        (model, words): (TextRange, &str),
    ) -> Option<()> {
        if count == columns {
            return Some(());
        }
        let (model, plural) = (self.mark(model), if count == 1 { "" } else { "s" });
        let message = format!("this {noun} has {count} pattern{plural}, but {words} has {columns}");
        let model = self.site(model);
        self.error(Code::TypeArity, at, message).label(model, format!("this is {words}"));
        None
    }

    fn match_columns(
        &mut self,
        binders: impl Iterator<Item = BinderId>,
        arms: Vec<Arm>,
        label: Option<Word>,
        at: TextRange,
        range: TextRange,
    ) -> ExprId {
        let part =
            |binder| Part { quantity: None, binder: None, expr: self.variable_expr(binder, at) };
        let parts: Box<[Part]> = binders.map(part).collect();
        let clauses = Some(Clauses { columns: parts.len(), label: label.map(|it| it.name) });
        let subject = match *parts {
            [] => self.add_expr(Expr::Literal(Literal::Unit), at),
            [only] => only.expr,
            _ => self.add_expr(Expr::Tuple(parts), at),
        };
        let head = label.map_or_else(|| self.mark(at), |label| label.at);
        let matching = Match { head, subject, clauses, motive: None, arms: arms.into() };
        self.add_expr(Expr::Match(Box::new(matching)), range)
    }

    /// One branch for each label. An arm that follows one for every payload is a second branch,
    /// which the rules refuse.
    pub(super) fn branches(&mut self, syntax: ast::HandlerExpr<'_>) -> Option<Box<[Branch]>> {
        let mut groups = Vec::<(Word, Vec<ast::Branch<'_>>)>::new();
        let mut open = FxHashMap::<Name, usize>::default();
        for arm in syntax.branches() {
            let label = self.label(arm.label()?)?;
            let place = open.remove(&label.name).unwrap_or_else(|| {
                groups.push((label, Vec::new()));
                groups.len() - 1
            });
            groups[place].1.push(arm);
            if !takes_every_payload(arm) {
                open.insert(label.name, place);
            }
        }
        let branch = |(label, arms): (Word, Vec<ast::Branch<'_>>)| match arms[..] {
            [only] if only.guard().is_none() => self.branch(label, only),
            _ => self.branch_by_arms(label, &arms),
        };
        groups.into_iter().map(branch).collect()
    }

    fn branch(&mut self, label: Word, syntax: ast::Branch<'_>) -> Option<Branch> {
        let depth = self.locals.depth();
        // The parts of a payload do not see each other.
        let types: Vec<_> = syntax.params().map(|it| self.annotation(it.annotation())).collect();
        let typed =
            |(it, ty): (ast::BranchParam<'_>, _)| Some((self.pattern(it.pat()?, depth), ty));
        let pats = syntax.params().zip(types).map(typed).collect::<Option<_>>()?;
        let body = self.some(syntax.body())?;
        self.locals.leave(depth);
        Some(Branch { label, pats, body })
    }

    /// The first annotation in a column gives its type, and the later ones must allow that.
    fn branch_by_arms(&mut self, label: Word, all: &[ast::Branch<'_>]) -> Option<Branch> {
        let first = all[0].list()?.node().range();
        let binders = self.columns(all[0].params().count(), first);
        let (mut types, mut checks, mut arms) = (vec![None; binders.len()], Vec::new(), Vec::new());
        for syntax in all {
            let range = syntax.list()?.node().range();
            self.require_columns(
                "arm",
                syntax.params().count(),
                range,
                binders.len(),
                (first, "the first"),
            )?;
            for (column, param) in syntax.params().enumerate() {
                match (self.annotation(param.annotation()), types[column]) {
                    (ty, None) => types[column] = ty,
                    (None, Some(_)) => {}
                    (ty, Some(_)) => {
                        let (pat, value) = (
                            self.add_pat(Pat::Wildcard, range),
                            self.variable_expr(binders[column], range),
                        );
                        checks.push(Statement::Let {
                            quantity: Some(Quantity::Zero),
                            pat,
                            ty,
                            value,
                        });
                    }
                }
            }
            let pats = syntax.params().filter_map(ast::BranchParam::pat);
            arms.push(self.arm(pats, range, syntax.guard(), syntax.body())?);
        }
        let range = all[0].body()?.node().range();
        let body = self.match_columns(binders.iter().copied(), arms, Some(label), first, range);
        let pat = |binder| self.add_pat(Pat::Bind { binder, inner: None }, first);
        let pats = binders.into_iter().map(pat).zip(types).collect();
        Some(Branch { label, pats, body: self.preceded(checks, body, range) })
    }
}

fn takes_every_payload(arm: ast::Branch<'_>) -> bool {
    let is_name = |pat| match pat {
        ast::Pat::Bind(it) => ast::BindPat::inner(it).is_none(),
        other => matches!(other, ast::Pat::Wildcard(_)),
    };
    arm.guard().is_none() && arm.params().filter_map(ast::BranchParam::pat).all(is_name)
}
