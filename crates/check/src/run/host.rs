//! The host functions of the prelude.

use super::code::Code;
use super::operators::{Failure, Outcome, list};
use super::sessions::Endpoint;
use super::thread::Thread;
use super::value::{Tag, Value};
use super::waiting::{Continuation, Deadline};
use super::world::World;
use super::{ActorId, Halt, stuck};
use crate::core::{DeclarationId, MemberId, Span};
use crate::host::Host;
use crate::limits::STRING_LIMIT;
use std::io::{BufRead, Read};
use std::rc::Rc;

fn constructed(ty: Option<DeclarationId>, place: u32, fields: Vec<Value>) -> Option<Value> {
    Some(Value::data(Tag::Member(MemberId(ty?, place)), fields))
}

impl Code<'_> {
    /// The outcome of a call that the scheduler need not see.
    pub fn plain_host(&self, host: Host, args: &[Value]) -> Option<Outcome> {
        Some(match (host, args) {
            (Host::Compare, [left, right]) => {
                let place = left.compare(right).map(|order| (order as i32 + 1) as u32);
                place
                    .and_then(|place| constructed(self.ordering, place, Vec::new()))
                    .ok_or(Failure::WrongOperand)
            }
            (Host::NewInbox, []) => Ok(Value::Inbox(Rc::default())),
            (Host::Random, [Value::Int(0)]) => Err(Failure::DivideByZero),
            _ => return None,
        })
    }
}

impl<'c> World<'c, '_> {
    /// Does a call of the actor's running task. Gives the thread that goes on, unless the task ends.
    pub fn host(
        &mut self,
        (actor, endpoint): (ActorId, Option<Endpoint>),
        mut thread: Thread<'c>,
        (host, args, at): (Host, &[Value], Span),
    ) -> Result<Option<Thread<'c>>, Halt> {
        let later = |code: &Value| Continuation { actor, endpoint, code: code.clone(), at };
        let answer = match (host, args) {
            (Host::Post, [Value::Inbox(inbox), value]) => {
                self.post(inbox, value.clone(), at).map(|()| Value::Unit)?
            }
            (Host::Await, [Value::Inbox(inbox), next]) => {
                return self.await_post(inbox, later(next)).map(|()| None);
            }
            (Host::Sleep, [Value::Int(time), next]) => {
                return self.sleep(*time, later(next)).map(|()| None);
            }
            (Host::Leave, []) => {
                return endpoint.map_or(Ok(()), |it| self.cancel(it)).map(|()| None);
            }
            // With `false` the code suspends at once, and that `suspend` gets the deadline.
            (Host::Timeout, [Value::Int(time), next]) => {
                let deadline = Deadline { after: *time, late: later(next) };
                self.actors.entry(actor).and_modify(|it| it.deadline = Some(deadline));
                return Thread::new(self.code, next.clone(), vec![Value::Bool(false)]).map(Some);
            }
            (Host::Now, []) => Value::Int(self.clock.now),
            (Host::Random, [Value::Int(below @ 1..)]) => Value::Int(self.dice.i64(0..*below)),
            (Host::ReadLine, []) => {
                let line = read_line(self.input.lines, at)?.map(Value::text);
                let option =
                    constructed(self.code.option, u32::from(line.is_some()), Vec::from_iter(line));
                option.map_or_else(|| stuck("the program has no `Option`"), Ok)?
            }
            (Host::Arguments, []) => {
                list(self.code.program, self.input.arguments.iter().cloned().map(Value::text))
            }
            _ => return stuck("a host function meets a value of another type"),
        };
        thread.answer(answer);
        Ok(Some(thread))
    }
}

/// The next line without its line end, or `None` at the end of the input.
fn read_line(input: &mut dyn BufRead, at: Span) -> Result<Option<String>, Halt> {
    let mut bytes = Vec::new();
    let read = input.take(STRING_LIMIT as u64 + 1).read_until(b'\n', &mut bytes);
    match read.map_err(|error| Halt::BadInput(at, error.kind().to_string()))? {
        0 => return Ok(None),
        length if length > STRING_LIMIT => return Err(Halt::TooLarge(at)),
        _ => {}
    }
    if bytes.pop_if(|last| *last == b'\n').is_some() {
        bytes.pop_if(|last| *last == b'\r');
    }
    String::from_utf8(bytes)
        .map(Some)
        .map_err(|_| Halt::BadInput(at, "it is not UTF-8 text".to_owned()))
}
