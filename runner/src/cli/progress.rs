//! A progress bar on a terminal, and the signals that stop a run.

use std::io::IsTerminal;
use std::sync::{Once, mpsc};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use kinopt_core::{Budget, Monitor};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::Exit;
use crate::text::{count, number};

const TICK: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

static MONITOR: Monitor = Monitor::new();

/// The monitor that Ctrl-C and SIGTERM interrupt. A second Ctrl-C ends the program at once. A second
/// SIGTERM does not, since schedulers send it to a process and to its group.
pub(super) fn monitor() -> &'static Monitor {
    static HANDLERS: Once = Once::new();
    HANDLERS.call_once(|| {
        // Where they cannot be set, a signal ends the program as usual.
        let _ =
            flag::register_conditional_shutdown(SIGINT, Exit::Interrupted as i32, MONITOR.flag());
        let _ = [SIGINT, SIGTERM].map(|signal| flag::register(signal, MONITOR.flag()));
    });
    &MONITOR
}

/// Runs a search, and shows its progress if it lasts.
pub(super) fn watch<T>(budget: Budget, search: impl FnOnce(&Monitor) -> T) -> T {
    let (monitor, began) = (monitor(), Instant::now());
    let status = || {
        let evaluations = monitor.evaluations();
        let by_count = budget.evaluations.map(|most| evaluations as f64 / most as f64);
        let by_time = budget.seconds.map(|most| began.elapsed().as_secs_f64() / most);
        let best = monitor.objective().map_or("none feasible yet".to_owned(), number);
        let share = by_count.into_iter().chain(by_time).reduce(f64::max);
        (share, format!("{} evaluations, best {best}", count(evaluations)))
    };
    show(status, || search(monitor))
}

/// Does some work while a bar shows its `status`: the share done, if that is known, and a message.
pub(super) fn show<T>(
    status: impl Fn() -> (Option<f64>, String) + Send,
    work: impl FnOnce() -> T,
) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    std::thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let template = match status() {
                (Some(_), _) => "{bar:30} {percent:>3}%  {elapsed}  {msg}",
                (None, _) => "{spinner} {elapsed}  {msg}",
            };
            let style = ProgressStyle::with_template(template).expect("the template is valid");
            let bar = ProgressBar::new(STEPS).with_style(style);
            while ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                let (share, message) = status();
                bar.set_message(message);
                bar.set_position((share.unwrap_or(0.0) * STEPS as f64) as u64);
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let result = work();
        drop(running);
        result
    })
}
