//! Builds green nodes bottom-up.
//!
//! rowan's own builder hashes every small node; sharing only tokens and one-token nodes, through
//! a cache of fixed size, saves nearly as much memory in a fraction of the time.

use crate::Kind;
use rowan::{GreenNode, GreenToken, NodeOrToken};

pub(super) type GreenElement = NodeOrToken<GreenNode, GreenToken>;

const SLOTS: usize = 2048;

#[derive(Clone)]
struct Slot {
    token: GreenToken,
    leaf: Option<GreenNode>,
}

pub(super) struct Builder {
    pub stack: Vec<GreenElement>,
    slots: Vec<Option<Slot>>,
}

impl Builder {
    pub fn new() -> Builder {
        Builder { stack: Vec::new(), slots: vec![None; SLOTS] }
    }

    #[inline]
    fn slot(&mut self, kind: Kind, text: &str) -> &mut Slot {
        let mix = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x9e37_79b1);
        let hash = text.bytes().fold(kind as u32 * 256, mix);
        let slot = &mut self.slots[(hash >> (32 - SLOTS.ilog2())) as usize];
        let fits = |slot: &Slot| {
            slot.token.kind() == kind.raw() && slot.token.text().bytes().eq(text.bytes())
        };
        if !slot.as_ref().is_some_and(fits) {
            *slot = None;
        }
        slot.get_or_insert_with(|| Slot { token: GreenToken::new(kind.raw(), text), leaf: None })
    }

    #[inline]
    pub fn token(&mut self, kind: Kind, text: &str) {
        let token = self.slot(kind, text).token.clone();
        self.stack.push(token.into());
    }

    /// Adds a node that holds one token.
    pub fn leaf(&mut self, node: Kind, kind: Kind, text: &str) {
        let Slot { token, leaf } = self.slot(kind, text);
        leaf.take_if(|leaf| leaf.kind() != node.raw());
        let leaf = leaf.get_or_insert_with(|| GreenNode::new(node.raw(), [token.clone().into()]));
        let leaf = leaf.clone();
        self.stack.push(leaf.into());
    }

    /// Wraps everything from `first` on in a node.
    pub fn node(&mut self, kind: Kind, first: usize) {
        let node = GreenNode::new(kind.raw(), self.stack.drain(first..));
        self.stack.push(node.into());
    }
}
