//! The one search that is running, and the one that is to replace it.

use std::collections::VecDeque;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use kinopt_core::Design;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::mpsc;

use super::views::{self, Candidate, Line};
use crate::{Error, Improvement, Monitor, Outcome, Result, Study, Watch};

/// How many lines may wait for a slow reader, and how many places are kept for those that must get through.
const BACKLOG: usize = 16;
const RESERVED: usize = 2;
/// How many runs' designs can still be downloaded.
const REMEMBERED: usize = 4;
/// Better designs are shown at most this often, and for at most this share of the search's time.
const PAUSE: Duration = Duration::from_millis(60);
const SHOWING: f32 = 0.1;
/// What a design gets to follow a small change.
const FOLLOWING: u64 = 60;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Order {
    text: String,
    /// What the text is to be changed to first.
    study: Option<Value>,
    #[serde(default)]
    action: Action,
    #[serde(default)]
    seed: u64,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    /// As `kinopt run`.
    #[default]
    Run,
    /// As `kinopt eval`.
    Evaluate,
    /// A short descent from a design of the study as it was just before.
    Follow(Design),
}

struct Job {
    order: Order,
    lines: mpsc::Sender<String>,
    monitor: Arc<Monitor>,
}

#[derive(Default)]
struct State {
    waiting: Option<Job>,
    running: Option<Arc<Monitor>>,
    /// The candidates of the last runs, newest first, and the number of the newest.
    runs: VecDeque<Vec<Arc<Outcome>>>,
    newest: usize,
}

pub(super) struct Worker {
    state: Mutex<State>,
    has_job: Condvar,
    search_time: Duration,
}

impl Worker {
    pub(super) fn start(search_time: Duration) -> io::Result<Arc<Self>> {
        let worker =
            Arc::new(Self { state: Mutex::default(), has_job: Condvar::new(), search_time });
        let (own, clock) = (worker.clone(), tokio::runtime::Handle::current());
        std::thread::Builder::new()
            .name("search".to_owned())
            .stack_size(8 << 20)
            .spawn(move || own.work(&clock))?;
        Ok(worker)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Cancels what came before, and gives the lines of the answer.
    pub(super) fn submit(&self, order: Order) -> mpsc::Receiver<String> {
        let ((lines, answer), mut state) = (mpsc::channel(BACKLOG), self.state());
        state.running.iter().for_each(|monitor| monitor.interrupt());
        state.waiting = Some(Job { order, lines, monitor: Arc::default() });
        self.has_job.notify_one();
        answer
    }

    /// Ends the newest search with its best design so far.
    pub(super) fn stop(&self) {
        let state = self.state();
        state
            .running
            .iter()
            .chain(state.waiting.iter().map(|job| &job.monitor))
            .for_each(|monitor| monitor.interrupt());
    }

    pub(super) fn is_busy(&self) -> bool {
        let state = self.state();
        state.running.is_some() || state.waiting.is_some()
    }

    pub(super) fn design(&self, run: usize, candidate: usize) -> Option<Arc<Outcome>> {
        let state = self.state();
        state.runs.get(state.newest.checked_sub(run)?)?.get(candidate).cloned()
    }

    fn work(&self, clock: &tokio::runtime::Handle) {
        loop {
            let mut state = self
                .has_job
                .wait_while(self.state(), |state| state.waiting.is_none())
                .unwrap_or_else(PoisonError::into_inner);
            let Some(job) = state.waiting.take() else { continue };
            state.running = Some(job.monitor.clone());
            drop(state);

            // A limit in the study's own budget would change its search, and so its design.
            let (monitor, lines, time) = (job.monitor.clone(), job.lines.clone(), self.search_time);
            let watchdog = clock.spawn(async move {
                let _ = tokio::time::timeout(time, lines.closed()).await;
                monitor.interrupt();
            });
            let ended = catch_unwind(AssertUnwindSafe(|| {
                job.solve().map(|outcome| self.conclude(outcome))
            }));
            watchdog.abort();
            self.state().running = None;
            let ended = ended.unwrap_or_else(|_| {
                Err(Error::new("a plugin has panicked, as the server's terminal shows"))
            });
            job.send(&ended.unwrap_or_else(|error| Line::error(&error)));
        }
    }

    fn conclude(&self, outcome: Outcome) -> Line<'static> {
        if self.state().waiting.is_some() {
            return Line::Cancelled(true);
        }
        let (designs, candidates): (Vec<_>, Vec<_>) = views::candidates(outcome)
            .into_iter()
            .map(|(outcome, view)| (Arc::new(outcome), view))
            .unzip();
        let mut state = self.state();
        state.runs.truncate(REMEMBERED - 1);
        state.runs.push_front(designs);
        state.newest += 1;
        Line::Done { run: state.newest, candidates }
    }
}

impl Job {
    fn send(&self, line: &Line) {
        // A reader that has gone needs nothing more.
        let _ = self.lines.try_send(line.to_text());
    }

    fn solve(&self) -> Result<Outcome> {
        let Order { text, study, action, seed } = &self.order;
        let text =
            study.as_ref().map_or_else(|| Ok(text.clone()), |study| Study::write(study, text))?;
        let mut study = Study::parse("study", &text)?;
        study.confine();
        study.set_seed(*seed);
        self.send(&Line::Study { text: &text, value: study.as_json() });
        let watch = Watch::new(&self.monitor);
        match action {
            Action::Evaluate => study.evaluate_given_with(&self.monitor),
            Action::Follow(design) => follow(study.clone(), design, watch).or_else(|_| {
                // A fault of the study itself says more.
                study.prepare()?;
                Err(Error::new("the design cannot follow this change")
                    .with_help("let go, and another is searched for"))
            }),
            Action::Run => {
                let due = Mutex::new(Instant::now() + PAUSE);
                study.prepare()?.run_with(watch.observing(&|better| self.show(better, &due)))
            }
        }
    }

    fn show(&self, better: &Improvement, due: &Mutex<Instant>) {
        let (mut due, began) = (due.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        if began >= *due && self.lines.capacity() > RESERVED && !self.monitor.is_interrupted() {
            if let Ok(outcome) = better.outcome() {
                self.send(&Line::Better(&Candidate::new("So far".to_owned(), &outcome)));
            }
            *due = Instant::now() + PAUSE.max(began.elapsed().div_f32(SHOWING));
        }
    }
}

fn follow(mut study: Study, design: &Design, watch: Watch) -> Result<Outcome> {
    study.set_json("solver", json!("sqp"))?;
    study.set_json("keep", json!(1))?;
    study.set_json("budget", json!({ "evaluations": FOLLOWING }))?;
    study.prepare_for(design)?.run_with(watch.starting_from(design))
}
