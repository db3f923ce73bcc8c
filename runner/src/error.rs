//! Errors as users see them: the file, the place and the cause.

use std::fmt;
use std::ops::Range;

use kinopt_core::ErrorKind;
use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError,
    MietteSpanContents, Report, SourceSpan, SpanContents,
};

use crate::text::printable;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a study could not be loaded, run or saved.
///
/// It displays as one line, `file:line:column: cause`.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    /// A file's name, or the flag at fault.
    origin: Option<String>,
    excerpt: Option<Excerpt>,
}

/// The part of one line that shows the fault.
#[derive(Clone, Debug)]
struct Excerpt {
    line: usize,
    column: usize,
    text: String,
    span: Range<usize>,
}

impl Excerpt {
    /// How many characters are shown on each side of the fault.
    const REACH: usize = 60;

    fn new(text: &str, span: Range<usize>) -> Option<Self> {
        let (before, rest) = text.split_at_checked(span.start)?;
        let lead = before.rsplit('\n').next()?;
        let rest = rest.lines().next().unwrap_or_default();
        let (fault, tail) = rest.split_at_checked(span.len().min(rest.len()))?;
        let column = lead.chars().count();
        let show = |text: &str, skip| {
            printable(&text.chars().skip(skip).take(Self::REACH).collect::<String>())
        };
        let (lead, fault) = (show(lead, column.saturating_sub(Self::REACH)), show(fault, 0));
        let tail = if fault.chars().count() < Self::REACH { show(tail, 0) } else { String::new() };
        Some(Self {
            line: before.matches('\n').count() + 1,
            column: column + 1,
            span: lead.len()..lead.len() + fault.len(),
            text: lead + &fault + &tail,
        })
    }
}

impl miette::SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (text, whole) = (self.text.as_bytes(), (0..self.text.len()).into());
        Ok(Box::new(MietteSpanContents::new(text, whole, self.line - 1, 0, 1)))
    }
}

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self(Box::new(Details { message: printable(&message.to_string()), ..Details::default() }))
    }

    pub(crate) fn with_help(mut self, help: impl AsRef<str>) -> Self {
        self.0.help = Some(printable(help.as_ref()));
        self
    }

    /// Names the file or flag at fault, unless one is named already.
    pub(crate) fn within(mut self, origin: impl fmt::Display) -> Self {
        self.0.origin.get_or_insert_with(|| printable(&origin.to_string()));
        self
    }

    /// Points at some bytes of the file's text.
    pub(crate) fn at(mut self, text: &str, span: Range<usize>) -> Self {
        self.0.excerpt = Excerpt::new(text, span);
        self
    }

    /// The sort of error that it is, for code that acts on it.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The cause, without its file and line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line and the column of the fault, from 1, where it is in some text.
    pub fn place(&self) -> Option<(usize, usize)> {
        self.0.excerpt.as_ref().map(|at| (at.line, at.column))
    }

    /// What the user can do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Several lines for a terminal, with the fault underlined.
    pub(crate) fn render(&self, in_colour: bool) -> String {
        let mut diagnostic = MietteDiagnostic::new(self.to_string());
        diagnostic.help = self.0.help.clone();
        let report = match &self.0.excerpt {
            Some(excerpt) => {
                let label = LabeledSpan::underline(excerpt.span.clone());
                Report::new(diagnostic.with_label(label)).with_source_code(excerpt.clone())
            }
            None => Report::new(diagnostic),
        };
        let theme = if in_colour { GraphicalTheme::unicode() } else { GraphicalTheme::none() };
        let handler = GraphicalReportHandler::new_themed(theme);
        let mut text = String::new();
        match handler.with_wrap_lines(false).render_report(&mut text, report.as_ref()) {
            Ok(()) => text,
            Err(fmt::Error) => format!("{self}\n"),
        }
    }
}

impl From<kinopt_core::Error> for Error {
    fn from(error: kinopt_core::Error) -> Self {
        let mut own = Self::new(&error);
        (own.0.kind, own.0.help) = (error.kind().clone(), error.help().map(printable));
        own
    }
}

impl From<kinopt_readers::Refusal> for Error {
    fn from(kinopt_readers::Refusal { error, text }: kinopt_readers::Refusal) -> Self {
        match error.span() {
            Some(span) => Self::from(error).at(&text, span),
            None => Self::from(error),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.origin, &self.0.excerpt) {
            (Some(origin), Some(at)) => write!(f, "{origin}:{}:{}: ", at.line, at.column)?,
            (Some(origin), None) => write!(f, "{origin}: ")?,
            (None, _) => {}
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}
