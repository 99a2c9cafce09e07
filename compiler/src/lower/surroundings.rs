//! The inputs of lowering that the model file does not hold.

/// What comes from outside the model file.
pub struct Surroundings<'a> {
    /// The values of `--const`.
    pub constants: &'a [(String, f64)],
    /// The value of `--degree`.
    pub degree: Option<usize>,
    /// Reads a data file.
    pub read: &'a dyn Fn(&str) -> Result<String, Unread>,
}

/// Why a data file was not read.
pub struct Unread {
    pub message: String,
    pub cure: &'static str,
}

impl Surroundings<'_> {
    /// No flags and no files.
    pub const NONE: Surroundings<'static> = Surroundings {
        constants: &[],
        degree: None,
        read: &|file| Err(Unread { message: format!("there is no `{file}`"), cure: "list the numbers in the model" }),
    };
}
