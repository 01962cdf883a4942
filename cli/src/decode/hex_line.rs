//! One datagram in hex, as people paste it from Wireshark, a log or source code.

/// The bytes on `line`; none if it is blank or a comment.
pub(super) fn parse(line: &str) -> Result<Vec<u8>, String> {
    let code = line.split('#').next().unwrap_or_default();
    let code = code.split("//").next().unwrap_or_default();
    // Ctrl-Z and a byte-order mark are left where Windows has joined files.
    let is_gap =
        |c: char| c.is_whitespace() || ":,;-\\\"'`“”‘’[]{}\u{1a}\u{200b}\u{feff}".contains(c);
    let mut digits = String::new();
    for word in code.split(is_gap) {
        let bare = ["0x", "0X", "x"]
            .iter()
            .find_map(|prefix| word.strip_prefix(prefix));
        if !bare
            .unwrap_or(word)
            .bytes()
            .all(|byte| byte.is_ascii_hexdigit())
            || bare == Some("")
        {
            let shown: String = word.chars().take(24).collect();
            return Err(format!(
                "`{}` is not hex: expected digits such as 80cc0002",
                shown.escape_debug()
            ));
        }
        if bare.is_some_and(|digits| digits.len() == 1) {
            digits.push('0');
        }
        digits.push_str(bare.unwrap_or(word));
    }
    hex::decode(&digits)
        .map_err(|_| format!("{} hex digits: expected two for each byte", digits.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_bytes() {
        for line in [
            "80cc0003",
            "  80CC 0003\t",
            "80:cc:00:03",
            "80-CC-00-03",
            "0x80cc0003",
            "{0x80, 0xcc, 0x0, 0x3}; // a header",
            r#""\x80\xcc\x00\x03""#,
            "`80\u{a0}cc\u{a0}00\u{a0}03` # a header",
        ] {
            assert_eq!(parse(line), Ok(vec![0x80, 0xcc, 0, 3]), "{line}");
        }
        assert_eq!(parse(" # nothing"), Ok(vec![]));
    }

    #[test]
    fn what_is_not_hex_is_named() {
        assert!(
            parse("80cc 00o3")
                .unwrap_err()
                .starts_with("`00o3` is not hex")
        );
        assert!(parse("xx").unwrap_err().starts_with("`xx` is not hex"));
        assert_eq!(
            parse("80c").unwrap_err(),
            "3 hex digits: expected two for each byte"
        );
    }
}
