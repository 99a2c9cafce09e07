#[global_allocator]
static ALLOCATOR: dec_runtime::cli::Allocator = dec_runtime::cli::Allocator;

fn main() -> std::process::ExitCode {
    dec::main()
}
