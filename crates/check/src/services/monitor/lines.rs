//! Cuts a stream of bytes into lines, which end in LF, CRLF or CR.

use crate::limits::LOG_LINE_BYTES;

#[derive(Default)]
pub struct Lines {
    /// The start of a line whose end has not come, up to one byte past the limit.
    begun: Vec<u8>,
    /// Whether the last byte was a CR, so that an LF ends no further line.
    follows_return: bool,
}

impl Lines {
    /// Gives `each` the lines that these bytes complete. One that is too long is given cut short,
    /// but still longer than the limit.
    pub fn read(&mut self, bytes: &[u8], mut each: impl FnMut(&[u8])) {
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            let is_second_half = self.follows_return && start == end && bytes[end] == b'\n';
            self.follows_return = bytes[end] == b'\r';
            if !self.begun.is_empty() {
                self.keep(&bytes[start..end]);
                each(&std::mem::take(&mut self.begun));
            } else if !is_second_half {
                each(&bytes[start..end]);
            }
            start = end + 1;
        }
        self.follows_return &= start == bytes.len();
        self.keep(&bytes[start..]);
    }

    /// The last line, if it has no end.
    pub fn rest(&self) -> Option<&[u8]> {
        (!self.begun.is_empty()).then_some(&self.begun)
    }

    fn keep(&mut self, bytes: &[u8]) {
        let room = LOG_LINE_BYTES + 1 - self.begun.len();
        self.begun.extend_from_slice(&bytes[..bytes.len().min(room)]);
    }
}
