//! Whether every id leads somewhere and code forms trees. After this, indexing cannot fail.

use super::error::{Result, require};
use super::terms::Terms;
use super::{
    Arm, Binding, Branch, DeclarationId, Definition, Effect, ExprId, ExprKind, Generic, MemberId,
    Operation, PatternId, PatternKind, Program, Shape, Span, Statement, Type, TypeId, VariableId,
};
use crate::deep;

/// The most variables that a type may bind around one place.
const BINDER_LIMIT: u32 = 1 << 20;
/// How deeply a pattern may nest.
const PATTERN_DEPTH_LIMIT: u32 = 200_000;
/// Stack for each level of a pattern, which is compared and dropped by plain recursion.
const STACK_PER_PATTERN: usize = 1024;

struct Links<'p> {
    program: &'p Program,
    /// The types that may be referred to.
    types: usize,
    seen_exprs: Vec<bool>,
    seen_patterns: Vec<bool>,
    pattern_depth: u32,
}

impl Program {
    /// Runs `work` on the program's terms, if every id is valid.
    pub(super) fn with_terms<T>(&self, work: impl FnOnce(Terms<'_>) -> Result<T>) -> Result<T> {
        self.check_links()?;
        stacker::grow(PATTERN_DEPTH_LIMIT as usize * STACK_PER_PATTERN, || work(Terms::new(self)))
    }

    pub(super) fn check_links(&self) -> Result {
        let mut links = Links {
            program: self,
            types: 0,
            seen_exprs: vec![false; self.exprs.len()],
            seen_patterns: vec![false; self.patterns.len()],
            pattern_depth: 0,
        };
        for ty in &self.types {
            links.type_parts(ty)?;
            links.types += 1;
        }
        for variable in &self.variables {
            links.ty(variable.ty)?;
            links.fields(&variable.fields)?;
        }
        let builtins = [self.builtins.list, self.builtins.divide_by_zero, self.builtins.overflow];
        builtins.into_iter().try_for_each(|id| links.declaration(id))?;
        links.exprs(&self.main)?;
        self.declarations.iter().try_for_each(|declaration| {
            links.span(declaration.span)?;
            links.definition(&declaration.definition)
        })
    }
}

fn exists(what: &str, id: u32, count: usize) -> Result {
    require!((id as usize) < count, "there is no {what} {id}");
    Ok(())
}

fn first_visit(what: &str, id: u32, seen: &mut [bool]) -> Result {
    exists(what, id, seen.len())?;
    require!(!std::mem::replace(&mut seen[id as usize], true), "{what} {id} has two parents");
    Ok(())
}

fn binders(count: u32) -> Result {
    require!(count < BINDER_LIMIT, "a type binds more than {BINDER_LIMIT} variables");
    Ok(())
}

impl Links<'_> {
    fn span(&self, span: Span) -> Result {
        require!(
            span.start <= span.end,
            "the span {}..{} ends before it starts",
            span.start,
            span.end
        );
        exists("module", span.module, self.program.modules.len())
    }

    fn declaration(&self, id: DeclarationId) -> Result {
        exists("declaration", id.0, self.program.declarations.len())
    }

    fn member(&self, MemberId(declaration, place): MemberId) -> Result {
        self.declaration(declaration)?;
        exists("member", place, self.program[declaration].definition.members().len())
    }

    fn variables(&self, ids: &[VariableId]) -> Result {
        ids.iter().try_for_each(|id| exists("variable", id.0, self.program.variables.len()))
    }

    fn ty(&self, id: TypeId) -> Result {
        exists("type", id.0, self.program.types.len())?;
        require!(
            (id.0 as usize) < self.types,
            "type {} refers to type {}, which is not earlier",
            self.types,
            id.0
        );
        Ok(())
    }

    fn tys(&self, ids: &[TypeId]) -> Result {
        ids.iter().try_for_each(|&id| self.ty(id))
    }

    fn fields(&self, fields: &[(String, TypeId)]) -> Result {
        fields.iter().try_for_each(|field| self.ty(field.1))
    }

    fn bindings(&self, bindings: &[Binding]) -> Result {
        bindings.iter().try_for_each(|binding| self.ty(binding.ty))
    }

    fn generics(&self, generics: &[Generic]) -> Result {
        generics
            .iter()
            .try_for_each(|generic| self.ty(generic.ty).and(self.fields(&generic.fields)))
    }

    fn effect(&self, effect: Option<Effect>) -> Result {
        effect.map_or(Ok(()), |effect| self.tys(&[effect.before, effect.after]))
    }

    fn type_parts(&self, ty: &Type) -> Result {
        match ty {
            Type::Base(_) | Type::End | Type::Constant(_) => Ok(()),
            Type::Variable(id) => self.variables(&[*id]),
            Type::Bound(index) => binders(*index),
            Type::Nominal(id, args) | Type::Alias(id, args) => {
                self.declaration(*id).and(self.tys(args))
            }
            Type::Tuple(parts) => self.bindings(parts),
            Type::Record(fields) | Type::AccessPoint(fields) => self.fields(fields),
            Type::Function { params, effect, result } => {
                self.bindings(params).and(self.effect(*effect)).and(self.ty(*result))
            }
            Type::Forall { generics, body } => self.generics(generics).and(self.ty(*body)),
            Type::Handler(id) | Type::Rec(id, _) | Type::After(id, _) => self.ty(*id),
            Type::Send { messages, .. } | Type::Receive { messages, .. } => messages
                .iter()
                .try_for_each(|message| self.bindings(&message.payload).and(self.ty(message.next))),
            Type::Group(ids) | Type::Representation(_, ids) => self.tys(ids),
            Type::Projection(id, _) | Type::Global(id) => self.declaration(*id),
            Type::Lambda(arity, body) => binders(*arity).and(self.ty(*body)),
            Type::Compute(operation, operands) => self.operation(operation).and(self.tys(operands)),
        }
    }

    fn operation(&self, operation: &Operation) -> Result {
        match operation {
            Operation::Construct(member) | Operation::Destruct(member) => self.member(*member),
            Operation::Match(cases) | Operation::Fold(cases) | Operation::Try(cases) => {
                cases.iter().try_for_each(|case| self.shapes(&case.pattern))
            }
            _ => Ok(()),
        }
    }

    fn shapes(&self, shapes: &[Shape]) -> Result {
        require!(shapes.len() <= PATTERN_DEPTH_LIMIT as usize, "a pattern in a type is too large");
        let mut missing = 1_usize;
        for shape in shapes {
            if let Shape::Construct(member, _) = shape {
                self.member(*member)?;
            }
            require!(missing > 0, "a pattern in a type has too many nodes");
            missing = missing.saturating_add(shape.arity()) - 1;
        }
        require!(missing == 0, "a pattern in a type has too few nodes");
        Ok(())
    }

    fn definition(&mut self, definition: &Definition) -> Result {
        self.generics(definition.params())?;
        definition.members().iter().try_for_each(|member| self.ty(member.ty))?;
        match definition {
            Definition::Value { ty, value } | Definition::State { ty, initial: value } => {
                self.ty(*ty).and(self.expr(*value))
            }
            Definition::Alias { value, .. } => self.ty(*value),
            Definition::Protocol(roles) => self.fields(roles),
            Definition::Data { .. } | Definition::Codata { .. } | Definition::Exception(_) => {
                Ok(())
            }
        }
    }

    fn exprs<'a>(&mut self, ids: impl IntoIterator<Item = &'a ExprId>) -> Result {
        ids.into_iter().try_for_each(|&id| self.expr(id))
    }

    fn expr(&mut self, id: ExprId) -> Result {
        first_visit("expression", id.0, &mut self.seen_exprs)?;
        let expr = &self.program[id];
        self.ty(expr.ty)?;
        self.span(expr.span)?;
        deep(|| self.expr_parts(&expr.kind))
    }

    fn expr_parts(&mut self, kind: &ExprKind) -> Result {
        use ExprKind::*;
        match kind {
            Constant(_) | Primitive(_) | NewAccessPoint(_) => Ok(()),
            Variable(id) => self.variables(&[*id]),
            Global(id) | Read(id) => self.declaration(*id),
            Type(id) => self.ty(*id),
            Erased(id)
            | Subsume(id)
            | Opaque(id)
            | Raise(id)
            | Unary { operand: id, .. }
            | Select { record: id, .. } => self.expr(*id),
            Narrow { value, state } => self.ty(*state).and(self.expr(*value)),
            Witness { variable, value } => self.variables(&[*variable]).and(self.expr(*value)),
            Abstract { generics: params, value: body } | Lambda { params, body } => {
                self.variables(params).and(self.expr(*body))
            }
            Instantiate { value, args } => self.tys(args).and(self.expr(*value)),
            Call { callee, args } => self.expr(*callee).and(self.exprs(args)),
            Binary { left, right, .. } | Register { point: left, body: right, .. } => {
                self.exprs([left, right])
            }
            Tuple(args) | Send { args, .. } => self.exprs(args),
            Record(fields) => self.exprs(fields.iter().map(|field| &field.1)),
            Update { record, fields } => {
                self.exprs(fields.iter().map(|field| &field.1).chain([record]))
            }
            Construct { member, args } | Destruct { member, args } => {
                self.member(*member).and(self.exprs(args))
            }
            Corecord(branches) | Handler { branches, .. } => self.branches(branches),
            Block { statements, value } => {
                statements.iter().try_for_each(|statement| self.statement(statement))?;
                self.expr(*value)
            }
            Match(cases) | Fold(cases) => {
                if let Some(motive) = &cases.motive {
                    self.variables(&[motive.variable])?;
                    self.ty(motive.result).and(self.effect(motive.effect))?;
                }
                self.expr(cases.subject).and(self.arms(&cases.arms))
            }
            Try { body, arms } => self.expr(*body).and(self.arms(arms)),
            Write { state, value } => self.declaration(*state).and(self.expr(*value)),
            Suspend { handler: first, rescue } | Spawn { body: first, rescue } => {
                self.exprs(rescue.iter().chain([first]))
            }
        }
    }

    fn statement(&mut self, statement: &Statement) -> Result {
        match statement {
            Statement::Let { pattern, value, .. } => {
                self.patterns([pattern]).and(self.expr(*value))
            }
            Statement::Do(id) => self.expr(*id),
            Statement::Functions(functions) => {
                functions.iter().try_for_each(|&(variable, value)| {
                    self.variables(&[variable]).and(self.expr(value))
                })
            }
            Statement::Declare(id) => self.declaration(*id),
        }
    }

    fn arms(&mut self, arms: &[Arm]) -> Result {
        arms.iter().try_for_each(|arm| {
            self.variables(&arm.unfolded).and(self.patterns([&arm.pattern]))?;
            self.exprs(arm.guard.iter().chain([&arm.body]))
        })
    }

    fn branches(&mut self, branches: &[Branch]) -> Result {
        branches
            .iter()
            .try_for_each(|branch| self.patterns(&branch.patterns).and(self.expr(branch.body)))
    }

    fn patterns<'a>(&mut self, ids: impl IntoIterator<Item = &'a PatternId>) -> Result {
        require!(self.pattern_depth < PATTERN_DEPTH_LIMIT, "a pattern nests too deeply");
        self.pattern_depth += 1;
        let result = ids.into_iter().try_for_each(|&id| deep(|| self.pattern(id)));
        self.pattern_depth -= 1;
        result
    }

    fn pattern(&mut self, id: PatternId) -> Result {
        first_visit("pattern", id.0, &mut self.seen_patterns)?;
        let pattern = &self.program[id];
        self.ty(pattern.ty)?;
        self.span(pattern.span)?;
        match &pattern.kind {
            PatternKind::Bind { variable, .. } => self.variables(&[*variable])?,
            PatternKind::Construct { member, .. } => self.member(*member)?,
            _ => {}
        }
        self.patterns(&pattern.kind.parts())
    }
}

impl PatternKind {
    /// The patterns directly inside this one.
    pub fn parts(&self) -> Vec<PatternId> {
        match self {
            PatternKind::Wildcard | PatternKind::Constant(_) => Vec::new(),
            PatternKind::Bind { inner, .. } => Vec::from_iter(*inner),
            PatternKind::Subsume(inner) | PatternKind::Succ(inner) => vec![*inner],
            PatternKind::Construct { fields: parts, .. }
            | PatternKind::Tuple(parts)
            | PatternKind::Or(parts) => parts.clone(),
            PatternKind::Record { fields, .. } => fields.iter().map(|field| field.1).collect(),
        }
    }
}

impl Shape {
    pub(super) fn arity(&self) -> usize {
        match self {
            Shape::Wildcard | Shape::Constant(_) => 0,
            Shape::Bind(_) | Shape::Succ => 1,
            Shape::Construct(_, count) | Shape::Tuple(count) | Shape::Or(count) => *count as usize,
            Shape::Record(fields) => fields.len(),
        }
    }
}
