//! The history of visited directories, through which Alt-Left and Alt-Right move like a browser's back and forward.

use crate::value::Text;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Back,
    Forward,
}

#[derive(Default)]
pub struct DirectoryHistory {
    /// The back-and-forward list of directories, oldest first.
    trail: Vec<Text>,
    /// The index of the current directory in `trail`.
    position: usize,
    /// Every visited directory once, most recent last. Unlike `trail`, this keeps the forward entries that are
    /// dropped when the user goes back and then changes to a new directory.
    visited: Vec<Text>,
}

impl DirectoryHistory {
    pub fn visit(&mut self, directory: Text) {
        if self.trail.get(self.position) != Some(&directory) {
            self.trail.truncate(self.position + 1);
            self.position = self.trail.len();
            self.trail.push(directory.clone());
        }
        self.visited.retain(|earlier| *earlier != directory);
        self.visited.push(directory);
    }

    /// Moves back or forward to the nearest different directory for which `enter` succeeds. Stays put if there is
    /// none.
    pub fn step(&mut self, direction: Direction, mut enter: impl FnMut(&Text) -> bool) {
        let (trail, here) = (&self.trail, self.position);
        let arrives = |&position: &usize| trail[position] != trail[here] && enter(&trail[position]);
        let found = match direction {
            Direction::Back => (0..here).rev().find(arrives),
            Direction::Forward => (here + 1..trail.len()).find(arrives),
        };
        self.position = found.unwrap_or(here);
    }

    /// Returns every visited directory once, most recent first.
    pub fn visited(&self) -> impl Iterator<Item = &[u8]> {
        self.visited.iter().rev().map(|directory| &**directory)
    }
}
