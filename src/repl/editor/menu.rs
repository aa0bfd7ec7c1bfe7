//! The completion menu. Tab inserts the prefix that all completions share, and lists them to choose from.
//!
//! Invariant: the completer runs only once per menu. Further typing only filters its results.

use unicode_width::UnicodeWidthStr;

use crate::arguments::candidates::MatchQuality;
use crate::complete::{Completion, complete, normalized, without_half_escape};
use crate::highlight::theme::ColorRole;
use crate::line::{self, Line};
use crate::repl::layout::{Spans, truncated};
use crate::repl::terminal::modes;
use crate::stdlib::prompt::location_info::one_line;
use crate::vm::Vm;

const GAP: usize = 2;
/// Descriptions are left out if fewer columns than this are available for them.
const LEAST_DESCRIPTION: usize = 12;

pub enum Step {
    Next,
    Previous,
    Right,
    Left,
    NextPage,
    PreviousPage,
}

pub struct Menu {
    /// The line as typed, without the selected completion inserted.
    pub typed: Line,
    /// The length of the line that the completions were made for.
    completed_length: usize,
    /// The completions, of which there is always at least one.
    completions: Vec<Completion>,
    /// The text that Ctrl-S searches labels and descriptions for, or `None` if the menu is not being searched.
    query: Option<String>,
    /// The indices in `completions` of the items that match the search.
    shown: Vec<usize>,
    /// The selected item, as an index into `shown`.
    selected: Option<usize>,
    /// The number of rows per page when the menu was last drawn. Items fill one column after another.
    rows: usize,
    /// The number of items per page when the menu was last drawn.
    page_size: usize,
}

impl Menu {
    /// Runs the completer and inserts the prefix that all completions share. Returns a menu if there are several
    /// completions.
    pub fn open(vm: &mut Vm, line: &mut Line) -> Option<Menu> {
        let mut completions = modes::interruptibly(|| complete(vm, &line.text, line.cursor));
        completions.retain(|completion| line.text.get(completion.replaces.clone()).is_some());
        completions.first()?;
        let mut menu = Menu {
            typed: line.clone(),
            completed_length: line.text.len(),
            shown: (0..completions.len()).collect(),
            completions,
            query: None,
            selected: None,
            rows: 1,
            page_size: 1,
        };
        if menu.has_single_match() {
            *line = menu.accept();
            return None;
        }
        menu.extend();
        *line = menu.typed.clone();
        Some(menu)
    }

    /// Extends `typed` with the prefix that all completions share. Returns whether that changed anything.
    pub fn extend(&mut self) -> bool {
        let first = &self.completions[0];
        let (word, shared) = (self.word(first), self.shared_start().to_owned());
        let is_one_word = self.completions.iter().all(|completion| self.word(completion) == word);
        let (typed, offered) = (normalized(&self.typed.text[word.clone()]), normalized(&shared));
        // Replace the typed word only if it matches the shared prefix, so that nothing typed is lost. The match may be
        // loose: `/u/sh/do` matches `/usr/share/doc`.
        let extends = is_one_word
            && offered != typed
            && MatchQuality::of(offered.as_bytes(), typed.as_bytes()).is_some();
        if extends {
            self.typed.replace(word, &shared);
        }
        extends
    }

    fn shared_start(&self) -> &str {
        let first = self.completions[0].text.as_str();
        let shared = self.completions.iter().fold(first, |shared, other| {
            let same = shared.chars().zip(other.text.chars()).take_while(|(a, b)| a == b);
            &shared[..same.map(|(same, _)| same.len_utf8()).sum()]
        });
        without_half_escape(shared)
    }

    /// Returns the range of the current line that a completion replaces. Since the menu opened, only that word has
    /// changed.
    fn word(&self, completion: &Completion) -> std::ops::Range<usize> {
        let (text, start) = (&self.typed.text, completion.replaces.start);
        let end = text.len().saturating_sub(self.completed_length - completion.replaces.end);
        text.floor_char_boundary(start.min(end))..text.floor_char_boundary(end)
    }

    /// Filters the completions after more has been typed. Returns whether any are left.
    pub fn narrow(&mut self, line: &Line) -> bool {
        let fit = |menu: &Menu, completion: &Completion| {
            MatchQuality::of(
                normalized(&completion.text).as_bytes(),
                normalized(&menu.typed.text[menu.word(completion)]).as_bytes(),
            )
        };
        let mut completions = std::mem::take(&mut self.completions);
        // Drop a completion that now matches more loosely than any did before this key. For example, a list of prefix
        // matches does not keep one that has become a fuzzy match. Other names would match that loosely too, and they
        // are not in the list.
        let loosest = completions.iter().filter_map(|completion| fit(self, completion)).max();
        self.typed = line.clone();
        completions.retain(|completion| fit(self, completion).is_some_and(|fit| Some(fit) <= loosest));
        self.shown = (0..completions.len()).collect();
        self.completions = completions;
        !self.completions.is_empty()
    }

    pub fn query(&self) -> Option<&str> {
        self.query.as_deref()
    }

    /// Shows only the completions whose label or description contains every word of `query`, or all for `None`. If none
    /// does, labels are matched fuzzily instead. Returns the line with the first match inserted, or the line as typed
    /// if the query is empty or nothing matches.
    pub fn search(&mut self, query: Option<String>) -> Line {
        let words = query.as_deref().unwrap_or_default().to_lowercase();
        let holds_words = |&index: &usize| {
            let Completion { label, description, .. } = &self.completions[index];
            let text = format!("{label} {}", description.as_deref().unwrap_or_default()).to_lowercase();
            words.split_whitespace().all(|word| text.contains(word))
        };
        self.shown = (0..self.completions.len()).filter(holds_words).collect();
        if self.shown.is_empty() {
            let fits = |&index: &usize| {
                MatchQuality::of(self.completions[index].label.as_bytes(), words.as_bytes()).is_some()
            };
            self.shown = (0..self.completions.len()).filter(fits).collect();
        }
        self.selected = (!words.is_empty() && !self.shown.is_empty()).then_some(0);
        self.query = query;
        if self.has_selection() { self.chosen().1 } else { self.typed.clone() }
    }

    pub fn has_selection(&self) -> bool {
        self.selected.is_some()
    }

    /// Whether exactly one completion is left.
    pub fn has_single_match(&self) -> bool {
        self.shown.len() == 1
    }

    fn chosen(&self) -> (&Completion, Line) {
        let completion = &self.completions[self.shown.get(self.selected.unwrap_or(0)).copied().unwrap_or(0)];
        let mut line = self.typed.clone();
        line.replace(self.word(completion), &completion.text);
        (completion, line)
    }

    /// Moves the selection, and returns the line with the selected completion inserted.
    pub fn select(&mut self, step: Step) -> Line {
        let Some(last) = self.shown.len().checked_sub(1) else { return self.typed.clone() };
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

    /// Returns the line with the selected (or only) completion inserted, followed by a space if it finishes the word.
    pub fn accept(&self) -> Line {
        let (completion, mut line) = self.chosen();
        if completion.is_final {
            let has_space = line.text[line.cursor..].starts_with(' ');
            line.replace(line.cursor..line.cursor + usize::from(has_space), " ");
        }
        line
    }

    pub fn lines(&mut self, width: usize, max_rows: usize) -> Vec<Spans> {
        let Some(query) = &self.query else { return self.grid(width, max_rows) };
        let mut field = Spans::of(ColorRole::Faint, "search: ");
        field.push(ColorRole::Plain, &one_line(&line::decode_edited(query)));
        if self.shown.is_empty() {
            field.push(ColorRole::Faint, "  no matches");
        }
        let grid =
            if self.shown.is_empty() || max_rows < 2 { Vec::new() } else { self.grid(width, max_rows - 1) };
        [field].into_iter().chain(grid).collect()
    }

    fn grid(&mut self, width: usize, max_rows: usize) -> Vec<Spans> {
        let all: Vec<&Completion> = self.shown.iter().map(|&index| &self.completions[index]).collect();
        let description_width =
            all.iter().filter_map(|item| Some(item.description.as_ref()?.width() + GAP)).max();
        let label_width = all.iter().map(|item| item.label.width()).max().unwrap_or(0).min(width);
        let description_width =
            description_width.filter(|&whole| label_width + whole.min(GAP + LEAST_DESCRIPTION) <= width);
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
            let color_role =
                if self.selected == Some(index) { ColorRole::Selected } else { ColorRole::Plain };
            line.push(color_role, &truncated(&all[index].label, label_width));
            if let Some(description) = all[index].description.as_ref().filter(|_| description_width.is_some())
            {
                line.pad_to(start + label_width + GAP);
                line.push(ColorRole::Faint, description);
            }
        }
        if is_paged && max_rows > 1 {
            lines.push(Spans::of(
                ColorRole::Faint,
                &format!("{} to {} of {}", page.start + 1, page.end, all.len()),
            ));
        }
        lines
    }
}
