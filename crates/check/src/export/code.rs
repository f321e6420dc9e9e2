//! Copies one typed tree into the program.
//!
//! The rules note subtyping wherever they allow it. Where the two sides have turned out equal, the
//! note is left out here.

use super::builder::Builder;
use crate::core::{
    self, Arm, Branch, Cases, DeclarationId, ExprKind, MemberId, PatternKind, Statement, TypeId,
    VariableId,
};
use crate::db::ItemId;
use crate::hir;
use crate::typing::Typed;
use crate::typing::tree::{self, Id, PatternId, Tree};
use maty_types::{Context, Def, Kind, Quantity, Term, deep};

pub struct Exporter<'e, 'd, 'c> {
    builder: &'e mut Builder<'d>,
    context: &'e mut Context<'c>,
    body: &'e hir::Body,
    tree: &'e Tree,
    item: ItemId,
}

impl<'e, 'd, 'c> Exporter<'e, 'd, 'c> {
    pub fn new(builder: &'e mut Builder<'d>, typed: &'e mut Typed<'_, 'c>, item: ItemId) -> Self {
        typed.context.keep_proofs();
        Exporter { builder, context: typed.context, body: typed.body, tree: typed.tree, item }
    }

    pub fn expr(&mut self, id: Id) -> core::ExprId {
        let node = &self.tree[id];
        let needless = match node.kind {
            ExprKind::Subsume(value) if self.are_equal(&self.tree[value].ty, &node.ty) => {
                Some(value)
            }
            ExprKind::Narrow { value, state }
                if self.are_equal(&self.tree.narrowed_from[&state], &self.tree[state]) =>
            {
                Some(value)
            }
            ExprKind::Block { ref statements, value } if statements.is_empty() => Some(value),
            _ => None,
        };
        deep(|| match needless {
            Some(value) => self.expr(value),
            None => {
                let kind = self.form(node);
                // Evaluation in types tells a sum of `Nat`s by its type, and does not unfold that.
                let is_operator = matches!(kind, ExprKind::Binary { .. });
                let ty = if is_operator { self.context.head(&node.ty) } else { node.ty.clone() };
                self.builder.expr(
                    self.context,
                    kind,
                    &ty,
                    self.builder.span(self.item, node.source),
                )
            }
        })
    }

    /// Whether a value of one is a value of the other as it stands.
    fn are_equal(&mut self, one: &Term, other: &Term) -> bool {
        let (one, other) = (self.context.zonk(one), self.context.zonk(other));
        self.context.take_reshaped();
        one == other
            || self.context.holds(|it| it.equate(&one, &other)).is_ok()
                && !self.context.take_reshaped()
    }

    fn form(&mut self, node: &tree::Expr) -> ExprKind {
        use ExprKind::*;
        match &node.kind {
            Constant(_) | Primitive(_) => node.kind.clone(),
            Variable(variable) => Variable(self.variable(*variable)),
            Global(def) => Global(self.declaration(*def)),
            Type(term) => Type(self.term(*term)),
            Erased(value) => Erased(self.expr(*value)),
            Subsume(value) => Subsume(self.expr(*value)),
            Opaque(value) => Opaque(self.expr(*value)),
            Narrow { value, state } => {
                Narrow { value: self.expr(*value), state: self.term(*state) }
            }
            Witness { variable, value } => {
                Witness { value: self.expr(*value), variable: self.variable(*variable) }
            }
            Abstract { generics, value } => {
                let abstraction =
                    Abstract { generics: self.variables(generics), value: self.expr(*value) };
                // Another member of the group may bind the same generics.
                generics.iter().for_each(|&it| self.builder.assign(tree::local(it), None));
                abstraction
            }
            Instantiate { value: operand, args } => {
                let value = self.expr(*operand);
                // Evaluation in types looks for the `forall` itself, not for a name of it.
                self.builder.exprs[value.0 as usize].ty = self.ty(&self.tree[*operand].ty);
                Instantiate { value, args: args.iter().map(|&arg| self.term(arg)).collect() }
            }
            Lambda { params, body } => {
                Lambda { params: self.variables(params), body: self.expr(*body) }
            }
            Call { callee, args } => Call { callee: self.expr(*callee), args: self.exprs(args) },
            Unary { op, operand } => Unary { op: *op, operand: self.expr(*operand) },
            Binary { op, left, right } => {
                Binary { op: *op, left: self.expr(*left), right: self.expr(*right) }
            }
            Tuple(parts) => Tuple(self.exprs(parts)),
            Record(fields) => Record(self.fields(fields)),
            Select { record, field } => Select { record: self.expr(*record), field: field.clone() },
            Update { record, fields } => {
                Update { record: self.expr(*record), fields: self.fields(fields) }
            }
            Construct { member, args } => {
                Construct { args: self.exprs(args), member: self.member(*member) }
            }
            Destruct { member, args } => {
                Destruct { args: self.exprs(args), member: self.member(*member) }
            }
            Corecord(branches) => Corecord(self.branches(branches)),
            Block { statements, value } => Block {
                statements: statements.iter().map(|it| self.statement(it)).collect(),
                value: self.expr(*value),
            },
            Match(cases) => Match(self.cases(cases)),
            Fold(cases) => Fold(self.cases(cases)),
            Raise(exception) => Raise(self.expr(*exception)),
            Try { body, arms } => Try { body: self.expr(*body), arms: self.arms(arms) },
            Read(state) => Read(self.declaration(*state)),
            Write { state, value } => {
                Write { value: self.expr(*value), state: self.declaration(*state) }
            }
            Send { role, label, args } => {
                Send { role: role.clone(), label: label.clone(), args: self.exprs(args) }
            }
            Handler { role, branches } => {
                Handler { role: role.clone(), branches: self.branches(branches) }
            }
            Suspend { handler, rescue } => {
                Suspend { handler: self.expr(*handler), rescue: rescue.map(|it| self.expr(it)) }
            }
            Spawn { body, rescue } => {
                Spawn { body: self.expr(*body), rescue: rescue.map(|it| self.expr(it)) }
            }
            NewAccessPoint(_) => NewAccessPoint(match self.context.head(&node.ty).kind() {
                Kind::AccessPoint(roles) => roles.iter().map(|role| role.0.to_string()).collect(),
                _ => Vec::new(),
            }),
            Register { point, role, body } => {
                Register { point: self.expr(*point), role: role.clone(), body: self.expr(*body) }
            }
        }
    }

    fn exprs(&mut self, ids: &[Id]) -> Vec<core::ExprId> {
        ids.iter().map(|&id| self.expr(id)).collect()
    }

    fn fields(&mut self, fields: &[(String, Id)]) -> Vec<(String, core::ExprId)> {
        fields.iter().map(|(name, value)| (name.clone(), self.expr(*value))).collect()
    }

    fn statement(&mut self, statement: &Statement) -> Statement {
        match statement {
            Statement::Let { quantity, pattern, value } => Statement::Let {
                quantity: self.quantity(*value, *quantity),
                value: self.expr(*value),
                pattern: self.pattern(*pattern),
            },
            Statement::Do(value) => Statement::Do(self.expr(*value)),
            Statement::Functions(functions) => {
                let names: Vec<VariableId> =
                    functions.iter().map(|it| self.variable(it.0)).collect();
                Statement::Functions(
                    names.into_iter().zip(functions.iter().map(|it| self.expr(it.1))).collect(),
                )
            }
            Statement::Declare(def) => Statement::Declare(self.local_type(self.tree[*def])),
        }
    }

    fn quantity(&self, subject: Id, otherwise: Quantity) -> Quantity {
        if self.tree.linear_subjects.contains(&subject) { Quantity::One } else { otherwise }
    }

    fn local_type(&mut self, def: Def) -> DeclarationId {
        let id = self.builder.ids.declaration(def);
        let nominal = self.context.nominal(def).expect("the rules have declared it");
        let name = self.body.statements().find_map(|statement| match statement {
            hir::Statement::Nominal(own, at, _) if *own == def => Some(hir::Node::from(*at)),
            _ => None,
        });
        let declaration = core::Declaration {
            name: def.name.to_string(),
            span: self.builder.span(self.item, name.unwrap_or(hir::Node::Name)),
            visibility: core::Visibility::Block,
            definition: self.builder.nominal(self.context, &nominal),
        };
        self.builder.declarations.insert(id, declaration);
        id
    }

    fn cases(&mut self, cases: &Cases) -> Box<Cases> {
        let (subject, arms) = (self.expr(cases.subject), self.arms(&cases.arms));
        let motive = cases.motive.as_ref().map(|motive| core::Motive {
            variable: self.variable(motive.variable),
            result: self.term(motive.result),
            effect: motive.effect.map(|it| core::Effect {
                before: self.term(it.before),
                after: self.term(it.after),
            }),
        });
        Box::new(Cases {
            subject,
            quantity: self.quantity(cases.subject, cases.quantity),
            motive,
            arms,
        })
    }

    fn arms(&mut self, arms: &[Arm]) -> Vec<Arm> {
        let arm = |arm: &Arm| Arm {
            unfolded: self.variables(&arm.unfolded),
            pattern: self.pattern(arm.pattern),
            guard: arm.guard.map(|guard| self.expr(guard)),
            body: self.expr(arm.body),
        };
        arms.iter().map(arm).collect()
    }

    fn branches(&mut self, branches: &[Branch]) -> Vec<Branch> {
        let branch = |it: &Branch| Branch {
            label: it.label.clone(),
            patterns: self.patterns(&it.patterns),
            body: self.expr(it.body),
        };
        branches.iter().map(branch).collect()
    }

    fn patterns(&mut self, ids: &[PatternId]) -> Vec<PatternId> {
        ids.iter().map(|&id| self.pattern(id)).collect()
    }

    fn pattern(&mut self, id: PatternId) -> PatternId {
        use PatternKind::*;
        let node = &self.tree[id];
        if let Subsume(inner) = node.kind
            && self.are_equal(&node.ty, &self.tree[inner].ty)
        {
            return self.pattern(inner);
        }
        let kind = deep(|| match &node.kind {
            Wildcard | Constant(_) => node.kind.clone(),
            Bind { variable, inner } => {
                Bind { inner: inner.map(|it| self.pattern(it)), variable: self.variable(*variable) }
            }
            Subsume(inner) => Subsume(self.pattern(*inner)),
            Succ(inner) => Succ(self.pattern(*inner)),
            Construct { member, fields } => {
                Construct { fields: self.patterns(fields), member: self.member(*member) }
            }
            Tuple(parts) => Tuple(self.patterns(parts)),
            Record { fields, open } => Record {
                fields: fields.iter().map(|it| (it.0.clone(), self.pattern(it.1))).collect(),
                open: *open,
            },
            Or(alternatives) => Or(self.patterns(alternatives)),
        });
        let pattern = core::Pattern {
            kind,
            ty: self.ty(&node.ty),
            span: self.builder.span(self.item, node.source),
        };
        self.builder.patterns.push(pattern);
        PatternId(self.builder.patterns.len() as u32 - 1)
    }

    fn variables(&mut self, variables: &[VariableId]) -> Vec<VariableId> {
        variables.iter().map(|&variable| self.variable(variable)).collect()
    }

    /// The core's variable for one of the tree. It is made where it first occurs, at its binder.
    fn variable(&mut self, variable: VariableId) -> VariableId {
        let local = tree::local(variable);
        self.builder.ids.variable(local).unwrap_or_else(|| {
            let own = self.context.variable(local).clone();
            let variable = core::Variable {
                name: own.name.to_string(),
                quantity: own.quantity,
                ty: self.ty(&own.ty),
                equality: own.eq,
                fields: own
                    .fields
                    .iter()
                    .map(|(name, ty)| (name.to_string(), self.ty(ty)))
                    .collect(),
            };
            let id = VariableId(self.builder.variables.len() as u32);
            self.builder.variables.push(variable);
            self.builder.assign(local, Some(id));
            id
        })
    }

    fn ty(&mut self, term: &Term) -> TypeId {
        self.builder.ty(self.context, term)
    }

    fn term(&mut self, id: TypeId) -> TypeId {
        self.ty(&self.tree[id])
    }

    fn declaration(&mut self, id: DeclarationId) -> DeclarationId {
        self.builder.ids.declaration(self.tree[id])
    }

    fn member(&mut self, id: MemberId) -> MemberId {
        MemberId(self.declaration(id.0), self.tree[id].index)
    }
}
