//! Functions, calls and `record`s.

use super::elaborator::{Elaborator, Typed, Want};
use super::expr::ids;
use crate::core::{self, ExprKind};
use crate::hir::{Coarm, ExprId, Function, Node, Res};
use crate::typing::Signature;
use maty_types::{Effect, Kind, Local, Quantity, Term};

impl Elaborator<'_, '_, '_> {
    fn signature(&self, function: &Function) -> Signature {
        self.checker.tables.functions[&function.body].clone()
    }

    /// A `fn` under its generics, at the type that its name has.
    pub fn named_function(&mut self, function: &Function, ty: &Term, at: Node) -> core::ExprId {
        let generics = self.signature(function).generics;
        let layers = Vec::from_iter((!generics.is_empty()).then(|| generics.into()));
        self.abstracted(&layers, Some(ty), at, &mut |this| this.lambda(function, at)).id
    }

    pub fn lambda(&mut self, function: &Function, at: Node) -> Typed {
        let Signature { params: locals, effect, result, .. } = self.signature(function);
        let (params, body) = self.apart(effect.as_ref().map(|it| it.before.clone()), |this| {
            let params = locals.iter().map(|&local| this.bind(local)).collect();
            let want = Want { ty: Some(&result), goal: effect.as_ref().map(|it| &it.after) };
            (params, this.expr(function.body, want).id)
        });
        let context = self.context();
        let telescope = context.telescope(&locals);
        let mut close = |term: &Term| context.close(term, &locals);
        let effect = effect.map(|it| Effect { before: close(&it.before), after: close(&it.after) });
        let ty = Term::function(telescope, effect, close(&result));
        self.node(ExprKind::Lambda { params, body }, &ty, at)
    }

    /// A plain function of type `ty` that the source has only as a name.
    pub fn expanded(
        &mut self,
        expr: ExprId,
        ty: &Term,
        body: impl FnOnce(&mut Self, &[Local], &Term) -> Typed,
    ) -> Typed {
        let head = self.head(ty);
        let Kind::Function(function) = head.kind() else {
            unreachable!("a name with parameters is a function")
        };
        let (params, body) = self.apart(None, |this| {
            let (mut locals, mut values) = (Vec::new(), Vec::new());
            for param in &function.params {
                let name = param.name.unwrap_or_else(|| "x".into());
                locals.push(this.context().bind(
                    name,
                    param.quantity,
                    param.ty.instantiate(&values),
                ));
                values.extend(locals.last().copied().map(Term::local));
            }
            let params = locals.iter().map(|&local| this.bind(local)).collect();
            (params, body(this, &locals, &function.result.instantiate(&values)).id)
        });
        self.node(ExprKind::Lambda { params, body }, ty, expr)
    }

    pub fn call(&mut self, expr: ExprId, callee: ExprId, args: &[ExprId]) -> Typed {
        let member = self
            .checker
            .callee_name(callee)
            .filter(|res| matches!(res, Res::Member(_) | Res::Succ));
        let value = member.is_none().then(|| self.expr(callee, Want::default()));
        let ty = value.as_ref().map(|value| &value.ty).or(self.checker.tables.expr(callee));
        let head = self.head(&ty.cloned().unwrap_or_else(Term::error));
        let Kind::Function(function) = head.kind() else {
            return value.expect("a callee that is no function is a value that never comes");
        };
        let (args, values) = self.operands(args, &function.params, function.mentioned());
        let result = function.result.instantiate(&values);
        if let Some(res) = member {
            return self.apply_member(expr, res, &args, &result);
        }
        let mut operands: Vec<Typed> = value.into_iter().chain(args).collect();
        if let Some(effect) = &function.effect {
            // The call starts from the state that the last operand to run leaves.
            let last = function
                .params
                .iter()
                .rposition(|param| param.quantity != Quantity::Zero)
                .map_or(0, |it| it + 1);
            operands[last] =
                self.narrow(operands[last].clone(), Some(&effect.before.instantiate(&values)));
            self.state = self.state.as_ref().map(|_| effect.after.instantiate(&values));
        }
        self.node(
            ExprKind::Call { callee: operands[0].id, args: ids(&operands[1..]) },
            &result,
            expr,
        )
    }

    pub fn corecord(&mut self, arms: &[Coarm], ty: &Term) -> ExprKind {
        let head = self.head(ty);
        let args = if let Kind::Nominal(_, args) = head.kind() { &**args } else { &[] };
        let member = |arm| match arm {
            &Coarm { destructor: Res::Member(ctor), .. } => {
                Some((self.checker.context.member(ctor)?, arm))
            }
            _ => None,
        };
        let mut arms: Vec<_> = arms.iter().filter_map(member).collect();
        arms.sort_by_key(|(member, _)| member.ctor.index);
        let branch = |(member, arm): (maty_types::Member, &Coarm)| {
            let destructor = member.at(args);
            self.apart(None, |this| {
                let (patterns, mut values) = this.patterns(&arm.pats, &destructor.params);
                // Nothing can name the subject.
                values.push(Term::error());
                let body =
                    this.expr(arm.body, Want::of(&destructor.result.instantiate(&values))).id;
                core::Branch { label: member.ctor.name.to_string(), patterns, body }
            })
        };
        ExprKind::Corecord(arms.into_iter().map(branch).collect())
    }
}
