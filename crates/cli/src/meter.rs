//! Progress on a terminal.

use crate::output::{self, Stream};
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

/// How long work goes on before its progress shows, and between two updates.
const INTERVAL: Duration = Duration::from_millis(200);

/// One line of standard error, rewritten as the work goes on and erased at its end.
pub struct Meter {
    /// `None` where standard error is no terminal.
    due: Option<Instant>,
    width: usize,
}

impl Meter {
    pub fn new() -> Meter {
        Meter { due: io::stderr().is_terminal().then(|| Instant::now() + INTERVAL), width: 0 }
    }

    /// The line must be short: one that wraps cannot be erased.
    pub fn show(&mut self, line: impl FnOnce() -> String) {
        if self.due.is_some_and(|due| due <= Instant::now()) {
            self.draw(&line());
            self.due = Some(Instant::now() + INTERVAL);
        }
    }

    pub fn erase(&mut self) {
        if self.width > 0 {
            self.draw("");
            self.width = 0;
        }
    }

    fn draw(&mut self, line: &str) {
        self.width = self.width.max(line.len());
        // A result is not lost for want of a progress line.
        _ = output::write(Stream::Err, &format!("{line:0$}\r", self.width));
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.erase();
    }
}
