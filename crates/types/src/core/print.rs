//! The readable form. It is for people, and may change; the JSON form is the one to store.

use super::error::Result;
use super::terms::Terms;
use super::{
    Arm, Branch, Cases, DeclarationId, Definition, ExprId, ExprKind, PatternId, PatternKind,
    Program, Statement, TypeId, VariableId, Visibility,
};
use crate::{Base, Context, Definitions, Name, Quantity, Spelt, Term, deep, show_label};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::{Display, Write};

/// Characters after which a type is cut. Written out, a shared type can be exponentially long.
const TYPE_WIDTH: usize = 600;
/// Deeper code is indented no further, which keeps the text linear in the program.
const INDENT_LIMIT: usize = 40;

struct Printer<'t> {
    program: &'t Program,
    terms: &'t Terms<'t>,
    context: Context<'t>,
    out: String,
    indent: usize,
    /// How many variables of the current declaration have each name.
    taken: FxHashMap<&'t str, u32>,
    named: FxHashSet<VariableId>,
}

impl Program {
    /// The program as text to read. It fails only if an id is not valid.
    pub fn to_text(&self) -> Result<String> {
        self.with_terms(|terms| Ok(self.print(&terms)))
    }

    fn print(&self, terms: &Terms<'_>) -> String {
        let (out, taken, named) = Default::default();
        let mut printer = Printer {
            program: self,
            terms,
            context: terms.context(),
            out,
            indent: 0,
            taken,
            named,
        };
        let mut ids: Vec<_> =
            terms.ids().filter(|&id| self[id].visibility != Visibility::Block).collect();
        ids.sort_by_key(|&id| (self[id].span.module, self[id].span.start));
        for module in ids.chunk_by(|&a, &b| self[a].span.module == self[b].span.module) {
            let path = &self.modules[self[module[0]].span.module as usize];
            printer.text(format_args!("module {path:?}\n\n"));
            for &id in module {
                printer.taken.clear();
                printer.text(if self[id].visibility == Visibility::Public { "pub " } else { "" });
                printer.declaration(id).text("\n\n");
            }
        }
        if let Some(main) = self.main {
            printer.text("run ").expr(main).text("\n\n");
        }
        printer.out.pop();
        printer.out
    }
}

impl Printer<'_> {
    fn text(&mut self, text: impl Display) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = write!(self.out, "{text}");
        self
    }

    fn line(&mut self) -> &mut Self {
        self.text(format_args!("\n{:1$}", "", 2 * self.indent.min(INDENT_LIMIT)))
    }

    fn list<T>(
        &mut self,
        [open, between, close]: [&str; 3],
        items: impl IntoIterator<Item = T>,
        mut each: impl FnMut(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        self.text(open);
        for (place, item) in items.into_iter().enumerate() {
            each(self.text(if place == 0 { "" } else { between }), item);
        }
        self.text(close)
    }

    /// Braces around items, one on a line.
    fn lines<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut each: impl FnMut(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        self.text("{").indent += 1;
        items.into_iter().for_each(|item| _ = each(self.line(), item));
        self.indent -= 1;
        self.line().text("}")
    }

    fn term(&mut self, term: &Term) -> &mut Self {
        self.text(self.context.show_within(term, TYPE_WIDTH))
    }

    fn ty(&mut self, id: TypeId) -> &mut Self {
        self.term(&self.terms[id])
    }

    fn name(&mut self, id: DeclarationId) -> &mut Self {
        self.text(self.terms.spelling(Spelt::Def(self.terms.def(id))))
    }

    fn variable(&mut self, id: VariableId) -> &mut Self {
        if self.named.insert(id) {
            let name = self.program[id].name.as_str();
            let count = self.taken.entry(name).or_default();
            *count += 1;
            if *count > 1 {
                self.context.variable_mut(id.local()).name = Name::from(&format!("{name}'{count}"));
            }
        }
        self.text(self.context.variable(id.local()).name)
    }

    fn binder(&mut self, id: VariableId) -> &mut Self {
        let variable = &self.program[id];
        self.quantity(variable.quantity).variable(id).text(": ").ty(variable.ty).kind(&id.term())
    }

    fn quantity(&mut self, quantity: Quantity) -> &mut Self {
        if quantity == Quantity::Many { self } else { self.text(quantity).text(" ") }
    }

    fn kind(&mut self, variable: &Term) -> &mut Self {
        let crate::Kind::Local(local) = variable.kind() else { return self };
        let crate::Variable { eq, fields, .. } = self.context.variable(*local).clone();
        self.text(if eq { " + Eq" } else { "" });
        if fields.is_empty() {
            return self;
        }
        self.list([" + {", ", ", ", ..}"], &fields, |this, (name, ty)| {
            this.text(name).text(": ").term(ty)
        })
    }

    fn declaration(&mut self, id: DeclarationId) -> &mut Self {
        let definition = &self.program[id].definition;
        self.text(match definition {
            Definition::Value { .. } => "let ",
            Definition::State { .. } => "state ",
            Definition::Alias { sort: Base::Session, .. } => "session ",
            Definition::Alias { .. } => "type ",
            Definition::Data { .. } => "data ",
            Definition::Codata { .. } => "codata ",
            Definition::Exception(_) => "exception ",
            Definition::Protocol(_) => "protocol ",
        });
        self.name(id);
        let generics = self.terms.generics(definition.params());
        let params = self.context.open_generics(&generics);
        if !params.is_empty() {
            self.list(["(", ", ", ")"], params.iter().enumerate(), |this, (place, param)| {
                this.term(param)
                    .text(": ")
                    .term(&generics[place].ty.instantiate(&params[..place]))
                    .kind(param)
            });
        }
        match definition {
            Definition::Value { ty, value } | Definition::State { ty, initial: value } => {
                self.text(": ").ty(*ty).text(" =").indent += 1;
                self.line().expr(*value).indent -= 1;
                self
            }
            Definition::Alias { value, .. } => {
                let value = self.terms[*value].instantiate(&params);
                self.text(" = ").term(&value)
            }
            Definition::Data { members, .. } | Definition::Codata { members, .. } => {
                self.text(" ").lines(members, |this, member| {
                    let ty = this.terms[member.ty].instantiate(&params);
                    this.text(&member.name).text(": ").term(&ty)
                })
            }
            Definition::Exception(member) => self.text(": ").ty(member.ty),
            Definition::Protocol(roles) => self
                .text(" ")
                .lines(roles, |this, (role, session)| this.text(role).text(": ").ty(*session)),
        }
    }

    fn args(&mut self, args: &[ExprId]) -> &mut Self {
        self.list(["(", ", ", ")"], args.iter().copied(), Self::expr)
    }

    fn fields(&mut self, open: &str, fields: &[(String, ExprId)]) -> &mut Self {
        self.list([open, ", ", "}"], fields, |this, (name, value)| {
            this.text(name).text(" = ").expr(*value)
        })
    }

    /// An expression where only a postfix one may stand.
    fn operand(&mut self, id: ExprId) -> &mut Self {
        use ExprKind::*;
        match self.program[id].kind {
            Type(_)
            | Abstract { .. }
            | Lambda { .. }
            | Unary { .. }
            | Binary { .. }
            | Raise(_)
            | Write { .. }
            | Send { .. }
            | Suspend { .. } => self.args(&[id]),
            _ => self.expr(id),
        }
    }

    fn body(&mut self, id: ExprId) -> &mut Self {
        match self.program[id].kind {
            ExprKind::Block { .. } => self.expr(id),
            _ => self.lines([id], Self::expr),
        }
    }

    fn rescue(&mut self, rescue: Option<ExprId>) -> &mut Self {
        rescue.into_iter().fold(self, |this, body| this.text(" rescue ").body(body))
    }

    fn expr(&mut self, id: ExprId) -> &mut Self {
        deep(|| _ = self.expr_root(id));
        self
    }

    fn expr_root(&mut self, id: ExprId) -> &mut Self {
        use ExprKind::*;
        let (program, ty) = (self.program, self.program[id].ty);
        match &program[id].kind {
            Constant(constant) => self.text(constant.literal()),
            Variable(variable) => self.variable(*variable),
            Global(declaration) | Read(declaration) => self.name(*declaration),
            Primitive(prim) => self.text(prim.text()),
            Type(value) => self.ty(*value),
            Opaque(value) => self.text("opaque").args(&[*value]),
            Erased(value) => self.text("erased").args(&[*value]),
            Subsume(value) => self.text("(").expr(*value).text(" :> ").ty(ty).text(")"),
            Narrow { value, state } => {
                self.text("(").expr(*value).text(" then follow ").ty(*state).text(")")
            }
            Witness { variable, value } => {
                self.text("(").expr(*value).text(" as ").binder(*variable).text(")")
            }
            Abstract { generics, value } => self
                .list(["forall[", ", ", "] "], generics.iter().copied(), Self::binder)
                .expr(*value),
            Instantiate { value, args } => {
                self.operand(*value).list(["[", ", ", "]"], args.iter().copied(), Self::ty)
            }
            Lambda { params, body } => {
                self.list(["fn(", ", ", ") "], params.iter().copied(), Self::binder).body(*body)
            }
            Call { callee, args } => self.operand(*callee).args(args),
            Unary { op, operand } => self.text(op.text()).operand(*operand),
            Binary { op, left, right } => {
                self.operand(*left).text(format_args!(" {} ", op.text())).operand(*right)
            }
            Tuple(parts) => self.args(parts),
            Record(fields) => self.fields("{", fields),
            Select { record, field } => self.operand(*record).text(".").text(field),
            Update { record, fields } => self.text("{..").expr(*record).fields(", ", fields),
            Construct { member, args } => {
                self.text(&program[*member].name);
                if let super::Type::Nominal(_, types) = &program[ty]
                    && !types.is_empty()
                {
                    self.list(["[", ", ", "]"], types.iter().copied(), Self::ty);
                }
                if args.is_empty() { self } else { self.args(args) }
            }
            Corecord(branches) => {
                self.text("record[").ty(ty).text("] ").lines(branches, Self::branch)
            }
            Destruct { member, args } => self.text(&program[*member].name).args(args),
            Block { statements, value } => {
                self.lines(statements.iter().map(Some).chain([None]), |this, step| match step {
                    Some(statement) => this.statement(statement).text(";"),
                    None => this.expr(*value),
                })
            }
            Match(cases) => self.text("match ").cases(cases),
            Fold(cases) => self.text("fold ").cases(cases),
            Raise(exception) => self.text("raise ").operand(*exception),
            Try { body, arms } => {
                self.text("try ").body(*body).text(" catch ").lines(arms, Self::arm)
            }
            Write { state, value } => self.name(*state).text(" := ").expr(*value),
            Send { role, label, args } => {
                self.text(role).text(" ! ").text(show_label(Name::from(label))).args(args)
            }
            Handler { role, branches } => {
                self.text("handler ").text(role).text(" ").lines(branches, Self::branch)
            }
            Suspend { handler, rescue } => self.text("suspend ").operand(*handler).rescue(*rescue),
            Spawn { body, rescue } => self.text("spawn ").body(*body).rescue(*rescue),
            NewAccessPoint(_) => self.text("new ").ty(ty),
            Register { point, role, body } => {
                self.text("register ").operand(*point).text(format_args!(" as {role} ")).body(*body)
            }
        }
    }

    fn statement(&mut self, statement: &Statement) -> &mut Self {
        match statement {
            Statement::Let { quantity, pattern, value } => {
                self.text("let ");
                if !matches!(self.program[*pattern].kind, PatternKind::Bind { inner: None, .. }) {
                    self.quantity(*quantity);
                }
                self.pattern(*pattern).text(" = ").expr(*value)
            }
            Statement::Do(value) => self.expr(*value),
            Statement::Functions(functions) => {
                self.list(["let rec ", " and ", ""], functions, |this, (variable, value)| {
                    this.binder(*variable).text(" = ").expr(*value)
                })
            }
            // Following a statement to a value would go round for ever if that held the statement.
            Statement::Declare(id) => match self.program[*id].definition {
                Definition::Value { .. } | Definition::State { .. } => self.name(*id),
                _ => self.declaration(*id),
            },
        }
    }

    fn cases(&mut self, cases: &Cases) -> &mut Self {
        self.quantity(cases.quantity).operand(cases.subject);
        if let Some(motive) = &cases.motive {
            self.text(" as ").variable(motive.variable).text(": ").ty(motive.result);
            if let Some(effect) = motive.effect {
                self.text(" [").ty(effect.before).text(" => ").ty(effect.after).text("]");
            }
        }
        self.text(" ").lines(&cases.arms, Self::arm)
    }

    fn arm(&mut self, arm: &Arm) -> &mut Self {
        if !arm.unfolded.is_empty() {
            self.list(["[", ", ", "] "], arm.unfolded.iter().copied(), Self::binder);
        }
        self.pattern(arm.pattern);
        if let Some(guard) = arm.guard {
            self.text(" if ").expr(guard);
        }
        self.text(" => ").expr(arm.body).text(",")
    }

    fn branch(&mut self, branch: &Branch) -> &mut Self {
        self.text(show_label(Name::from(&branch.label))).patterns(&branch.patterns);
        self.text(" => ").expr(branch.body).text(",")
    }

    fn patterns(&mut self, patterns: &[PatternId]) -> &mut Self {
        self.list(["(", ", ", ")"], patterns.iter().copied(), Self::pattern)
    }

    fn pattern(&mut self, id: PatternId) -> &mut Self {
        deep(|| _ = self.pattern_root(id));
        self
    }

    fn pattern_root(&mut self, id: PatternId) -> &mut Self {
        let program = self.program;
        match &program[id].kind {
            PatternKind::Wildcard => self.text("_"),
            PatternKind::Bind { variable, inner } => inner
                .iter()
                .fold(self.binder(*variable), |this, &inner| this.text(" @ ").pattern(inner)),
            PatternKind::Subsume(inner) => self.text("(:> ").pattern(*inner).text(")"),
            PatternKind::Constant(constant) => self.text(constant.literal()),
            PatternKind::Succ(inner) => self.text("Succ").patterns(&[*inner]),
            PatternKind::Construct { member, fields } if fields.is_empty() => {
                self.text(&program[*member].name)
            }
            PatternKind::Construct { member, fields } => {
                self.text(&program[*member].name).patterns(fields)
            }
            PatternKind::Tuple(parts) => self.patterns(parts),
            PatternKind::Record { fields, open } => self.list(
                ["{", ", ", if *open { ", ..}" } else { "}" }],
                fields,
                |this, (name, field)| this.text(name).text(" = ").pattern(*field),
            ),
            PatternKind::Or(alternatives) => {
                self.list(["(", " | ", ")"], alternatives.iter().copied(), Self::pattern)
            }
        }
    }
}
