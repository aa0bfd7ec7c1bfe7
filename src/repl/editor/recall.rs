//! Up and Down: the commands that start with what has been typed, each once.

use crate::history::History;
use crate::line::{self, Line};

pub struct Recall {
    typed: Line,
    /// Newest first.
    found: Vec<String>,
    /// How many of them have been stepped through.
    depth: usize,
    /// How much of the history has been searched.
    searched: usize,
}

impl Recall {
    pub fn new(typed: &Line) -> Recall {
        Recall { typed: typed.clone(), found: Vec::new(), depth: 0, searched: 0 }
    }

    pub fn is_in_history(&self) -> bool {
        self.depth > 0
    }

    pub fn older(&mut self, history: &mut History) -> Line {
        if self.searched == 0 {
            history.refresh();
        }
        if self.depth == self.found.len() {
            let start = line::original(&self.typed.text);
            let commands = history.recent().skip(self.searched).inspect(|_| self.searched += 1);
            let new = commands
                .filter(|command| command.len() > start.len() && command.starts_with(&start))
                .map(line::editable)
                .find(|command| !self.found.iter().any(|found| found == command));
            self.found.extend(new.map(Into::into));
        }
        self.depth = self.found.len().min(self.depth + 1);
        self.line()
    }

    pub fn newer(&mut self) -> Line {
        self.depth = self.depth.saturating_sub(1);
        self.line()
    }

    fn line(&self) -> Line {
        self.found[..self.depth].last().map_or_else(|| self.typed.clone(), Line::new)
    }
}
