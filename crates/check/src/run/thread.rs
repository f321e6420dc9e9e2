//! The stack machine: one piece of an actor's code, run up to its next step that others can see.

use super::code::{Code, Op, Routine};
use super::operators::{self, Failure};
use super::value::{Node, Tag, Value};
use super::{Halt, stuck};
use crate::core::{DeclarationId, MemberId, Prim, Span};
use crate::host::Host;
use crate::limits::{CALL_LIMIT, STACK_LIMIT};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Instructions in one turn, so that a long computation keeps no other actor waiting.
const TURN: u32 = 10_000;

pub struct Thread<'c> {
    code: &'c Code<'c>,
    stack: Vec<Value>,
    frame: Frame<'c>,
    callers: Vec<Frame<'c>>,
    catchers: Vec<Catcher>,
    raised_at: Span,
}

#[derive(Clone, Copy)]
struct Frame<'c> {
    routine: &'c Routine<'c>,
    next: usize,
    base: usize,
    /// The call that led here from outside the prelude.
    origin: Span,
}

struct Catcher {
    callers: usize,
    stack: usize,
    target: u32,
}

#[derive(Clone, Default)]
pub enum Global {
    #[default]
    Unset,
    Running,
    Ready(Value),
}

/// The variables outside the stack.
pub struct Memory<'a> {
    pub globals: &'a mut [Global],
    pub states: &'a mut FxHashMap<DeclarationId, Value>,
}

/// Why a thread hands over to the scheduler.
pub enum Request<'c> {
    TurnOver,
    Initialised,
    Print(Rc<String>),
    Send { role: &'c str, label: &'c str, payload: Vec<Value> },
    Spawn { body: Value, rescue: Option<Value> },
    Register { point: Value, role: &'c str, callback: Value },
    Suspend { handler: Value, rescue: Option<Value>, at: Span },
    Host { host: Host, args: Vec<Value>, at: Span },
    Returned,
    Uncaught { exception: Value, at: Span },
}

type Step<'c> = Result<Option<Request<'c>>, Halt>;

impl<'c> Code<'c> {
    pub fn entry(&self, unit: u32) -> Value {
        Value::Closure(Rc::new(Node { tag: Tag::Unit(unit), parts: Vec::new() }), 0)
    }

    pub fn unit_of(&self, closure: &Value) -> Result<&super::code::Unit<'c>, Halt> {
        match closure {
            Value::Closure(node, _) if let Tag::Unit(unit) = node.tag => {
                Ok(&self.units[unit as usize])
            }
            _ => stuck("a value is used as code"),
        }
    }

    fn routine(&self, closure: &Value, args: usize) -> Result<&Routine<'c>, Halt> {
        let routine = if let Value::Closure(_, routine) = closure { *routine as usize } else { 0 };
        match self.unit_of(closure)?.routines.get(routine) {
            Some(routine) if routine.params as usize == args => Ok(routine),
            _ => stuck("code gets the wrong number of arguments"),
        }
    }
}

impl Value {
    /// The same closure, entered at another routine.
    pub fn at(self, routine: u32) -> Value {
        if let Value::Closure(node, _) = self { Value::Closure(node, routine) } else { self }
    }
}

impl<'c> Thread<'c> {
    pub fn new(code: &'c Code<'c>, closure: Value, args: Vec<Value>) -> Result<Thread<'c>, Halt> {
        let routine = code.routine(&closure, args.len())?;
        let mut stack: Vec<Value> = [closure].into_iter().chain(args).collect();
        stack.resize(routine.slots as usize, Value::Erased);
        let frame = Frame { routine, next: 0, base: 0, origin: Span::default() };
        Ok(Thread {
            code,
            stack,
            frame,
            callers: Vec::new(),
            catchers: Vec::new(),
            raised_at: Span::default(),
        })
    }

    pub fn run(&mut self, memory: &mut Memory<'_>) -> Result<Request<'c>, Halt> {
        for _ in 0..TURN {
            let op = &self.frame.routine.steps[self.frame.next].0;
            self.frame.next += 1;
            if let Some(request) = self.step(op, memory)? {
                return Ok(request);
            }
        }
        Ok(Request::TurnOver)
    }

    /// Makes a value the result of the request that the thread has just made.
    pub fn answer(&mut self, value: Value) {
        self.pop();
        self.stack.push(value);
    }

    /// Where the running code is, or for the prelude's, where it was called.
    fn place(&self) -> Span {
        let (program, span) = (self.code.program, self.frame.routine.steps[self.frame.next - 1].1);
        if span.module == program[program.builtins.list].span.module {
            self.frame.origin
        } else {
            span
        }
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or_default()
    }

    fn take(&mut self, count: usize) -> Vec<Value> {
        self.stack.split_off(self.stack.len() - count)
    }

    fn push(&mut self, value: Value) -> Step<'c> {
        self.stack.push(value);
        Ok(None)
    }

    fn jump(&mut self, taken: bool, target: u32) -> Step<'c> {
        if taken {
            self.frame.next = target as usize;
        }
        Ok(None)
    }

    /// A step that gives `()` once the scheduler has done it.
    fn ask(&mut self, request: Request<'c>) -> Step<'c> {
        self.stack.push(Value::Unit);
        Ok(Some(request))
    }

    fn step(&mut self, op: &'c Op<'c>, memory: &mut Memory<'_>) -> Step<'c> {
        let base = self.frame.base;
        match op {
            Op::Push(value) => self.push(value.clone()),
            Op::Pop => {
                self.pop();
                Ok(None)
            }
            Op::Load(slot) => self.push(self.stack[base + *slot as usize].clone()),
            Op::Store(slot) => {
                self.stack[base + *slot as usize] = self.pop();
                Ok(None)
            }
            Op::Captured(place) => match &self.stack[base] {
                Value::Closure(node, _) if let Some(value) = node.parts.get(*place as usize) => {
                    self.push(value.clone())
                }
                _ => stuck("an erased or unbound variable is read"),
            },
            Op::Sibling(routine) => self.push(self.stack[base].clone().at(*routine)),
            Op::Close { unit, captures } => {
                let node = Node { tag: Tag::Unit(*unit), parts: self.take(*captures as usize) };
                self.push(Value::Closure(Rc::new(node), 0))
            }
            Op::Enter(routine) => {
                let closure = self.pop();
                self.push(closure.at(*routine))
            }
            Op::Global(id) => match &mut memory.globals[id.0 as usize] {
                Global::Ready(value) => self.push(value.clone()),
                Global::Running => Err(Halt::Cyclic(self.code.program[*id].span)),
                unset => {
                    *unset = Global::Running;
                    self.initialise(*id)
                }
            },
            Op::Define(id) => {
                let value = self.pop();
                memory.globals[id.0 as usize] = Global::Ready(value.clone());
                self.push(value)
            }
            Op::Read(id) => match memory.states.get(id) {
                Some(value) => self.push(value.clone()),
                None => self.initialise(*id),
            },
            Op::Write(id) => {
                memory.states.insert(*id, self.pop());
                self.push(Value::Unit)
            }
            Op::Call { args, tail } => self.call(*args as usize, *tail),
            Op::Destruct { routine, args, tail } => {
                let subject = self.pop().at(*routine);
                self.stack.insert(self.stack.len() - *args as usize, subject);
                self.call(*args as usize, *tail)
            }
            Op::Return => {
                let Some(caller) = self.callers.pop() else { return Ok(Some(Request::Returned)) };
                let value = self.pop();
                self.stack.truncate(base);
                self.frame = caller;
                self.push(value)
            }
            Op::Jump(target) => self.jump(true, *target),
            Op::JumpUnless(target) => match self.pop() {
                Value::Bool(holds) => self.jump(!holds, *target),
                _ => stuck("a guard is no `Bool`"),
            },
            Op::Match { slot, pattern, otherwise } => {
                let subject = self.stack[base + *slot as usize].clone();
                let matches = self.code.matches(*pattern, &subject, &mut self.stack[base..])?;
                self.jump(!matches, *otherwise)
            }
            Op::Unmatched => stuck("no pattern matches"),
            Op::FoldFields => self.fold_fields(),
            Op::Unary(op) => {
                let operand = self.pop();
                self.operated(operators::unary(*op, &operand))
            }
            Op::Binary(op) => {
                let (right, left) = (self.pop(), self.pop());
                self.operated(operators::binary(*op, &left, &right))
            }
            Op::Build(tag, count) => {
                let parts = self.take(*count as usize);
                self.push(Value::data(tag.clone(), parts))
            }
            Op::Record(names, order) => {
                let mut values = self.take(order.len());
                let parts = order.iter().map(|&place| std::mem::take(&mut values[place])).collect();
                self.push(Value::data(Tag::Record(names.clone()), parts))
            }
            Op::Select(field) => match self.pop() {
                Value::Data(node) if let Some(place) = node.place(field) => {
                    self.push(node.parts[place].clone())
                }
                _ => stuck("a record lacks a field"),
            },
            Op::Update(fields) => self.update(fields),
            Op::Try(target) => {
                self.catchers.push(Catcher {
                    callers: self.callers.len(),
                    stack: self.stack.len(),
                    target: *target,
                });
                Ok(None)
            }
            Op::EndTry => {
                self.catchers.pop();
                Ok(None)
            }
            Op::Raise => {
                self.raised_at = self.place();
                self.unwind()
            }
            Op::Reraise => self.unwind(),
            Op::Die => {
                self.catchers.clear();
                self.unwind()
            }
            Op::Initialised => Ok(Some(Request::Initialised)),
            Op::Send { role, label, args } => {
                let payload = self.take(*args as usize);
                self.ask(Request::Send { role, label, payload })
            }
            Op::Suspend { rescue } => {
                let rescue = rescue.then(|| self.pop());
                Ok(Some(Request::Suspend { handler: self.pop(), rescue, at: self.place() }))
            }
            Op::Spawn { rescue } => {
                let (rescue, body) = (rescue.then(|| self.pop()), self.pop());
                self.ask(Request::Spawn { body, rescue })
            }
            Op::NewPoint(roles) => self.push(super::sessions::Point::value(roles, self.place())),
            Op::Register(role) => {
                let (callback, point) = (self.pop(), self.pop());
                self.ask(Request::Register { point, role, callback })
            }
        }
    }

    fn initialise(&mut self, id: DeclarationId) -> Step<'c> {
        let Some(unit) = self.code.initialisers[id.0 as usize] else {
            return stuck("a type is used as a value");
        };
        self.stack.push(self.code.entry(unit));
        self.call(0, false)
    }

    fn call(&mut self, args: usize, tail: bool) -> Step<'c> {
        let base = self.stack.len() - args - 1;
        if let (&Value::Primitive(prim), 1) = (&self.stack[base], args) {
            let arg = self.pop();
            self.pop();
            return match (prim, arg) {
                (Prim::Print, Value::String(text)) => self.ask(Request::Print(text)),
                (_, arg) => self.operated(operators::primitive(self.code.program, prim, &arg)),
            };
        }
        if let Value::Host(host) = self.stack[base] {
            let args = self.take(args);
            self.pop();
            return match self.code.plain_host(host, &args) {
                Some(outcome) => self.operated(outcome),
                None => self.ask(Request::Host { host, args, at: self.place() }),
            };
        }
        if self.callers.len() >= CALL_LIMIT || base > STACK_LIMIT {
            return Err(Halt::TooDeep(self.place()));
        }
        self.enter(args, tail)
    }

    fn enter(&mut self, args: usize, tail: bool) -> Step<'c> {
        let mut base = self.stack.len() - args - 1;
        let (routine, origin) = (self.code.routine(&self.stack[base], args)?, self.place());
        if tail {
            self.stack.drain(self.frame.base..base);
            base = self.frame.base;
        } else {
            self.callers.push(self.frame);
        }
        self.stack.resize(base + routine.slots as usize, Value::Erased);
        self.frame = Frame { routine, next: 0, base, origin };
        Ok(None)
    }

    /// The fields that are done lie above the slots. A call for the next one returns to this step.
    fn fold_fields(&mut self) -> Step<'c> {
        let (base, program) = (self.frame.base, self.code.program);
        let (tag, fields, recursive) = match &self.stack[base + 1] {
            Value::Int(0) => return Ok(None),
            Value::Int(number @ 1..) => (Tag::FoldedSucc, vec![Value::Int(number - 1)], &[0][..]),
            Value::Data(node) if let Tag::Member(member) = node.tag => {
                (node.tag.clone(), node.parts.clone(), program[member].recursive.as_slice())
            }
            _ => return stuck("a fold meets a value of another type"),
        };
        let (count, done) =
            (fields.len(), self.stack.len() - base - self.frame.routine.slots as usize);
        for (field, place) in fields.into_iter().zip(0..).skip(done) {
            if recursive.contains(&place) && !matches!(field, Value::Erased) {
                self.stack.extend([self.stack[base].clone(), field]);
                // Data is no deeper than the memory that it fills already, but a number is.
                if tag == Tag::FoldedSucc { self.call(1, false) } else { self.enter(1, false) }?;
                self.callers.last_mut().into_iter().for_each(|caller| caller.next -= 1);
                return Ok(None);
            }
            self.stack.push(field);
        }
        self.stack[base + 1] = Value::data(tag, self.take(count));
        Ok(None)
    }

    fn update(&mut self, fields: &[&str]) -> Step<'c> {
        let values = self.take(fields.len());
        let Value::Data(old) = self.pop() else { return stuck("an update meets no record") };
        let mut parts = old.parts.clone();
        for (field, value) in fields.iter().zip(values) {
            let Some(place) = old.place(field) else { return stuck("a record lacks a field") };
            parts[place] = value;
        }
        self.push(Value::data(old.tag.clone(), parts))
    }

    fn operated(&mut self, outcome: Result<Value, Failure>) -> Step<'c> {
        let builtins = self.code.program.builtins;
        let exception = match outcome {
            Ok(value) => return self.push(value),
            Err(Failure::DivideByZero) => builtins.divide_by_zero,
            Err(Failure::Overflow) => builtins.overflow,
            Err(Failure::TooLarge) => return Err(Halt::TooLarge(self.place())),
            Err(Failure::WrongOperand) => {
                return stuck("an operator meets a value of another type");
            }
        };
        self.stack.push(Value::data(Tag::Member(MemberId(exception, 0)), Vec::new()));
        self.raised_at = self.place();
        self.unwind()
    }

    /// Takes the exception on top to the nearest `try`.
    fn unwind(&mut self) -> Step<'c> {
        let exception = self.pop();
        let Some(catcher) = self.catchers.pop() else {
            return Ok(Some(Request::Uncaught { exception, at: self.raised_at }));
        };
        self.frame = self.callers.drain(catcher.callers..).next().unwrap_or(self.frame);
        self.frame.next = catcher.target as usize;
        self.stack.truncate(catcher.stack);
        self.push(exception)
    }
}
