//! The Android layer: its tests under Robolectric, its manifests, and the AAR.

mod aar;
mod elf;

use anyhow::Result;
use xshell::{Shell, cmd};

use self::aar::Native;
use crate::{cross, kotlin, setup};

const LIBRARY: &str = "android/library";
const SAMPLE: &str = "android/sample";
const TARGET: &str = "aarch64-linux-android";
/// The tests of the portable layer are the `kotlin` suite's.
const OWN_TESTS: &str = "-Dsdk.skipTests";

pub(crate) fn missing() -> Option<String> {
    kotlin::missing()
        .or_else(|| setup::lacks(&["aapt2"]))
        .or_else(|| cross::missing(TARGET))
}

pub(crate) fn setup(sh: &Shell) -> Result<()> {
    kotlin::setup(sh)?;
    if !setup::has("aapt2") {
        setup::apt(sh, &["aapt"])?;
    }
    cross::setup(sh, TARGET)
}

pub(crate) fn test(sh: &Shell) -> Result<()> {
    let maven = kotlin::build(sh, SAMPLE)?;
    maven.args([OWN_TESTS, "package"]).run()?;
    check_manifests(sh)?;
    aar::check(sh, &aar::publish(sh, &Native::None)?)?;
    Ok(cross::build_core(sh, TARGET).run()?)
}

pub(crate) fn lint(sh: &Shell) -> Result<()> {
    kotlin::ktlint(sh, &format!("{LIBRARY},{SAMPLE}"))
}

/// Makes the AAR and its POM, in a Maven repository under the target folder.
pub(crate) fn package(sh: &Shell, with_native: bool) -> Result<()> {
    let native = match with_native {
        true => Native::build(sh)?,
        false => Native::None,
    };
    let maven = kotlin::build(sh, LIBRARY)?;
    maven.args(["-DskipTests", "package"]).run()?;
    let aar = aar::publish(sh, &native)?;
    aar::check(sh, &aar)?;
    println!("{}", aar.display());
    Ok(())
}

/// Links each manifest against the framework, which checks every attribute and its value.
fn check_manifests(sh: &Shell) -> Result<()> {
    let framework = kotlin::output("talkburst-android-classes/jars/framework.jar");
    let apk = kotlin::output("talkburst-android-classes/manifest.apk");
    for module in [LIBRARY, SAMPLE] {
        cmd!(
            sh,
            "aapt2 link --manifest {module}/AndroidManifest.xml -I {framework} -o {apk}"
        )
        .run()?;
    }
    Ok(())
}
