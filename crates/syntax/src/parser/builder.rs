//! Builds green nodes bottom-up.
//!
//! rowan's own builder hashes every small node; sharing only tokens and one-token nodes, through
//! a cache of fixed size, saves nearly as much memory in a fraction of the time.

use crate::Kind;
use rowan::{GreenNode, GreenToken, NodeOrToken};
use std::cell::RefCell;
use std::ops::Range;

type GreenElement = NodeOrToken<GreenNode, GreenToken>;

const SLOTS: usize = 1024;

/// The longest text that fits a key beside its kind and length.
const KEY_BYTES: usize = 14;

struct Slot {
    key: u128,
    token: GreenToken,
    leaf: Option<GreenNode>,
}

pub(super) struct Builder<'a> {
    text: &'a str,
    pub stack: Vec<GreenElement>,
    slots: &'a mut [Option<Slot>; SLOTS],
}

thread_local! {
    /// It outlives a parse, since most parses are of a single function.
    static CACHE: RefCell<Box<[Option<Slot>; SLOTS]>> = RefCell::new(Box::new([const { None }; SLOTS]));
}

impl Builder<'_> {
    pub fn with<R>(text: &str, build: impl FnOnce(Builder<'_>) -> R) -> R {
        CACHE.with_borrow_mut(|slots| build(Builder { text, stack: Vec::with_capacity(64), slots }))
    }

    /// The cached token, unless it is long or at the very end of the text.
    #[inline(always)]
    fn slot(&mut self, kind: Kind, range: Range<usize>) -> Option<&mut Slot> {
        let len = Some(range.len()).filter(|len| *len <= KEY_BYTES)?;
        let window = u128::from_le_bytes(*self.text.as_bytes()[range.start..].first_chunk()?);
        let key = (window & ((1 << (8 * len)) - 1)) << 16 | (len as u128) << 8 | kind as u128;
        let hash = (key as u64 ^ (key >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = &mut self.slots[(hash >> (64 - SLOTS.ilog2())) as usize];
        if slot.as_ref().is_none_or(|slot| slot.key != key) {
            fill(slot, key, kind, &self.text[range]);
        }
        slot.as_mut()
    }

    #[inline]
    pub fn token(&mut self, kind: Kind, range: Range<usize>) {
        let token = match self.slot(kind, range.clone()) {
            Some(slot) => slot.token.clone(),
            None => GreenToken::new(kind.raw(), &self.text[range]),
        };
        self.stack.push(token.into());
    }

    /// Adds a node that holds one token.
    pub fn leaf(&mut self, node: Kind, kind: Kind, range: Range<usize>) {
        let Some(Slot { token, leaf, .. }) = self.slot(kind, range.clone()) else {
            self.token(kind, range);
            return self.node(node, self.stack.len() - 1);
        };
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

#[cold]
fn fill(slot: &mut Option<Slot>, key: u128, kind: Kind, text: &str) {
    *slot = Some(Slot { key, token: GreenToken::new(kind.raw(), text), leaf: None });
}
