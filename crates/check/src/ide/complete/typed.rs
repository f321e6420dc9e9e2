//! Completing from what checking knows at the hole: variables, fields, roles and labels.

use super::Menu;
use crate::db::{self, ItemId};
use crate::hir::{self, Expr, ExprId, Res};
use crate::ide::Category;
use crate::ide::describe::shown;
use crate::ide::session::{self, exprs_at};
use crate::source_map::SourceMap;
use crate::typing::Typed;
use crate::typing::protocol::declared;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Kind as Syntax, Node, TextRange};
use maty_types::{
    Base, Binding, Branch, Choice, Context, Kind, Name, Quantity, Spelt, Term, show_label,
};

const CODE_KEYWORDS: &str = "let fn if else for match fold switch record try raise handler suspend \
                             spawn register newAP true false";
const TYPE_KEYWORDS: &str = "end rec forall AP";

/// The hole of a checked draft.
pub struct Hole<'a, 't, 'c> {
    pub typed: &'a mut Typed<'t, 'c>,
    pub map: &'a SourceMap,
    pub range: TextRange,
    /// The nodes that hold it, outermost first.
    pub around: &'a [Node<'a>],
}

impl Hole<'_, '_, '_> {
    /// The smallest expression that holds it.
    fn expr(&self) -> Option<ExprId> {
        exprs_at(self.map, self.range.start())
            .find(|&it| self.map.range(it.into()).contains_range(self.range))
    }

    fn pat(&self) -> Option<hir::PatId> {
        let is_record = |it: hir::PatId| matches!(self.typed.body[it], hir::Pat::Record { .. });
        let in_field = self.around.last()?.kind() == Syntax::Field;
        self.map.nodes_at(self.range.start()).into_iter().find_map(|node| match node {
            hir::Node::Pat(pat) if !in_field || is_record(pat) => Some(pat),
            _ => None,
        })
    }

    fn type_of(&mut self, expr: ExprId) -> Option<Term> {
        Some(self.typed.context.head(self.typed.expr(expr)?))
    }

    fn matches_exception(&mut self) -> bool {
        let ty = self.pat().and_then(|pat| self.typed.pat(pat));
        ty.is_some_and(|ty| self.typed.context.head(ty).is(Base::Exn))
    }

    fn is_in_type(&self) -> bool {
        use Syntax::*;
        let decides = |node: &Node<'_>| match node.kind() {
            Annotation | Returns | Alias | Member | Generic | Motive | TypeArgs | Transfer
            | AccessPointExpr => Some(true),
            Block => Some(false),
            _ => None,
        };
        self.around.iter().rev().find_map(decides).unwrap_or(false)
    }
}

impl Menu<'_> {
    pub(super) fn in_code(
        &mut self,
        mut hole: Hole<'_, '_, '_>,
        token: Syntax,
        qualifier: Option<Name>,
    ) -> Option<()> {
        let (body, parent) = (hole.typed.body, hole.around.last()?.kind());
        let holder = hole.around.iter().rev().nth(1)?.kind();
        let is_member = |category| matches!(category, Category::Constructor | Category::Module);
        match (token, parent) {
            (Syntax::Role, Syntax::Step | Syntax::ChoiceExpr | Syntax::Field) => self.known_roles(),
            (Syntax::Role, _) => self.roles(&mut hole)?,
            (Syntax::Label, _) => self.labels(&mut hole)?,
            (_, Syntax::NameExpr) => self.expression(&mut hole),
            (_, Syntax::Select) => match hole.expr().map(|it| &body[it]) {
                Some(&Expr::Select { record, .. }) => {
                    let ty = hole.type_of(record)?;
                    self.fields(hole.typed.context, &ty, &[]);
                }
                _ => self.globals(Some(qualifier?), |_| true),
            },
            (_, Syntax::Field) if holder == Syntax::RecordPat => {
                let pat = hole.pat()?;
                let hir::Pat::Record { fields, .. } = &body[pat] else { return None };
                let ty = hole.typed.context.head(hole.typed.pat(pat)?);
                self.fields(
                    hole.typed.context,
                    &ty,
                    &Vec::from_iter(fields.iter().map(|it| it.0.name)),
                );
            }
            (_, Syntax::Field) => {
                // A field without a value is a variable too, which is the smaller expression.
                let mut around = exprs_at(hole.map, hole.range.start());
                let expr = around.find(|&it| matches!(body[it], Expr::Record { .. }))?;
                let Expr::Record { fields, .. } = &body[expr] else { return None };
                let ty = hole.type_of(expr)?;
                self.fields(
                    hole.typed.context,
                    &ty,
                    &Vec::from_iter(fields.iter().map(|it| it.name.name)),
                );
            }
            (_, Syntax::BindPat) if matches!(holder, Syntax::Let | Syntax::BranchParam) => {}
            (_, Syntax::BindPat | Syntax::Path) if hole.matches_exception() => {
                self.globals(qualifier, is_member);
                self.keep_exceptions(qualifier);
            }
            (_, Syntax::BindPat) => {
                self.constructors(&mut hole).unwrap_or_else(|| self.globals(None, is_member))
            }
            (_, Syntax::Path) => self.globals(qualifier, is_member),
            _ => {}
        }
        Some(())
    }

    fn expression(&mut self, hole: &mut Hole<'_, '_, '_>) {
        let in_type = hole.is_in_type();
        if !in_type
            && !hole
                .expr()
                .is_some_and(|it| hole.typed.tree.states.get(&it).is_some_and(|it| it.is_barred))
        {
            self.steps(hole);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for &(name, res) in hole.map.locals_at_hole.iter().rev().filter(|it| seen.insert(it.0)) {
            let Res::Local(binder) = res else {
                self.add_global(&name, res);
                continue;
            };
            let context = &hole.typed.context;
            let ty = hole.typed.tree.local(binder).map(|it| &context.variable(it).ty);
            let category = match ty.map(Term::kind) {
                Some(Kind::Base(Base::Type | Base::Session)) => Category::TypeParameter,
                _ => Category::Variable,
            };
            self.add(name.as_str(), category).detail = ty.and_then(|it| shown(context, it));
        }
        self.globals(None, |category| match category {
            Category::Variable | Category::State | Category::Constructor => !in_type,
            _ => true,
        });
        if in_type {
            // A function that computes a type is upper-case by custom.
            self.found.retain(|it| {
                it.category != Category::Function || it.text.starts_with(char::is_uppercase)
            });
        }
        let is_session =
            |it: &Node<'_>| ast::Alias::cast(*it).is_some_and(|it| it.session().is_some());
        let is_payload = |it: &Node<'_>| it.kind() == Syntax::Parts;
        if hole.around.iter().any(is_session) && !hole.around.iter().any(is_payload) {
            self.known_roles();
        }
        self.keywords(if in_type { TYPE_KEYWORDS } else { CODE_KEYWORDS });
    }

    /// The sends that the state allows, or the handler that it waits for.
    fn steps(&mut self, hole: &mut Hole<'_, '_, '_>) -> Option<()> {
        let state = session::at(hole.typed, hole.map, hole.range.start())?;
        let (state, context) = (hole.typed.context.head(&state), &hole.typed.context);
        let Kind::Choice(choice) = state.kind() else { return None };
        let (role, holder) = (choice.role, hole.around.iter().rev().nth(1)?.kind());
        if choice.sends {
            for branch in &choice.branches {
                self.message(context, branch, &format!("{role} ! "), "");
            }
        } else {
            let head = if holder == Syntax::SuspendExpr { "handler" } else { "suspend handler" };
            let entry = self.add(format!("{head} {role}"), Category::Role);
            entry.snippet = Some(format!("{head} {role} {}", branches(context, choice)));
            entry.detail = Some(context.show(&state));
        }
        Some(())
    }

    fn message(&mut self, context: &Context<'_>, branch: &Branch, before: &str, after: &str) {
        let has_payload = self.rest.starts_with('(');
        let entry = self.add(format!("{before}{}", show_label(branch.label)), Category::Label);
        entry.detail = Some(format!("({})", context.show_payload(&branch.payload)));
        let snippet =
            format!("{before}{}{after}", template(context, branch, after.is_empty(), &mut 0));
        entry.snippet = (!has_payload).then_some(snippet);
    }

    fn roles(&mut self, hole: &mut Hole<'_, '_, '_>) -> Option<()> {
        let (expr, body) = (hole.expr()?, hole.typed.body);
        match body[expr] {
            Expr::Send(_) | Expr::Handler(_) => {
                let state = session::choice_of(hole.typed, expr)?;
                let sends = matches!(body[expr], Expr::Send(_));
                let Kind::Choice(choice) = state.kind() else { return None };
                (choice.sends == sends).then_some(())?;
                let lacks_branches = !sends && !self.rest.starts_with('{');
                let snippet = format!("{} {}", choice.role, branches(hole.typed.context, choice));
                self.add(choice.role.as_str(), Category::Role).snippet =
                    lacks_branches.then_some(snippet);
            }
            Expr::Register { point, .. } => {
                let ty = hole.type_of(point)?;
                let Kind::AccessPoint(roles) = ty.kind() else { return None };
                for (role, session) in roles {
                    self.add(role.as_str(), Category::Role).detail =
                        shown(hole.typed.context, session);
                }
            }
            Expr::Project { protocol, .. } => {
                let Expr::Name(Res::Protocol(def)) = body[protocol] else { return None };
                for role in declared::roles(self.db, ItemId::of(def)) {
                    self.add(role.as_str(), Category::Role);
                }
            }
            _ => {}
        }
        Some(())
    }

    fn labels(&mut self, hole: &mut Hole<'_, '_, '_>) -> Option<()> {
        let (expr, body) = (hole.expr()?, hole.typed.body);
        let (role, handled) = match &body[expr] {
            Expr::Send(send) => (send.role, None),
            Expr::Handler(handler) => (handler.role, Some(&handler.branches)),
            Expr::After { session, labels } => return self.labels_after(hole, *session, labels),
            _ => return None,
        };
        let state = session::choice_of(hole.typed, expr)?;
        let Kind::Choice(choice) = state.kind() else { return None };
        ((choice.role, choice.sends) == (role.name, handled.is_none())).then_some(())?;
        for branch in &choice.branches {
            if !handled.into_iter().flatten().any(|it| it.label.name == branch.label) {
                self.message(
                    hole.typed.context,
                    branch,
                    "",
                    if handled.is_some() { " => $0" } else { "" },
                );
            }
        }
        Some(())
    }

    fn labels_after(
        &mut self,
        hole: &mut Hole<'_, '_, '_>,
        session: ExprId,
        labels: &[hir::Word],
    ) -> Option<()> {
        let start = hole.typed.former(session)?.clone();
        let earlier = labels.iter().take_while(|it| hole.map.range((**it).into()) != hole.range);
        let state = earlier.fold(start, |state, it| Term::new(Kind::After(state, it.name)));
        let state = hole.typed.context.head(&state);
        let Kind::Choice(choice) = state.kind() else { return None };
        choice.branches.iter().for_each(|it| _ = self.add(show_label(it.label), Category::Label));
        Some(())
    }

    fn fields(&mut self, context: &Context<'_>, record: &Term, written: &[Name]) {
        let fields = match record.kind() {
            Kind::Record(fields) => fields,
            Kind::Local(local) => &context.variable(*local).fields,
            _ => return,
        };
        for (name, ty) in fields.iter().filter(|it| !written.contains(&it.0)) {
            self.add(name.as_str(), Category::Field).detail = shown(context, ty);
        }
    }

    /// The constructors of the type that the pattern matches, as this file spells them.
    fn constructors(&mut self, hole: &mut Hole<'_, '_, '_>) -> Option<()> {
        let pat = hole.pat()?;
        let ty = hole.typed.context.head(hole.typed.pat(pat)?);
        let Kind::Nominal(def, _) = *ty.kind() else { return None };
        for member in &hole.typed.context.nominal(def)?.members {
            let spelling =
                db::spelling(self.db, self.file, Spelt::Member(member.ctor)).visible()?;
            self.add_global(&spelling, Res::Member(member.ctor));
        }
        Some(())
    }
}

/// `quote(${1:price})`, with the tab stops after `stops`.
fn template(context: &Context<'_>, branch: &Branch, sends: bool, stops: &mut usize) -> String {
    let is_bare = context.show_payload(&branch.payload).is_empty();
    let stop = |part: &Binding| {
        *stops += 1;
        match part.name {
            Some(name) => format!("${{{stops}:{name}}}"),
            None if sends => format!("${stops}"),
            None if part.quantity == Quantity::One => format!("${{{stops}:value{stops}}}"),
            None => format!("${{{stops}:_}}"),
        }
    };
    let parts: Vec<_> = branch.payload.iter().filter(|_| !is_bare).map(stop).collect();
    let label = show_label(branch.label).replace('\\', "\\\\").replace('$', "\\$");
    format!("{label}({})", parts.join(", "))
}

/// The braces of a handler, with a branch for each label.
fn branches(context: &Context<'_>, choice: &Choice) -> String {
    let mut stops = 0;
    let branch = |it: &Branch| {
        let head = template(context, it, false, &mut stops);
        stops += 1;
        format!("\t{head} => ${{{stops}:raise Todo}},\n")
    };
    format!("{{\n{}}}", String::from_iter(choice.branches.iter().map(branch)))
}
