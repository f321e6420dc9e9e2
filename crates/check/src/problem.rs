//! What the checker finds, pointing at nodes. Spans are looked up only when it is reported.

use crate::code::Code;
use crate::hir::Node;
use maty_types::{Def, Name, Reported, show_label};

/// A node of some top-level item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub item: Def,
    pub node: Node,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub code: Code,
    pub is_error: bool,
    /// Another error should explain this one, so it is shown only if the program has no other.
    pub is_fallback: bool,
    pub at: Site,
    pub message: String,
    /// Shown under the primary span.
    pub caption: Option<String>,
    pub labels: Vec<(Site, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub fix: Option<Fix>,
    pub blame: Option<Blame>,
    /// The callee, if each of its arguments may show this one mistake.
    pub call: Option<Site>,
}

/// An edit that an editor can offer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fix {
    /// Replace the primary span.
    Replace(String),
    /// Add an arm for each pattern or branch head to the `match`, `fold`, `record` or `handler`
    /// that encloses the primary span.
    AddArms(Vec<String>),
}

/// Where in inferred code to look for the send or handler that does not fit.
///
/// It is found when the problem is reported, so that a caller never depends on a callee's body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blame {
    /// The use of the inferred code.
    pub used: Site,
    /// The labels of the messages that still fit.
    pub path: Vec<Name>,
    /// The label at fault, if the fault is in one.
    pub label: Option<Name>,
}

impl Problem {
    pub fn error(code: Code, at: Site, message: impl Into<String>) -> Problem {
        Problem {
            code,
            is_error: true,
            is_fallback: false,
            at,
            message: message.into(),
            caption: None,
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            fix: None,
            blame: None,
            call: None,
        }
    }

    pub fn warning(code: Code, at: Site, message: impl Into<String>) -> Problem {
        Problem { is_error: false, ..Problem::error(code, at, message) }
    }

    /// Stands for an error that another item, or the parser, should have reported.
    pub fn fallback(at: Site) -> Problem {
        let problem = Problem::error(Code::TypeCycle, at, "the type of this depends on itself");
        Problem { is_fallback: true, ..problem }
    }

    pub fn caption(&mut self, text: impl Into<String>) -> &mut Problem {
        self.caption = Some(text.into());
        self
    }

    pub fn label(&mut self, at: Site, text: impl Into<String>) -> &mut Problem {
        self.labels.push((at, text.into()));
        self
    }

    pub fn note(&mut self, text: impl Into<String>) -> &mut Problem {
        self.notes.push(text.into());
        self
    }

    pub fn help(&mut self, text: impl Into<String>) -> &mut Problem {
        self.help = Some(text.into());
        self
    }

    /// Offers the candidate nearest to a misspelt word, if one is near enough.
    pub fn suggest<'a>(
        &mut self,
        written: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> &mut Problem {
        self.offer(near_miss(written, candidates).map(str::to_owned))
    }

    /// As [`Problem::suggest`], for a label, which may need quotes.
    pub fn suggest_label<'a>(
        &mut self,
        written: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> &mut Problem {
        self.offer(near_miss(written, candidates).map(|near| show_label(near.into())))
    }

    fn offer(&mut self, replacement: Option<String>) -> &mut Problem {
        if let Some(near) = replacement {
            self.help = Some(format!("did you mean `{near}`?"));
            self.fix = Some(Fix::Replace(near));
        }
        self
    }
}

/// The problems of one run of the rules, and the source of the proof that an error term needs.
#[derive(Default)]
pub struct Problems {
    all: Vec<Problem>,
    first: Option<Reported>,
    /// An error that has come up since this was last taken.
    pub recent: Option<Reported>,
}

impl Problems {
    #[expect(clippy::disallowed_methods, reason = "the query `checked` returns these problems")]
    pub fn error(&mut self, problem: Problem) -> Reported {
        let reported = match self.first {
            Some(reported) if self.repeats(&problem) => reported,
            _ => Reported::record(&mut self.all, problem),
        };
        self.note(Some(reported));
        reported
    }

    /// Whether it tells of a mistake that shows at many places, and has been told.
    fn repeats(&self, problem: &Problem) -> bool {
        let is_same = |it: &Problem| (it.code, &it.message) == (problem.code, &problem.message);
        let mut earlier = self.all.iter().rev();
        match problem.code {
            Code::LimitTypeSize | Code::LimitFuel | Code::TypeCycle => {
                earlier.take(100).any(is_same)
            }
            Code::TypeEscape => earlier.next().is_some_and(is_same),
            Code::KindEquality if problem.call.is_some() => {
                earlier.next().is_some_and(|it| it.call == problem.call)
            }
            _ => false,
        }
    }

    pub fn warning(&mut self, problem: Problem) {
        self.all.push(Problem { is_error: false, ..problem });
    }

    /// For an error that something else reports. Should nothing do so, this place gets one.
    pub fn expect_elsewhere(&mut self, at: Site) -> Reported {
        let reported = self.first.unwrap_or_else(|| self.error(Problem::fallback(at)));
        self.note(Some(reported));
        reported
    }

    /// Notes that the code at hand rests on something that has an error, if it does.
    pub fn note(&mut self, error: Option<Reported>) {
        (self.first, self.recent) = (self.first.or(error), self.recent.or(error));
    }

    pub fn any_error(&self) -> Option<Reported> {
        self.first
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn take(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.all)
    }
}

/// Keeps thousands of errors about a very wide type linear.
pub const CANDIDATES_TRIED: usize = 300;

/// The candidate within one edit in three characters of `written`, ignoring case.
pub fn near_miss<'a>(
    written: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let allowed = allowed_edits(written);
    let lower = written.to_lowercase();
    candidates
        .into_iter()
        .take(CANDIDATES_TRIED)
        .filter(|candidate| may_be_near(written, candidate))
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed && *distance < written.len())
        .min()
        .map(|(_, candidate)| candidate)
}

fn allowed_edits(written: &str) -> usize {
    written.chars().count().max(3) / 3
}

/// A quick test that every near miss passes. Comparing very long words would take too long.
pub fn may_be_near(written: &str, candidate: &str) -> bool {
    const LONGEST_WORD: usize = 100;
    let letters = |word: &str| word.bytes().fold(0u128, |set, it| set | 1 << (it & 0x7f | 0x20));
    let is_close = |allowed: usize| {
        let (one, other) = (letters(written), letters(candidate));
        let unshared = (one & !other).count_ones().max((other & !one).count_ones());
        candidate.len().abs_diff(written.len()) <= allowed && unshared as usize <= allowed
    };
    written.len() <= LONGEST_WORD && candidate != written && is_close(allowed_edits(written))
}
