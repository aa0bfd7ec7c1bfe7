//! Follows the tutorial at a real prompt, as its reader does.

use super::pages::Page;
use crate::harness::terminal::{ENTER, Terminal, before_cursor};
use crate::harness::{Result, ensure};

const GOING_ON: &str = "...";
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
                    .try_for_each(|step| take(&mut terminal, step))?;
            }
            _ => return Err(format!("the block at line {} is neither typed nor saved", block.line).into()),
        }
    }
    Ok(())
}

/// Types one entry, and compares what it shows with the lines after it.
fn take(terminal: &mut Terminal, step: &str) -> Result {
    let mut lines = step.lines().peekable();
    terminal.enter(lines.next().ok_or("an empty entry")?)?;
    while let Some(line) = lines.next_if(|line| line.starts_with(GOING_ON)) {
        terminal.wait_until("a further line", |screen| before_cursor(screen).trim() == GOING_ON)?;
        // The editor does the indenting.
        terminal.send(line[GOING_ON.len()..].trim_start())?;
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
