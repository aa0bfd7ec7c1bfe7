//! The directories in which this shell has shown a prompt, to go back and forth through as in a browser.

use crate::value::Text;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Back,
    Forward,
}

#[derive(Default)]
pub struct DirectoryHistory {
    /// Oldest first.
    trail: Vec<Text>,
    /// Where in the trail the shell is.
    position: usize,
    /// Each directory once, the latest last. Unlike the trail, it keeps those that going back has cut off.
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

    /// Moves to the nearest other directory that `enter` can change to, if there is one.
    pub fn step(&mut self, direction: Direction, mut enter: impl FnMut(&Text) -> bool) {
        let (trail, here) = (&self.trail, self.position);
        let arrives = |&position: &usize| trail[position] != trail[here] && enter(&trail[position]);
        let found = match direction {
            Direction::Back => (0..here).rev().find(arrives),
            Direction::Forward => (here + 1..trail.len()).find(arrives),
        };
        self.position = found.unwrap_or(here);
    }

    /// The latest first.
    pub fn visited(&self) -> impl Iterator<Item = &[u8]> {
        self.visited.iter().rev().map(|directory| &**directory)
    }
}
