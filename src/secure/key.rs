//! Master keys.

use std::fmt;
use std::sync::Arc;

use zeroize::Zeroizing;

use super::cipher::{Cipher, MASTER_LEN};
use crate::error::{Result, TalkburstError};

/// The longest master key identifier, which with the tag and index fills `wire::MAX_PROTECTION`.
const MAX_MKI_LEN: usize = 16;

/// An SRTP master key and salt for AEAD_AES_128_GCM. It cannot be read back, is never logged, and
/// is wiped when the last reference to it goes.
#[derive(PartialEq, Eq, uniffi::Object)]
pub struct Key {
    pub(super) voice: Cipher,
    pub(super) floor: Cipher,
    /// Empty if packets carry none.
    pub(super) mki: Vec<u8>,
}

#[uniffi::export]
impl Key {
    /// A key from 28 bytes: the master key (16), then the master salt (12).
    ///
    /// `mki` is an identifier of 1 to 16 bytes that every packet then carries.
    #[uniffi::constructor(default(mki = None))]
    pub fn new(bytes: Vec<u8>, mki: Option<Vec<u8>>) -> Result<Arc<Self>> {
        Self::derive(&Zeroizing::new(bytes), mki)
    }

    /// A key from 56 hexadecimal digits, as [`generate_key`] makes them, and an optional
    /// identifier of 2 to 32. White space around either is ignored.
    #[uniffi::constructor(default(mki = None))]
    pub fn from_hex(hex: String, mki: Option<String>) -> Result<Arc<Self>> {
        let bytes = parse_hex("key", &Zeroizing::new(hex), "56 hexadecimal digits")?;
        let mki = mki
            .map(|mki| parse_hex("MKI", &mki, "an even number of hexadecimal digits"))
            .transpose()?;
        Self::derive(&bytes, mki.map(|mki| mki.to_vec()))
    }
}

impl Key {
    /// Equal for equal keys whatever their MKIs, and of no help in finding the key.
    #[cfg(feature = "server")]
    pub(crate) fn fingerprint(&self) -> u128 {
        // The tag of nothing, under an index that is too wide for any SRTCP packet.
        let (ssrc, index) = (0, 1 << 47);
        let id = super::cipher::PacketId { ssrc, index };
        u128::from_be_bytes(self.floor.seal(id, &[], &mut []).unwrap_or_default())
    }

    fn derive(bytes: &[u8], mki: Option<Vec<u8>>) -> Result<Arc<Self>> {
        let master = bytes.try_into().map_err(|_| {
            TalkburstError::invalid(
                "key",
                format_args!("<{} bytes>", bytes.len()),
                "28 bytes (56 hexadecimal digits): a master key of 16, then a salt of 12",
            )
        })?;
        if let Some(len) = mki.as_ref().map(Vec::len)
            && !(1..=MAX_MKI_LEN).contains(&len)
        {
            return Err(TalkburstError::invalid(
                "MKI",
                format_args!("<{len} bytes>"),
                format_args!("1 to {MAX_MKI_LEN} bytes"),
            ));
        }
        Ok(Arc::new(Self {
            voice: Cipher::for_rtp(master),
            floor: Cipher::for_rtcp(master),
            mki: mki.unwrap_or_default(),
        }))
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key").finish_non_exhaustive()
    }
}

/// A new key from the system's random source, as 56 hexadecimal digits.
#[uniffi::export]
pub fn generate_key() -> Result<String> {
    let mut bytes = Zeroizing::new([0; MASTER_LEN]);
    getrandom::fill(&mut *bytes).map_err(|cause| {
        TalkburstError::unsupported(format_args!("the system gives no random bytes: {cause}"))
    })?;
    // Sized once, so that growing leaves no copy behind.
    let mut hex = String::with_capacity(2 * MASTER_LEN);
    let nibbles = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xf]);
    hex.extend(nibbles.filter_map(|nibble| char::from_digit(nibble.into(), 16)));
    Ok(hex)
}

/// Errors describe the text and never quote it: even a mistyped key is nearly the key.
fn parse_hex(what: &str, text: &str, expected: &str) -> Result<Zeroizing<Vec<u8>>> {
    let text = text.trim();
    let mut bytes = Zeroizing::new(Vec::with_capacity(text.len() / 2));
    let mut high = None;
    for (position, character) in (1_usize..).zip(text.chars()) {
        let Some(digit) = character.to_digit(16) else {
            let value = format_args!("<character {position} is not hexadecimal>");
            return Err(TalkburstError::invalid(what, value, expected));
        };
        match high.take() {
            None => high = Some(digit),
            Some(high) => bytes.push((high << 4 | digit) as u8),
        }
    }
    if high.is_some() {
        let value = format_args!("<{} digits>", text.len());
        return Err(TalkburstError::invalid(what, value, expected));
    }
    Ok(bytes)
}
