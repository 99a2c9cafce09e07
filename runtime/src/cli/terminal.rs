//! Standard output, messages, the progress bar and Ctrl-C.

use crate::progress::Progress;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const QUIET_FOR: Duration = Duration::from_secs(1);
const REDRAW_EVERY: Duration = Duration::from_millis(100);
const INTERRUPTED_STATUS: i32 = 130;

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
    let mut out = BufWriter::new(io::stdout().lock());
    if let Err(error) = write(&mut out).and_then(|()| out.flush())
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        complain("error", &format!("cannot write to standard output: {error}"));
    }
}

pub fn complain(severity: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{severity}: {message}");
}

/// Runs a computation that Ctrl-C can stop, with a progress bar if it takes long.
pub fn watch<T>(progress: &'static Progress, compute: impl FnOnce() -> T) -> T {
    // Without the handler Ctrl-C merely ends the process, so a failure to set it is harmless.
    let _ = ctrlc::set_handler(move || {
        if progress.is_interrupted() {
            std::process::exit(INTERRUPTED_STATUS);
        }
        progress.interrupt();
    });
    if !io::stderr().is_terminal() {
        return compute();
    }
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || draw(progress, |time| finished.recv_timeout(time) == Err(RecvTimeoutError::Timeout)));
        let result = compute();
        drop(running);
        result
    })
}

fn draw(progress: &Progress, is_running_after: impl Fn(Duration) -> bool) {
    let begin = Instant::now();
    if !is_running_after(QUIET_FOR) {
        return;
    }
    let bar = ProgressBar::no_length().with_elapsed(begin.elapsed());
    loop {
        let (done, total) = progress.position();
        let template = if total.is_some() {
            "{bar:40} {percent}% in {elapsed}{msg}"
        } else {
            "{spinner} {pos} points in {elapsed}{msg}"
        };
        bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
        bar.set_message(if progress.is_interrupted() { ", stopping" } else { " (Ctrl-C keeps what is done)" });
        bar.set_length(total.unwrap_or(done));
        bar.set_position(done);
        bar.tick();
        if !is_running_after(REDRAW_EVERY) {
            return bar.finish_and_clear();
        }
    }
}
