//! The lossless tree, and cursors that walk it without allocating.

use crate::Kind;
use rowan::{GreenNode, GreenNodeData, GreenTokenData, NodeOrToken, TextRange, TextSize};
use std::fmt;

/// A rowan tree that is safe to drop and compare however deep it is.
#[derive(Clone)]
pub struct Tree {
    /// Absent only while it is dropped.
    green: Option<GreenNode>,
    is_deep: bool,
}

/// Enough for rowan's recursion over a tree at the nesting limit, unoptimised.
const DEEP_STACK: usize = 32 << 20;

impl Tree {
    pub(crate) fn new(green: GreenNode, is_deep: bool) -> Tree {
        Tree { green: Some(green), is_deep }
    }

    /// The top node, at offset zero.
    pub fn root(&self) -> Node<'_> {
        self.root_at(0.into())
    }

    /// The top node of a subtree, back at its place in the file.
    pub fn root_at(&self, start: TextSize) -> Node<'_> {
        Node { green: self.green.as_ref().expect("a live tree has a root"), start }
    }

    /// A node of this tree as a tree of its own, which shares its memory.
    pub fn subtree(&self, node: Node<'_>) -> Tree {
        Tree::new(node.green.to_owned(), self.is_deep)
    }
}

fn with_stack<R>(is_deep: bool, work: impl FnOnce() -> R) -> R {
    if is_deep { stacker::maybe_grow(DEEP_STACK, DEEP_STACK, work) } else { work() }
}

impl Drop for Tree {
    fn drop(&mut self) {
        with_stack(self.is_deep, || self.green = None);
    }
}

impl PartialEq for Tree {
    fn eq(&self, other: &Tree) -> bool {
        with_stack(self.is_deep, || self.green == other.green)
    }
}

impl Eq for Tree {}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root().fmt(f)
    }
}

/// A node with its place. Unless it holds an error, it neither starts nor ends with trivia.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    green: &'a GreenNodeData,
    start: TextSize,
}

/// A token with its place.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    green: &'a GreenTokenData,
    start: TextSize,
}

/// A child of a node.
pub type Element<'a> = NodeOrToken<Node<'a>, Token<'a>>;

/// The children of a node, trivia included.
#[derive(Clone)]
pub struct Children<'a> {
    green: rowan::Children<'a>,
    offset: TextSize,
}

impl<'a> Iterator for Children<'a> {
    type Item = Element<'a>;

    #[inline]
    fn next(&mut self) -> Option<Element<'a>> {
        let start = self.offset;
        let child = self.green.next()?;
        self.offset += child.text_len();
        Some(match child {
            NodeOrToken::Node(green) => Element::Node(Node { green, start }),
            NodeOrToken::Token(green) => Element::Token(Token { green, start }),
        })
    }
}

impl<'a> Node<'a> {
    /// What it is.
    #[inline]
    pub fn kind(self) -> Kind {
        Kind::from_raw(self.green.kind())
    }

    /// The bytes that it covers.
    #[inline]
    pub fn range(self) -> TextRange {
        TextRange::at(self.start, self.green.text_len())
    }

    /// Its children.
    #[inline]
    pub fn children(self) -> Children<'a> {
        Children { green: self.green.children(), offset: self.start }
    }

    /// The children that are nodes.
    #[inline]
    pub fn nodes(self) -> impl Iterator<Item = Node<'a>> + Clone {
        self.children().filter_map(Element::into_node)
    }

    /// The children that are tokens, without trivia.
    #[inline]
    pub fn tokens(self) -> impl Iterator<Item = Token<'a>> + Clone {
        self.children().filter_map(Element::into_token).filter(|token| !token.kind().is_trivia())
    }

    /// Everything below it, parents first, in source order.
    pub fn descendants(self) -> impl Iterator<Item = Element<'a>> {
        let mut stack = vec![self.children()];
        std::iter::from_fn(move || {
            loop {
                let Some(child) = stack.last_mut()?.next() else {
                    stack.pop();
                    continue;
                };
                stack.extend(child.as_node().map(|node| node.children()));
                return Some(child);
            }
        })
    }

    /// This node and those below it that cover `range`, outermost first.
    pub fn covering(self, range: TextRange) -> impl Iterator<Item = Node<'a>> {
        let inner = move |node: &Node<'a>| node.nodes().find(|n| n.range().contains_range(range));
        std::iter::successors(Some(self), inner)
    }

    /// Every token below it, trivia included.
    pub fn all_tokens(self) -> impl Iterator<Item = Token<'a>> {
        self.descendants().filter_map(Element::into_token)
    }
}

impl<'a> Token<'a> {
    /// What it is.
    #[inline]
    pub fn kind(self) -> Kind {
        Kind::from_raw(self.green.kind())
    }

    /// The bytes that it covers.
    #[inline]
    pub fn range(self) -> TextRange {
        TextRange::at(self.start, self.green.text_len())
    }

    /// Its text.
    #[inline]
    pub fn text(self) -> &'a str {
        self.green.text()
    }
}

/// The text that the node covers.
impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.all_tokens().try_for_each(|token| f.write_str(token.text()))
    }
}

/// The structure without trivia, as `Kind[child child]`.
impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}[", self.kind())?;
        let mut separator = "";
        for child in self.children() {
            match child {
                Element::Token(token) if token.kind().is_trivia() => continue,
                Element::Token(token) => write!(f, "{separator}{}", token.text())?,
                Element::Node(node) => crate::deep(|| write!(f, "{separator}{node:?}"))?,
            }
            separator = " ";
        }
        f.write_str("]")
    }
}

impl fmt::Debug for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}@{:?} {:?}", self.kind(), self.range(), self.text())
    }
}
