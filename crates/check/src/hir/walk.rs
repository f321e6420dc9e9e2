//! The parts of an expression.

use super::*;

impl Body {
    /// Visits the operands and the code directly inside `expr`, in order of evaluation, and the
    /// parts of a type former. Annotations and local declarations of types are left out.
    pub fn each_child(&self, expr: ExprId, mut visit: impl FnMut(ExprId)) {
        let mut all = |exprs: &mut dyn Iterator<Item = ExprId>| exprs.for_each(&mut visit);
        let arm = |arm: &Arm| arm.guard.into_iter().chain([arm.body]);
        match &self[expr] {
            Expr::Missing | Expr::Literal(_) | Expr::Name(_) | Expr::Either(_) | Expr::End => {}
            Expr::Tuple(parts) => all(&mut parts.iter().map(|part| part.expr)),
            Expr::List(items) => all(&mut items.iter().copied()),
            Expr::RecordType(fields)
            | Expr::AccessPointType(Roles::Listed(fields))
            | Expr::NewAccessPoint(Roles::Listed(fields)) => {
                all(&mut fields.iter().map(|field| field.expr));
            }
            Expr::Record { base, fields } => {
                all(&mut base.iter().copied().chain(fields.iter().map(|field| field.expr)));
            }
            Expr::Annotated { value: only, .. }
            | Expr::Expect { value: only, .. }
            | Expr::Select { record: only, .. }
            | Expr::Forall { body: only, .. }
            | Expr::Instantiate { callee: only, .. }
            | Expr::Unary { operand: only, .. }
            | Expr::Raise(only)
            | Expr::Rec { body: only, .. }
            | Expr::After { session: only, .. }
            | Expr::Project { protocol: only, .. }
            | Expr::AccessPointType(Roles::Named(only))
            | Expr::NewAccessPoint(Roles::Named(only))
            | Expr::Assign { value: only, .. } => visit(*only),
            Expr::FunctionType(it) => {
                all(&mut it.params.iter().map(|part| part.expr));
                if let Arrow::Session { before, after } = it.arrow {
                    all(&mut std::iter::once(before).chain(after));
                }
                visit(it.result);
            }
            Expr::Lambda(function) => visit(function.body),
            Expr::Call { callee, args } => all(&mut [*callee].iter().chain(args).copied()),
            Expr::Binary { left: first, right: second, .. }
            | Expr::For(For { items: first, body: second, .. })
            | Expr::Register { point: first, body: second, .. } => {
                all(&mut [*first, *second].into_iter());
            }
            Expr::Block { statements, tail, .. } => {
                for statement in statements {
                    match statement {
                        Statement::Let { value, .. } | Statement::Expr(value) => visit(*value),
                        Statement::Functions(all) => {
                            all.iter().for_each(|local| visit(local.function.body));
                        }
                        Statement::Alias(..) | Statement::Nominal(..) => {}
                    }
                }
                tail.iter().copied().for_each(visit);
            }
            Expr::If(it) => {
                all(&mut it.cases.iter().flat_map(|it| [it.condition, it.then]).chain(it.otherwise))
            }
            Expr::Match(it) | Expr::Fold(it) => {
                all(&mut std::iter::once(it.subject).chain(it.arms.iter().flat_map(arm)));
            }
            Expr::Corecord { arms, .. } => all(&mut arms.iter().map(|arm| arm.body)),
            Expr::Try { body, arms } => {
                all(&mut std::iter::once(*body).chain(arms.iter().flat_map(arm)));
            }
            Expr::Choice(choice) => {
                for message in &choice.messages {
                    all(&mut message.payload.iter().map(|part| part.expr).chain([message.next]));
                }
            }
            Expr::Send(send) => all(&mut send.args.iter().copied()),
            Expr::Handler(handler) => all(&mut handler.branches.iter().map(|branch| branch.body)),
            Expr::Suspend { handler: first, rescue } | Expr::Spawn { body: first, rescue } => {
                all(&mut std::iter::once(*first).chain(*rescue));
            }
        }
    }

    /// The statements of all blocks.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.exprs.iter().flat_map(|expr| match expr {
            Expr::Block { statements, .. } => &statements[..],
            _ => &[],
        })
    }

    /// Whether `found` holds for `root` or a part of it. `None` goes on inside.
    pub fn any_part(&self, root: ExprId, mut found: impl FnMut(ExprId) -> Option<bool>) -> bool {
        let mut pending = smallvec::SmallVec::<[ExprId; 8]>::from_slice(&[root]);
        while let Some(expr) = pending.pop() {
            match found(expr) {
                Some(true) => return true,
                Some(false) => {}
                None => self.each_child(expr, |child| pending.push(child)),
            }
        }
        false
    }

    /// The expression inside any annotations and explicit instantiations.
    pub fn bare(&self, mut expr: ExprId) -> ExprId {
        while let Expr::Annotated { value: inner, .. } | Expr::Instantiate { callee: inner, .. } =
            self[expr]
        {
            expr = inner;
        }
        expr
    }

    /// Whether the expression only wraps code for later: a function, a handler or a `record`.
    pub fn is_delayed(&self, expr: ExprId) -> bool {
        matches!(self[self.bare(expr)], Expr::Lambda(_) | Expr::Handler(_) | Expr::Corecord { .. })
    }

    /// What a name means where no type is expected.
    pub fn value_name(&self, expr: ExprId) -> Option<Res> {
        match &self[expr] {
            Expr::Name(res) => Some(*res),
            Expr::Either(either) => Some(either.as_value),
            _ => None,
        }
    }

    /// The name that is called, with or without explicit implicit arguments.
    pub fn callee_name(&self, callee: ExprId) -> Option<Res> {
        match self[callee] {
            Expr::Instantiate { callee, .. } => self.value_name(callee),
            _ => self.value_name(callee),
        }
    }

    /// The expression that gives a block its value.
    pub fn last_expr(&self, mut expr: ExprId) -> ExprId {
        while let Expr::Block { tail: Some(tail), .. } = self[expr] {
            expr = tail;
        }
        expr
    }
}
