//! The rules for expressions that neither branch nor concern actors.

use super::Verifier;
use super::scope::Entry;
use super::shape::are_distinct;
use crate::core::error::{Result, refuse, require};
use crate::core::{Branch, ExprId, ExprKind, MemberId, TypeId, VariableId};
use crate::{Base, BinaryOp, Binding, Kind, Name, NominalSort, Quantity, Term, UnaryOp, deep};

impl<'t> Verifier<'t> {
    pub(super) fn type_of(&self, id: ExprId) -> &'t Term {
        self.term(self.program[id].ty)
    }

    pub(super) fn expr_at(&mut self, id: ExprId, wanted: &Term) -> Result {
        self.expr(id)?;
        self.has_type(id, wanted)
    }

    pub(super) fn has_type(&mut self, id: ExprId, wanted: &Term) -> Result {
        self.noting_reshaping(id, |this| this.equal(this.type_of(id), wanted))
            .map_err(|error| error.at(self.program[id].span))
    }

    /// Verifies that an expression has the type that it claims.
    pub(super) fn expr(&mut self, id: ExprId) -> Result {
        let (expr, waiting) = (&self.program[id], self.frame.waiting);
        let result = deep(|| {
            let claimed = self.term(expr.ty);
            self.require_shape(claimed)?;
            self.noting_reshaping(id, |this| {
                this.rule(&expr.kind, claimed)?.map_or(Ok(()), |found| this.equal(&found, claimed))
            })?;
            // Only now, since the type may mention a witness among the operands.
            self.ty(expr.ty)?;
            self.frame.dead |= self.is(claimed, Base::Never);
            Ok(())
        });
        self.frame.waiting = waiting;
        result.map_err(|error: crate::core::Error| error.at(expr.span))
    }

    /// Gives the type that the form has, or checks the form against `ty` and gives `None`.
    fn rule(&mut self, kind: &'t ExprKind, ty: &Term) -> Result<Option<Term>> {
        use ExprKind::*;
        let checked = |result: Result| result.map(|()| None);
        match kind {
            Constant(constant) => Ok(Some(Term::base(constant.literal().base()))),
            Variable(variable) => self.variable(*variable).map(Some),
            Global(declaration) => self.global(*declaration).map(Some),
            Primitive(prim) => Ok(Some(prim.ty(self.terms.def(self.program.builtins.list)))),
            Type(value) => checked(self.type_as_value(*value, ty)),
            Erased(_) => refuse!("an operand that is needed at run time is marked as erased"),
            Subsume(value) => {
                checked(self.expr(*value).and_then(|()| self.subtype(self.type_of(*value), ty)))
            }
            Opaque(value) => checked(self.expr_at(*value, ty)),
            Narrow { value, state } => checked(self.narrow(*value, *state, ty)),
            Witness { variable, value } => checked(
                self.expr_at(*value, ty).and_then(|()| self.bind_as(*variable, Quantity::Zero, ty)),
            ),
            Abstract { generics, value } => checked(self.abstraction(generics, *value, ty)),
            Instantiate { value, args } => self.instantiation(*value, args).map(Some),
            Lambda { params, body } => checked(self.lambda(params, *body, ty)),
            Call { callee, args } => self.call(*callee, args).map(Some),
            Unary { op, operand } => checked(self.unary(*op, *operand, ty)),
            Binary { op, left, right } => self.binary(*op, *left, *right).map(Some),
            Tuple(parts) => checked(self.tuple(parts, ty)),
            Record(fields) => self.fields(fields).map(|fields| Some(Term::record_type(fields))),
            Select { record, field } => self.select(*record, Name::from(field)).map(Some),
            Update { record, fields } => self.update(*record, fields).map(Some),
            Construct { member, args } => checked(self.construct(*member, args, ty)),
            Corecord(branches) => checked(self.corecord(branches, ty)),
            Destruct { member, args } => self.destruct(*member, args).map(Some),
            Block { statements, value } => checked(self.block(statements, *value, ty)),
            Match(cases) => checked(self.match_cases(cases, ty)),
            Fold(cases) => checked(self.fold(cases, ty)),
            Raise(exception) => {
                self.repeatable(|this| this.expr_at(*exception, &Term::base(Base::Exn)))?;
                Ok(Some(Term::base(Base::Never)))
            }
            Try { body, arms } => checked(self.attempt(*body, arms, ty)),
            Read(state) => self.use_state(*state).map(Some),
            Write { state, value } => self.write(*state, *value).map(Some),
            Send { role, label, args } => {
                self.send(Name::from(role), Name::from(label), args).map(Some)
            }
            Handler { role, branches } => checked(self.handler(Name::from(role), branches, ty)),
            Suspend { handler, rescue } => self.suspend(*handler, *rescue).map(Some),
            Spawn { body, rescue } => self.spawn(*body, *rescue).map(Some),
            NewAccessPoint(roles) => checked(self.new_access_point(roles, ty)),
            Register { point, role, body } => {
                self.register(*point, Name::from(role), *body).map(Some)
            }
        }
    }

    fn variable(&mut self, id: VariableId) -> Result<Term> {
        self.require_live(Entry::Variable(id))?;
        let variable = &self.program[id];
        require!(
            variable.quantity != Quantity::Zero || self.usage.erased,
            "the erased `{}` is used at run time",
            variable.name
        );
        if let Err(how) = self.usage.spend(id) {
            refuse!("the linear `{}` is used {how}", variable.name);
        }
        Ok(self.term(variable.ty).clone())
    }

    fn type_as_value(&mut self, value: TypeId, ty: &Term) -> Result {
        let has_no_content = self.is(ty, Base::Type) || self.is(ty, Base::Session);
        require!(
            has_no_content || self.usage.erased,
            "a type stands for a value of {} at run time",
            self.show(ty)
        );
        self.term_of(value, ty).map(drop)
    }

    fn abstraction(&mut self, variables: &[VariableId], value: ExprId, ty: &Term) -> Result {
        let head = self.head(ty);
        let (generics, body) = match head.kind() {
            Kind::Forall(generics, body) if generics.len() == variables.len() => (generics, body),
            _ => refuse!(
                "an abstraction over {} types cannot have the type {}",
                variables.len(),
                self.show(ty)
            ),
        };
        require!(self.is_value(value), "a type abstraction is not a syntactic value");
        self.scoped(|this| {
            let mut opened = Vec::new();
            for (&id, generic) in variables.iter().zip(generics) {
                let generic = generic.map(|term| term.instantiate(&opened));
                let variable = &this.program[id];
                this.require_quantity(id, Quantity::Zero)?;
                let own = this.ty(variable.ty)?;
                this.equal(&own, &generic.ty)?;
                let fields = variable.fields.iter().map(|field| field.0.as_str());
                require!(
                    variable.equality == generic.eq
                        && fields.eq(generic.fields.iter().map(|field| field.0.as_str())),
                    "`{}` does not have the kind that the abstraction's type gives it",
                    variable.name
                );
                for (field, wanted) in variable.fields.iter().zip(&generic.fields) {
                    let own = this.ty(field.1)?;
                    this.equal(&own, &wanted.1)?;
                }
                this.enter(Entry::Variable(id))?;
                opened.push(id.term());
            }
            this.expr_at(value, &body.instantiate(&opened))
        })
    }

    /// Whether evaluating the expression does nothing.
    pub(super) fn is_value(&self, id: ExprId) -> bool {
        use ExprKind::*;
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            match &self.program[id].kind {
                Constant(_)
                | Variable(_)
                | Global(_)
                | Primitive(_)
                | Type(_)
                | Erased(_)
                | Lambda { .. }
                | Corecord(_)
                | Handler { .. }
                | Abstract { .. } => {}
                Subsume(value) | Opaque(value) | Instantiate { value, .. } => pending.push(*value),
                Tuple(args) | Construct { args, .. } => pending.extend(args),
                Record(fields) => pending.extend(fields.iter().map(|field| field.1)),
                Update { record, fields } => {
                    pending.extend(fields.iter().map(|field| field.1).chain([*record]))
                }
                // `Succ(n)`
                Binary { op: BinaryOp::Add, left, right } => pending.extend([left, right]),
                _ => return false,
            }
        }
        true
    }

    fn instantiation(&mut self, value: ExprId, args: &[TypeId]) -> Result<Term> {
        self.expr(value)?;
        let scheme = self.head(self.type_of(value));
        let Kind::Forall(generics, body) = scheme.kind() else {
            refuse!("{} takes no type arguments", self.show(&scheme))
        };
        let args: Vec<Term> = self.terms.all(args);
        for arg in &args {
            self.require_in_scope(arg)?;
            self.require_shape(arg)?;
        }
        self.instantiates(generics, &args)?;
        Ok(body.instantiate(&args))
    }

    fn lambda(&mut self, params: &[VariableId], body: ExprId, ty: &Term) -> Result {
        let head = self.head(ty);
        let function = match head.kind() {
            Kind::Function(function) if function.params.len() == params.len() => function,
            _ => refuse!(
                "a function of {} parameters cannot have the type {}",
                params.len(),
                self.show(ty)
            ),
        };
        self.closure(|this| {
            this.entry(|this| {
                let mut opened = Vec::new();
                for (&id, param) in params.iter().zip(&function.params) {
                    this.bind_as(id, param.quantity, &param.ty.instantiate(&opened))?;
                    opened.push(id.term());
                }
                this.body(body, function.effect_at(&opened), &function.result.instantiate(&opened))
            })
        })
    }

    fn call(&mut self, callee: ExprId, args: &[ExprId]) -> Result<Term> {
        let waiting = self.frame.waiting;
        self.operand(callee, Quantity::One)?;
        let head = self.head(self.type_of(callee));
        let Kind::Function(function) = head.kind() else {
            refuse!("{} is called, but is no function", self.show(&head))
        };
        let values = self.operands(args, &function.params, function.is_dependent())?;
        self.frame.waiting = waiting;
        if let Some(effect) = function.effect_at(&values) {
            // An actor function takes no step, so an exception leaves the state as it was, and it
            // returns unless it fails or leaves.
            if self.is_actor_function(callee) {
                self.frame.effects += 1;
            } else {
                self.use_session()?;
                self.may_suspend()?;
            }
            self.require_state(&effect.before)?;
            self.frame.session = Some(effect.after);
        }
        Ok(function.result.instantiate(&values))
    }

    fn is_actor_function(&self, mut callee: ExprId) -> bool {
        while let ExprKind::Narrow { value, .. } = self.program[callee].kind {
            callee = value;
        }
        matches!(self.program[callee].kind, ExprKind::Instantiate { value, .. }
            if self.type_of(value).actor_generic().is_some())
    }

    fn unary(&mut self, op: UnaryOp, operand: ExprId, ty: &Term) -> Result {
        let fits = match op {
            UnaryOp::Not => self.is(ty, Base::Bool),
            UnaryOp::Negate => {
                [Base::Int, Base::Float, Base::Never].iter().any(|&it| self.is(ty, it))
            }
        };
        require!(fits, "`{}` does not apply to {}", op.text(), self.show(ty));
        self.expr_at(operand, ty)
    }

    fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId) -> Result<Term> {
        use {Base::*, BinaryOp::*};
        let ty = self.type_of(left);
        self.operand(left, Quantity::One)?;
        self.expr_at(right, ty)?;
        let head = self.head(ty);
        let among = |bases: &[Base]| bases.iter().chain([&Never]).any(|&base| head.is(base));
        let fits = match op {
            Add | Multiply | Divide | Remainder => among(&[Nat, Int, Float]),
            Subtract => among(&[Int, Float]),
            Concat => among(&[String]),
            Less | LessEqual | Greater | GreaterEqual => among(&[Nat, Int, Float, Char, String]),
            Equal | NotEqual => self.holds(ty, |context| context.require_equality(ty))?,
            And | Or => false,
        };
        require!(fits, "`{}` does not apply to {}", op.text(), self.show(ty));
        Ok(if op.compares() { Term::base(Bool) } else { head })
    }

    fn tuple(&mut self, parts: &[ExprId], ty: &Term) -> Result {
        let head = self.head(ty);
        let Kind::Tuple(telescope) = head.kind() else {
            refuse!("a tuple cannot have the type {}", self.show(ty))
        };
        self.operands(parts, telescope, Binding::are_dependent(telescope)).map(drop)
    }

    fn fields(&mut self, fields: &[(String, ExprId)]) -> Result<Vec<(Name, Term)>> {
        require!(are_distinct(fields.iter().map(|field| &field.0)), "a field is given twice");
        let field = |(name, value): &(String, ExprId)| {
            self.operand(*value, Quantity::One)?;
            Ok((Name::from(name), self.type_of(*value).clone()))
        };
        fields.iter().map(field).collect()
    }

    fn select(&mut self, record: ExprId, name: Name) -> Result<Term> {
        if self.operand(record, Quantity::One)? {
            self.discard_fields_but(self.type_of(record), &[name])?;
        }
        self.field(self.type_of(record), name)
    }

    fn update(&mut self, record: ExprId, fields: &[(String, ExprId)]) -> Result<Term> {
        let (is_linear, ty) = (self.operand(record, Quantity::One)?, self.type_of(record));
        for (name, found) in self.fields(fields)? {
            let wanted = self.field(ty, name)?;
            self.equal(&found, &wanted)?;
            if is_linear {
                self.discard(&wanted)?;
            }
        }
        Ok(ty.clone())
    }

    fn construct(&mut self, member: MemberId, args: &[ExprId], ty: &Term) -> Result {
        let head = self.head(ty);
        let constructor = self.constructor(self.terms.ctor(member), &head)?;
        self.operands(args, &constructor.params, constructor.is_dependent()).map(drop)
    }

    fn corecord(&mut self, branches: &'t [Branch], ty: &Term) -> Result {
        let head = self.head(ty);
        let nominal =
            if let Kind::Nominal(def, _) = head.kind() { self.context.nominal(*def) } else { None };
        let Some(nominal) = nominal.filter(|nominal| nominal.sort == NominalSort::Codata) else {
            refuse!("a `record` cannot have the type {}", self.show(ty))
        };
        require!(
            branches
                .iter()
                .map(|branch| branch.label.as_str())
                .eq(nominal.members.iter().map(|it| it.ctor.name.as_str())),
            "a `record` does not have one branch for each destructor, in order"
        );
        branches.iter().zip(&nominal.members).try_for_each(|(branch, member)| {
            let destructor = self.member_at(member.ctor, NominalSort::Codata, &head)?;
            let own = &destructor.params[..destructor.params.len().saturating_sub(1)];
            self.repeatable(|this| {
                this.closure(|this| {
                    this.entry(|this| {
                        let mut values = this.parameters(&branch.patterns, own)?;
                        values.push(this.nameless(ty));
                        this.body(branch.body, None, &destructor.result.instantiate(&values))
                    })
                })
            })
        })
    }

    fn destruct(&mut self, member: MemberId, args: &[ExprId]) -> Result<Term> {
        let Some(&subject) = args.last() else { refuse!("a destructor has no subject") };
        let head = self.head(self.type_of(subject));
        let destructor = self.member_at(self.terms.ctor(member), NominalSort::Codata, &head)?;
        let values = self.operands(args, &destructor.params, destructor.is_dependent())?;
        Ok(destructor.result.instantiate(&values))
    }
}
