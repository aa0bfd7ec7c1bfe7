//! Links the binary so that it starts quickly. This is here, and not in a Cargo configuration, so
//! that it also holds for `cargo install`. Only a binary that loads glibc dynamically gets these flags.

const STARTUP_ORDER: &str = "packaging/startup.ld";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is = |name: &str, value: &str| std::env::var(name).is_ok_and(|found| found == value);
    let features = std::env::var("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
    // rustc links a static binary with `-static-pie`. Adding `-no-pie` to that gives a binary that crashes at once.
    let is_static = features.split(',').any(|feature| feature == "crt-static");
    if is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_ENV", "gnu") && !is_static {
        // With the unwinder inside the binary, libgcc_s need not be loaded.
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
        // Relocating the static tables would touch 60 pages, and that is most of the start-up time.
        println!("cargo::rustc-link-arg-bins=-no-pie");
        // The linker script puts start-up's functions next to each other. gold and mold do not know its
        // `INSERT` command, so the script is left out when the user has chosen a linker.
        let flags = std::env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
        let has_own_linker = std::env::var_os("RUSTC_LINKER").is_some() || flags.contains("link");
        if is("PROFILE", "release") && !has_own_linker {
            println!("cargo::rerun-if-changed={STARTUP_ORDER}");
            println!("cargo::rustc-link-arg-bins=-T{}/{STARTUP_ORDER}", env!("CARGO_MANIFEST_DIR"));
        }
    }
}
