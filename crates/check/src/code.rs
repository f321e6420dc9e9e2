//! Every diagnostic code, each declared with its page in `explain/`.

/// A family of codes, such as `session`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Family {
    /// The part of a code before its `/`.
    pub name: &'static str,
    /// What its codes are about, in a sentence.
    pub summary: &'static str,
    /// The page of each code.
    pub pages: &'static [Page],
}

/// What `maty explain` says about one code.
#[derive(Debug)]
#[non_exhaustive]
pub struct Page {
    /// `family/detail`
    pub code: &'static str,
    /// Markdown: the code as a heading, a summary, the details, and a wrong and a mended program.
    pub text: &'static str,
}

macro_rules! declare_codes {
    ($($family:literal: $summary:literal { $($variant:ident = $detail:literal,)* })*) => {
        /// What a diagnostic is about.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Code {
            $($($variant,)*)*
        }

        /// Every diagnostic code, by family.
        pub static FAMILIES: &[Family] = &[$(Family {
            name: $family,
            summary: $summary,
            pages: &[$(Page {
                code: Code::$variant.name(),
                text: include_str!(concat!("../explain/", $family, "/", $detail, ".md")),
            },)*],
        },)*];

        impl Code {
            /// `family/detail`
            pub const fn name(self) -> &'static str {
                match self {
                    $($(Code::$variant => concat!($family, "/", $detail),)*)*
                }
            }

            pub fn family(self) -> &'static str {
                match self {
                    $($(Code::$variant => $family,)*)*
                }
            }

            /// The code that a crate below this one has named. A test checks that each is declared.
            pub fn named(name: &str) -> Code {
                let all = [$($(Code::$variant,)*)*];
                all.into_iter().find(|code| code.name() == name).expect("a declared code")
            }
        }
    };
}

declare_codes! {
    "syntax": "Text that does not parse." {
        SyntaxCharacter = "character",
        SyntaxEncoding = "encoding",
        SyntaxExpected = "expected",
        SyntaxInterpolation = "interpolation",
        SyntaxKmcFile = "kmc-file",
        SyntaxLiteral = "literal",
        SyntaxParentheses = "parentheses",
        SyntaxUnclosed = "unclosed",
        SyntaxUnmatched = "unmatched",
    }
    "name": "Unknown, duplicate or private names, and imports." {
        NameDuplicate = "duplicate",
        NameDuplicateRole = "duplicate-role",
        NameImportCycle = "import-cycle",
        NameMissingFile = "missing-file",
        NameOrPattern = "or-pattern",
        NamePrivate = "private",
        NameUnknown = "unknown",
        NameUnknownLoop = "unknown-loop",
        NameUnknownRole = "unknown-role",
        NameUnknownState = "unknown-state",
        NameUnusedImport = "unused-import",
        NameUnusedVariable = "unused-variable",
    }
    "type": "Values whose types do not fit, and faulty type declarations." {
        TypeAnnotationNeeded = "annotation-needed",
        TypeArity = "arity",
        TypeCycle = "cycle",
        TypeEscape = "escape",
        TypeExceptionPayload = "exception-payload",
        TypeFieldAssignment = "field-assignment",
        TypeInfinite = "infinite",
        TypeMismatch = "mismatch",
        TypeMissingField = "missing-field",
        TypeNoField = "no-field",
        TypeNotAFunction = "not-a-function",
        TypeNotAType = "not-a-type",
        TypeNotState = "not-state",
        TypeOperand = "operand",
        TypePattern = "pattern",
        TypeRecursiveValue = "recursive-value",
        TypeSecondName = "second-name",
    }
    "kind": "The bound of a type variable does not hold." {
        KindBounds = "bounds",
        KindEquality = "equality",
        KindRecord = "record",
        KindSession = "session",
    }
    "match": "Missing, repeated or unreachable cases." {
        MatchFoldArm = "fold-arm",
        MatchMissing = "missing",
        MatchRefutable = "refutable",
        MatchRepeated = "repeated",
        MatchUnreachable = "unreachable",
    }
    "quantity": "A variable is used more or less often than its quantity allows." {
        QuantityCopied = "copied",
        QuantityDropped = "dropped",
        QuantityErased = "erased",
    }
    "session": "Code that does not follow its session, and faulty session types." {
        SessionAfterSuspend = "after-suspend",
        SessionBranches = "branches",
        SessionDuplicateLabel = "duplicate-label",
        SessionLoop = "loop",
        SessionMain = "main",
        SessionMismatch = "mismatch",
        SessionMissingBranch = "missing-branch",
        SessionNeedsArrow = "needs-arrow",
        SessionNotAReceive = "not-a-receive",
        SessionNotASend = "not-a-send",
        SessionNotASession = "not-a-session",
        SessionParameters = "parameters",
        SessionPlain = "plain",
        SessionUnfinished = "unfinished",
        SessionUnguarded = "unguarded",
        SessionUnknownState = "unknown-state",
        SessionUnusedBranch = "unused-branch",
        SessionWrongLabel = "wrong-label",
        SessionWrongRole = "wrong-role",
    }
    "protocol": "Protocols that are unsafe, undecided or cannot be implemented." {
        ProtocolAfterJump = "after-jump",
        ProtocolArity = "arity",
        ProtocolAux = "aux",
        ProtocolConnection = "connection",
        ProtocolDeadlock = "deadlock",
        ProtocolEmptyBranch = "empty-branch",
        ProtocolIgnored = "ignored",
        ProtocolMismatch = "mismatch",
        ProtocolNoMessages = "no-messages",
        ProtocolNoRustForm = "no-rust-form",
        ProtocolOrphan = "orphan",
        ProtocolOwnRole = "own-role",
        ProtocolPayload = "payload",
        ProtocolRepeatedRole = "repeated-role",
        ProtocolRole = "role",
        ProtocolSameLabel = "same-label",
        ProtocolSelfMessage = "self-message",
        ProtocolSeveralPeers = "several-peers",
        ProtocolSilentLoop = "silent-loop",
        ProtocolStarvation = "starvation",
        ProtocolUndecided = "undecided",
        ProtocolUnfinished = "unfinished",
        ProtocolUnimplementable = "unimplementable",
        ProtocolUnreachable = "unreachable",
        ProtocolUnsupported = "unsupported",
        ProtocolViolation = "violation",
        ProtocolWrongArgument = "wrong-argument",
        ProtocolWrongChooser = "wrong-chooser",
    }
    "limit": "Fuel, depth or size is exhausted." {
        LimitFileSize = "file-size",
        LimitFuel = "fuel",
        LimitLog = "log",
        LimitMatch = "match",
        LimitNesting = "nesting",
        LimitProtocolSize = "protocol-size",
        LimitTypeSize = "type-size",
        LimitWidth = "width",
    }
}
