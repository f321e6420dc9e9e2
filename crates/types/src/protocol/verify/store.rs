//! Packed storage: a queue is one number, and configurations share all that they have in common.

use crate::protocol::IndexSet;
use rustc_hash::FxHashMap;

/// The queue with no messages.
pub const EMPTY: u32 = 0;
const UNKNOWN: u32 = u32::MAX;

/// Every content that a queue has had, as a trie.
pub struct Queues {
    cells: Vec<Cell>,
    pushed: FxHashMap<(u32, u32), u32>,
}

#[derive(Clone, Copy)]
struct Cell {
    /// The queue without its last message.
    front: u32,
    last: u32,
    head: u32,
    length: u32,
    /// The queue without its head, once that has been asked for.
    rest: u32,
}

impl Queues {
    pub fn new() -> Queues {
        let empty = Cell { front: EMPTY, last: UNKNOWN, head: UNKNOWN, length: 0, rest: EMPTY };
        Queues { cells: vec![empty], pushed: FxHashMap::default() }
    }

    pub fn length(&self, queue: u32) -> u32 {
        self.cells[queue as usize].length
    }

    pub fn head(&self, queue: u32) -> Option<u32> {
        (queue != EMPTY).then(|| self.cells[queue as usize].head)
    }

    /// From the head to the last.
    pub fn messages(&self, queue: u32) -> Vec<u32> {
        let cells = std::iter::successors(Some(queue), |&it| Some(self.cells[it as usize].front));
        let cells = cells.take_while(|&cell| cell != EMPTY);
        let mut messages: Vec<u32> = cells.map(|cell| self.cells[cell as usize].last).collect();
        messages.reverse();
        messages
    }

    pub fn push(&mut self, queue: u32, message: u32) -> u32 {
        *self.pushed.entry((queue, message)).or_insert_with(|| {
            let front = self.cells[queue as usize];
            let (head, rest) =
                if queue == EMPTY { (message, EMPTY) } else { (front.head, UNKNOWN) };
            self.cells.push(Cell {
                front: queue,
                last: message,
                head,
                length: front.length + 1,
                rest,
            });
            self.cells.len() as u32 - 1
        })
    }

    pub fn pop(&mut self, queue: u32) -> u32 {
        let mut unknown = Vec::new();
        let mut known = queue as usize;
        while self.cells[known].rest == UNKNOWN {
            unknown.push(known);
            known = self.cells[known].front as usize;
        }
        let mut rest = self.cells[known].rest;
        for cell in unknown.into_iter().rev() {
            rest = self.push(rest, self.cells[cell].last);
            self.cells[cell].rest = rest;
        }
        rest
    }

    pub fn bytes(&self) -> usize {
        self.cells.len() * (size_of::<Cell>() + 24)
    }
}

const ARITY: usize = 8;
type Chunk = [u32; ARITY];

/// A set of equally long vectors, each a hash-consed tree of chunks.
///
/// One vector is loaded at a time. Loading another, or adding one that differs from it in a few
/// slots, takes time and memory logarithmic in the length.
pub struct Vectors {
    roots: IndexSet<Chunk>,
    chunks: IndexSet<Chunk>,
    /// The loaded tree: the slots, then the numbers of their chunks, and so on up to the root.
    levels: Vec<Vec<Chunk>>,
}

impl Vectors {
    /// An empty set, with zeros loaded.
    pub fn new(length: usize) -> Vectors {
        let counts = std::iter::successors(Some(length.div_ceil(ARITY).max(1)), |&count| {
            (count > 1).then(|| count.div_ceil(ARITY))
        });
        let levels = counts.map(|count| vec![[0; ARITY]; count]).collect();
        Vectors { roots: IndexSet::default(), chunks: IndexSet::from_iter([[0; ARITY]]), levels }
    }

    pub fn len(&self) -> u32 {
        self.roots.len() as u32
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    pub fn bytes(&self) -> usize {
        (self.roots.len() + self.chunks.len()) * (size_of::<Chunk>() + 24)
    }

    pub fn loaded(&self) -> &[u32] {
        self.levels[0].as_flattened()
    }

    /// Appends to `changed` the slots that differ from those loaded before.
    pub fn load(&mut self, vector: u32, changed: &mut Vec<u32>) {
        self.load_chunk(self.levels.len() - 1, 0, self.roots[vector as usize], changed);
    }

    fn load_chunk(&mut self, level: usize, index: usize, new: Chunk, changed: &mut Vec<u32>) {
        let old = std::mem::replace(&mut self.levels[level][index], new);
        for part in (0..ARITY).filter(|&part| old[part] != new[part]) {
            let below = index * ARITY + part;
            match level {
                0 => changed.push(below as u32),
                _ => self.load_chunk(level - 1, below, self.chunks[new[part] as usize], changed),
            }
        }
    }

    /// Adds the loaded vector with the (slot, value) `changes`, which are sorted by slot and are
    /// used up. Returns its number, and whether it is new.
    pub fn insert(&mut self, mut changes: &mut [(u32, u32)]) -> (u32, bool) {
        let top = self.levels.len() - 1;
        for level in &self.levels[..top] {
            let (mut read, mut written) = (0, 0);
            while let Some(&(slot, _)) = changes.get(read) {
                let index = slot as usize / ARITY;
                let mut chunk = level[index];
                while let Some(&(slot, value)) =
                    changes.get(read).filter(|change| change.0 as usize / ARITY == index)
                {
                    chunk[slot as usize % ARITY] = value;
                    read += 1;
                }
                changes[written] = (index as u32, self.chunks.insert_full(chunk).0 as u32);
                written += 1;
            }
            changes = &mut changes[..written];
        }
        let mut root = self.levels[top][0];
        changes.iter().for_each(|&(slot, value)| root[slot as usize] = value);
        let (number, is_new) = self.roots.insert_full(root);
        (number as u32, is_new)
    }
}
