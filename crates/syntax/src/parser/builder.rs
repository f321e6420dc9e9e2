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

/// The longest text that fits a key beside two kinds and its length.
const KEY_BYTES: usize = 13;

/// An odd number whose bits look random.
const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;

struct Cache {
    /// The tokens of one byte, which are most of them, by that byte.
    bytes: [Option<GreenToken>; 256],
    /// Other short tokens, and nodes of one token, by the hash of their keys.
    slots: [Option<(u128, GreenElement)>; SLOTS],
}

pub(super) struct Builder<'a> {
    text: &'a str,
    pub stack: Vec<GreenElement>,
    cache: &'a mut Cache,
}

thread_local! {
    /// It outlives a parse, since most parses are of a single item.
    static CACHE: RefCell<Box<Cache>> =
        RefCell::new(Box::new(Cache { bytes: [const { None }; 256], slots: [const { None }; SLOTS] }));
}

impl Builder<'_> {
    pub fn with<R>(text: &str, build: impl FnOnce(Builder<'_>) -> R) -> R {
        CACHE.with_borrow_mut(|cache| build(Builder { text, stack: Vec::with_capacity(48), cache }))
    }

    pub fn token(&mut self, kind: Kind, range: Range<usize>) {
        if range.len() != 1 {
            return self.shared(None, kind, range);
        }
        let slot = &mut self.cache.bytes[usize::from(self.text.as_bytes()[range.start])];
        let token = match slot {
            Some(token) if token.kind() == kind.raw() => token,
            _ => slot.insert(GreenToken::new(kind.raw(), &self.text[range])),
        };
        self.stack.push(token.clone().into());
    }

    /// Adds a node that holds one token.
    pub fn leaf(&mut self, node: Kind, kind: Kind, range: Range<usize>) {
        self.shared(Some(node), kind, range);
    }

    /// Adds a token, in a `node` of its own if there is one. It is cached unless it is long or at the
    /// very end of the text.
    fn shared(&mut self, node: Option<Kind>, kind: Kind, range: Range<usize>) {
        let (len, window) = (range.len(), self.text.as_bytes()[range.start..].first_chunk());
        let make = || element(node, kind, &self.text[range]);
        let Some(&window) = window.filter(|_| (1..=KEY_BYTES).contains(&len)) else {
            return self.stack.push(make());
        };
        let text = u128::from_le_bytes(window) << (128 - 8 * len);
        let key = text | (node.unwrap_or(kind) as u128) << 16 | (len as u128) << 8 | kind as u128;
        let hash = ((key as u64).rotate_left(32) ^ ((key >> 64) as u64).swap_bytes())
            .wrapping_mul(SCATTER);
        let (_, cached) = match &mut self.cache.slots[(hash >> (64 - SLOTS.ilog2())) as usize] {
            Some(entry) if entry.0 == key => entry,
            slot => slot.insert((key, make())),
        };
        self.stack.push(cached.clone());
    }

    /// Wraps everything from `first` on in a node.
    pub fn node(&mut self, kind: Kind, first: usize) {
        let node = GreenNode::new(kind.raw(), self.stack.drain(first..));
        self.stack.push(node.into());
    }
}

#[cold]
fn element(node: Option<Kind>, kind: Kind, text: &str) -> GreenElement {
    let token = GreenToken::new(kind.raw(), text).into();
    match node {
        Some(node) => GreenNode::new(node.raw(), [token]).into(),
        None => token,
    }
}
