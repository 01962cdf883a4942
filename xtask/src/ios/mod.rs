//! The core for iPhones, and the Swift package that apps add.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

use crate::{cross, setup, swift};

const DEVICE: &str = "aarch64-apple-ios";
const SIMULATORS: [&str; 2] = ["aarch64-apple-ios-sim", "x86_64-apple-ios"];
/// The first release with the PushToTalk framework.
const OLDEST: (&str, &str) = ("IPHONEOS_DEPLOYMENT_TARGET", "16.0");
const PACKAGE: &str = "target/ios/Talkburst";
const IS_MAC: bool = cfg!(target_os = "macos");

pub(crate) fn missing() -> Option<String> {
    let tools: &[&str] = match IS_MAC {
        true => &["xcrun"],
        false => &["clang", "llvm-ar"],
    };
    cross::missing(DEVICE).or_else(|| setup::lacks(tools))
}

pub(crate) fn setup(sh: &Shell) -> Result<()> {
    if IS_MAC {
        return Ok(cmd!(sh, "rustup target add {DEVICE} {SIMULATORS...}").run()?);
    }
    cross::setup(sh, DEVICE)?;
    setup::apt(sh, &["clang", "llvm"])
}

/// Compiles the core for an iPhone.
pub(crate) fn test(sh: &Shell) -> Result<()> {
    let mut build = cross::build_core(sh, DEVICE).envs([OLDEST]);
    if !IS_MAC {
        let stand_in = crate::root().join("xtask/src/ios");
        build = build
            .env("SDKROOT", &stand_in)
            .env("C_INCLUDE_PATH", &stand_in)
            .env("CC_aarch64_apple_ios", "clang")
            .env("AR_aarch64_apple_ios", "llvm-ar");
    }
    Ok(build.args(["--", "-D", "warnings"]).run()?)
}

/// `cargo xtask ios`: builds the XCFramework and the Swift package around it.
pub(crate) fn package(sh: &Shell) -> Result<()> {
    ensure!(
        IS_MAC && setup::has("xcodebuild"),
        "building the iOS package needs macOS with Xcode 16 or later, and Rust's targets {DEVICE}, \
         {} (`cargo xtask setup ios` there). Here, `cargo xtask test swift ios` checks all that \
         needs no Apple framework",
        SIMULATORS.join(" and ")
    );
    swift::generate(sh)?;
    let package = Path::new(PACKAGE);
    sh.remove_path("target/ios")?;
    copy_sources(sh, Path::new(swift::GENERATED), package)?;

    let device = release_library(sh, DEVICE)?;
    let simulators = SIMULATORS.map(|target| release_library(sh, target));
    let simulators = simulators.into_iter().collect::<Result<Vec<_>>>()?;
    let simulator = sh
        .create_dir("target/ios/simulator")?
        .join("libtalkburst.a");
    cmd!(sh, "lipo -create {simulators...} -output {simulator}").run()?;

    // In a folder of its own, the module map cannot collide with another library's.
    let headers = sh.create_dir("target/ios/headers")?;
    let module = Path::new(swift::GENERATED).join("TalkburstC");
    copy_tree(sh, &module, &headers.join("TalkburstC"))?;
    cmd!(
        sh,
        "xcodebuild -create-xcframework
            -library {device} -headers {headers}
            -library {simulator} -headers {headers}
            -output {package}/TalkburstC.xcframework"
    )
    .run()?;

    // The one place where the code that uses Apple's frameworks is compiled.
    let _inside = sh.push_dir(package);
    cmd!(
        sh,
        "xcodebuild build -scheme Talkburst -destination generic/platform=iOS
            -derivedDataPath ../derived"
    )
    .run()?;
    println!("Add {PACKAGE} to your project as a local package.");
    Ok(())
}

fn release_library(sh: &Shell, target: &str) -> Result<PathBuf> {
    let build = cross::build_core(sh, target).args(["--profile", "phone"]);
    build.envs([OLDEST]).run()?;
    Ok(crate::target_dir().join(format!("cross/{target}/phone/libtalkburst.a")))
}

/// Everything in the package but the XCFramework.
fn copy_sources(sh: &Shell, generated: &Path, package: &Path) -> Result<()> {
    for source in [
        &generated.join("TalkburstFFI"),
        Path::new("bindings/swift/Sources/Talkburst"),
        Path::new("ios/Sources/TalkburstIOS"),
    ] {
        let name = source.file_name().unwrap_or_default();
        copy_tree(sh, source, &package.join("Sources").join(name))?;
    }
    for file in [
        "ios/Packaging/Package.swift",
        "LICENSE-APACHE",
        "LICENSE-MIT",
    ] {
        sh.copy_file(file, package)?;
    }
    let manifest = "ios/Packaging/PrivacyInfo.xcprivacy";
    Ok(sh.copy_file(manifest, package.join("Sources/Talkburst"))?)
}

fn copy_tree(sh: &Shell, from: &Path, to: &Path) -> Result<()> {
    sh.create_dir(to)?;
    for entry in sh.read_dir(from)? {
        let copy = to.join(entry.file_name().unwrap_or_default());
        match entry.is_dir() {
            true => copy_tree(sh, &entry, &copy)?,
            false => sh.copy_file(entry, copy)?,
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(not(target_os = "macos"))]
    fn off_macos_packaging_says_what_it_needs() {
        let error = package(&Shell::new().unwrap()).unwrap_err().to_string();
        assert!(error.contains("needs macOS with Xcode 16"), "{error}");
    }

    #[test]
    fn the_package_holds_every_module_and_the_privacy_manifest() {
        let sh = Shell::new().unwrap();
        sh.change_dir(crate::root());
        let scratch = sh.create_temp_dir().unwrap();
        let (generated, package) = (scratch.path().join("in"), scratch.path().join("out"));
        (sh.write_file(generated.join("TalkburstFFI/FFI.swift"), "")).unwrap();
        copy_sources(&sh, &generated, &package).unwrap();
        for file in [
            "Package.swift",
            "LICENSE-MIT",
            "Sources/TalkburstFFI/FFI.swift",
            "Sources/Talkburst/PrivacyInfo.xcprivacy",
            "Sources/Talkburst/Events/GroupEvent.swift",
            "Sources/TalkburstIOS/Apple/AppleSession.swift",
        ] {
            assert!(package.join(file).is_file(), "{file}");
        }
    }
}
