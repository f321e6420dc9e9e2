//! The kinds of tokens and nodes.

macro_rules! kinds {
    (
        symbols { $($symbol:ident = $symbol_text:literal,)* }
        keywords { $($keyword:ident = $keyword_text:literal,)* }
        others { $($(#[$doc:meta])* $other:ident,)* }
    ) => {
        /// What a token or a node is. The [`ast`](crate::ast) types say what each node holds.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u8)]
        #[allow(missing_docs)]
        pub enum Kind {
            $(#[doc = concat!("`", $symbol_text, "`")] $symbol,)*
            $(#[doc = concat!("`", $keyword_text, "`")] $keyword,)*
            $($(#[$doc])* $other,)*
        }

        impl Kind {
            const ALL: &[Kind] = &[$(Kind::$symbol,)* $(Kind::$keyword,)* $(Kind::$other,)*];

            /// The spelling of a symbol or a keyword.
            pub fn text(self) -> Option<&'static str> {
                match self {
                    $(Kind::$symbol => Some($symbol_text),)*
                    $(Kind::$keyword => Some($keyword_text),)*
                    _ => None,
                }
            }

            /// The keyword with this spelling.
            #[inline]
            pub fn keyword(word: &str) -> Option<Kind> {
                match word { $($keyword_text => Some(Kind::$keyword),)* _ => None }
            }

            /// Whether this is a reserved word.
            pub fn is_keyword(self) -> bool {
                matches!(self, $(Kind::$keyword)|*)
            }
        }
    };
}

kinds! {
    symbols {
        LParen = "(", RParen = ")", LBracket = "[", RBracket = "]", LBrace = "{", RBrace = "}",
        Comma = ",", Semi = ";", Colon = ":", ColonEq = ":=", Dot = ".", DotDot = "..", Eq = "=",
        ThinArrow = "->", TildeArrow = "~>", FatArrow = "=>", Bang = "!", Question = "?", At = "@",
        Pipe = "|", PipeGreater = "|>",
        PipePipe = "||", AmpAmp = "&&", EqEq = "==", BangEq = "!=", Less = "<", LessEq = "<=",
        Greater = ">", GreaterEq = ">=", PlusPlus = "++", Plus = "+", Minus = "-", Star = "*",
        Slash = "/", Percent = "%",
    }
    keywords {
        ImportKw = "import", AsKw = "as", PubKw = "pub", LetKw = "let", FnKw = "fn",
        TypeKw = "type", SessionKw = "session", DataKw = "data", CodataKw = "codata",
        ExceptionKw = "exception", StateKw = "state", ProtocolKw = "protocol", ManyKw = "many",
        ForallKw = "forall", RecKw = "rec", RaiseKw = "raise", SuspendKw = "suspend",
        RescueKw = "rescue", AfterKw = "after", EndKw = "end", IfKw = "if", ElseKw = "else",
        SwitchKw = "switch", DefaultKw = "default", MatchKw = "match", FoldKw = "fold",
        RecordKw = "record", TryKw = "try", CatchKw = "catch", HandlerKw = "handler",
        SpawnKw = "spawn", RegisterKw = "register", NewApKw = "newAP", ApKw = "AP",
        TrueKw = "true", FalseKw = "false", Underscore = "_",
    }
    others {
        Whitespace,
        /// `//` and `///` comments, without the line end.
        LineComment,
        BlockComment,
        Lower,
        Upper,
        Int,
        Float,
        Char,
        String,
        /// Text that is no token of the language.
        Invalid,
        /// The end of the text, or of the brackets being parsed. It is in no tree.
        Eof,
        /// An upper-case name where a role stands.
        Role,
        /// A word or a string where a message label stands.
        Label,
        /// `0`, `1` or `many` before a binder.
        Quantity,
        /// A word that is reserved only in a protocol, such as `from`.
        ProtocolWord,
        /// `for`, `in` or `timeout` in its form. Anywhere else it is a name.
        SoftKeyword,

        File,
        /// Skipped tokens; or nothing, at the place where a token is missing.
        Error,
        Import, Let, State, Fn, Alias, Data, Codata, Exception, SecondName, Protocol,
        /// A list in braces: arms, branches, members, clauses, messages, cases or imported names.
        Braces,
        Generics, Generic, RecordBound, Params, Param, Annotation, Returns, Arrow, Clause, Member,
        Part, Path, Field, Base, Rest, Args, TypeArgs, Select, Project, Arm, Guard, Motive, Case,
        Coarm, Branch, BranchParam, Pats, Timeout, Rescue, Step, Message, Roles, ExprStatement,
        Interactions, Transfer, GlobalChoice, GlobalRec, Continue, Do,

        MissingExpr, LiteralExpr, NameExpr, EndExpr, Parts, AnnotatedExpr, ListExpr,
        RecordTypeExpr, RecordExpr, FunctionTypeExpr, ForallExpr, LambdaExpr, PostfixExpr,
        UnaryExpr, BinaryExpr, Block, IfExpr, SwitchExpr, MatchExpr, CorecordExpr, RaiseExpr,
        TryExpr, SequenceExpr, ChoiceExpr, RecExpr, AfterExpr, AccessPointExpr, SendExpr,
        HandlerExpr, SuspendExpr, SpawnExpr, RegisterExpr, ForExpr, AssignExpr,

        MissingPat, WildcardPat, LiteralPat, BindPat, ConstructorPat, TuplePat, ListPat,
        RecordPat, OrPat,
    }
}

impl Kind {
    /// Whether this is white space or a comment.
    #[inline]
    pub fn is_trivia(self) -> bool {
        matches!(self, Kind::Whitespace | Kind::LineComment | Kind::BlockComment)
    }

    /// Whether a node of this kind is an expression.
    #[inline]
    pub fn is_expr(self) -> bool {
        (Kind::MissingExpr..=Kind::AssignExpr).contains(&self)
    }

    /// Whether a node of this kind is a pattern.
    #[inline]
    pub fn is_pat(self) -> bool {
        (Kind::MissingPat..=Kind::OrPat).contains(&self)
    }

    /// Whether a token of this kind is a constant.
    #[inline]
    pub fn is_literal(self) -> bool {
        use Kind::*;
        matches!(self, Int | Float | Char | String | TrueKw | FalseKw)
    }

    /// The bracket that closes this one.
    #[inline]
    pub(crate) fn closer(self) -> Option<Kind> {
        match self {
            Kind::LParen => Some(Kind::RParen),
            Kind::LBracket => Some(Kind::RBracket),
            Kind::LBrace => Some(Kind::RBrace),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn is_closer(self) -> bool {
        matches!(self, Kind::RParen | Kind::RBracket | Kind::RBrace)
    }

    #[inline]
    pub(crate) fn from_raw(raw: rowan::SyntaxKind) -> Kind {
        Kind::ALL[raw.0 as usize]
    }

    #[inline]
    pub(crate) fn raw(self) -> rowan::SyntaxKind {
        rowan::SyntaxKind(self as u16)
    }
}
