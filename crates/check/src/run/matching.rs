//! Patterns against values.

use super::code::Code;
use super::value::{Tag, Value};
use super::{Halt, stuck};
use crate::core::{Constant, PatternId, PatternKind};

impl Code<'_> {
    /// Whether the value matches. On the way its parts go to their variables among `slots`.
    pub fn matches(
        &self,
        pattern: PatternId,
        value: &Value,
        slots: &mut [Value],
    ) -> Result<bool, Halt> {
        maty_types::deep(|| self.matches_root(pattern, value, slots))
    }

    fn matches_root(
        &self,
        pattern: PatternId,
        value: &Value,
        slots: &mut [Value],
    ) -> Result<bool, Halt> {
        let mut all = |patterns: &[PatternId], values: &[Value]| {
            for (&pattern, value) in patterns.iter().zip(values) {
                if !self.matches(pattern, value, slots)? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        match (&self.program[pattern].kind, value) {
            (PatternKind::Wildcard, _) => Ok(true),
            (PatternKind::Bind { variable, inner }, _) => {
                if let Some(slot) = self.slots[variable.0 as usize] {
                    slots[slot as usize] = value.clone();
                }
                inner.map_or(Ok(true), |inner| self.matches(inner, value, slots))
            }
            (PatternKind::Subsume(inner), _) => self.matches(*inner, value, slots),
            (PatternKind::Or(alternatives), _) => {
                let mut outcomes =
                    alternatives.iter().map(|&pattern| self.matches(pattern, value, slots));
                outcomes.find(|outcome| *outcome != Ok(false)).unwrap_or(Ok(false))
            }
            (PatternKind::Constant(Constant::Int(0)), Value::Data(node))
                if node.tag == Tag::FoldedSucc =>
            {
                Ok(false)
            }
            (PatternKind::Constant(constant), _) => Value::of(constant)
                .equals(value)
                .map_or_else(|| stuck("a constant meets another type"), Ok),
            (PatternKind::Succ(_), Value::Int(0)) => Ok(false),
            (PatternKind::Succ(inner), Value::Int(number @ 1..)) => {
                all(&[*inner], &[Value::Int(number - 1)])
            }
            (PatternKind::Succ(inner), Value::Data(node)) if node.tag == Tag::FoldedSucc => {
                all(&[*inner], &node.parts)
            }
            (PatternKind::Construct { member, fields }, Value::Data(node))
                if matches!(node.tag, Tag::Member(_)) =>
            {
                Ok(node.tag == Tag::Member(*member) && all(fields, &node.parts)?)
            }
            (PatternKind::Tuple(parts), Value::Data(node))
                if node.tag == Tag::Tuple && node.parts.len() == parts.len() =>
            {
                all(parts, &node.parts)
            }
            (PatternKind::Record { fields, .. }, Value::Data(node)) => {
                for (name, field) in fields {
                    let Some(place) = node.place(name) else {
                        return stuck("a record lacks a field");
                    };
                    if !all(&[*field], &node.parts[place..])? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            _ => stuck("a pattern meets a value of another type"),
        }
    }
}
