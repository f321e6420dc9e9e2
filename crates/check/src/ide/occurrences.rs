//! The words of a file, each with what it refers to. They are found on demand and never kept.

use super::text::{item_at, tokens_with_parents, written_items};
use super::{Category, scribble};
use crate::db::{self, Db, File, ItemId, Namespace, Origin};
use crate::hir::{self, BinderId, Body, Expr, ExprId, Interaction, Item, Pat, Res, Statement};
use crate::lower;
use crate::lower::source_map;
use crate::source_map::SourceMap;
use crate::typing;
use maty_syntax::{Kind, Node, TextRange, TextSize, Token};
use maty_types::{Ctor, Def, Name, deep};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a word refers to. Two words mean the same if their targets and their names are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Local(ItemId, BinderId),
    /// A top-level item, or a type that is declared in a block.
    Def(Def),
    Member(Ctor),
    BuiltIn(Res),
    /// An alias of an import in this file.
    Module(File),
    /// A protocol or a payload type of this Scribble file.
    Scribble(File),
    /// A `rec` of the protocol that starts here.
    Loop(File, TextSize),
    /// Fields, roles and labels are structural: their names alone tell them apart.
    Field,
    Role,
    Label,
    /// In code with an error.
    Unknown,
}

impl Target {
    pub fn is_structural(self) -> bool {
        matches!(self, Target::Field | Target::Role | Target::Label)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub file: File,
    pub range: TextRange,
    pub name: Name,
    pub target: Target,
    pub category: Category,
    pub is_declaration: bool,
    /// Whether it is the `name` of a pattern `{name}`, which occurs as a field and as a variable.
    pub is_pun: bool,
}

impl Occurrence {
    pub fn new(
        file: File,
        range: TextRange,
        name: Name,
        meaning: (Target, Category),
    ) -> Occurrence {
        let (target, category) = meaning;
        Occurrence { file, range, name, target, category, is_declaration: false, is_pun: false }
    }

    pub fn declaring(self, is_declaration: bool) -> Occurrence {
        Occurrence { is_declaration, ..self }
    }

    pub fn means(&self, other: &Occurrence) -> bool {
        (self.target, self.name) == (other.target, other.name)
    }
}

/// The words of the imports and items whose text `wanted` accepts, in order.
pub fn in_file(db: &dyn Db, file: File, wanted: impl Fn(TextRange) -> bool) -> Vec<Occurrence> {
    if file.is_scribble(db) {
        return scribble::occurrences(db, file);
    }
    let mut found = in_imports(db, file);
    for (item, node) in written_items(db, file, wanted) {
        found.extend(in_item(db, item, node));
    }
    found.sort_by_key(|it| it.range.start());
    found
}

/// The word that touches an offset; of two, the later.
pub fn at(db: &dyn Db, file: File, offset: TextSize) -> Option<Occurrence> {
    let touches = |range: TextRange| range.contains_inclusive(offset);
    in_file(db, file, touches).into_iter().rfind(|it| touches(it.range))
}

/// The words with this name.
pub fn named(db: &dyn Db, file: File, name: Name) -> Vec<Occurrence> {
    let text = file.text(db);
    // A string label may be spelt with escapes.
    let may_have = |range: TextRange| text[range].contains(&*name) || text[range].contains('\\');
    let mut found = in_file(db, file, may_have);
    found.retain(|it| it.name == name);
    found
}

/// The words with the name of `word`, where it may be meant: a variable only in its own item.
pub fn namesakes(db: &dyn Db, file: File, word: &Occurrence) -> Vec<Occurrence> {
    let Target::Local(..) = word.target else { return named(db, file, word.name) };
    let holder = item_at(db, file, word.range.start());
    let mut found = holder.map(|(item, node)| in_item(db, item, node)).unwrap_or_default();
    found.retain(|it| it.name == word.name);
    found
}

fn in_imports(db: &dyn Db, file: File) -> Vec<Occurrence> {
    let (scope, mut found) = (db::scope(db, file), Vec::new());
    for import in &db::outline(db, file).imports {
        if let Some((alias, range)) = import.alias {
            let meaning = (Target::Module(file), Category::Module);
            found.push(Occurrence::new(file, range, alias, meaning).declaring(true));
        }
        for &(name, range) in &import.names {
            let meanings = [Namespace::Value, Namespace::Type]
                .into_iter()
                .filter_map(|namespace| db::top_level(db, scope, name, namespace))
                .filter(|it| it.via_import == Some(name) || matches!(it.res, Res::Protocol(_)))
                .map(|it| global(db, it.res));
            // A constructor comes with its type, and is not named by the import.
            let mut meanings: Vec<_> = meanings.collect();
            if let [(Target::Member(ctor), _), (Target::Def(def), _)] = meanings[..]
                && ctor.def == def
            {
                meanings.remove(0);
            }
            found.extend(meanings.into_iter().map(|it| Occurrence::new(file, range, name, it)));
        }
    }
    found
}

/// The meaning of anything but a variable.
pub fn global(db: &dyn Db, res: Res) -> (Target, Category) {
    let item = |def| &lower::body(db, ItemId::of(def)).item;
    match res {
        Res::Value(def) if matches!(item(def), Item::Let { .. }) => {
            (Target::Def(def), Category::Variable)
        }
        Res::Value(def) => (Target::Def(def), Category::Function),
        Res::State(def) => (Target::Def(def), Category::State),
        Res::Alias(def) if matches!(item(def), Item::Alias(alias) if alias.is_session) => {
            (Target::Def(def), Category::Session)
        }
        Res::Alias(def) | Res::Nominal(def) => (Target::Def(def), Category::Type),
        Res::Protocol(def) => match db::item_syntax(db, ItemId::of(def)) {
            Some(Origin::Imported(file, _)) => (Target::Scribble(file), Category::Protocol),
            _ => (Target::Def(def), Category::Protocol),
        },
        Res::Member(ctor) => (Target::Member(ctor), Category::Constructor),
        Res::Prim(_) => (Target::BuiltIn(res), Category::Function),
        Res::Zero | Res::Succ => (Target::BuiltIn(res), Category::Constructor),
        Res::Base(_) | Res::Handler | Res::Eq => (Target::BuiltIn(res), Category::Type),
        Res::Local(_) | Res::Error => (Target::Unknown, Category::Variable),
    }
}

/// What the name of an item means.
pub fn own_meaning(db: &dyn Db, item: ItemId) -> Res {
    let (name, scope) = (item.name(db), db::scope(db, item.file(db)));
    let found = db::top_level(db, scope, name, item.namespace(db));
    found.filter(|_| item.duplicate(db) == 0).map_or(Res::Error, |it| it.res)
}

pub fn label_name(token: Token<'_>) -> Name {
    let quoted = token.text().starts_with('"').then(|| maty_syntax::unquote(token.text()).ok());
    quoted.flatten().map_or_else(|| token.text().into(), |text| Name::from(&text))
}

pub fn in_item(db: &dyn Db, item: ItemId, root: Node<'_>) -> Vec<Occurrence> {
    let (file, meanings) = (item.file(db), Meanings::of(db, item, root));
    let tokens: Vec<_> = tokens_with_parents(root).filter(|it| !it.0.kind().is_trivia()).collect();
    let (mut found, mut qualified) = (Vec::new(), None);
    let mut binders = FxHashMap::default();
    for (place, &(token, parent)) in tokens.iter().enumerate() {
        if !matches!(token.kind(), Kind::Lower | Kind::Upper | Kind::Role | Kind::Label) {
            continue;
        }
        let (name, range) = (label_name(token), token.range());
        let word = |meaning| Occurrence::new(file, range, name, meaning);
        let next = tokens.get(place + 1).map(|it| it.0.kind());
        let known = qualified.take().or_else(|| meanings.by_start.get(&range.start()).copied());
        // A type among the arguments of a `do` is written like a role.
        let is_type = token.kind() == Kind::Role && parent.kind() == Kind::Roles && known.is_some();
        let structural = structural(token, parent, next, (file, root)).filter(|_| !is_type);
        if let Some((meaning, is_declaration)) = structural {
            found.push(
                Occurrence { is_pun: known.is_some(), ..word(meaning) }.declaring(is_declaration),
            );
        }
        match known {
            Some((Res::Local(binder), is_declaration)) => {
                if is_declaration {
                    binders.insert(binder, binder_category(parent, root));
                }
                let local = word((Target::Local(item, binder), Category::Variable));
                found.push(
                    Occurrence { is_pun: structural.is_some(), ..local }.declaring(is_declaration),
                );
            }
            Some((res, _)) if structural.is_some() && parent.kind() == Kind::Field => {
                found.push(Occurrence { is_pun: true, ..word(global(db, res)) });
            }
            _ if structural.is_some() => {}
            Some(_)
                if next == Some(Kind::Dot)
                    && parent.kind() != Kind::Select
                    && db::scope(db, file).modules.contains_key(&name) =>
            {
                qualified = known;
                found.push(word((Target::Module(file), Category::Module)));
            }
            Some((res, is_declaration)) => {
                found.push(word(global(db, res)).declaring(is_declaration))
            }
            None if parent.kind() == Kind::Select => {
                found.push(word((Target::Field, Category::Field)))
            }
            None => found.push(word((Target::Unknown, Category::Variable))),
        }
    }
    for it in &mut found {
        if let Target::Local(_, binder) = it.target {
            it.category = binders.get(&binder).copied().unwrap_or(it.category);
        }
    }
    found
}

/// The meaning of a word that its place in the tree decides, and whether it is a declaration.
fn structural(
    token: Token<'_>,
    parent: Node<'_>,
    next: Option<Kind>,
    (file, root): (File, Node<'_>),
) -> Option<((Target, Category), bool)> {
    use Kind::*;
    Some(match (token.kind(), parent.kind()) {
        (Role, Roles) => {
            let is_header = root.nodes().any(|it| it.range() == parent.range());
            ((Target::Role, Category::Role), is_header)
        }
        (Role, kind) => ((Target::Role, Category::Role), kind == Field),
        (Label, kind) => {
            ((Target::Label, Category::Label), matches!(kind, Step | Message | Transfer))
        }
        (_, Field) => ((Target::Field, Category::Field), next == Some(Colon)),
        (_, kind @ (GlobalRec | Continue)) => {
            ((Target::Loop(file, root.range().start()), Category::Session), kind == GlobalRec)
        }
        _ => return None,
    })
}

fn binder_category(parent: Node<'_>, root: Node<'_>) -> Category {
    match parent.kind() {
        Kind::Generic => Category::TypeParameter,
        Kind::Param
            if matches!(root.kind(), Kind::Alias | Kind::Data | Kind::Codata | Kind::Protocol) =>
        {
            Category::TypeParameter
        }
        Kind::Param | Kind::Part => Category::Parameter,
        Kind::Fn => Category::Function,
        Kind::RecExpr => Category::Session,
        Kind::Alias if parent.tokens().any(|it| it.kind() == Kind::SessionKw) => Category::Session,
        Kind::Alias => Category::Type,
        _ => Category::Variable,
    }
}

/// What resolution made of the names of one item.
struct Meanings<'a> {
    map: &'a SourceMap,
    /// By the start of the name, or of its module: its meaning, and whether it declares that.
    by_start: FxHashMap<TextSize, (Res, bool)>,
}

impl<'a> Meanings<'a> {
    fn of(db: &'a dyn Db, item: ItemId, root: Node<'_>) -> Meanings<'a> {
        let body = lower::body(db, item);
        let mut meanings = Meanings { map: source_map(db, item), by_start: FxHashMap::default() };
        meanings.expressions(body, &read_as_types(db, item, body));
        for (id, pat) in (0..).map(hir::PatId).zip(&body.pats) {
            match *pat {
                Pat::Bind { binder, .. } => meanings.note(id, Res::Local(binder), false),
                Pat::Constructor { ref res, .. } => meanings.note(id, **res, false),
                _ => {}
            }
        }
        for binder in (0..body.binders.len() as u32).map(BinderId) {
            meanings.note(binder, Res::Local(binder), true);
        }
        meanings.local_functions(body);
        match &body.item {
            Item::Nominal(nominal) => meanings.members(item.def(db), nominal),
            Item::Protocol(protocol) => meanings.interactions(&protocol.body),
            Item::SecondName(res) => {
                let starts = root.nodes().map(|path| path.range().start());
                meanings.by_start.extend(starts.map(|start| (start, (*res, false))));
            }
            _ => {}
        }
        meanings.note(hir::Node::Name, own_meaning(db, item), true);
        meanings
    }

    fn note(&mut self, node: impl Into<hir::Node>, res: Res, is_declaration: bool) {
        self.by_start.insert(self.map.range(node.into()).start(), (res, is_declaration));
    }

    fn expressions(&mut self, body: &Body, types: &FxHashSet<ExprId>) {
        for (id, expr) in (0..).map(ExprId).zip(&body.exprs) {
            match expr {
                Expr::Name(res) => self.note(id, *res, false),
                Expr::Either(it) if types.contains(&id) => self.note(id, it.as_type, false),
                Expr::Either(it) => self.note(id, it.as_value, false),
                Expr::Corecord { arms, .. } => {
                    arms.iter().for_each(|arm| self.note(arm.at, arm.destructor, false));
                }
                _ => {}
            }
        }
        for statement in body.statements() {
            if let Statement::Nominal(def, at, nominal) = statement {
                self.note(*at, Res::Nominal(*def), true);
                self.members(*def, nominal);
            }
        }
    }

    /// The unwritten parameters of a function by clauses stand at its name, so this comes later.
    fn local_functions(&mut self, body: &Body) {
        for statement in body.statements() {
            if let Statement::Functions(functions) = statement {
                functions.iter().for_each(|it| self.note(it.binder, Res::Local(it.binder), true));
            }
        }
    }

    fn members(&mut self, def: Def, nominal: &hir::Nominal) {
        for (index, member) in (0..).zip(&nominal.members) {
            self.note(member.name, Res::Member(Ctor { def, index, name: member.name.name }), true);
        }
    }

    fn interactions(&mut self, interactions: &[Interaction]) {
        for interaction in interactions {
            match interaction {
                Interaction::Choice { branches, .. } => {
                    branches.iter().for_each(|it| deep(|| self.interactions(it)));
                }
                Interaction::Rec { body, .. } => deep(|| self.interactions(body)),
                Interaction::Do { protocol, at, .. } => self.note(*at, *protocol, false),
                Interaction::Message { .. } | Interaction::Continue(_) => {}
            }
        }
    }
}

/// Of the names that a type and a constructor share, those that stand for the type.
fn read_as_types(db: &dyn Db, item: ItemId, body: &Body) -> FxHashSet<ExprId> {
    let exprs = || (0..).map(ExprId).zip(&body.exprs);
    let shared = || exprs().filter(|it| matches!(it.1, Expr::Either(_))).map(|it| it.0);
    if matches!(body.item, Item::Protocol(_)) || shared().next().is_none() {
        return shared().collect();
    }
    typing::with_typed(db, item, |typed| {
        let named = |former: ExprId| match body[former] {
            Expr::Call { callee, .. } => callee,
            _ => former,
        };
        typed.formers().map(named).collect()
    })
}
