//! The baselines: the least that a server could do, each on a thread that ends when it is dropped.

use std::net::{SocketAddr, UdpSocket};
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token};
use socket2::SockAddr;

use crate::load::loopback;

const BATCH: usize = 16;
const GLANCE: Option<Duration> = Some(Duration::from_millis(500));

pub struct Bare {
    pub addresses: Vec<SocketAddr>,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Bare {
    /// A blocking `recvfrom` and a `sendto`.
    pub fn echo() -> Self {
        Self::spawn(1, |sockets, stop| {
            let mut buffer = [0; 2048];
            sockets[0].set_read_timeout(GLANCE).unwrap();
            while !stop.load(Ordering::Relaxed) {
                if let Ok((length, from)) = sockets[0].recv_from(&mut buffer) {
                    sockets[0].send_to(&buffer[..length], from).unwrap();
                }
            }
        })
    }

    /// A socket for each group. What one `recvmmsg` reads, one `sendmmsg` sends to all `listeners`,
    /// unread and uncopied, through headers that were made beforehand.
    pub fn fan_out(groups: usize, listeners: Vec<SocketAddr>) -> Self {
        Self::spawn(groups, move |sockets, stop| {
            let (mut poll, mut events) = (Poll::new().unwrap(), Events::with_capacity(1024));
            for (index, socket) in sockets.iter().enumerate() {
                socket.set_nonblocking(true).unwrap();
                let mut source = SourceFd(&socket.as_raw_fd());
                poll.registry()
                    .register(&mut source, Token(index), Interest::READABLE)
                    .unwrap();
            }
            let names: Vec<SockAddr> = listeners.iter().map(|&to| to.into()).collect();
            let mut buffers = vec![[0_u8; 2048]; BATCH];
            let slice = |buffer: &mut [u8; 2048]| libc::iovec {
                iov_base: buffer.as_mut_ptr().cast(),
                iov_len: buffer.len(),
            };
            let mut whole: Vec<libc::iovec> = buffers.iter_mut().map(slice).collect();
            let mut filled = whole.clone();
            let filled = filled.as_mut_ptr();
            let mut reads: Vec<_> = whole.iter_mut().map(|data| header(data, None)).collect();
            let copies = |n| {
                names
                    .iter()
                    .map(move |to| header(filled.wrapping_add(n), Some(to)))
            };
            let mut writes: Vec<_> = (0..BATCH).flat_map(copies).collect();
            while !stop.load(Ordering::Relaxed) {
                _ = poll.poll(&mut events, GLANCE);
                for event in &events {
                    let fd = sockets[event.token().0].as_raw_fd();
                    // SAFETY: the headers point into vectors that outlive this loop, and no count
                    // is above what they were made for. The load never fills a batch.
                    unsafe {
                        let never = std::ptr::null_mut();
                        let read = libc::recvmmsg(fd, reads.as_mut_ptr(), BATCH as _, 0, never);
                        let read = read.max(0) as usize;
                        for (index, header) in reads[..read].iter().enumerate() {
                            (*filled.add(index)).iov_len = header.msg_len as usize;
                        }
                        libc::sendmmsg(fd, writes.as_mut_ptr(), (read * names.len()) as _, 0);
                    }
                }
            }
        })
    }

    fn spawn(count: usize, run: impl FnOnce(&[UdpSocket], &AtomicBool) + Send + 'static) -> Self {
        let sockets: Vec<UdpSocket> = (0..count).map(|_| loopback()).collect();
        let stop = Arc::new(AtomicBool::new(false));
        Self {
            addresses: sockets.iter().map(|s| s.local_addr().unwrap()).collect(),
            stop: stop.clone(),
            thread: Some(thread::spawn(move || run(&sockets, &stop))),
        }
    }
}

impl Drop for Bare {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

fn header(data: *mut libc::iovec, to: Option<&SockAddr>) -> libc::mmsghdr {
    // SAFETY: a header is integers and pointers, which may be null.
    let mut header: libc::mmsghdr = unsafe { std::mem::zeroed() };
    (header.msg_hdr.msg_iov, header.msg_hdr.msg_iovlen) = (data, 1);
    if let Some(to) = to {
        header.msg_hdr.msg_name = to.as_ptr().cast_mut().cast();
        header.msg_hdr.msg_namelen = to.len();
    }
    header
}
