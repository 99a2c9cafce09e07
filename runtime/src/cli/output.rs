//! Result files, which appear whole or not at all.

use crate::foundation::error::Error;
use crate::foundation::fingerprint::fingerprint;
use crate::foundation::{encoding, saving};
use crate::model::{Description, Model};
use crate::plot;
use crate::plot::{Picture, Subject};
use crate::results::report::Report;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
enum Format {
    Json,
    Csv,
    Svg,
    Png,
    Html,
}

pub struct Destination {
    pub path: PathBuf,
    format: Format,
}

/// Checks each file before the computation, so that neither the result nor an input is lost to a typing error.
pub fn destinations(
    model: &Model,
    histories: &[String],
    paths: &[PathBuf],
    picture: &Picture,
) -> Result<Vec<Destination>, Error> {
    picture.validate()?;
    let destination = |path: &PathBuf| {
        let refuse = |why: &str| Error::Input(format!("cannot write `{}`: {why}", path.display()));
        let format = match path.extension().and_then(|extension| extension.to_str()).map(str::to_lowercase).as_deref() {
            Some("json") => Format::Json,
            Some("csv") => Format::Csv,
            Some("svg") => Format::Svg,
            Some("png") => Format::Png,
            Some("html" | "htm") => Format::Html,
            _ => return Err(refuse("the name must end in .json or .csv, or for a picture in .svg, .png or .html")),
        };
        if path.is_dir() {
            return Err(refuse("it is a folder"));
        } else if histories.iter().any(|history| saving::is_same_file(history.as_ref(), path)) {
            return Err(refuse("the command reads its history from there; choose another name"));
        } else if is_ingredient(model, path) {
            return Err(refuse("the model was made from that file; choose another name"));
        }
        saving::require_writable(path).map_err(|error| refuse(&error.to_string()))?;
        Ok(Destination { path: path.clone(), format })
    };
    paths.iter().map(destination).collect()
}

/// Whether a path leads to the model's own file or to its data. A program holds no paths, so it goes by name and text.
fn is_ingredient(model: &Model, path: &Path) -> bool {
    let Some(real) = path.canonicalize().ok().filter(|real| real.is_file()) else { return false };
    let mut namesakes = model.ingredients.iter().filter(|(name, _)| real.ends_with(name));
    namesakes.any(|(_, known)| encoding::read(&real, u64::MAX).is_ok_and(|text| fingerprint(text.bytes()) == *known))
}

pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    saving::save(path, saving::Kind::Document, write)
        .map_err(|error| Error::Failed(format!("cannot write `{}`: {error}", path.display())))
}

impl Destination {
    pub fn is_picture(&self) -> bool {
        !matches!(self.format, Format::Json | Format::Csv)
    }

    /// Only a picture takes more than one subject.
    pub fn write(&self, model: &Description, subjects: &[Subject], picture: &Picture) -> Result<(), Error> {
        let figure = if self.is_picture() { plot::figure(subjects, picture)? } else { plot::Figure::default() };
        write_atomically(&self.path, |out| match self.format {
            Format::Json => write_json(subjects[0].report, out),
            Format::Csv => super::csv::write(subjects[0].report, out),
            Format::Svg => plot::svg(&plot::layout(&figure, picture.page_size()), out),
            Format::Png => plot::png(&plot::layout(&figure, picture.page_size()), out),
            Format::Html => plot::html(model, subjects, &figure, super::table::write, out),
        })
    }
}

pub fn write_json(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer(&mut *out, report)?;
    writeln!(out)
}
