//! Work done without the interpreter's lock, and the Python functions that it may call.
//!
//! A plugin's constructor gets only its options. So a function is kept in a table here, and the study names
//! its place.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use kinopt::Monitor;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::refusal;

/// How often signals are looked at, and progress is shown.
const TICK: Duration = Duration::from_millis(50);
/// As much as Python gives its own threads, since a callback may run on one of ours.
const STACK: usize = 8 << 20;

static FUNCTIONS: Mutex<BTreeMap<u64, Arc<Function>>> = Mutex::new(BTreeMap::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the threads of one piece of work share.
pub(crate) struct Shared {
    pub(crate) monitor: Monitor,
    progress: Option<Py<PyAny>>,
    began: Instant,
    /// In ticks since then.
    last_tick: AtomicU64,
    /// Ctrl-C ends a search with its best design, and anything else with an exception.
    is_searching: AtomicBool,
    has_failed: AtomicBool,
    failure: Mutex<Option<PyErr>>,
}

impl Shared {
    fn fail(&self, py: Python, error: PyErr) {
        let is_first_ctrl_c =
            error.is_instance_of::<PyKeyboardInterrupt>(py) && !self.monitor.is_interrupted();
        let must_be_raised = !(is_first_ctrl_c && self.is_searching.load(Relaxed));
        if must_be_raised && !self.has_failed.swap(true, Relaxed) {
            *lock(&self.failure) = Some(error);
        }
        self.monitor.interrupt();
    }

    fn tick(&self, py: Python) {
        let show = |progress: &Py<PyAny>| {
            progress.call1(py, (self.monitor.evaluations(), self.monitor.objective())).map(drop)
        };
        let progress = self.progress.as_ref().filter(|_| self.is_searching.load(Relaxed));
        py.check_signals()
            .and_then(|()| progress.map_or(Ok(()), show))
            .unwrap_or_else(|error| self.fail(py, error));
    }
}

pub(crate) struct Function {
    callable: Py<PyAny>,
    shared: Arc<Shared>,
    calls: AtomicU64,
}

impl Function {
    pub(crate) fn find(slot: u64) -> kinopt::core::Result<Arc<Self>> {
        lock(&FUNCTIONS).get(&slot).cloned().ok_or_else(|| {
            kinopt::core::Error::new("this Python function is not known here")
                .with_help("give the study the function itself, from Python")
        })
    }

    /// None if it raises an exception, or one has been raised. The work then ends with that.
    #[inline]
    pub(crate) fn call<'py, T>(
        &self,
        py: Python<'py>,
        call: impl FnOnce(&Bound<'py, PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        if self.shared.has_failed.load(Relaxed) {
            return None;
        }
        self.calls.store(self.calls.load(Relaxed) + 1, Relaxed);
        call(self.callable.bind(py)).map_err(|error| self.shared.fail(py, error)).ok()
    }

    /// For a search on the caller's own thread, which nothing else watches.
    #[inline]
    pub(crate) fn tick_if_due(&self, py: Python) {
        let ticks = (self.shared.began.elapsed().as_millis() / TICK.as_millis()) as u64;
        if self.shared.last_tick.load(Relaxed) != ticks {
            self.shared.last_tick.store(ticks, Relaxed);
            self.shared.tick(py);
        }
    }
}

/// One search, or the analyses of one study.
#[pyclass(module = "kinopt._native")]
pub(crate) struct Session {
    shared: Arc<Shared>,
    slots: Vec<u64>,
    threads: Option<usize>,
    /// Whether the problem is a function, which is called on the caller's own thread.
    is_on_caller: bool,
}

#[pymethods]
impl Session {
    #[new]
    fn new(progress: Option<Py<PyAny>>, threads: Option<usize>) -> Self {
        let shared = Shared {
            monitor: Monitor::new(),
            progress,
            began: Instant::now(),
            last_tick: AtomicU64::new(0),
            is_searching: AtomicBool::new(false),
            has_failed: AtomicBool::new(false),
            failure: Mutex::new(None),
        };
        Self { shared: shared.into(), slots: Vec::new(), threads, is_on_caller: false }
    }

    /// Keeps a function for as long as the session lasts, and returns its slot.
    fn add(&mut self, callable: Py<PyAny>, is_problem: bool) -> u64 {
        // At random, so that a saved study does not name another function by chance. JSON holds 53 bits.
        let slot = RandomState::new().hash_one(std::process::id()) >> 11;
        lock(&FUNCTIONS).insert(
            slot,
            Function { callable, shared: self.shared.clone(), calls: AtomicU64::new(0) }.into(),
        );
        self.slots.push(slot);
        self.is_on_caller |= is_problem;
        slot
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.shared.monitor.is_interrupted()
    }

    /// How often each function has been called, in the order in which they were added.
    fn calls(&self) -> Vec<u64> {
        self.slots
            .iter()
            .flat_map(|&slot| Function::find(slot))
            .map(|function| function.calls.load(Relaxed))
            .collect()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // One at a time and outside the lock, since dropping a function may drop another session.
        for slot in &self.slots {
            let function = lock(&FUNCTIONS).remove(slot);
            drop(function);
        }
    }
}

impl Session {
    /// Does some work, and raises what a function raised meanwhile.
    pub(crate) fn work<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Monitor) -> kinopt::Result<T> + Send,
    ) -> PyResult<T> {
        let shared = &*self.shared;
        let guarded = || catch_unwind(AssertUnwindSafe(|| work(&shared.monitor)));
        let done = if self.is_on_caller { py.detach(guarded) } else { self.in_pool(py, guarded)? };
        shared.has_failed.store(false, Relaxed);
        let failure = lock(&shared.failure).take();
        failure.map_or(Ok(()), Err)?;
        done.map_err(|_| PyRuntimeError::new_err("kinopt has a defect, which it has printed"))?
            .map_err(refusal)
    }

    /// The same for work that Ctrl-C ends with what it has.
    pub(crate) fn search<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Monitor) -> kinopt::Result<T> + Send,
    ) -> PyResult<T> {
        self.shared.is_searching.store(true, Relaxed);
        let done = self.work(py, work);
        self.shared.is_searching.store(false, Relaxed);
        done
    }

    /// Only the caller's thread gets signals, so it watches while a pool works.
    fn in_pool<T: Send>(&self, py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        // Threads that call Python would only wait for each other.
        let (shared, calls_python) = (&*self.shared, !self.slots.is_empty());
        let pool = pool(if calls_python { Some(1) } else { self.threads })?;
        let done = py.detach(|| {
            let (sender, receiver) = mpsc::channel();
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| {
                    // A thread that Python knows already takes its lock far sooner.
                    drop(sender.send(if calls_python {
                        Python::attach(|py| py.detach(work))
                    } else {
                        work()
                    }));
                });
                loop {
                    match receiver.recv_timeout(TICK) {
                        Err(mpsc::RecvTimeoutError::Timeout) => {
                            Python::attach(|py| shared.tick(py))
                        }
                        done => break done,
                    }
                }
            })
        });
        done.map_err(|error| PyRuntimeError::new_err(error.to_string()))
    }
}

/// A pool of so many threads, or else the process's own. Rayon's global one would have no threads after a fork.
fn pool(threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    static COMMON: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let build = || {
        let pool =
            ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(STACK).build();
        pool.map(Arc::new).map_err(|error| PyRuntimeError::new_err(error.to_string()))
    };
    let (mut common, process) = (lock(&COMMON), std::process::id());
    match &*common {
        _ if threads.is_some() => build(),
        Some((owner, pool)) if *owner == process => Ok(pool.clone()),
        _ => {
            let pool = build()?;
            std::mem::forget(common.replace((process, pool.clone())));
            Ok(pool)
        }
    }
}
