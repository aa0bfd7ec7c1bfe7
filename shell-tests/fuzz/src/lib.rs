//! Runs each of the fuzzer's inputs on a worker thread whose system calls are filtered by seccomp. The fuzzer's own
//! thread cannot be filtered, because it must write its corpus.

pub mod properties;

use std::sync::mpsc::{Receiver, Sender, channel};

type Job = (fn(&[u8]), Vec<u8>);

thread_local! {
    static WORKER: (Sender<Job>, Receiver<()>) = start_worker();
}

/// Checks a property on one input. Aborts the process if the property fails, which makes the fuzzer save the input.
pub fn check(property: fn(&[u8]), text: &[u8]) {
    WORKER.with(|(jobs, passes)| {
        if jobs.send((property, text.to_vec())).is_err() || passes.recv().is_err() {
            std::process::abort();
        }
    });
}

fn start_worker() -> (Sender<Job>, Receiver<()>) {
    // Remove the fuzzer's panic hook. It would abort on the filtered thread, which cannot write the input to a file.
    drop(std::panic::take_hook());
    let ((jobs, waiting), (passed, passes)) = (channel::<Job>(), channel());
    properties::spawn_confined(move || {
        for (property, text) in waiting {
            property(&text);
            passed.send(()).expect("the fuzzer waits for each input");
        }
    });
    (jobs, passes)
}
