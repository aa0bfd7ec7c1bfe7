fn main() {
    elk::cli::main()
}
