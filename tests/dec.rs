//! The compiler's own `main`, built here so that cargo tells the tests where it is.

fn main() -> std::process::ExitCode {
    dec::main()
}
