//! Strongly connected components (Tarjan), without recursion.

use std::ops::ControlFlow;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// A search whose buffers can be used again.
#[derive(Default)]
pub(super) struct Components {
    /// For a node on `open`, its place there counted from one.
    place: Vec<u32>,
    seen: Vec<u32>,
    open: Vec<u32>,
    frames: Vec<Frame>,
    successors: Vec<u32>,
}

struct Frame {
    node: u32,
    low: u32,
    first_successor: usize,
}

impl Components {
    /// Forgets every node, and returns how many there were.
    pub fn reset(&mut self) -> usize {
        let count = self.seen.len();
        self.seen.drain(..).for_each(|node| self.place[node as usize] = UNSEEN);
        self.open.clear();
        self.frames.clear();
        self.successors.clear();
        count
    }

    /// Passes to `found` each new component that `root` reaches, after all that it reaches itself.
    /// `successors` appends those of a node. After a break, call [`Self::reset`].
    pub fn search<B>(
        &mut self,
        root: u32,
        mut successors: impl FnMut(u32, &mut Vec<u32>),
        mut found: impl FnMut(&[u32]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if self.place_of(root) == UNSEEN {
            self.enter(root, &mut successors);
        }
        while let Some(&Frame { node, low, first_successor }) = self.frames.last() {
            let next = (self.successors.len() > first_successor).then(|| self.successors.pop());
            if let Some(next) = next.flatten() {
                match self.place_of(next) {
                    UNSEEN => self.enter(next, &mut successors),
                    place => self.lower(place),
                }
                continue;
            }
            self.frames.pop();
            if low == self.place[node as usize] {
                let start = low as usize - 1;
                found(&self.open[start..])?;
                self.open.drain(start..).for_each(|member| self.place[member as usize] = DONE);
            } else {
                self.lower(low);
            }
        }
        ControlFlow::Continue(())
    }

    fn place_of(&self, node: u32) -> u32 {
        self.place.get(node as usize).copied().unwrap_or(UNSEEN)
    }

    fn lower(&mut self, place: u32) {
        if let Some(frame) = self.frames.last_mut() {
            frame.low = frame.low.min(place);
        }
    }

    fn enter(&mut self, node: u32, successors: &mut impl FnMut(u32, &mut Vec<u32>)) {
        if self.place.len() <= node as usize {
            self.place.resize(node as usize + 1, UNSEEN);
        }
        self.seen.push(node);
        self.open.push(node);
        let low = self.open.len() as u32;
        self.place[node as usize] = low;
        let first_successor = self.successors.len();
        successors(node, &mut self.successors);
        self.successors[first_successor..].reverse();
        self.frames.push(Frame { node, low, first_successor });
    }
}
