use proptest::prelude::*;

use super::*;

fn read(text: &str) -> Vec<Result<BearerMessage, DecodeError>> {
    decode(&hex::decode(text.replace(' ', "")).unwrap()).collect()
}

fn encoded(message: &BearerMessage) -> Vec<u8> {
    let mut out = Vec::new();
    message.encode(&mut out).unwrap();
    out
}

fn map(address: &str) -> BearerMessage {
    BearerMessage::map(1, "sip:g@x", address.parse().unwrap())
}

#[test]
fn map_and_unmap_have_known_bytes() {
    let cases = [
        (
            map("239.8.0.1:5004"),
            "80cc000b 00000001 4d434d43 02077369 703a6740 78000000 01030800 01000000 \
             000e1200 0000138e 0000138c ef080001",
        ),
        (
            map("[ff15::8]:5004"),
            "80cc000e 00000001 4d434d43 02077369 703a6740 78000000 01030000 08000000 \
             001a1210 0000138e 0000138c ff150000 00000000 00000000 00000008",
        ),
        (
            BearerMessage::unmap(1, "sip:g@x"),
            "81cc0005 00000001 4d434d43 02077369 703a6740 78000000",
        ),
    ];
    for (message, bytes) in cases {
        assert_eq!(hex::encode(encoded(&message)), bytes.replace(' ', ""));
        assert_eq!(read(bytes), [Ok(message)]);
    }
}

#[test]
fn the_early_name_is_read() {
    assert_eq!(
        read("81cc0003 00000001 4d434350 03016700"),
        [Ok(BearerMessage::unmap(1, "g"))]
    );
}

#[test]
fn a_subchannel_that_cannot_be_read_leaves_the_map_without_an_address() {
    let port_too_large = "000e1200 0001138e 0000138c ef080001";
    let unknown_ip_version = "000e1220 0000138e 0000138c ef080001";
    let address_cut_short = "000e1210 0000138e 0000138c ff150000";
    for field in [port_too_large, unknown_ip_version, address_cut_short] {
        let messages = read(&format!("80cc0007 00000001 4d434d43 02016700 {field}"));
        assert!(matches!(
            messages[..],
            [Ok(BearerMessage::Map { address: None, .. })]
        ));
    }
}

#[test]
fn other_messages_are_errors() {
    let floor_idle = "85cc0002 00000001 4d435054";
    let paging = "82cc0003 00000001 4d434d43 02016700";
    let no_group = "81cc0002 00000001 4d434d43";
    assert_eq!(
        read(&[floor_idle, paging, no_group].concat()),
        [
            Err(DecodeError::Foreign),
            Err(DecodeError::UnknownSubtype(2)),
            Err(DecodeError::MissingField(2)),
        ]
    );
}

#[test]
fn a_group_name_too_long_for_its_field_is_an_error() {
    let message = BearerMessage::unmap(1, "g".repeat(256));
    assert_eq!(
        message.encode(&mut Vec::new()),
        Err(EncodeError::FieldTooLong(2))
    );
}

proptest! {
    #[test]
    fn a_map_reads_back_as_written(
        (ssrc, ip, voice) in any::<(u32, IpAddr, u16)>(),
        floor in prop_oneof![Just(0), any::<u16>()],
        group in "[a-zé:@.]{1,60}",
    ) {
        let address = Address { voice: (ip, voice).into(), floor: (ip, floor).into() };
        let message = BearerMessage::map(ssrc, group, address);
        prop_assert_eq!(decode(&encoded(&message)).collect::<Vec<_>>(), [Ok(message)]);
    }

    #[test]
    fn whatever_is_read_from_a_damaged_map_can_be_written(
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..6),
    ) {
        let mut datagram = encoded(&map("[ff15::8]:5004"));
        for (at, octet) in damage {
            *at.get_mut(&mut datagram) = octet;
        }
        for message in decode(&datagram).flatten() {
            prop_assert_eq!(decode(&encoded(&message)).collect::<Vec<_>>(), [Ok(message)]);
        }
    }
}
