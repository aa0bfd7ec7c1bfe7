//! Hands the fuzzer's inputs to a confined thread, since the fuzzer's own must write its corpus.

pub mod properties;

use std::sync::mpsc::{Receiver, Sender, channel};

type Job = (fn(&[u8]), Vec<u8>);

thread_local! {
    static WORKER: (Sender<Job>, Receiver<()>) = start_worker();
}

/// Aborts if the property does not hold, which makes the fuzzer keep the input.
pub fn check(property: fn(&[u8]), text: &[u8]) {
    WORKER.with(|(jobs, passes)| {
        if jobs.send((property, text.to_vec())).is_err() || passes.recv().is_err() {
            std::process::abort();
        }
    });
}

fn start_worker() -> (Sender<Job>, Receiver<()>) {
    // The fuzzer's hook would abort on the confined thread, where the input cannot be saved.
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
