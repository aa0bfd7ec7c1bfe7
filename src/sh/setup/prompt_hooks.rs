//! Runs the sh code that the prompt triggers: `$PROMPT_COMMAND`, the commands of `bind -x`, and completion commands.

use std::rc::Rc;

use crate::exec::{Attributes, Body, Name, Saved, ShellOption, Variable};
use crate::sh::syntax::Parser;
use crate::sh::variables::decimal;
use crate::sh::{Engine, Interpreter, Scope};
use crate::source::Source;
use crate::value::{Result, Text};

impl Engine {
    /// Builds a pipeline stage that runs a hook. The hook sees the user's options, except `set -e`, but its `exit`,
    /// `exec` and traps affect only itself.
    pub fn hook_stage(
        self: &Rc<Self>,
        name: &str,
        work: impl FnOnce(&mut Interpreter) -> Result<i32> + 'static,
    ) -> Body {
        let options = self.session.options.get();
        self.stage(name.into(), None, Scope::Script, move |sh| {
            sh.session.set_options(options.with(ShellOption::ErrExit, false));
            sh.prefers_elk = true;
            work(sh)
        })
    }
}

impl Interpreter {
    /// Returns the commands in `$PROMPT_COMMAND`, which may be a string or an array.
    pub fn prompt_commands(&self) -> Vec<Text> {
        let mut commands = self.lookup(Name::new(b"PROMPT_COMMAND")).values();
        commands.retain(|command| !command.is_empty());
        commands
    }

    /// Runs a `bind -x` command, which can change the line and the cursor through `$READLINE_LINE` and
    /// `$READLINE_POINT`.
    pub fn edit_line(&mut self, command: &[u8], line: &mut Vec<u8>, cursor: &mut usize) -> Result<i32> {
        let names = [&b"READLINE_LINE"[..], b"READLINE_POINT", b"READLINE_MARK"].map(Name::new);
        let point = self.encoding().characters(&line[..*cursor]).count();
        let number = |value| Variable { attributes: Attributes::INTEGER, ..decimal(value).into() };
        // Drop NUL bytes, which no variable can hold.
        let text: Vec<u8> = line.iter().copied().filter(|byte| *byte != 0).collect();
        let mut saved = Saved::default();
        for (name, variable) in
            names.into_iter().zip([Text::from(text).into(), number(point as i64), number(0)])
        {
            let mut environment = self.session.environment.borrow_mut();
            environment.save(name, &mut saved);
            environment.store(name, Variable { is_exported: true, ..variable });
        }
        let outcome = self.run_script(&Source::new("bind", command), false);
        if let Some(text) = self.variable(names[0]) {
            *line = text.to_vec();
        }
        let given = self.variable(names[1]).and_then(|text| text.to_string().parse::<i64>().ok());
        let point = given.map_or(point, |given| given.try_into().unwrap_or(0));
        *cursor = self.encoding().characters(line).take(point).map(|(_, length)| length).sum();
        self.session.environment.borrow_mut().restore(saved);
        outcome
    }

    /// Runs a command as `$(command)` would, and returns its output.
    pub fn output_of(&mut self, command: &[u8]) -> Result<Text> {
        // Check the command by itself first, because a stray `)` in it would end the substitution early.
        self.check_syntax(&Source::new("sh", command))?;
        let text = Source::new("sh", [b"$(\n", command, b"\n)"].concat());
        let (source, parts) = Parser::of_source(&text, self.dialect).whole_word()?;
        self.with_indirection(|sh| sh.with_source(&source, |sh| sh.text_of_parts(&parts)))
    }
}
