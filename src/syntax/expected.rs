//! What the parser wanted at a syntax error. It gives the words after "expected" in the message, and lets hints and
//! completion act on the error.

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Expected {
    /// A keyword or punctuation, spelt as in code, such as `catch` or `=`.
    Token(&'static str),
    /// This closing bracket.
    Closer(u8),
    /// After an item of a list: a comma, or this closing bracket.
    CommaOrCloser(u8),
    /// The `{` or `:` that starts a body.
    Body,
    StatementEnd,
    /// Anything else, in words that only the message uses, such as "a field name".
    Described(&'static str),
}

impl std::fmt::Display for Expected {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Expected::Token(token) => write!(out, "`{token}`"),
            Expected::Closer(closer) => write!(out, "`{}`", char::from(closer)),
            Expected::CommaOrCloser(closer) => write!(out, "`,` or `{}`", char::from(closer)),
            Expected::Body => out.write_str("`{` or `:`"),
            Expected::StatementEnd => out.write_str("the end of the statement"),
            Expected::Described(words) => out.write_str(words),
        }
    }
}

impl From<&'static str> for Expected {
    fn from(words: &'static str) -> Expected {
        Expected::Described(words)
    }
}
