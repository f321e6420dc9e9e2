//! `if`, `switch`, `&&` and `||`, which all become [`Expr::If`].

use super::Lowerer;
use crate::code::Code;
use crate::hir::{Case, Expr, ExprId, If, Rule};
use crate::problem::{Fix, Problem};
use maty_syntax::TextRange;
use maty_syntax::ast;
use maty_types::{Base, BinaryOp, Literal};

impl Lowerer<'_> {
    pub(super) fn conditional(&mut self, syntax: ast::IfExpr<'_>) -> Option<Expr> {
        let mut exprs = syntax.exprs();
        let case = |keyword: maty_syntax::Token<'_>| {
            let keyword = self.mark(keyword.range());
            Some(Case {
                keyword,
                condition: self.some(exprs.next())?,
                then: self.some(exprs.next())?,
            })
        };
        let cases = syntax.keywords().map(case).collect::<Option<_>>()?;
        Some(Expr::If(Box::new(If {
            cases,
            otherwise: self.some(exprs.next()),
            has_guards: false,
        })))
    }

    /// A case after the `default` is checked like the others, under a guard that is never true.
    pub(super) fn switch(&mut self, syntax: ast::SwitchExpr<'_>) -> Option<Expr> {
        let at = syntax.keyword()?.range();
        let (keyword, mut cases, mut default) = (self.mark(at), Vec::new(), None);
        for case in syntax.cases() {
            let mut exprs = case.exprs();
            let guard = if case.default().is_some() { None } else { self.some(exprs.next()) };
            let then = self.some(exprs.next())?;
            let condition = match (guard, default) {
                (Some(guard), None) => guard,
                (None, None) => {
                    default = Some(then);
                    continue;
                }
                (Some(guard), Some(_)) => {
                    let message = "this case comes after `default`";
                    self.problems.push(Problem::warning(
                        Code::MatchUnreachable,
                        self.site(guard),
                        message,
                    ));
                    let guard =
                        Expr::Expect { value: guard, base: Base::Bool, rule: Rule::Condition };
                    let operands = [self.boolean(false, at), self.add_expr(guard, at)];
                    let never = self.short_circuit(BinaryOp::And, operands, at, at);
                    self.add_expr(never, at)
                }
                (None, Some(first)) => {
                    let first = self.site(first);
                    self.error_at(
                        Code::MatchRepeated,
                        then.into(),
                        "there are two arms for `default`".into(),
                    )
                    .caption("again here")
                    .label(first, "first here");
                    self.boolean(false, at)
                }
            };
            cases.push(Case { keyword, condition, then });
        }
        let default = default.unwrap_or_else(|| {
            self.error_at(
                Code::MatchMissing,
                keyword.into(),
                "this `switch` has no `default`".into(),
            )
            .caption("all its guards may be false")
            .fix = Some(Fix::AddArms(vec!["default".to_owned()]));
            self.add_expr(Expr::Missing, at)
        });
        if cases.is_empty() {
            let close = self.mark(at);
            return Some(Expr::Block {
                statements: Default::default(),
                tail: Some(default),
                close,
            });
        }
        Some(Expr::If(Box::new(If {
            cases: cases.into(),
            otherwise: Some(default),
            has_guards: true,
        })))
    }

    /// `a && b` is `if a { b } else { false }`, and `a || b` is `if a { true } else { b }`.
    pub(super) fn short_circuit(
        &mut self,
        op: BinaryOp,
        [left, right]: [ExprId; 2],
        left_range: TextRange,
        range: TextRange,
    ) -> Expr {
        let expect = |value| Expr::Expect { value, base: Base::Bool, rule: Rule::Operand(op) };
        let (condition, decided) =
            (self.add_expr(expect(left), left_range), self.boolean(op == BinaryOp::Or, left_range));
        let (then, otherwise) =
            if op == BinaryOp::Or { (decided, right) } else { (right, decided) };
        let cases = Box::new([Case { keyword: self.mark(range), condition, then }]);
        expect(self.add_expr(
            Expr::If(Box::new(If { cases, otherwise: Some(otherwise), has_guards: false })),
            range,
        ))
    }

    fn boolean(&mut self, value: bool, range: TextRange) -> ExprId {
        self.add_expr(Expr::Literal(Literal::Bool(value)), range)
    }
}
