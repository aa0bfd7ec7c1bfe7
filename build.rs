//! Links the binary so that it starts quickly. This is here, and not in a Cargo configuration, so
//! that it also holds for `cargo install`.

const STARTUP_ORDER: &str = "packaging/startup.ld";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is = |name: &str, value: &str| std::env::var(name).is_ok_and(|found| found == value);
    if is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_ENV", "gnu") {
        // With the unwinder inside the binary, libgcc_s need not be loaded.
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
        // Relocating the static tables would touch 60 pages, and that is most of the start-up time.
        println!("cargo::rustc-link-arg-bins=-no-pie");
        // gold and mold do not know the script's `INSERT`, so a linker of the user's choice does without it.
        let flags = std::env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
        let has_own_linker = std::env::var_os("RUSTC_LINKER").is_some() || flags.contains("link");
        if is("PROFILE", "release") && !has_own_linker {
            println!("cargo::rerun-if-changed={STARTUP_ORDER}");
            println!("cargo::rustc-link-arg-bins=-T{}/{STARTUP_ORDER}", env!("CARGO_MANIFEST_DIR"));
        }
    }
}
