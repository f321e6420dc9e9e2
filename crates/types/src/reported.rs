//! Proof that the user will see an error.

/// Shows that an error has been recorded. [`Term::error`](crate::Term::error) fits everywhere, so
/// making one takes this proof: a program in which one exists is never accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reported(());

impl Reported {
    /// Adds an error to a list that its owner must show. This is the only source of the proof, and
    /// `clippy.toml` makes each caller say why its list is shown.
    pub fn record<E>(errors: &mut Vec<E>, error: E) -> Reported {
        errors.push(error);
        Reported(())
    }

    /// For a term that has an error in it, and so was made with a proof.
    pub(crate) const IN_TERM: Reported = Reported(());
}
