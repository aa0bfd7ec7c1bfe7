//! Parses prefix, binary and postfix operators, by precedence climbing.

use super::cursor::Cursor;
use super::{Parse, Parser, with_hint};
use crate::source::Span;
use crate::syntax::ast::{AssignOp, BinaryOp, Channel, Expr, ExprKind, Input, LogicOp};
use crate::syntax::{Problem, Role};

/// Precedence levels, from the loosest binding to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    Assignment,
    Or,
    Xor,
    And,
    Not,
    Pipe,
    Comparison,
    Range,
    Coalesce,
    Sum,
    Product,
    Power,
    Unary,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operator {
    Assign(AssignOp),
    Logic(LogicOp),
    Pipe(Channel),
    Binary(BinaryOp),
    Range {
        inclusive: bool,
    },
    Coalesce,
    /// `not in` and `!~`.
    Negated(BinaryOp),
    Xor,
}

impl Operator {
    /// The operator's precedence level, and the loosest level that its right operand may contain.
    fn levels(self) -> (Level, Level) {
        use BinaryOp::*;
        match self {
            Operator::Assign(_) => (Level::Assignment, Level::Assignment),
            Operator::Logic(LogicOp::Or | LogicOp::IfFailed) => (Level::Or, Level::Xor),
            Operator::Xor => (Level::Xor, Level::And),
            Operator::Logic(_) => (Level::And, Level::Not),
            Operator::Pipe(_) => (Level::Pipe, Level::Comparison),
            Operator::Range { .. } => (Level::Range, Level::Coalesce),
            // `??` is right-associative. So in `a ?? b ?? c` both `a` and `b` are left operands, which may be missing
            // keys or fields.
            Operator::Coalesce => (Level::Coalesce, Level::Coalesce),
            Operator::Binary(Add | Subtract) => (Level::Sum, Level::Product),
            Operator::Binary(Multiply | Divide | Remainder) => (Level::Product, Level::Power),
            Operator::Binary(Power) => (Level::Power, Level::Power),
            Operator::Binary(_) | Operator::Negated(_) => (Level::Comparison, Level::Range),
        }
    }
}

/// The binary operator at the cursor, and its length.
pub(super) fn operator_at(cursor: &mut Cursor) -> Option<(Operator, usize)> {
    use BinaryOp::*;
    let binary = |op, length| Some((Operator::Binary(op), length));
    let arithmetic = |op| match cursor.peek_at(1) {
        Some(b'=') => Some((Operator::Assign(AssignOp::Update(op)), 2)),
        _ => binary(op, 1),
    };
    match cursor.rest() {
        [b'|', b'|', ..] => Some((Operator::Logic(LogicOp::IfFailed), 2)),
        [b'|', b'&', ..] if cursor.is_gap(2) => Some((Operator::Pipe(Channel::All), 2)),
        [b'|', b'e', b'r', b'r', ..] if cursor.is_gap(4) => Some((Operator::Pipe(Channel::Err), 4)),
        [b'|', b'a', b'l', b'l', ..] if cursor.is_gap(4) => Some((Operator::Pipe(Channel::All), 4)),
        [b'|', ..] => Some((Operator::Pipe(Channel::Out), 1)),
        [b'&', b'&', ..] => Some((Operator::Logic(LogicOp::IfSucceeded), 2)),
        [b'=', b'=', ..] => binary(Equal, 2),
        [b'=', b'~', ..] => binary(Matches, 2),
        [b'=', b'>', ..] | [b'-', b'>', ..] | [b'.', b'.', b'/' | b'.', ..] => None,
        [b'=', ..] => Some((Operator::Assign(AssignOp::Set), 1)),
        [b'!', b'=', ..] => binary(NotEqual, 2),
        [b'!', b'~', ..] if cursor.is_gap(2) => Some((Operator::Negated(Matches), 2)),
        [b'<', b'=', ..] => binary(LessOrEqual, 2),
        [b'>', b'=', ..] => binary(GreaterOrEqual, 2),
        [b'<', ..] => binary(Less, 1),
        [b'>', ..] => binary(Greater, 1),
        [b'.', b'.', b'=', ..] => Some((Operator::Range { inclusive: true }, 3)),
        [b'.', b'.', ..] => Some((Operator::Range { inclusive: false }, 2)),
        [b'?', b'?', b'=', ..] => Some((Operator::Assign(AssignOp::Fill), 3)),
        [b'?', b'?', ..] => Some((Operator::Coalesce, 2)),
        [b'+', ..] => arithmetic(Add),
        [b'-', ..] => arithmetic(Subtract),
        [b'*', ..] => arithmetic(Multiply),
        [b'/', ..] => arithmetic(Divide),
        [b'%', ..] => arithmetic(Remainder),
        [b'^', ..] => arithmetic(Power),
        _ if cursor.at_word("and") => Some((Operator::Logic(LogicOp::And), 3)),
        _ if cursor.at_word("or") => Some((Operator::Logic(LogicOp::Or), 2)),
        _ if cursor.at_word("in") => binary(In, 2),
        _ if cursor.at_word("not") => {
            let start = cursor.position;
            cursor.lookahead_after(3, |cursor| {
                cursor.at_word("in").then_some((Operator::Negated(In), cursor.position + 2 - start))
            })
        }
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parse<Expr> {
        let start = self.cursor.position;
        let mut value = self.operation(Level::Assignment)?;
        while self.at_postfix_if(&value, start) {
            self.take(2, Role::Keyword);
            let condition = self.condition(super::Context { before_else: true, ..self.context })?;
            if self.at_own_else() {
                self.eat_keyword_ahead("else");
                let otherwise = self.nested(|parser| parser.else_body(false))?;
                return Ok(conditional_expression(value, condition, otherwise));
            }
            value = self.expr_from(
                start,
                ExprKind::If { condition: Box::new(condition), then: Box::new(value), otherwise: None },
            );
        }
        Ok(value)
    }

    /// Whether an `else` comes next that belongs to the postfix `if` just parsed. In the `:` body of an outer `if`,
    /// the `else` belongs to the outer one.
    fn at_own_else(&mut self) -> bool {
        let at_else = |cursor: &mut Cursor| cursor.at_word("else");
        !self.context.before_else
            && if self.context.brackets {
                self.cursor.lookahead_past_lines(at_else)
            } else {
                self.cursor.lookahead_after(0, at_else)
            }
    }

    /// Whether a postfix `if` comes next, as in `value if condition`. After a closing brace, `if` may instead start
    /// the next statement.
    fn at_postfix_if(&mut self, value: &Expr, start: usize) -> bool {
        if self.context.brackets && self.cursor.lookahead_past_lines(|cursor| cursor.at_word("if")) {
            self.skip_lines();
        }
        self.skip_blanks();
        if !self.cursor.at_word("if") {
            return false;
        }
        let spans_lines = || self.cursor.source.text[start..self.cursor.position].contains(&b'\n');
        self.context.brackets || !(self.follows_brace() && (ends_statement(value) || spans_lines()))
    }

    pub(super) fn condition(&mut self, context: super::Context) -> Parse<Expr> {
        self.within(super::Context { command_line: false, ..context }, |parser| {
            parser.skip_lines();
            parser.condition_start = parser.cursor.position;
            parser.operation(Level::Assignment)
        })
    }

    /// Parses an expression whose operators all bind at least as tightly as `loosest`.
    pub(super) fn operation(&mut self, loosest: Level) -> Parse<Expr> {
        self.nested(|parser| {
            parser.skip_lines();
            let start = parser.cursor.position;
            let is_command = parser.command_start == start;
            let effects = parser.effects;
            let mut first = parser.operand()?;
            if parser.effects > effects && parser.is_piped_group(&first, loosest) {
                first = first.in_subshell();
            }
            parser.operation_after(first, start, loosest, is_command)
        })
    }

    /// Whether `value` is a group of commands that a pipe follows. As in sh, `{ cd dir; tar c .; } | ssh host ...`
    /// must not change the shell's own state.
    fn is_piped_group(&mut self, value: &Expr, loosest: Level) -> bool {
        matches!(value.kind, ExprKind::Block(_) | ExprKind::Redirected(..) | ExprKind::SetShellVariables(_))
            && self.is_command_like(value)
            && loosest <= Level::Pipe
            && self
                .cursor
                .lookahead_after(0, |cursor| matches!(operator_at(cursor), Some((Operator::Pipe(_), _))))
    }

    fn operation_after(
        &mut self,
        mut left: Expr,
        start: usize,
        loosest: Level,
        is_command: bool,
    ) -> Parse<Expr> {
        // In a list of commands, `&&` and `||` have equal precedence as in sh, so `a || b && c` is `(a || b) && c`.
        let mut sh_list = is_command;
        // Whether the previous operator was `&&` or `||`. The first command decides if a list is sh's, and
        // remembering this saves walking back to it at each operator of a long list.
        let mut is_list = false;
        let mut ended_closures = Vec::new();
        while let Some((operator, length)) = self.next_operator(&left, loosest) {
            let operator_start = self.cursor.position;
            if self.cursor.at("//") {
                return Err(self.double_slash());
            }
            self.take(length, Role::Operator);
            let mut tightest = operator.levels().1;
            let extends_list = std::mem::take(&mut is_list);
            let kind = match operator {
                Operator::Assign(op) => self.assignment(left, op)?,
                Operator::Binary(op) => {
                    ExprKind::Binary(op, Box::new(left), Box::new(self.operation(tightest)?))
                }
                Operator::Negated(op) => {
                    let within = ExprKind::Binary(op, Box::new(left), Box::new(self.operation(tightest)?));
                    ExprKind::Not(Box::new(self.expr_from(start, within)))
                }
                Operator::Xor => {
                    let negated = |side: Expr| Box::new(Expr::new(side.span, ExprKind::Not(Box::new(side))));
                    self.skip_lines();
                    self.condition_start = self.cursor.position;
                    let right = self.logical_operand(tightest, operator_start, &mut ended_closures)?;
                    ExprKind::Binary(BinaryOp::NotEqual, negated(left), negated(right))
                }
                Operator::Coalesce => ExprKind::Coalesce(Box::new(left), Box::new(self.operation(tightest)?)),
                Operator::Range { inclusive } => {
                    ExprKind::Range { start: Some(Box::new(left)), end: self.range_end()?, inclusive }
                }
                Operator::Pipe(channel) => {
                    left = self.stage(Input { channel, from: left }, operator_start)?;
                    continue;
                }
                Operator::Logic(op) => {
                    self.skip_lines();
                    is_list = matches!(op, LogicOp::IfFailed | LogicOp::IfSucceeded);
                    sh_list = sh_list && is_list && (extends_list || self.is_command_like(&left));
                    if sh_list {
                        tightest = Level::Not;
                        if self.context.command_line && self.context.closer.is_none() {
                            self.outermost_command_start = self.cursor.position;
                        }
                    }
                    if is_command {
                        self.command_start = self.cursor.position;
                        self.reject_sh_keyword_function()?;
                    } else {
                        self.condition_start = self.cursor.position;
                    }
                    let right = self.logical_operand(tightest, operator_start, &mut ended_closures)?;
                    ExprKind::Logic(op, Box::new(left), Box::new(right))
                }
            };
            left = self.expr_from(start, kind);
        }
        Ok(left)
    }

    /// The error for `//`. Without it, the second slash of `7 // 2` would start the path of a program.
    pub(super) fn double_slash(&self) -> Box<Problem> {
        let span = Span::new(self.cursor.position, self.cursor.position + 2);
        let hint = "to divide and round down, write `math::floor(a / b)`; a comment starts with `#`";
        with_hint(self.wrong(span, "there is no `//` operator"), hint.to_owned())
    }

    /// Moves to the operator that continues the expression, if one does.
    fn next_operator(&mut self, left: &Expr, loosest: Level) -> Option<(Operator, usize)> {
        self.skip_blanks();
        let on_next_line = self.cursor.peek() == Some(b'\n');
        let brackets = self.context.brackets;
        let (operator, length) = self.cursor.lookahead_past_lines(|cursor| {
            // `xor` can also be a name, so it is an operator only where no statement could start.
            if cursor.at_word("xor") {
                return (brackets || !on_next_line && !ends_statement(left)).then_some((Operator::Xor, 3));
            }
            let (operator, length) = operator_at(cursor)?;
            let continues = match operator {
                _ if !on_next_line || brackets => true,
                Operator::Pipe(_) => true,
                Operator::Assign(_) | Operator::Range { .. } => false,
                _ => cursor.is_gap(length),
            };
            continues.then_some((operator, length))
        })?;
        if on_next_line && !brackets && self.precedes_lone_alias() {
            return None;
        }
        // After a command, a line that starts with `<` or `>` is a redirection by itself and not a comparison.
        if on_next_line
            && !brackets
            && matches!(operator, Operator::Binary(BinaryOp::Less | BinaryOp::Greater))
            && (matches!(left.kind, ExprKind::Command(_))
                || self.context.command_line && self.is_command_like(left))
        {
            return None;
        }
        let ends_closure = matches!(
            operator,
            Operator::Pipe(_) | Operator::Xor | Operator::Logic(LogicOp::And | LogicOp::Or)
        );
        let is_declaration = matches!(left.kind, ExprKind::Function(..) | ExprKind::Inline { .. });
        if operator.levels().0 < loosest || ends_closure && self.context.short_closure || is_declaration {
            return None;
        }
        self.skip_lines();
        Some((operator, length))
    }

    pub(super) fn range_end(&mut self) -> Parse<Option<Box<Expr>>> {
        self.skip_blanks();
        let absent = self.cursor.at_command_end()
            || matches!(self.cursor.peek(), Some(b']' | b',' | b':' | b'{' | b'='))
            || self.cursor.at("!=")
            || ["if", "else", "and", "or", "in"].iter().any(|word| self.cursor.at_word(word));
        if absent { Ok(None) } else { self.operation(Level::Coalesce).map(|end| Some(Box::new(end))) }
    }

    fn operand(&mut self) -> Parse<Expr> {
        if self.note_symbolic_alias() {
            return self.command(None);
        }
        if self.at_glob()? {
            return self.glob();
        }
        let start = self.cursor.position;
        let kind = match self.cursor.rest() {
            [b'-', ..] => return self.negation(),
            [b'+', ..] if self.at_unary_plus() => {
                self.take(1, Role::Operator);
                let mut operand = self.operation(Level::Unary)?;
                match operand.kind {
                    ExprKind::Integer(_) | ExprKind::Float(_) => {
                        std::mem::replace(&mut operand.kind, ExprKind::Nil)
                    }
                    _ => ExprKind::Plus(Box::new(operand)),
                }
            }
            [b'!', ..] => {
                let is_command = self.command_start == start;
                self.take(1, Role::Operator);
                let spaced = self.cursor.is_gap(0);
                self.skip_blanks();
                *(if is_command { &mut self.command_start } else { &mut self.condition_start }) =
                    self.cursor.position;
                let level = if spaced && self.at_command_word() { Level::Pipe } else { Level::Unary };
                ExprKind::Bang(Box::new(self.operation(level)?))
            }
            [b'.', b'.', rest @ ..] if !rest.starts_with(b"/") => {
                let inclusive = rest.starts_with(b"=");
                self.take(2 + usize::from(inclusive), Role::Operator);
                ExprKind::Range { start: None, end: self.range_end()?, inclusive }
            }
            _ if self.at_keyword("not") => {
                self.take(3, Role::Keyword);
                self.skip_blanks();
                self.condition_start = self.cursor.position;
                ExprKind::Not(Box::new(self.operation(Level::Not)?))
            }
            _ => {
                let is_command = self.command_start == start;
                let value = self.primary(None)?;
                return self.postfix(value, start, is_command);
            }
        };
        Ok(self.expr_from(start, kind))
    }

    /// Whether the `+` at the cursor is a unary plus. `x++`, `++x` and `x =+1` remain errors, because they look like
    /// increments and would not increment.
    fn at_unary_plus(&self) -> bool {
        let is_glued = matches!(self.cursor.previous(), Some(b'+' | b'='));
        !self.cursor.is_gap(1) && !self.cursor.at("++") && !is_glued && !self.starts_later_statement()
    }

    /// Whether a statement starts here on a line of its own, where `+1` or `*2` may be meant to continue the line before.
    pub(super) fn starts_later_statement(&self) -> bool {
        let before = &self.cursor.source.text[..self.cursor.position];
        let code = before.trim_ascii_end();
        self.command_start == self.cursor.position
            && before[code.len()..].contains(&b'\n')
            && !matches!(code.last(), None | Some(b'{' | b':' | b'('))
    }

    fn negation(&mut self) -> Parse<Expr> {
        let start = self.cursor.position;
        // Parse the lowest Integer as one token, because its digits without the sign would overflow.
        if self.cursor.at("-9223372036854775808")
            && !self.cursor.peek_at(20).is_some_and(|byte| byte.is_ascii_alphanumeric() || byte == b'.')
        {
            self.take(20, Role::Number);
            return Ok(self.expr_from(start, ExprKind::Integer(i64::MIN)));
        }
        self.take(1, Role::Operator);
        let operand = self.operation(Level::Unary)?;
        let kind = match operand.kind {
            ExprKind::Integer(number) if number != i64::MIN => ExprKind::Integer(-number),
            ExprKind::Float(number) => ExprKind::Float(-number),
            _ => ExprKind::Negate(Box::new(operand)),
        };
        Ok(self.expr_from(start, kind))
    }

    /// Parses what can follow a value: `[index]`, `->field`, `(arguments)` and redirections.
    pub(super) fn postfix(&mut self, mut value: Expr, start: usize, is_command: bool) -> Parse<Expr> {
        loop {
            let adjacent = self.cursor.previous().is_some_and(|byte| !byte.is_ascii_whitespace())
                && !ends_statement(&value);
            let kind = if adjacent && self.cursor.at("[") {
                let open = self.cursor.position;
                self.cursor.advance(1);
                let index = self.within(self.context.bracketed(b']'), Self::expression)?;
                self.close(open, b']')?;
                ExprKind::Index(Box::new(value), Box::new(index))
            } else if adjacent && self.cursor.at("(") && matches!(self.cursor.previous(), Some(b')' | b']'))
                || adjacent && self.cursor.at("(") && matches!(value.kind, ExprKind::Field(..))
            {
                self.value_call(value)?
            } else if self.cursor.lookahead_past_lines(|cursor| cursor.at("->"))
                && (!ends_statement(&value)
                    || self.cursor.at("->") && matches!(value.kind, ExprKind::Match { .. }))
            {
                self.skip_lines();
                self.take(2, Role::Operator);
                self.skip_blanks();
                let name: std::rc::Rc<str> =
                    self.cursor.identifier().ok_or_else(|| self.expected("a field name"))?.into();
                self.take(name.len(), Role::Field);
                ExprKind::Field(Box::new(value), name)
            } else {
                return self.trailing_redirections(value, start, is_command);
            };
            value = self.expr_from(start, kind);
        }
    }
}

/// Whether the expression is a construct, such as `if` or `for`, whose closing brace also ends the statement.
fn ends_statement(value: &Expr) -> bool {
    use ExprKind::*;
    matches!(
        value.kind,
        If { .. }
            | While { .. }
            | For(_)
            | Try { .. }
            | Defer { .. }
            | Match { .. }
            | Function(..)
            | Inline { .. }
    )
}

/// Builds the node for `then if condition else otherwise`. If `then` is an assignment or a jump with a value, and
/// `otherwise` is neither an assignment nor a jump, the `if` moves into that value. So `x = a if c else b` means
/// `x = (a if c else b)`.
fn conditional_expression(mut then: Expr, condition: Expr, otherwise: Expr) -> Expr {
    use ExprKind::*;
    let span = then.span.to(otherwise.span);
    let is_value = !matches!(otherwise.kind, Assign { .. } | Return(_) | Break(_) | Continue | Throw(_));
    let mut chosen = &mut then;
    while is_value && matches!(chosen.kind, Assign { .. } | Return(Some(_)) | Break(Some(_)) | Throw(_)) {
        chosen.span = chosen.span.to(span);
        let (Assign { value, .. } | Return(Some(value)) | Break(Some(value)) | Throw(value)) =
            &mut chosen.kind
        else {
            unreachable!("the loop's condition names these")
        };
        chosen = value;
    }
    let whole = Expr::new(chosen.span.to(span), Nil);
    let first = Box::new(std::mem::replace(chosen, whole));
    chosen.kind = If { condition: Box::new(condition), then: first, otherwise: Some(Box::new(otherwise)) };
    then
}
