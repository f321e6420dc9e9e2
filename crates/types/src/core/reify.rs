//! Code as a [`Term`], for the types that depend on it. What only the verifier needs falls away.

use super::terms::{Terms, names};
use super::{
    Arm, Branch, DeclarationId, ExprId, ExprKind, Member, PatternId, PatternKind, Statement,
    VariableId,
};
use crate::{Base, BinaryOp, Case, Kind, Local, Name, Op, Pattern, Term, deep};

impl Terms<'_> {
    pub fn reify(&self, id: ExprId) -> Term {
        deep(|| self.reify_root(id))
    }

    fn apply<'a>(&self, op: Op, operands: impl IntoIterator<Item = &'a ExprId>) -> Term {
        Term::op(op, operands.into_iter().map(|&id| self.reify(id)))
    }

    fn reify_root(&self, id: ExprId) -> Term {
        use ExprKind::*;
        let expr = &self.program[id];
        match &expr.kind {
            Constant(constant) => Term::literal(constant.literal()),
            Variable(variable) => variable.term(),
            Global(declaration) => Term::new(Kind::Global(self.def(*declaration))),
            Primitive(prim) => Term::op(Op::Prim(*prim), []),
            Type(ty) => self[*ty].clone(),
            Erased(value) => match self.reify(*value) {
                code if matches!(code.kind(), Kind::Op(..)) => Term::op(Op::Elsewhere, [code]),
                value => value,
            },
            Subsume(value) | Narrow { value, .. } | Witness { value, .. } => self.reify(*value),
            Abstract { generics: params, value: body } | Lambda { params, body } => {
                self.reify(*body).lambda(&locals(params))
            }
            Instantiate { value, args } => {
                let scheme = &self[self.program[*value].ty];
                self.reify(*value).instance(scheme, &self.all::<Vec<_>>(args))
            }
            Call { callee, args } => self.apply(Op::Call, [callee].into_iter().chain(args)),
            Unary { op, operand } => self.apply(Op::Unary(*op), [operand]),
            Binary { op: BinaryOp::Add, left, right } if self[expr.ty].is(Base::Nat) => {
                self.apply(Op::Sum, [left, right])
            }
            Binary { op, left, right } => self.apply(Op::Binary(*op), [left, right]),
            Tuple(parts) => self.apply(Op::Tuple, parts),
            Record(fields) => self.record(None, fields),
            Update { record, fields } => self.record(Some(*record), fields),
            Select { record, field } => self.apply(Op::Select(Name::from(field)), [record]),
            Construct { member, args } => self.apply(Op::Construct(self.ctor(*member)), args),
            Destruct { member, args } => self.apply(Op::Destruct(self.ctor(*member)), args),
            Corecord(branches) => {
                Term::op(Op::Corecord, branches.iter().map(|branch| self.coarm(branch)))
            }
            Block { statements, value } => statements
                .iter()
                .rev()
                .fold(self.reify(*value), |rest, statement| self.before(statement, rest)),
            Match(cases) => self.cases(Op::Match, self.reify(cases.subject), &cases.arms),
            Fold(cases) => self.cases(Op::Fold, self.reify(cases.subject), &cases.arms),
            Try { body, arms } => self.cases(Op::Try, self.reify(*body).lambda(&[]), arms),
            Raise(exception) => self.apply(Op::Raise, [exception]),
            Register { point: operand, .. } | Opaque(operand) => self.apply(Op::Effect, [operand]),
            Read(_)
            | Write { .. }
            | Send { .. }
            | Handler { .. }
            | Suspend { .. }
            | Spawn { .. }
            | NewAccessPoint(_) => Term::op(Op::Effect, []),
        }
    }

    fn record(&self, base: Option<ExprId>, fields: &[(String, ExprId)]) -> Term {
        let fields = fields.iter().map(|(name, value)| (Name::from(name), self.reify(*value)));
        Term::record(base.map(|base| self.reify(base)), fields.collect())
    }

    fn cases(&self, op: fn(std::sync::Arc<[Case]>) -> Op, subject: Term, arms: &[Arm]) -> Term {
        let (mut cases, mut operands) = (Vec::new(), vec![subject]);
        for arm in arms {
            let mut slots = Vec::new();
            cases.push(Case {
                pattern: self.shape(arm.pattern, &mut slots),
                guarded: arm.guard.is_some(),
            });
            slots.extend(locals(&arm.unfolded));
            operands.extend(
                arm.guard.iter().chain([&arm.body]).map(|&code| self.reify(code).lambda(&slots)),
            );
        }
        Term::op(op(cases.into()), operands)
    }

    fn coarm(&self, branch: &Branch) -> Term {
        // Numbered past every variable, and gone again once the lambda is closed.
        let first = self.program.variables.len() as u32;
        let params: Vec<Local> = (first..).take(branch.patterns.len()).map(Local).collect();
        let each = branch.patterns.iter().zip(&params).rev();
        let bind = |body, (&pattern, &param)| self.bound(pattern, Term::local(param), &body);
        each.fold(self.reify(branch.body), bind).lambda(&params)
    }

    /// A local type that mentions a variable differs from run to run, so its block stays stuck.
    fn declared(&self, id: DeclarationId, rest: Term) -> Term {
        let definition = &self.program[id].definition;
        let arity = definition.params().len() as u32;
        let member = |member: &Member| Term::new(Kind::Lambda(arity, self[member.ty].clone()));
        let members: Vec<Term> = definition.members().iter().map(member).collect();
        if members.iter().all(|member| member.newest() == 0) {
            return rest;
        }
        Term::op(Op::Effect, members.into_iter().chain([rest.lambda(&[])]))
    }

    fn bound(&self, pattern: PatternId, value: Term, rest: &Term) -> Term {
        let mut slots = Vec::new();
        let pattern = self.shape(pattern, &mut slots);
        one_case(pattern, value, rest.lambda(&slots))
    }

    fn before(&self, statement: &Statement, rest: Term) -> Term {
        let define = |variable: VariableId, value: Term, rest: Term| {
            let pattern = Pattern::Bind(0, Box::new(Pattern::Wildcard));
            one_case(pattern, value, rest.lambda(&[variable.local()]))
        };
        match statement {
            Statement::Let { pattern, value, .. } => {
                self.bound(*pattern, self.reify(*value), &rest)
            }
            Statement::Do(value) => {
                one_case(Pattern::Wildcard, self.reify(*value), rest.lambda(&[]))
            }
            Statement::Functions(functions) => {
                let each = functions.iter().zip(self.fixed(functions)).rev();
                each.fold(rest, |rest, (function, value)| define(function.0, value, rest))
            }
            Statement::Declare(id) => self.declared(*id, rest),
        }
    }

    /// The value of each function of a recursive group.
    pub fn fixed(&self, functions: &[(VariableId, ExprId)]) -> Vec<Term> {
        let all: Vec<Local> = functions.iter().map(|function| function.0.local()).collect();
        let code: Vec<Term> = functions.iter().map(|function| self.reify(function.1)).collect();
        if !code.iter().any(|code| all.iter().any(|&local| code.mentions(local))) {
            return code;
        }
        let group: Vec<Term> = code.iter().map(|code| code.lambda(&all)).collect();
        (0..all.len() as u32).map(|place| Term::op(Op::Fix(place), group.iter().cloned())).collect()
    }

    /// The pattern as evaluation and coverage see it. Its variables are added to `slots`.
    pub fn shape(&self, id: PatternId, slots: &mut Vec<Local>) -> Pattern {
        let parts = |slots: &mut Vec<Local>| -> Vec<Pattern> {
            self.program[id]
                .kind
                .parts()
                .into_iter()
                .map(|part| deep(|| self.shape(part, slots)))
                .collect()
        };
        let only = |slots: &mut Vec<Local>| parts(slots).pop().unwrap_or(Pattern::Wildcard);
        match &self.program[id].kind {
            PatternKind::Wildcard | PatternKind::Subsume(_) => only(slots),
            PatternKind::Bind { variable, .. } => {
                let inner = only(slots);
                let slot =
                    slots.iter().position(|own| *own == variable.local()).unwrap_or_else(|| {
                        slots.push(variable.local());
                        slots.len() - 1
                    });
                Pattern::Bind(slot as u32, Box::new(inner))
            }
            PatternKind::Constant(constant) => Pattern::Literal(constant.literal()),
            PatternKind::Succ(_) => Pattern::Succ(Box::new(only(slots))),
            PatternKind::Construct { member, .. } => {
                Pattern::Construct(self.ctor(*member), parts(slots))
            }
            PatternKind::Tuple(_) => Pattern::Tuple(parts(slots)),
            PatternKind::Record { fields, .. } => {
                let fields: Vec<Name> = names(fields.iter().map(|field| &field.0));
                Pattern::Record(fields.into_iter().zip(parts(slots)).collect())
            }
            PatternKind::Or(_) => Pattern::Or(parts(slots)),
        }
    }
}

fn locals(variables: &[VariableId]) -> Vec<Local> {
    variables.iter().map(|variable| variable.local()).collect()
}

fn one_case(pattern: Pattern, subject: Term, body: Term) -> Term {
    Term::op(Op::Match([Case { pattern, guarded: false }].into()), [subject, body])
}
