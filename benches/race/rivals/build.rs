//! Compiles the bridge to marisa, which has only a C++ interface.

fn main() {
    println!("cargo::rerun-if-changed=src/marisa.cpp");
    cc::Build::new().cpp(true).file("src/marisa.cpp").compile("marisa_bridge");
    println!("cargo::rustc-link-lib=marisa");
}
