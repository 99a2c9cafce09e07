//! The report: one HTML file that needs nothing else.

use super::captions::{measures, remarks};
use super::views::{Picture, Subject, View, figure};
use crate::foundation::text::number;
use crate::model::Description;
use crate::plot::{Figure, escape};
use crate::results::report::Report;
use serde::Serialize;
use std::io::{self, Write};

const STYLE: &str = include_str!("report.css");
const SCRIPT: &str = include_str!("report.js");
/// A machine-written model is not listed whole.
const MOST_EQUATIONS: usize = 200;

#[derive(Serialize)]
struct Data<'a> {
    main: &'a Figure,
    points: Vec<Details>,
}

/// What a click on a special point shows.
#[derive(Serialize)]
struct Details {
    heading: String,
    orbit: Option<Figure>,
    spectrum: Option<Figure>,
}

/// A word as a shell would need it.
fn quoted(word: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || "-_=:,./+".contains(character);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// Writes a result as the command line prints it.
pub type Printer = fn(&Report, &mut dyn Write) -> io::Result<()>;

pub fn html(
    model: &Description,
    subjects: &[Subject],
    main: &Figure,
    print: Printer,
    out: &mut dyn Write,
) -> io::Result<()> {
    let title = escape(if main.title.is_empty() { &model.name } else { &main.title });
    writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">")?;
    writeln!(
        out,
        r#"<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">"#
    )?;
    writeln!(out, "<title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>")?;
    let equations = &model.equations[..model.equations.len().min(MOST_EQUATIONS)];
    let more = if equations.len() < model.equations.len() { "\n…" } else { "" };
    writeln!(out, "<pre id=\"equations\">{}{more}</pre>", escape(&equations.join("\n")))?;
    for Subject { report, .. } in subjects {
        for warning in report.warnings.iter().cloned().chain(report.failure()) {
            writeln!(out, "<p class=\"warning\">{}</p>", escape(&warning))?;
        }
    }
    writeln!(out, "<div id=\"main\"></div><noscript>The pictures need JavaScript.</noscript>")?;
    writeln!(out, "<p class=\"hint\">Drag a box or turn the wheel to zoom, and double-click to see all.</p>")?;
    writeln!(
        out,
        "<section id=\"details\" hidden><h2></h2><div id=\"orbit\"></div><div id=\"spectrum\"></div></section>"
    )?;
    let points = write_points(subjects, out)?;
    subjects.iter().try_for_each(|subject| write_settings(subject.report, print, out))?;
    writeln!(out, "<details><summary>The model file</summary><pre>{}</pre></details>", escape(&model.source))?;
    // Without `<`, no text of the user's can end the element.
    let data = serde_json::to_string(&Data { main, points })?.replace('<', "\\u003c");
    writeln!(
        out,
        "<script type=\"application/json\" id=\"data\">{data}</script>\n<script>{SCRIPT}</script></body></html>"
    )
}

/// Writes the table of special points, and returns their pictures.
fn write_points(subjects: &[Subject], out: &mut dyn Write) -> io::Result<Vec<Details>> {
    let mut details = Vec::new();
    for Subject { report, .. } in subjects {
        for (branch, special) in
            report.body.branches().iter().flat_map(|branch| branch.special.iter().map(move |special| (branch, special)))
        {
            if details.is_empty() {
                writeln!(
                    out,
                    "<h2>Special points</h2><p class=\"hint\">Click one to see its orbit and its spectrum.</p><table id=\"points\">"
                )?;
                writeln!(out, "<tr><th>label<th>on<th>at<th>solution<th>unstable<th>remarks")?;
            }
            let value = |name: &&str| {
                Some(format!("{name} = {}", special.shown_parameter(name, *special.point.parameters.get(*name)?)))
            };
            let place = report.body.varied().iter().filter_map(value).collect::<Vec<_>>().join(", ");
            let measures: Vec<String> =
                measures(special).iter().map(|(name, value)| format!("{name} = {value}")).collect();
            let from = branch.from.as_ref().map_or(String::new(), |label| format!(" from {label}"));
            let cells = [
                special.label.clone(),
                format!("{}{from}", branch.noun()),
                place.clone(),
                measures.join(", "),
                special.point.unstable.to_string(),
                remarks(special, false),
            ];
            let cells: String = cells.iter().flat_map(|cell| ["<td>".to_owned(), escape(cell)]).collect();
            writeln!(out, "<tr tabindex=\"0\" data-rank=\"{}\">{cells}", details.len())?;
            let draw = |show| {
                figure(&[Subject { report, point: Some(special) }], &Picture { show, ..Picture::default() }).ok()
            };
            let heading = format!("{}: {} at {place}", special.label, special.description);
            details.push(Details { heading, orbit: draw(None), spectrum: draw(Some(View::Spectrum)) });
        }
    }
    if !details.is_empty() {
        writeln!(out, "</table>")?;
    }
    Ok(details)
}

fn write_settings(report: &Report, print: Printer, out: &mut dyn Write) -> io::Result<()> {
    let words: Vec<String> =
        [&report.model.name].into_iter().chain(&report.arguments).map(|word| quoted(word)).collect();
    writeln!(out, "<h2>How it was made</h2><pre class=\"command\">./{}</pre><dl>", escape(&words.join(" ")))?;
    let parameters: Vec<String> =
        report.parameters.iter().map(|(name, value)| format!("{name} = {}", number(*value))).collect();
    let mut facts = vec![("parameters at the start".to_owned(), parameters.join(", "))];
    facts.extend(report.depends_on_degree().then(|| ("degree".to_owned(), report.degree.to_string())));
    if let serde_json::Value::Object(settings) = report.body.settings() {
        let is_set = |(_, value): &(String, serde_json::Value)| {
            !value.is_null() && value.as_array().is_none_or(|list| !list.is_empty())
        };
        facts.extend(settings.into_iter().filter(is_set).map(|(name, value)| {
            (
                name.replace('_', " "),
                value.to_string().replace(['"', '{', '}', '[', ']'], "").replace(',', ", ").replace(':', " "),
            )
        }));
    }
    facts.push(("source hash".to_owned(), report.model.hash.clone()));
    facts.iter().try_for_each(|(name, value)| writeln!(out, "<dt>{}<dd>{}", escape(name), escape(value)))?;
    let mut summary = Vec::new();
    print(report, &mut summary)?;
    writeln!(
        out,
        "</dl><details><summary>The printed result</summary><pre>{}</pre></details>",
        escape(&String::from_utf8_lossy(&summary))
    )
}
