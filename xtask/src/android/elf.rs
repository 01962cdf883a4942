//! The one thing that packaging needs to know of a shared library.

/// The least alignment of the loaded segments of a 64-bit little-endian ELF file.
pub(super) fn alignment(file: &[u8]) -> Option<u64> {
    const PT_LOAD: u64 = 1;
    let number = |at: u64, len: usize| {
        let bytes = file.get(usize::try_from(at).ok()?..)?.get(..len)?;
        Some((bytes.iter().rev()).fold(0, |number, &byte| number << 8 | u64::from(byte)))
    };
    file.starts_with(b"\x7fELF\x02\x01").then_some(())?;
    let (table, entry_len, entries) = (number(0x20, 8)?, number(0x36, 2)?, number(0x38, 2)?);
    (0..entries)
        .map(|index| table.saturating_add(index * entry_len))
        .filter(|&entry| number(entry, 4) == Some(PT_LOAD))
        .map(|entry| number(entry + 0x30, 8))
        .min()?
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A file with program headers of these types and alignments.
    fn file(segments: &[(u8, u64)]) -> Vec<u8> {
        let mut file = b"\x7fELF\x02\x01".to_vec();
        file.resize(64, 0);
        (file[0x20], file[0x36], file[0x38]) = (64, 56, segments.len() as u8);
        for &(kind, alignment) in segments {
            file.push(kind);
            file.extend([0; 0x2f]);
            file.extend(alignment.to_le_bytes());
        }
        file
    }

    #[test]
    fn the_worst_loaded_segment_counts() {
        assert_eq!(alignment(&file(&[(6, 8), (1, 16_384)])), Some(16_384));
        assert_eq!(alignment(&file(&[(1, 16_384), (1, 4_096)])), Some(4_096));
        assert_eq!(alignment(&file(&[(1, 16_384)])[..100]), None);
        assert_eq!(alignment(b"PK"), None);
    }
}
