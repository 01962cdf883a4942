//! Putting the AAR together, and checking it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use xshell::{Shell, cmd};

use super::{LIBRARY, elf};
use crate::{kotlin, setup};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const ABIS: [&str; 3] = ["arm64-v8a", "armeabi-v7a", "x86_64"];
/// Devices with these may have 16 KB pages.
const WIDE_ABIS: [&str; 2] = ["arm64-v8a", "x86_64"];
const PAGE: u64 = 16_384;

const NDK_ADVICE: &str = "\
the libraries for phones need the Android NDK and cargo-ndk:
  sdkmanager 'ndk;28.2.13676358', or any later NDK, and set ANDROID_NDK_HOME to its folder
  cargo install --locked cargo-ndk
  rustup target add aarch64-linux-android armv7-linux-androideabi x86_64-linux-android
`cargo xtask android --no-native` builds the rest, which cannot run on a device";

/// The core, compiled for phones.
pub(super) enum Native {
    None,
    /// A folder with one for each ABI.
    In(PathBuf),
}

impl Native {
    pub(super) fn build(sh: &Shell) -> Result<Self> {
        let names = ["ANDROID_NDK_HOME", "ANDROID_NDK_ROOT", "ANDROID_HOME"];
        let ndk = names.iter().any(|name| sh.var_os(name).is_some());
        ensure!(ndk && setup::has("cargo-ndk"), NDK_ADVICE);
        let folder = crate::target_dir().join("android/jni");
        sh.remove_path(&folder)?;
        let targets = ABIS.iter().flat_map(|abi| ["--target", abi]);
        cmd!(sh, "cargo ndk {targets...} --platform 26 -o {folder}")
            .args(["rustc", "--locked", "--profile", "phone"])
            // Cargo optimises across crates only if this is the one crate type.
            .args(["--package", "talkburst", "--lib", "--crate-type", "cdylib"])
            .envs(["AARCH64", "X86_64"].map(|arch| {
                let name = format!("CARGO_TARGET_{arch}_LINUX_ANDROID_RUSTFLAGS");
                (name, format!("-Clink-arg=-Wl,-z,max-page-size={PAGE}"))
            }))
            .run()?;
        Ok(Self::In(folder))
    }

    fn artifact(&self) -> &'static str {
        match self {
            Self::None => "talkburst-android-no-native-code",
            Self::In(_) => "talkburst-android",
        }
    }
}

/// Writes the AAR and its POM from what Maven has packaged, and returns the AAR's path.
pub(super) fn publish(sh: &Shell, native: &Native) -> Result<PathBuf> {
    let staging = sh.create_temp_dir()?;
    let put = |from: PathBuf, to: &str| {
        let to = staging.path().join(to);
        sh.create_dir(to.parent().unwrap_or(&to))?;
        sh.copy_file(from, to)
    };
    let jar = |artifact| kotlin::output(&format!("{artifact}/{artifact}.jar"));
    put(jar("talkburst-android-classes"), "classes.jar")?;
    put(jar("talkburst"), "libs/talkburst.jar")?;
    put(jar("talkburst-ffi"), "libs/talkburst-ffi.jar")?;
    for file in ["AndroidManifest.xml", "proguard.txt"] {
        put(Path::new(LIBRARY).join(file), file)?;
    }
    // The format requires the list of resources, even when there are none.
    sh.write_file(staging.path().join("R.txt"), "")?;
    if let Native::In(folder) = native {
        for library in ABIS.map(|abi| format!("{abi}/libtalkburst.so")) {
            put(folder.join(&library), &format!("jni/{library}"))?;
        }
    }

    let artifact = native.artifact();
    let folder = format!("android/repository/org/talkburst/{artifact}/{VERSION}");
    let folder = sh.create_dir(crate::target_dir().join(folder))?;
    let template = sh.read_file(Path::new(LIBRARY).join("aar.pom.xml"))?;
    let pom = pom(&template, &sh.read_file("pom.xml")?, artifact)?;
    sh.write_file(folder.join(format!("{artifact}-{VERSION}.pom")), pom)?;
    let (aar, staging) = (
        folder.join(format!("{artifact}-{VERSION}.aar")),
        staging.path(),
    );
    cmd!(sh, "jar --create --no-manifest --file {aar} -C {staging} .").run()?;
    Ok(aar)
}

/// Fills the template in with the versions that the build used.
fn pom(template: &str, parent: &str, artifact: &str) -> Result<String> {
    let mut pom = template
        .replace("${artifact}", artifact)
        .replace("${version}", VERSION);
    while let Some((_, rest)) = pom.split_once("${") {
        let name = rest.split('}').next().unwrap_or(rest);
        let (_, after) = (parent.split_once(&format!("<{name}>")))
            .with_context(|| format!("pom.xml has no property {name}"))?;
        let value = after.split('<').next().unwrap_or(after);
        pom = pom.replace(&format!("${{{name}}}"), value);
    }
    Ok(pom)
}

/// Looks inside the AAR, and JNA's, for what would fail only on a device or in a release build.
pub(super) fn check(sh: &Shell, aar: &Path) -> Result<()> {
    let unpacked = sh.create_temp_dir()?;
    let _inside = sh.push_dir(unpacked.path());
    let jna = kotlin::output("talkburst-android-classes/jars/jna.aar");
    cmd!(sh, "jar --extract --file {jna} jni").run()?;
    cmd!(sh, "jar --extract --file {aar}").run()?;

    let rules = sh.read_file("proguard.txt")?;
    for package in ["com.sun.jna", "org.talkburst.ffi"] {
        let rule = format!("-keep class {package}.** {{ *; }}");
        ensure!(rules.contains(&rule), "the R8 rules lack `{rule}`");
    }
    for abi in WIDE_ABIS {
        for library in sh.read_dir(format!("jni/{abi}"))? {
            let name = library.file_name().unwrap_or_default().display();
            let alignment = elf::alignment(&sh.read_binary_file(&library)?)
                .with_context(|| format!("{abi}/{name} is not a 64-bit library"))?;
            ensure!(
                alignment >= PAGE,
                "{abi}/{name} is aligned to {alignment} bytes, so it will not load with 16 KB pages"
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pom_asks_for_the_jna_that_was_tested_as_an_aar() {
        let template = include_str!("../../../android/library/aar.pom.xml");
        let parent = include_str!("../../../pom.xml");
        assert!(parent.contains(&format!("<version>{VERSION}</version>")));
        let parent = parent.replace("<jna.version>", "<jna.version>tested-");
        let pom = pom(template, &parent, Native::None.artifact()).unwrap();
        assert!(pom.contains("<artifactId>talkburst-android-no-native-code</artifactId>"));
        assert!(pom.contains("<version>tested-5.") && pom.contains("<type>aar</type>"));
        assert!(!pom.contains('$'));
    }
}
