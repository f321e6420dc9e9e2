//! Input that several runs read, each from its start.

use std::io::{self, BufRead, Read};

/// Keeps what has been read. The source is not touched until a program asks for a line.
pub struct Replay<R> {
    source: R,
    seen: Vec<u8>,
    position: usize,
}

impl<R> Replay<R> {
    pub fn new(source: R) -> Replay<R> {
        Replay { source, seen: Vec::new(), position: 0 }
    }

    pub fn rewind(&mut self) -> &mut Replay<R> {
        self.position = 0;
        self
    }
}

impl<R: BufRead> BufRead for Replay<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.seen.len() {
            self.seen.extend_from_slice(self.source.fill_buf()?);
            self.source.consume(self.seen.len() - self.position);
        }
        Ok(&self.seen[self.position..])
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount;
    }
}

impl<R: BufRead> Read for Replay<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
