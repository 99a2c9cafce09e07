//! The flags of a picture.

use crate::cli::parsers::{self, List};
use crate::error::Error;
use clap::{Args, ValueEnum};

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Pictures")]
pub struct Picture {
    /// The horizontal axis: `t`, a parameter, a coordinate, an output, an auxiliary variable or `period`
    #[arg(long, value_name = "NAME")]
    pub x: Option<String>,
    /// What the vertical axis shows
    #[arg(long, value_name = "NAME,...", value_parser = parsers::names)]
    pub y: Vec<List<String>>,
    /// Draw this in place of the usual picture
    #[arg(long, value_name = "VIEW")]
    pub show: Option<View>,
    /// The ends of the horizontal axis
    #[arg(long, value_name = "LOW:HIGH", value_parser = parsers::interval, allow_hyphen_values = true)]
    pub x_range: Option<[f64; 2]>,
    /// The ends of the vertical axis
    #[arg(long, value_name = "LOW:HIGH", value_parser = parsers::interval, allow_hyphen_values = true)]
    pub y_range: Option<[f64; 2]>,
    /// Make the horizontal axis logarithmic
    #[arg(long)]
    pub log_x: bool,
    /// Make the vertical axis logarithmic
    #[arg(long)]
    pub log_y: bool,
    /// Leave the special points without their labels
    #[arg(long)]
    pub no_labels: bool,
    /// The text above the picture; "" for none [default: the model and its parameters]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub title: Option<String>,
    /// The size in 96ths of an inch; a PNG has three pixels for each [default: 600x420]
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = parsers::picture_size)]
    pub size: Option<[f64; 2]>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum View {
    /// The eigenvalues or multipliers of a labelled point, or along a branch
    Spectrum,
    /// The crossings of a Poincaré section
    Section,
    /// Each crossing or maximum against the one before it
    ReturnMap,
}

impl Picture {
    pub fn page_size(&self) -> [f64; 2] {
        self.size.unwrap_or([600.0, 420.0])
    }

    /// The names on the axes.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.x.iter().chain(self.y.iter().flat_map(|names| &names.0))
    }

    /// Refuses a logarithmic axis that is to reach zero.
    pub fn validate(&self) -> Result<(), Error> {
        for (axis, is_logarithmic, range) in [("x", self.log_x, self.x_range), ("y", self.log_y, self.y_range)] {
            if is_logarithmic && range.is_some_and(|[low, _]| low <= 0.0) {
                return Err(Error::Input(format!("with --log-{axis}, both ends of --{axis}-range must be above 0")));
            }
        }
        Ok(())
    }
}

impl View {
    pub(super) fn refusal(self) -> Error {
        Error::Input(match self {
            Self::Spectrum => "--show spectrum needs a result with branches; for exponents leave --show out".into(),
            Self::Section | Self::ReturnMap => {
                "a section or a return map needs one orbit from `simulate`, with --section, --maxima or an event".into()
            }
        })
    }
}
