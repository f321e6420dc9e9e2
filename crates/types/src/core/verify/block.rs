//! The rules for blocks and their statements.

use super::Verifier;
use super::pattern::Hold;
use crate::core::error::{Result, require};
use crate::core::{ExprId, ExprKind, PatternId, PatternKind, Reifier, Statement, VariableId};
use crate::{Base, Quantity, Term};

impl Verifier<'_> {
    pub(super) fn block(&mut self, statements: &[Statement], value: ExprId, ty: &Term) -> Result {
        self.scoped(|this| {
            let declares = |it: &Statement| matches!(it, Statement::Declare(_));
            let mut runs = statements.chunk_by(|one, next| declares(one) && declares(next));
            runs.try_for_each(|run| this.statements(run))?;
            this.expr(value)?;
            // A block that cannot reach its end gives no value, and so has any type.
            if this.frame.dead { Ok(()) } else { this.equal(this.type_of(value), ty) }
        })
    }

    /// One statement, or a run of declarations.
    fn statements(&mut self, run: &[Statement]) -> Result {
        match &run[0] {
            Statement::Let { quantity, pattern, value } => {
                self.binding(*quantity, *pattern, *value)
            }
            Statement::Do(value) => self.expr_at(*value, &Term::base(Base::Unit)),
            Statement::Functions(functions) => self.functions(functions),
            Statement::Declare(_) => {
                let id =
                    |it: &Statement| if let Statement::Declare(id) = it { Some(*id) } else { None };
                self.local_declarations(&run.iter().filter_map(id).collect::<Vec<_>>())
            }
        }
    }

    fn binding(&mut self, quantity: Quantity, pattern: PatternId, value: ExprId) -> Result {
        let effects = self.frame.effects;
        self.in_sight(|this| this.scaled(value, quantity))?;
        let bind = |this: &mut Self| this.pattern(pattern, this.type_of(value), Hold::of(quantity));
        // Taking an erased value apart reads nothing, since the pattern cannot fail.
        if quantity == Quantity::Zero { self.erased(bind) } else { bind(self) }?;
        self.require_cover([(pattern, false)], self.type_of(value))?;
        if let PatternKind::Bind { variable, inner: None } = self.program[pattern].kind
            && effects == self.frame.effects
        {
            self.define_as_code(variable, value);
        }
        Ok(())
    }

    fn functions(&mut self, functions: &[(VariableId, ExprId)]) -> Result {
        for &(variable, mut code) in functions {
            self.require_quantity(variable, Quantity::Many)?;
            self.bind(variable)?;
            while let ExprKind::Abstract { value, .. } = self.program[code].kind {
                code = value;
            }
            let is_function = matches!(self.program[code].kind, ExprKind::Lambda { .. });
            require!(is_function, "the recursive `{}` is no function", self.program[variable].name);
        }
        for &(variable, code) in functions {
            let ty = self.term(self.program[variable].ty);
            self.in_sight(|this| this.repeatable(|this| this.expr_at(code, ty)))?;
        }
        for (function, value) in functions.iter().zip(Reifier(self.terms).functions(functions)) {
            self.define(function.0, value);
        }
        Ok(())
    }
}
