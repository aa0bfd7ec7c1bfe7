//! Ctrl-R: fuzzy search of the history, with the line as the query. The directory picker uses the same search.

use std::collections::BinaryHeap;

use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Config, Matcher, Utf32Str};
use unicode_segmentation::UnicodeSegmentation;

use crate::highlight::theme::ColorRole;
use crate::history::History;
use crate::line::{self, Line};
use crate::repl::layout::Spans;
use crate::stdlib::prompt::location_info;
use crate::sys::path::{as_path, bytes_of};
use crate::value::Text;

const MAX_RESULTS: usize = 100;
/// How many items are scored at a time. The editor checks for key presses between batches.
const BATCH_SIZE: usize = 2000;

struct Directory {
    path: Text,
    /// The path as it is shown and searched, with `~` for the home directory.
    label: Vec<u8>,
}

/// The items being searched. In both cases, index 0 is the oldest.
enum Items {
    Commands,
    Directories(Vec<Directory>),
}

impl Items {
    fn count(&self, history: &History) -> usize {
        match self {
            Items::Commands => history.entries().len(),
            Items::Directories(all) => all.len(),
        }
    }

    fn text<'a>(&'a self, history: &'a History, index: usize) -> &'a [u8] {
        match self {
            Items::Commands => history.command(&history.entries()[index]),
            Items::Directories(all) => &all[index].label,
        }
    }
}

pub struct Search {
    items: Items,
    /// The line before the search began.
    pub original: Line,
    query: Option<String>,
    pattern: Pattern,
    matcher: Matcher,
    /// The indices of the items that have not been scored yet, oldest first.
    unscored: Vec<usize>,
    /// The score and index of each matching item, newest first.
    scored: Vec<(u32, usize)>,
    /// The text of the best matches, best first and without duplicates.
    results: Vec<String>,
    selected: usize,
}

impl Search {
    pub fn new(original: Line) -> Search {
        Search {
            items: Items::Commands,
            original,
            query: None,
            pattern: Pattern::default(),
            matcher: Matcher::new(Config::DEFAULT),
            unscored: Vec::new(),
            scored: Vec::new(),
            results: Vec::new(),
            selected: 0,
        }
    }

    /// Creates a search for the directory picker. `paths` must be ordered newest first.
    pub fn of_directories<'a>(paths: impl Iterator<Item = &'a [u8]>, home: Option<Text>) -> Search {
        let home = home.filter(|home| home.len() > 1);
        let labelled = |path: &[u8]| {
            let label = match home.as_ref().and_then(|home| as_path(path).strip_prefix(as_path(home)).ok()) {
                Some(rest) if rest.as_os_str().is_empty() => b"~".to_vec(),
                Some(rest) => [b"~/", bytes_of(&rest)].concat(),
                None => path.to_vec(),
            };
            Directory { path: Text::new(path), label }
        };
        let mut all: Vec<Directory> = paths.map(labelled).collect();
        all.reverse();
        Search { items: Items::Directories(all), ..Search::new(Line::default()) }
    }

    pub fn is_of_directories(&self) -> bool {
        matches!(self.items, Items::Directories(_))
    }

    /// Returns the selected directory, if this search is the directory picker.
    pub fn directory(&self) -> Option<&[u8]> {
        let Items::Directories(all) = &self.items else { return None };
        let label = line::decode_edited(self.results.get(self.selected)?);
        all.iter().find(|directory| directory.label == label).map(|directory| &*directory.path)
    }

    /// Starts searching for `query`. Only the newest items are scored now, and `score_batch` scores the rest later.
    pub fn update(&mut self, history: &History, query: &str) {
        match self.query.replace(query.to_owned()) {
            Some(last) if last == query => return,
            // An item that did not match the shorter query cannot match this one, so score only the previous matches
            // again.
            Some(last) if query.starts_with(&last) && !last.ends_with('\\') => {
                self.unscored.extend(self.scored.iter().rev().map(|(_, index)| index));
            }
            _ => self.unscored = (0..self.items.count(history)).collect(),
        }
        self.scored.clear();
        self.pattern = Pattern::new(query, CaseMatching::Smart, Normalization::Smart, AtomKind::Fuzzy);
        self.score_batch(history);
        self.rank(history);
    }

    /// Scores the next batch of items. Returns false if none were left.
    pub fn score_batch(&mut self, history: &History) -> bool {
        if self.unscored.is_empty() {
            return false;
        }
        let mut characters = Vec::new();
        for index in self.unscored.drain(self.unscored.len().saturating_sub(BATCH_SIZE)..).rev() {
            let score = match self.items.text(history, index) {
                ascii if ascii.is_ascii() => self.pattern.score(Utf32Str::Ascii(ascii), &mut self.matcher),
                other => {
                    let text = String::from_utf8_lossy(other);
                    self.pattern.score(Utf32Str::new(&text, &mut characters), &mut self.matcher)
                }
            };
            self.scored.extend(score.map(|score| (score, index)));
        }
        if self.unscored.is_empty() {
            self.rank(history);
        }
        true
    }

    fn rank(&mut self, history: &History) {
        let mut ranked = BinaryHeap::from(self.scored.clone());
        let mut seen = hashbrown::HashSet::new();
        let commands = std::iter::from_fn(|| ranked.pop()).map(|(_, index)| self.items.text(history, index));
        let best = commands.filter(|&command| seen.insert(command)).take(MAX_RESULTS);
        self.results = best.map(|command| line::encode_for_editing(command).into_owned()).collect();
        self.selected = 0;
    }

    pub fn select(&mut self, step: isize) {
        self.selected = self.selected.saturating_add_signed(step).min(self.results.len().saturating_sub(1));
    }

    pub fn accept(self) -> Line {
        self.results.get(self.selected).map_or(self.original, Line::new)
    }

    pub fn lines(&mut self, width: usize, rows: usize) -> Vec<Spans> {
        if self.results.is_empty() {
            return vec![Spans::of(ColorRole::Faint, "no match")];
        }
        let shown = self.results.iter().enumerate().skip(self.selected / rows * rows).take(rows);
        let row = |(index, command): (usize, &String)| {
            let text = location_info::one_line(&line::decode_edited(command));
            let mut matched = Vec::new();
            self.pattern.indices(Utf32Str::new(&text, &mut Vec::new()), &mut self.matcher, &mut matched);
            let mut line = Spans::default();
            for (grapheme, position) in text.graphemes(true).zip(0..).take(width + 1) {
                let color_role =
                    if matched.contains(&position) { ColorRole::Heading } else { ColorRole::Plain };
                line.push(if index == self.selected { ColorRole::Selected } else { color_role }, grapheme);
            }
            line
        };
        shown.map(row).collect()
    }
}
