//! Results as figures.

mod branches;
mod exponents;
mod flags;
mod html;
mod orbits;
mod roots;

pub use flags::Picture;
pub use html::write_html;

use super::report::{Body, Report};
use crate::error::Error;
use crate::plot::Figure;
use crate::results::Special;
use crate::text::some_of;
use flags::View;

/// Without `--y`, a time series shows at most this many quantities.
const MOST_SERIES: usize = 6;

/// A result to draw, or one labelled point of it.
pub struct Subject<'a> {
    pub report: &'a Report,
    pub point: Option<&'a Special>,
}

/// A figure in the making. The first result chooses the axes that the flags leave open.
struct Canvas<'a> {
    flags: &'a Picture,
    figure: Figure,
    x: Option<String>,
    y: Vec<String>,
    /// How many special points the results before this one have.
    earlier_points: usize,
    /// Tells this result's lines from those of the others in the legend.
    suffix: String,
}

/// The subjects on common axes.
pub fn figure(subjects: &[Subject], flags: &Picture) -> Result<Figure, Error> {
    let mut canvas = Canvas::new(flags);
    let mut varied: Vec<&str> = Vec::new();
    let shows_exponents = matches!(subjects[0].report.body, Body::LyapunovSweep(_));
    let has_lines = |subject: &&Subject| !shows_exponents || subject.report.body.branches().is_empty();
    for (index, subject) in subjects.iter().enumerate() {
        let report = subject.report;
        let other = subjects[usize::from(index == 0).min(subjects.len() - 1)].report;
        let changed = report.parameters.iter().filter(|(name, value)| other.parameters.get(*name) != Some(value));
        let changed: Vec<String> =
            changed.map(|(name, value)| format!("{name} = {}", crate::text::rounded(*value, 5))).collect();
        canvas.suffix = match subject.point {
            _ if subjects.iter().filter(has_lines).count() == 1 => String::new(),
            Some(point) => format!(" at {}", point.label),
            None if changed.is_empty() => format!(" ({})", index + 1),
            None => format!(" ({})", some_of(&changed)),
        };
        canvas.draw(subject, shows_exponents)?;
        canvas.earlier_points += report.body.specials().count();
        varied.extend(report.body.varied());
    }
    let mut figure = canvas.finish();
    if figure.lines.is_empty() && figure.heat.is_none() {
        return Err(Error::Input("there is nothing to draw: the result has no points for these axes".into()));
    }
    let point = subjects[0].point.filter(|_| subjects.len() == 1);
    let place = point.map_or(String::new(), |point| format!("{} of ", point.label));
    figure.title = flags.title.clone().unwrap_or_else(|| place + &super::table::heading(subjects[0].report, &varied));
    Ok(figure)
}

impl<'a> Canvas<'a> {
    fn new(flags: &'a Picture) -> Self {
        let y = flags.y.iter().flat_map(|names| names.0.clone()).collect();
        Self { flags, figure: Figure::default(), x: flags.x.clone(), y, earlier_points: 0, suffix: String::new() }
    }

    fn draw(&mut self, subject: &Subject, shows_exponents: bool) -> Result<(), Error> {
        let (body, view) = (&subject.report.body, self.flags.show);
        let has_branches = !body.branches().is_empty();
        match (body, subject.point, view) {
            (_, Some(point), Some(View::Spectrum)) => self.spectrum(&point.point),
            (_, Some(point), None) => self.solution(point),
            (_, None, Some(View::Spectrum)) if has_branches => self.roots_along(body),
            (_, None, None) if has_branches && shows_exponents => self.bifurcation_values(body),
            (_, None, None) if has_branches => self.diagram(body),
            (Body::Simulate(result), None, None) => self.orbit(&result.orbit),
            (Body::Simulate(result), None, Some(View::Section)) => self.section(result),
            (Body::Simulate(result), None, Some(View::ReturnMap)) => self.return_map(result),
            (Body::SimulateSweep(swept), None, None) => self.orbit_diagram(swept),
            (Body::Lyapunov(estimated), None, None) => self.running_exponents(&estimated.result),
            (Body::LyapunovSweep(swept), None, None) => self.exponent_sweep(swept),
            (_, _, Some(view)) => Err(view.refusal()),
            (_, _, None) => Err(Error::Input("`info` and `eval` have no picture; write .json or .csv".into())),
        }
    }

    fn x_or(&mut self, default: &str) -> String {
        self.x.get_or_insert_with(|| default.to_owned()).clone()
    }

    fn y_or<'n>(&mut self, defaults: impl IntoIterator<Item = &'n str>) -> Vec<String> {
        if self.y.is_empty() {
            self.y = defaults.into_iter().map(str::to_owned).collect();
        }
        self.y.clone()
    }

    fn finish(mut self) -> Figure {
        let Figure { x, y, .. } = &mut self.figure;
        let names = [self.x.unwrap_or_default(), self.y.join(", ")];
        let wishes = [(self.flags.x_range, self.flags.log_x), (self.flags.y_range, self.flags.log_y)];
        for ((axis, name), (limits, is_logarithmic)) in [x, y].into_iter().zip(names).zip(wishes) {
            if axis.label.is_empty() {
                axis.label = name;
            }
            (axis.limits, axis.is_logarithmic) = (limits.or(axis.limits), is_logarithmic);
        }
        self.figure.is_isometric &= self.flags.x_range.or(self.flags.y_range).is_none();
        if self.flags.no_labels {
            self.figure.markers.iter_mut().for_each(|marker| marker.label.clear());
        }
        self.figure
    }
}

/// The error for an axis that a result does not have.
fn unknown_axis<'n>(name: &str, known: impl IntoIterator<Item = &'n str>) -> Error {
    let known: Vec<&str> = known.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect();
    let cure = match crate::spelling::closest(name, known.iter().copied()) {
        _ if crate::grid::parse_auxiliary_label(name).is_some() => format!("compute it again with --record all,{name}"),
        Some(close) => format!("did you mean `{close}`?"),
        None => format!("it has {}", some_of(&known)),
    };
    Error::Input(format!("the result has no `{name}` to put on an axis; {cure}"))
}
