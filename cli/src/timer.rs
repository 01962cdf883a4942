//! The value of `--timer`.

pub(crate) fn parse(text: &str) -> Result<(String, u32), &'static str> {
    let read = |(name, ms): (&str, &str)| {
        Some((name.trim().to_ascii_uppercase(), ms.trim().parse().ok()?))
    };
    let timer = text.split_once('=').and_then(read);
    timer.ok_or("expected a name and whole milliseconds, such as T201=40")
}
