//! Tab: completes what is certain, and lists the rest to choose from.
//!
//! Invariant: the completer runs once for a menu. Typing on only narrows its answer.

use unicode_width::UnicodeWidthStr;

use crate::complete::{Completion, complete, without_half_escape};
use crate::line::Line;
use crate::repl::layout::{Spans, truncated};
use crate::repl::terminal::modes;
use crate::repl::theme::Ink;
use crate::vm::Vm;

const GAP: usize = 2;

pub enum Step {
    Next,
    Previous,
    Right,
    Left,
    NextPage,
    PreviousPage,
}

pub struct Menu {
    /// The line without any selection in it.
    pub typed: Line,
    /// The length of the line that the completions were made for.
    completed_length: usize,
    /// Never empty.
    completions: Vec<Completion>,
    selected: Option<usize>,
    /// The rows of a page, and the items on it, as last drawn. Items run down each column in turn.
    rows: usize,
    page_size: usize,
}

/// Text without what differs between ways to write the same word.
fn bare(text: &str) -> String {
    text.replace(['\\', '\'', '"'], "").to_lowercase()
}

impl Menu {
    /// Adds to the line what all the completions share. Gives a menu if there is still a choice.
    pub fn open(vm: &mut Vm, line: &mut Line) -> Option<Menu> {
        let mut completions = modes::interruptibly(|| complete(vm, &line.text, line.cursor));
        completions.retain(|completion| line.text.get(completion.replaces.clone()).is_some());
        let first = completions.first()?;
        let (start, completed_length) = (first.replaces.start, line.text.len());
        let mut menu = Menu {
            typed: line.clone(),
            completed_length,
            completions,
            selected: None,
            rows: 1,
            page_size: 1,
        };
        if menu.is_settled() {
            *line = menu.accept();
            return None;
        }
        let word = menu.word(&menu.completions[0]);
        let (typed, shared) = (bare(&line.text[word.clone()]), menu.shared_start());
        let is_one_word = menu.completions.iter().all(|completion| completion.replaces.start == start);
        if is_one_word && bare(shared).starts_with(&typed) && bare(shared) != typed {
            line.replace(word, shared);
            menu.typed = line.clone();
        }
        Some(menu)
    }

    fn shared_start(&self) -> &str {
        let first = self.completions[0].text.as_str();
        let shared = self.completions.iter().fold(first, |shared, other| {
            let same = shared.chars().zip(other.text.chars()).take_while(|(a, b)| a == b);
            &shared[..same.map(|(same, _)| same.len_utf8()).sum()]
        });
        without_half_escape(shared)
    }

    /// What a completion replaces in the line as it is now, which has changed only inside that word.
    fn word(&self, completion: &Completion) -> std::ops::Range<usize> {
        let (text, start) = (&self.typed.text, completion.replaces.start);
        let end = text.len().saturating_sub(self.completed_length - completion.replaces.end);
        text.floor_char_boundary(start.min(end))..text.floor_char_boundary(end)
    }

    /// Keeps what still fits after more has been typed. Says whether anything does.
    pub fn narrow(&mut self, line: &Line) -> bool {
        self.typed = line.clone();
        let mut completions = std::mem::take(&mut self.completions);
        completions.retain(|completion| {
            bare(&completion.text).starts_with(&bare(&line.text[self.word(completion)]))
        });
        self.completions = completions;
        !self.completions.is_empty()
    }

    pub fn has_selection(&self) -> bool {
        self.selected.is_some()
    }

    pub fn is_settled(&self) -> bool {
        self.completions.len() == 1
    }

    fn chosen(&self) -> (&Completion, Line) {
        let completion = &self.completions[self.selected.unwrap_or(0)];
        let mut line = self.typed.clone();
        line.replace(self.word(completion), &completion.text);
        (completion, line)
    }

    /// Moves the selection, and gives the line with it in place.
    pub fn select(&mut self, step: Step) -> Line {
        let last = self.completions.len() - 1;
        self.selected = Some(match (step, self.selected) {
            (Step::Previous, None | Some(0)) => last,
            (Step::Next, Some(at)) if at == last => 0,
            (_, None) => 0,
            (Step::Next, Some(at)) => at + 1,
            (Step::Previous, Some(at)) => at - 1,
            (Step::Right, Some(at)) => last.min(at + self.rows),
            (Step::Left, Some(at)) => at.saturating_sub(self.rows),
            (Step::NextPage, Some(at)) => last.min(at + self.page_size),
            (Step::PreviousPage, Some(at)) => at.saturating_sub(self.page_size),
        });
        self.chosen().1
    }

    /// The line with the selection, or the only completion, in it for good.
    pub fn accept(&self) -> Line {
        let (completion, mut line) = self.chosen();
        if completion.is_final {
            let has_space = line.text[line.cursor..].starts_with(' ');
            line.replace(line.cursor..line.cursor + usize::from(has_space), " ");
        }
        line
    }

    pub fn lines(&mut self, width: usize, max_rows: usize) -> Vec<Spans> {
        let all = &self.completions;
        let description_width =
            all.iter().filter_map(|item| Some(item.description.as_ref()?.width() + GAP)).max();
        let label_room = if description_width.is_some() { width * 2 / 3 } else { width };
        let label_width = all.iter().map(|item| item.label.width()).max().unwrap_or(0).min(label_room);
        let cell_width = label_width + description_width.unwrap_or(0) + GAP;
        let columns = ((width + GAP) / cell_width).max(1);
        let is_paged = all.len().div_ceil(columns) > max_rows;
        self.rows = if is_paged { (max_rows - 1).max(1) } else { all.len().div_ceil(columns) };
        self.page_size = self.rows * columns;
        let first = self.selected.unwrap_or(0) / self.page_size * self.page_size;
        let page = first..all.len().min(first + self.page_size);
        let mut lines = vec![Spans::default(); self.rows];
        for (place, index) in page.clone().enumerate() {
            let (line, start) = (&mut lines[place % self.rows], place / self.rows * cell_width);
            line.pad_to(start);
            let ink = if self.selected == Some(index) { Ink::Selected } else { Ink::Plain };
            line.push(ink, &truncated(&all[index].label, label_width));
            if let Some(description) = &all[index].description {
                line.pad_to(start + label_width + GAP);
                line.push(Ink::Faint, description);
            }
        }
        if is_paged && max_rows > 1 {
            lines
                .push(Spans::of(Ink::Faint, &format!("{} to {} of {}", page.start + 1, page.end, all.len())));
        }
        lines
    }
}
