//! Parses bash's conditional command, `[[ ... ]]`.

use super::ast::{Comparison, Test, Word};
use super::tokens::Place;
use super::words::{Context, Tildes, with_tildes};
use super::{Parse, Parser};
use crate::syntax::Role;

/// The letters of the operators that take one operand, in `test` and in `[[`.
pub const UNARY_TESTS: &[u8] = b"abcdefghknoprstuvwxzGLNORS";

impl Comparison {
    const ALL: [(&str, Comparison); 14] = [
        ("==", Comparison::Same),
        ("=", Comparison::Same),
        ("!=", Comparison::Different),
        ("<", Comparison::Before),
        (">", Comparison::After),
        ("-eq", Comparison::Equal),
        ("-ne", Comparison::NotEqual),
        ("-lt", Comparison::Less),
        ("-le", Comparison::LessOrEqual),
        ("-gt", Comparison::Greater),
        ("-ge", Comparison::GreaterOrEqual),
        ("-nt", Comparison::Newer),
        ("-ot", Comparison::Older),
        ("-ef", Comparison::SameFile),
    ];

    #[inline]
    pub fn named(sign: &[u8]) -> Option<Comparison> {
        Self::ALL.iter().find(|(known, _)| known.as_bytes() == sign).map(|(_, comparison)| *comparison)
    }

    pub fn sign(self) -> &'static str {
        Self::ALL.iter().find(|(_, known)| *known == self).map_or("", |(sign, _)| sign)
    }

    pub fn is_numeric(self) -> bool {
        use Comparison::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }
}

impl Parser {
    /// Parses what follows `[[`, up to and including `]]`.
    pub(super) fn conditional(&mut self) -> Parse<Test> {
        let test = self.any_test()?;
        self.expect_reserved("]]").map(|()| test)
    }

    fn any_test(&mut self) -> Parse<Test> {
        self.joined_tests("||", Self::all_tests, Test::Any)
    }

    fn all_tests(&mut self) -> Parse<Test> {
        self.joined_tests("&&", Self::test, Test::All)
    }

    fn joined_tests(
        &mut self,
        sign: &str,
        read: fn(&mut Self) -> Parse<Test>,
        join: fn(Vec<Test>) -> Test,
    ) -> Parse<Test> {
        let mut tests = vec![read(self)?];
        loop {
            self.next_token_past_lines(Place::Argument)?;
            if !self.eat_operator(sign) {
                return Ok(if tests.len() == 1 { tests.remove(0) } else { join(tests) });
            }
            tests.push(read(self)?);
        }
    }

    fn test(&mut self) -> Parse<Test> {
        self.next_token_past_lines(Place::Argument)?;
        if self.eat_operator("(") {
            let inner = self.nested(Self::any_test)?;
            return self.expect_operator(")").map(|()| Test::Grouped(Box::new(inner)));
        } else if self.eat_reserved("!") {
            return self.nested(Self::test).map(|inner| Test::Not(Box::new(inner)));
        } else if let Some(word) = self.plain_word()
            && let [b'-', letter] = word.text[..]
            && UNARY_TESTS.contains(&letter)
        {
            self.marked(Role::Operator, |parser| parser.input.position = word.end);
            return self.test_operand(Context::Word).map(|operand| Test::Unary(letter, operand));
        }
        let left = self.test_operand(Context::Word)?;
        self.next_token(Place::Argument)?;
        let start = self.input.position;
        let sign = match self.input.peek() {
            Some(sign @ (b'<' | b'>')) => Some((vec![sign], start + 1)),
            _ => self.plain_word().map(|word| (word.text.to_vec(), word.end)),
        };
        let Some((sign, end)) = sign.filter(|(sign, _)| sign != b"]]") else {
            return Ok(Test::Unary(b'n', left));
        };
        let comparison = Comparison::named(&sign);
        if comparison.is_none() && sign != b"=~" {
            return Err(self.expected("an operator or `]]`"));
        }
        self.marked(Role::Operator, |parser| parser.input.position = end);
        Ok(match comparison {
            Some(comparison) => {
                // Inside `[[`, a pattern such as `@(a|b)` is allowed even when `shopt extglob` is off.
                let outer = std::mem::replace(&mut self.has_extended_patterns, true);
                let right = self.test_operand(Context::Word);
                self.has_extended_patterns = outer;
                Test::Binary(left, comparison, right?.into())
            }
            None => Test::Regex(left, self.test_operand(Context::Regex)?),
        })
    }

    fn test_operand(&mut self, context: Context) -> Parse<Word> {
        self.next_token(Place::Argument)?;
        let is_closer = self.plain_word().is_some_and(|word| *word.text == *b"]]");
        let starts_regex = context == Context::Regex && matches!(self.input.peek(), Some(b'(' | b'|'));
        if is_closer || !self.at_word() && !starts_regex {
            return Err(self.expected("an operand"));
        } else if context == Context::Word {
            return self.marked(Role::Argument, |parser| parser.word(Tildes::AtStart));
        }
        let start = self.input.position;
        let parts = self.marked(Role::Argument, |parser| parser.parts(context))?;
        Ok(Word::new(with_tildes(parts), self.span_from(start)))
    }
}
