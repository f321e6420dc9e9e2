//! Builds green nodes bottom-up.
//!
//! rowan's own builder hashes every small node; sharing only tokens and one-token nodes, through
//! a cache of fixed size, saves nearly as much memory in a fraction of the time.

use crate::Kind;
use rowan::{GreenNode, GreenToken, NodeOrToken};
use std::cell::RefCell;
use std::ops::Range;

type GreenElement = NodeOrToken<GreenNode, GreenToken>;

/// Most tokens are one byte, which has a slot of its own. The others share the rest by their hash.
const BYTE_SLOTS: usize = 128;
const HASHED_SLOTS: usize = 1024;
const SLOTS: usize = BYTE_SLOTS + HASHED_SLOTS;

/// The longest text that fits a key beside its kind and length.
const KEY_BYTES: usize = 14;

/// An odd number whose bits look random.
const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;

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
        CACHE.with_borrow_mut(|slots| build(Builder { text, stack: Vec::with_capacity(48), slots }))
    }

    /// The cached token, unless it is long or at the very end of the text.
    #[inline(always)]
    fn slot(&mut self, kind: Kind, range: Range<usize>) -> Option<&mut Slot> {
        let (rest, len) = (&self.text.as_bytes()[range.start..], range.len());
        let (key, place) = match (len, rest) {
            (1, &[byte, ..]) => (kind as u128, usize::from(byte) % BYTE_SLOTS),
            (2..=KEY_BYTES, _) => {
                let text = u128::from_le_bytes(*rest.first_chunk()?) << (128 - 8 * len);
                let key = text | (len as u128) << 8 | kind as u128;
                let hash = (key as u64 ^ (key >> 64) as u64).swap_bytes().wrapping_mul(SCATTER);
                (key, BYTE_SLOTS + (hash >> (64 - HASHED_SLOTS.ilog2())) as usize)
            }
            _ => return None,
        };
        let slot = &mut self.slots[place];
        if slot.as_ref().is_none_or(|slot| slot.key != key) {
            fill(slot, key, kind, &self.text[range]);
        }
        slot.as_mut()
    }

    #[inline(always)]
    pub fn token(&mut self, kind: Kind, range: Range<usize>) {
        // The commonest case is worth a place in the caller.
        if range.len() == 1
            && let Some(Some(slot)) = self.slots.get(usize::from(self.text.as_bytes()[range.start]))
            && slot.key == kind as u128
        {
            return self.stack.push(slot.token.clone().into());
        }
        self.other_token(kind, range);
    }

    fn other_token(&mut self, kind: Kind, range: Range<usize>) {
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
