//! Payload formats, and the settings that choose them.

use std::process::Command;

use proptest::prelude::*;

use super::amr_wb;
use crate::media::{Codec, VoiceFormat, payload};
use crate::testing::require;

/// The bits in each frame type (RFC 4867 3.6, and TS 26.201 table 1a).
const BITS: [usize; 16] = [
    132, 177, 253, 285, 317, 365, 397, 461, 477, 40, 0, 0, 0, 0, 0, 0,
];

fn packing(octet_aligned: bool) -> VoiceFormat {
    VoiceFormat {
        octet_aligned,
        ..amr_wb()
    }
}

pub(super) fn pack(aligned: bool, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut out = Vec::new();
    payload::pack(
        &packing(aligned),
        frames.iter().map(Vec::as_slice),
        &mut out,
    );
    out
}

pub(super) fn unpack(aligned: bool, bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut frames = Vec::new();
    payload::unpack(&packing(aligned), bytes.into(), |frame, _| {
        frames.push(frame.into_vec())
    });
    frames
}

fn octets(bits: &str) -> Vec<u8> {
    let octet = |bits: &[u8]| {
        (0..8).fold(0, |byte, n| {
            byte << 1 | u8::from(bits.get(n) == Some(&b'1'))
        })
    };
    bits.as_bytes().chunks(8).map(octet).collect()
}

/// RFC 4867 4.3 and 4.4 on strings of ones and zeros, sharing nothing with the real packer.
pub(super) fn pack_by_the_rfc(aligned: bool, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut fields = vec!["1111".to_owned()];
    for (index, frame) in frames.iter().enumerate() {
        let followed = u8::from(index + 1 < frames.len());
        fields.push(format!(
            "{followed}{:04b}{}",
            frame[0] >> 3,
            frame[0] >> 2 & 1
        ));
    }
    for frame in frames {
        let bits: String = frame[1..]
            .iter()
            .map(|byte| format!("{byte:08b}"))
            .collect();
        fields.push(bits[..BITS[usize::from(frame[0] >> 3)]].to_owned());
    }
    if aligned {
        fields.iter().flat_map(|field| octets(field)).collect()
    } else {
        octets(&fields.concat())
    }
}

fn any_frame() -> impl Strategy<Value = Vec<u8>> {
    (
        prop_oneof![0..=9_u8, 14..=15_u8],
        any::<bool>(),
        "[01]{477}",
    )
        .prop_map(|(kind, intact, bits)| {
            let header = kind << 3 | u8::from(intact) << 2;
            [vec![header], octets(&bits[..BITS[usize::from(kind)]])].concat()
        })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn any_mix_of_frames_packs_as_the_rfc_draws_it(
        aligned: bool,
        frames in prop::collection::vec(any_frame(), 1..=12),
    ) {
        let packed = pack(aligned, &frames);
        prop_assert_eq!(&packed, &pack_by_the_rfc(aligned, &frames));
        prop_assert_eq!(unpack(aligned, &packed), frames);
        // 4.5.1: the wrong length discards the packet.
        prop_assert!(unpack(aligned, &packed[..packed.len() - 1]).is_empty());
        prop_assert!(unpack(aligned, &[&packed[..], &[0]].concat()).is_empty());
    }
}

/// The mode request, the table of contents and any warning, as tshark reads them.
fn dissect(aligned: bool, payload: &[u8]) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    let bytes: String = payload.iter().map(|byte| format!(" {byte:02x}")).collect();
    std::fs::write(
        folder.path().join("hex"),
        format!("0000 80 61{}{bytes}\n", " 00".repeat(10)),
    )
    .unwrap();
    let run = |program: &str, arguments: &str| {
        let mut command = Command::new(program);
        command.args(arguments.split('|')).current_dir(&folder);
        let output = require(program, command.output().ok())?;
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).ok()
    };
    run("text2pcap", "-u|5004,5004|hex|capture")?;
    let packing = if aligned {
        "octet aligned"
    } else {
        "BW-efficient"
    };
    let arguments = format!(
        "-r|capture|-d|udp.port==5004,rtp|-d|rtp.pt==97,amr|-o|amr.mode:Wideband AMR\
         |-o|amr.encoding.version:RFC 3267 {packing}|-T|fields|-E|separator=/s\
         |-e|amr.wb.cmr|-e|amr.toc.f|-e|amr.wb.toc.ft|-e|_ws.expert.message"
    );
    run("tshark", &arguments)
}

#[test]
fn tshark_reads_every_frame_type_in_both_packings() {
    let frame = |kind: u8| {
        [
            vec![kind << 3 | 4],
            octets(&"1".repeat(BITS[usize::from(kind)])),
        ]
        .concat()
    };
    let frames: Vec<_> = (0..=9).map(frame).collect();
    for aligned in [false, true] {
        if let Some(read) = dissect(aligned, &pack(aligned, &frames)) {
            assert_eq!(read.trim(), "15 1,1,1,1,1,1,1,1,1,0 0,1,2,3,4,5,6,7,8,9");
        }
    }
}

#[test]
fn a_mode_request_is_read_past_and_a_reserved_frame_type_discards_the_packet() {
    let silence = [0x20, 9 << 3 | 4, 1, 2, 3, 4, 5];
    assert_eq!(unpack(true, &silence), [&silence[1..]]);
    for reserved in 10..=13 {
        assert!(unpack(true, &[0xf0, reserved << 3 | 4]).is_empty());
    }
    assert!(unpack(false, &[0xff; 200]).is_empty());
}

#[test]
fn an_apps_frame_must_be_one_frame_of_20_ms() {
    let refusal = |codec, frame: &[u8]| payload::check_frame(codec, frame).unwrap_err().to_string();
    assert!(refusal(Codec::Opus, &[]).contains("not Opus"));
    assert!(refusal(Codec::Opus, &[10 << 3, 1, 2]).contains("last 40 ms"));
    assert!(refusal(Codec::Opus, &[9 << 3; 1025]).contains("1025 bytes"));
    assert!(refusal(Codec::AmrWb, &[]).contains("0 bytes"));
    assert!(refusal(Codec::AmrWb, b"#!AMR-WB\n").contains("storage format"));
    assert!(payload::check_frame(Codec::AmrWb, &[2 << 3 | 4; 33]).is_ok());
}

#[test]
fn a_bad_setting_is_named() {
    let refusal = |mut format: VoiceFormat, change: fn(&mut VoiceFormat)| {
        change(&mut format);
        format.validate().unwrap_err().to_string()
    };
    let opus = VoiceFormat::default();
    assert!(refusal(opus, |it| it.bitrate = Some(24)).contains("6000 to 64000"));
    assert!(refusal(opus, |it| it.payload_type = Some(353)).contains("353"));
    assert!(refusal(opus, |it| it.octet_aligned = true).contains("octet_aligned"));
    if cfg!(feature = "amr-wb") {
        assert!(refusal(amr_wb(), |it| it.bitrate = Some(12_000)).contains("12650"));
        assert!(refusal(amr_wb(), |it| it.frames_per_packet = Some(0)).contains("1 to 12"));
    } else {
        assert!(refusal(amr_wb(), |_| ()).contains("`amr-wb` feature"));
    }
}
