//! The one style: which tokens have spaces between them, and where lines may end.

use super::document::{Page, Piece};
use super::writer::{Gap, Writer};
use crate::Kind::{self, *};
use crate::{Element, Node};

/// The longest item of a list that is filled like a paragraph when it is broken.
const SHORT_ITEM: usize = 12;

/// Writes a file, one item at a time so that memory stays small.
pub fn write(root: Node<'_>, page: &mut Page) {
    let mut writer = Writer::new(root);
    for item in root.nodes() {
        writer.separate(Gap::Always);
        writer.node(item, File);
        writer.document.flush(page);
    }
    writer.closing_comments();
    writer.document.flush(page);
}

fn kind_of(element: Element<'_>) -> Kind {
    match element {
        Element::Node(node) => node.kind(),
        Element::Token(token) => token.kind(),
    }
}

fn parts(node: Node<'_>) -> impl Iterator<Item = Element<'_>> + Clone {
    node.children().filter(|child| !kind_of(*child).is_trivia())
}

/// Whether a space goes between two neighbouring children of a node.
fn is_spaced(parent: Kind, left: Kind, right: Kind) -> bool {
    let is_tight = matches!(
        parent,
        PostfixExpr | Select | Project | Path | UnaryExpr | LiteralPat | Base | Rest
    ) || matches!(
        right,
        Params | Generics | Pats | Args | Roles | Annotation | Semi | Comma | Colon
    ) || parent == AfterExpr && (left == Dot || right == Dot)
        || right == Parts && (left == Label || parent == Member);
    !is_tight
}

/// Whether an expression can start on the line of what precedes it, and break in its brackets.
fn can_be_hugged(node: Node<'_>) -> bool {
    match node.kind() {
        RaiseExpr | SuspendExpr | RecExpr | ForallExpr | UnaryExpr | AssignExpr => {
            let inner = node.nodes().filter(|child| child.kind().is_expr());
            inner.last().is_some_and(|last| crate::deep(|| can_be_hugged(last)))
        }
        SequenceExpr => node.nodes().last().is_some_and(ends_in_choice),
        BinaryExpr | FunctionTypeExpr => false,
        kind => kind.is_expr(),
    }
}

fn ends_in_choice(node: Node<'_>) -> bool {
    node.kind() == ChoiceExpr || node.kind() == RecExpr && can_be_hugged(node)
}

/// The same for the last argument of a call, which must look like a body unless it is alone.
fn can_be_last_argument(node: Node<'_>, is_alone: bool) -> bool {
    match node.kind() {
        LambdaExpr | HandlerExpr | MatchExpr | SwitchExpr | CorecordExpr | Block => true,
        ListExpr | RecordExpr | RecordTypeExpr | ChoiceExpr | Parts => is_alone,
        PostfixExpr => is_alone && node.nodes().count() == 2,
        _ => false,
    }
}

fn is_short(element: Element<'_>) -> bool {
    let Element::Node(node) = element else { return true };
    let text = node.all_tokens().filter(|token| !token.kind().is_trivia());
    matches!(node.kind(), LiteralExpr | NameExpr | UnaryExpr)
        && text.take(SHORT_ITEM + 1).map(|token| token.text().len()).sum::<usize>() <= SHORT_ITEM
        && node.nodes().all(|operand| operand.kind() == LiteralExpr)
}

impl Writer<'_> {
    fn group(&mut self, contents: impl FnOnce(&mut Self)) {
        self.open();
        contents(self);
        self.document.close();
    }

    fn indented(&mut self, contents: impl FnOnce(&mut Self)) {
        self.document.push(Piece::Indent);
        contents(self);
        self.document.push(Piece::Dedent);
    }

    fn element(&mut self, element: Element<'_>, parent: Kind) {
        match element {
            Element::Node(node) => self.node(node, parent),
            Element::Token(_) => self.token(),
        }
    }

    fn node(&mut self, node: Node<'_>, parent: Kind) {
        crate::deep(|| match node.kind() {
            Fn | LambdaExpr => self.group(|w| w.function(node)),
            IfExpr | TryExpr | SpawnExpr | RegisterExpr | ForExpr | MatchExpr
            | FunctionTypeExpr => {
                self.group(|w| w.row(node));
            }
            Block => self.group(|w| w.block(node, Gap::Spaced)),
            Interactions => self.group(|w| w.block(node, Gap::Always)),
            BinaryExpr | OrPat => self.group(|w| w.operators(node, parent)),
            SequenceExpr => self.group(|w| w.sequence(node)),
            AnnotatedExpr => self.group(|w| w.annotated(node)),
            Arrow => self.group(|w| w.arrow(node)),
            Braces | Generics | Params | Args | TypeArgs | Pats | Roles | Parts | ListExpr
            | RecordExpr | RecordTypeExpr | RecordBound | TuplePat | ListPat | RecordPat => {
                self.group(|w| w.list(node, parent));
            }
            _ => self.row(node),
        });
    }

    /// The children of a node side by side.
    fn row(&mut self, node: Node<'_>) {
        let parent = node.kind();
        let is_chain = parent == IfExpr && node.nodes().count() > 3;
        let mut left = None;
        let mut children = parts(node).peekable();
        while let Some(child) = children.next() {
            let kind = kind_of(child);
            if kind == Comma && children.peek().is_some_and(|next| kind_of(*next) == Semi) {
                self.skip_comma();
                continue;
            }
            let is_tail =
                matches!((parent, left), (_, Some(Eq | FatArrow | ColonEq)) | (Message, Some(Dot)));
            if !is_tail && left.is_some_and(|left| is_spaced(parent, left, kind)) {
                self.space();
            }
            match (child, parent, kind) {
                (Element::Node(tail), ..) if is_tail && kind.is_expr() => self.tail(tail, parent),
                // These share the group of the whole form, so that they break together.
                (
                    Element::Node(block),
                    IfExpr | TryExpr | SpawnExpr | RegisterExpr | ForExpr,
                    Block,
                ) => {
                    self.block(block, if is_chain { Gap::Always } else { Gap::Spaced });
                }
                (Element::Node(list), MatchExpr | TryExpr, Braces)
                | (Element::Node(list), FunctionTypeExpr, Parts) => self.list(list, parent),
                (Element::Node(rescue), SpawnExpr, Rescue) => self.rescue(rescue),
                _ => {
                    if is_tail {
                        self.space();
                    }
                    self.element(child, parent);
                }
            }
            left = Some(kind);
        }
    }

    fn rescue(&mut self, node: Node<'_>) {
        self.token();
        self.space();
        node.nodes().for_each(|block| self.block(block, Gap::Spaced));
    }

    /// What follows `=`, `=>` or the dot of a message: on the same line, or else indented below.
    fn tail(&mut self, node: Node<'_>, parent: Kind) {
        self.document.open();
        self.indented(|w| {
            w.gap(Gap::Spaced);
            w.hugged(node, parent, can_be_hugged(node));
        });
        self.document.close();
    }

    fn hugged(&mut self, node: Node<'_>, parent: Kind, hugs: bool) {
        let part = self.document.start_part();
        self.node(node, parent);
        if hugs {
            self.document.hug(part);
        }
    }

    /// The parameters break before the result type does, and the body breaks if they do.
    fn function(&mut self, node: Node<'_>) {
        let mut left = None;
        for child in parts(node) {
            let kind = kind_of(child);
            if left.is_some_and(|left| is_spaced(Fn, left, kind)) && kind != Returns {
                self.space();
            }
            match child {
                Element::Node(params) if kind == Params => self.group(|w| {
                    w.list(params, Fn);
                    for returns in node.nodes().filter(|it| it.kind() == Returns) {
                        w.space();
                        w.row(returns);
                    }
                }),
                Element::Node(body) if kind == Block => self.block(body, Gap::Spaced),
                _ if kind == Returns => {}
                _ => self.element(child, Fn),
            }
            left = Some(kind);
        }
    }

    /// Brackets that hold nothing but perhaps comments.
    fn empty(&mut self) {
        let is_padded = self.next_kind() == RBrace && self.has_comments();
        if self.has_remarks() {
            self.indented(Self::closing_comments);
            self.gap(Gap::Always);
        }
        self.attach_comments();
        if is_padded {
            self.space();
        }
        self.token();
    }

    /// The brackets at hand, around `contents`.
    fn bracketed(&mut self, padding: Gap, contents: impl FnOnce(&mut Self)) {
        self.token();
        if self.next_kind().is_closer() {
            return self.empty();
        }
        self.indented(|w| {
            w.gap(padding);
            contents(w);
            w.closing_comments();
        });
        self.gap(padding);
        self.token();
    }

    /// Only a block that is a single expression may stand on one line.
    fn block(&mut self, node: Node<'_>, padding: Gap) {
        let is_simple = node.nodes().all(|child| child.kind().is_expr());
        self.bracketed(if is_simple { padding } else { Gap::Always }, |w| {
            for (index, statement) in node.nodes().enumerate() {
                if index > 0 {
                    w.separate(Gap::Always);
                }
                w.node(statement, Block);
            }
        });
    }

    fn list(&mut self, node: Node<'_>, parent: Kind) {
        let kind = node.kind();
        let mut elements: Vec<_> = parts(node).skip(1).collect();
        elements.pop();
        let had_comma = elements.last().is_some_and(|last| kind_of(*last) == Comma);
        elements.truncate(elements.len() - usize::from(had_comma));
        let (last, is_alone) = (elements.last().map(|it| kind_of(*it)), elements.len() == 1);
        let padding = match last {
            Some(Arm | Branch | Case | Clause | Coarm) if !is_alone => Gap::Always,
            _ if kind == Braces => Gap::Spaced,
            _ => Gap::Tight,
        };
        let is_payload = matches!(parent, Step | Member | Transfer | FunctionTypeExpr)
            || parent == Message && self.follows_label();
        let is_grouping = is_alone && (kind == TuplePat || kind == Parts && !is_payload);
        let is_named_protocol = kind == Roles && last.is_some_and(Kind::is_expr);
        let is_filled =
            (kind == ListExpr || parent == Import) && elements.iter().all(|it| is_short(*it));
        self.bracketed(padding, |w| {
            for (index, &element) in elements.iter().enumerate() {
                match element {
                    Element::Node(argument) if kind == Args && index + 1 == elements.len() => {
                        w.hugged(argument, kind, can_be_last_argument(argument, is_alone));
                    }
                    _ => w.element(element, kind),
                }
                match kind_of(element) {
                    Comma if is_filled => w.fill(),
                    Comma => w.separate(Gap::Spaced),
                    ProtocolWord => w.space(),
                    _ => {}
                }
            }
            // Without its comma, `(x: T,)` would be an annotation, and `{name,}` a block.
            let is_pun =
                |it: &Element<'_>| it.as_node().is_some_and(|it| it.nodes().next().is_none());
            let is_lone_pun = kind == RecordExpr && is_alone && is_pun(&elements[0]);
            if had_comma && (is_grouping && last == Some(Part) || is_lone_pun) {
                return w.token();
            }
            w.skip_comma();
            if !is_grouping && !is_named_protocol && parent != Timeout && last != Some(Rest) {
                w.attach_comments();
                w.document.push(Piece::Comma);
            }
        });
    }

    /// A space, or a line end if the next item would not fit.
    fn fill(&mut self) {
        self.document.open();
        self.separate(Gap::Spaced);
        self.document.close();
    }

    /// A chain breaks before its operators, which hang unless it has a line of its own already.
    fn operators(&mut self, node: Node<'_>, parent: Kind) {
        let chain = |w: &mut Self| {
            for child in parts(node).skip(1) {
                if child.as_token().is_some() {
                    w.gap(Gap::Spaced)
                } else {
                    w.space()
                }
                w.element(child, node.kind());
            }
        };
        node.nodes().take(1).for_each(|first| self.node(first, node.kind()));
        let is_tail =
            matches!(parent, Let | State | Alias | Arm | Branch | Clause | Coarm | AssignExpr);
        if is_tail { chain(self) } else { self.indented(chain) }
    }

    /// A session breaks after its dots.
    fn sequence(&mut self, node: Node<'_>) {
        for child in node.nodes() {
            if child.kind() == Step {
                self.row(child);
                self.gap(Gap::Spaced);
            } else {
                self.hugged(child, SequenceExpr, ends_in_choice(child));
            }
        }
    }

    fn annotated(&mut self, node: Node<'_>) {
        self.bracketed(Gap::Tight, |w| {
            for child in node.nodes() {
                if child.kind() == Annotation {
                    w.gap(Gap::Spaced);
                }
                w.node(child, AnnotatedExpr);
            }
        });
    }

    /// `-[before => after]->`
    fn arrow(&mut self, node: Node<'_>) {
        self.token();
        self.bracketed(Gap::Tight, |w| {
            for (index, session) in node.nodes().enumerate() {
                if index > 0 {
                    w.gap(Gap::Spaced);
                    w.token();
                    w.space();
                }
                w.node(session, Arrow);
            }
        });
        self.token();
    }
}
