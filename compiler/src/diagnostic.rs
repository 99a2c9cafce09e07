//! Errors and warnings that show the line, underline the place and say what to do.

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind, Source};
use std::collections::HashSet;

/// The most diagnostics that are shown.
const SHOWN: usize = 40;
/// The most that are collected: more than are shown, so that warnings early in a file do not crowd out its errors.
const KEPT: usize = 5 * SHOWN;
/// A longer line is cited by its number only.
const LONGEST_QUOTED_LINE: usize = 400;

/// A range of bytes in the model's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

/// A place as an editor shows it, counted from 1.
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub fn to(self, last: Self) -> Self {
        Self::new(self.start, last.end)
    }

    pub fn text(self, source: &str) -> &str {
        &source[self.start..self.end]
    }

    /// Where it starts.
    pub fn position(self, source: &str) -> Position {
        let before = &source[..self.start];
        Position {
            line: before.matches('\n').count() + 1,
            column: before.rsplit('\n').next().map_or(0, |line| line.chars().count()) + 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    /// It bears on the numbers, so every result repeats it.
    Warning,
    /// It is shown as a warning, and only by the compiler.
    Remark,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    /// What to do about it.
    pub cure: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Plain,
    Coloured,
}

/// Everything that the stages have found, once each.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    seen: HashSet<(Span, String)>,
    errors: usize,
}

impl Diagnostics {
    pub fn error(&mut self, span: Span, message: impl Into<String>, cure: impl Into<String>) {
        self.errors += 1;
        self.push(Diagnostic { severity: Severity::Error, span, message: message.into(), cure: cure.into() });
    }

    pub fn warning(&mut self, span: Span, message: impl Into<String>, cure: impl Into<String>) {
        self.push(Diagnostic { severity: Severity::Warning, span, message: message.into(), cure: cure.into() });
    }

    /// A warning of something that changes no number, and so stays out of the results.
    pub fn remark(&mut self, span: Span, message: impl Into<String>, cure: impl Into<String>) {
        self.push(Diagnostic { severity: Severity::Remark, span, message: message.into(), cure: cure.into() });
    }

    fn push(&mut self, diagnostic: Diagnostic) {
        // A flood of remarks must not crowd out what matters more.
        let alike = self.list.iter().filter(|other| other.severity == diagnostic.severity).count();
        if alike <= KEPT && self.seen.insert((diagnostic.span, diagnostic.message.clone())) {
            self.list.push(diagnostic);
        }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.list.iter().filter(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.list.iter().filter(|diagnostic| diagnostic.severity == Severity::Warning)
    }

    /// The warnings as a result lists them.
    pub fn for_results(&self, source: &str) -> Vec<String> {
        let line = |Diagnostic { span, message, cure, .. }: &Diagnostic| {
            let text = format!("line {} of the model: {message}; {cure}", span.position(source).line);
            text.replace(char::is_control, " ")
        };
        self.warnings().map(line).collect()
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether there are so many that looking for suggestions is a waste of time.
    pub fn is_flooded(&self) -> bool {
        self.list.len() > KEPT
    }

    /// The diagnostics in the order of the file, errors first where there are too many to show.
    pub fn render(&self, file: &str, source: &str, style: Style) -> String {
        let color = style == Style::Coloured;
        let mut shown: Vec<&Diagnostic> = self.list.iter().collect();
        shown.sort_by_key(|diagnostic| (diagnostic.severity, diagnostic.span));
        shown.truncate(SHOWN);
        shown.sort_by_key(|diagnostic| diagnostic.span);
        // A terminal would obey a control character; a space of one byte keeps every offset.
        let printable =
            source.replace(|character: char| character.is_ascii_control() && !"\n\t".contains(character), " ") + " ";
        let mut cache = (file, Source::from(printable.as_str()));
        let mut out = Vec::new();
        for Diagnostic { severity, span, message, cure } in &shown {
            let (word, tint) =
                if *severity == Severity::Error { ("error", Color::Red) } else { ("warning", Color::Yellow) };
            let line_start = source[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
            let line_end = source[span.end..].find('\n').map_or(source.len(), |newline| span.end + newline);
            if line_end - line_start > LONGEST_QUOTED_LINE {
                let Position { line, column } = span.position(source);
                out.extend(format!("{word}: {message:.300}\n   at {file}:{line}:{column}: {cure:.300}\n").bytes());
                continue;
            }
            let place = (file, span.start..span.end);
            let kind = if color {
                ReportKind::Custom(word, tint)
            } else if *severity == Severity::Error {
                ReportKind::Error
            } else {
                ReportKind::Warning
            };
            let report = Report::build(kind, place.clone())
                .with_config(Config::new().with_color(color).with_index_type(IndexType::Byte))
                .with_message(message)
                .with_label(Label::new(place).with_message(cure).with_color(tint))
                .finish();
            report.write(&mut cache, &mut out).expect("a vector takes any bytes");
        }
        if self.list.len() > shown.len() {
            out.extend(b"... and more; mend these first\n");
        }
        String::from_utf8_lossy(&out).lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
    }
}

/// "did you mean …", where a candidate is close.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    dec_runtime::spelling::closest(name, candidates).map(|close| format!("did you mean `{close}`?"))
}
