//! Types the tutorial's examples at a real prompt, and checks that the output is what the tutorial shows.

use super::pages::Page;
use crate::harness::terminal::{ENTER, Terminal, before_cursor};
use crate::harness::{Result, ensure};

const CONTINUATION_PROMPT: &str = "...";
const OUTPUT_START: &str = "\x1b]133;C\x1b\\";
const OUTPUT_END: &str = "\x1b]133;D;";

pub fn follow(page: &Page) -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for block in page.blocks() {
        match block.fence.split_once(' ') {
            Some(("elk", file)) => terminal.sandbox.write(file, &block.text)?,
            None if block.fence == "elk-prompt" => {
                format!("\n{}", block.text)
                    .split("\n> ")
                    .skip(1)
                    .try_for_each(|step| type_entry(&mut terminal, step))?;
            }
            _ => return Err(format!("the block at line {} is neither typed nor saved", block.line).into()),
        }
    }
    Ok(())
}

/// Types one entry of the tutorial, and compares the output with the lines that follow the entry there.
fn type_entry(terminal: &mut Terminal, step: &str) -> Result {
    let mut lines = step.lines().peekable();
    terminal.enter(lines.next().ok_or("an empty entry")?)?;
    while let Some(line) = lines.next_if(|line| line.starts_with(CONTINUATION_PROMPT)) {
        terminal
            .wait_until("a further line", |screen| before_cursor(screen).trim() == CONTINUATION_PROMPT)?;
        // Leave the indentation out, because the line editor adds it.
        terminal.send(line[CONTINUATION_PROMPT.len()..].trim_start())?;
        terminal.wait_until(line, |screen| before_cursor(screen) == line)?;
        terminal.send(ENTER)?;
    }
    terminal.wait_for_prompt()?;

    let written = terminal.written();
    let marked = written.rsplit_once(OUTPUT_START).and_then(|(_, rest)| rest.split_once(OUTPUT_END));
    let (output, status) = marked.ok_or_else(|| terminal.failure("no output is marked"))?;
    let mut screen = vt100::Parser::default();
    screen.process(output.as_bytes());
    let shown = screen.screen().contents();
    ensure(
        status.starts_with('0') && shown.trim_end().lines().map(str::trim_end).eq(lines),
        format!("the tutorial has\n> {step}\nbut the prompt showed\n{shown}"),
    )
}
