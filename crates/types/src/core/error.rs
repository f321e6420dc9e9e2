//! Why a program was refused.

use super::Span;
use std::fmt;

/// Why a core program could not be read, or does not verify.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// What is wrong.
    pub message: String,
    /// The name of the top-level declaration that it is wrong in.
    pub declaration: Option<String>,
    /// The source text that the faulty part came from.
    pub span: Option<Span>,
}

pub(super) type Result<T = ()> = std::result::Result<T, Error>;

impl Error {
    pub(super) fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), declaration: None, span: None }
    }

    /// Gives the error a place, unless it has a more exact one.
    pub(super) fn at(mut self, span: Span) -> Error {
        self.span.get_or_insert(span);
        self
    }
}

/// Fails with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::core::Error::new(format!($($message)*)))
    };
}

/// Fails with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            $crate::core::error::refuse!($($message)*);
        }
    };
}

pub(super) use {refuse, require};

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(declaration) = &self.declaration {
            write!(f, "in `{declaration}`: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
