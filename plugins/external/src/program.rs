//! A child process that answers each line with a line.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use kinopt_core::{Error, Result};

/// A longer answer is cut off there, and so refused.
const MOST_LINE_BYTES: u64 = 64 << 20;
/// How long a program gets to end by itself once its input is closed.
const GRACE: Duration = Duration::from_millis(500);
/// How long an answer is still awaited once the run must end, and how often that is asked.
const LAST_CALL: Duration = Duration::from_millis(250);
const POLL: Duration = Duration::from_millis(20);

pub(crate) struct Program {
    command: Vec<String>,
    folder: PathBuf,
    timeout: Duration,
    /// It starts at the first question.
    running: Option<Running>,
    /// After one failure its answers may be out of step, so it is never asked again.
    failure: Option<Error>,
}

struct Running {
    child: Child,
    /// Threads do the writing and reading, so that a program that does neither cannot block the run.
    questions: Option<Sender<String>>,
    answers: Receiver<String>,
}

impl Program {
    pub(crate) fn new(command: Vec<String>, folder: PathBuf, timeout: Duration) -> Self {
        Self { command, folder, timeout, running: None, failure: None }
    }

    /// `read` takes the answer, or says what is wrong with it. Once `must_end`, a slow program is ended,
    /// and it starts again at the next question.
    pub(crate) fn ask(
        &mut self,
        question: String,
        must_end: &dyn Fn() -> bool,
        read: impl FnOnce(&str) -> Result<(), String>,
    ) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.exchange(question, must_end, read).inspect_err(|failure| {
            self.running.take().into_iter().for_each(Running::kill);
            self.failure = (!must_end()).then(|| failure.clone());
        })
    }

    pub(crate) fn stopped(&self) -> Error {
        Error::new(format!("the run was stopped before `{}` had answered", self.command[0]))
    }

    fn exchange(
        &mut self,
        question: String,
        must_end: &dyn Fn() -> bool,
        read: impl FnOnce(&str) -> Result<(), String>,
    ) -> Result<()> {
        let name = &self.command[0];
        let running = match &mut self.running {
            Some(running) => running,
            unstarted => unstarted.insert(
                Running::start(&self.command, &self.folder)
                    .map_err(|error| Error::new(format!("cannot start `{name}`: {error}")))?,
            ),
        };
        // If the program has gone, the missing answer shows it.
        let _ = running.questions.as_ref().map(|questions| questions.send(question));
        match running.receive(self.timeout, must_end) {
            Ok(answer) => read(&answer).map_err(|fault| {
                let start: String = answer.trim().chars().take(100).collect();
                Error::new(format!("the answer of `{name}` {fault}: {start}"))
                    .with_help("its standard output must hold answers alone: print anything else to standard error")
            }),
            Err(RecvTimeoutError::Timeout) if must_end() => Err(self.stopped()),
            Err(RecvTimeoutError::Timeout) => {
                let seconds = self.timeout.as_secs_f64();
                Err(Error::new(format!("`{name}` timed out: it gave no answer in {seconds} s"))
                    .with_help("it must flush its output after each line; for a slow one, raise `timeout` or lower `batch`"))
            }
            Err(RecvTimeoutError::Disconnected) => Err(Error::new(match running.wait() {
                Some(status) => format!("`{name}` ended without answering ({status})"),
                None => format!("`{name}` closed its output without answering"),
            })),
        }
    }
}

impl Running {
    fn start(command: &[String], folder: &Path) -> std::io::Result<Self> {
        let folder = std::path::absolute(Path::new(".").join(folder))?;
        // A bare name is looked up on the PATH. Any other is relative to the study.
        let program = Path::new(&command[0]);
        let program =
            if program.components().count() > 1 { folder.join(program) } else { program.into() };
        let mut launch = Command::new(program);
        launch.args(&command[1..]).current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        // In a group of its own, so that whatever it starts can be ended with it.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut launch, 0);
        let mut child = launch.spawn()?;
        let mut input = child.stdin.take().expect("it was piped");
        let mut output = BufReader::new(child.stdout.take().expect("it was piped"));

        let (questions, to_write) = mpsc::channel::<String>();
        thread::spawn(move || {
            to_write.iter().try_for_each(|line| input.write_all(line.as_bytes()))
        });
        let (answered, answers) = mpsc::sync_channel(0);
        thread::spawn(move || {
            let mut line = Vec::new();
            while (&mut output)
                .take(MOST_LINE_BYTES)
                .read_until(b'\n', &mut line)
                .is_ok_and(|length| length > 0)
                && answered.send(String::from_utf8_lossy(&line).into_owned()).is_ok()
            {
                line.clear();
            }
        });
        Ok(Self { child, questions: Some(questions), answers })
    }

    fn receive(
        &self,
        timeout: Duration,
        must_end: &dyn Fn() -> bool,
    ) -> Result<String, RecvTimeoutError> {
        let mut end = Instant::now() + timeout;
        loop {
            match self.answers.recv_timeout(POLL.min(end.saturating_duration_since(Instant::now())))
            {
                Err(RecvTimeoutError::Timeout) if Instant::now() < end => {
                    end = if must_end() { end.min(Instant::now() + LAST_CALL) } else { end };
                }
                ended => return ended,
            }
        }
    }

    /// Ends it at once.
    fn kill(mut self) {
        self.kill_group();
    }

    fn kill_group(&mut self) {
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.child),
            rustix::process::Signal::KILL,
        );
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }

    /// Closes its input, and gives it a moment to end.
    fn wait(&mut self) -> Option<ExitStatus> {
        self.questions = None;
        let end = Instant::now() + GRACE;
        loop {
            match self.child.try_wait() {
                Ok(None) if Instant::now() < end => thread::sleep(Duration::from_millis(2)),
                status => return status.ok().flatten(),
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if self.wait().is_none() {
            self.kill_group();
        }
    }
}
