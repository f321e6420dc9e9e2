//! From the core to instructions. Types, subsumptions and erased operands leave no code.

use super::code::{Code, Op, Routine, Unit};
use super::value::{Tag, Value};
use crate::core::{
    Arm, Branch, Constant, DeclarationId, Definition, ExprId, ExprKind, PatternId, PatternKind,
    Program, Quantity, Span, Statement, VariableId,
};
use crate::host::Host;
use maty_types::deep;
use rustc_hash::FxHashMap;

struct Compiler<'p> {
    code: Code<'p>,
    open: Open<'p>,
    span: Span,
}

/// The unit being compiled.
#[derive(Default)]
struct Open<'p> {
    unit: Unit<'p>,
    routine: Routine<'p>,
    places: FxHashMap<VariableId, Place>,
    captures: Vec<VariableId>,
}

#[derive(Clone, Copy)]
enum Place {
    Slot(u32),
    Sibling(u32),
    Captured(u32),
}

pub fn compile(program: &Program) -> Code<'_> {
    let slots = vec![None; program.variables.len()];
    let ids = || (0..program.declarations.len() as u32).map(DeclarationId);
    let [option, ordering] = ["Option", "Ordering"]
        .map(|name| ids().find(|&id| prelude_name(program, id) == Some(name)));
    let code = Code {
        program,
        units: Vec::new(),
        initialisers: Vec::new(),
        boot: 0,
        slots,
        option,
        ordering,
    };
    let mut compiler = Compiler { code, open: Open::default(), span: Span::default() };
    compiler.code.initialisers = ids().map(|id| compiler.initialiser(id)).collect();
    compiler.code.boot = compiler.closed(|this| {
        for id in ids().filter(|&id| matches!(program[id].definition, Definition::Value { .. })) {
            this.emit(Op::Global(id));
            this.emit(Op::Pop);
        }
        this.emit(Op::Initialised);
        match program.main {
            Some(main) => this.expr(main, true),
            None => this.emit(Op::Push(Value::Unit)),
        }
    });
    compiler.code
}

fn prelude_name(program: &Program, id: DeclarationId) -> Option<&str> {
    let is_prelude = program[id].span.module == program[program.builtins.list].span.module;
    is_prelude.then_some(&program[id].name)
}

impl<'p> Compiler<'p> {
    fn emit(&mut self, op: Op<'p>) {
        self.open.routine.steps.push((op, self.span));
    }

    /// Emits a jump whose target [`Self::land`] gives later.
    fn jump(&mut self, op: Op<'p>) -> usize {
        self.emit(op);
        self.open.routine.steps.len() - 1
    }

    fn land(&mut self, jump: usize) {
        let steps = &mut self.open.routine.steps;
        let here = steps.len() as u32;
        if let Op::Jump(to) | Op::JumpUnless(to) | Op::Try(to) | Op::Match { otherwise: to, .. } =
            &mut steps[jump].0
        {
            *to = here;
        }
    }

    fn new_slot(&mut self) -> u32 {
        self.open.routine.slots += 1;
        self.open.routine.slots - 1
    }

    fn store(&mut self) -> u32 {
        let slot = self.new_slot();
        self.emit(Op::Store(slot));
        slot
    }

    fn keep(&mut self, variable: VariableId, slot: u32) {
        self.open.places.insert(variable, Place::Slot(slot));
        self.code.slots[variable.0 as usize] = Some(slot);
    }

    fn load(&mut self, variable: VariableId) {
        let Open { places, captures, .. } = &mut self.open;
        let place = *places.entry(variable).or_insert_with(|| {
            captures.push(variable);
            Place::Captured(captures.len() as u32 - 1)
        });
        self.emit(match place {
            Place::Slot(slot) => Op::Load(slot),
            Place::Sibling(routine) => Op::Sibling(routine),
            Place::Captured(place) => Op::Captured(place),
        });
    }

    fn unit(&mut self, routines: impl FnOnce(&mut Self)) -> (u32, Vec<VariableId>) {
        let outer = std::mem::take(&mut self.open);
        routines(self);
        let Open { unit, captures, .. } = std::mem::replace(&mut self.open, outer);
        self.code.units.push(unit);
        (self.code.units.len() as u32 - 1, captures)
    }

    /// A unit of one routine, with no parameter and nothing to capture.
    fn closed(&mut self, body: impl FnOnce(&mut Self)) -> u32 {
        self.unit(|this| this.routine("", 0, body)).0
    }

    fn closure(&mut self, routines: impl FnOnce(&mut Self)) {
        let (unit, captures) = self.unit(routines);
        captures.iter().for_each(|&variable| self.load(variable));
        self.emit(Op::Close { unit, captures: captures.len() as u32 });
    }

    fn routine(&mut self, label: &'p str, params: usize, body: impl FnOnce(&mut Self)) {
        let params = params as u32;
        self.open.routine = Routine { label, params, slots: 1 + params, steps: Vec::new() };
        body(self);
        self.emit(Op::Return);
        self.open.unit.routines.push(std::mem::take(&mut self.open.routine));
    }

    fn function(&mut self, params: &[VariableId], body: ExprId) {
        self.routine("", params.len(), |this| {
            params.iter().zip(1..).for_each(|(&param, slot)| this.keep(param, slot));
            this.expr(body, true);
        });
    }

    fn delayed(&mut self, bodies: impl IntoIterator<Item = ExprId>) {
        bodies.into_iter().for_each(|body| self.closure(|this| this.function(&[], body)));
    }

    fn branches(&mut self, role: Option<&'p str>, branches: &'p [Branch]) {
        self.closure(|this| {
            this.open.unit.role = role;
            for branch in branches {
                this.routine(&branch.label, branch.patterns.len(), |this| {
                    branch
                        .patterns
                        .iter()
                        .zip(1..)
                        .for_each(|(&pattern, slot)| this.bind(pattern, slot));
                    this.expr(branch.body, true);
                });
            }
        });
    }

    fn initialiser(&mut self, id: DeclarationId) -> Option<u32> {
        self.span = self.code.program[id].span;
        match self.code.program[id].definition {
            Definition::Value { .. }
                if let Some(host) = prelude_name(self.code.program, id).and_then(Host::named) =>
            {
                Some(self.closed(|this| {
                    [Op::Push(Value::Host(host)), Op::Define(id)]
                        .into_iter()
                        .for_each(|op| this.emit(op))
                }))
            }
            // Another initialiser may be the first to need the value, and must not catch for it.
            Definition::Value { value, .. } => Some(self.closed(|this| {
                let failed = this.jump(Op::Try(0));
                this.expr(value, false);
                [Op::EndTry, Op::Define(id), Op::Return].into_iter().for_each(|op| this.emit(op));
                this.land(failed);
                this.emit(Op::Die);
            })),
            Definition::State { initial, .. } => Some(self.closed(|this| {
                this.expr(initial, false);
                [Op::Write(id), Op::Pop, Op::Read(id)].into_iter().for_each(|op| this.emit(op));
            })),
            _ => None,
        }
    }

    fn exprs(&mut self, ids: impl IntoIterator<Item = &'p ExprId>) -> u32 {
        ids.into_iter().map(|&id| self.expr(id, false)).count() as u32
    }

    /// Leaves the value on top of the stack. A call in `tail` position returns it instead.
    fn expr(&mut self, id: ExprId, tail: bool) {
        let expr = &self.code.program[id];
        let outer = std::mem::replace(&mut self.span, expr.span);
        if let Some(op) = deep(|| self.operands(&expr.kind, tail)) {
            self.emit(op);
        }
        self.span = outer;
    }

    /// Compiles all of a form but its last instruction, if it has one of its own.
    fn operands(&mut self, kind: &'p ExprKind, tail: bool) -> Option<Op<'p>> {
        use ExprKind::*;
        match kind {
            Constant(constant) => return Some(Op::Push(Value::of(constant))),
            Variable(variable) => self.load(*variable),
            Global(id) => return Some(Op::Global(*id)),
            Primitive(prim) => return Some(Op::Push(Value::Primitive(*prim))),
            Type(_) | Erased(_) => return Some(Op::Push(Value::Erased)),
            Subsume(value)
            | Opaque(value)
            | Narrow { value, .. }
            | Witness { value, .. }
            | Abstract { value, .. }
            | Instantiate { value, .. } => self.expr(*value, tail),
            Lambda { params, body } => self.closure(|this| this.function(params, *body)),
            Call { callee, args } => {
                return Some(Op::Call {
                    args: self.exprs([callee].into_iter().chain(args)) - 1,
                    tail,
                });
            }
            Unary { op, operand } => return self.after([operand], Op::Unary(*op)),
            Binary { op, left, right } => return self.after([left, right], Op::Binary(*op)),
            Tuple(parts) => return Some(Op::Build(Tag::Tuple, self.exprs(parts))),
            Record(fields) => {
                let mut order: Vec<usize> = (0..fields.len()).collect();
                order.sort_by_key(|&place| &fields[place].0);
                let names = order.iter().map(|&place| fields[place].0.clone()).collect();
                return self.after(fields.iter().map(|field| &field.1), Op::Record(names, order));
            }
            Select { record, field } => return self.after([record], Op::Select(field)),
            Update { record, fields } => {
                let op = Op::Update(fields.iter().map(|field| field.0.as_str()).collect());
                return self
                    .after([record].into_iter().chain(fields.iter().map(|field| &field.1)), op);
            }
            Construct { member, args } => {
                return Some(Op::Build(Tag::Member(*member), self.exprs(args)));
            }
            Corecord(branches) => self.branches(None, branches),
            Destruct { member, args } => {
                return Some(Op::Destruct {
                    routine: member.1,
                    args: self.exprs(args).saturating_sub(1),
                    tail,
                });
            }
            Block { statements, value } => {
                // A statement gives `()`, so the last can stand for a block's own `()`.
                let (statements, value) = match statements.split_last() {
                    Some((Statement::Do(last), others)) if self.is_unit(*value) => (others, last),
                    _ => (&statements[..], value),
                };
                statements.iter().for_each(|statement| self.statement(statement));
                self.expr(*value, tail);
            }
            Match(cases) => {
                self.expr(cases.subject, false);
                let slot = self.store();
                self.arms(slot, &cases.arms, tail, Op::Unmatched);
            }
            Fold(cases) => {
                self.closure(|this| {
                    this.routine("", 1, |this| {
                        this.emit(Op::FoldFields);
                        this.arms(1, &cases.arms, true, Op::Unmatched);
                    });
                });
                return self.after([&cases.subject], Op::Call { args: 1, tail });
            }
            Raise(exception) => return self.after([exception], Op::Raise),
            Try { body, arms } => {
                let raised = self.jump(Op::Try(0));
                self.expr(*body, false);
                self.emit(Op::EndTry);
                let done = self.jump(Op::Jump(0));
                self.land(raised);
                let slot = self.store();
                self.arms(slot, arms, tail, Op::Reraise);
                self.land(done);
            }
            Read(state) => return Some(Op::Read(*state)),
            Write { state, value } => return self.after([value], Op::Write(*state)),
            Send { role, label, args } => {
                return Some(Op::Send { role, label, args: self.exprs(args) });
            }
            Handler { role, branches } => self.branches(Some(role), branches),
            Suspend { handler, rescue } => {
                self.expr(*handler, false);
                self.delayed(*rescue);
                return Some(Op::Suspend { rescue: rescue.is_some() });
            }
            Spawn { body, rescue } => {
                self.delayed([*body].into_iter().chain(*rescue));
                return Some(Op::Spawn { rescue: rescue.is_some() });
            }
            NewAccessPoint(roles) => return Some(Op::NewPoint(roles)),
            Register { point, role, body } => {
                self.expr(*point, false);
                self.delayed([*body]);
                return Some(Op::Register(role));
            }
        }
        None
    }

    fn is_unit(&self, mut id: ExprId) -> bool {
        let program = self.code.program;
        while let ExprKind::Subsume(value) | ExprKind::Narrow { value, .. } = program[id].kind {
            id = value;
        }
        matches!(program[id].kind, ExprKind::Constant(Constant::Unit))
    }

    fn after(
        &mut self,
        operands: impl IntoIterator<Item = &'p ExprId>,
        op: Op<'p>,
    ) -> Option<Op<'p>> {
        self.exprs(operands);
        Some(op)
    }

    fn statement(&mut self, statement: &'p Statement) {
        let program = self.code.program;
        match statement {
            Statement::Let { quantity: Quantity::Zero, .. } | Statement::Declare(_) => {}
            Statement::Let { pattern, value, .. } => {
                self.expr(*value, false);
                let slot = self.store();
                self.bind(*pattern, slot);
            }
            Statement::Do(value) => {
                self.expr(*value, false);
                self.emit(Op::Pop);
            }
            Statement::Functions(functions) => {
                self.closure(|this| {
                    let siblings = functions
                        .iter()
                        .zip(0..)
                        .map(|(own, routine)| (own.0, Place::Sibling(routine)));
                    this.open.places.extend(siblings);
                    for &(_, mut code) in functions {
                        while let ExprKind::Abstract { value, .. } = program[code].kind {
                            code = value;
                        }
                        match &program[code].kind {
                            ExprKind::Lambda { params, body } => this.function(params, *body),
                            _ => this.routine("", 0, |this| this.emit(Op::Unmatched)),
                        }
                    }
                });
                let group = self.store();
                for (function, routine) in functions.iter().zip(0..) {
                    self.emit(Op::Load(group));
                    self.emit(Op::Enter(routine));
                    let slot = self.store();
                    self.keep(function.0, slot);
                }
            }
        }
    }

    /// An irrefutable pattern for the value in a slot.
    fn bind(&mut self, pattern: PatternId, slot: u32) {
        if let PatternKind::Bind { variable, inner: None } = self.code.program[pattern].kind {
            return self.keep(variable, slot);
        }
        let failed = self.test(pattern, slot);
        let matched = self.jump(Op::Jump(0));
        self.land(failed);
        self.emit(Op::Unmatched);
        self.land(matched);
    }

    fn test(&mut self, pattern: PatternId, slot: u32) -> usize {
        let (program, mut pending) = (self.code.program, vec![pattern]);
        while let Some(part) = pending.pop() {
            if let PatternKind::Bind { variable, .. } = program[part].kind
                && program[variable].quantity != Quantity::Zero
                && !self.open.places.contains_key(&variable)
            {
                let slot = self.new_slot();
                self.keep(variable, slot);
            }
            pending.extend(program[part].kind.parts());
        }
        self.jump(Op::Match { slot, pattern, otherwise: 0 })
    }

    /// If no arm matches, `otherwise` gets the subject.
    fn arms(&mut self, slot: u32, arms: &[Arm], tail: bool, otherwise: Op<'p>) {
        let mut ends = Vec::new();
        for arm in arms {
            let mut failures = vec![self.test(arm.pattern, slot)];
            if let Some(guard) = arm.guard {
                self.expr(guard, false);
                failures.push(self.jump(Op::JumpUnless(0)));
            }
            self.expr(arm.body, tail);
            ends.push(self.jump(Op::Jump(0)));
            failures.into_iter().for_each(|jump| self.land(jump));
        }
        self.emit(Op::Load(slot));
        self.emit(otherwise);
        ends.into_iter().for_each(|jump| self.land(jump));
    }
}
