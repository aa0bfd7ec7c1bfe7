//! Measures real and CPU time, for `time` and `times`.

use std::time::{Duration, Instant};

use crate::sys::process::processor_times;

pub struct Stopwatch {
    start: Instant,
    processor: [Duration; 2],
}

fn total_processor_times() -> [Duration; 2] {
    let [own, children] = processor_times();
    [own[0] + children[0], own[1] + children[1]]
}

impl Stopwatch {
    pub fn start() -> Stopwatch {
        Stopwatch { start: Instant::now(), processor: total_processor_times() }
    }

    pub fn in_minutes(time: Duration) -> String {
        format!("{}m{}.{:03}s", time.as_secs() / 60, time.as_secs() % 60, time.subsec_millis())
    }

    /// The real, user and system time since the stopwatch started.
    pub fn elapsed(&self) -> [Duration; 3] {
        let now = total_processor_times();
        let [user, system] = [0, 1].map(|kind| now[kind].saturating_sub(self.processor[kind]));
        [self.start.elapsed(), user, system]
    }

    /// The lines that `time` prints.
    pub fn report(&self) -> String {
        let [real, user, system] = self.elapsed().map(Stopwatch::in_minutes);
        format!("\nreal\t{real}\nuser\t{user}\nsys\t{system}\n")
    }
}
