//! What the editor remembers from one redraw to the next.

use std::time::{Duration, Instant};

use crate::repl::terminal::{self, Position, Screen};

/// The bounds on the interval between cursor queries while background jobs run. A query takes a round trip to the
/// terminal, so the interval is ten times the last round trip, within these bounds. A redraw that moves the cursor up
/// does not wait for the interval, since it could erase a job's complete lines.
pub const SHORTEST_GAP: Duration = Duration::from_millis(25);
pub const LONGEST_GAP: Duration = Duration::from_millis(400);

/// The progress in finding the far end of vi's visual selection. reedline reports only the cursor, so it is told to
/// swap the selection's two ends and then to swap them back.
#[derive(Default, Clone, Copy)]
pub enum Selection {
    #[default]
    Unknown,
    Swapped,
    From(usize),
}

/// What is on the screen, and the timing of the checks for output from background jobs.
pub struct Drawing {
    pub screen: Screen,
    /// The first visible row, when the text being edited is taller than the screen.
    pub top: usize,
    pub selection: Selection,
    /// When the terminal is next asked for the cursor's position while background jobs run.
    pub next_query: Instant,
    /// When a background job was last seen to have printed.
    pub last_output: Option<Instant>,
}

impl Drawing {
    pub fn starting_at(cursor: Option<Position>) -> Drawing {
        let mut screen = Screen::default();
        terminal::write(screen.start_at(cursor));
        let next_query = Instant::now() + SHORTEST_GAP;
        Drawing { screen, top: 0, selection: Selection::Unknown, next_query, last_output: None }
    }
}
