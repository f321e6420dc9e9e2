//! Where the nodes of a body are in their file.

use crate::hir::{BinderId, ExprId, Mark, Node, PatId, Res};
use maty_syntax::{TextRange, TextSize};
use maty_types::Name;

/// The name that a draft has at the cursor.
pub const HOLE: &str = "at__cursor";

/// The ranges of one item's nodes, in the order of their ids.
#[derive(Debug, Default)]
pub struct SourceMap {
    name: TextRange,
    exprs: Vec<TextRange>,
    pats: Vec<TextRange>,
    binders: Vec<TextRange>,
    marks: Vec<TextRange>,
    /// The local names in scope at [`HOLE`], outermost first.
    pub locals_at_hole: Vec<(Name, Res)>,
}

impl SourceMap {
    pub(crate) fn new(name: TextRange) -> SourceMap {
        SourceMap { name, ..SourceMap::default() }
    }

    /// Records the range of the node that was made last.
    pub(crate) fn push(&mut self, node: Node, range: TextRange) {
        match node {
            Node::Name => self.name = range,
            Node::Expr(_) => self.exprs.push(range),
            Node::Pat(_) => self.pats.push(range),
            Node::Binder(_) => self.binders.push(range),
            Node::Mark(_) => self.marks.push(range),
        }
    }

    /// The text of a node; the item's name for one that is not of this body.
    pub fn range(&self, node: Node) -> TextRange {
        let range = match node {
            Node::Name => None,
            Node::Expr(id) => self.exprs.get(id.0 as usize),
            Node::Pat(id) => self.pats.get(id.0 as usize),
            Node::Binder(id) => self.binders.get(id.0 as usize),
            Node::Mark(mark) => self.marks.get(mark.0 as usize),
        };
        range.copied().unwrap_or(self.name)
    }

    /// Every node with its range.
    pub fn nodes(&self) -> impl Iterator<Item = (Node, TextRange)> {
        type Numbering = fn(u32) -> Node;
        let lists: [(&[TextRange], Numbering); 5] = [
            (std::slice::from_ref(&self.name), |_| Node::Name),
            (&self.binders, |id| BinderId(id).into()),
            (&self.marks, |id| Mark(id).into()),
            (&self.pats, |id| PatId(id).into()),
            (&self.exprs, |id| ExprId(id).into()),
        ];
        lists.into_iter().flat_map(|(ranges, node)| (0..).map(node).zip(ranges.iter().copied()))
    }

    /// The nodes that touch an offset, smallest first.
    pub fn nodes_at(&self, offset: TextSize) -> Vec<Node> {
        let mut nodes: Vec<_> = self.nodes().filter(|it| it.1.contains_inclusive(offset)).collect();
        nodes.sort_by_key(|(_, range)| range.len());
        nodes.into_iter().map(|(node, _)| node).collect()
    }
}
