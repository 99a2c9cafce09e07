//! The compiler's flags.

use clap::{Args, Parser, Subcommand, ValueEnum};
use dec_runtime::grid::MAX_DEGREE;
use std::ffi::OsString;
use std::path::PathBuf;

/// Compiles delay differential equations, renewal equations and ODEs into fast programs
#[derive(Parser)]
#[command(name = "dec", version, arg_required_else_help = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report a model's errors and warnings
    Check {
        #[command(flatten)]
        input: Input,
        /// Print one of the compiler's intermediate forms
        #[arg(long, value_name = "FORM")]
        dump: Option<Form>,
    },
    /// Compile a model into a program
    Build {
        #[command(flatten)]
        input: Input,
        /// Where to put it [default: ./<the model's name>]
        #[arg(short, long, value_name = "PATH")]
        output: Option<PathBuf>,
        /// Make a static program that runs on any processor of this kind
        #[arg(long)]
        portable: bool,
        /// Make a folder with a shared library, its C header and a Python package
        #[arg(long)]
        lib: bool,
    },
    /// Write a model as a Rust crate that builds with cargo alone
    Emit {
        #[command(flatten)]
        input: Input,
        /// The crate's folder
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
        /// Include every dependency, so that it builds without a network
        #[arg(long)]
        vendor: bool,
    },
    /// Run one of a model's commands: at once, or compiled where that is faster
    Run {
        #[command(flatten)]
        input: Input,
        /// Never compile the model
        #[arg(long, conflicts_with = "compile")]
        interpret: bool,
        /// Always compile it
        #[arg(long)]
        compile: bool,
        /// The command and its flags, such as `simulate --until 100`; `help` lists them
        #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "COMMAND")]
        command: Vec<OsString>,
    },
    /// Turn an XPPAUT .ode file or an SBML file into a model file
    Import {
        /// The .ode or .xml file
        file: PathBuf,
        /// Where to put it [default: ./<its name>.de]
        #[arg(short, long, value_name = "MODEL.de")]
        output: Option<PathBuf>,
        /// Let it read tables in this folder too, besides its own
        #[arg(long = "data-folder", value_name = "DIR")]
        data_folders: Vec<PathBuf>,
    },
    /// Show the cache of the compiled runtime and models
    Cache {
        /// Empty it
        #[arg(long)]
        clear: bool,
    },
    /// Print a script that lets a shell complete dec's commands
    Completions { shell: clap_complete::Shell },
}

/// What a stage of the compiler makes of a model.
#[derive(Clone, Copy, ValueEnum)]
pub enum Form {
    /// The statements, as trees
    Syntax,
    /// What each name is, and where it is defined
    Symbols,
    /// The graph of expressions, with functions written out and constants folded
    Lowered,
    /// The equations of that graph, with their partial derivatives
    Derivatives,
    /// The generated kernel
    Rust,
    /// The generated kernel for the method of steps
    Direct,
}

#[derive(Args, Clone)]
pub struct Input {
    /// The model file
    #[arg(value_name = "MODEL.de")]
    pub model: PathBuf,
    /// Solve the approximating ODE of this degree, and give it the fastest code
    #[arg(long, value_name = "M", allow_hyphen_values = true, value_parser = clap::value_parser!(u16).range(1..=MAX_DEGREE as i64))]
    pub degree: Option<u16>,
    /// Override the model's constants
    #[arg(long = "const", value_name = "NAME=VALUE,...", value_delimiter = ',', value_parser = constant)]
    pub constants: Vec<(String, f64)>,
    /// Let the model read data in this folder too, besides its own
    #[arg(long = "data-folder", value_name = "DIR")]
    pub data_folders: Vec<PathBuf>,
}

pub fn constant(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, as in N=100")?;
    let number = value.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    Ok((name.trim().to_owned(), number.ok_or_else(|| format!("`{value}` is not a finite number"))?))
}
