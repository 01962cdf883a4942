//! Cisco's libsrtp2, the reference implementation.

#![expect(unsafe_code, reason = "the judge is a C library")]

use std::ffi::{c_int, c_uint, c_ulong, c_void};
use std::ptr::{null, null_mut};
use std::sync::Once;

use crate::testing::Judge;

/// `SRTP_MAX_TRAILER_LEN`, and an SRTCP index.
const TRAILER: usize = 16 + 128 + 4;

type Session = *mut c_void;
type CryptoPolicy = [c_int; 6];

#[repr(C)]
struct MasterKey {
    key: *const u8,
    mki: *const u8,
    mki_len: c_uint,
}

/// `srtp_policy_t`.
#[repr(C)]
struct Policy {
    ssrc_type: c_int,
    ssrc: c_uint,
    rtp: CryptoPolicy,
    rtcp: CryptoPolicy,
    key: *const u8,
    keys: *const *const MasterKey,
    key_count: c_ulong,
    ekt: *const c_void,
    window: c_ulong,
    allow_repeat: c_int,
    encrypted_headers: *const c_int,
    encrypted_header_count: c_int,
    next: *const Policy,
}

/// `srtp_ssrc_type_t`.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Receiver = 2,
    Sender = 3,
}

pub(super) struct Libsrtp2 {
    judge: Judge,
    session: Session,
    use_mki: c_uint,
}

impl Libsrtp2 {
    pub(super) fn new(role: Role, master: &[u8], mki: Option<&[u8]>) -> Option<Self> {
        static INIT: Once = Once::new();
        assert_eq!(master.len(), 28);
        let judge = Judge::load("srtp2")?;
        let key = MasterKey {
            key: master.as_ptr(),
            mki: mki.map_or(null(), <[u8]>::as_ptr),
            mki_len: mki.map_or(0, <[u8]>::len) as c_uint,
        };
        let keys = [&raw const key];
        let mut session = null_mut();
        // SAFETY: the types are those of srtp.h, and `srtp_create` copies what the policy points to.
        unsafe {
            let init: extern "C" fn() -> c_int = judge.function("srtp_init");
            INIT.call_once(|| assert_eq!(init(), 0));
            let set_gcm: extern "C" fn(&mut CryptoPolicy) =
                judge.function("srtp_crypto_policy_set_aes_gcm_128_16_auth");
            let mut gcm = CryptoPolicy::default();
            set_gcm(&mut gcm);
            let policy = Policy {
                ssrc_type: role as c_int,
                ssrc: 0,
                rtp: gcm,
                rtcp: gcm,
                key: null(),
                keys: keys.as_ptr(),
                key_count: 1,
                ekt: null(),
                window: 128,
                allow_repeat: 0,
                encrypted_headers: null(),
                encrypted_header_count: 0,
                next: null(),
            };
            let create: extern "C" fn(&mut Session, &Policy) -> c_int =
                judge.function("srtp_create");
            assert_eq!(create(&mut session, &policy), 0);
        }
        let use_mki = mki.is_some().into();
        Some(Self {
            judge,
            session,
            use_mki,
        })
    }

    /// Calls `srtp_protect_mki` or `srtp_protect_rtcp_mki`.
    pub(super) fn protect(&mut self, function: &str, packet: &[u8]) -> Vec<u8> {
        type Protect = extern "C" fn(Session, *mut u8, &mut c_int, c_uint, c_uint) -> c_int;
        // SAFETY: both functions have this type.
        let protect: Protect = unsafe { self.judge.function(function) };
        in_place(packet, |bytes, len| {
            protect(self.session, bytes, len, self.use_mki, 0)
        })
        .unwrap()
    }

    /// Calls `srtp_unprotect_mki` or `srtp_unprotect_rtcp_mki`.
    pub(super) fn unprotect(&mut self, function: &str, packet: &[u8]) -> Result<Vec<u8>, c_int> {
        type Unprotect = extern "C" fn(Session, *mut u8, &mut c_int, c_uint) -> c_int;
        // SAFETY: both functions have this type.
        let unprotect: Unprotect = unsafe { self.judge.function(function) };
        in_place(packet, |bytes, len| {
            unprotect(self.session, bytes, len, self.use_mki)
        })
    }
}

impl Drop for Libsrtp2 {
    fn drop(&mut self) {
        // SAFETY: this is its type, and the session is not used again.
        let dealloc: extern "C" fn(Session) -> c_int =
            unsafe { self.judge.function("srtp_dealloc") };
        dealloc(self.session);
    }
}

fn in_place(
    packet: &[u8],
    call: impl FnOnce(*mut u8, &mut c_int) -> c_int,
) -> Result<Vec<u8>, c_int> {
    let mut buffer = [packet, &[0; TRAILER]].concat();
    let mut len = packet.len() as c_int;
    match call(buffer.as_mut_ptr(), &mut len) {
        0 => Ok(buffer[..len as usize].to_vec()),
        error => Err(error),
    }
}
