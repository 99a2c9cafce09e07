//! Standard output, messages and the progress bar.

use crate::foundation::error::Error;
use crate::foundation::memory;
use crate::foundation::progress::Progress;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// A run shorter than this shows no progress bar.
const QUIET_FOR: Duration = Duration::from_secs(1);
const REDRAW_EVERY: Duration = Duration::from_millis(100);

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn complain(severity: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{severity}: {message}");
}

/// Runs a computation, with a progress bar if it takes long. It is interrupted before it fills the memory, and
/// `look_in` is called now and then.
pub fn watch<T>(progress: &'static Progress, look_in: impl Fn() + Sync, compute: impl FnOnce() -> T) -> T {
    let (running, finished) = mpsc::channel::<()>();
    let look_in = &look_in;
    std::thread::scope(|scope| {
        let is_running_after = move |time| {
            let is_running = finished.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if is_running && !progress.is_interrupted() && memory::is_nearly_full() {
                complain(
                    "note",
                    "the memory is nearly full, so the run stops and saves what it has; ask for more, or lower --threads",
                );
                progress.interrupt();
            } else if is_running && !progress.is_interrupted() {
                look_in();
            }
            is_running
        };
        let observe = move || {
            let begin = Instant::now();
            while is_running_after(REDRAW_EVERY) {
                if begin.elapsed() > QUIET_FOR && io::stderr().is_terminal() {
                    return draw(progress, begin, is_running_after);
                }
            }
        };
        // The computation can do without this thread.
        let _ = std::thread::Builder::new().spawn_scoped(scope, observe);
        let result = compute();
        drop(running);
        result
    })
}

fn draw(progress: &Progress, begin: Instant, is_running_after: impl Fn(Duration) -> bool) {
    let bar = ProgressBar::no_length().with_elapsed(begin.elapsed());
    loop {
        let (done, total) = progress.position();
        let template = if total.is_some() {
            "{bar:40} {percent}% in {elapsed}{msg}"
        } else {
            "{spinner} {pos} points in {elapsed}{msg}"
        };
        bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
        let part =
            Some(progress.part()).filter(|part| !part.is_empty()).map_or(String::new(), |part| format!(", at {part}"));
        bar.set_message(part + if progress.is_interrupted() { ", stopping" } else { " (Ctrl-C keeps what is done)" });
        bar.set_length(total.unwrap_or(done));
        bar.set_position(done);
        bar.tick();
        if !is_running_after(REDRAW_EVERY) {
            return bar.finish_and_clear();
        }
    }
}
