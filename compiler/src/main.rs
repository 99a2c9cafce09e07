fn main() -> std::process::ExitCode {
    dec::main()
}
