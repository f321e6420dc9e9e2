//! Blocks and their statements.

use super::elaborator::{Elaborator, Typed, Want};
use crate::core::{self, Declaration, ExprKind, PatternKind, Visibility};
use crate::hir::{BinderId, ExprId, LocalFn, Mark, PatId, Statement};
use maty_types::{Base, Def, Literal, Quantity, Term, components};

impl Elaborator<'_, '_, '_> {
    pub fn block(
        &mut self,
        expr: ExprId,
        statements: &[Statement],
        tail: Option<ExprId>,
        close: Mark,
        want: Want<'_>,
    ) -> Typed {
        let (steps, value, is_never) = self.scoped(|this| {
            let mut steps = Vec::new();
            statements.iter().for_each(|statement| this.statement(statement, &mut steps));
            // A block that cannot reach its end is a `Never`, whatever stands there.
            let is_never = want.ty.is_some_and(|ty| this.head(ty).is(Base::Never));
            let want = Want { ty: want.ty.filter(|_| !is_never), ..want };
            let value = match tail {
                Some(tail) => this.expr(tail, want),
                None => this.fixed(&Literal::Unit, close.into(), want),
            };
            (steps, value, is_never)
        });
        let has_witness = !self.checker.tables.opaque.is_empty();
        if steps.is_empty() && !has_witness && (!is_never || self.is_never(&value)) {
            return value;
        }
        self.node(
            ExprKind::Block { statements: steps, value: value.id },
            want.ty.unwrap_or(&value.ty),
            expr,
        )
    }

    /// A constant that the source leaves out.
    pub fn fixed(&mut self, literal: &Literal, at: crate::hir::Node, want: Want<'_>) -> Typed {
        let constant = self.constant(literal, at);
        let constant = self.coerce(constant, want.ty);
        self.narrow(constant, want.goal)
    }

    fn statement(&mut self, statement: &Statement, steps: &mut Vec<core::Statement>) {
        match statement {
            Statement::Expr(expr) => steps
                .push(core::Statement::Do(self.expr(*expr, Want::of(&Term::base(Base::Unit))).id)),
            Statement::Let { quantity, pat, value, .. } => {
                steps.push(self.binding(*quantity, *pat, *value))
            }
            Statement::Functions(functions) => {
                let cycles = components(functions.len(), |place| {
                    functions[place].uses.iter().map(|&used| used as usize)
                });
                steps.extend(cycles.iter().map(|cycle| {
                    self.functions(cycle.iter().map(|&place| &functions[place]).collect())
                }));
            }
            Statement::Alias(binder, _) => steps.push(self.alias(*binder)),
            Statement::Nominal(def, at, _) => steps.extend(self.local_type(*def, *at)),
        }
    }

    fn binding(&mut self, written: Option<Quantity>, pat: PatId, value: ExprId) -> core::Statement {
        let ty = self.pattern_type(pat);
        let (value, quantity) =
            self.subject(|this| this.operand(value, written.unwrap_or(Quantity::One), &ty));
        let pattern = self.pattern(pat, &ty).0;
        core::Statement::Let { quantity: written.unwrap_or(quantity), pattern, value: value.id }
    }

    fn functions(&mut self, cycle: Vec<&LocalFn>) -> core::Statement {
        let variables: Vec<_> =
            cycle.iter().map(|function| self.bind(self.local(function.binder))).collect();
        let code = |function: &LocalFn| {
            let ty = self.checker.context.variable(self.local(function.binder)).ty.clone();
            self.named_function(&function.function, &ty, function.binder.into())
        };
        core::Statement::Functions(variables.into_iter().zip(cycle.into_iter().map(code)).collect())
    }

    /// A local `type` or `session` is an erased, transparent variable.
    fn alias(&mut self, binder: BinderId) -> core::Statement {
        let local = self.local(binder);
        let maty_types::Variable { ty, definition, .. } = self.context().variable(local).clone();
        let kind = ExprKind::Type(self.ty(&definition.unwrap_or_else(Term::error)));
        let value = self.erased(|this| this.node(kind, &ty, binder)).id;
        let variable = self.bind(local);
        let pattern =
            self.pattern_node(PatternKind::Bind { variable, inner: None }, &ty, binder.into());
        core::Statement::Let { quantity: Quantity::Zero, pattern, value }
    }

    fn local_type(&mut self, def: Def, at: Mark) -> Option<core::Statement> {
        let (id, nominal) = (self.builder.ids.declaration(def), self.context().nominal(def)?);
        let definition = self.builder.nominal(&mut self.checker.context, &nominal);
        let declaration = Declaration {
            name: def.name.to_string(),
            span: self.span(at),
            visibility: Visibility::Block,
            definition,
        };
        self.builder.declarations.insert(id, declaration);
        Some(core::Statement::Declare(id))
    }
}
