//! Draws the prompt and the line being edited, without erasing what background jobs print.
//!
//! A redraw can erase a job's complete lines only if it moves the cursor up. So while jobs run, the terminal is asked
//! for the cursor's position first. If the cursor is not where it was left, a job has printed, and drawing restarts
//! below.

use std::time::{Duration, Instant};

use reedline::{EditCommand, ReedlineEvent, StyledText};

use super::{Activity, CANCELLED, Editing};
use crate::highlight::in_one_color;
use crate::highlight::theme::ColorRole;
use crate::line;
use crate::repl::editor::draw_state::{LONGEST_GAP, SHORTEST_GAP, Selection};
use crate::repl::editor::external_editor;
use crate::repl::prompt::CONTINUATION;
use crate::repl::terminal::shell_integration::{self, Marks};
use crate::repl::terminal::{self, Frame, Input, NO_STYLE, Position, Size};
use crate::repl::{autocd, fish, panics};
use crate::source::printable;
use crate::sys::children::State;

/// For this long after a job has printed, redraws never move up. The job is too likely to print again between the
/// cursor query and the redraw.
const STILL_PRINTING: Duration = Duration::from_secs(1);
const CLEAR_SCREEN: &str = "\x1b[2J\x1b[H";
const MAX_PREVIEW_BYTES: usize = 500;
const MAX_PREVIEW_LINES: usize = 5;

impl Editing {
    /// In vi's visual mode, reedline reports only the end of the selection that the cursor is at. To learn the other
    /// end, it is told to swap the two ends and then swap them back. Returns the next of those events, or `None` once
    /// the line can be drawn.
    pub(super) fn find_selection(&mut self) -> Option<ReedlineEvent> {
        self.drawing.selection = match self.drawing.selection {
            Selection::Unknown if self.keymap.is_selecting() => Selection::Swapped,
            Selection::Swapped => Selection::From(self.line.cursor),
            _ => return None,
        };
        let swap = ReedlineEvent::Edit(vec![EditCommand::SwapCursorAndAnchor]);
        Some(ReedlineEvent::Multiple(vec![swap, ReedlineEvent::Repaint]))
    }

    fn styled_line(&mut self) -> StyledText {
        let text = &*self.line.text;
        panics::panic_if_requested(&self.vm.shell, text);
        let mut styled = match &self.activity {
            Activity::Searching(_) => in_one_color(self.theme, ColorRole::Plain, text),
            _ if self.ending.is_some() && text.ends_with(CANCELLED) => {
                in_one_color(self.theme, ColorRole::Faint, text)
            }
            _ if autocd::opens_picker(&self.vm, text)
                || external_editor::function_to_edit(&self.vm, text).is_some() =>
            {
                in_one_color(self.theme, ColorRole::Program, text)
            }
            _ => autocd::highlighted(&self.vm, text, |text| {
                self.highlighter.highlight(&self.vm.shell, self.theme, text)
            }),
        };
        if let Activity::Recalling(recall) = &self.activity
            && let Some(range) = recall.matched()
        {
            styled.style_range(range.start, range.end, self.theme.style(ColorRole::Selected));
        }
        if let Selection::From(anchor) = std::mem::take(&mut self.drawing.selection) {
            let end = text.ceil_char_boundary(anchor.max(self.line.cursor) + 1);
            styled.style_range(anchor.min(self.line.cursor), end, self.theme.style(ColorRole::Selected));
        }
        styled
    }

    /// Lays out the prompt and the line, followed by `suggestion`. With `wraps_cursor`, a cursor at the right margin
    /// moves to the start of the next row.
    fn frame(&mut self, columns: u16, suggestion: &str, wraps_cursor: bool) -> Frame {
        let marks = if shell_integration::is_understood(&self.vm) { Marks::OSC_133 } else { Marks::NONE };
        let continuation = [marks.continuation, CONTINUATION, marks.input].concat();
        let (before, after) = split(self.styled_line(), self.line.cursor);
        let mut frame = Frame::new(columns);
        frame.write(&[marks.prompt, &self.prompt.left, NO_STYLE, &self.indicator(), marks.input].concat());
        let first_row = frame.rows.len() - 1;
        frame.write_continued(&before.render_simple(), &continuation);
        frame.place_cursor();
        let is_at_margin = frame.is_at_margin();
        frame.write_continued(&(after.render_simple() + suggestion), &continuation);
        if is_at_margin && wraps_cursor {
            frame.wrap_cursor();
        }
        frame.align_right(first_row, &[marks.right_prompt, &self.prompt.right, marks.input].concat());
        frame
    }

    pub(super) fn draw(&mut self) {
        let (size, has_jobs) = (terminal::size(), self.has_running_jobs());
        let suggestion = match self.suggestion.as_str() {
            "" => String::new(),
            suggestion => self.theme.paint(ColorRole::Faint, &preview(suggestion)),
        };
        // While jobs run, do not wrap the cursor to the first column. A job's output would leave it in that same
        // column, and so could not be detected.
        let mut frame = self.frame(size.columns, &suggestion, !has_jobs);
        let hint = fish::block_hint(&self.line.text).filter(|_| matches!(self.activity, Activity::Typing));
        let below = hint.map(|hint| self.theme.paint(ColorRole::Faint, &format!("hint: {hint}")));
        let below = below.unwrap_or_else(|| self.list());
        // A menu or a search list receives the keys, so it must stay visible. A tall line is cropped to make room for
        // it.
        if matches!(self.activity, Activity::Completing(_) | Activity::Searching(_)) {
            let room = usize::from(size.rows).saturating_sub(below.lines().count());
            frame.crop(room.max(1), &mut self.drawing.top);
            frame.write_below(&below);
            frame.crop(size.rows.into(), &mut 0);
        } else {
            frame.write_below(&below);
            frame.crop(size.rows.into(), &mut self.drawing.top);
        }
        self.follow_resize(size);
        if !has_jobs {
            return terminal::write(self.drawing.screen.draw(frame));
        }
        let moves_up = self.drawing.screen.moves_up_for(&frame);
        if moves_up || Instant::now() >= self.drawing.next_query {
            self.check_for_job_output(moves_up);
        }
        let screen = &mut self.drawing.screen;
        let (kept, expected) = (screen.rows_kept_for(&frame), screen.cursor());
        screen.may_follow_text = true;
        let codes = screen.draw(frame);
        let Some(expected) = expected.filter(|_| kept > 0) else { return terminal::write(codes) };
        // A job's output is detected by the cursor having moved. This partial redraw puts the cursor back, so the
        // output would go unnoticed and a later redraw could erase it. So query the cursor just before the redraw, in
        // the same write.
        let column =
            self.keyboard.borrow_mut().ask_for_cursor_before(&codes).map(|cursor| cursor.column.into());
        if column != Some(expected.column) || expected.column == 0 {
            screen.lose_rows(kept);
        }
        if column.is_some_and(|column| column != expected.column) {
            screen.forget_rows();
            self.drawing.last_output = Some(Instant::now());
            self.draw();
        }
    }

    /// Draws the finished line as it will remain in the scrollback, without a suggestion or a menu.
    pub(super) fn draw_last(&mut self) {
        let size = terminal::size();
        let mut frame = self.frame(size.columns, "", false);
        frame.place_cursor();
        // Do not query the cursor here. Reading the reply would consume input that was typed for the command.
        self.drawing.screen.follow_resize(size, || None);
        terminal::write(self.drawing.screen.draw_last(&frame));
    }

    fn follow_resize(&mut self, size: Size) {
        self.drawing.screen.follow_resize(size, || self.keyboard.borrow_mut().ask_for_cursor());
    }

    /// Whether a background job might print. A job that has ended still counts until its end has been reported.
    fn has_running_jobs(&self) -> bool {
        self.vm
            .session()
            .jobs
            .borrow()
            .entries
            .iter()
            .any(|entry| !matches!(entry.job.state(), State::Stopped(_)))
    }

    /// Asks the terminal where the cursor is. If a background job has printed, the next frame starts below its output.
    /// `moves_up` says that the redraw would move the cursor up and could erase such output. In that case, the frame
    /// starts below even if a job only might have printed.
    fn check_for_job_output(&mut self, moves_up: bool) {
        let drawing = &mut self.drawing;
        let Some(expected) = drawing.screen.cursor() else { return };
        let asked = Instant::now();
        let cursor = self.keyboard.borrow_mut().ask_for_cursor();
        drawing.next_query = Instant::now() + (10 * asked.elapsed()).clamp(SHORTEST_GAP, LONGEST_GAP);
        let has_moved = cursor.is_some_and(|cursor| usize::from(cursor.column) != expected.column);
        if has_moved {
            drawing.last_output = Some(asked);
        }
        let is_printing = drawing.last_output.is_some_and(|last| last.elapsed() < STILL_PRINTING);
        if has_moved || moves_up && (cursor.is_none() || expected.column == 0 || is_printing) {
            terminal::write(drawing.screen.start_at(cursor));
        }
    }

    fn is_below_first_row(&self) -> bool {
        self.drawing.screen.cursor().is_some_and(|cursor| cursor.row > 0)
    }

    /// Checks for output from jobs before handling a key that may end the line, and returns the key to handle. The
    /// final redraw cannot query the cursor itself, since any input after Enter belongs to the command.
    pub(super) fn check_for_job_output_before_key(&mut self, input: Input) -> Input {
        let is_due = self.is_below_first_row() || Instant::now() >= self.drawing.next_query;
        let may_end = matches!(input, Input::Key(_)) && input.character().is_none();
        if !(may_end && is_due && self.has_running_jobs()) {
            return input;
        }
        self.keyboard.borrow_mut().put_back(input);
        self.check_for_job_output(false);
        self.keyboard.borrow_mut().next()
    }

    /// Erases the prompt and the line from the screen.
    pub(super) fn erase(&mut self) {
        self.follow_resize(terminal::size());
        if self.has_running_jobs() {
            self.check_for_job_output(self.is_below_first_row());
        }
        terminal::write(self.drawing.screen.erase());
    }

    /// Makes the next redraw start at the cursor, below any new output, rather than where the prompt was.
    pub(super) fn restart_drawing(&mut self) {
        let cursor = self.keyboard.borrow_mut().ask_for_cursor();
        terminal::write(self.drawing.screen.start_at(cursor));
    }

    /// Prints job notices in place of the prompt, which is then redrawn below them.
    pub(super) fn announce_jobs(&mut self, notices: &str) {
        self.follow_resize(terminal::size());
        self.check_for_job_output(self.is_below_first_row());
        terminal::write(self.drawing.screen.erase() + notices);
    }

    /// Passes an event on to reedline, except for clearing the screen, which the shell does itself.
    pub(super) fn forward_to_reedline(&mut self, event: ReedlineEvent) {
        if let Some(line) = self.completer_suggestion.recased(&event, &self.line, &self.suggestion) {
            self.set_line(line);
        }
        match event {
            ReedlineEvent::ClearScreen => {
                terminal::write(
                    [CLEAR_SCREEN, self.drawing.screen.start_at(Some(Position::default()))].concat(),
                );
            }
            event => self.events.push(event),
        }
    }
}

/// Splits styled text at a byte offset.
fn split(styled: StyledText, mut offset: usize) -> (StyledText, StyledText) {
    let (mut before, mut after) = (StyledText::new(), StyledText::new());
    for (style, mut text) in styled.buffer {
        let rest = text.split_off(text.floor_char_boundary(offset));
        offset = if rest.is_empty() { offset - text.len() } else { 0 };
        before.buffer.extend((!text.is_empty()).then_some((style, text)));
        after.buffer.extend((!rest.is_empty()).then_some((style, rest)));
    }
    (before, after)
}

/// Shortens a suggestion for display, since a long one would push everything else off the screen.
fn preview(suggestion: &str) -> String {
    let start = &suggestion[..suggestion.floor_char_boundary(MAX_PREVIEW_BYTES)];
    let end = start.match_indices('\n').nth(MAX_PREVIEW_LINES - 1).map_or(start.len(), |(at, _)| at);
    printable(&line::decode_edited(&start[..end])) + if end < suggestion.len() { "…" } else { "" }
}
