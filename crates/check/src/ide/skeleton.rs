//! Code that follows a session, for the programmer to fill in.

use super::occurrences;
use super::session::exprs_at;
use super::text::{item_at, line_before, offset_in};
use super::{annotate, branches};
use crate::db::{self, Db, File, ItemId, Namespace};
use crate::hir::{Expr, ExprId, Item};
use crate::lower;
use crate::lower::source_map;
use crate::typing::branch_head;
use crate::typing::protocol::declared;
use crate::typing::{self, Typed};
use crate::{Edit, Fix, Snapshot};
use maty_syntax::{TextRange, TextSize};
use maty_types::{Base, Branch, Context, Kind, Name, Quantity, Term, show_label};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

/// A session with more states gets no skeleton.
const MOST_STATES: usize = 200;

impl Snapshot {
    /// The edits to offer at an offset, other than the fixes of diagnostics: writing an inferred
    /// signature, the branches of an empty handler, and the skeleton of a role.
    pub fn actions(&self, path: impl AsRef<Path>, offset: usize) -> Vec<Fix> {
        let (db, file) = (&self.db, self.file(path));
        let offset = offset_in(db, file, offset);
        let mut actions = Vec::from_iter(annotate::action(db, file, offset));
        actions.extend(branches::action(db, file, offset));
        actions.extend(in_empty_block(db, file, offset));
        actions.extend(for_declaration(db, file, offset).into_iter().flatten());
        actions
    }
}

/// Fills the empty body of a `register`, a handler branch or a session function.
fn in_empty_block(db: &dyn Db, file: File, offset: TextSize) -> Option<Fix> {
    let (item, root) = item_at(db, file, offset)?;
    let (text, map, body) = (file.text(db), source_map(db, item), lower::body(db, item));
    let block = exprs_at(map, offset).take(2).find_map(|expr| match body[expr] {
        Expr::Register { body, .. } => Some(body),
        Expr::Block { .. } => Some(expr),
        _ => None,
    });
    let own = if let Item::Fn(function) = &body.item { Some(function.body) } else { None };
    let is_empty = |&it: &_| {
        text[map.range(crate::hir::Node::Expr(it))].trim_matches(['{', '}']).trim().is_empty()
    };
    let block = block.or(own).filter(is_empty)?;
    let code = typing::with_typed(db, item, |typed| {
        let start = super::session::before(typed, block)?;
        let taken = root.all_tokens().map(|it| it.text().to_owned()).collect();
        let goal = goal_of(typed, exprs_at(map, map.range(block.into()).start()));
        let returns = goal.is_some();
        let mut writer = Writer::new(typed.context, &start, goal, "step".into(), taken)?;
        let code = writer.code(&start, returns);
        let functions = writer.functions();
        (code != "()").then(|| format!("fn f() {{\n{functions}{code}\n}}"))
    })?;
    let range = map.range(block.into());
    let line = line_before(text, range.start());
    let indentation = &line[..line.len() - line.trim_start().len()];
    let formatted = maty_syntax::format(&code).ok()?;
    let text = in_style(text, formatted.trim_end().strip_prefix("fn f() ")?, indentation);
    let edits = vec![Edit { range: range.into(), text }];
    Some(Fix { title: "Write the skeleton of this session".into(), edits })
}

/// Where a function must return, and with what.
struct Goal {
    state: Term,
    result: Term,
}

impl Goal {
    fn is_at(&self, context: &mut Context<'_>, head: &Term) -> bool {
        let own = context.head(&self.state);
        let is_choice = |it: &Term| matches!(it.kind(), Kind::Choice(_));
        own == *head
            || is_choice(&own)
                && is_choice(head)
                && context.holds(|it| it.equate(&own, head)).is_ok()
    }
}

/// That of the innermost function among these, unless it ends as a handler branch does.
fn goal_of(typed: &mut Typed<'_, '_>, mut around: impl Iterator<Item = ExprId>) -> Option<Goal> {
    let body = around.find(|&it| typed.function(it).is_some() || typed.start(it).is_some())?;
    let signature = typed.function(body)?;
    let (state, result) = (signature.effect.as_ref()?.after.clone(), signature.result.clone());
    let ends = *typed.context.head(&state).kind() == Kind::End;
    (!ends || !typed.context.head(&result).is(Base::Unit)).then_some(Goal { state, result })
}

/// On the name of a session or a protocol, or on a role in its header: functions for each role.
fn for_declaration(db: &dyn Db, file: File, offset: TextSize) -> Option<Vec<Fix>> {
    let (word, outline) = (occurrences::at(db, file, offset)?, db::outline(db, file));
    let holds = |item: &&ItemId| outline.places[*item].range.contains_range(word.range);
    let item = *outline.items.iter().rfind(holds)?;
    let (def, is_name) =
        (item.def(db), outline.name_range(item, (item.name(db), Namespace::Type)) == word.range);
    let sessions: Vec<_> = match &lower::body(db, item).item {
        Item::Alias(alias) if is_name && alias.is_session && alias.params.is_empty() => {
            vec![(def.name, Term::new(Kind::Named(def, [].into())))]
        }
        Item::Protocol(_) | Item::ImportedProtocol { .. } => {
            let roles = declared::roles(db, item).iter();
            let roles = roles.filter(|&&role| is_name || word.is_declaration && role == word.name);
            roles.map(|&role| (role, Term::new(Kind::Projection(def, role)))).collect()
        }
        _ => return None,
    };
    let text = file.text(db);
    let end = outline
        .syntax(item)
        .map_or(TextSize::of(text.trim_end()), |_| outline.places[&item].range.end());
    let action = |(name, start): (Name, Term)| {
        typing::with_context(db, file, |context| {
            let taken = [file, db.files().prelude(db)].map(|it| db::spellings(db, it).all());
            let taken = taken.into_iter().flatten().map(|it| it.to_string()).collect();
            let title = format!("Write the skeleton of `{}`", context.show(&start));
            let mut writer = Writer::new(context, &start, None, snake_case(&name), taken)?;
            writer.function_for(&start, false);
            let code = maty_syntax::format(&writer.functions()).ok()?;
            let text = in_style(text, &format!("\n\n{}", code.trim_end()), "");
            Some(Fix { title, edits: vec![Edit { range: TextRange::empty(end).into(), text }] })
        })
    };
    Some(sessions.into_iter().filter_map(action).collect())
}

/// New lines with this indentation, which end as those of the file do.
fn in_style(file: &str, code: &str, indentation: &str) -> String {
    let end = ["\r\n", "\r"].into_iter().find(|it| file.contains(it)).unwrap_or("\n");
    let indent = |(place, line): (usize, &str)| match place == 0 || line.is_empty() {
        true => line.to_owned(),
        false => format!("{indentation}{line}"),
    };
    code.lines().enumerate().map(indent).collect::<Vec<_>>().join(end)
}

fn snake_case(name: &str) -> String {
    let mut word = String::new();
    let mut follows_lower = false;
    for character in name.chars().filter(|&it| super::text::is_word_char(it)) {
        word.extend((character.is_uppercase() && follows_lower).then_some('_'));
        word.extend(character.to_lowercase());
        follows_lower = character.is_lowercase();
    }
    word
}

/// A state of the session, by its unfolded form.
struct State {
    /// How a signature names it.
    spelling: Term,
    /// The label by which it is first reached.
    label: Option<Name>,
    entrances: usize,
    function: Option<String>,
}

/// An unfolded state, and whether its code must return at the [`Goal`]. After a `suspend` none does.
type Key = (Term, bool);

/// Writes each state once. One that is entered in several ways becomes a function.
struct Writer<'a, 'c> {
    context: &'a mut Context<'c>,
    goal: Option<Goal>,
    states: FxHashMap<Key, State>,
    /// The states that have functions, in order of their first use.
    named: Vec<Key>,
    stem: String,
    taken: FxHashSet<String>,
}

impl<'a, 'c> Writer<'a, 'c> {
    /// Fails unless the session is fully known, and of a size to write out.
    fn new(
        context: &'a mut Context<'c>,
        start: &Term,
        goal: Option<Goal>,
        stem: String,
        taken: FxHashSet<String>,
    ) -> Option<Self> {
        let mut states = FxHashMap::<Key, State>::default();
        let first = (start.clone(), start.clone(), None, goal.is_some());
        let mut pending = std::collections::VecDeque::from([first]);
        while let Some((session, path, label, returns)) = pending.pop_front() {
            let head = context.head(&session);
            if goal.as_ref().is_some_and(|goal| returns && goal.is_at(context, &head)) {
                continue;
            }
            let choice = match head.kind() {
                Kind::Choice(choice) if states.len() <= MOST_STATES => choice,
                Kind::End => continue,
                _ => return None,
            };
            let spelling = if matches!(session.kind(), Kind::Named(..)) { session } else { path };
            let state = states.entry((head.clone(), returns)).or_insert(State {
                spelling,
                label,
                entrances: 0,
                function: None,
            });
            state.entrances += 1;
            if state.entrances == 1 {
                let after = |it: &Branch| Term::new(Kind::After(state.spelling.clone(), it.label));
                let returns = returns && choice.sends;
                let next = |it: &Branch| (it.next.clone(), after(it), Some(it.label), returns);
                pending.extend(choice.branches.iter().map(next));
            }
        }
        Some(Writer { context, goal, states, named: Vec::new(), stem, taken })
    }

    /// The name of the function for a state, which [`Writer::functions`] writes.
    fn function_for(&mut self, session: &Term, returns: bool) -> Option<&str> {
        let key = (self.context.head(session), returns);
        let state = self.states.get_mut(&key)?;
        Some(state.function.get_or_insert_with(|| {
            let stem = match state.label {
                Some(label) => format!("{}_after_{}", self.stem, snake_case(&label)),
                None => self.stem.clone(),
            };
            let names = std::iter::once(stem.clone()).chain((2..).map(|n| format!("{stem}{n}")));
            let mut names =
                names.filter(|it| it != "main" && maty_syntax::Kind::keyword(it).is_none());
            self.named.push(key);
            names.find(|it| self.taken.insert(it.clone())).unwrap_or_default()
        }))
    }

    fn functions(&mut self) -> String {
        let (mut text, mut done) = (String::new(), 0);
        while let Some(key) = self.named.get(done).cloned() {
            done += 1;
            let (code, state) = (self.steps(&key.0, key.1), &self.states[&key]);
            let name = state.function.as_deref().unwrap_or_default();
            let show = |term| self.context.show_within(term, usize::MAX);
            let session = show(&state.spelling);
            let arrow = match self.goal.as_ref().filter(|_| key.1) {
                Some(goal) => {
                    format!("-[{session} => {}]-> {}", show(&goal.state), show(&goal.result))
                }
                None => format!("-[{session}]-> Unit"),
            };
            text += &format!("fn {name}() {arrow} {{\n{code}\n}}\n\n");
        }
        text
    }

    /// The statements that follow a session to its end, or to the goal.
    fn code(&mut self, session: &Term, returns: bool) -> String {
        let head = self.context.head(session);
        match self.states.get(&(head.clone(), returns)) {
            Some(state) if state.entrances > 1 => {
                format!("{}()", self.function_for(&head, returns).unwrap_or_default())
            }
            Some(_) => maty_types::deep(|| self.steps(&head, returns)),
            None => {
                let is_done = self.goal.as_ref().filter(|_| returns).is_none_or(|goal| {
                    goal.is_at(self.context, &head)
                        && self.context.head(&goal.result).is(Base::Unit)
                });
                if is_done { "()" } else { "raise Todo" }.into()
            }
        }
    }

    fn steps(&mut self, head: &Term, returns: bool) -> String {
        let Kind::Choice(choice) = head.kind() else { return "()".into() };
        let mut arms = Vec::new();
        for (place, branch) in choice.branches.iter().enumerate() {
            let is_bare = self.context.show_payload(&branch.payload).is_empty();
            let payload = if is_bare { &[] } else { &branch.payload[..] };
            let (pattern, code) = if choice.sends {
                let (label, rest) = (show_label(branch.label), self.code(&branch.next, returns));
                let values: Vec<_> = payload.iter().map(|it| self.value(&it.ty)).collect();
                let send = format!("{} ! {label}({})", choice.role, values.join(", "));
                let guard = if place + 1 == choice.branches.len() { "default" } else { "false" };
                (guard.to_owned(), if rest == "()" { send } else { format!("{send};\n{rest}") })
            } else {
                // Only the programmer knows how to use up a linear part.
                let is_linear = payload.iter().any(|it| it.quantity == Quantity::One);
                let rest =
                    if is_linear { "raise Todo".into() } else { self.code(&branch.next, false) };
                (branch_head(self.context, branch, |name| Some(format!("_{name}"))), rest)
            };
            if choice.sends && choice.branches.len() == 1 {
                return code;
            }
            let is_block = code.lines().next().is_some_and(|line| line.ends_with(';'));
            arms.push(if is_block {
                format!("{pattern} => {{\n{code}\n}},\n")
            } else {
                format!("{pattern} => {code},\n")
            });
        }
        match choice.sends {
            true => format!("switch {{\n{}}}", arms.concat()),
            false => format!("suspend handler {} {{\n{}}}", choice.role, arms.concat()),
        }
    }

    /// Some value of a type, where one is plain to see.
    fn value(&mut self, ty: &Term) -> &'static str {
        match self.context.head(ty).kind() {
            Kind::Base(Base::Int | Base::Nat) => "0",
            Kind::Base(Base::Float) => "0.0",
            Kind::Base(Base::String) => "\"\"",
            Kind::Base(Base::Char) => "' '",
            Kind::Base(Base::Bool) => "false",
            Kind::Base(Base::Unit) => "()",
            _ => "raise Todo",
        }
    }
}
